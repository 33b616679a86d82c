//! Links that let someone join the team and choose their own password.

use chrono::{DateTime, TimeDelta, Utc};
use perkline_domain::{
    access::{Invitation, Permission, Role},
    customer::is_email,
    id::InvitationId,
    invalid::Fault,
    text::fold,
};
use sqlx_macros::FromRow;
use uuid::Uuid;

use crate::{
    Actor, Error, Result, Service,
    access::{actor::permissions_of, operator::NewOperator, organization::Organization, session},
    platform::{
        db::{from_name, name_of, sql},
        secret,
    },
};

const LIFETIME: TimeDelta = TimeDelta::days(7);

#[derive(FromRow)]
struct Row {
    id: Uuid,
    organization_id: Uuid,
    email: String,
    role: String,
    expires_at: DateTime<Utc>,
}

impl Row {
    fn read(self) -> Result<Invitation> {
        Ok(Invitation {
            id: self.id.into(),
            email: self.email,
            role: from_name(&self.role)?,
            expires_at: self.expires_at,
        })
    }
}

impl Service {
    /// Those that can still be taken up.
    pub async fn invitations(&self, actor: &Actor) -> Result<Vec<Invitation>> {
        actor.require(Permission::ManageOperators)?;
        let open = sql("select * from invitations where organization_id = $1 and expires_at > $2 order by id");
        let rows =
            open.bind(actor.organization_id).bind(self.clock.now()).all(&mut self.db_of(actor).read().await?).await?;
        rows.into_iter().map(Row::read).collect()
    }

    /// Gives the token for the link, which is not kept. An earlier link for the same address stops working.
    pub async fn invite(&self, actor: &Actor, email: &str, role: Role) -> Result<String> {
        actor.require(Permission::ManageOperators)?;
        actor.require_all(&permissions_of(role))?;
        if !is_email(email) {
            return Err(Error::invalid("email", Fault::NotAnEmail));
        }
        let token = secret::token(48);
        let invited = sql("insert into invitations (id, organization_id, email, role, token_hash, expires_at)
             select $1, $2, $3, $4, $5, $6
             where not exists (select 1 from operators where organization_id = $2 and email = $3)
             on conflict (organization_id, email) do update set id = $1, role = $4, token_hash = $5, expires_at = $6")
        .bind(Uuid::now_v7())
        .bind(actor.organization_id)
        .bind(&*fold(email))
        .bind(name_of(role)?)
        .bind(secret::digest(&token))
        .bind(self.clock.now() + LIFETIME)
        .run(&mut self.db_of(actor).write().await?)
        .await?;
        if invited == 0 { Err(Error::invalid("email", Fault::TakenByOperator)) } else { Ok(token) }
    }

    pub async fn withdraw_invitation(&self, actor: &Actor, id: InvitationId) -> Result<()> {
        actor.require(Permission::ManageOperators)?;
        let withdraw = sql("delete from invitations where id = $1 and organization_id = $2");
        withdraw.bind(id).bind(actor.organization_id).run(&mut self.db_of(actor).write().await?).await.map(drop)
    }

    /// What a link offers, and the name of the organization. Holding the token is the authority.
    pub async fn invitation(&self, token: &str) -> Result<(Invitation, String)> {
        let mut connection = self.db.read().await?;
        let open = sql("select * from invitations where token_hash = $1 and expires_at > $2");
        let row: Option<Row> =
            open.bind(secret::digest(token)).bind(self.clock.now()).optional(&mut connection).await?;
        let row = row.ok_or(Error::NotFound("invitation"))?;
        let organization = Organization::load(row.organization_id.into(), &mut connection).await?;
        Ok((row.read()?, organization.name))
    }

    /// Makes the invited person an operator, and gives the token of their first session.
    pub async fn accept_invitation(&self, token: &str, name: String, password: String) -> Result<String> {
        let (Invitation { id, email, role, .. }, _) = self.invitation(token).await?;
        let operator = NewOperator { email, name: Some(name), role, password: Some(password) }.prepare().await?;
        let now = self.clock.now();
        let mut transaction = self.db.begin().await?;
        let taken: Option<Row> =
            sql("delete from invitations where id = $1 returning *").bind(id).optional(&mut transaction).await?;
        let organization = taken.ok_or(Error::NotFound("invitation"))?.organization_id;
        let operator = operator.insert(organization.into(), now, &mut transaction).await?.operator;
        let session = session::start(operator.id, now, &mut transaction).await?;
        transaction.commit().await?;
        Ok(session)
    }
}
