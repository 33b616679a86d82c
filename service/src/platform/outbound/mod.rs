//! What leaves this node: signed calls, mail, and links that lead back to it.

mod call;
mod guard;
mod mail;

use std::time::Duration;

pub(crate) use call::{SignedClient, new_secret};
pub(crate) use mail::Letter;
pub use mail::Mailer;

use crate::Service;

#[derive(Clone)]
pub struct Outbound {
    /// Where links lead, with no `/` at its end. It is never taken from a request.
    pub site: String,
    /// Whether an operator may have Perkline call a private, loopback or link-local address.
    pub allow_private_targets: bool,
    /// How long a call waits for its answer.
    pub patience: Duration,
    pub mailer: Option<Mailer>,
}

impl Default for Outbound {
    fn default() -> Self {
        Self { site: String::new(), allow_private_targets: false, patience: Duration::from_secs(10), mailer: None }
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
