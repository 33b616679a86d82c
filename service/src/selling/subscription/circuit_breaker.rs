//! The billing endpoints that have just let a call time out. Waiting for one charge after charge would hold up the
//! rest of its organization's renewals, and keep it from recovering.

use std::sync::{Mutex, PoisonError};

use chrono::{DateTime, TimeDelta, Utc};
use foldhash::HashMap;
use perkline_domain::id::OrganizationId;

const REST: TimeDelta = TimeDelta::minutes(1);

/// Until when this node's jobs leave each organization's endpoint alone.
#[derive(Default)]
pub(crate) struct CircuitBreaker(Mutex<HashMap<OrganizationId, DateTime<Utc>>>);

impl CircuitBreaker {
    pub fn trip(&self, organization: OrganizationId, now: DateTime<Utc>) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).insert(organization, now + REST);
    }

    pub fn is_tripped(&self, organization: OrganizationId, now: DateTime<Utc>) -> bool {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).get(&organization).is_some_and(|until| now < *until)
    }
}
