//! One page of a list.

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use crate::{Invalid, invalid::Fault};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, IntoParams)]
#[serde(default, rename_all = "camelCase")]
#[into_params(parameter_in = Query)]
pub struct Paging {
    /// Counted from 1.
    pub page: u32,
    /// 50 unless given, and at most 100.
    pub page_size: u32,
}

impl Default for Paging {
    fn default() -> Self {
        Self { page: 1, page_size: 50 }
    }
}

impl Paging {
    pub const LARGEST: u32 = 100;

    /// How many items come before this page.
    pub fn offset(self) -> Result<u64, Invalid> {
        self.offset_up_to(Self::LARGEST)
    }

    /// The same, for a list with a `largest` page of its own.
    pub fn offset_up_to(self, largest: u32) -> Result<u64, Invalid> {
        let mut invalid = Invalid::default();
        invalid.require(self.page >= 1, "page", Fault::BelowOne);
        let sized = (1..=largest).contains(&self.page_size);
        invalid.require(sized, "pageSize", Fault::NotFromOneTo { most: largest.into() });
        invalid.into_result().map(|()| u64::from(self.page - 1) * u64::from(self.page_size))
    }

    /// This page of a whole list.
    pub fn cut<T>(self, all: Vec<T>) -> Result<Page<T>, Invalid> {
        let offset = self.offset()?.try_into().unwrap_or(usize::MAX);
        let total = all.len() as u64;
        Ok(self.of(all.into_iter().skip(offset).take(self.page_size as usize).collect(), total))
    }

    pub fn of<T>(self, items: Vec<T>, total: u64) -> Page<T> {
        Page { items, total, page: self.page, page_size: self.page_size }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Page<T> {
    pub items: Vec<T>,
    pub total: u64,
    pub page: u32,
    pub page_size: u32,
}

impl<T> Page<T> {
    pub fn try_map<U, E>(self, convert: impl FnMut(T) -> Result<U, E>) -> Result<Page<U>, E> {
        let Self { items, total, page, page_size } = self;
        Ok(Page { items: items.into_iter().map(convert).collect::<Result<_, E>>()?, total, page, page_size })
    }
}

/// Which page of a long list is wanted: by its number, or by a cursor, with which a late page is as quick as the first.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, IntoParams)]
#[serde(default, rename_all = "camelCase")]
#[into_params(parameter_in = Query)]
#[non_exhaustive]
pub struct CursorPaging {
    /// Counted from 1. Leave it out with a `cursor`.
    pub page: Option<u32>,
    /// 50 unless given, and at most 100.
    pub page_size: u32,
    /// The `nextCursor` or `previousCursor` of another page of this list.
    pub cursor: Option<String>,
}

impl Default for CursorPaging {
    fn default() -> Self {
        Self::at(None, Paging::default().page_size)
    }
}

impl CursorPaging {
    /// With no cursor, the first page.
    pub fn at(cursor: Option<String>, page_size: u32) -> Self {
        Self { page: None, page_size, cursor }
    }
}

impl From<Paging> for CursorPaging {
    fn from(paging: Paging) -> Self {
        Self { page: Some(paging.page), page_size: paging.page_size, cursor: None }
    }
}

/// A page of a long list, with the way to the pages beside it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
// Clients that are generated from the API's description know these schemas as `Page_Entry` and so on.
#[schema(as = Page)]
#[non_exhaustive]
pub struct CursorPage<T> {
    pub items: Vec<T>,
    /// Of the whole list, wherever the page is.
    pub total: u64,
    /// With a cursor, it is counted from the pages that led here.
    pub page: u32,
    pub page_size: u32,
    /// Null on the last page.
    pub next_cursor: Option<String>,
    /// Null on the first page.
    pub previous_cursor: Option<String>,
}

impl<T> CursorPage<T> {
    pub fn try_map<U, E>(mut self, convert: impl FnMut(T) -> Result<U, E>) -> Result<CursorPage<U>, E> {
        let items = std::mem::take(&mut self.items).into_iter().map(convert).collect::<Result<_, E>>()?;
        Ok(self.with_items(items))
    }

    pub fn with_items<U>(self, items: Vec<U>) -> CursorPage<U> {
        let Self { total, page, page_size, next_cursor, previous_cursor, .. } = self;
        CursorPage { items, total, page, page_size, next_cursor, previous_cursor }
    }
}

/// It has no cursors.
impl<T> From<Page<T>> for CursorPage<T> {
    fn from(Page { items, total, page, page_size }: Page<T>) -> Self {
        Self { items, total, page, page_size, next_cursor: None, previous_cursor: None }
    }
}

impl<T> From<CursorPage<T>> for Page<T> {
    fn from(CursorPage { items, total, page, page_size, .. }: CursorPage<T>) -> Self {
        Self { items, total, page, page_size }
    }
}
