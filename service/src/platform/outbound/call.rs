//! Signed calls to addresses that operators give.

use std::{
    sync::OnceLock,
    time::{Duration, SystemTime},
};

use reqwest::{
    Client, RequestBuilder, Url,
    header::{DATE, HeaderMap, RETRY_AFTER},
    redirect::Policy,
};

use super::{
    Outbound, Secrets,
    guard::{PublicOnly, check_url},
};

const LONGEST_ANSWER: usize = 64 * 1024;

/// What a webhook's receiver said.
#[derive(Clone, Copy)]
pub(crate) struct Receipt {
    pub status: u16,
    pub retry_after: Option<Duration>,
}

pub(crate) struct SignedClient {
    allow_private: bool,
    patience: Duration,
    webhook_patience: Duration,
    /// Made on first use, since it reads the system's certificates.
    client: OnceLock<Result<Client, String>>,
}

impl SignedClient {
    pub fn new(outbound: &Outbound) -> Self {
        Self {
            allow_private: outbound.allow_private_targets,
            patience: outbound.patience,
            webhook_patience: outbound.webhook_patience(),
            client: OnceLock::new(),
        }
    }

    /// What can be told of a URL without resolving it. The failure is words that can follow a field's name.
    pub fn check(&self, url: &str) -> Result<Url, String> {
        check_url(url, self.allow_private)
    }

    fn client(&self) -> Result<Client, String> {
        let make = || {
            super::choose_cryptography();
            // A proxy would resolve the name itself, and a redirect could lead anywhere.
            let builder = Client::builder().no_proxy().redirect(Policy::none()).user_agent("Perkline");
            if self.allow_private { builder } else { builder.dns_resolver(PublicOnly) }.build().map_err(cause)
        };
        self.client.get_or_init(make).clone()
    }

    /// A `POST` of JSON. `id` is the same on every try of one message.
    fn request(&self, url: &str, secrets: &Secrets, id: &str, body: String) -> Result<RequestBuilder, String> {
        // The receiver holds this against its own clock, so it is the real time.
        let timestamp = chrono::Utc::now().timestamp();
        let request = self
            .client()?
            .post(self.check(url).map_err(|fault| format!("the URL {fault}"))?)
            .header("content-type", "application/json")
            .header("idempotency-key", id)
            .header("webhook-id", id)
            .header("webhook-timestamp", timestamp)
            .header("webhook-signature", secrets.sign(id, timestamp, &body)?);
        Ok(request.body(body))
    }

    /// For a webhook. The answer's body is not waited for, since its status says all.
    pub async fn notify(&self, url: &str, secrets: &Secrets, id: &str, body: String) -> Result<Receipt, String> {
        let request = self.request(url, secrets, id, body)?.timeout(self.webhook_patience);
        let response = request.send().await.map_err(cause)?;
        Ok(Receipt { status: response.status().as_u16(), retry_after: retry_after(response.headers()) })
    }

    /// For billing. It gives the status and the start of the body.
    pub async fn post(&self, url: &str, secrets: &Secrets, id: &str, body: String) -> Result<(u16, Vec<u8>), String> {
        let mut response = self.request(url, secrets, id, body)?.timeout(self.patience).send().await.map_err(cause)?;
        let mut answer = Vec::new();
        while let Some(chunk) = response.chunk().await.map_err(cause)?
            && answer.len() < LONGEST_ANSWER
        {
            answer.extend_from_slice(&chunk);
        }
        Ok((response.status().as_u16(), answer))
    }
}

/// It is seconds or a date. A date is held against the answer's own, so that the receiver's clock may be wrong.
fn retry_after(headers: &HeaderMap) -> Option<Duration> {
    let text = |name| Some(headers.get(name)?.to_str().ok()?.trim());
    let asked = text(RETRY_AFTER).filter(|asked| !asked.is_empty())?;
    if asked.bytes().all(|byte| byte.is_ascii_digit()) {
        return Some(Duration::from_secs(asked.parse().unwrap_or(u64::MAX)));
    }
    let answered_at = text(DATE).and_then(|date| httpdate::parse_http_date(date).ok()).unwrap_or_else(SystemTime::now);
    httpdate::parse_http_date(asked).ok()?.duration_since(answered_at).ok()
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

    fn seconds_asked(retry: &str) -> Option<u64> {
        let headers = [(DATE, "Fri, 05 Mar 2027 09:00:00 GMT"), (RETRY_AFTER, retry)];
        let headers = headers.into_iter().map(|(name, value)| (name, value.parse().unwrap())).collect();
        retry_after(&headers).map(|wait| wait.as_secs())
    }

    #[test]
    fn retry_after_is_seconds_or_a_date_in_any_of_its_three_forms() {
        for asked in
            ["120", "Fri, 05 Mar 2027 09:02:00 GMT", "Friday, 05-Mar-27 09:02:00 GMT", "Fri Mar  5 09:02:00 2027"]
        {
            assert_eq!(seconds_asked(asked), Some(120), "{asked}");
        }
        assert_eq!(seconds_asked("99999999999999999999999"), Some(u64::MAX));
    }

    #[test]
    fn a_retry_after_that_is_unreadable_or_past_asks_for_nothing() {
        for asked in ["", "soon", "-5", "1.5", "Fri, 05 Mar 2027 08:00:00 GMT"] {
            assert_eq!(seconds_asked(asked), None, "{asked}");
        }
    }
}
