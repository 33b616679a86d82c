//! The one way to write the ledger, and so the one place where limits are enforced.
//!
//! A journal is opened for any number of orders. It locks each code and each limited promotion that they name, once,
//! and reads what their customers have had. Each order is then checked and posted in memory, where it sees those before
//! it, so a refusal has nothing to take back. At the end everything is written with a few statements. Counters and sums
//! are moved only by postings, so they cannot part from the ledger.

mod codes;
mod holds;
mod promotions;

use std::collections::BTreeSet;

use chrono::{DateTime, Utc};
use codes::LockedCodes;
use holds::Holds;
use perkline_domain::{
    code::Refusal,
    customer::Customer,
    id::{CodeId, OrganizationId},
};
use promotions::LockedPromotions;
use uuid::Uuid;

use crate::{
    Result,
    accounting::{
        counter::Reading,
        ledger::{Posting, Shopper, Slot, name_of_kind},
        person::Owner,
        sums::{Changes, OrderFigures},
    },
    platform::{
        db::{Connection, Rows, run_together, sql},
        event::{EventRows, Events},
    },
};

const ENTRY_COLUMNS: &[&str] = &[
    "organization_id",
    "kind",
    "at",
    "order_id",
    "customer_id",
    "customer_email",
    "promotion_id",
    "promotion_revision",
    "code_id",
    "serial",
    "code",
    "uses",
    "currency",
    "amount",
    "effects",
];

/// What one shopper may come to take.
pub(crate) struct Wanted<'a> {
    pub shopper: &'a mut Shopper,
    pub postings: &'a [Posting],
}

/// What is left to do once a journal has been written.
#[derive(Default)]
pub(crate) struct Posted {
    /// Of the promotions whose limits a node follows.
    pub readings: Vec<Reading>,
    /// The pools whose last use may have been taken.
    pub low_pools: Vec<CodeId>,
}

/// Dropping it writes nothing.
#[must_use]
pub(crate) struct Journal {
    organization: OrganizationId,
    codes: LockedCodes,
    promotions: LockedPromotions,
    holds: Holds,
    /// The uses that it has posted of each code or promotion with a limit per customer.
    personal_uses: Vec<(Uuid, Owner)>,
    entries: Rows,
    events: EventRows,
    sums: Changes,
}

impl Journal {
    /// For postings that need no check. Its transaction has its organization's lock and its orders' rows already.
    pub async fn lock(
        organization: OrganizationId,
        postings: Vec<&Posting>,
        connection: &mut Connection,
    ) -> Result<Self> {
        let mut slots = BTreeSet::new();
        let mut promotions = BTreeSet::new();
        for posting in postings {
            slots.extend(posting.slot());
            promotions.extend(posting.promotion_id());
        }
        Ok(Self {
            organization,
            codes: LockedCodes::lock(&slots, connection).await?,
            promotions: LockedPromotions::lock(promotions, connection).await?,
            holds: Holds::default(),
            personal_uses: Vec::new(),
            entries: Rows::new(ENTRY_COLUMNS),
            events: EventRows::default(),
            sums: Changes::default(),
        })
    }

    /// The same, ready to [`Self::check`] each shopper's postings. It ends the holds on their codes that have run out.
    pub async fn open(
        organization: OrganizationId,
        mut wanted: Vec<Wanted<'_>>,
        now: DateTime<Utc>,
        connection: &mut Connection,
    ) -> Result<Self> {
        let postings: Vec<&Posting> = wanted.iter().flat_map(|wanted| wanted.postings).collect();
        let mut journal = Self::lock(organization, postings, connection).await?;
        // Read only now, when whoever had the locks before has committed.
        wanted.retain(|wanted| wanted.postings.iter().any(|posting| journal.asks_who(posting)));
        let needs_history = wanted.iter().flat_map(|wanted| wanted.postings).any(|one| journal.is_personal(one));
        let mut shoppers: Vec<&mut Shopper> = wanted.into_iter().map(|wanted| wanted.shopper).collect();
        Shopper::read_people(&mut shoppers, connection).await?;
        if needs_history {
            Shopper::read_histories(&mut shoppers, connection).await?;
        }
        journal.read_holds(&shoppers, now, connection).await?;
        Ok(journal)
    }

    /// Whether it is of a code or a promotion that has a limit per customer.
    fn is_personal(&self, posting: &Posting) -> bool {
        let code = posting.slot().and_then(|slot| self.codes.terms(slot.code_id));
        let promotion = posting.promotion_id().and_then(|id| self.promotions.get(id));
        code.is_some_and(|terms| terms.usage_per_customer.is_some()) || promotion.is_some_and(|one| one.is_personal())
    }

    fn asks_who(&self, posting: &Posting) -> bool {
        let string = posting.slot().and_then(|slot| self.codes.string(slot));
        self.is_personal(posting) || string.is_some_and(|string| string.recipient.is_some() || string.held > 0)
    }

    /// Whether there is room for a shopper's use, hold or grant. `earlier` are those of the same order, which have
    /// passed but are not yet posted.
    pub fn check(
        &self,
        posting: &Posting,
        earlier: &[Posting],
        shopper: &Shopper,
        now: DateTime<Utc>,
    ) -> Result<(), Refusal> {
        let history = shopper.known_history();
        if let Some(slot) = posting.slot() {
            let terms = self.codes.terms(slot.code_id).ok_or(Refusal::NotFound)?;
            let string = self.codes.string(slot).ok_or(Refusal::NotFound)?;
            let earlier: Vec<Slot> = earlier.iter().filter_map(Posting::slot).collect();
            let of_string = earlier.iter().filter(|other| **other == slot).count();
            let of_code = earlier.iter().filter(|other| other.code_id == slot.code_id).count();
            let own_holds = self.holds.of(shopper).filter(|hold| hold.slot() == slot).count();
            let taken = string.used + string.held - own_holds as i64 + of_string as i64;
            let past = history.and_then(|history| history.codes.get(&slot.code_id));
            let customer_uses = self.uses_by(shopper, slot.code_id.0, past) + of_code as u64;
            return string.check(terms, taken, shopper, customer_uses, now);
        }
        let Some((id, amount)) = posting.promotion_id().zip(posting.amount) else { return Ok(()) };
        let Some(counter) = self.promotions.get(id) else { return Ok(()) };
        let past = history.and_then(|history| history.promotions.get(&id));
        counter.check(amount, shopper.customer.is_known().then(|| self.uses_by(shopper, id.0, past)))
    }

    fn uses_by(&self, shopper: &Shopper, subject: Uuid, past: Option<&u64>) -> u64 {
        let is_theirs = |owner| shopper.known_person().is_some_and(|person| person.is(owner));
        let posted = self.personal_uses.iter().filter(|(used, owner)| *used == subject && is_theirs(owner));
        past.copied().unwrap_or_default() + posted.count() as u64
    }

    /// Posts what a shopper takes. A use of a code ends their hold on it.
    pub fn take(&mut self, shopper: &Shopper, order_id: Option<&str>, at: DateTime<Utc>, postings: &[Posting]) {
        for slot in postings.iter().filter_map(Posting::slot) {
            self.release(slot, shopper, at);
        }
        for posting in postings {
            if let Some(person) = shopper.known_person().filter(|_| posting.uses > 0 && self.is_personal(posting)) {
                let owners = person.signing_as(&shopper.customer);
                self.personal_uses.extend(owners.into_iter().map(|owner| (posting.subject(), owner)));
            }
            self.post(&shopper.customer, order_id, at, posting);
        }
    }

    /// Adds an entry, whatever the limits. The journal must have been opened for its code or promotion.
    pub fn post(&mut self, customer: &Customer, order_id: Option<&str>, at: DateTime<Utc>, posting: &Posting) {
        let Posting { kind, promotion, code, uses, amount, effects } = posting;
        self.codes.count(posting);
        self.promotions.count(posting);
        self.sums.count_entry(posting, at);
        self.entries.push([
            self.organization.into(),
            name_of_kind(*kind).into(),
            at.into(),
            order_id.into(),
            customer.id.as_ref().into(),
            customer.email.as_ref().into(),
            promotion.map(|(id, _)| id).into(),
            promotion.map(|(_, revision)| revision).into(),
            code.as_ref().map(|(slot, _)| slot.code_id).into(),
            code.as_ref().map(|(slot, _)| slot.serial).into(),
            code.as_ref().map(|(_, code)| code).into(),
            (*uses).into(),
            amount.map(|(currency, _)| currency).into(),
            amount.map(|(_, amount)| amount).into(),
            effects.as_ref().into(),
        ]);
    }

    /// Moves the daily sums with an order. A new one has no figures `before`.
    pub fn restate(&mut self, before: Option<OrderFigures>, after: OrderFigures) {
        self.sums.restate(before, after);
    }

    pub fn announce(&mut self, events: Events, at: DateTime<Utc>) {
        self.events.add(self.organization, events, at);
    }

    pub async fn write(self, connection: &mut Connection) -> Result<Posted> {
        let mut writes = self.entries.insert_into("ledger", "", connection);
        writes.extend(self.events.inserts(connection));
        writes.extend(self.codes.updates(connection)?);
        writes.extend(self.promotions.update(connection)?);
        writes.extend(self.holds.writes(connection)?);
        let sums = self.sums.prepare(self.organization, connection).await?;
        writes.extend(sums.beside_entries);
        run_together(writes, connection).await?;
        run_together(Vec::from_iter(sums.after_entries), connection).await?;
        Ok(Posted { low_pools: self.codes.low_pools(), readings: self.promotions.readings() })
    }
}

/// Takes the lock that a journal would for a [`Posting::subject`].
pub(crate) async fn lock_subject(subject: Uuid, connection: &mut Connection) -> Result<()> {
    sql("select 1 from codes where id = $1").bind(subject).then(connection.for_update()).run(connection).await?;
    LockedPromotions::lock(BTreeSet::from([subject.into()]), connection).await.map(drop)
}
