//! Charging for a subscription's next period.

use chrono::{DateTime, TimeDelta, Utc};
use perkline_domain::{
    Snapshot,
    access::Permission,
    audience::take_best,
    cart::Cart,
    event::EventType,
    id::{ChargeId, OrganizationId, PromotionId, SubscriptionId},
    ledger::OrderType,
    promotion::Promotion,
    subscription::{Agreement, Charge, ChargeStatus, Deal, Subscription, SubscriptionStatus},
    time::Moment,
};
use uuid::Uuid;

use super::{
    announce,
    charge::{self, Bill},
    load, require_running, trial,
};
use crate::{
    Actor, Error, Result, Service,
    access::organization::Organization,
    accounting::{
        counter::Reading,
        ledger::{Receipt, Shopper},
    },
    marketing::{
        audience::{Entitled, Holdings},
        code::TypedCode,
        customer,
        pricebook::Pricebook,
    },
    platform::{
        db::{Connection, Json, Lock, sql},
        job::{self, Task},
    },
    selling::{
        booking::{Basis, Booked, Booking, OrderDiscount},
        hook::Hooks,
    },
};

/// The days after its start on which an unpaid period is tried. A decline from the last on ends the subscription.
/// Tries that are asked for in between use none of these up.
const TRY_DAYS: [i64; 4] = [0, 1, 3, 7];

/// Writes the job that will renew `period`, and gives the time that it starts.
pub(super) async fn schedule(
    organization: &Organization,
    id: SubscriptionId,
    agreement: &Agreement,
    period: u32,
    connection: &mut Connection,
) -> Result<DateTime<Utc>> {
    let starts_at = Moment::Local(agreement.calendar.start(period)).start(&organization.zone);
    job::enqueue(
        Task::Renew { subscription_id: id, period, declines: 0 },
        Some(organization.id),
        starts_at,
        connection,
    )
    .await?;
    Ok(starts_at)
}

/// Moves a subscription on to a period whose charge has gone through.
pub(super) async fn advance(
    organization: &Organization,
    id: SubscriptionId,
    agreement: &Agreement,
    period: u32,
    connection: &mut Connection,
) -> Result<()> {
    let ends_at = schedule(organization, id, agreement, period + 1, connection).await?;
    sql("update subscriptions set agreement = $2, period = $3, period_ends_at = $4, resumable = true,
             status = case when cancelled_at is null then 'active' else status end where id = $1")
    .bind(id)
    .bind(Json(agreement).text()?)
    .bind(period)
    .bind(ends_at)
    .run(connection)
    .await
    .map(drop)
}

/// How many tries at a period have failed.
async fn declines(id: SubscriptionId, period: u32, connection: &mut Connection) -> Result<usize> {
    let declined = sql(
        "select count(*) from charges where subscription_id = $1 and period = $2 and status in ('declined', 'void')",
    );
    Ok(declined.bind(id).bind(period).number(connection).await?.try_into().unwrap_or(usize::MAX))
}

/// Writes a job for a subscription's next period. Of several, only the first to run does anything.
pub(super) async fn try_at(
    organization: OrganizationId,
    subscription: &Subscription,
    at: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<()> {
    let period = subscription.period + 1;
    let declines = declines(subscription.id, period, connection).await?;
    let task = Task::Renew { subscription_id: subscription.id, period, declines };
    job::enqueue(task, Some(organization), at, connection).await.map(drop)
}

/// After the charge for a subscription's next period has been declined or voided.
pub(super) async fn fall_behind(
    organization: OrganizationId,
    subscription: &Subscription,
    outcome: ChargeStatus,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<Vec<Reading>> {
    let id = subscription.id;
    let due_at = subscription.period_ends_at;
    if subscription.status == SubscriptionStatus::Cancelled {
        return trial::abandon(organization, subscription, now, connection).await;
    }
    let next_try = TRY_DAYS.map(|days| due_at + TimeDelta::days(days)).into_iter().find(|at| *at > now);
    // A void is the shop's doing, so it is never the customer's last try.
    let extra_try = (outcome == ChargeStatus::Void).then(|| now + TimeDelta::days(1));
    let Some(retry_at) = next_try.or(extra_try) else {
        super::cancel(organization, id, now, connection).await?;
        return trial::lapse(organization, subscription, now, connection).await;
    };
    if now >= due_at && subscription.status != SubscriptionStatus::PastDue {
        sql("update subscriptions set status = 'past_due' where id = $1").bind(id).run(connection).await?;
        announce::subscription(organization, EventType::SubscriptionPastDue, id, now, connection).await?;
    }
    try_at(organization, subscription, retry_at, connection).await?;
    Ok(Vec::new())
}

/// A referral's reward that has been added to a deal.
struct Reward {
    promotion: PromotionId,
    code: Option<TypedCode>,
}

/// Whether a renewal may use one of the customer's rewards.
enum Rewards {
    Use,
    Leave,
}

/// Adds the customer's best reward to the deal, if it makes this period cheaper.
async fn add_reward(
    book: &Pricebook,
    deal: &mut Deal,
    cart: &Cart,
    period: u32,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<Option<Reward>> {
    let mut shopper = Shopper::new(&book.organization, cart.customer());
    let mut waiting = Holdings::of(&mut shopper, connection).await?.rewards(now);
    waiting.retain(|id| deal.discounts.iter().all(|promise| promise.promotion_id != *id || !promise.covers(period)));
    if waiting.is_empty() {
        return Ok(None);
    }
    // Only rewards: a public promotion is for new sign-ups, and does not reach back to a running subscription.
    let only = waiting.iter().filter_map(|id| Some(Promotion { id: *id, terms: book.snapshot.terms(*id)?.clone() }));
    let promotions = Snapshot::new(only.collect());
    let mut facts = book.facts(now);
    facts.customer_uses = shopper.history(connection).await?.promotions.clone();
    let cart = Cart { customer_order_count: Some(shopper.orders(connection).await?), ..cart.clone() };
    let mut entitled = Entitled::of(waiting, book, &mut shopper, now, connection).await?;
    let Some(best) = take_best(&promotions, &cart, &mut facts, &entitled.list, true)? else { return Ok(None) };

    let mut rewarded = deal.clone();
    let spends_code = rewarded
        .promise(&promotions, &cart, &facts, period, |id| book.revision(id))?
        .codes
        .iter()
        .any(|code| code.applied);
    if rewarded.price(period)?.totals.total == deal.price(period)?.totals.total {
        return Ok(None);
    }
    *deal = rewarded;
    Ok(Some(Reward {
        promotion: entitled.list[best].promotion,
        code: entitled.codes.swap_remove(best).filter(|_| spends_code),
    }))
}

/// Writes the ledger and the charge for a subscription's next period. It gives nothing if its reward has just
/// been lost or its code vetoed, and the transaction must then be rolled back.
async fn bill(
    book: &Pricebook,
    hooks: &Hooks,
    subscription: &Subscription,
    rewards: Rewards,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<Option<(ChargeId, Booked)>> {
    let period = subscription.period + 1;
    let organization = book.organization.id;
    let id = ChargeId(Uuid::now_v7());
    let mut agreement = subscription.agreement.renewed(period);
    let customer = customer::find(organization, &subscription.customer_id, connection).await?;
    let cart = Cart { customer_id: Some(customer.id), customer_email: Some(customer.email), ..agreement.deal.cart() };
    let reward = match rewards {
        Rewards::Use => add_reward(book, &mut agreement.deal, &cart, period, now, connection).await?,
        Rewards::Leave => None,
    };
    let rewarded = reward.as_ref().map(|reward| reward.promotion);
    let codes = Vec::from_iter(reward.and_then(|reward| reward.code));

    let deal = &agreement.deal;
    let pricing = agreement.deal.price(period)?;
    let grants = pricing.applied_promotions.iter().map(|applied| {
        let promise = deal.discounts.iter().rfind(|promise| promise.promotion_id == applied.promotion_id);
        let basis = if rewarded == Some(applied.promotion_id) { Basis::Targeted } else { Basis::Promised };
        let grant =
            OrderDiscount::of(applied, deal.currency, promise.map_or(0, |promise| promise.promotion_revision), basis);
        // What was promised for the period after a trial was counted when the trial began.
        if period == 1 && basis == Basis::Promised {
            OrderDiscount { discount: 0, effects: Vec::new(), ..grant }
        } else {
            grant
        }
    });
    let booking = Booking {
        order_id: &id.to_string(),
        order_type: OrderType::Renewal,
        invoice_id: None,
        currency: deal.currency,
        priced: Some(Receipt::of(&cart, &pricing)?),
        codes: &codes,
        grants: grants.collect(),
        introduction: None,
        hooks,
        cart: &cart,
    };
    let shopper = Shopper::new(&book.organization, cart.customer());
    let booked = match booking.write(shopper, now, connection).await {
        Ok(Some(booked)) => booked,
        Ok(None) | Err(Error::Refused { .. } | Error::Vetoed(_)) => return Ok(None),
        Err(error) => return Err(error),
    };
    let bill = Bill {
        id,
        order: subscription.order_id,
        subscription: Some(subscription.id),
        period,
        agreement: &agreement,
        totals: pricing.totals,
    };
    bill.open(organization, &subscription.customer_id, now, connection).await?;
    Ok(Some((id, booked)))
}

impl Service {
    /// Charges for `period`, which must be the next, without waiting for it to start. For one that has been charged,
    /// it gives that charge again. After a decline it makes a new try.
    pub async fn renew_subscription(&self, actor: &Actor, id: SubscriptionId, period: u32) -> Result<Charge> {
        actor.require(Permission::WriteSubscriptions)?;
        let charge = self.renew(actor.organization_id, id, period, None).await?.ok_or(Error::NotFound("charge"))?;
        if charge.status == ChargeStatus::Declined { Err(Error::Declined) } else { Ok(charge) }
    }

    /// A job names the `declines` that it was written after, and does nothing if that has been overtaken.
    pub(crate) async fn renew(
        &self,
        organization: OrganizationId,
        id: SubscriptionId,
        period: u32,
        after_declines: Option<usize>,
    ) -> Result<Option<Charge>> {
        for rewards in [Rewards::Use, Rewards::Leave] {
            let book = self.pricebook(organization).await?;
            let now = self.clock.now();
            let mut transaction = self.db.begin_locked(organization, Lock::People).await?;
            let subscription = load(organization, id, &mut transaction).await?;
            let standing = sql(
                "select id from charges where order_id = $1 and period = $2 and status not in ('declined', 'void')",
            );
            let standing: Option<(Uuid,)> =
                standing.bind(subscription.order_id).bind(period).optional(&mut transaction).await?;
            let is_overtaken = standing.is_some()
                || period <= subscription.period
                || subscription.status == SubscriptionStatus::Cancelled
                || after_declines != Some(declines(id, period, &mut transaction).await?);
            let (charge, booked) = match standing {
                _ if after_declines.is_some() && is_overtaken => return Ok(None),
                Some((charge,)) => (charge.into(), Booked::default()),
                None => {
                    require_running(&subscription)?;
                    if period != subscription.period + 1 {
                        return Err(Error::conflict(
                            "period_out_of_order",
                            format!("The next period is {}.", subscription.period + 1),
                        ));
                    }
                    let Some(billed) = bill(&book, &self.hooks, &subscription, rewards, now, &mut transaction).await?
                    else {
                        continue;
                    };
                    billed
                }
            };
            self.hooks.commit(transaction, booked.code_uses).await?;
            book.counters.note(booked.readings);
            // A job leaves a silent endpoint to the charge's own job.
            if after_declines.is_none() || !self.billing_breaker.is_tripped(organization, now) {
                self.settle(organization, charge).await?;
            }
            return Ok(Some(
                charge::load(organization, charge, &mut self.db.of(organization).read().await?).await?.read()?,
            ));
        }
        Err(Error::internal("a renewal with no reward could not be written"))
    }

    /// A job that has failed for good would leave its subscription or its charge stuck. This gives each a new one.
    pub(crate) async fn revive_renewals(&self) -> Result<()> {
        let revive = sql("update jobs set state = 'pending', attempts = 0, run_at = $1 where state = 'failed' and");
        let revive = revive.then(job::Lane::OF_ROW).then("= 'billing'");
        revive.bind(self.clock.now()).run(&mut self.db.write().await?).await.map(drop)
    }
}
