//! Scoped keys for carts and other programs.

use std::sync::{Arc, PoisonError, RwLock};

use chrono::{DateTime, Utc};
use foldhash::HashMap;
use perkline_domain::{
    Invalid,
    access::{ApiKey, Permission},
    id::{ApiKeyId, OrganizationId},
    invalid::Fault,
    page::{Page, Paging},
};
use serde::{Deserialize, Serialize};
use sqlx_macros::FromRow;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    Actor, Error, Result, Service,
    platform::{
        db::{Connection, Json, sql},
        secret,
    },
};

const PREFIX: &str = "perk_";

#[derive(Debug, Clone, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewApiKey {
    pub name: String,
    /// The caller must hold each of them.
    pub scopes: Vec<Permission>,
}

#[derive(Clone, Serialize, ToSchema)]
pub struct CreatedApiKey {
    #[serde(flatten)]
    pub record: ApiKey,
    /// Shown only now. Perkline keeps a hash.
    pub key: String,
}

#[derive(FromRow)]
struct Row {
    id: Uuid,
    name: String,
    hint: String,
    scopes: String,
    created_at: DateTime<Utc>,
    revoked_at: Option<DateTime<Utc>>,
}

impl Row {
    fn read(self) -> Result<ApiKey> {
        let Self { id, name, hint, scopes, created_at, revoked_at } = self;
        Ok(ApiKey { id: id.into(), name, hint, scopes: Json::parse(&scopes)?, created_at, revoked_at })
    }
}

/// Keys that were good, by hash, each with the version of its organization at the time. They spare a cart
/// the database until that version is passed.
#[derive(Default)]
pub(crate) struct KnownKeys(RwLock<HashMap<String, (Arc<Actor>, i64)>>);

pub(crate) async fn insert(
    organization: OrganizationId,
    new: NewApiKey,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<CreatedApiKey> {
    let key = format!("{PREFIX}{}", secret::token(48));
    let row: Row = sql("insert into api_keys (id, organization_id, name, secret_hash, hint, scopes, created_at)
                        values ($1, $2, $3, $4, $5, $6, $7) returning *")
    .bind(Uuid::now_v7())
    .bind(organization)
    .bind(new.name.trim())
    .bind(secret::digest(&key))
    .bind(&key[..PREFIX.len() + 6])
    .bind(Json(&new.scopes).text()?)
    .bind(now)
    .one(connection)
    .await?;
    Ok(CreatedApiKey { record: row.read()?, key })
}

impl Service {
    pub async fn authenticate_key(&self, key: &str) -> Result<Arc<Actor>> {
        self.authenticate_hash(secret::digest(key)).await
    }

    /// Looks again at each known key whose organization has changed.
    pub(crate) async fn confirm_known_keys(&self) -> Result<()> {
        let hashes: Vec<String> =
            self.known_keys.0.read().unwrap_or_else(PoisonError::into_inner).keys().cloned().collect();
        for hash in hashes {
            match self.authenticate_hash(hash.clone()).await {
                Err(Error::Unauthenticated(_)) => {
                    self.known_keys.0.write().unwrap_or_else(PoisonError::into_inner).remove(&hash);
                }
                other => drop(other?),
            }
        }
        Ok(())
    }

    async fn authenticate_hash(&self, hash: String) -> Result<Arc<Actor>> {
        let known = self.known_keys.0.read().unwrap_or_else(PoisonError::into_inner).get(&hash).cloned();
        if let Some((actor, version)) = known
            && self.versions.is_current(actor.organization_id, version)
        {
            return Ok(actor);
        }
        let found: Option<(Uuid, Uuid, i64, Uuid, String, String)> =
            sql("select organizations.id, tenant_id, version, api_keys.id, api_keys.name, scopes
                 from api_keys join organizations on organizations.id = organization_id
                 where secret_hash = $1 and revoked_at is null")
            .bind(&hash)
            .optional(&mut self.db.read().await?)
            .await?;
        let (organization, tenant, version, id, name, scopes) =
            found.ok_or(Error::Unauthenticated("The API key is wrong or has been revoked."))?;
        let actor = Arc::new(Actor {
            organization_id: organization.into(),
            tenant_id: tenant.into(),
            id: Some(id),
            name: format!("{name} (API key)"),
            permissions: Json::parse(&scopes)?,
        });
        self.versions.note(actor.organization_id, version);
        self.known_keys.0.write().unwrap_or_else(PoisonError::into_inner).insert(hash, (actor.clone(), version));
        Ok(actor)
    }

    pub async fn api_keys(&self, actor: &Actor, paging: Paging) -> Result<Page<ApiKey>> {
        actor.require(Permission::ManageKeys)?;
        let query = sql("select * from api_keys where organization_id = $1").bind(actor.organization_id);
        query.page("order by id", paging, &mut self.db_of(actor).read().await?).await?.try_map(Row::read)
    }

    pub async fn create_api_key(&self, actor: &Actor, mut new: NewApiKey) -> Result<CreatedApiKey> {
        actor.require(Permission::ManageKeys)?;
        actor.require_all(&new.scopes)?;
        let mut invalid = Invalid::default();
        invalid.require_text("name", &new.name, 200);
        invalid.require(!new.scopes.is_empty(), "scopes", Fault::NoScopes);
        invalid.into_result()?;
        new.scopes.sort();
        new.scopes.dedup();
        insert(actor.organization_id, new, self.clock.now(), &mut self.db_of(actor).write().await?).await
    }

    pub async fn revoke_api_key(&self, actor: &Actor, id: ApiKeyId) -> Result<()> {
        actor.require(Permission::ManageKeys)?;
        let mut edit = self.edit(actor).await?;
        let row: Option<Row> = sql("update api_keys set revoked_at = coalesce(revoked_at, $3)
             where id = $1 and organization_id = $2 returning *")
        .bind(id)
        .bind(actor.organization_id)
        .bind(edit.now)
        .optional(&mut edit.transaction)
        .await?;
        actor.require_all(&row.ok_or(Error::NotFound("API key"))?.read()?.scopes)?;
        self.publish(edit).await
    }
}
