//! Changing a password, and replacing one that is lost. Either ends the operator's sessions.

use std::net::IpAddr;

use perkline_domain::{Invalid, id::OperatorId, invalid::Fault, text::fold};
use uuid::Uuid;

use crate::{
    Error, Result, Service,
    access::session::{self, Credentials, SignedIn},
    platform::{
        db::{Connection, sql},
        secret,
    },
};

async fn replace(operator: OperatorId, hash: String, connection: &mut Connection) -> Result<()> {
    sql("update operators set password_hash = $2 where id = $1").bind(operator).bind(hash).run(connection).await?;
    sql("delete from sessions where operator_id = $1").bind(operator).run(connection).await.map(drop)
}

impl Service {
    /// Gives the token of a new session. Wrong tries count as failed sign-ins do.
    pub async fn change_password(
        &self,
        session: &SignedIn,
        current: String,
        new: String,
        client: IpAddr,
    ) -> Result<String> {
        let mut invalid = Invalid::default();
        secret::check_password(&new, &mut invalid);
        invalid.into_result()?;
        let email = session.operator.email.clone();
        let organization = Some(session.organization.slug.clone());
        let operator = self.prove(Credentials { email, password: current, organization }, client).await?;
        let operator = operator.ok_or_else(|| Error::invalid("current_password", Fault::WrongPassword))?;
        let hash = secret::hash_password(new).await?;
        let mut transaction = self.db.begin().await?;
        replace(operator, hash, &mut transaction).await?;
        let token = session::start(operator, self.clock.now(), &mut transaction).await?;
        transaction.commit().await?;
        Ok(token)
    }

    /// Gives an operator a new, random password. It takes no actor: only someone who can run the binary against the
    /// database can call it. `organization` is a slug, for an address that is in several.
    pub async fn reset_password(&self, email: &str, organization: Option<&str>) -> Result<String> {
        let found: Vec<(Uuid, String)> = sql("select operators.id, slug
             from operators join organizations on organizations.id = organization_id where email = $1")
        .bind(&*fold(email))
        .and("slug = ?", organization)
        .then("order by slug")
        .all(&mut self.db.read().await?)
        .await?;
        let operator = match &found[..] {
            [] => return Err(Error::NotFound("operator")),
            [(id, _)] => OperatorId(*id),
            several => {
                let slugs = several.iter().map(|(_, slug)| slug.as_str()).collect::<Vec<_>>().join(", ");
                return Err(Error::invalid("org", format!("is required, because this address is in {slugs}")));
            }
        };
        let password = secret::random_password();
        let hash = secret::hash_password(password.clone()).await?;
        let mut transaction = self.db.begin().await?;
        replace(operator, hash, &mut transaction).await?;
        // Whoever lost it has probably used up their tries.
        sql("delete from sign_in_attempts where email_hash = $1")
            .bind(secret::digest(&*fold(email)))
            .run(&mut transaction)
            .await?;
        transaction.commit().await?;
        Ok(password)
    }
}
