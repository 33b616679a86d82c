//! Lists that grow with the shop. A page starts from the sort keys of a row beside it, so an index finds it at once.

mod cursor;
mod order;
mod total;

use cursor::{Cursor, Side};
use futures::future::BoxFuture;
pub(crate) use order::{KeyKind, SortKey};
use perkline_domain::{
    invalid::Fault,
    page::{CursorPage, CursorPaging, Paging},
};
pub(crate) use total::kept_total;
use uuid::Uuid;

use super::{Connection, Query, Row, Value, row::RawRow};
use crate::{Error, Result};

pub(crate) struct List {
    /// A cursor is good only for the list of this name and `owner`.
    pub name: &'static str,
    pub owner: Uuid,
    /// With no `order by`. A skip to a numbered page leaves out any `left join` on a unique key.
    pub rows: Query,
    /// Columns of `rows` that are never null, and that together no two rows share.
    pub order: &'static [SortKey],
}

impl List {
    /// For a list that is short, or whose total is not kept.
    pub async fn counted_page<T: Row>(
        self,
        paging: &CursorPaging,
        connection: &mut Connection,
    ) -> Result<CursorPage<T>> {
        let total = self.rows.count(connection).await?;
        self.page(total, paging, connection).await
    }

    pub async fn page<T: Row>(
        self,
        total: u64,
        paging: &CursorPaging,
        connection: &mut Connection,
    ) -> Result<CursorPage<T>> {
        self.raw_page(total, paging, connection).await?.try_map(|row| Ok(row.read()?))
    }

    fn raw_page<'a>(
        self,
        total: u64,
        paging: &'a CursorPaging,
        connection: &'a mut Connection,
    ) -> BoxFuture<'a, Result<CursorPage<RawRow>>> {
        Box::pin(async move {
            let numbered = Paging { page: paging.page.unwrap_or(1), page_size: paging.page_size };
            let offset = numbered.offset()?;
            let start = match (&paging.cursor, paging.page) {
                (Some(_), Some(_)) => return Err(Error::invalid("cursor", Fault::CursorWithPage)),
                (Some(text), None) => Cursor::read(text, &self, connection)?,
                (None, _) if offset >= total => return Ok(numbered.of(Vec::new(), total).into()),
                (None, _) => match self.skip(offset, connection).await? {
                    Some(keys) => Cursor { side: Side::After, place: offset, keys },
                    None => return Ok(numbered.of(Vec::new(), total).into()),
                },
            };
            self.page_from(&start, total, paging.page_size, connection).await
        })
    }

    /// The keys of the last of the first `count` rows, if there are so many. The start of the list has no keys.
    async fn skip(&self, count: u64, connection: &mut Connection) -> Result<Option<Vec<Value>>> {
        let Some(offset) = count.checked_sub(1) else { return Ok(Some(Vec::new())) };
        let names: Vec<&str> = self.order.iter().map(|key| key.column).collect();
        let keys = order::sorted(self.rows.select(&names.join(", ")), self.order, Side::After);
        let rows = keys.with("limit 1 offset ?", offset).raw_rows(connection).await?;
        rows.first().map(|row| order::keys_of(row, self.order)).transpose()
    }

    async fn page_from(
        &self,
        start: &Cursor,
        total: u64,
        page_size: u32,
        connection: &mut Connection,
    ) -> Result<CursorPage<RawRow>> {
        let size = page_size as usize;
        let mut rows = self.beside(start, size + 1, connection).await?;
        let goes_on = rows.len() > size;
        rows.truncate(size);
        let count = rows.len() as u64;
        let (place, has_previous, has_next) = match start.side {
            Side::After => (start.place, !start.keys.is_empty(), goes_on),
            Side::Before => {
                rows.reverse();
                (if goes_on { start.place.saturating_sub(count) } else { 0 }, goes_on, true)
            }
        };
        let cursor = |row: Option<&RawRow>, side, place| {
            let write = |row| Cursor { side, place, keys: order::keys_of(row, self.order)? }.write(self);
            row.map(write).transpose()
        };
        let next = cursor(rows.last().filter(|_| has_next), Side::After, place.saturating_add(count))?;
        let previous = cursor(rows.first().filter(|_| has_previous), Side::Before, place)?;
        let number = u32::try_from(place / u64::from(page_size)).unwrap_or(u32::MAX).saturating_add(1);
        let mut page = CursorPage::from(Paging { page: number, page_size }.of(rows, total));
        page.next_cursor = next;
        page.previous_cursor = previous;
        Ok(page)
    }

    /// The rows on one side of a cursor, nearest first. Those that tie with it on the most keys are the nearest. Each
    /// such group is a range of the index, and is read by itself, where an `or` would read all the ties again.
    async fn beside(&self, start: &Cursor, most: usize, connection: &mut Connection) -> Result<Vec<RawRow>> {
        let all = self.rows.select("*").then("where true");
        let mut ranges = Vec::new();
        let mut tied = all.clone();
        for (key, value) in self.order.iter().zip(&start.keys) {
            ranges.push(tied.clone().then("and").then(key.column).with(key.beyond(start.side), value.clone()));
            tied = tied.then("and").then(key.column).with("= ?", value.clone());
        }
        if ranges.is_empty() {
            ranges.push(all);
        }
        let mut rows = Vec::new();
        for range in ranges.into_iter().rev() {
            let wanted = (most - rows.len()) as u64;
            if wanted > 0 {
                let nearest = order::sorted(range, self.order, start.side).with("limit ?", wanted);
                rows.extend(nearest.raw_rows(connection).await?);
            }
        }
        Ok(rows)
    }
}
