//! Statements about many rows at once. Each has few forms whatever the number of rows, so that it stays prepared.

use std::fmt::Write;

use serde::{Serialize, Serializer};

use super::{Connection, Json, Query, Value, time_text};
use crate::{Error, Result};

/// The most rows in one of SQLite's inserts. Every power of two below it is another prepared statement.
const LONGEST_INSERT: usize = 128;

/// A table in memory, to insert or to join with.
pub(crate) struct Rows {
    columns: &'static [&'static str],
    /// One row after another.
    values: Vec<Value>,
}

impl Rows {
    pub fn new(columns: &'static [&'static str]) -> Self {
        Self { columns, values: Vec::new() }
    }

    /// A table with the one column `wanted`.
    pub fn wanted(keys: impl IntoIterator<Item = impl Into<Value>>) -> Self {
        Self { columns: &["wanted"], values: keys.into_iter().map(Into::into).collect() }
    }

    pub fn push<const WIDTH: usize>(&mut self, row: [Value; WIDTH]) {
        debug_assert_eq!(WIDTH, self.columns.len());
        self.values.extend(row);
    }

    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    /// The statements that insert them, in order. `ending` may be an `on conflict` or a `returning` clause.
    pub fn insert_into(self, table: &'static str, ending: &'static str, connection: &Connection) -> Vec<Query> {
        let start = format!("insert into {table} ({})", self.columns.join(", "));
        if self.is_empty() {
            Vec::new()
        } else if connection.is_sqlite() {
            self.sqlite_inserts(&start, ending)
        } else {
            vec![self.into_arrays(Query::of_schema(start).then("select * from")).then(ending)]
        }
    }

    /// Its parameters have no numbers, since SQLite takes time in their square to bind numbered ones.
    fn sqlite_inserts(self, start: &str, ending: &'static str) -> Vec<Query> {
        let width = self.columns.len();
        let row = format!("({})", vec!["?"; width].join(","));
        let mut values = self.values.into_iter();
        let mut inserts = Vec::new();
        while let Some(power) = (values.len() / width).checked_ilog2() {
            let count = LONGEST_INSERT.min(1 << power);
            let text = format!("{start} values {} {ending}", vec![row.as_str(); count].join(","));
            inserts.push(Query { text, values: values.by_ref().take(count * width).collect() });
        }
        inserts
    }

    fn into_arrays(self, query: Query) -> Query {
        let width = self.columns.len();
        let mut arrays = vec![Vec::new(); width];
        for (place, value) in self.values.into_iter().enumerate() {
            arrays[place % width].push(value);
        }
        query.then("unnest").list(arrays.into_iter().map(Value::Array))
    }

    fn as_json(&self, mut query: Query) -> Result<Query> {
        let rows: Vec<&[Value]> = self.values.chunks(self.columns.len()).collect();
        let mut separator = " (select";
        for (place, (column, example)) in self.columns.iter().zip(&self.values).enumerate() {
            let decode = if matches!(example, Value::Uuid(_)) { "unhex" } else { "" };
            let _ = write!(query.text, "{separator} {decode}(value ->> {place}) as {column}");
            separator = ",";
        }
        Ok(query.with("from json_each(?)) as given", Json(rows).text()?))
    }
}

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Text(text) => text.serialize(serializer),
            Self::Integer(number) => number.serialize(serializer),
            Self::Boolean(truth) => truth.serialize(serializer),
            Self::Uuid(id) => id.map(|id| id.simple()).serialize(serializer),
            Self::Time(time) => time.map(time_text).serialize(serializer),
            Self::Bytes(bytes) => bytes.as_ref().map(hex::encode).serialize(serializer),
            Self::Array(values) => values.serialize(serializer),
        }
    }
}

impl Query {
    /// Appends some rows as a table called `given`. There must be one.
    pub fn given(self, rows: Rows, connection: &Connection) -> Result<Self> {
        if rows.is_empty() {
            return Err(Error::internal("a statement was given no rows"));
        } else if connection.is_sqlite() {
            return rows.as_json(self);
        }
        let columns = rows.columns.join(", ");
        let mut query = rows.into_arrays(self);
        let _ = write!(query.text, " as given ({columns})");
        Ok(query)
    }

    /// Appends a `select` that makes one look-up for each of `keys`, in their order, however small the database once
    /// found the table. `look_up` appends that table and its `where`, which may name the columns of `keys`.
    pub fn select_each(
        self,
        keys: Rows,
        columns: &[&'static str],
        look_up: impl FnOnce(Self) -> Self,
        connection: &Connection,
    ) -> Result<Self> {
        let select =
            |query: Self| columns.iter().fold(query.then("select"), |query, part| query.then(part)).then("from");
        if connection.is_sqlite() {
            let keys = select(self).given(keys, connection)?;
            let mut query = look_up(keys.then("cross join"));
            // SQLite prepares a join again each time that it runs, if it compares a column with a bare parameter.
            query.text = query.text.replace("= $", "= +$");
            return Ok(query);
        }
        let keys = self.then("select found.* from").given(keys, connection)?;
        // The offset keeps PostgreSQL from making another kind of join of it.
        Ok(look_up(select(keys.then("cross join lateral ("))).then("offset 0) as found"))
    }

    /// Appends another statement, with its parameters numbered anew.
    fn append(mut self, other: Self) -> Result<Self> {
        let earlier = self.values.len();
        let mut parts = other.text.split('$');
        self.text.extend(parts.next());
        for part in parts {
            let (number, rest) = part.split_at(part.bytes().take_while(u8::is_ascii_digit).count());
            let _ = write!(self.text, "${}{rest}", earlier + number.parse::<usize>().map_err(Error::internal)?);
        }
        self.values.extend(other.values);
        Ok(self)
    }
}

/// Runs several writes, on PostgreSQL in one round trip. None may read or change a row that another writes.
pub(crate) async fn run_together(mut writes: Vec<Query>, connection: &mut Connection) -> Result<()> {
    if connection.is_sqlite() || writes.len() < 2 {
        for write in writes {
            write.run(connection).await?;
        }
        return Ok(());
    }
    let last = writes.pop();
    let mut all = Query::of_schema(String::new());
    for (place, write) in writes.into_iter().enumerate() {
        let _ = write!(all.text, "{} write_{place} as (", if place == 0 { "with" } else { "," });
        all = all.append(write)?.then(")");
    }
    last.into_iter().try_fold(all, Query::append)?.run(connection).await.map(drop)
}
