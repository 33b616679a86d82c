//! The one error of every server function. It is data, so that the page can word it in the reader's language.

use leptos::server_fn::{
    codec::JsonEncoding,
    error::{FromServerFnError, ServerFnErrorErr},
};
use perkline_domain::Invalid;
use serde::{Deserialize, Serialize};

use crate::{language::text, wording::fault};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Failure {
    SignedOut,
    Forbidden,
    NotFound,
    Invalid(Invalid),
    /// `code` is the API's, or one that [`Self::on_resuming`] puts in its place.
    Conflict {
        code: String,
        detail: String,
    },
    Throttled {
        minutes: u64,
    },
    Declined,
    Unavailable,
}

impl Failure {
    /// Whether someone else saved first.
    pub fn is_stale(&self) -> bool {
        matches!(self, Self::Conflict { code, .. } if code == "stale_revision")
    }

    pub fn message(&self) -> String {
        match self {
            Self::SignedOut => text!(failure.signed_out),
            Self::Forbidden => text!(failure.forbidden),
            Self::NotFound => text!(failure.not_found),
            Self::Invalid(invalid) => {
                let faults: Vec<String> = invalid.errors.iter().take(3).map(|error| fault(&error.message)).collect();
                text!(failure.invalid, detail = faults.join(" "))
            }
            Self::Conflict { code, detail } => match code.as_str() {
                "stale_revision" => text!(failure.stale),
                "archived" => text!(failure.archived),
                "belongs_to_coupon" => text!(failure.belongs_to_coupon),
                "coupon_used" => text!(failure.coupon_used),
                "changed_since" => text!(failure.changed_since),
                "nothing_to_undo" => text!(failure.nothing_to_undo),
                "last_admin" => text!(failure.last_admin),
                "not_targeted" => text!(failure.not_targeted),
                "price_changed" => text!(failure.price_changed),
                "already_subscribed" => text!(failure.already_subscribed),
                "promo.claimed_elsewhere" | "promo.unavailable" => text!(failure.discount_gone),
                "code_refused" => text!(failure.code_refused),
                "referral_refused" => text!(failure.referral_refused),
                "trial_changed" => text!(failure.trial_changed),
                "trial_used" => text!(failure.trial_used),
                "resume_instead" => text!(failure.resume_instead),
                "resume.replaced" => text!(failure.resume_replaced),
                "resume.discount_gone" => text!(failure.resume_discount_gone),
                "subscription_ended" => text!(failure.subscription_ended),
                "plan_unavailable" => text!(failure.plan_unavailable),
                "order_expired" => text!(failure.order_expired),
                "order_reverted" => text!(failure.order_reverted),
                "charge_paid" => text!(failure.charge_paid),
                "charge_void" => text!(failure.charge_void),
                "charge_pending" => text!(failure.charge_pending),
                "still_subscribed" => text!(failure.still_subscribed),
                "webhook_paused" => text!(failure.webhook_paused),
                "too_many_secrets" => text!(failure.too_many_secrets),
                "subscription_running" => text!(failure.subscription_running),
                "order_activated"
                | "order_cancelled"
                | "subscription_cancelled"
                | "period_out_of_order"
                | "charge_declined" => text!(failure.overtaken),
                _ => detail.clone(),
            },
            Self::Throttled { minutes } => text!(failure.throttled, count = *minutes),
            Self::Declined => text!(failure.declined),
            Self::Unavailable => text!(failure.unavailable),
        }
    }

    /// For a failure to resume a subscription, where some codes call for other advice than they do for an order.
    #[must_use]
    pub fn on_resuming(self) -> Self {
        let Self::Conflict { code, detail } = self else { return self };
        let code = match code.as_str() {
            "already_subscribed" => "resume.replaced".into(),
            "promo.claimed_elsewhere" | "promo.unavailable" => "resume.discount_gone".into(),
            _ => code,
        };
        Self::Conflict { code, detail }
    }
}

impl FromServerFnError for Failure {
    type Encoder = JsonEncoding;

    fn from_server_fn_error(_: ServerFnErrorErr) -> Self {
        Self::Unavailable
    }
}
