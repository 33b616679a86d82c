//! Making the daily sums right after an upgrade, or a change of time zone or of its rules.
//!
//! Orders go on meanwhile. Each moves a day's sums by just what it changes, so the gap between a day's sums and its
//! orders is the same whenever it is measured. It is measured in a snapshot, and then added like any other change.

use std::time::{Duration, Instant};

use chrono::{DateTime, NaiveDate, Utc};
use perkline_domain::{
    id::{OrganizationId, PromotionId},
    time::Moment,
};
use uuid::Uuid;

use super::{
    Tally,
    daily::{Changes, day_of, kept_for},
    recount::recount,
};
use crate::{
    Error, Result, Service,
    access::organization::Organization,
    platform::db::{Connection, Lock, Query, run_together, sql},
};

const LOOK_FOR_WORK: Duration = Duration::from_secs(1);
const LOOK_FOR_NEW_RULES: Duration = Duration::from_secs(3600);

/// Which of an organization's days have their sums right.
pub(crate) struct Progress {
    run: i64,
    /// As it is stored, whatever the zone.
    summed_from: Option<String>,
    state: State,
}

#[derive(PartialEq, Eq)]
enum State {
    OtherZone,
    Started,
    From(NaiveDate),
    Complete,
}

impl Progress {
    pub async fn of(organization: &Organization, connection: &mut Connection) -> Result<Self> {
        let row = sql("select zone, run, summed_from, is_complete from daily_sum_progress where organization_id = $1");
        let (zone, run, summed_from, is_complete): (String, i64, Option<String>, bool) =
            row.bind(organization.id).one(connection).await?;
        let state = match &summed_from {
            _ if zone != organization.zone.fingerprint() => State::OtherZone,
            _ if is_complete => State::Complete,
            Some(day) => State::From(day.parse().map_err(Error::internal)?),
            None => State::Started,
        };
        Ok(Self { run, summed_from, state })
    }

    pub fn covers(&self, day: NaiveDate) -> bool {
        match self.state {
            State::OtherZone | State::Started => false,
            State::From(first) => day >= first,
            State::Complete => true,
        }
    }
}

/// For an edit that changes the time zone. It waits for the orders that are being counted by the old one.
pub(crate) async fn start_afresh(organization: OrganizationId, connection: &mut Connection) -> Result<()> {
    connection.lock_everything(organization).await?;
    let forget = sql("update daily_sum_progress set zone = '', run = run + 1, is_complete = false
                      where organization_id = $1");
    forget.bind(organization).run(connection).await.map(drop)
}

/// The latest day that has an order or a sum, and is before `later` if that is given.
pub(crate) async fn day_before(
    organization: &Organization,
    later: Option<NaiveDate>,
    connection: &mut Connection,
) -> Result<Option<NaiveDate>> {
    let zone = &organization.zone;
    let orders = sql("select created_at from ledger_orders where organization_id = $1").bind(organization.id);
    let orders = orders.and("created_at < ?", later.map(|day| Moment::Date(day).start(zone)));
    let order: Option<(DateTime<Utc>,)> = orders.then("order by created_at desc limit 1").optional(connection).await?;
    let sums = sql("select day from daily_sums where organization_id = $1").bind(organization.id).and("day < ?", later);
    let sum: Option<(String,)> = sums.then("order by day desc limit 1").optional(connection).await?;
    let summed = sum.map(|(day,)| day.parse()).transpose().map_err(Error::internal)?;
    Ok(order.map(|(placed_at,)| day_of(placed_at, zone)).max(summed))
}

/// A sum that is not what its orders add up to.
pub(crate) struct Drift {
    pub promotion: PromotionId,
    pub currency: String,
    pub kept: Tally,
    pub recounted: Tally,
}

/// It needs a snapshot.
pub(crate) async fn drift_on(
    organization: &Organization,
    day: NaiveDate,
    snapshot: &mut Connection,
) -> Result<Vec<Drift>> {
    let mut all_kept = kept_for(organization.id, day, snapshot).await?;
    let all_recounted = recount(organization, day, snapshot).await?;
    for key in all_recounted.keys() {
        all_kept.entry(key.clone()).or_default();
    }
    let drift = all_kept.into_iter().filter_map(|(key, kept)| {
        let recounted = all_recounted.get(&key).copied().unwrap_or_default();
        let (promotion, currency) = key;
        (kept != recounted).then_some(Drift { promotion, currency, kept, recounted })
    });
    Ok(drift.collect())
}

struct Step {
    /// Of the organization's progress, without its `where`.
    update: Query,
    corrections: Changes,
}

impl Step {
    async fn after(
        progress: &Progress,
        organization: &Organization,
        snapshot: &mut Connection,
    ) -> Result<Option<Self>> {
        let update = sql("update daily_sum_progress set");
        let mut corrections = Changes::default();
        let later = match progress.state {
            State::Complete => return Ok(None),
            State::OtherZone => {
                let restart = "run = run + 1, summed_from = null, is_complete = false, zone = ?";
                return Ok(Some(Self { update: update.with(restart, organization.zone.fingerprint()), corrections }));
            }
            State::Started => None,
            State::From(day) => Some(day),
        };
        let Some(day) = day_before(organization, later, snapshot).await? else {
            return Ok(Some(Self { update: update.then("is_complete = true"), corrections }));
        };
        for Drift { promotion, currency, kept, recounted } in drift_on(organization, day, snapshot).await? {
            corrections.add(day, promotion, &currency, recounted);
            corrections.add(day, promotion, &currency, -kept);
        }
        Ok(Some(Self { update: update.with("summed_from = ?", day), corrections }))
    }
}

impl Service {
    /// It never ends; drop it to stop.
    pub(crate) async fn keep_daily_sums(&self) {
        let mut looked_at_rules: Option<Instant> = None;
        loop {
            let is_due = looked_at_rules.is_none_or(|then| then.elapsed() >= LOOK_FOR_NEW_RULES);
            let wanted = if is_due { "" } else { "where is_complete = false" };
            match self.sum_days_of(wanted).await {
                Ok(()) if is_due => looked_at_rules = Some(Instant::now()),
                Ok(()) => {}
                Err(error) => tracing::debug!(%error, "could not add up earlier days"),
            }
            tokio::time::sleep(LOOK_FOR_WORK).await;
        }
    }

    async fn sum_days_of(&self, wanted: &'static str) -> Result<()> {
        let organizations = sql("select organization_id from daily_sum_progress").then(wanted);
        let organizations: Vec<(Uuid,)> = organizations.all(&mut self.db.read().await?).await?;
        let mut outcome = Ok(());
        for (id,) in organizations {
            outcome = outcome.and(self.sum_days(id.into()).await);
        }
        outcome
    }

    async fn sum_days(&self, id: OrganizationId) -> Result<()> {
        loop {
            let mut snapshot = self.db.snapshot().await?;
            let organization = Organization::load(id, &mut snapshot).await?;
            let progress = Progress::of(&organization, &mut snapshot).await?;
            let Some(step) = Step::after(&progress, &organization, &mut snapshot).await? else { return Ok(()) };
            drop(snapshot);
            self.take_step(id, &progress, step).await?;
        }
    }

    /// Of the nodes that have worked out the same step, only one takes it.
    async fn take_step(&self, id: OrganizationId, from: &Progress, step: Step) -> Result<()> {
        let Step { update, corrections } = step;
        let mut transaction = self.db.begin_locked(id, Lock::Orders).await?;
        let update = update.with("where organization_id = ?", id).with("and run = ?", from.run);
        let update = update.with("and summed_from is not distinct from ?", from.summed_from.as_ref());
        if update.run(&mut transaction).await? > 0 {
            let stripe = transaction.take_stripe(id, sql("select")).number(&mut transaction).await?;
            run_together(corrections.writes(id, stripe, &transaction), &mut transaction).await?;
        }
        transaction.commit().await
    }
}
