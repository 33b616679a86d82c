//! Signing in and out of the console.

use std::net::IpAddr;

use chrono::{DateTime, TimeDelta, Utc};
use perkline_domain::{access::Operator, id::OperatorId, text::fold};
use uuid::Uuid;

use crate::{
    Actor, Error, Result, Service,
    access::{actor::permissions_of, operator, organization::Organization},
    platform::{
        db::{Connection, sql},
        secret,
    },
};

pub const LIFETIME: TimeDelta = TimeDelta::days(14);

/// Failures are counted over this long. A client runs out of tries on one account first. The far higher limit
/// on the account itself stops guessing from many addresses, without letting one stranger lock its owner out.
const THROTTLE_WINDOW: TimeDelta = TimeDelta::minutes(15);
const TRIES_OF_A_CLIENT_ON_AN_ACCOUNT: usize = 5;
const TRIES_OF_A_CLIENT: usize = 30;
const TRIES_ON_AN_ACCOUNT: usize = 100;

pub struct Credentials {
    pub email: String,
    pub password: String,
    /// A slug, for someone with the same address and password in several organizations.
    pub organization: Option<String>,
}

pub struct SignedIn {
    pub actor: Actor,
    pub operator: Operator,
    pub organization: Organization,
}

#[derive(sqlx_macros::FromRow)]
struct Attempt {
    email_hash: String,
    client: String,
    at: DateTime<Utc>,
}

/// What rate limits are counted by. One customer of an IPv6 provider has a whole /64.
pub(crate) fn network_of(client: IpAddr) -> IpAddr {
    match client.to_canonical() {
        IpAddr::V6(address) => IpAddr::V6((address.to_bits() >> 64 << 64).into()),
        address => address,
    }
}

/// Gives the token of a new session.
pub(crate) async fn start(operator: OperatorId, now: DateTime<Utc>, connection: &mut Connection) -> Result<String> {
    let token = secret::token(48);
    sql("delete from sessions where operator_id = $1 and expires_at <= $2")
        .bind(operator)
        .bind(now)
        .run(connection)
        .await?;
    sql("insert into sessions (token_hash, operator_id, expires_at) values ($1, $2, $3)")
        .bind(secret::digest(&token))
        .bind(operator)
        .bind(now + LIFETIME)
        .run(connection)
        .await?;
    Ok(token)
}

impl Service {
    /// Gives the token of a new session.
    pub async fn sign_in(&self, credentials: Credentials, client: IpAddr) -> Result<String> {
        let operator = self.prove(credentials, client).await?;
        let operator = operator.ok_or(Error::Unauthenticated("The e-mail address or the password is wrong."))?;
        start(operator, self.clock.now(), &mut self.db.write().await?).await
    }

    /// Whose credentials these are, if anyone's. A wrong try counts against the client and the account.
    pub(crate) async fn prove(&self, credentials: Credentials, client: IpAddr) -> Result<Option<OperatorId>> {
        let email = fold(&credentials.email).into_owned();
        let email_hash = secret::digest(&email);
        let client = network_of(client).to_string();
        self.count_attempt(&email_hash, &client).await?;
        let Some(operator) = self.operator_with(&email, credentials).await? else { return Ok(None) };
        self.forget_attempts(&email_hash, &client).await?;
        Ok(Some(operator.into()))
    }

    pub(crate) async fn forget_attempts(&self, email_hash: &str, client: &str) -> Result<()> {
        let forget = sql("delete from sign_in_attempts where email_hash = $1 and client = $2");
        forget.bind(email_hash).bind(client).run(&mut self.db.write().await?).await.map(drop)
    }

    pub async fn session(&self, token: &str) -> Result<SignedIn> {
        let mut connection = self.db.read().await?;
        let row: operator::Row = sql("select operators.* from sessions join operators on operators.id = operator_id
                                      where token_hash = $1 and expires_at > $2")
        .bind(secret::digest(token))
        .bind(self.clock.now())
        .optional(&mut connection)
        .await?
        .ok_or(Error::Unauthenticated("The session has ended. Sign in again."))?;
        let organization = Organization::load(row.organization_id.into(), &mut connection).await?;
        let operator = row.read()?;
        let actor = Actor {
            id: Some(operator.id.into()),
            name: operator.name.clone(),
            permissions: permissions_of(operator.role),
            ..organization.system_actor()
        };
        Ok(SignedIn { actor, operator, organization })
    }

    pub async fn sign_out(&self, token: &str) -> Result<()> {
        sql("delete from sessions where token_hash = $1")
            .bind(secret::digest(token))
            .run(&mut self.db.write().await?)
            .await
            .map(drop)
    }

    pub(crate) async fn operator_with(&self, email: &str, credentials: Credentials) -> Result<Option<Uuid>> {
        let candidates: Vec<operator::Row> = sql("select * from operators where email = $1")
            .bind(email)
            .and("organization_id in (select id from organizations where slug = ?)", credentials.organization)
            .then("order by id desc")
            .all(&mut self.db.read().await?)
            .await?;
        if candidates.is_empty() {
            // Takes as long as a wrong password, so that timing does not tell who has an account.
            secret::hash_password(credentials.password.clone()).await?;
        }
        for candidate in candidates {
            if secret::verify_password(credentials.password.clone(), candidate.password_hash).await? {
                return Ok(Some(candidate.id));
            }
        }
        Ok(None)
    }

    /// Records the attempt before it is judged, so that many sent at once all count.
    pub(crate) async fn count_attempt(&self, email_hash: &str, client: &str) -> Result<()> {
        self.check_attempts(email_hash, client, None).await?;
        let id = Uuid::now_v7();
        let now = self.clock.now();
        let mut transaction = self.db.begin().await?;
        sql("delete from sign_in_attempts where at <= $1").bind(now - THROTTLE_WINDOW).run(&mut transaction).await?;
        sql("insert into sign_in_attempts (id, email_hash, client, at) values ($1, $2, $3, $4)")
            .bind(id)
            .bind(email_hash)
            .bind(client)
            .bind(now)
            .run(&mut transaction)
            .await?;
        transaction.commit().await?;
        self.check_attempts(email_hash, client, Some(id)).await
    }

    async fn check_attempts(&self, email_hash: &str, client: &str, except: Option<Uuid>) -> Result<()> {
        let since = self.clock.now() - THROTTLE_WINDOW;
        let recent: Vec<Attempt> = sql(
            "select email_hash, client, at from sign_in_attempts where (email_hash = $1 or client = $2) and at > $3",
        )
        .bind(email_hash)
        .bind(client)
        .bind(since)
        .and("id <> ?", except)
        .then("order by at desc")
        .all(&mut self.db.read().await?)
        .await?;
        // A limit lifts when the last attempt that fits within it leaves the window.
        let lifts_in = |limit: usize, counts: &dyn Fn(&Attempt) -> bool| {
            let last = recent.iter().filter(|attempt| counts(attempt)).nth(limit - 1)?;
            (last.at - since).to_std().ok()
        };
        let on_account = |attempt: &Attempt| attempt.email_hash == email_hash;
        let of_client = |attempt: &Attempt| attempt.client == client;
        let waits = [
            lifts_in(TRIES_OF_A_CLIENT_ON_AN_ACCOUNT, &|attempt| on_account(attempt) && of_client(attempt)),
            lifts_in(TRIES_OF_A_CLIENT, &of_client),
            lifts_in(TRIES_ON_AN_ACCOUNT, &on_account),
        ];
        waits.into_iter().flatten().max().map_or(Ok(()), |wait| Err(Error::Throttled(wait)))
    }
}
