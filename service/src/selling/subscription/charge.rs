//! Charges: opening one, and reading them.

use chrono::{DateTime, TimeDelta, Utc};
use perkline_domain::{
    id::{ChargeId, OrganizationId, PlanOrderId, SubscriptionId},
    page::{CursorPage, CursorPaging, Page, Paging},
    pricing::Totals,
    subscription::{Agreement, Charge, ChargeStatus, PlanOrder, SaleFilter},
};
use sqlx_macros::FromRow;
use uuid::Uuid;

use super::announce;
use crate::{
    Actor, Error, Result, Service,
    platform::{
        db::{Connection, Json, KeyKind, List, SortKey, Unsigned, from_name, sql},
        job::{self, Task},
    },
};

/// Longer than a call takes, so that the job finds most charges closed already.
const FIRST_RETRY: TimeDelta = TimeDelta::seconds(15);

const BY_PERIOD: &[SortKey] = &[SortKey::rising("period", KeyKind::Integer), SortKey::rising("id", KeyKind::Uuid)];

#[derive(FromRow)]
pub(super) struct Row {
    id: Uuid,
    customer_id: String,
    order_id: Uuid,
    subscription_id: Option<Uuid>,
    period: Unsigned<u32>,
    status: String,
    agreement: String,
    amount: Unsigned<u64>,
    discount: Unsigned<u64>,
    created_at: DateTime<Utc>,
    paid_at: Option<DateTime<Utc>>,
}

impl Row {
    /// The subscription as it stands once this goes through.
    pub fn agreement(&self) -> Result<Agreement> {
        Json::parse(&self.agreement)
    }

    pub fn read(self) -> Result<Charge> {
        let deal = self.agreement()?.deal;
        let Self { id, customer_id, order_id, period: Unsigned(period), created_at, paid_at, .. } = self;
        Ok(Charge {
            id: id.into(),
            customer_id,
            order_id: order_id.into(),
            subscription_id: self.subscription_id.map(Into::into),
            offering: deal.offering,
            plan_name: deal.plan_name,
            period,
            currency: deal.currency,
            amount: deal.currency.money(self.amount.0),
            discount: deal.currency.money(self.discount.0),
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

pub(super) async fn row(
    organization: OrganizationId,
    id: ChargeId,
    connection: &mut Connection,
) -> Result<Option<Row>> {
    let query = sql("select * from charges where organization_id = $1 and id = $2");
    query.bind(organization).bind(id).optional(connection).await
}

pub(super) async fn load(organization: OrganizationId, id: ChargeId, connection: &mut Connection) -> Result<Row> {
    row(organization, id, connection).await?.ok_or(Error::NotFound("charge"))
}

/// Every try at every period.
pub(super) async fn of_order(
    organization: OrganizationId,
    order: &PlanOrder,
    connection: &mut Connection,
) -> Result<Vec<Charge>> {
    let charges = sql("select * from charges where organization_id = $1 and customer_id = $2 and order_id = $3");
    let rows: Vec<Row> = charges.bind(organization).bind(&order.customer_id).bind(order.id).all(connection).await?;
    rows.into_iter().map(Row::read).collect()
}

pub(super) async fn pending_of(order: PlanOrderId, connection: &mut Connection) -> Result<Option<ChargeId>> {
    let pending =
        sql("select id from charges where order_id = $1 and status not in ('declined', 'void') and status = 'pending'")
            .bind(order);
    Ok(pending.optional::<(Uuid,)>(connection).await?.map(|(id,)| id.into()))
}

pub(super) fn under_way() -> Error {
    Error::conflict(
        "charge_pending",
        "A charge is under way. Try again once the billing endpoint has answered, or void the charge.",
    )
}

pub(super) async fn require_none_pending(order: PlanOrderId, connection: &mut Connection) -> Result<()> {
    pending_of(order, connection).await?.map_or(Ok(()), |_| Err(under_way()))
}

impl Service {
    /// Newest first.
    pub async fn charges(
        &self,
        actor: &Actor,
        filter: &SaleFilter<ChargeStatus>,
        paging: Paging,
    ) -> Result<Page<Charge>> {
        self.browse_charges(actor, filter, &paging.into()).await.map(Into::into)
    }

    /// The same, with cursors.
    pub async fn browse_charges(
        &self,
        actor: &Actor,
        filter: &SaleFilter<ChargeStatus>,
        paging: &CursorPaging,
    ) -> Result<CursorPage<Charge>> {
        self.page_of_sales("charges", actor, filter, paging).await?.try_map(Row::read)
    }

    /// By period.
    pub async fn subscription_charges(
        &self,
        actor: &Actor,
        id: SubscriptionId,
        paging: Paging,
    ) -> Result<Page<Charge>> {
        self.browse_subscription_charges(actor, id, &paging.into()).await.map(Into::into)
    }

    /// The same, with cursors.
    pub async fn browse_subscription_charges(
        &self,
        actor: &Actor,
        id: SubscriptionId,
        paging: &CursorPaging,
    ) -> Result<CursorPage<Charge>> {
        self.subscription(actor, id).await?;
        let rows = sql("select * from charges where subscription_id = $1").bind(id);
        let list = List { name: "charges", owner: id.0, rows, order: BY_PERIOD };
        list.counted_page(paging, &mut self.db_of(actor).read().await?).await?.try_map(Row::read)
    }
}
