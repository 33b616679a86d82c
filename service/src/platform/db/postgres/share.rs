//! How many connections one organization's orders may hold. Stuck behind a lock, they would otherwise take them all.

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

const SHARE: usize = CONNECTIONS as usize * 3 / 4;

pub(super) struct Shares {
    /// It has places of its own, so those who wait here leave the pool's queue to others.
    queue: Queue,
    by_organization: Mutex<HashMap<OrganizationId, Arc<Share>>>,
}

struct Share {
    connections: Arc<Semaphore>,
    queue: Queue,
}

impl Shares {
    pub fn new() -> Self {
        let queue = Queue::new(Standstill::Fault("the organization's writes are held up"));
        Self { queue, by_organization: Mutex::default() }
    }

    fn of(&self, organization: OrganizationId) -> Arc<Share> {
        let new = || Arc::new(Share { connections: Arc::new(Semaphore::new(SHARE)), queue: self.queue.beside() });
        let mut shares = self.by_organization.lock().unwrap_or_else(PoisonError::into_inner);
        shares.entry(organization).or_insert_with(new).clone()
    }

    pub async fn take(&self, organization: OrganizationId) -> Result<OwnedSemaphorePermit> {
        let share = self.of(organization);
        if let Ok(free) = share.connections.clone().try_acquire_owned() {
            return Ok(free);
        }
        let turn = async { share.connections.clone().acquire_owned().await.map_err(Error::internal) };
        share.queue.wait_for(turn).await
    }

    pub async fn stand_by(&self, waited: Duration) -> Result<()> {
        self.queue.stand_by(waited).await
    }
}
