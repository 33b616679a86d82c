//! Creating an organization, with its first admin and its first key.

use perkline_domain::{
    access::{Permission, Role},
    customer::is_email,
    id::{OrganizationId, TenantId},
    invalid::Fault,
    money::Currency,
    organization::Settings,
};
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use crate::{
    Error, Result, Service,
    access::{
        api_key::{self, NewApiKey},
        operator::NewOperator,
        organization::faults_of,
    },
    platform::{
        db::{Json, sql},
        zone::Zone,
    },
};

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
        invalid.require(is_email(&new.admin_email), "admin_email", Fault::NotAnEmail);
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
        // It has no earlier days to add up.
        let progress = sql("insert into daily_sum_progress (organization_id, zone, is_complete) values ($1, $2, true)");
        let zone: Zone = settings.time_zone.parse().map_err(Error::internal)?;
        progress.bind(id).bind(zone.fingerprint()).run(&mut transaction).await?;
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
}
