//! Attempting deliveries. A webhook has at most one lane on a node, so a slow receiver holds up only itself.

use std::time::Duration;

use chrono::{DateTime, TimeDelta, Utc};
use foldhash::HashMap;
use futures::future::join_all;
use perkline_domain::{rotation::Recipient, webhook::DeliveryState};
use sqlx_macros::FromRow;
use tokio::{sync::Notify, task::JoinSet};
use uuid::Uuid;

use super::Row;
use crate::{
    Error, Result, Service,
    platform::{
        db::{name_of, sql},
        outbound::{Receipt, Secrets},
    },
};

/// How many webhooks a node calls at once. Past that, it starts only on one whose organization has no lane.
pub(super) const LANES: usize = 50;
const CALLS_A_LANE: u32 = 8;
const POLL: Duration = Duration::from_millis(500);
/// How long after its call must have ended a node that has said nothing is taken to have stopped.
const GRACE: Duration = Duration::from_secs(20);
const HOUR: i64 = 3_600;
/// The seconds between attempts: ten attempts over a little more than three days.
const PAUSES: [i64; 9] = [5, 60, 300, 1_800, 2 * HOUR, 5 * HOUR, 12 * HOUR, 24 * HOUR, 36 * HOUR];
/// How a receiver says that it wants no more.
const GONE: u16 = 410;
/// How it says that it can take nothing just now, so that its `Retry-After` is for the other deliveries too.
const BUSY: [u16; 2] = [429, 503];
/// The most that `Retry-After` puts off the delivery that it answers.
const LONGEST_RETRY_AFTER: Duration = Duration::from_hours(24);
/// The most that it puts off the others, so that one mistaken answer does not cost a day of events.
const LONGEST_REST: Duration = Duration::from_hours(1);

struct Lane {
    webhook: Uuid,
    organization: Uuid,
}

/// However many of other organizations' receivers are silent, an organization can have one lane.
fn has_room(row: &Row, busy: &HashMap<tokio::task::Id, Lane>) -> bool {
    if busy.len() < LANES {
        busy.values().all(|lane| lane.webhook != row.id)
    } else {
        busy.values().all(|lane| lane.organization != row.organization_id)
    }
}

/// The pause that a receiver asked for, up to a limit.
fn asked_pause(receipt: Receipt, longest: Duration) -> Option<TimeDelta> {
    TimeDelta::from_std(receipt.retry_after?.min(longest)).ok()
}

#[derive(FromRow)]
struct Claimed {
    id: Uuid,
    body: String,
    attempts: i64,
    earlier_attempts: i64,
}

/// What an attempt, counted from 1, leaves a delivery as, and the pause before the next.
fn outcome(receipt: Option<Receipt>, attempt: i64) -> (DeliveryState, Option<TimeDelta>) {
    let pause = usize::try_from(attempt - 1).ok().and_then(|index| PAUSES.get(index));
    match (receipt.map(|receipt| receipt.status), pause) {
        (Some(200..300), _) => (DeliveryState::Delivered, None),
        (Some(GONE), _) | (_, None) => (DeliveryState::Failed, None),
        (_, Some(pause)) => {
            // Up to a tenth more, so that what failed together does not all come back together.
            let scheduled = TimeDelta::seconds(pause + rand::random_range(0..=pause / 10));
            // It never shortens a pause, or ten attempts could be spent in as many seconds.
            let asked = receipt.and_then(|receipt| asked_pause(receipt, LONGEST_RETRY_AFTER));
            (DeliveryState::Pending, Some(scheduled.max(asked.unwrap_or_default())))
        }
    }
}

impl Service {
    pub(super) async fn keep_sending(&self, queued: &Notify) {
        let mut lanes = JoinSet::new();
        let mut busy = HashMap::default();
        loop {
            let due = self.webhooks_due().await.unwrap_or_else(|error| {
                tracing::debug!(%error, "could not look for deliveries");
                Vec::new()
            });
            for row in due {
                if has_room(&row, &busy) {
                    let lane = Lane { webhook: row.id, organization: row.organization_id };
                    busy.insert(lanes.spawn(self.clone().take_turn(row)).id(), lane);
                }
            }
            let mut ended = tokio::select! {
                Some(ended) = lanes.join_next_with_id() => Some(ended),
                _ = tokio::time::timeout(POLL, queued.notified()) => None,
            };
            while let Some(lane) = ended {
                busy.remove(&lane.map_or_else(|error| error.id(), |(id, ())| id));
                ended = lanes.try_join_next_with_id();
            }
        }
    }

    /// In no order, so that a long backlog is not served first when the lanes run short.
    async fn webhooks_due(&self) -> Result<Vec<Row>> {
        sql("select * from webhooks
             where active = true and (resting_until is null or resting_until <= $1) and exists (
                 select 1 from webhook_deliveries
                 where webhook_id = webhooks.id and state = 'pending' and next_attempt_at <= $1)
             order by random()")
        .bind(self.clock.now())
        .all(&mut self.db.read().await?)
        .await
    }

    async fn take_turn(self, row: Row) {
        if let Err(error) = self.send_due(&row).await {
            tracing::error!(webhook = %row.id, %error, "could not attempt deliveries");
            tokio::time::sleep(POLL).await;
        }
    }

    /// No connection to the database is held while a receiver is being called.
    async fn send_due(&self, row: &Row) -> Result<()> {
        let now = self.clock.now();
        let lease = now + TimeDelta::from_std(self.outbound.webhook_patience() + GRACE).map_err(Error::internal)?;
        let mut connection = self.db.write().await?;
        // The outer condition is what stops a second node that chose the same rows.
        let claimed: Vec<Claimed> =
            sql("update webhook_deliveries set attempts = attempts + 1, last_attempt_at = $2, next_attempt_at = $3
                 where next_attempt_at <= $2 and id in (select id from webhook_deliveries
                     where webhook_id = $1 and state = 'pending' and next_attempt_at <= $2
                     order by next_attempt_at, id limit $4)
                   and not exists (select 1 from webhooks where webhooks.id = $1 and resting_until > $2)
                 returning id, body, attempts, earlier_attempts")
            .bind(row.id)
            .bind(now)
            .bind(lease)
            .bind(CALLS_A_LANE)
            .all(&mut connection)
            .await?;
        let recipient = Recipient::Webhook(row.id.into());
        let secrets = Secrets::load(row.organization_id.into(), recipient, now, &mut connection).await?;
        drop(connection);
        join_all(claimed.into_iter().map(|delivery| self.attempt_delivery(row, &secrets, delivery, lease)))
            .await
            .into_iter()
            .collect()
    }

    async fn attempt_delivery(
        &self,
        row: &Row,
        secrets: &Secrets,
        delivery: Claimed,
        lease: DateTime<Utc>,
    ) -> Result<()> {
        let answer = self.caller.notify(&row.url, secrets, &delivery.id.to_string(), delivery.body).await;
        let receipt = answer.as_ref().ok().copied();
        let status = receipt.map(|receipt| receipt.status);
        let (state, pause) = outcome(receipt, delivery.attempts - delivery.earlier_attempts);
        if state == DeliveryState::Failed {
            tracing::warn!(webhook = %row.id, delivery = %delivery.id, status, "a delivery was given up on");
        }
        let mut connection = self.db.write().await?;
        if status == Some(GONE) {
            let pause = sql("update webhooks set active = false where id = $1 and url = $2");
            pause.bind(row.id).bind(&row.url).run(&mut connection).await?;
        }
        let busy = receipt.filter(|receipt| BUSY.contains(&receipt.status));
        if let Some(rest) = busy.and_then(|receipt| asked_pause(receipt, LONGEST_REST)) {
            let hold = sql("update webhooks set resting_until = $3
                            where id = $1 and url = $2 and (resting_until is null or resting_until < $3)");
            hold.bind(row.id).bind(&row.url).bind(self.clock.now() + rest).run(&mut connection).await?;
        }
        // A replay or a later claim has replaced the lease, and then this attempt no longer decides.
        sql("update webhook_deliveries set state = $3, next_attempt_at = $4, last_status = $5, last_error = $6
             where id = $1 and next_attempt_at = $2")
        .bind(delivery.id)
        .bind(lease)
        .bind(name_of(state)?)
        .bind(pause.map(|pause| self.clock.now() + pause))
        .bind(status.map(u32::from))
        .bind(answer.err())
        .run(&mut connection)
        .await
        .map(drop)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn answered(status: u16) -> Option<Receipt> {
        Some(Receipt { status, retry_after: None })
    }

    #[test]
    fn retry_after_lengthens_a_pause_up_to_a_day_and_never_shortens_one() {
        let asking = |seconds| Some(Receipt { status: 429, retry_after: Some(Duration::from_secs(seconds)) });
        assert_eq!(outcome(asking(90), 1).1, Some(TimeDelta::seconds(90)));
        assert_eq!(outcome(asking(0), 1).1, Some(TimeDelta::seconds(5)));
        assert_eq!(outcome(asking(u64::MAX), 1).1, Some(TimeDelta::days(1)));
        assert_eq!(outcome(asking(90), 10), (DeliveryState::Failed, None));
    }

    #[test]
    fn pauses_start_at_five_seconds_and_grow_for_three_days() {
        let pauses: Vec<TimeDelta> = (1..).map_while(|attempt| outcome(answered(500), attempt).1).collect();
        assert_eq!((pauses[0], pauses.len()), (TimeDelta::seconds(5), 9));
        assert!(pauses.is_sorted());
        assert_eq!(pauses.iter().sum::<TimeDelta>().num_days(), 3);
        assert_eq!(outcome(None, 10), (DeliveryState::Failed, None));
        assert_eq!(outcome(answered(204), 10), (DeliveryState::Delivered, None));
    }
}
