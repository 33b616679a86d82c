//! Charges: opening one, closing it as its payment went, and reading them.

use chrono::{DateTime, TimeDelta, Utc};
use perkline_domain::{
    access::Permission,
    event::EventType,
    id::{ChargeId, OrganizationId, PlanOrderId, SubscriptionId},
    page::{Page, Paging},
    pricing::Totals,
    subscription::{Agreement, Charge, ChargeStatus, OrderStatus, SaleFilter},
};
use sqlx_macros::FromRow;
use uuid::Uuid;

use super::{activate, announce, listed, order, renew, trial};
use crate::{
    Actor, Error, Result, Service,
    access::organization::Organization,
    platform::{
        db::{Connection, Json, Unsigned, from_name, name_of, sql},
        job::{self, Task},
    },
    selling::booking,
};

/// Longer than a call takes, so that the job finds most charges closed already.
const FIRST_RETRY: TimeDelta = TimeDelta::seconds(15);

#[derive(FromRow)]
pub(super) struct Row {
    id: Uuid,
    customer_id: String,
    order_id: Uuid,
    subscription_id: Option<Uuid>,
    period: Unsigned<u32>,
    status: String,
    agreement: String,
    amount: i64,
    discount: i64,
    created_at: DateTime<Utc>,
    paid_at: Option<DateTime<Utc>>,
}

impl Row {
    pub fn read(self) -> Result<Charge> {
        let Self { id, customer_id, order_id, period: Unsigned(period), created_at, paid_at, .. } = self;
        let deal = Json::<Agreement>::parse(&self.agreement)?.deal;
        Ok(Charge {
            id: id.into(),
            customer_id,
            order_id: order_id.into(),
            subscription_id: self.subscription_id.map(Into::into),
            offering: deal.offering,
            plan_name: deal.plan_name,
            period,
            currency: deal.currency,
            amount: deal.currency.money(self.amount.unsigned_abs()),
            discount: deal.currency.money(self.discount.unsigned_abs()),
            status: from_name(&self.status)?,
            created_at,
            paid_at,
        })
    }
}

pub(super) struct Bill<'a> {
    pub id: ChargeId,
    pub order: PlanOrderId,
    /// None for a first charge.
    pub subscription: Option<SubscriptionId>,
    pub period: u32,
    pub agreement: &'a Agreement,
    pub totals: Totals,
}

impl Bill<'_> {
    /// Writes it as pending, with the job that will see it through if its caller does not.
    pub async fn open(
        self,
        organization: OrganizationId,
        customer_id: &str,
        now: DateTime<Utc>,
        connection: &mut Connection,
    ) -> Result<()> {
        let currency = self.agreement.deal.currency;
        sql("insert into charges (id, organization_id, customer_id, order_id, subscription_id, period, status,
                 agreement, amount, discount, created_at)
             values ($1, $2, $3, $4, $5, $6, 'pending', $7, $8, $9, $10)")
        .bind(self.id)
        .bind(organization)
        .bind(customer_id)
        .bind(self.order)
        .bind(self.subscription)
        .bind(self.period)
        .bind(Json(self.agreement).text()?)
        .bind(self.totals.total.magnitude(currency))
        .bind(self.totals.discount.magnitude(currency))
        .bind(now)
        .run(connection)
        .await?;
        announce::charge(organization, self.id, now, connection).await?;
        job::enqueue(Task::Settle { charge_id: self.id }, Some(organization), now + FIRST_RETRY, connection)
            .await
            .map(drop)
    }
}

pub(super) async fn load(organization: OrganizationId, id: ChargeId, connection: &mut Connection) -> Result<Row> {
    let query = sql("select * from charges where organization_id = $1 and id = $2").bind(organization).bind(id);
    query.optional(connection).await?.ok_or(Error::NotFound("charge"))
}

pub(super) async fn pending_of(order: PlanOrderId, connection: &mut Connection) -> Result<Option<ChargeId>> {
    let pending =
        sql("select id from charges where order_id = $1 and status <> 'declined' and status = 'pending'").bind(order);
    Ok(pending.optional::<(Uuid,)>(connection).await?.map(|(id,)| id.into()))
}

pub(super) fn under_way() -> Error {
    Error::conflict("charge_pending", "A charge is under way. Try again once the billing endpoint has answered.")
}

pub(super) async fn require_none_pending(order: PlanOrderId, connection: &mut Connection) -> Result<()> {
    pending_of(order, connection).await?.map_or(Ok(()), |_| Err(under_way()))
}

impl Service {
    /// Keeps or reverts what was written with a pending charge. Of several callers, only the first does anything.
    pub(super) async fn close_charge(
        &self,
        organization: OrganizationId,
        id: ChargeId,
        status: ChargeStatus,
    ) -> Result<()> {
        let now = self.clock.now();
        let mut transaction = self.db.begin().await?;
        let connection = &mut *transaction;
        let row = load(organization, id, connection).await?;
        let organization = Organization::load(organization, connection).await?;
        let order = PlanOrderId(row.order_id);
        let agreement = Json::<Agreement>::parse(&row.agreement)?;
        order::lock(organization.id, order, connection).await?;
        let close = sql("update charges set status = $2, paid_at = $3 where id = $1 and status = 'pending'");
        // One that the billing endpoint may have taken must not be invoiced as well.
        let close = if status == ChargeStatus::Open { close.then("and asked = false") } else { close };
        if close
            .bind(id)
            .bind(name_of(status)?)
            .bind((status == ChargeStatus::Paid).then_some(now))
            .run(connection)
            .await?
            == 0
        {
            return Ok(());
        }
        announce::charge(organization.id, id, now, connection).await?;
        let mut readings = Vec::new();
        match (status, row.subscription_id.map(SubscriptionId)) {
            (ChargeStatus::Declined, None) => {
                readings = booking::revert(organization.id, &order.to_string(), now, connection).await?.readings;
                order::set_status(order, OrderStatus::Declined, connection).await?;
                announce::order(organization.id, EventType::OrderDeclined, order, now, connection).await?;
            }
            (ChargeStatus::Declined, Some(subscription)) => {
                let subscription = super::load(organization.id, subscription, connection).await?;
                // This comes first because it may give back a code, and codes are locked before promotions.
                readings = renew::fall_behind(organization.id, &subscription, now, connection).await?;
                readings.extend(booking::revert(organization.id, &id.to_string(), now, connection).await?.readings);
            }
            (_, None) => {
                let subscription = activate::start(&organization, order, &agreement, 1, now, connection).await?;
                sql("update charges set subscription_id = $2 where id = $1")
                    .bind(id)
                    .bind(subscription)
                    .run(connection)
                    .await?;
            }
            (_, Some(subscription)) => {
                let subscription = super::load(organization.id, subscription, connection).await?;
                readings = trial::convert(organization.id, &subscription, &agreement, now, connection).await?;
                renew::advance(&organization, subscription.id, &agreement, row.period.0, connection).await?;
                announce::subscription(
                    organization.id,
                    EventType::SubscriptionRenewed,
                    subscription.id,
                    now,
                    connection,
                )
                .await?;
            }
        }
        transaction.commit().await?;
        self.pricebooks.note_readings(organization.id, readings);
        Ok(())
    }

    /// Newest first.
    pub async fn charges(
        &self,
        actor: &Actor,
        filter: &SaleFilter<ChargeStatus>,
        paging: Paging,
    ) -> Result<Page<Charge>> {
        listed("charges", actor, filter)?
            .page("order by id desc", paging, &mut self.db.read().await?)
            .await?
            .try_map(Row::read)
    }

    /// By period.
    pub async fn subscription_charges(
        &self,
        actor: &Actor,
        id: SubscriptionId,
        paging: Paging,
    ) -> Result<Page<Charge>> {
        self.subscription(actor, id).await?;
        let query = sql("select * from charges where subscription_id = $1").bind(id);
        query.page("order by period, id", paging, &mut self.db.read().await?).await?.try_map(Row::read)
    }

    /// For an open invoice, or a pending charge that the shop knows to have gone through.
    pub async fn mark_paid(&self, actor: &Actor, id: ChargeId) -> Result<Charge> {
        actor.require(Permission::WriteSubscriptions)?;
        self.close_charge(actor.organization_id, id, ChargeStatus::Paid).await?;
        let now = self.clock.now();
        let mut transaction = self.db.begin().await?;
        let pay = sql("update charges set status = 'paid', paid_at = $2 where id = $1 and status = 'open'");
        if pay.bind(id).bind(now).run(&mut transaction).await? > 0 {
            announce::charge(actor.organization_id, id, now, &mut transaction).await?;
        }
        transaction.commit().await?;
        match load(actor.organization_id, id, &mut self.db.read().await?).await?.read()? {
            charge if charge.status == ChargeStatus::Paid => Ok(charge),
            _ => Err(Error::conflict("charge_declined", "A declined charge cannot be paid. Renew its period again.")),
        }
    }
}
