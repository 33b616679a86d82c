//! Where a checkout waits for a code or a promotion that someone has locked for long.
//!
//! It holds no lock meanwhile, so it holds up nobody, and all who wait for one row share one connection.

use std::{sync::Arc, time::Duration};

use futures::future::BoxFuture;
use perkline_domain::id::OrganizationId;
use uuid::Uuid;

use crate::{
    Result,
    accounting::journal,
    platform::db::{Database, Line, Lines, Lock},
};

/// A second connection would only wait behind the first.
const STALL: Duration = Duration::from_secs(30);

/// With the id of a code or a promotion.
type Key = (OrganizationId, Uuid);

pub(super) struct WaitingRoom(Arc<Lines<Key, (), ()>>);

impl Default for WaitingRoom {
    fn default() -> Self {
        Self(Lines::new(STALL))
    }
}

impl WaitingRoom {
    /// Ends once the code or promotion has been seen unlocked.
    pub async fn wait_for(&self, organization: OrganizationId, subject: Uuid, db: &Database) -> Result<()> {
        self.0.join((organization, subject), (), db, serve).await
    }
}

fn serve<'a>(db: &'a Database, line: &'a Line<Key, (), ()>) -> BoxFuture<'a, ()> {
    Box::pin(async move {
        match lock_and_let_go(db, line.key).await {
            Ok(()) => line.take(usize::MAX, |_, _| true).into_iter().for_each(|one| drop(one.reply.send(Ok(())))),
            Err(error) => line.turn_away(&error),
        }
    })
}

async fn lock_and_let_go(db: &Database, (organization, subject): Key) -> Result<()> {
    let mut transaction = db.begin_locked(organization, Lock::Orders).await?;
    journal::lock_subject(subject, &mut transaction).await
}
