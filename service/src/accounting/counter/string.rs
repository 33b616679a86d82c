//! The uses and holds of one string that a customer can type.

use chrono::{DateTime, Utc};
use perkline_domain::{
    code::{CodeTerms, Refusal, Standing},
    time::Window,
};
use sqlx_macros::FromRow;
use uuid::Uuid;

use crate::accounting::ledger::{Shopper, count_of};

/// A row of `code_strings`.
#[derive(Clone, Default, FromRow)]
pub(crate) struct StringCounter {
    pub code_id: Uuid,
    pub code: String,
    /// There is none for a pool as a whole.
    pub serial: Option<i64>,
    pub active: bool,
    pub starts_at: Option<DateTime<Utc>>,
    pub ends_at: Option<DateTime<Utc>>,
    pub max_uses: Option<i64>,
    pub recipient: Option<String>,
    pub used: i64,
    /// Its holds, live or dead.
    pub held: i64,
}

/// A row's own limit, where 0 is unlimited, or else its pool's.
pub(crate) fn limit_of(own: Option<i64>, pool: &CodeTerms) -> Option<u64> {
    own.map(i64::unsigned_abs).or(pool.max_uses().map(Into::into)).filter(|most| *most > 0)
}

impl StringCounter {
    /// How many of its holds must have ended, or be a customer's own, for that customer to find a use left.
    pub fn holds_in_the_way(&self, terms: &CodeTerms) -> u64 {
        let Some(most) = limit_of(self.max_uses, terms) else { return 0 };
        (count_of(self.used + self.held) + 1).saturating_sub(most).min(count_of(self.held))
    }

    /// Whether a shopper may use it. `taken` is its uses and the live holds of others. If it is bound to someone, the
    /// shopper's person must have been read.
    pub fn check(
        &self,
        terms: &CodeTerms,
        taken: i64,
        shopper: &Shopper,
        customer_uses: u64,
        now: DateTime<Utc>,
    ) -> Result<(), Refusal> {
        // A bound code goes by the name that the customer has proved, which may not be the one that the call gave.
        let bound = self.recipient.as_ref().zip(shopper.known_person()).filter(|_| shopper.customer.is_known());
        let presented = bound.map(|(recipient, person)| person.presented_to(recipient));
        let standing = Standing {
            active: terms.active && self.active,
            windows: [terms.window(), Window { starts_at: self.starts_at, ends_at: self.ends_at }],
            max_uses: limit_of(self.max_uses, terms),
            taken: count_of(taken),
            recipient: self.recipient.clone(),
            max_uses_per_customer: terms.usage_per_customer.map(Into::into),
            customer_uses,
        };
        standing.check(presented.as_ref().unwrap_or(&shopper.customer), now)
    }
}
