//! Giving events their cursors.

use perkline_domain::id::OrganizationId;

use crate::{
    Result, Service,
    platform::db::{Connection, Lock, Unsigned, sql},
};

/// How many rows one statement takes. Checkouts get their turn between batches.
pub(crate) const BATCH: u64 = 5_000;

/// An organization has the events after `dropped`, up to and including `latest`.
#[derive(Default)]
pub(crate) struct Stream {
    pub latest: u64,
    pub dropped: u64,
}

impl Stream {
    pub async fn of(organization: OrganizationId, connection: &mut Connection) -> Result<Self> {
        let query = sql("select latest, dropped from event_streams where organization_id = $1").bind(organization);
        let found = query.optional(connection).await?;
        Ok(found.map_or_else(Self::default, |(Unsigned(latest), Unsigned(dropped))| Self { latest, dropped }))
    }
}

impl Service {
    /// The cursor of the last event that has committed, or 0. It writes only if some have no cursor yet.
    pub(crate) async fn latest_cursor(&self, organization: OrganizationId) -> Result<u64> {
        let mut connection = self.db.of(organization).read().await?;
        let waiting = sql("select 1 from events where organization_id = $1 and place is null limit 1");
        if waiting.bind(organization).optional::<()>(&mut connection).await?.is_none() {
            return Ok(Stream::of(organization, &mut connection).await?.latest);
        }
        drop(connection);
        loop {
            let mut transaction = self.db.begin_locked(organization, Lock::Orders).await?;
            let lock = sql("insert into event_streams as stream (organization_id) values ($1)
                            on conflict (organization_id) do update set latest = stream.latest returning latest");
            let (Unsigned::<u64>(before),) = lock.bind(organization).one(&mut transaction).await?;
            // A statement of its own, so that it sees all that the lock's last holder did.
            let numbered = sql("update events set place = $2 + waiting.turn
                 from (select serial, row_number() over (order by serial) as turn
                       from (select serial from events where organization_id = $1 and place is null
                             order by serial limit $3) as oldest) as waiting
                 where events.serial = waiting.serial");
            let numbered = numbered.bind(organization).bind(before).bind(BATCH).run(&mut transaction).await?;
            let advance = sql("update event_streams set latest = $2 where organization_id = $1");
            advance.bind(organization).bind(before + numbered).run(&mut transaction).await?;
            transaction.commit().await?;
            if numbered < BATCH {
                return Ok(before + numbered);
            }
        }
    }
}
