//! Signed calls to addresses that operators give.

use std::{sync::OnceLock, time::Duration};

use base64::{Engine, prelude::BASE64_STANDARD};
use hmac::{Hmac, KeyInit, Mac};
use reqwest::{Client, Url, redirect::Policy};
use sha2::Sha256;

use super::{
    Outbound,
    guard::{PublicOnly, check_url},
};

const SECRET_PREFIX: &str = "whsec_";
const LONGEST_ANSWER: usize = 64 * 1024;

pub(crate) fn new_secret() -> String {
    format!("{SECRET_PREFIX}{}", BASE64_STANDARD.encode(rand::random::<[u8; 32]>()))
}

/// The `webhook-signature` of the Standard Webhooks specification.
fn signature(secret: &str, id: &str, timestamp: i64, body: &str) -> Result<String, String> {
    let key = BASE64_STANDARD.decode(secret.trim_start_matches(SECRET_PREFIX)).map_err(|error| error.to_string())?;
    let mut mac = Hmac::<Sha256>::new_from_slice(&key).map_err(|error| error.to_string())?;
    mac.update(format!("{id}.{timestamp}.{body}").as_bytes());
    Ok(format!("v1,{}", BASE64_STANDARD.encode(mac.finalize().into_bytes())))
}

pub(crate) struct SignedClient {
    allow_private: bool,
    patience: Duration,
    /// Made on first use, since it reads the system's certificates.
    client: OnceLock<Result<Client, String>>,
}

impl SignedClient {
    pub fn new(outbound: &Outbound) -> Self {
        Self { allow_private: outbound.allow_private_targets, patience: outbound.patience, client: OnceLock::new() }
    }

    /// What can be told of a URL without resolving it. The failure is words that can follow a field's name.
    pub fn check(&self, url: &str) -> Result<Url, String> {
        check_url(url, self.allow_private)
    }

    fn client(&self) -> Result<Client, String> {
        let make = || {
            super::choose_cryptography();
            // A proxy would resolve the name itself, and a redirect could lead anywhere.
            let builder =
                Client::builder().no_proxy().redirect(Policy::none()).timeout(self.patience).user_agent("Perkline");
            if self.allow_private { builder } else { builder.dns_resolver(PublicOnly) }.build().map_err(cause)
        };
        self.client.get_or_init(make).clone()
    }

    /// Posts JSON, and gives the status and the start of the body. `id` is the same on every try of one message.
    pub async fn post(&self, url: &str, secret: &str, id: &str, body: String) -> Result<(u16, Vec<u8>), String> {
        // The receiver holds this against its own clock, so it is the real time.
        let timestamp = chrono::Utc::now().timestamp();
        let request = self
            .client()?
            .post(self.check(url).map_err(|fault| format!("the URL {fault}"))?)
            .header("content-type", "application/json")
            .header("idempotency-key", id)
            .header("webhook-id", id)
            .header("webhook-timestamp", timestamp)
            .header("webhook-signature", signature(secret, id, timestamp, &body)?);
        let mut response = request.body(body).send().await.map_err(cause)?;
        let mut answer = Vec::new();
        while let Some(chunk) = response.chunk().await.map_err(cause)?
            && answer.len() < LONGEST_ANSWER
        {
            answer.extend_from_slice(&chunk);
        }
        Ok((response.status().as_u16(), answer))
    }
}

/// The innermost cause, without the URL, which may hold a secret.
fn cause(error: reqwest::Error) -> String {
    let error = error.without_url();
    std::iter::successors(Some(&error as &dyn std::error::Error), |error| error.source())
        .last()
        .map(ToString::to_string)
        .unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_signature_is_the_one_that_openssl_makes() {
        let secret = "whsec_YSBrZXkgb2YgdGhpcnR5LXR3byBieXRlcywgZXhhY3Q=";
        let signed = signature(secret, "one", 1_800_000_000, r#"{"tea":"é"}"#);
        assert_eq!(signed.unwrap(), "v1,+GhwRSIif9hjJ3BMNoG244TR3gETDB3pPRKFaA8yJYI=");
    }
}
