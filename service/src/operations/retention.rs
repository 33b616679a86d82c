//! Dropping events when they are old.

use chrono::TimeDelta;

use crate::{
    Result, Service,
    access::organization::Organization,
    platform::{
        db::{Lock, sql},
        event::{BATCH, Stream},
    },
};

impl Service {
    /// Drops each organization's oldest events, up to the first that it still wants. What is left has no gaps.
    pub(crate) async fn tidy_events(&self) -> Result<()> {
        for id in self.organization_ids().await? {
            let latest = self.latest_cursor(id).await?;
            let mut connection = self.db.read().await?;
            let days = Organization::load(id, &mut connection).await?.settings.event_retention_days;
            let first_kept: Option<(i64,)> = sql(
                "select place from events where organization_id = $1 and place > 0 and at >= $2 order by place limit 1",
            )
            .bind(id)
            .bind(self.clock.now() - TimeDelta::days(days.into()))
            .optional(&mut connection)
            .await?;
            let mut dropped = Stream::of(id, &mut connection).await?.dropped;
            drop(connection);
            let last = first_kept.map_or(latest, |(place,)| place.unsigned_abs() - 1);
            while dropped < last {
                dropped = last.min(dropped + BATCH);
                let mut transaction = self.db.begin_locked(id, Lock::Orders).await?;
                for statement in [
                    "update event_streams set dropped = $2 where organization_id = $1 and dropped < $2",
                    "delete from events where organization_id = $1 and place <= $2",
                ] {
                    sql(statement).bind(id).bind(dropped).run(&mut transaction).await?;
                }
                transaction.commit().await?;
            }
        }
        Ok(())
    }
}
