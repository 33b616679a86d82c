//! Plans. Changing one never changes a subscription.

use chrono::{DateTime, Utc};
use perkline_domain::{
    access::Permission,
    id::{OrganizationId, PlanId},
    invalid::Fault,
    json::Patch,
    page::{Page, Paging},
    plan::{Plan, PlanRecord},
    subscription::Deal,
};
use sqlx_macros::FromRow;
use uuid::Uuid;

use crate::{
    Actor, Error, Result, Service,
    access::organization::Organization,
    platform::db::{Connection, Json, Query, sql},
};

#[derive(FromRow)]
struct Row {
    id: Uuid,
    terms: String,
    created_at: DateTime<Utc>,
}

impl Row {
    fn read(self, now: DateTime<Utc>) -> Result<PlanRecord> {
        let plan: Plan = Json::parse(&self.terms)?;
        Ok(PlanRecord { id: self.id.into(), base: plan.base_price(now), created_at: self.created_at, plan })
    }
}

fn plans_of(organization: OrganizationId) -> Query {
    sql("select * from plans where organization_id = $1").bind(organization)
}

/// By its code or its id.
async fn find(
    organization: OrganizationId,
    name: &str,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<PlanRecord> {
    let query = plans_of(organization).with("and (code = ?", name).with("or id = ?)", name.parse::<Uuid>().ok());
    query.optional::<Row>(connection).await?.ok_or(Error::NotFound("plan"))?.read(now)
}

/// The plan that an `offering` field names.
pub(crate) async fn on_sale(
    organization: OrganizationId,
    offering: &str,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<Plan> {
    match find(organization, offering, now, connection).await {
        Ok(record) if record.plan.active => Ok(record.plan),
        Ok(_) | Err(Error::NotFound(_)) => Err(Error::invalid("offering", Fault::PlanNotOnSale)),
        Err(error) => Err(error),
    }
}

/// A plan at its price of the moment, with no discount.
pub(crate) fn deal(organization: &Organization, plan: &Plan, now: DateTime<Utc>) -> Deal {
    let settings = &organization.settings;
    Deal { rounding_step: settings.rounding_steps.get(plan.currency), ..Deal::of(plan, now, settings.rounding) }
}

impl Service {
    /// By its code or its id.
    pub async fn plan(&self, actor: &Actor, name: &str) -> Result<PlanRecord> {
        actor.require(Permission::ReadSubscriptions)?;
        find(actor.organization_id, name, self.clock.now(), &mut self.db_of(actor).read().await?).await
    }

    /// Oldest first, which is the order that the portal has them in.
    pub async fn plans(&self, actor: &Actor, active: Option<bool>, paging: Paging) -> Result<Page<PlanRecord>> {
        actor.require(Permission::ReadSubscriptions)?;
        let rows = plans_of(actor.organization_id)
            .and("active = ?", active)
            .page::<Row>("order by id", paging, &mut self.db_of(actor).read().await?)
            .await?;
        rows.try_map(|row| row.read(self.clock.now()))
    }

    /// Creates a plan, or changes the fields that `patch` names of the one with this code or id.
    pub async fn save_plan(&self, actor: &Actor, name: Option<&str>, mut patch: Patch) -> Result<PlanRecord> {
        actor.require(Permission::WriteSubscriptions)?;
        let mut edit = self.edit(actor).await?;
        let current = match name {
            Some(name) => Some(find(actor.organization_id, name, edit.now, &mut edit.transaction).await?),
            None => None,
        };
        let id = current.as_ref().map_or(PlanId(Uuid::now_v7()), |current| current.id);
        actor.open_patch(&mut patch, id.0, PlanRecord::READ_ONLY)?;
        let currency = edit.organization.settings.currency;
        let zone = edit.organization.zone;
        let plan = Plan::revised(current.as_ref().map(|current| &current.plan), patch, currency, &zone)?;
        let row: Option<Row> = sql(
            "insert into plans (id, organization_id, code, terms, active, created_at) values ($1, $2, $3, $4, $5, $6)
             on conflict (organization_id, code) do update set terms = $4, active = $5 where plans.id = $1 returning *",
        )
        .bind(id)
        .bind(actor.organization_id)
        .bind(plan.code.as_str())
        .bind(Json(&plan).text()?)
        .bind(plan.active)
        .bind(edit.now)
        .optional(&mut edit.transaction)
        .await?;
        let record = row.ok_or_else(|| Error::invalid("code", Fault::PlanCodeTaken))?.read(edit.now)?;
        self.publish(edit).await?;
        Ok(record)
    }
}
