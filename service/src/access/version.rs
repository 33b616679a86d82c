//! How new each organization is known to be. Every edit raises its version, and what a node keeps in memory is good
//! until the version that it was read at is passed.

use std::sync::{PoisonError, RwLock};

use foldhash::HashMap;
use perkline_domain::id::OrganizationId;

/// The newest version of each organization that this node has heard of.
#[derive(Default)]
pub(crate) struct Versions(RwLock<HashMap<OrganizationId, i64>>);

impl Versions {
    pub fn newest(&self, id: OrganizationId) -> i64 {
        self.0.read().unwrap_or_else(PoisonError::into_inner).get(&id).copied().unwrap_or_default()
    }

    pub fn is_current(&self, id: OrganizationId, version: i64) -> bool {
        version >= self.newest(id)
    }

    pub fn note(&self, id: OrganizationId, version: i64) {
        // Every cart reads these, so the write lock is taken only for news.
        if version > self.newest(id) {
            let mut versions = self.0.write().unwrap_or_else(PoisonError::into_inner);
            let newest = versions.entry(id).or_default();
            *newest = version.max(*newest);
        }
    }
}
