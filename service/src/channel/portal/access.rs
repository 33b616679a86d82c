//! How a customer proves who they are: a password, a link from the shop, or a link by e-mail.

use std::net::IpAddr;

use chrono::{DateTime, TimeDelta, Utc};
use perkline_domain::{Invalid, access::Permission, id::OrganizationId, text::fold};
use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::Member;
use crate::{
    Actor, Error, Result, Service,
    access::{organization::Organization, session::network_of},
    marketing::customer,
    platform::{
        db::{Connection, Lock, sql},
        job::{self, Task},
        secret,
    },
};

pub const SESSION_LIFETIME: TimeDelta = TimeDelta::days(30);

#[derive(Clone, Copy)]
pub(super) enum Purpose {
    Session,
    SignIn,
    Password,
}

impl Purpose {
    fn name_and_lifetime(self) -> (&'static str, TimeDelta) {
        match self {
            Self::Session => ("session", SESSION_LIFETIME),
            Self::SignIn => ("sign_in", TimeDelta::minutes(15)),
            Self::Password => ("password", TimeDelta::hours(1)),
        }
    }

    /// Gives a new token, of which only a hash is kept, and when it stops working.
    pub async fn issue(
        self,
        organization: OrganizationId,
        customer: &str,
        now: DateTime<Utc>,
        connection: &mut Connection,
    ) -> Result<(String, DateTime<Utc>)> {
        let token = secret::token(48);
        let (name, lifetime) = self.name_and_lifetime();
        let theirs = |statement| sql(statement).bind(organization).bind(customer);
        theirs("delete from portal_tokens where organization_id = $1 and customer_id = $2 and expires_at <= $3")
            .bind(now)
            .run(connection)
            .await?;
        theirs(
            "insert into portal_tokens (organization_id, customer_id, token_hash, purpose, expires_at)
             values ($1, $2, $3, $4, $5)",
        )
        .bind(secret::digest(&token))
        .bind(name)
        .bind(now + lifetime)
        .run(connection)
        .await?;
        Ok((token, now + lifetime))
    }

    /// Whose token it is. `statement` is a `select` or a `delete`.
    async fn holder(
        self,
        statement: &'static str,
        token: &str,
        now: DateTime<Utc>,
        connection: &mut Connection,
    ) -> Result<(OrganizationId, String)> {
        let query = sql(statement).bind(secret::digest(token)).bind(self.name_and_lifetime().0).bind(now);
        let found: Option<(Uuid, String)> = query.optional(connection).await?;
        found
            .map(|(organization, id)| (organization.into(), id))
            .ok_or(Error::Unauthenticated("This link or session has ended. Sign in again."))
    }
}

const READ: &str =
    "select organization_id, customer_id from portal_tokens where token_hash = $1 and purpose = $2 and expires_at > $3";
const SPEND: &str = "delete from portal_tokens where token_hash = $1 and purpose = $2 and expires_at > $3
                     returning organization_id, customer_id";

#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct PortalLink {
    /// It signs the customer in, once.
    pub url: String,
    pub expires_at: DateTime<Utc>,
}

pub(super) async fn hash_new_password(password: String) -> Result<String> {
    let mut invalid = Invalid::default();
    secret::check_password(&password, &mut invalid);
    invalid.into_result()?;
    secret::hash_password(password).await
}

impl Service {
    pub async fn member(&self, token: &str) -> Result<Member> {
        let mut connection = self.db.read().await?;
        let (organization, id) = Purpose::Session.holder(READ, token, self.clock.now(), &mut connection).await?;
        let organization = Organization::load(organization, &mut connection).await?;
        let customer =
            self.customer_record(&organization, customer::find(organization.id, &id, &mut connection).await?)?;
        Ok(Member { organization, customer })
    }

    /// Gives the token of a new session. It is throttled as the console's sign-in is.
    pub async fn portal_sign_in(&self, slug: &str, email: &str, password: String, client: IpAddr) -> Result<String> {
        let organization = self.portal(slug).await?;
        let account = secret::digest(format!("{} {}", organization.id, fold(email)));
        let client = network_of(client).to_string();
        self.count_attempt(&account, &client).await?;
        let found = customer::all_with_email(organization.id, email, &mut self.db.read().await?).await?;
        let accounts: Vec<_> = found.into_iter().filter_map(|row| Some((row.id, row.password_hash?))).collect();
        if accounts.is_empty() {
            // Takes as long as a wrong password.
            secret::hash_password(password.clone()).await?;
        }
        let mut id = None;
        for (candidate, hash) in accounts {
            if id.is_none() && secret::verify_password(password.clone(), hash).await? {
                id = Some(candidate);
            }
        }
        let id = id.ok_or(Error::Unauthenticated("The e-mail address or the password is wrong."))?;
        self.forget_attempts(&account, &client).await?;
        Ok(Purpose::Session.issue(organization.id, &id, self.clock.now(), &mut self.db.write().await?).await?.0)
    }

    pub async fn portal_sign_out(&self, token: &str) -> Result<()> {
        sql("delete from portal_tokens where token_hash = $1")
            .bind(secret::digest(token))
            .run(&mut self.db.write().await?)
            .await
            .map(drop)
    }

    /// For a shop that has signed the customer in itself.
    pub async fn portal_link(&self, actor: &Actor, customer_id: &str) -> Result<PortalLink> {
        actor.require(Permission::WriteCustomers)?;
        let mut connection = self.db_of(actor).write().await?;
        let organization = Organization::load(actor.organization_id, &mut connection).await?;
        let id = customer::find(organization.id, customer_id, &mut connection).await?.id;
        let (token, expires_at) =
            Purpose::SignIn.issue(organization.id, &id, self.clock.now(), &mut connection).await?;
        Ok(PortalLink { url: format!("{}/enter?token={token}", self.portal_url(&organization.slug)), expires_at })
    }

    /// Trades a link's token for that of a session.
    pub async fn enter_portal(&self, token: &str) -> Result<String> {
        let now = self.clock.now();
        let (organization, _) = Purpose::SignIn.holder(READ, token, now, &mut self.db.read().await?).await?;
        let mut transaction = self.db.begin_locked(organization, Lock::Orders).await?;
        let (_, id) = Purpose::SignIn.holder(SPEND, token, now, &mut transaction).await?;
        let (session, _) = Purpose::Session.issue(organization, &id, now, &mut transaction).await?;
        transaction.commit().await?;
        Ok(session)
    }

    /// Mails a link for setting a password. It answers the same whether or not the address is a customer's.
    pub async fn request_password_link(&self, slug: &str, email: &str, language: &str, client: IpAddr) -> Result<()> {
        let organization = self.portal(slug).await?;
        self.count_attempt(
            &secret::digest(format!("link {} {}", organization.id, fold(email))),
            &network_of(client).to_string(),
        )
        .await?;
        let task = Task::MailPasswordLink { email: fold(email).chars().take(254).collect(), language: language.into() };
        job::enqueue(task, Some(organization.id), self.clock.now(), &mut self.db.write().await?).await?;
        self.new_job.notify_one();
        Ok(())
    }

    /// Following the link proves the address. Whoever had the account before is signed out. Gives a new session.
    pub async fn set_portal_password(&self, token: &str, password: String) -> Result<String> {
        let (organization, _) =
            Purpose::Password.holder(READ, token, self.clock.now(), &mut self.db.read().await?).await?;
        let hash = hash_new_password(password).await?;
        let now = self.clock.now();
        let mut transaction = self.db.begin_locked(organization, Lock::People).await?;
        let (_, id) = Purpose::Password.holder(SPEND, token, now, &mut transaction).await?;
        let theirs = |statement| sql(statement).bind(organization).bind(&id);
        theirs(
            "update customers set password_hash = $3, email_confirmed = (ceded_email is null)
             where organization_id = $1 and id = $2",
        )
        .bind(hash)
        .run(&mut transaction)
        .await?;
        theirs("delete from portal_tokens where organization_id = $1 and customer_id = $2")
            .run(&mut transaction)
            .await?;
        let (session, _) = Purpose::Session.issue(organization, &id, now, &mut transaction).await?;
        transaction.commit().await?;
        Ok(session)
    }

    /// Gives a customer a password that nobody has chosen.
    pub(crate) async fn give_portal_password(
        &self,
        organization: OrganizationId,
        id: &str,
        password: String,
    ) -> Result<()> {
        let set = sql("update customers set password_hash = $3 where organization_id = $1 and id = $2");
        set.bind(organization)
            .bind(id)
            .bind(hash_new_password(password).await?)
            .run(&mut self.db.of(organization).write().await?)
            .await
            .map(drop)
    }
}
