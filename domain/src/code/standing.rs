//! Whether a customer may use a code now.

use chrono::{DateTime, Utc};

use super::Refusal;
use crate::{
    cart::Customer,
    time::{Outside, Window},
};

/// One string's own terms together with its pool's, and how much of it is gone.
#[derive(Debug, Clone)]
pub struct Standing {
    pub active: bool,
    /// The pool's and the string's. Both must be open.
    pub windows: [Window; 2],
    pub max_uses: Option<u64>,
    /// Its uses, and other customers' live holds on it.
    pub taken: u64,
    /// The id or address of the only customer who may use it.
    pub recipient: Option<String>,
    pub max_uses_per_customer: Option<u64>,
    pub customer_uses: u64,
}

impl Standing {
    pub fn check(&self, customer: &Customer, now: DateTime<Utc>) -> Result<(), Refusal> {
        // Before `active`, so that a code gives the same reason after the nightly job has switched it off.
        if self.windows.iter().any(|window| matches!(window.admits(now), Err(Outside::After(_)))) {
            Err(Refusal::Expired)
        } else if !self.active {
            Err(Refusal::Inactive)
        } else if self.windows.iter().any(|window| window.admits(now).is_err()) {
            Err(Refusal::NotStarted)
        } else if self.max_uses.is_some_and(|most| self.taken >= most) {
            Err(Refusal::UsageLimitReached)
        } else if !customer.is_known() && (self.recipient.is_some() || self.max_uses_per_customer.is_some()) {
            Err(Refusal::CustomerRequired)
        } else if self.recipient.as_ref().is_some_and(|recipient| !customer.answers_to(recipient)) {
            Err(Refusal::NotEligible)
        } else if self.max_uses_per_customer.is_some_and(|most| self.customer_uses >= most) {
            Err(Refusal::CustomerLimitReached)
        } else {
            Ok(())
        }
    }
}
