//! SQLite's index, `customer_search`. New and changed customers enter it a moment later, so that an import, a restore
//! and a migration do not wait for it. A trigger takes a deleted customer out at once.

use std::collections::BTreeSet;

use super::{FEW_CUSTOMERS, Progress, Search};
use crate::{
    Result,
    platform::db::{Connection, Database, Query, sql},
};

/// Checkouts get their turn between batches.
const NEW_AT_ONCE: u32 = 1_000;
const CHANGED_AT_ONCE: u32 = 5;
/// Any of a search's trigrams narrow it rightly, and more than this narrow it no further.
const MOST_TRIGRAMS: usize = 64;

/// An FTS5 query for the rows that have the trigrams of each word. It is empty if every word is shorter.
fn trigrams_of(search: &Search) -> String {
    let mut trigrams = BTreeSet::new();
    for word in search.words() {
        let letters: Vec<char> = word.chars().collect();
        trigrams.extend(letters.windows(3).map(String::from_iter));
    }
    let quoted = trigrams.iter().take(MOST_TRIGRAMS).map(|trigram| format!("\"{}\"", trigram.replace('"', "\"\"")));
    quoted.collect::<Vec<_>>().join(" ")
}

/// Ends a `select` with the customers who may match: a few by their rowids, or else all that are listed.
pub(super) async fn candidates(select: Query, search: &Search, connection: &mut Connection) -> Result<Query> {
    let trigrams = trigrams_of(search);
    if !trigrams.is_empty() {
        // One statement, so that no customer passes from a later part to the first unseen.
        let found = sql("select count(*), json_group_array(rowid) from (
                           select rowid from customer_search where customer_search match $1
                           union all
                           select customer_row from customer_search_stale
                           union all
                           select rowid from customers where rowid > (select last_row from customer_search_end)
                           limit $2)");
        let (count, rowids): (i64, String) = found.bind(trigrams).bind(FEW_CUSTOMERS + 1).one(connection).await?;
        if count.unsigned_abs() <= FEW_CUSTOMERS {
            return Ok(
                select.with("from customers not indexed where rowid in (select value from json_each(?))", rowids)
            );
        }
    }
    // Any other index of the organization's customers would visit the table in no order.
    Ok(select.then("from customers indexed by customers_listed where true"))
}

enum Work {
    /// SQLite may give rows new rowids in a `vacuum`, and does when a dump is loaded.
    StartAgain,
    AddNew,
    RedoChanged,
}

async fn next_work(connection: &mut Connection) -> Result<Option<Work>> {
    let state = sql("select last_id is not (select id from customers where rowid = last_row),
                         exists (select 1 from customers where rowid > last_row),
                         exists (select 1 from customer_search_stale)
                     from customer_search_end");
    let (is_renumbered, has_new, has_changed): (bool, bool, bool) = state.one(connection).await?;
    let works = [(is_renumbered, Work::StartAgain), (has_new, Work::AddNew), (has_changed, Work::RedoChanged)];
    Ok(works.into_iter().find_map(|(is_needed, work)| is_needed.then_some(work)))
}

impl Work {
    fn statements(self) -> Vec<Query> {
        match self {
            Self::StartAgain => [
                "insert into customer_search (customer_search) values ('delete-all')",
                "delete from customer_search_stale",
                "update customer_search_end set last_row = 0, last_id = null",
            ]
            .map(sql)
            .into(),
            Self::AddNew => [
                "insert into customer_search (rowid, search_text) select rowid, search_text from customers
                 where rowid > (select last_row from customer_search_end) order by rowid limit $1",
                "update customer_search_end set (last_row, last_id) = (select max(rowid), id from (
                   select rowid, id from customers
                   where rowid > (select last_row from customer_search_end) order by rowid limit $1))",
            ]
            .map(|statement| sql(statement).bind(NEW_AT_ONCE))
            .into(),
            Self::RedoChanged => [
                "insert into customer_search (customer_search, rowid, search_text)
                 select 'delete', customer_row, indexed_text from customer_search_stale order by customer_row limit $1",
                "insert into customer_search (rowid, search_text) select rowid, search_text from customers
                 where rowid in (select customer_row from customer_search_stale order by 1 limit $1)",
                "delete from customer_search_stale
                 where customer_row in (select customer_row from customer_search_stale order by 1 limit $1)",
            ]
            .map(|statement| sql(statement).bind(CHANGED_AT_ONCE))
            .into(),
        }
    }
}

/// Does one batch. It writes only when there is something to do.
pub(super) async fn index_more(db: &Database) -> Result<Progress> {
    if next_work(&mut db.read().await?).await?.is_none() {
        return Ok(Progress::Waiting);
    }
    let mut transaction = db.begin().await?;
    for statement in next_work(&mut transaction).await?.map(Work::statements).unwrap_or_default() {
        statement.run(&mut transaction).await?;
    }
    let remaining = next_work(&mut transaction).await?;
    transaction.commit().await?;
    Ok(if remaining.is_some() { Progress::Behind } else { Progress::Waiting })
}
