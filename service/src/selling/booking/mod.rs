//! Writing an order with all that it takes: its codes, its promotions' counters, its rewards and its referral.
//!
//! It locks the order, then its codes, then its promotions' counters, each by id. Its caller has first taken the
//! [`Lock`] that it asks for.

mod undo;

use chrono::{DateTime, Utc};
use perkline_domain::{
    cart::Cart,
    id::{CodeId, PromotionId},
    ledger::OrderType,
    money::{Currency, Minor},
    pricing::{AppliedPromotion, Effect},
};
pub use undo::Reverted;
pub(crate) use undo::{give_back, release_budgets, retake_budgets, revert};

use crate::{
    Result,
    accounting::{
        counter::{self, Reading},
        ledger::{self, NewOrderRow, Posting, Receipt, Shopper, post_with, signed},
    },
    marketing::{
        audience::{self, Claim},
        code::{self, TypedCode},
        notification,
        referral::PendingReferral,
    },
    platform::{
        db::{Connection, Lock, Written},
        event::Events,
    },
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
    pub fn lock(&self) -> Lock {
        let is_personal = self.introduction.is_some() || self.grants.iter().any(|grant| grant.basis == Basis::Targeted);
        if is_personal { Lock::People } else { Lock::Orders }
    }

    /// It gives nothing if the order exists, or has lost a promotion, a reward or its referral to another, and the
    /// transaction must then be rolled back. A lost or vetoed code is an error.
    ///
    /// It records the caller's `events` with its own.
    pub async fn write(
        mut self,
        shopper: &mut Shopper,
        mut events: Events,
        now: DateTime<Utc>,
        connection: &mut Connection,
    ) -> Result<Option<Booked>> {
        let order_id = self.order_id;
        let currency = self.currency;
        if let Some(introduction) = self.introduction
            && !introduction.still_counts(shopper, connection).await?
        {
            return Ok(None);
        }
        let order = NewOrderRow {
            order_id,
            order_type: self.order_type,
            invoice_id: self.invoice_id,
            currency,
            receipt: self.priced,
        };
        if order.insert(shopper, now, connection).await? == Written::Already {
            return Ok(None);
        }
        let mut codes = self.codes.iter().map(|typed| Ok((typed.usable()?.1, typed))).collect::<Result<Vec<_>>>()?;
        codes.sort_by_key(|(slot, _)| *slot);
        self.grants.sort_by_key(|grant| grant.promotion);

        let mut postings = Vec::new();
        let mut readings = Vec::new();
        let mut low_pools = Vec::new();
        let mut code_uses = Vec::new();
        for (slot, typed) in codes {
            let unlocked = self.grants.iter().filter(|grant| grant.code_ids.contains(&slot.code_id));
            let amount = Some((currency, signed(unlocked.map(|grant| grant.discount).sum())?));
            let spent = code::spend(typed, shopper, now, connection).await?;
            postings.push(Posting { amount, ..spent.posting });
            low_pools.extend(spent.low_pool);
            code_uses.extend(self.hooks.before_code_use(typed, shopper, Some(order_id), Some(self.cart)).await?);
        }
        for OrderDiscount { promotion, revision, discount, effects, basis, .. } in &self.grants {
            readings.extend(match basis {
                Basis::Promised => counter::adjust(*promotion, 0, currency, signed(*discount)?, connection).await?,
                _ => match counter::charge(*promotion, currency, *discount, shopper, connection).await? {
                    Ok(reading) => reading,
                    Err(_) => return Ok(None),
                },
            });
            let uses = i64::from(*basis != Basis::Promised);
            postings.push(Posting { uses, ..Posting::grant((*promotion, *revision), currency, *discount, effects)? });
        }
        if let Some(introduction) = self.introduction {
            introduction.open(shopper.organization, order_id, now, connection).await?;
        }
        for grant in self.grants.iter().filter(|grant| grant.basis == Basis::Targeted) {
            if audience::claim(grant.promotion, shopper, order_id, now, connection).await? == Claim::NotTheirs {
                return Ok(None);
            }
        }
        ledger::codes_used(&postings, shopper, Some(order_id), &mut events)?;
        ledger::usage_registered(&postings, order_id, self.order_type, &mut events)?;
        notification::check_pools(shopper.organization, &low_pools, &mut events, now, connection).await?;
        notification::check_budgets(shopper.organization, &readings, &mut events, now, connection).await?;
        post_with(shopper.organization, &shopper.customer, Some(order_id), now, postings, events, connection).await?;
        Ok(Some(Booked { readings, code_uses }))
    }
}
