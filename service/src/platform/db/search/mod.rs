//! Finding customers by parts of their `search_text`.
//!
//! An index of each three letters narrows the rows, and the text itself decides. So the answer is the same while the
//! index is unfinished, or where there is none.

mod postgres;
mod sqlite;

use std::time::{Duration, Instant};

use perkline_domain::text::fold;
pub(super) use postgres::Builder;

use super::{Connection, Database, Query};
use crate::Result;

const MOST_WORDS: usize = 10;
/// Up to this many customers are fetched and sorted. Among more, a page is soon filled by walking the list in order.
pub(crate) const FEW_CUSTOMERS: u64 = 20_000;
const CATCH_UP: Duration = Duration::from_secs(1);
const RETRY: Duration = Duration::from_secs(60);

/// Words that must each be somewhere in a folded text.
pub(crate) struct Search(Vec<String>);

impl Search {
    pub fn new(typed: Option<&str>) -> Self {
        Self(fold(typed.unwrap_or_default()).split_whitespace().take(MOST_WORDS).map(Into::into).collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn words(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(String::as_str)
    }

    /// Ends a `select` with `from customers where …`, for the customers of any organization who have each word.
    pub async fn among_customers(&self, select: Query, connection: &mut Connection) -> Result<Query> {
        if connection.is_sqlite() {
            Ok(self.narrow(sqlite::candidates(select, self, connection).await?, "search_text"))
        } else {
            Ok(postgres::matching(select, self))
        }
    }

    pub fn narrow(&self, query: Query, column: &'static str) -> Query {
        self.words().fold(query, |query, word| query.then("and").containing(column, word))
    }

    /// Has PostgreSQL find a few matches before it sorts them. It might else walk the whole list to come upon them.
    pub fn found_first(matches: Query, total: u64, connection: &Connection) -> Query {
        matches.then(if total <= FEW_CUSTOMERS && !connection.is_sqlite() { "offset 0" } else { "" })
    }
}

impl Database {
    /// Builds the index while the node serves. On SQLite it never ends, since it also adds each new customer.
    pub async fn index_customers(&self) {
        let builder = self.search_builder();
        loop {
            let started = Instant::now();
            let outcome = match &builder {
                Some(builder) => builder.build(self).await,
                None => sqlite::index_more(self).await,
            };
            match outcome {
                Ok(Progress::Finished) => return,
                // So that half of the writer's time is left to checkouts.
                Ok(Progress::Behind) => tokio::time::sleep(started.elapsed()).await,
                Ok(Progress::Waiting) => tokio::time::sleep(CATCH_UP).await,
                Err(error) => {
                    tracing::debug!(%error, "could not index customers for searching");
                    tokio::time::sleep(RETRY).await;
                }
            }
        }
    }
}

enum Progress {
    /// There is more to do at once.
    Behind,
    /// For new customers, or for another node.
    Waiting,
    /// This node has nothing more to do.
    Finished,
}
