//! Deciding several orders in turn, and writing those that stand, in one transaction.

use std::time::{Duration, Instant};

use chrono::{DateTime, Utc};
use perkline_domain::id::{OrganizationId, PromotionId};
use tracing::{Instrument, Span};

use crate::{
    Error, Result,
    accounting::{
        counter::Reading,
        journal::{Journal, Wanted},
        ledger::{NewOrderRow, NewOrders, Posting, Shopper},
        sums::OrderFigures,
    },
    marketing::{audience::Holdings, notification, referral::PendingReferral},
    platform::{
        db::{Connection, Lock},
        event::Events,
    },
    selling::hook::{CodeUse, Hooks},
};

/// A batch holds its locks throughout, so one that slow hooks have kept this long leaves the rest for the next.
const LONGEST_DECIDING: Duration = Duration::from_millis(500);

/// An order with all that it would write.
pub(crate) struct ReadyOrder {
    pub(super) row: NewOrderRow,
    pub(super) shopper: Shopper,
    /// Its codes' by id, then its promotions' by id.
    pub(super) postings: Vec<Posting>,
    /// The promotions that the customer must have.
    pub(super) targeted: Vec<PromotionId>,
    /// An order that has one writes before it is sure to stand, so it must be alone in its transaction.
    pub(super) introduction: Option<PendingReferral>,
    pub(super) events: Events,
    pub(super) hooks: Hooks,
    pub(super) code_uses: Vec<CodeUse>,
    /// Of its request, for what hooks log.
    pub(super) span: Span,
}

pub(super) enum Outcome {
    Booked,
    /// The order exists, or has lost a promotion, a reward or its referral to another.
    Overtaken,
    /// It has lost a code, or a hook has failed it.
    Refused(Error),
    /// It has not been looked at.
    Postponed,
}

pub(super) struct Decided {
    /// In step with the orders. Unless one has been booked, the transaction must be rolled back.
    pub outcomes: Vec<Outcome>,
    pub readings: Vec<Reading>,
}

impl Decided {
    pub fn has_any_booked(&self) -> bool {
        self.outcomes.iter().any(|outcome| matches!(outcome, Outcome::Booked))
    }
}

/// No two orders may have the same id. The transaction has the [`ReadyOrder::lock`] of each.
pub(super) async fn write(
    organization: OrganizationId,
    orders: &mut [&mut ReadyOrder],
    connection: &mut Connection,
) -> Result<Decided> {
    if let [ReadyOrder { introduction: Some(introduction), shopper, .. }] = orders
        && !introduction.still_counts(shopper, connection).await?
    {
        return Ok(Decided { outcomes: vec![Outcome::Overtaken], readings: Vec::new() });
    }
    let now = orders.iter().map(|order| order.row.at).max().unwrap_or_default();
    let rows = NewOrders::insert(organization, orders.iter().map(|order| &order.row).collect(), connection).await?;
    let new = orders.iter_mut().filter(|order| rows.has(&order.row));
    let wanted = new.map(|order| Wanted { shopper: &mut order.shopper, postings: &order.postings }).collect();
    let mut journal = Journal::open(organization, wanted, now, connection).await?;

    let started = Instant::now();
    let mut decided = Decided { outcomes: Vec::new(), readings: Vec::new() };
    for order in orders.iter_mut() {
        let is_late = !decided.outcomes.is_empty() && started.elapsed() > LONGEST_DECIDING;
        decided.outcomes.push(match (rows.has(&order.row), is_late) {
            (false, _) => Outcome::Overtaken,
            (true, true) => Outcome::Postponed,
            (true, false) => order.decide(&mut journal, connection).await?,
        });
    }
    if decided.has_any_booked() {
        let booked = orders.iter().zip(&decided.outcomes).filter(|(_, outcome)| matches!(outcome, Outcome::Booked));
        rows.keep_only(booked.map(|(order, _)| &order.row).collect(), connection).await?;
        let posted = journal.write(connection).await?;
        notification::tell_of(organization, &posted, now, connection).await?;
        decided.readings = posted.readings;
    }
    Ok(decided)
}

impl ReadyOrder {
    pub(super) fn lock(&self) -> Lock {
        if self.introduction.is_some() || !self.targeted.is_empty() { Lock::People } else { Lock::Orders }
    }

    async fn decide(&mut self, journal: &mut Journal, connection: &mut Connection) -> Result<Outcome> {
        let now = self.row.at;
        if let Some(outcome) = self.past_a_limit(journal) {
            return Ok(outcome);
        }
        let asked = self.hooks.before_code_uses(&self.code_uses, connection).instrument(self.span.clone());
        if let Err(refusal) = asked.await? {
            return Ok(Outcome::Refused(refusal));
        }
        if let Some(introduction) = &self.introduction {
            introduction.open(self.shopper.organization, &self.row.order_id, now, connection).await?;
        }
        if !self.claim_targeted(now, connection).await? {
            return Ok(Outcome::Overtaken);
        }
        journal.take(&self.shopper, Some(&self.row.order_id), now, &self.postings);
        journal.restate(None, OrderFigures::of_new(&self.row).with(&self.postings));
        journal.announce(self.events.clone(), now);
        Ok(Outcome::Booked)
    }

    fn past_a_limit(&self, journal: &Journal) -> Option<Outcome> {
        // What was promised takes no use, and no limit can stop it.
        let mut limited = self.postings.iter().enumerate().filter(|(_, posting)| posting.uses > 0);
        limited.find_map(|(place, posting)| {
            let reason = journal.check(posting, &self.postings[..place], &self.shopper, self.row.at).err()?;
            let lost_code = posting.code.as_ref().map(|(_, code)| Error::Refused { code: code.clone(), reason });
            Some(lost_code.map_or(Outcome::Overtaken, Outcome::Refused))
        })
    }

    /// Whether they were all theirs. If not, it has claimed none.
    async fn claim_targeted(&mut self, now: DateTime<Utc>, connection: &mut Connection) -> Result<bool> {
        if self.targeted.is_empty() {
            return Ok(true);
        }
        let holdings = Holdings::of(&mut self.shopper, connection).await?;
        let claims: Option<Vec<_>> = self.targeted.iter().map(|promotion| holdings.claim(*promotion, now)).collect();
        let Some(claims) = claims else { return Ok(false) };
        for claim in claims {
            claim.take(&self.row.order_id, connection).await?;
        }
        Ok(true)
    }
}
