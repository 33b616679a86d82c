//! Gathering the checkouts that wait together into one transaction, and answering each once that is on disk.

use std::{sync::Arc, time::Duration};

use futures::future::BoxFuture;
use perkline_domain::{
    id::{CodeId, OrganizationId},
    promotion::Terms,
};
use tracing::Instrument;
use uuid::Uuid;

use super::{
    batch::{self, Decided, Outcome, ReadyOrder},
    waiting_room::WaitingRoom,
};
use crate::{
    Error, Result,
    accounting::ledger::Posting,
    marketing::{pricebook::Pricebook, referral},
    platform::{
        db::{self, Database, Lines, Lock, Transaction},
        event::Events,
    },
};

/// These bound how long the first in a batch waits, and any other writer.
const MOST_ORDERS: usize = 64;
const MOST_BYTES: usize = 2 << 20;
/// Two batches of one line would mostly wait for each other, so a second starts only when the first seems stuck.
const STALL: Duration = Duration::from_secs(2);

/// What came of one try at writing an order.
#[derive(PartialEq, Eq)]
pub(crate) enum Attempt {
    Written,
    /// The order exists, or something that it was priced with has gone.
    Overtaken,
}

/// Which line a checkout joins.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Till {
    organization: OrganizationId,
    lock: Lock,
    first_code: Option<CodeId>,
    /// Such a batch does not wait long for a lock, since it may be one that most of its orders do not need.
    is_impatient: bool,
}

struct Checkout {
    order: ReadyOrder,
    book: Arc<Pricebook>,
    needs_own_transaction: bool,
}

impl Checkout {
    fn first_code(&self) -> Option<CodeId> {
        Some(self.order.postings.first()?.slot()?.code_id)
    }

    /// The ids of its codes and limited promotions. The pricebook may be stale, so the journal finds out for itself.
    fn subjects_to_lock(&self) -> Vec<Uuid> {
        let has_limit =
            |terms: &Terms| terms.max_uses.or(terms.max_uses_per_customer).is_some() || terms.budget().is_some();
        let is_unlimited = |posting: &Posting| {
            posting.promotion_id().and_then(|id| self.book.snapshot.terms(id)).is_some_and(|terms| !has_limit(terms))
        };
        self.order.postings.iter().filter(|posting| !is_unlimited(posting)).map(Posting::subject).collect()
    }
}

enum Answer {
    Tried(Attempt),
    /// Its batch could not get a lock.
    HeldUp(Box<Checkout>),
}

type Line = db::Line<Till, Checkout, Answer>;
type Ticket = db::Ticket<Checkout, Answer>;

pub(crate) struct Tills {
    lines: Arc<Lines<Till, Checkout, Answer>>,
    waiting_room: WaitingRoom,
}

impl Default for Tills {
    fn default() -> Self {
        Self { lines: Lines::new(STALL), waiting_room: WaitingRoom::default() }
    }
}

impl Tills {
    /// A lost or vetoed code is an error.
    pub async fn check_out(&self, order: ReadyOrder, book: Arc<Pricebook>, db: &Database) -> Result<Attempt> {
        let organization = book.organization.id;
        let mut checkout = Checkout { needs_own_transaction: order.introduction.is_some(), order, book };
        let mut till = if db.is_sqlite() {
            // Its one writer has every lock.
            Till { organization, lock: Lock::People, first_code: None, is_impatient: false }
        } else {
            Till { organization, lock: checkout.order.lock(), first_code: checkout.first_code(), is_impatient: true }
        };
        loop {
            checkout = match self.lines.join(till, checkout, db, serve).await? {
                Answer::Tried(attempt) => return Ok(attempt),
                Answer::HeldUp(checkout) => *checkout,
            };
            for subject in checkout.subjects_to_lock() {
                self.waiting_room.wait_for(organization, subject, db).await?;
            }
            till.is_impatient = false;
        }
    }
}

/// A retry waits for the next batch, where it finds its order.
fn fits(batch: &[Ticket], next: &Checkout) -> bool {
    let others = || batch.iter().map(|ticket| &ticket.request);
    !next.needs_own_transaction
        && others().all(|other| !other.needs_own_transaction && other.order.row.order_id != next.order.row.order_id)
        && others().map(|other| other.order.row.bytes()).sum::<usize>() < MOST_BYTES
}

fn serve<'a>(db: &'a Database, line: &'a Line) -> BoxFuture<'a, ()> {
    Box::pin(async move {
        let mut transaction = match begin(db, line.key).await {
            Ok(transaction) => transaction,
            Err(error) => return line.turn_away(&error),
        };
        let mut batch = line.take(MOST_ORDERS, fits);
        let decided = match write(line.key.organization, &mut batch, &mut transaction).await {
            Ok(decided) => decided,
            Err(_) if line.key.is_impatient && transaction.has_lost_a_lock() => return part_company(batch),
            Err(error) => return retry_or_fail(line, batch, error),
        };
        if decided.has_any_booked()
            && let Err(error) = transaction.commit().await
        {
            return line.fail(batch, &error);
        }
        answer(line, batch, decided);
    })
}

async fn begin(db: &Database, till: Till) -> Result<Transaction> {
    let mut transaction = db.begin_locked(till.organization, till.lock).await?;
    if till.is_impatient {
        transaction.wait_briefly_for_locks().await?;
    }
    Ok(transaction)
}

async fn write(organization: OrganizationId, batch: &mut [Ticket], transaction: &mut Transaction) -> Result<Decided> {
    let mut orders: Vec<&mut ReadyOrder> = batch.iter_mut().map(|ticket| &mut ticket.request.order).collect();
    let decided = batch::write(organization, &mut orders, transaction).await?;
    if let [Ticket { request: Checkout { order, book, .. }, .. }] = batch
        && order.introduction.is_some()
        && decided.has_any_booked()
    {
        let mut events = Events::default();
        referral::confirm(&book.organization, &order.row.order_id, &mut events, order.row.at, transaction).await?;
        events.record(organization, order.row.at, transaction).await?;
    }
    Ok(decided)
}

fn part_company(batch: Vec<Ticket>) {
    for Ticket { request, reply, .. } in batch {
        drop(reply.send(Ok(Answer::HeldUp(Box::new(request)))));
    }
}

/// Unless the database is in trouble, the fault may be one order's, so each is tried again by itself.
fn retry_or_fail(line: &Line, mut batch: Vec<Ticket>, error: Error) {
    if matches!(error, Error::Unavailable(_) | Error::Overloaded) {
        line.fail(batch, &error);
    } else if batch.len() > 1 {
        batch.iter_mut().for_each(|ticket| ticket.request.needs_own_transaction = true);
        line.put_back(batch);
    } else if let Some(ticket) = batch.pop() {
        drop(ticket.reply.send(Err(error)));
    }
}

fn answer(line: &Line, batch: Vec<Ticket>, Decided { outcomes, readings }: Decided) {
    if let Some(first) = batch.first() {
        first.request.book.counters.note(readings);
    }
    let mut postponed = Vec::new();
    for (ticket, outcome) in batch.into_iter().zip(outcomes) {
        match outcome {
            Outcome::Booked => answer_booked(ticket),
            Outcome::Overtaken => drop(ticket.reply.send(Ok(Answer::Tried(Attempt::Overtaken)))),
            Outcome::Refused(error) => drop(ticket.reply.send(Err(error))),
            Outcome::Postponed => postponed.push(ticket),
        }
    }
    line.put_back(postponed);
}

fn answer_booked(Ticket { request: Checkout { order, .. }, reply, .. }: Ticket) {
    if order.code_uses.is_empty() {
        return drop(reply.send(Ok(Answer::Tried(Attempt::Written))));
    }
    // A task of its own, since these hooks may be slow and may call the service.
    let ReadyOrder { hooks, code_uses, span, .. } = order;
    let finish = async move {
        hooks.after_code_uses(&code_uses).await;
        drop(reply.send(Ok(Answer::Tried(Attempt::Written))));
    };
    tokio::spawn(finish.instrument(span));
}
