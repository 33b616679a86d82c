//! Writing an order with all that it takes: its codes, its promotions' counters, its rewards and its referral.
//!
//! A [`Booking`] is first made ready, which needs no database. `batch` then decides and writes any number of those in one
//! transaction, and `till` gathers checkouts into such batches.

mod batch;
mod till;
mod undo;
mod waiting_room;

use batch::{Outcome, ReadyOrder};
use chrono::{DateTime, Utc};
use perkline_domain::{
    cart::Cart,
    id::{CodeId, PromotionId},
    ledger::OrderType,
    money::{Currency, Minor},
    pricing::{AppliedPromotion, Effect},
};
pub(crate) use till::{Attempt, Tills};
pub use undo::Reverted;
pub(crate) use undo::{give_back, refund, release_budgets, retake_budgets, revert, write_off};

use crate::{
    Result,
    accounting::{
        counter::Reading,
        ledger::{self, NewOrderRow, Posting, Receipt, Shopper, signed},
    },
    marketing::{code::TypedCode, referral::PendingReferral},
    platform::{db::Connection, event::Events},
    selling::hook::{CodeUse, Hooks},
};

pub(crate) struct Booking<'a> {
    pub order_id: &'a str,
    pub order_type: OrderType,
    pub invoice_id: Option<&'a str>,
    pub currency: Currency,
    /// A trial has neither, since nothing is sold until it ends.
    pub priced: Option<Receipt>,
    pub codes: &'a [TypedCode],
    pub grants: Vec<OrderDiscount>,
    pub introduction: Option<&'a PendingReferral>,
    /// Who is asked about each code.
    pub hooks: &'a Hooks,
    /// What the hooks are shown.
    pub cart: &'a Cart,
}

/// What is left to do when an order's transaction commits.
#[derive(Default)]
pub(crate) struct Booked {
    /// Of its promotions' counters.
    pub readings: Vec<Reading>,
    pub code_uses: Vec<CodeUse>,
}

/// What one promotion gives an order.
pub(crate) struct OrderDiscount {
    pub promotion: PromotionId,
    pub revision: i64,
    pub discount: Minor,
    pub effects: Vec<Effect>,
    /// The codes that unlocked it.
    pub code_ids: Vec<CodeId>,
    pub basis: Basis,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Basis {
    Public,
    /// The customer must have it.
    Targeted,
    /// It was counted when it was sold. It adds to the spending, and no limit can stop it.
    Promised,
}

impl OrderDiscount {
    pub fn of(applied: &AppliedPromotion, currency: Currency, revision: i64, basis: Basis) -> Self {
        let effects = applied.effects.clone();
        let code_ids = applied.code_ids.clone();
        Self {
            promotion: applied.promotion_id,
            revision,
            discount: applied.discount(currency),
            effects,
            code_ids,
            basis,
        }
    }
}

impl Booking<'_> {
    /// The caller's `events` are recorded with its own.
    pub fn make_ready(mut self, shopper: Shopper, mut events: Events, now: DateTime<Utc>) -> Result<ReadyOrder> {
        self.grants.sort_by_key(|grant| grant.promotion);
        let postings = self.postings()?;
        ledger::codes_used(&postings, &shopper, Some(self.order_id), &mut events)?;
        ledger::usage_registered(&postings, self.order_id, self.order_type, &mut events)?;
        let code_use = |posting| self.hooks.code_use(posting, &shopper, Some(self.order_id), Some(self.cart));
        let targeted = self.grants.iter().filter(|grant| grant.basis == Basis::Targeted);
        Ok(ReadyOrder {
            code_uses: postings.iter().filter_map(code_use).collect(),
            targeted: targeted.map(|grant| grant.promotion).collect(),
            introduction: self.introduction.cloned(),
            hooks: self.hooks.clone(),
            span: tracing::Span::current(),
            row: NewOrderRow {
                order_id: self.order_id.into(),
                order_type: self.order_type,
                invoice_id: self.invoice_id.map(Into::into),
                customer: shopper.customer.clone(),
                currency: self.currency,
                receipt: self.priced,
                at: now,
            },
            shopper,
            postings,
            events,
        })
    }

    fn postings(&self) -> Result<Vec<Posting>> {
        let mut postings = Vec::new();
        for typed in self.codes {
            let (_, slot) = typed.usable()?;
            let unlocked = self.grants.iter().filter(|grant| grant.code_ids.contains(&slot.code_id));
            let amount = Some((self.currency, signed(unlocked.map(|grant| grant.discount).sum())?));
            postings.push(Posting { amount, ..Posting::code_use(slot, &typed.code) });
        }
        postings.sort_by_key(Posting::slot);
        for OrderDiscount { promotion, revision, discount, effects, basis, .. } in &self.grants {
            let grant = Posting::grant((*promotion, *revision), self.currency, *discount, effects)?;
            postings.push(Posting { uses: i64::from(*basis != Basis::Promised), ..grant });
        }
        Ok(postings)
    }

    /// Writes it in a transaction that has the people lock. It gives nothing if the order exists, or has lost a
    /// promotion, a reward or its referral to another. A lost or vetoed code is an error. After either, the transaction
    /// must be rolled back.
    pub async fn write(
        self,
        shopper: Shopper,
        now: DateTime<Utc>,
        connection: &mut Connection,
    ) -> Result<Option<Booked>> {
        let organization = shopper.organization;
        let mut order = self.make_ready(shopper, Events::default(), now)?;
        let mut decided = batch::write(organization, &mut [&mut order], connection).await?;
        match decided.outcomes.pop() {
            Some(Outcome::Booked) => Ok(Some(Booked { readings: decided.readings, code_uses: order.code_uses })),
            Some(Outcome::Refused(error)) => Err(error),
            Some(Outcome::Overtaken | Outcome::Postponed) | None => Ok(None),
        }
    }
}
