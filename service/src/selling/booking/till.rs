//! Gathering the checkouts that wait together into one transaction, and answering each once that is on disk.

use std::sync::Arc;

use futures::future::BoxFuture;
use perkline_domain::id::{CodeId, OrganizationId};
use tracing::Instrument;

use super::batch::{self, Decided, Outcome, ReadyOrder};
use crate::{
    Error, Result,
    marketing::{pricebook::Pricebook, referral},
    platform::{
        db::{self, Database, Lines, Lock, Transaction},
        event::Events,
    },
};

/// These bound how long the first in a batch waits, and any other writer.
const MOST_ORDERS: usize = 64;
const MOST_BYTES: usize = 2 << 20;

/// What came of one try at writing an order.
#[derive(PartialEq, Eq)]
pub(crate) enum Attempt {
    Written,
    /// The order exists, or something that it was priced with has gone.
    Overtaken,
}

/// Which line a checkout joins. On PostgreSQL each code has its own, so one that is locked for long holds up no other.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Till {
    organization: OrganizationId,
    lock: Lock,
    first_code: Option<CodeId>,
}

struct Checkout {
    order: ReadyOrder,
    book: Arc<Pricebook>,
    needs_own_transaction: bool,
}

type Line = db::Line<Till, Checkout, Attempt>;
type Ticket = db::Ticket<Checkout, Attempt>;

#[derive(Default)]
pub(crate) struct Tills(Arc<Lines<Till, Checkout, Attempt>>);

impl Tills {
    /// A lost or vetoed code is an error.
    pub async fn check_out(&self, order: ReadyOrder, book: Arc<Pricebook>, db: &Database) -> Result<Attempt> {
        let organization = book.organization.id;
        let till = if db.is_sqlite() {
            // Its one writer has every lock.
            Till { organization, lock: Lock::People, first_code: None }
        } else {
            let first_code = order.postings.first().and_then(|posting| Some(posting.slot()?.code_id));
            Till { organization, lock: order.lock(), first_code }
        };
        let checkout = Checkout { needs_own_transaction: order.introduction.is_some(), order, book };
        self.0.join(till, checkout, db, serve).await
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
        let Till { organization, lock, .. } = line.key;
        let mut transaction = match db.begin_locked(organization, lock).await {
            Ok(transaction) => transaction,
            Err(error) => return line.turn_away(&error),
        };
        let mut batch = line.take(MOST_ORDERS, fits);
        let decided = match write(organization, &mut batch, &mut transaction).await {
            Ok(decided) => decided,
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
            Outcome::Overtaken => drop(ticket.reply.send(Ok(Attempt::Overtaken))),
            Outcome::Refused(error) => drop(ticket.reply.send(Err(error))),
            Outcome::Postponed => postponed.push(ticket),
        }
    }
    line.put_back(postponed);
}

fn answer_booked(Ticket { request: Checkout { order, .. }, reply, .. }: Ticket) {
    if order.code_uses.is_empty() {
        return drop(reply.send(Ok(Attempt::Written)));
    }
    // A task of its own, since these hooks may be slow and may call the service.
    let ReadyOrder { hooks, code_uses, span, .. } = order;
    let finish = async move {
        hooks.after_code_uses(&code_uses).await;
        drop(reply.send(Ok(Attempt::Written)));
    };
    tokio::spawn(finish.instrument(span));
}
