//! Lines in which requests wait to be served together.
//!
//! A line has a task of its own, for as long as anyone is in it. That takes whoever is waiting as one batch, and those
//! who come meanwhile are the next. So a lone request waits for nobody, and batches grow with the crowd.

use std::{
    collections::VecDeque,
    hash::Hash,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use foldhash::HashMap;
use futures::future::BoxFuture;
use tokio::{
    sync::oneshot,
    time::{Instant, timeout},
};

use super::{
    Database,
    queue::{MOST_WAITING, PATIENCE, STANDSTILL},
};
use crate::{Error, Result};

/// Those who wait look at their line at least this often.
const LONGEST_NAP: Duration = Duration::from_secs(2);
const MOST_TASKS: usize = 4;

pub(crate) struct Ticket<Request, Answer> {
    pub request: Request,
    pub reply: oneshot::Sender<Result<Answer>>,
    joined: Instant,
}

struct State<Request, Answer> {
    waiting: VecDeque<Ticket<Request, Answer>>,
    tasks: usize,
    moved: Instant,
}

impl<Request, Answer> State<Request, Answer> {
    fn turn_away_after(&mut self, waited: Duration, error: &Error) {
        fail_all(std::iter::from_fn(|| self.waiting.pop_front_if(|ticket| ticket.joined.elapsed() >= waited)), error);
    }

    /// Counts the task, if it does.
    fn needs_a_task(&mut self, stall: Duration) -> bool {
        let is_stalled = self.tasks < MOST_TASKS && self.moved.elapsed() >= stall;
        let needs_one = !self.waiting.is_empty() && (self.tasks == 0 || is_stalled);
        if needs_one {
            self.tasks += 1;
            self.moved = Instant::now();
        }
        needs_one
    }
}

/// One line for each key that has someone waiting or being served.
pub(crate) struct Lines<Key, Request, Answer> {
    by_key: Mutex<HashMap<Key, State<Request, Answer>>>,
    stall: Duration,
}

/// A line, as one of its tasks has it.
pub(crate) struct Line<Key: Eq + Hash, Request, Answer> {
    lines: Arc<Lines<Key, Request, Answer>>,
    pub key: Key,
    has_left: bool,
}

/// What serves one batch: it gets a connection, and then calls [`Line::take`] or [`Line::turn_away`].
pub(crate) type Serve<Key, Request, Answer> =
    for<'a> fn(&'a Database, &'a Line<Key, Request, Answer>) -> BoxFuture<'a, ()>;

impl<Key, Request, Answer> Lines<Key, Request, Answer> {
    /// A line that has not moved for `stall` gets another task, since one connection or one request may be all that is
    /// slow.
    pub fn new(stall: Duration) -> Arc<Self> {
        Arc::new(Self { by_key: Mutex::default(), stall })
    }

    fn lock(&self) -> MutexGuard<'_, HashMap<Key, State<Request, Answer>>> {
        self.by_key.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<Key, Request, Answer> Lines<Key, Request, Answer>
where
    Key: Copy + Eq + Hash + Send + Sync + 'static,
    Request: Send + 'static,
    Answer: Send + 'static,
{
    /// A caller who hangs up leaves the line, unless their batch has begun. Never hold a connection while waiting here.
    pub async fn join(
        self: &Arc<Self>,
        key: Key,
        request: Request,
        db: &Database,
        serve: Serve<Key, Request, Answer>,
    ) -> Result<Answer> {
        let (reply, mut answer) = oneshot::channel();
        let mut needs_a_task = self.enter(key, Ticket { request, reply, joined: Instant::now() })?;
        let mut nap = self.stall;
        loop {
            if needs_a_task {
                let mut line = Line { lines: self.clone(), key, has_left: false };
                let db = db.clone();
                tokio::spawn(async move {
                    while !line.leave_if_empty() {
                        serve(&db, &line).await;
                    }
                });
            }
            if let Ok(answer) = timeout(nap, &mut answer).await {
                return answer.map_err(|_| Error::Unavailable("its batch was cut short".into()))?;
            }
            nap = LONGEST_NAP.min(nap * 2);
            needs_a_task = self.lock().get_mut(&key).is_some_and(|line| {
                line.turn_away_after(PATIENCE, &sqlx::Error::PoolTimedOut.into());
                line.needs_a_task(self.stall)
            });
        }
    }

    /// Whether the line now needs a task.
    fn enter(&self, key: Key, ticket: Ticket<Request, Answer>) -> Result<bool> {
        let mut lines = self.lock();
        let line =
            lines.entry(key).or_insert_with(|| State { waiting: VecDeque::new(), tasks: 0, moved: ticket.joined });
        if line.waiting.len() >= MOST_WAITING {
            line.waiting.retain(|ticket| !ticket.reply.is_closed());
        }
        if line.waiting.len() >= MOST_WAITING {
            return Err(Error::Overloaded);
        }
        line.waiting.push_back(ticket);
        Ok(line.needs_a_task(self.stall))
    }
}

impl<Key: Eq + Hash, Request, Answer> Line<Key, Request, Answer> {
    /// Takes each that `fits` with those taken before it, oldest first. The others keep their places.
    pub fn take(
        &self,
        most: usize,
        fits: impl Fn(&[Ticket<Request, Answer>], &Request) -> bool,
    ) -> Vec<Ticket<Request, Answer>> {
        let mut lines = self.lines.lock();
        let mut batch = Vec::new();
        let Some(line) = lines.get_mut(&self.key) else { return batch };
        line.moved = Instant::now();
        for ticket in std::mem::take(&mut line.waiting).into_iter().filter(|ticket| !ticket.reply.is_closed()) {
            if batch.is_empty() || batch.len() < most && fits(&batch, &ticket.request) {
                batch.push(ticket);
            } else {
                line.waiting.push_back(ticket);
            }
        }
        batch
    }

    /// After a failure to get a connection. Those who have waited through it are spared waiting for another.
    pub fn turn_away(&self, error: &Error) {
        fail_all(self.take(usize::MAX, |_, _| true), error);
    }

    /// Puts some of a batch at the front of the line again.
    pub fn put_back(&self, tickets: Vec<Ticket<Request, Answer>>) {
        if let Some(line) = self.lines.lock().get_mut(&self.key) {
            tickets.into_iter().rev().for_each(|ticket| line.waiting.push_front(ticket));
        }
    }

    /// Tells a batch of its failure. If the database is in trouble, it also tells those whom that has held up for long.
    pub fn fail(&self, batch: Vec<Ticket<Request, Answer>>, error: &Error) {
        fail_all(batch, error);
        if let (Error::Unavailable(_), Some(line)) = (error, self.lines.lock().get_mut(&self.key)) {
            line.turn_away_after(STANDSTILL, error);
        }
    }

    fn leave_if_empty(&mut self) -> bool {
        let mut lines = self.lines.lock();
        self.has_left = lines.get(&self.key).is_none_or(|line| line.waiting.is_empty());
        if self.has_left {
            leave(&mut lines, &self.key);
        }
        self.has_left
    }
}

/// The last task to leave ends the line.
fn leave<Key: Eq + Hash, Request, Answer>(lines: &mut HashMap<Key, State<Request, Answer>>, key: &Key) {
    let Some(line) = lines.get_mut(key) else { return };
    line.tasks -= 1;
    if line.tasks == 0 {
        lines.remove(key);
    }
}

/// After a panic, those in the line are told, and the next to come starts it again.
impl<Key: Eq + Hash, Request, Answer> Drop for Line<Key, Request, Answer> {
    fn drop(&mut self) {
        if !self.has_left {
            leave(&mut self.lines.lock(), &self.key);
        }
    }
}

fn fail_all<Request, Answer>(batch: impl IntoIterator<Item = Ticket<Request, Answer>>, error: &Error) {
    for ticket in batch {
        let copy = match error {
            Error::Unavailable(cause) => Error::Unavailable(cause.clone()),
            Error::Overloaded => Error::Overloaded,
            other => Error::internal(other),
        };
        drop(ticket.reply.send(Err(copy)));
    }
}
