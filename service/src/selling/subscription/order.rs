//! Placing, reading and cancelling orders for plans.

use chrono::{DateTime, Utc};
use perkline_domain::{
    access::Permission,
    event::EventType,
    id::{OrganizationId, PlanOrderId},
    page::{Page, Paging},
    subscription::{OrderStatus, PlanOrder, SaleFilter},
};
use sqlx_macros::FromRow;
use uuid::Uuid;

use super::{Buyer, NewOrder, QuoteRequest, announce, listed, quote::Intent};
use crate::{
    Actor, Error, Result, Service,
    marketing::plan,
    platform::db::{Connection, Json, from_name, name_of, sql},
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

async fn fetch(
    statement: &'static str,
    organization: OrganizationId,
    id: PlanOrderId,
    connection: &mut Connection,
) -> Result<Row> {
    sql(statement).bind(organization).bind(id).optional(connection).await?.ok_or(Error::NotFound("order"))
}

pub(super) async fn load(
    organization: OrganizationId,
    id: PlanOrderId,
    connection: &mut Connection,
) -> Result<PlanOrder> {
    fetch("select * from plan_orders where organization_id = $1 and id = $2", organization, id, connection)
        .await?
        .read()
}

pub(super) async fn lock(organization: OrganizationId, id: PlanOrderId, connection: &mut Connection) -> Result<Row> {
    fetch(
        "update plan_orders set status = status where organization_id = $1 and id = $2 returning *",
        organization,
        id,
        connection,
    )
    .await
}

pub(super) async fn set_status(id: PlanOrderId, status: OrderStatus, connection: &mut Connection) -> Result<()> {
    sql("update plan_orders set status = $2 where id = $1")
        .bind(id)
        .bind(name_of(status)?)
        .run(connection)
        .await
        .map(drop)
}

/// Cancels a customer's pending orders, and fails if they are still paying for anything. Their orders must be locked.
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
    let pending = theirs("update plan_orders set status = 'cancelled' where status = 'pending'").then("returning id");
    for (id,) in pending.all::<(Uuid,)>(connection).await? {
        announce::order(organization, EventType::OrderCancelled, id.into(), now, connection).await?;
    }
    Ok(())
}

/// The customer must be locked.
pub(super) async fn require_first_of_its_plan(
    organization: OrganizationId,
    order: &PlanOrder,
    connection: &mut Connection,
) -> Result<()> {
    let theirs = |statement| sql(statement).bind(organization).bind(&order.customer_id);
    // Orders first, so that one whose charge goes through in between is seen as one or the other.
    let charging =
        theirs("select * from plan_orders where organization_id = $1 and customer_id = $2 and status = 'charging'");
    let charging = charging.all::<Row>(connection).await?.into_iter().map(|row| Ok(row.read()?.offering));
    let running =
        theirs("select * from subscriptions where organization_id = $1 and customer_id = $2 and cancelled_at is null");
    let running = running.all::<super::Row>(connection).await?.into_iter().map(|row| Ok(row.read()?.offering));
    if charging.chain(running).collect::<Result<Vec<_>>>()?.contains(&order.offering) {
        return Err(Error::conflict("already_subscribed", "You have this plan already."));
    }
    Ok(())
}

/// Locks the order for a plan that has this id in the ledger, if there is one. Its discount lasts as long as its
/// subscription, so until then it must keep what it has claimed.
pub(crate) async fn require_ended(
    organization: OrganizationId,
    order_id: &str,
    connection: &mut Connection,
) -> Result<()> {
    let Ok(id) = order_id.parse::<Uuid>() else { return Ok(()) };
    let order = match lock(organization, id.into(), connection).await {
        Err(Error::NotFound(_)) => return Ok(()),
        row => row?.read()?,
    };
    if order.status == OrderStatus::Charging {
        return Err(super::charge::under_way());
    }
    let running = sql("select count(*) from subscriptions where order_id = $1 and cancelled_at is null").bind(id);
    if running.number(connection).await? > 0 {
        return Err(Error::conflict(
            "subscription_running",
            "This order's subscription is running, and keeps its discount. Cancel the subscription first.",
        ));
    }
    Ok(())
}

impl Service {
    /// Records the price and the intent. It spends nothing, so a code can still go to someone else.
    pub async fn place_order(&self, actor: &Actor, new: NewOrder) -> Result<PlanOrder> {
        actor.require(Permission::WriteSubscriptions)?;
        let now = self.clock.now();
        let mut connection = self.db.read().await?;
        let buyer = Buyer::known(actor, &new.customer_id, &mut connection).await?;
        let plan = plan::on_sale(actor.organization_id, &new.offering, now, &mut connection).await?;
        drop(connection);
        let request = QuoteRequest {
            code: new.discount_code,
            referral_code: new.referral_code,
            skip_assigned_offer: new.skip_assigned_offer,
        };
        let intent = self.quote(actor, &plan, &buyer, &request).await?;
        let mut transaction = self.db.begin().await?;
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
        load(actor.organization_id, id, &mut self.db.read().await?).await
    }

    /// Newest first.
    pub async fn plan_orders(
        &self,
        actor: &Actor,
        filter: &SaleFilter<OrderStatus>,
        paging: Paging,
    ) -> Result<Page<PlanOrder>> {
        listed("plan_orders", actor, filter)?
            .page("order by id desc", paging, &mut self.db.read().await?)
            .await?
            .try_map(Row::read)
    }

    /// For an order that could not be provided. It has spent nothing, so there is nothing to give back.
    pub async fn cancel_order(&self, actor: &Actor, id: PlanOrderId) -> Result<PlanOrder> {
        actor.require(Permission::WriteSubscriptions)?;
        let mut transaction = self.db.begin().await?;
        let order = lock(actor.organization_id, id, &mut transaction).await?.read()?;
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
