//! Organizations, the unit of isolation, and their settings.

use chrono::{DateTime, FixedOffset, Utc};
use perkline_domain::{
    Invalid,
    access::Permission,
    id::{OrganizationId, TenantId},
    invalid::Fault,
    organization::{Profile, Settings},
    time::ZoneTable,
};
use sqlx_macros::FromRow;
use uuid::Uuid;

use crate::{
    Actor, Error, Result, Service,
    platform::{
        db::{Connection, Database, Json, Transaction, sql},
        zone::{Zone, ZoneData},
    },
};

#[derive(Debug, Clone)]
pub struct Organization {
    pub id: OrganizationId,
    pub tenant_id: TenantId,
    pub name: String,
    pub slug: String,
    pub settings: Settings,
    pub(crate) zone: Zone,
    pub(crate) version: i64,
}

#[derive(FromRow)]
struct Row {
    id: Uuid,
    tenant_id: Uuid,
    name: String,
    slug: String,
    settings: String,
    version: i64,
}

impl Row {
    fn read(self) -> Result<Organization> {
        let Self { id, tenant_id, name, slug, settings, version } = self;
        let settings: Settings = Json::parse(&settings)?;
        let zone = settings.time_zone.parse().map_err(Error::internal)?;
        Ok(Organization { id: id.into(), tenant_id: tenant_id.into(), name, slug, settings, zone, version })
    }
}

impl Organization {
    pub(crate) async fn load(id: OrganizationId, connection: &mut Connection) -> Result<Self> {
        sql("select * from organizations where id = $1").bind(id).one::<Row>(connection).await?.read()
    }

    pub(crate) async fn by_slug(slug: &str, connection: &mut Connection) -> Result<Option<Self>> {
        let row = sql("select * from organizations where slug = $1").bind(slug).optional(connection).await?;
        row.map(Row::read).transpose()
    }

    pub fn profile(&self) -> Profile {
        Profile { name: self.name.clone(), settings: self.settings.clone() }
    }

    /// An instant as the organization's clocks show it.
    pub fn local(&self, instant: DateTime<Utc>) -> DateTime<FixedOffset> {
        instant.with_timezone(&self.zone).fixed_offset()
    }

    pub fn zone_table(&self, now: DateTime<Utc>) -> ZoneTable {
        self.zone.table(&self.settings.time_zone, now)
    }

    /// Perkline itself, acting for the organization.
    pub(crate) fn system_actor(&self) -> Actor {
        let permissions = vec![Permission::Everything];
        Actor { organization_id: self.id, tenant_id: self.tenant_id, id: None, name: "Perkline".into(), permissions }
    }
}

/// A transaction that changes what nodes keep in memory. An organization has one at a time.
pub(crate) struct Edit {
    pub transaction: Transaction,
    pub organization: Organization,
    pub now: DateTime<Utc>,
}

impl Service {
    pub async fn has_organizations(&self) -> Result<bool> {
        Ok(sql("select count(*) from organizations").number(&mut self.db.read().await?).await? > 0)
    }

    pub(crate) async fn organization_ids(&self) -> Result<Vec<OrganizationId>> {
        let ids: Vec<(Uuid,)> = sql("select id from organizations").all(&mut self.db.read().await?).await?;
        Ok(ids.into_iter().map(|(id,)| id.into()).collect())
    }

    pub async fn organization(&self, actor: &Actor) -> Result<Organization> {
        actor.require(Permission::ReadSettings)?;
        Ok(self.read_for(actor).await?.0)
    }

    /// The database, within the share of its connections that the actor's organization has.
    pub(crate) fn db_of(&self, actor: &Actor) -> Database {
        self.db.of(actor.organization_id)
    }

    /// The actor's organization, and the connection that read it, for more reading.
    pub(crate) async fn read_for(&self, actor: &Actor) -> Result<(Organization, Connection)> {
        let mut connection = self.db_of(actor).read().await?;
        Ok((Organization::load(actor.organization_id, &mut connection).await?, connection))
    }

    pub(crate) async fn edit(&self, actor: &Actor) -> Result<Edit> {
        let mut transaction = self.db_of(actor).begin().await?;
        let row: Row = sql("update organizations set version = version + 1 where id = $1 returning *")
            .bind(actor.organization_id)
            .one(&mut transaction)
            .await?;
        Ok(Edit { transaction, organization: row.read()?, now: self.clock.now() })
    }

    /// Commits an edit. This node's next cart sees it.
    pub(crate) async fn publish(&self, edit: Edit) -> Result<()> {
        edit.transaction.commit().await?;
        self.versions.note(edit.organization.id, edit.organization.version);
        Ok(())
    }
}

/// The names that a time zone may have.
pub fn time_zones() -> Vec<String> {
    ZoneData::in_use().names().map(Into::into).collect()
}

pub(crate) fn faults_of(settings: &Settings) -> Invalid {
    let mut invalid = Invalid::default();
    settings.validate(&mut invalid);
    invalid.require(settings.time_zone.parse::<Zone>().is_ok(), "time_zone", Fault::NotATimeZone);
    invalid
}
