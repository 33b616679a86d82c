//! What SQLite's planner is told about the data.
//!
//! With no statistics it takes `organization_id = ?` to leave ten rows, and walks a whole shop to find one customer.
//! `analyze` is no cure. In full it holds the writer for seconds and keeps samples of addresses, which erasure would
//! miss. Bounded, it sees only an index's first rows, often all null. And what it finds in a young shop is wrong
//! after one import. So only the sizes of tables are measured, and how far a column narrows them follows from its name.

use std::{collections::BTreeSet, time::Duration};

use super::{Connection, Database, Query, sql};
use crate::Result;

const PAUSE: Duration = Duration::from_secs(300);
/// Any table may be this large before the next look, so none is planned for as smaller.
const FEWEST_ROWS: u64 = 100_000;
/// How many rows one customer, order or moment is taken to have.
const FEW: u64 = 3;
/// Any other condition is taken to leave at least this many, so that an index of one customer's rows always wins.
const MANY: u64 = 30;

/// A row of `sqlite_stat1`: a table, one of its indexes, and the figures.
type Statistic = (String, String, String);

#[derive(sqlx_macros::FromRow)]
struct Index {
    table_name: String,
    has_rowid: bool,
    name: String,
    is_unique: bool,
    /// Separated by spaces, with `()` for an expression.
    columns: String,
}

/// How many of some rows have any one value of a column.
fn rows_left(rows: u64, column: &str) -> u64 {
    let one_in = |values: u64| (rows / values).max(MANY).min(rows);
    match column {
        "organization_id" => one_in(10),
        "promotion_id" | "code_id" | "webhook_id" | "owner_id" | "subject_id" => one_in(1_000),
        "()" | "id" | "at" | "email" | "mailbox" | "place" | "referral_code" | "used_by" => FEW,
        _ if ["_id", "_at", "_email", "_hash"].iter().any(|ending| column.ends_with(ending)) => FEW,
        // A status, a kind or a tag.
        _ => one_in(10),
    }
}

impl Index {
    /// Its rows, and then how many are left as each of its columns is given.
    fn statistic(&self, rows: u64) -> Statistic {
        let mut figures = vec![rows];
        let mut left = rows;
        for column in self.columns.split(' ') {
            left = rows_left(left, column);
            figures.push(left);
        }
        if self.is_unique {
            figures.pop();
            figures.push(1);
        }
        let figures: Vec<String> = figures.iter().map(u64::to_string).collect();
        // The key of a table with no rowid goes by the table's name.
        let is_key = !self.has_rowid && self.name.starts_with("sqlite_autoindex") && self.name.ends_with("_1");
        let name = if is_key { &self.table_name } else { &self.name };
        (self.table_name.clone(), name.clone(), format!("{} noskipscan", figures.join(" ")))
    }

    /// To the nearest power of ten, so that it seldom changes.
    async fn table_size(&self, connection: &mut Connection) -> Result<u64> {
        let table = format!("\"{}\"", self.table_name.replace('"', "\"\""));
        let count = match self.has_rowid {
            true => format!("select coalesce((select max(rowid) from {table}) - (select min(rowid) from {table}), 0)"),
            false => format!("select count(*) from {table}"),
        };
        let rows = Query::of_schema(count).number(connection).await?.unsigned_abs();
        Ok(10_u64.pow(rows.saturating_mul(3).max(FEWEST_ROWS).ilog10()))
    }
}

async fn wanted(connection: &mut Connection) -> Result<BTreeSet<Statistic>> {
    let indexes = sql("select t.name as table_name, not t.wr as has_rowid, i.name, i.\"unique\" as is_unique,
                           (select group_concat(coalesce(name, '()'), ' ' order by seqno)
                            from pragma_index_info(i.name)) as columns
                       from pragma_table_list as t, pragma_index_list(t.name) as i
                       where t.schema = 'main' and t.type = 'table' order by t.name");
    let indexes: Vec<Index> = indexes.all(connection).await?;
    let mut statistics = BTreeSet::new();
    for of_table in indexes.chunk_by(|one, next| one.table_name == next.table_name) {
        let rows = of_table[0].table_size(connection).await?;
        statistics.extend(of_table.iter().map(|index| index.statistic(rows)));
    }
    Ok(statistics)
}

async fn stored(connection: &mut Connection) -> Result<BTreeSet<Statistic>> {
    if sql("select count(*) from sqlite_schema where name = 'sqlite_stat1'").number(connection).await? == 0 {
        return Ok(BTreeSet::new());
    }
    let rows = sql("select tbl, coalesce(idx, ''), stat from sqlite_stat1").all(connection).await?;
    Ok(BTreeSet::from_iter(rows))
}

impl Database {
    /// It measures beside the writer, and writes only if a figure has changed. PostgreSQL keeps its own.
    async fn refresh_statistics(&self) -> Result<()> {
        let mut connection = self.read().await?;
        if !connection.is_sqlite() {
            return Ok(());
        }
        let wanted = wanted(&mut connection).await?;
        if stored(&mut connection).await? == wanted {
            return Ok(());
        }
        drop(connection);
        let mut transaction = self.begin().await?;
        // Analyzing the schema reads no data. It makes the tables of statistics, and later loads them.
        sql("analyze sqlite_schema; delete from sqlite_stat1").run(&mut transaction).await?;
        for (table, index, figures) in wanted {
            let insert = sql("insert into sqlite_stat1 values ($1, $2, $3)");
            insert.bind(table).bind(index).bind(figures).run(&mut transaction).await?;
        }
        // Other connections load statistics only when the schema has changed.
        sql("drop table if exists sqlite_stat4; analyze sqlite_schema;
             create view new_statistics as select 1; drop view new_statistics")
        .run(&mut transaction)
        .await?;
        transaction.commit().await
    }

    /// A database that is full or busy must still open, and works with the figures that it has.
    pub(super) async fn try_to_refresh_statistics(&self) {
        if let Err(error) = self.refresh_statistics().await {
            tracing::debug!(%error, "could not refresh the planner's statistics");
        }
    }

    /// It never ends; drop it to stop.
    pub async fn keep_statistics_fresh(&self) {
        loop {
            tokio::time::sleep(PAUSE).await;
            self.try_to_refresh_statistics().await;
        }
    }
}
