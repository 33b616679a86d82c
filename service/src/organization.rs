//! Organizations, the unit of isolation, and their settings.

use chrono::{DateTime, FixedOffset, Utc};
use chrono_tz::Tz;
use perkline_domain::{
    Invalid,
    access::{Permission, Role},
    customer::is_email,
    id::{OrganizationId, TenantId},
    json::Patch,
    money::Currency,
    organization::{Profile, Settings},
    time::ZoneTable,
};
use serde::{Deserialize, Serialize};
use sqlx::FromRow;
use uuid::Uuid;

use crate::{
    Actor, Error, Result, Service,
    api_key::{self, NewApiKey},
    db::{Connection, Json, Transaction, sql},
    operator::NewOperator,
    referral,
};

#[derive(Debug, Clone)]
pub struct Organization {
    pub id: OrganizationId,
    pub tenant_id: TenantId,
    pub name: String,
    pub slug: String,
    pub settings: Settings,
    pub(crate) zone: Tz,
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
        ZoneTable::new(&self.settings.time_zone, &self.zone, now)
    }

    /// Perkline itself, acting for the organization.
    pub(crate) fn system_actor(&self) -> Actor {
        let permissions = vec![Permission::Everything];
        Actor { organization_id: self.id, tenant_id: self.tenant_id, id: None, name: "Perkline".into(), permissions }
    }
}

#[derive(Debug, Clone)]
pub struct NewOrganization {
    pub name: String,
    pub slug: String,
    pub currency: Currency,
    pub time_zone: String,
    pub admin_email: String,
}

/// The only time that the password and the key can be read.
#[derive(Clone, Serialize, Deserialize)]
pub struct Founded {
    pub organization_id: OrganizationId,
    pub tenant_id: TenantId,
    pub slug: String,
    pub admin_email: String,
    pub admin_password: String,
    pub api_key: String,
    /// Only the demo has a customer to sign in as: their address and their password.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub customer: Option<(String, String)>,
}

/// A transaction that changes what nodes keep in memory. An organization has one at a time.
pub(crate) struct Edit {
    pub transaction: Transaction,
    pub organization: Organization,
    pub now: DateTime<Utc>,
}

impl Service {
    /// Creates an organization with its first admin and a key with every scope. It takes no actor: only
    /// someone who can run the binary against the database can call it.
    pub async fn create_organization(&self, new: NewOrganization) -> Result<Founded> {
        let settings = Settings::new(new.currency, new.time_zone);
        let mut invalid = faults_of(&settings);
        invalid.require_text("name", &new.name, 200);
        let plain = new.slug.bytes().all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'-'));
        invalid.require(
            plain && (1..=63).contains(&new.slug.len()),
            "slug",
            "must be 1 to 63 lower-case letters, digits and hyphens",
        );
        invalid.require(is_email(&new.admin_email), "admin_email", "must be an e-mail address");
        invalid.into_result()?;
        let admin =
            NewOperator { email: new.admin_email, name: None, role: Role::Admin, password: None }.prepare().await?;

        let id = OrganizationId(Uuid::now_v7());
        let tenant_id = TenantId(Uuid::now_v7());
        let now = self.clock.now();
        let mut transaction = self.db.begin().await?;
        let inserted = sql("insert into organizations (id, tenant_id, name, slug, settings, created_at)
                            values ($1, $2, $3, $4, $5, $6) on conflict (slug) do nothing")
        .bind(id)
        .bind(tenant_id)
        .bind(new.name.trim())
        .bind(&new.slug)
        .bind(Json(&settings).text()?)
        .bind(now)
        .run(&mut transaction)
        .await?;
        if inserted == 0 {
            return Err(Error::invalid("slug", "is taken by another organization"));
        }
        let admin = admin.insert(id, now, &mut transaction).await?;
        let first_key = NewApiKey { name: "First key".into(), scopes: vec![Permission::Everything] };
        let key = api_key::insert(id, first_key, now, &mut transaction).await?;
        transaction.commit().await?;
        Ok(Founded {
            organization_id: id,
            tenant_id,
            slug: new.slug,
            admin_email: admin.operator.email,
            admin_password: admin.password.unwrap_or_default(),
            api_key: key.key,
            customer: None,
        })
    }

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

    /// `patch` may also give the organization a new `name`.
    pub async fn update_settings(&self, actor: &Actor, mut patch: Patch) -> Result<Profile> {
        actor.require(Permission::WriteSettings)?;
        actor.confirm_patch(&mut patch)?;
        let mut edit = self.edit(actor).await?;
        let name = patch.take::<String>("name")?.unwrap_or(edit.organization.name.clone());
        let settings = patch.apply_to(&edit.organization.settings)?;
        let mut invalid = faults_of(&settings);
        invalid.require_text("name", &name, 200);
        let new_url =
            settings.billing_url.as_ref().filter(|_| settings.billing_url != edit.organization.settings.billing_url);
        if let Some(Err(fault)) = new_url.map(|url| self.caller.check(url)) {
            invalid.add("billing_url", fault);
        }
        invalid.into_result()?;
        referral::check_programme(&mut edit, &settings.referral_programme).await?;
        sql("update organizations set name = $2, settings = $3 where id = $1")
            .bind(actor.organization_id)
            .bind(name.trim())
            .bind(Json(&settings).text()?)
            .run(&mut edit.transaction)
            .await?;
        self.publish(edit).await?;
        Ok(Profile { name: name.trim().into(), settings })
    }

    /// The actor's organization, and the connection that read it, for more reading.
    pub(crate) async fn read_for(&self, actor: &Actor) -> Result<(Organization, Connection)> {
        let mut connection = self.db.read().await?;
        Ok((Organization::load(actor.organization_id, &mut connection).await?, connection))
    }

    pub(crate) async fn edit(&self, actor: &Actor) -> Result<Edit> {
        let mut transaction = self.db.begin().await?;
        let row: Row = sql("update organizations set version = version + 1 where id = $1 returning *")
            .bind(actor.organization_id)
            .one(&mut transaction)
            .await?;
        Ok(Edit { transaction, organization: row.read()?, now: self.clock.now() })
    }

    /// Commits an edit. This node's next cart sees it.
    pub(crate) async fn publish(&self, edit: Edit) -> Result<()> {
        edit.transaction.commit().await?;
        self.pricebooks.note_version(edit.organization.id, edit.organization.version);
        Ok(())
    }
}

/// The names that a time zone may have.
pub fn time_zones() -> Vec<String> {
    chrono_tz::TZ_VARIANTS.iter().map(|zone| zone.name().into()).collect()
}

fn faults_of(settings: &Settings) -> Invalid {
    let mut invalid = Invalid::default();
    settings.validate(&mut invalid);
    invalid.require(
        settings.time_zone.parse::<Tz>().is_ok(),
        "time_zone",
        "must be an IANA time zone, such as Europe/London",
    );
    invalid
}
