//! Orders for plans, subscriptions and their charges.
//!
//! Money moves in three steps. One transaction writes the ledger and a pending charge. Then the billing endpoint is
//! asked, with the charge's id as its idempotency key. A second transaction keeps or reverts what the first wrote.
//! A job is written with the charge, so whatever stops in between is finished later, and only once.
//!
//! Each transaction first takes the people lock, so nothing that it reads of a customer's plans can change under it.

mod activate;
mod announce;
mod billing;
mod charge;
mod circuit_breaker;
mod closing;
mod list;
mod order;
mod quote;
mod renew;
mod reservation;
mod resume;
mod sale;
mod standing;
mod trial;

pub(crate) use activate::SamePlan;
use chrono::{DateTime, Utc};
pub(crate) use circuit_breaker::CircuitBreaker;
pub(crate) use order::{cancel_if_pending, wind_up};
use perkline_domain::{
    access::Permission,
    event::EventType,
    id::{OrganizationId, SubscriptionId},
    invalid::Fault,
    page::{CursorPage, CursorPaging, Page, Paging},
    subscription::{Agreement, Deal, SaleFilter, Subscription, SubscriptionStatus},
};
pub(crate) use quote::{Buyer, QuoteRequest};
pub use quote::{NewOrder, PreviewQuery};
pub(crate) use sale::PlanSale;
use sqlx_macros::FromRow;
use uuid::Uuid;

use crate::{
    Actor, Error, Result, Service,
    access::organization::Organization,
    marketing::plan,
    platform::db::{Connection, Json, Lock, Unsigned, from_name, sql},
};

#[derive(FromRow)]
struct Row {
    id: Uuid,
    customer_id: String,
    order_id: Uuid,
    status: String,
    agreement: String,
    period: Unsigned<u32>,
    period_ends_at: DateTime<Utc>,
    created_at: DateTime<Utc>,
    cancelled_at: Option<DateTime<Utc>>,
    resumable: bool,
}

impl Row {
    fn read(self) -> Result<Subscription> {
        let Self { id, customer_id, order_id, period_ends_at, created_at, cancelled_at, .. } = self;
        let Unsigned(period) = self.period;
        let agreement: Agreement = Json::parse(&self.agreement)?;
        let next = agreement.renewed(period + 1).deal.price(period + 1)?.totals.total;
        Ok(Subscription {
            id: id.into(),
            customer_id,
            order_id: order_id.into(),
            offering: agreement.deal.offering.clone(),
            status: from_name(&self.status)?,
            period,
            period_ends_at,
            next_amount: cancelled_at.is_none().then_some(next),
            discount_periods_remaining: if cancelled_at.is_none() {
                agreement.discounted_periods_after(period)
            } else {
                0
            },
            created_at,
            cancelled_at,
            resumable_until: (cancelled_at.is_some() && self.resumable).then_some(period_ends_at),
            agreement,
        })
    }
}

async fn load(organization: OrganizationId, id: SubscriptionId, connection: &mut Connection) -> Result<Subscription> {
    let query = sql("select * from subscriptions where organization_id = $1 and id = $2").bind(organization).bind(id);
    query.optional::<Row>(connection).await?.ok_or(Error::NotFound("subscription"))?.read()
}

/// A customer's subscriptions, cancelled or not.
async fn of_customer(
    organization: OrganizationId,
    customer: &str,
    connection: &mut Connection,
) -> Result<Vec<Subscription>> {
    let theirs = sql("select * from subscriptions where organization_id = $1 and customer_id = $2");
    theirs.bind(organization).bind(customer).all::<Row>(connection).await?.into_iter().map(Row::read).collect()
}

fn require_running(subscription: &Subscription) -> Result<()> {
    match subscription.status {
        SubscriptionStatus::Cancelled => {
            Err(Error::conflict("subscription_cancelled", "This subscription has been cancelled."))
        }
        _ => Ok(()),
    }
}

async fn cancel(
    organization: OrganizationId,
    id: SubscriptionId,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<()> {
    let cancel =
        sql("update subscriptions set status = 'cancelled', cancelled_at = $2 where id = $1 and cancelled_at is null");
    if cancel.bind(id).bind(now).run(connection).await? > 0 {
        announce::subscription(organization, EventType::SubscriptionCancelled, id, now, connection).await?;
    }
    Ok(())
}

impl Service {
    pub async fn subscription(&self, actor: &Actor, id: SubscriptionId) -> Result<Subscription> {
        actor.require(Permission::ReadSubscriptions)?;
        load(actor.organization_id, id, &mut self.db_of(actor).read().await?).await
    }

    /// Newest first.
    pub async fn subscriptions(
        &self,
        actor: &Actor,
        filter: &SaleFilter<SubscriptionStatus>,
        paging: Paging,
    ) -> Result<Page<Subscription>> {
        self.browse_subscriptions(actor, filter, &paging.into()).await.map(Into::into)
    }

    /// The same, with cursors.
    pub async fn browse_subscriptions(
        &self,
        actor: &Actor,
        filter: &SaleFilter<SubscriptionStatus>,
        paging: &CursorPaging,
    ) -> Result<CursorPage<Subscription>> {
        self.page_of_sales("subscriptions", actor, filter, paging).await?.try_map(Row::read)
    }

    /// From the next renewal it is on the other plan, at that plan's price of today and with no discount. Naming its
    /// own plan takes a change back.
    pub async fn change_plan(&self, actor: &Actor, id: SubscriptionId, offering: &str) -> Result<Subscription> {
        self.change_plan_if(actor, id, offering, SamePlan::Allowed, &|_| Ok(())).await
    }

    /// `accept` is shown the new deal, and can refuse it.
    pub(crate) async fn change_plan_if(
        &self,
        actor: &Actor,
        id: SubscriptionId,
        offering: &str,
        same_plan: SamePlan,
        accept: &(dyn Fn(&Deal) -> Result<()> + Sync),
    ) -> Result<Subscription> {
        actor.require(Permission::WriteSubscriptions)?;
        let now = self.clock.now();
        let mut transaction = self.db.begin_locked(actor.organization_id, Lock::People).await?;
        let organization = Organization::load(actor.organization_id, &mut transaction).await?;
        let current = load(organization.id, id, &mut transaction).await?;
        require_running(&current)?;
        charge::require_none_pending(current.order_id, &mut transaction).await?;
        let next_deal = match current.offering.as_str() == offering {
            true => None,
            false => Some(plan::deal(
                &organization,
                &plan::on_sale(organization.id, offering, now, &mut transaction).await?,
                now,
            )),
        };
        let next_deal = next_deal.filter(|next| next.offering != current.offering);
        let currency = current.agreement.deal.currency;
        if next_deal.as_ref().is_some_and(|next| next.currency != currency) {
            return Err(Error::invalid("offering", Fault::PlanInOtherCurrency { currency: currency.code() }));
        }
        if next_deal == current.agreement.next_deal {
            return Ok(current);
        }
        if let Some(next) = &next_deal {
            accept(next)?;
            let is_coming = current.agreement.next_deal.as_ref().is_some_and(|coming| coming.offering == next.offering);
            if same_plan == SamePlan::Refused && !is_coming {
                let customer = &current.customer_id;
                order::require_no_other(
                    organization.id,
                    customer,
                    &next.offering,
                    DateTime::UNIX_EPOCH,
                    &mut transaction,
                )
                .await?;
            }
        }
        let agreement = Agreement { next_deal, ..current.agreement };
        sql("update subscriptions set agreement = $2 where id = $1")
            .bind(id)
            .bind(Json(agreement).text()?)
            .run(&mut transaction)
            .await?;
        announce::subscription(organization.id, EventType::SubscriptionPlanChanged, id, now, &mut transaction).await?;
        let changed = load(organization.id, id, &mut transaction).await?;
        transaction.commit().await?;
        Ok(changed)
    }

    /// It is never renewed again. The period that has been charged runs to its end.
    pub async fn cancel_subscription(&self, actor: &Actor, id: SubscriptionId) -> Result<Subscription> {
        actor.require(Permission::WriteSubscriptions)?;
        let now = self.clock.now();
        let mut transaction = self.db.begin_locked(actor.organization_id, Lock::People).await?;
        let subscription = load(actor.organization_id, id, &mut transaction).await?;
        cancel(actor.organization_id, id, now, &mut transaction).await?;
        // A charge that is under way may yet pay for a trial, so that is left to its outcome.
        let mut readings = match charge::pending_of(subscription.order_id, &mut transaction).await? {
            None => trial::abandon(actor.organization_id, &subscription, now, &mut transaction).await?,
            Some(_) => Vec::new(),
        };
        readings.extend(reservation::free(actor.organization_id, id, now, &mut transaction).await?);
        let cancelled = load(actor.organization_id, id, &mut transaction).await?;
        transaction.commit().await?;
        self.pricebooks.note_readings(actor.organization_id, readings);
        Ok(cancelled)
    }
}
