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
