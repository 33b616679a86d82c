//! What leaves this node: signed calls, mail, and links that lead back to it.

mod call;
mod guard;
mod mail;
mod secrets;

use std::time::Duration;

pub(crate) use call::{Receipt, SignedClient};
pub(crate) use mail::Letter;
pub use mail::Mailer;
pub(crate) use secrets::{Secrets, new_secret};

use crate::Service;

#[derive(Clone)]
pub struct Outbound {
    /// Where links lead, with no `/` at its end. It is never taken from a request.
    pub site: String,
    /// Whether an operator may have Perkline call a private, loopback or link-local address.
    pub allow_private_targets: bool,
    /// How long a call to the billing endpoint waits for its answer. A webhook's waits half as long again.
    pub patience: Duration,
    pub mailer: Option<Mailer>,
}

impl Default for Outbound {
    fn default() -> Self {
        Self { site: String::new(), allow_private_targets: false, patience: Duration::from_secs(10), mailer: None }
    }
}

impl Outbound {
    /// Longer than billing's, because no customer is waiting.
    pub(crate) fn webhook_patience(&self) -> Duration {
        self.patience.saturating_add(self.patience / 2)
    }
}

/// An HTTP client can be built only after this. It is safe to call again.
#[expect(deprecated, reason = "sqlx brings ring already, and the post-quantum provider is a long C build")]
pub fn choose_cryptography() {
    let _ = rustls::crypto::ring::default_provider().install_default();
}

impl Service {
    #[must_use]
    pub fn with_outbound(self, outbound: Outbound) -> Self {
        Self { caller: SignedClient::new(&outbound).into(), outbound: outbound.into(), ..self }
    }

    /// Another name for [`Self::with_outbound`].
    #[must_use]
    pub fn with_reach(self, reach: Outbound) -> Self {
        self.with_outbound(reach)
    }

    pub fn sends_mail(&self) -> bool {
        self.outbound.mailer.is_some()
    }

    pub fn portal_url(&self, slug: &str) -> String {
        format!("{}/portal/{slug}", self.outbound.site)
    }
}
