//! The people who use the console.

use chrono::{DateTime, Utc};
use perkline_domain::{
    Invalid,
    access::{Operator, Permission, Role},
    customer::is_email,
    id::{OperatorId, OrganizationId},
    invalid::Fault,
    page::{Page, Paging},
    text::fold,
};
use serde::{Deserialize, Serialize};
use sqlx_macros::FromRow;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    Actor, Error, Result, Service,
    access::actor::permissions_of,
    platform::{
        db::{Connection, from_name, name_of, sql},
        secret,
    },
};

#[derive(FromRow)]
pub(crate) struct Row {
    pub id: Uuid,
    pub organization_id: Uuid,
    email: String,
    name: String,
    role: String,
    pub password_hash: String,
    created_at: DateTime<Utc>,
}

impl Row {
    pub fn read(self) -> Result<Operator> {
        let Self { id, email, name, role, created_at, .. } = self;
        Ok(Operator { id: id.into(), email, name, role: from_name(&role)?, created_at })
    }
}

#[derive(Clone, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewOperator {
    pub email: String,
    /// By default the e-mail address.
    pub name: Option<String>,
    pub role: Role,
    /// At least 12 characters. Without one, a random password is made and shown once.
    pub password: Option<String>,
}

#[derive(Clone, Serialize, ToSchema)]
pub struct CreatedOperator {
    #[serde(flatten)]
    pub operator: Operator,
    /// Only if it was made at random.
    pub password: Option<String>,
}

#[derive(Debug, Clone, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct OperatorChange {
    pub name: Option<String>,
    pub role: Option<Role>,
}

/// A checked operator whose password is already hashed, so that no transaction waits for that.
pub(crate) struct CheckedOperator {
    new: NewOperator,
    password_hash: String,
    random_password: Option<String>,
}

impl NewOperator {
    pub(crate) async fn prepare(mut self) -> Result<CheckedOperator> {
        let mut invalid = Invalid::default();
        invalid.require(is_email(&self.email), "email", Fault::NotAnEmail);
        if let Some(name) = &self.name {
            invalid.require_text("name", name, 200);
        }
        if let Some(password) = &self.password {
            secret::check_password(password, &mut invalid);
        }
        invalid.into_result()?;

        let random_password = self.password.is_none().then(secret::random_password);
        let password = self.password.take().or(random_password.clone()).unwrap_or_default();
        Ok(CheckedOperator { new: self, password_hash: secret::hash_password(password).await?, random_password })
    }
}

impl CheckedOperator {
    pub async fn insert(
        self,
        organization: OrganizationId,
        now: DateTime<Utc>,
        connection: &mut Connection,
    ) -> Result<CreatedOperator> {
        let email = fold(&self.new.email);
        let row: Option<Row> =
            sql("insert into operators (id, organization_id, email, name, role, password_hash, created_at)
                                    values ($1, $2, $3, $4, $5, $6, $7) on conflict do nothing returning *")
            .bind(Uuid::now_v7())
            .bind(organization)
            .bind(&*email)
            .bind(self.new.name.as_deref().map_or(&*email, str::trim))
            .bind(name_of(self.new.role)?)
            .bind(self.password_hash)
            .bind(now)
            .optional(connection)
            .await?;
        let row = row.ok_or_else(|| Error::invalid("email", Fault::TakenByOperator))?;
        Ok(CreatedOperator { operator: row.read()?, password: self.random_password })
    }
}

impl Service {
    pub async fn operators(&self, actor: &Actor, paging: Paging) -> Result<Page<Operator>> {
        actor.require(Permission::ManageOperators)?;
        let query = sql("select * from operators where organization_id = $1").bind(actor.organization_id);
        query.page("order by id", paging, &mut self.db_of(actor).read().await?).await?.try_map(Row::read)
    }

    pub async fn create_operator(&self, actor: &Actor, new: NewOperator) -> Result<CreatedOperator> {
        actor.require(Permission::ManageOperators)?;
        actor.require_all(&permissions_of(new.role))?;
        let prepared = new.prepare().await?;
        prepared.insert(actor.organization_id, self.clock.now(), &mut self.db_of(actor).write().await?).await
    }

    pub async fn update_operator(&self, actor: &Actor, id: OperatorId, change: OperatorChange) -> Result<Operator> {
        actor.require(Permission::ManageOperators)?;
        let mut edit = self.edit(actor).await?;
        let current = manageable(actor, id, &mut edit.transaction).await?;
        let name = change.name.unwrap_or(current.name);
        let role = change.role.unwrap_or(current.role);
        actor.require_all(&permissions_of(role))?;
        let mut invalid = Invalid::default();
        invalid.require_text("name", &name, 254);
        invalid.into_result()?;
        let row: Row = sql("update operators set name = $2, role = $3 where id = $1 returning *")
            .bind(id)
            .bind(name.trim())
            .bind(name_of(role)?)
            .one(&mut edit.transaction)
            .await?;
        require_an_admin(actor.organization_id, &mut edit.transaction).await?;
        self.publish(edit).await?;
        row.read()
    }

    /// Removes an operator and ends their sessions. History keeps their name.
    pub async fn delete_operator(&self, actor: &Actor, id: OperatorId) -> Result<()> {
        actor.require(Permission::ManageOperators)?;
        let mut edit = self.edit(actor).await?;
        manageable(actor, id, &mut edit.transaction).await?;
        sql("delete from operators where id = $1").bind(id).run(&mut edit.transaction).await?;
        require_an_admin(actor.organization_id, &mut edit.transaction).await?;
        self.publish(edit).await
    }

    /// Signs an operator out everywhere.
    pub async fn revoke_sessions(&self, actor: &Actor, id: OperatorId) -> Result<()> {
        actor.require(Permission::ManageOperators)?;
        let mut connection = self.db_of(actor).write().await?;
        manageable(actor, id, &mut connection).await?;
        sql("delete from sessions where operator_id = $1").bind(id).run(&mut connection).await.map(drop)
    }
}

async fn manageable(actor: &Actor, id: OperatorId, connection: &mut Connection) -> Result<Operator> {
    let query =
        sql("select * from operators where id = $1 and organization_id = $2").bind(id).bind(actor.organization_id);
    let operator = query.optional::<Row>(connection).await?.ok_or(Error::NotFound("operator"))?.read()?;
    actor.require_all(&permissions_of(operator.role))?;
    Ok(operator)
}

async fn require_an_admin(organization: OrganizationId, connection: &mut Connection) -> Result<()> {
    let admins = sql("select count(*) from operators where organization_id = $1 and role = 'admin'").bind(organization);
    match admins.number(connection).await? {
        0 => Err(Error::conflict("last_admin", "An organization needs an admin. Make someone else one first.")),
        _ => Ok(()),
    }
}
