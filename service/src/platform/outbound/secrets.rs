//! The secrets that sign calls: a recipient's own, and those that it replaced for as long as they overlap.

use base64::{Engine, prelude::BASE64_STANDARD};
use chrono::{DateTime, Utc};
use hmac::{Hmac, KeyInit, Mac};
use perkline_domain::{id::OrganizationId, rotation::Recipient};
use sha2::Sha256;

use crate::{
    Result,
    platform::db::{Connection, Query, sql},
};

const PREFIX: &str = "whsec_";

pub(crate) fn new_secret() -> String {
    format!("{PREFIX}{}", BASE64_STANDARD.encode(rand::random::<[u8; 32]>()))
}

/// Newest first.
pub(crate) struct Secrets(Vec<String>);

impl Secrets {
    /// In one statement, so that a rotation is seen whole or not at all.
    pub async fn load(
        organization: OrganizationId,
        recipient: Recipient,
        now: DateTime<Utc>,
        connection: &mut Connection,
    ) -> Result<Self> {
        let query = sql("select old_secret as secret, overlap_ends_at, 1 as age from secret_rotations
                         where organization_id = $1 and old_secret is not null and overlap_ends_at > $2");
        let query = query.bind(organization).bind(now);
        let query = match recipient {
            Recipient::Webhook(id) => {
                query.bind(id).then("and webhook_id = $3 union all select secret, null, 0 from webhooks where id = $3")
            }
            Recipient::Billing => query.then(
                "and webhook_id is null union all select billing_secret, null, 0 from organizations where id = $1",
            ),
        };
        let rows: Vec<(String,)> = query.then("order by age, overlap_ends_at desc").all(connection).await?;
        Ok(Self(rows.into_iter().map(|(secret,)| secret).collect()))
    }

    /// The statement that forgets every old secret whose overlap has ended.
    pub fn clear_ended(now: DateTime<Utc>) -> Query {
        sql("update secret_rotations set old_secret = null where old_secret is not null and overlap_ends_at <= $1")
            .bind(now)
    }

    /// The `webhook-signature` of the Standard Webhooks specification. A receiver needs only one of the secrets.
    pub(super) fn sign(&self, id: &str, timestamp: i64, body: &str) -> Result<String, String> {
        let message = format!("{id}.{timestamp}.{body}");
        let signature = |secret: &String| {
            let key = BASE64_STANDARD.decode(secret.trim_start_matches(PREFIX)).map_err(|error| error.to_string())?;
            let mut mac = Hmac::<Sha256>::new_from_slice(&key).map_err(|error| error.to_string())?;
            mac.update(message.as_bytes());
            Ok(format!("v1,{}", BASE64_STANDARD.encode(mac.finalize().into_bytes())))
        };
        Ok(self.0.iter().map(signature).collect::<Result<Vec<_>, String>>()?.join(" "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_signature_is_the_one_that_openssl_makes() {
        let secrets = Secrets(vec!["whsec_YSBrZXkgb2YgdGhpcnR5LXR3byBieXRlcywgZXhhY3Q=".into()]);
        let signed = secrets.sign("one", 1_800_000_000, r#"{"tea":"é"}"#);
        assert_eq!(signed.unwrap(), "v1,+GhwRSIif9hjJ3BMNoG244TR3gETDB3pPRKFaA8yJYI=");
    }
}
