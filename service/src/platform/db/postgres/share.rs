//! How many connections one organization may hold. Slow, or stuck behind a lock, it would otherwise take them all.

use std::{
    sync::{Arc, Mutex, PoisonError},
    time::Duration,
};

use foldhash::HashMap;
use perkline_domain::id::OrganizationId;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::CONNECTIONS;
use crate::{
    Error, Result,
    platform::db::queue::{Queue, Standstill},
};

const IN_ALL: usize = CONNECTIONS as usize - 2;
/// So that it can still read while its writes are stuck.
const FOR_WRITING: usize = IN_ALL - 2;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Reading,
    Writing,
}

pub(super) struct Shares {
    /// It has places of its own, so those who wait here leave the pool's queue to others.
    queue: Queue,
    by_organization: Mutex<HashMap<OrganizationId, Arc<Share>>>,
}

struct Share {
    in_all: Allowance,
    for_writing: Allowance,
}

struct Allowance {
    connections: Arc<Semaphore>,
    queue: Queue,
}

/// One connection of an organization's share, until it is dropped.
pub(super) struct Counted {
    _in_all: OwnedSemaphorePermit,
    _for_writing: Option<OwnedSemaphorePermit>,
}

impl Allowance {
    async fn take(&self) -> Result<OwnedSemaphorePermit> {
        if let Ok(free) = self.connections.clone().try_acquire_owned() {
            return Ok(free);
        }
        self.queue.wait_for(async { self.connections.clone().acquire_owned().await.map_err(Error::internal) }).await
    }
}

impl Shares {
    pub fn new() -> Self {
        let queue = Queue::new(Standstill::Fault("the organization's connections are all held up"));
        Self { queue, by_organization: Mutex::default() }
    }

    fn of(&self, organization: OrganizationId) -> Arc<Share> {
        let allow = |most| Allowance { connections: Arc::new(Semaphore::new(most)), queue: self.queue.beside() };
        let new = || Arc::new(Share { in_all: allow(IN_ALL), for_writing: allow(FOR_WRITING) });
        let mut shares = self.by_organization.lock().unwrap_or_else(PoisonError::into_inner);
        shares.entry(organization).or_insert_with(new).clone()
    }

    pub async fn take(&self, organization: OrganizationId, purpose: Purpose) -> Result<Counted> {
        let share = self.of(organization);
        let for_writing = match purpose {
            Purpose::Writing => Some(share.for_writing.take().await?),
            Purpose::Reading => None,
        };
        Ok(Counted { _in_all: share.in_all.take().await?, _for_writing: for_writing })
    }

    pub async fn stand_by(&self, waited: Duration) -> Result<()> {
        self.queue.stand_by(waited).await
    }
}
