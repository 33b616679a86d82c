//! Turning an order into a subscription.

use chrono::{DateTime, Utc};
use perkline_domain::{
    access::Permission,
    cart::Cart,
    code::Refusal,
    event::EventType,
    id::{OrganizationId, PlanOrderId, SubscriptionId},
    ledger::OrderType,
    subscription::{Agreement, Calendar, OrderStatus, PlanOrder},
};
use uuid::Uuid;

use super::{
    announce,
    charge::{self, Bill},
    order,
    quote::Intent,
    renew,
    standing::{self, claimed_elsewhere, withdrawn},
};
use crate::{
    Actor, Error, Result, Service,
    access::organization::Organization,
    accounting::ledger::{Receipt, Shopper},
    marketing::{code, customer, pricebook::Pricebook, referral},
    platform::{
        db::{Connection, Json, Lock, sql},
        event::Events,
    },
    selling::{
        booking::{Basis, Booked, Booking, OrderDiscount},
        hook::Hooks,
    },
};

/// Whether a customer may take a plan that they have already.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum SamePlan {
    Allowed,
    /// So that a form sent twice does not subscribe twice.
    Refused,
}

impl Service {
    /// Claims the order's code and discounts, and charges for the first period unless there is a trial. If the
    /// billing endpoint does not answer, the order is given back `charging`, and goes on by itself.
    pub async fn activate_order(&self, actor: &Actor, id: PlanOrderId) -> Result<PlanOrder> {
        self.activate(actor, id, SamePlan::Allowed).await
    }

    pub(crate) async fn activate(&self, actor: &Actor, id: PlanOrderId, same_plan: SamePlan) -> Result<PlanOrder> {
        actor.require(Permission::WriteSubscriptions)?;
        let book = self.pricebook(actor.organization_id).await?;
        let now = self.clock.now();
        let mut transaction = self.db.begin_locked(actor.organization_id, Lock::People).await?;
        let row = order::row(actor.organization_id, id, &mut transaction).await?.ok_or(Error::NotFound("order"))?;
        let intent = row.intent()?;
        let order = row.read()?;
        let booked = match order.status {
            OrderStatus::Pending => {
                claim(&book, &self.hooks, &order, &intent, same_plan, now, &mut transaction).await?
            }
            _ => Booked::default(),
        };
        let pending =
            charge::pending_of(id, &mut transaction).await?.filter(|_| order.status != OrderStatus::Activated);
        self.hooks.commit(transaction, booked.code_uses).await?;
        book.counters.note(booked.readings);

        if let Some(charge) = pending {
            self.settle(actor.organization_id, charge).await?;
        }
        let order = order::load(actor.organization_id, id, &mut self.db_of(actor).read().await?).await?;
        match order.status {
            OrderStatus::Declined => Err(Error::Declined),
            OrderStatus::Cancelled if standing::has_expired(&book.organization, &order, now) => {
                Err(standing::expired())
            }
            OrderStatus::Cancelled => Err(Error::conflict("order_cancelled", "This order has been cancelled.")),
            _ => Ok(order),
        }
    }
}

/// Nobody pays twice for one plan: not while they have it, nor while they could resume it.
async fn require_new_to_plan(
    organization: OrganizationId,
    order: &PlanOrder,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<()> {
    order::require_no_other(organization, &order.customer_id, &order.offering, DateTime::UNIX_EPOCH, connection)
        .await?;
    let theirs = super::of_customer(organization, &order.customer_id, connection).await?;
    let mut of_plan = theirs.iter().filter(|subscription| subscription.offering == order.offering);
    // A trial has cost them nothing, and resuming it can fail.
    if of_plan.any(|cancelled| cancelled.period > 0 && cancelled.resumable_until.is_some_and(|end| now < end)) {
        return Err(Error::conflict("resume_instead", "You have paid for this plan already. Resume it instead."));
    }
    Ok(())
}

async fn claim(
    book: &Pricebook,
    hooks: &Hooks,
    order: &PlanOrder,
    intent: &Intent,
    same_plan: SamePlan,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<Booked> {
    let organization = &book.organization;
    let deal = &order.price.deal;
    let order_id = order.id.to_string();
    if same_plan == SamePlan::Refused {
        require_new_to_plan(organization.id, order, now, connection).await?;
    }
    let customer = customer::find(organization.id, &order.customer_id, connection).await?;
    let cart = Cart {
        customer_id: Some(customer.id),
        customer_email: Some(customer.email),
        codes: intent.codes.clone(),
        ..deal.cart()
    };
    let mut shopper = Shopper::new(organization, cart.customer());
    standing::require_still_offered(book, order, intent, &mut shopper, now, connection).await?;
    let codes = code::look_up_all(&cart, &mut shopper, now, connection).await?;
    let is_claimed = |code_id| intent.claims.iter().any(|claim| claim.code_ids.contains(&code_id));
    if codes.iter().any(|typed| typed.found.is_ok_and(|found| !is_claimed(found.code_id))) {
        // Its code was deleted, and another has taken the string.
        return Err(withdrawn());
    }
    // A code that is lost has a refusal of its own.
    if codes.iter().all(|typed| typed.found.is_ok()) {
        let counted = Cart { customer_order_count: Some(shopper.orders(connection).await?), ..cart.clone() };
        standing::require_discount_unreduced(book, deal, &counted, &codes, now)?;
    }
    // If it no longer counts, a price that had the friend's reward in it cannot be claimed below.
    let introduction = match order.price.referral.as_ref().filter(|referral| referral.accepted) {
        Some(referral) => referral::introduce(organization, &referral.code, &mut shopper, 0, connection).await?.ok(),
        None => None,
    };

    let pricing = deal.price(1)?;
    let has_trial = deal.trial_days > 0;
    let later = deal.later_discounts()?;
    // Each promotion's first discount is counted now, after a trial or a free period too, or no budget could stop a
    // sign-up.
    let grants = deal.discounts.iter().zip(&intent.claims).map(|(promise, claim)| {
        let applied = pricing.applied_promotions.iter().find(|applied| applied.promotion_id == claim.promotion);
        let reserved = later.iter().find(|later| later.promotion == claim.promotion).map(|later| later.amount);
        OrderDiscount {
            promotion: claim.promotion,
            revision: promise.promotion_revision,
            discount: reserved.or(applied.map(|applied| applied.discount(deal.currency))).unwrap_or_default(),
            effects: applied.map(|applied| applied.effects.clone()).unwrap_or_default(),
            code_ids: claim.code_ids.clone(),
            basis: if claim.targeted { Basis::Targeted } else { Basis::Public },
        }
    });
    let booking = Booking {
        order_id: &order_id,
        order_type: OrderType::Subscription,
        invoice_id: None,
        currency: deal.currency,
        priced: (!has_trial).then(|| Receipt::of(&cart, &pricing)).transpose()?,
        codes: &codes,
        grants: grants.collect(),
        introduction: introduction.as_ref(),
        hooks,
        cart: &cart,
    };
    let booked = match booking.write(shopper, now, connection).await {
        Ok(Some(booked)) => booked,
        Ok(None) | Err(Error::Refused { reason: Refusal::UsageLimitReached | Refusal::CustomerLimitReached, .. }) => {
            return Err(claimed_elsewhere());
        }
        Err(Error::Refused { .. }) => return Err(withdrawn()),
        Err(error) => return Err(error),
    };

    let calendar = Calendar::starting(organization.local(now).naive_local(), deal);
    let promo_code = order.discount_code.clone().filter(|_| order.price.valid);
    let agreement = Agreement { deal: deal.clone(), next_deal: None, calendar, promo_code };
    if has_trial {
        start(organization, order.id, &agreement, 0, now, connection).await?;
    } else {
        let bill = Bill {
            id: Uuid::now_v7().into(),
            order: order.id,
            subscription: None,
            period: 1,
            agreement: &agreement,
            totals: pricing.totals,
        };
        bill.open(organization.id, &order.customer_id, now, connection).await?;
        order::set_status(order.id, OrderStatus::Charging, connection).await?;
    }
    Ok(booked)
}

/// Writes the subscription of an order, in its trial (period 0) or its first period.
pub(super) async fn start(
    organization: &Organization,
    order: PlanOrderId,
    agreement: &Agreement,
    period: u32,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<SubscriptionId> {
    let id = SubscriptionId(Uuid::now_v7());
    let ends_at = renew::schedule(organization, id, agreement, period + 1, connection).await?;
    sql("insert into subscriptions (id, organization_id, customer_id, order_id, status, agreement, period,
             period_ends_at, created_at)
         select $1, organization_id, customer_id, id, $3, $4, $5, $6, $7 from plan_orders where id = $2")
    .bind(id)
    .bind(order)
    .bind(if period == 0 { "trialing" } else { "active" })
    .bind(Json(agreement).text()?)
    .bind(period)
    .bind(ends_at)
    .bind(now)
    .run(connection)
    .await?;
    sql("update plan_orders set status = 'activated', subscription_id = $2 where id = $1")
        .bind(order)
        .bind(id)
        .run(connection)
        .await?;
    announce::order(organization.id, EventType::OrderActivated, order, now, connection).await?;
    announce::subscription(organization.id, EventType::SubscriptionCreated, id, now, connection).await?;
    let mut events = Events::default();
    referral::confirm(organization, &order.to_string(), &mut events, now, connection).await?;
    events.record(organization.id, now, connection).await?;
    Ok(id)
}
