//! A statement that is written once and runs on either database.

use std::fmt::Write;

use futures::{Stream, TryStreamExt, future::BoxFuture};
use perkline_domain::{
    page::{Page, Paging},
    time::Moment,
};
use sqlx::{Arguments, AssertSqlSafe, Postgres, Sqlite, postgres::PgArguments, sqlite::SqliteArguments};
use tokio::time::timeout;

use super::{
    Connection, Driver, Search,
    postgres::schema_comment,
    row::{RawRow, Row},
    value::{Value, add_array},
};
use crate::{Error, Result, platform::zone::Zone};

type Statement<D, A> = sqlx::query::Query<'static, D, A>;
type TakeRow<'a> = &'a mut (dyn FnMut(RawRow) -> sqlx::Result<()> + Send);

/// Its text is only ever made of `&'static str`s and numbered parameters, so input cannot become SQL.
#[derive(Clone)]
#[must_use]
pub(crate) struct Query {
    pub(super) text: String,
    pub(super) values: Vec<Value>,
}

/// Parameters are `$1`, `$2` and so on, in the order of [`Query::bind`].
pub(crate) fn sql(text: &'static str) -> Query {
    Query { text: text.into(), values: Vec::new() }
}

async fn drain(mut rows: impl Stream<Item = sqlx::Result<RawRow>> + Unpin, take: TakeRow<'_>) -> sqlx::Result<()> {
    while let Some(row) = rows.try_next().await? {
        take(row)?;
    }
    Ok(())
}

/// The arguments of a statement, for one of the databases.
macro_rules! arguments {
    ($kind:ident, $values:expr, $add_array:expr) => {{
        let mut arguments = $kind::default();
        for value in $values {
            match value {
                Value::Text(value) => arguments.add(value),
                Value::Integer(value) => arguments.add(value),
                Value::Boolean(value) => arguments.add(value),
                Value::Uuid(value) => arguments.add(value),
                Value::Time(value) => arguments.add(value),
                Value::Bytes(value) => arguments.add(value),
                Value::Array(values) => $add_array(&mut arguments, values),
            }
            .map_err(Error::internal)?;
        }
        arguments
    }};
}

impl Query {
    /// For text that is made of the names in the database's own catalogue.
    pub(super) fn of_schema(text: String) -> Self {
        Self { text, values: Vec::new() }
    }

    pub fn bind(mut self, value: impl Into<Value>) -> Self {
        self.values.push(value.into());
        self
    }

    pub fn then(mut self, text: &'static str) -> Self {
        self.text.push(' ');
        self.text.push_str(text);
        self
    }

    /// Appends `text`, in which each `?` stands for `value`.
    pub fn with(mut self, text: &'static str, value: impl Into<Value>) -> Self {
        self.values.push(value.into());
        let _ = write!(self.text, " {}", text.replace('?', &format!("${}", self.values.len())));
        self
    }

    /// Narrows the query by a condition, if there is a value for its `?`.
    pub fn and(self, condition: &'static str, value: Option<impl Into<Value>>) -> Self {
        match value {
            Some(value) => self.then("and").with(condition, value),
            None => self,
        }
    }

    /// Narrows the query to rows in which a folded column has each word of a search.
    pub fn and_search(self, column: &'static str, search: Option<&str>) -> Self {
        Search::new(search).narrow(self, column)
    }

    /// Appends the condition that a column has this text in it. SQLite ignores the case of ASCII letters.
    pub fn containing(self, column: &'static str, text: &str) -> Self {
        let literal = text.replace('!', "!!").replace('%', "!%").replace('_', "!_");
        self.then(column).with("like ? escape '!'", format!("%{literal}%"))
    }

    /// Narrows the query to rows in which a time column is within two moments, each included.
    pub fn and_between(self, column: &'static str, from: Option<Moment>, to: Option<Moment>, zone: &Zone) -> Self {
        let before = matches!(to, Some(Moment::Date(_)));
        let edges = [
            (">= ?", from.map(|from| from.start(zone))),
            (if before { "< ?" } else { "<= ?" }, to.map(|to| to.end(zone))),
        ];
        edges.into_iter().fold(self, |query, (comparison, edge)| match edge {
            Some(edge) => query.then("and").then(column).with(comparison, edge),
            None => query,
        })
    }

    /// Gives an insert its only row.
    pub fn values(self, values: impl IntoIterator<Item = Value>) -> Self {
        self.row(0, values)
    }

    /// Appends a row of values to an insert. `index` counts its rows from 0.
    pub fn row(self, index: usize, values: impl IntoIterator<Item = Value>) -> Self {
        self.then(if index == 0 { "values" } else { "," }).list(values)
    }

    /// Appends `($1, $2, …)`. There must be a value.
    pub fn list(mut self, values: impl IntoIterator<Item = impl Into<Value>>) -> Self {
        let mut separator = " (";
        for value in values {
            self.values.push(value.into());
            let _ = write!(self.text, "{separator}${}", self.values.len());
            separator = ", ";
        }
        self.text.push(')');
        self
    }

    /// Runs the statement, and gives the number of rows that it changed.
    pub fn run(self, connection: &mut Connection) -> BoxFuture<'_, Result<u64>> {
        Box::pin(async move {
            self.refuse_nul()?;
            Ok(match connection.driver().await? {
                Driver::Sqlite(open) => self.for_sqlite()?.execute(open).await?.rows_affected(),
                Driver::Postgres(lease) => {
                    let (open, deadline) = lease.borrow()?;
                    let outcome = timeout(deadline, self.for_postgres()?.execute(open)).await;
                    lease.conclude(outcome)?.rows_affected()
                }
            })
        })
    }

    fn each<'a>(self, connection: &'a mut Connection, take: TakeRow<'a>) -> BoxFuture<'a, Result<()>> {
        Box::pin(async move {
            self.refuse_nul()?;
            match connection.driver().await? {
                Driver::Sqlite(open) => Ok(drain(self.for_sqlite()?.fetch(open).map_ok(RawRow::Sqlite), take).await?),
                Driver::Postgres(lease) => {
                    let (open, deadline) = lease.borrow()?;
                    let rows = self.for_postgres()?.fetch(open).map_ok(RawRow::Postgres);
                    let outcome = timeout(deadline, drain(rows, take)).await;
                    lease.conclude(outcome)
                }
            }
        })
    }

    fn for_sqlite(self) -> Result<Statement<Sqlite, SqliteArguments>> {
        let no_arrays = |_: &mut SqliteArguments, _| Err("SQLite has no arrays".into());
        Ok(sqlx::query_with(AssertSqlSafe(self.text), arguments!(SqliteArguments, self.values, no_arrays)))
    }

    fn for_postgres(self) -> Result<Statement<Postgres, PgArguments>> {
        let arguments = arguments!(PgArguments, self.values, add_array);
        Ok(sqlx::query_with(AssertSqlSafe(self.text + schema_comment()), arguments))
    }

    pub async fn all<T: Row>(self, connection: &mut Connection) -> Result<Vec<T>> {
        let mut rows = Vec::new();
        self.each(connection, &mut |row| row.read().map(|row| rows.push(row))).await?;
        Ok(rows)
    }

    /// Reads to the end, because SQLite commits a lone `returning` statement only then.
    pub async fn optional<T: Row>(self, connection: &mut Connection) -> Result<Option<T>> {
        Ok(self.all(connection).await?.into_iter().next())
    }

    pub async fn one<T: Row>(self, connection: &mut Connection) -> Result<T> {
        self.optional(connection).await?.ok_or_else(|| Error::internal("a query that must give a row gave none"))
    }

    /// The one integer that the query gives.
    pub async fn number(self, connection: &mut Connection) -> Result<i64> {
        self.one::<(i64,)>(connection).await.map(|(number,)| number)
    }

    /// A query of this one's rows. `columns` must be made of names from the program's own text.
    pub(super) fn select(&self, columns: &str) -> Self {
        Self { text: format!("select {columns} from ({}) as listed", self.text), values: self.values.clone() }
    }

    /// How many rows it gives.
    pub async fn count(&self, connection: &mut Connection) -> Result<u64> {
        Ok(self.select("count(*)").number(connection).await?.unsigned_abs())
    }

    pub(super) async fn raw_rows(self, connection: &mut Connection) -> Result<Vec<RawRow>> {
        let mut rows = Vec::new();
        let mut keep = |row| {
            rows.push(row);
            Ok(())
        };
        self.each(connection, &mut keep).await?;
        Ok(rows)
    }

    /// One page of the rows, with their total. `order` is the `order by` clause.
    pub async fn page<T: Row>(
        self,
        order: &'static str,
        paging: Paging,
        connection: &mut Connection,
    ) -> Result<Page<T>> {
        self.page_up_to(Paging::LARGEST, order, paging, connection).await
    }

    /// The same, for a list with a `largest` page of its own.
    pub async fn page_up_to<T: Row>(
        self,
        largest: u32,
        order: &'static str,
        paging: Paging,
        connection: &mut Connection,
    ) -> Result<Page<T>> {
        let offset = paging.offset_up_to(largest)?;
        let total = self.count(connection).await?;
        let rows = self.then(order).with("limit ?", paging.page_size).with("offset ?", offset).all(connection).await?;
        Ok(paging.of(rows, total))
    }

    /// PostgreSQL cannot hold a NUL and SQLite can, so it is refused for both.
    pub fn refuse_nul(&self) -> Result<()> {
        if self.values.iter().any(Value::has_nul) {
            return Err(Error::invalid("", "text must not contain a NUL character"));
        }
        Ok(())
    }
}
