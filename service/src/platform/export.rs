//! CSV that is streamed a few thousand rows at a time, and that a spreadsheet cannot mistake for formulas.

use std::sync::Arc;

use chrono::{DateTime, SecondsFormat, Utc};
use futures::{StreamExt, stream::BoxStream};

use crate::{
    Error, Result, Service,
    platform::db::{Query, Row},
};

const ROWS_A_CHUNK: u32 = 2_000;

pub type Csv = BoxStream<'static, Result<Vec<u8>>>;

pub(crate) struct Cell(String);

impl Cell {
    /// Anything that a user wrote. An apostrophe goes before what a spreadsheet would run.
    pub fn text(text: impl Into<Option<String>>) -> Self {
        let text = text.into().unwrap_or_default();
        let runs = |text: &str| {
            text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
                || text.starts_with(['\t', '\r'])
        };
        // Where the list separator is a semicolon, a spreadsheet would start a new cell after one.
        let parts = text
            .split_inclusive([';', '\t', '\r', '\n'])
            .map(|part| if runs(part) { format!("'{part}") } else { part.into() });
        Self(parts.collect())
    }

    /// A number, a flag or an id that Perkline made.
    pub fn value(value: impl ToString) -> Self {
        Self(value.to_string())
    }

    pub fn optional(value: Option<impl ToString>) -> Self {
        Self(value.map(|value| value.to_string()).unwrap_or_default())
    }

    pub fn time(time: Option<DateTime<Utc>>) -> Self {
        Self::optional(time.map(|time| time.to_rfc3339_opts(SecondsFormat::AutoSi, true)))
    }
}

/// Streams a query's rows in rising order of `key`, an integer column. `read` gives a row's key and what it becomes.
/// No connection is held between chunks, so a slow download keeps nobody waiting.
pub(crate) fn chunks<T: Row + 'static, U: Send + 'static>(
    service: &Service,
    query: Query,
    key: &'static str,
    read: impl Fn(T) -> Result<(i64, U)> + Send + Sync + 'static,
) -> BoxStream<'static, Result<Vec<U>>> {
    let db = service.db.clone();
    let read = Arc::new(read);
    let chunks = futures::stream::try_unfold(-1, move |last: i64| {
        let db = db.clone();
        let read = read.clone();
        let query =
            query.clone().then("and").then(key).with("> ? order by", last).then(key).with("limit ?", ROWS_A_CHUNK);
        async move {
            let rows: Vec<T> = query.all(&mut db.read().await?).await?;
            let (keys, items): (Vec<i64>, Vec<U>) = rows.into_iter().map(&*read).collect::<Result<_>>()?;
            Ok(keys.last().map(|last| (items, *last)))
        }
    });
    chunks.boxed()
}

/// The same as CSV. `cells` gives a row's key and its cells.
pub(crate) fn stream<T: Row + 'static, const N: usize>(
    service: &Service,
    header: &'static [&'static str; N],
    query: Query,
    key: &'static str,
    cells: impl Fn(T) -> Result<(i64, [Cell; N])> + Send + Sync + 'static,
) -> Csv {
    let rows = chunks(service, query, key, cells).map(|rows| {
        let mut writer = csv::WriterBuilder::new().terminator(csv::Terminator::CRLF).from_writer(Vec::new());
        for cells in rows? {
            writer.write_record(cells.map(|cell| cell.0)).map_err(Error::internal)?;
        }
        writer.into_inner().map_err(Error::internal)
    });
    // The byte-order mark tells Excel that it is UTF-8.
    futures::stream::iter([Ok(format!("\u{feff}{}\r\n", header.join(",")).into_bytes())]).chain(rows).boxed()
}
