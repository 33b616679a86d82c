//! Copying every row from one database to another. It asks the databases what tables there are, so that no
//! migration can leave it behind. At least one of the two is SQLite.

use futures::TryStreamExt;
use sqlx::{AssertSqlSafe, Row};
use tokio::time::timeout;

use super::{Connection, Driver, Query, Timeouts, sql, value::Value};
use crate::{Error, Result};

/// SQLite takes time in the square of a statement's parameters to bind them.
const ROWS_AT_ONCE: usize = 32;

struct Table {
    name: String,
    columns: Vec<Column>,
}

#[derive(sqlx_macros::FromRow)]
struct Column {
    name: String,
    kind: String,
    is_numbered: bool,
}

/// Replaces all that `target` has with a snapshot. Both must have had the same migrations. `copied` hears of each few
/// rows.
pub(crate) async fn copy_all(
    source: &mut Connection,
    target: &mut Connection,
    copied: &(dyn Fn(u64) + Sync),
) -> Result<()> {
    let tables = if source.is_sqlite() { tables(source, target).await? } else { tables(target, source).await? };
    if !target.is_sqlite() {
        // Its triggers would update each total once for every few rows, and each update is slower than the last.
        sql("set local perkline.copying = 'on'").run(target).await?;
    }
    for table in tables.iter().rev() {
        Query::of_schema(format!("delete from {}", table.name)).run(target).await?;
    }
    for table in &tables {
        table.copy(source, target, copied).await?;
    }
    if !target.is_sqlite() {
        sql("delete from list_totals").run(target).await?;
        sql("insert into list_totals select * from list_totals_afresh").run(target).await?;
        sql("set local perkline.copying = 'off'").run(target).await?;
    }
    target.index_promotions_afresh().await
}

/// In the order in which they were made, so that each comes after those that it refers to. The columns are as `other`
/// has them, because only PostgreSQL tells a time from text, and a boolean from a number.
///
/// What is kept for lists and searches is left out, since the target makes its own from the other tables.
async fn tables(sqlite: &mut Connection, other: &mut Connection) -> Result<Vec<Table>> {
    let names = sql("select name from sqlite_schema where type = 'table' and name not like 'sqlite%'
                     and name not in ('_sqlx_migrations', 'backup_images')
                     and name not in ('customer_groups', 'referrers', 'list_totals')
                     and name not like 'customer_search%' and name not like 'promotion_index%' order by rowid");
    let columns = sql(if other.is_sqlite() {
        "select name, lower(type) as kind, false as is_numbered from pragma_table_info($1)"
    } else {
        "select cast(column_name as text) as name, cast(udt_name as text) as kind, is_identity = 'YES' as is_numbered
         from information_schema.columns where table_schema = current_schema() and table_name = $1"
    });
    let mut tables = Vec::new();
    for (name,) in names.all::<(String,)>(sqlite).await? {
        // Only a name that both have is put into a statement.
        let columns: Vec<Column> = columns.clone().bind(&name).all(other).await?;
        if columns.is_empty() {
            return Err(Error::invalid("", format!("the table {name} is not one of Perkline's")));
        }
        tables.push(Table { name, columns });
    }
    Ok(tables)
}

/// Runs `$each` on the values of each row that `$select` gives.
macro_rules! for_each_row {
    ($table:ident, $select:ident, $open:ident, |$values:ident| $each:expr) => {{
        let mut rows = sqlx::query(AssertSqlSafe($select)).fetch($open);
        let silent = |_| Error::Unavailable("it has stopped giving rows".into());
        while let Some(row) = timeout(Timeouts::LONG, rows.try_next()).await.map_err(silent)?? {
            let value = |(place, column): (usize, &Column)| {
                Ok(match column.kind.as_str() {
                    "text" => Value::Text(row.try_get(place)?),
                    "integer" | "int8" => Value::Integer(row.try_get(place)?),
                    "bool" => Value::Boolean(row.try_get(place)?),
                    "blob" | "uuid" => Value::Uuid(row.try_get(place)?),
                    "timestamptz" => Value::Time(row.try_get(place)?),
                    other => return Err(Error::internal(format!("a column of type {other} cannot be copied"))),
                })
            };
            let $values = $table.columns.iter().enumerate().map(value).collect::<Result<Vec<Value>>>()?;
            $each
        }
    }};
}

impl Table {
    async fn copy(
        &self,
        source: &mut Connection,
        target: &mut Connection,
        copied: &(dyn Fn(u64) + Sync),
    ) -> Result<()> {
        let names: Vec<String> = self.columns.iter().map(|column| format!("\"{}\"", column.name)).collect();
        let table = &self.name;
        let names = names.join(", ");
        let select = format!("select {names} from {table}");
        let insert = format!("insert into {table} ({names})");
        let mut waiting = Vec::new();
        let mut write = async |rows: Vec<Vec<Value>>| {
            let rows = rows.into_iter().enumerate();
            let insert = rows.fold(Query::of_schema(insert.clone()), |query, (place, row)| query.row(place, row));
            insert.run(target).await.map(copied)
        };
        let mut take = async |row: Vec<Value>| {
            waiting.push(row);
            if waiting.len() < ROWS_AT_ONCE { Ok(()) } else { write(std::mem::take(&mut waiting)).await }
        };
        match source.driver().await? {
            Driver::Sqlite(open) => for_each_row!(self, select, open, |row| take(row).await?),
            Driver::Postgres(lease) => {
                let (open, _) = lease.borrow()?;
                for_each_row!(self, select, open, |row| take(row).await?);
            }
        }
        if !waiting.is_empty() {
            write(waiting).await?;
        }
        for Column { name, .. } in
            self.columns.iter().filter(|column| column.is_numbered && !target.is_sqlite()).collect::<Vec<_>>()
        {
            let resume =
                format!("select setval(pg_get_serial_sequence('{table}', '{name}'), max({name})) from {table}");
            Query::of_schema(resume).run(target).await?;
        }
        Ok(())
    }
}
