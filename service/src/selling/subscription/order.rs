//! Placing, reading and cancelling orders for plans.

use chrono::{DateTime, TimeDelta, Utc};
use perkline_domain::{
    access::Permission,
    event::EventType,
    id::{OrganizationId, PlanOrderId},
    page::{CursorPage, CursorPaging, Page, Paging},
    subscription::{OrderStatus, PlanOrder, SaleFilter},
    text::Sku,
};
use sqlx_macros::FromRow;
use uuid::Uuid;

use super::{Buyer, NewOrder, QuoteRequest, announce, quote::Intent, sale};
use crate::{
    Actor, Error, Result, Service,
    access::organization::Organization,
    marketing::plan,
    platform::db::{Connection, Json, Lock, Value, from_name, name_of, sql},
};

#[derive(FromRow)]
pub(super) struct Row {
    id: Uuid,
    customer_id: String,
    status: String,
    intent: String,
    subscription_id: Option<Uuid>,
    created_at: DateTime<Utc>,
}

impl Row {
    pub fn intent(&self) -> Result<Intent> {
        Json::parse(&self.intent)
    }

    pub fn read(self) -> Result<PlanOrder> {
        let Intent { discount_code, price, .. } = self.intent()?;
        Ok(PlanOrder {
            id: self.id.into(),
            customer_id: self.customer_id,
            offering: price.deal.offering.clone(),
            status: from_name(&self.status)?,
            discount_code,
            subscription_id: self.subscription_id.map(Into::into),
            created_at: self.created_at,
            price,
        })
    }
}

pub(super) async fn row(
    organization: OrganizationId,
    id: PlanOrderId,
    connection: &mut Connection,
) -> Result<Option<Row>> {
    let query = sql("select * from plan_orders where organization_id = $1 and id = $2");
    query.bind(organization).bind(id).optional(connection).await
}

pub(super) async fn load(
    organization: OrganizationId,
    id: PlanOrderId,
    connection: &mut Connection,
) -> Result<PlanOrder> {
    row(organization, id, connection).await?.ok_or(Error::NotFound("order"))?.read()
}

pub(super) async fn set_status(id: PlanOrderId, status: OrderStatus, connection: &mut Connection) -> Result<()> {
    sql("update plan_orders set status = $2 where id = $1")
        .bind(id)
        .bind(name_of(status)?)
        .run(connection)
        .await
        .map(drop)
}

/// Cancels the pending orders that a condition is true of.
async fn cancel_pending(
    organization: OrganizationId,
    condition: &'static str,
    value: impl Into<Value>,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<()> {
    let cancel =
        sql("update plan_orders set status = 'cancelled' where organization_id = $1 and status = 'pending' and");
    let cancelled = cancel.bind(organization).with(condition, value).then("returning id");
    for (id,) in cancelled.all::<(Uuid,)>(connection).await? {
        announce::order(organization, EventType::OrderCancelled, id.into(), now, connection).await?;
    }
    Ok(())
}

/// `order_id` is as the ledger has it, and may be of any kind of order.
pub(crate) async fn cancel_if_pending(
    organization: OrganizationId,
    order_id: &str,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<()> {
    let Some(id) = sale::uuid_of(order_id) else { return Ok(()) };
    cancel_pending(organization, "id = ?", id, now, connection).await
}

/// For a customer who is leaving: nothing of theirs can start again. It fails if they are still paying for anything.
pub(crate) async fn wind_up(
    organization: OrganizationId,
    customer: &str,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<()> {
    let theirs =
        |start| sql(start).then("and organization_id = $1 and customer_id = $2").bind(organization).bind(customer);
    if theirs("select count(*) from charges where status = 'pending'").number(connection).await? > 0 {
        return Err(super::charge::under_way());
    } else if theirs("select count(*) from subscriptions where cancelled_at is null").number(connection).await? > 0 {
        return Err(Error::conflict("still_subscribed", "They have a subscription that is running. Cancel it first."));
    }
    theirs("update subscriptions set resumable = false where resumable = true").run(connection).await?;
    cancel_pending(organization, "customer_id = ?", customer, now, connection).await
}

/// Fails if the customer has this plan, is changing to it or is being charged for it. A subscription from before
/// `since` does not count.
pub(super) async fn require_no_other(
    organization: OrganizationId,
    customer: &str,
    offering: &Sku,
    since: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<()> {
    let charging =
        sql("select * from plan_orders where organization_id = $1 and customer_id = $2 and status = 'charging'");
    let mut plans = Vec::new();
    for row in charging.bind(organization).bind(customer).all::<Row>(connection).await? {
        plans.push(row.read()?.offering);
    }
    let subscriptions = super::of_customer(organization, customer, connection).await?.into_iter();
    let running = subscriptions.filter(|other| other.cancelled_at.is_none() && other.created_at >= since);
    for other in running {
        plans.push(other.offering);
        plans.extend(other.agreement.next_deal.map(|next| next.offering));
    }
    if plans.contains(offering) {
        return Err(Error::conflict("already_subscribed", "You have this plan already."));
    }
    Ok(())
}

/// Pending orders that were placed before this have expired.
pub(super) fn expiry(organization: &Organization, now: DateTime<Utc>) -> Option<DateTime<Utc>> {
    organization.settings.pending_order_ttl_seconds.map(|seconds| now - TimeDelta::seconds(seconds.into()))
}

impl Service {
    /// Records the price and the intent. It spends nothing, so a code can still go to someone else.
    pub async fn place_order(&self, actor: &Actor, new: NewOrder) -> Result<PlanOrder> {
        actor.require(Permission::WriteSubscriptions)?;
        let now = self.clock.now();
        let mut connection = self.db_of(actor).read().await?;
        let buyer = Buyer::known(actor, &new.customer_id, &mut connection).await?;
        let plan = plan::on_sale(actor.organization_id, &new.offering, now, &mut connection).await?;
        drop(connection);
        let request = QuoteRequest {
            code: new.discount_code,
            referral_code: new.referral_code,
            skip_assigned_offer: new.skip_assigned_offer,
        };
        let intent = self.quote(actor, &plan, &buyer, &request).await?;
        let mut transaction = self.db.begin_locked(actor.organization_id, Lock::Orders).await?;
        // They may just have been erased.
        Buyer::known(actor, &new.customer_id, &mut transaction).await?;
        let order = sql("insert into plan_orders (id, organization_id, customer_id, status, intent, created_at)
                         values ($1, $2, $3, 'pending', $4, $5) returning *")
        .bind(Uuid::now_v7())
        .bind(actor.organization_id)
        .bind(new.customer_id.trim())
        .bind(Json(intent).text()?)
        .bind(now)
        .one::<Row>(&mut transaction)
        .await?
        .read()?;
        announce::order(actor.organization_id, EventType::OrderCreated, order.id, now, &mut transaction).await?;
        transaction.commit().await?;
        Ok(order)
    }

    pub async fn plan_order(&self, actor: &Actor, id: PlanOrderId) -> Result<PlanOrder> {
        actor.require(Permission::ReadSubscriptions)?;
        load(actor.organization_id, id, &mut self.db_of(actor).read().await?).await
    }

    /// Newest first.
    pub async fn plan_orders(
        &self,
        actor: &Actor,
        filter: &SaleFilter<OrderStatus>,
        paging: Paging,
    ) -> Result<Page<PlanOrder>> {
        self.browse_plan_orders(actor, filter, &paging.into()).await.map(Into::into)
    }

    /// The same, with cursors.
    pub async fn browse_plan_orders(
        &self,
        actor: &Actor,
        filter: &SaleFilter<OrderStatus>,
        paging: &CursorPaging,
    ) -> Result<CursorPage<PlanOrder>> {
        self.page_of_sales("plan_orders", actor, filter, paging).await?.try_map(Row::read)
    }

    /// Nothing depends on this: an order that has expired cannot be activated anyway.
    pub(crate) async fn cancel_expired_orders(&self) -> Result<()> {
        let now = self.clock.now();
        for id in self.organization_ids().await? {
            let organization = Organization::load(id, &mut self.db.read().await?).await?;
            let Some(expiry) = expiry(&organization, now) else { continue };
            let mut transaction = self.db.begin_locked(id, Lock::People).await?;
            cancel_pending(id, "created_at < ?", expiry, now, &mut transaction).await?;
            transaction.commit().await?;
        }
        Ok(())
    }

    /// For an order that could not be provided. It has spent nothing, so there is nothing to give back.
    pub async fn cancel_order(&self, actor: &Actor, id: PlanOrderId) -> Result<PlanOrder> {
        actor.require(Permission::WriteSubscriptions)?;
        let mut transaction = self.db.begin_locked(actor.organization_id, Lock::People).await?;
        let order = load(actor.organization_id, id, &mut transaction).await?;
        match order.status {
            OrderStatus::Pending => set_status(id, OrderStatus::Cancelled, &mut transaction).await?,
            OrderStatus::Cancelled | OrderStatus::Declined => return Ok(order),
            OrderStatus::Charging => return Err(super::charge::under_way()),
            OrderStatus::Activated => {
                return Err(Error::conflict(
                    "order_activated",
                    "This order has been activated. Cancel its subscription instead.",
                ));
            }
        }
        announce::order(actor.organization_id, EventType::OrderCancelled, id, self.clock.now(), &mut transaction)
            .await?;
        transaction.commit().await?;
        Ok(PlanOrder { status: OrderStatus::Cancelled, ..order })
    }
}
