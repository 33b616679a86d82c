//! Lines in which requests wait to be served together.
//!
//! A line has a task of its own, for as long as anyone is in it. That takes whoever is waiting as one batch, and those
//! who come meanwhile are the next. So a lone request waits for nobody, and batches grow with the crowd.

use std::{
    collections::VecDeque,
    hash::Hash,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use foldhash::HashMap;
use futures::future::BoxFuture;
use tokio::{
    sync::oneshot,
    time::{Instant, timeout},
};

use super::queue::{MOST_WAITING, PATIENCE, STANDSTILL};
use crate::{Error, Result};

pub(crate) type Reply<Answer> = oneshot::Sender<Result<Answer>>;

pub(crate) struct Ticket<Request, Answer> {
    pub request: Request,
    pub reply: Reply<Answer>,
    joined: Instant,
}

type Waiting<Request, Answer> = VecDeque<Ticket<Request, Answer>>;

/// One line for each key that has someone waiting or being served.
pub(crate) struct Lines<Key, Request, Answer>(Mutex<HashMap<Key, Waiting<Request, Answer>>>);

impl<Key, Request, Answer> Default for Lines<Key, Request, Answer> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

/// A line, as its task has it.
pub(crate) struct Line<Key: Eq + Hash, Request, Answer> {
    lines: Arc<Lines<Key, Request, Answer>>,
    pub key: Key,
    is_closed: bool,
}

/// What serves one batch: it gets ready, and then calls [`Line::take`] or [`Line::turn_away`].
pub(crate) type Serve<With, Key, Request, Answer> =
    for<'a> fn(&'a With, &'a Line<Key, Request, Answer>) -> BoxFuture<'a, ()>;

impl<Key, Request, Answer> Lines<Key, Request, Answer> {
    fn lock(&self) -> MutexGuard<'_, HashMap<Key, Waiting<Request, Answer>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<Key, Request, Answer> Lines<Key, Request, Answer>
where
    Key: Copy + Eq + Hash + Send + Sync + 'static,
    Request: Send + 'static,
    Answer: Send + 'static,
{
    /// A caller who hangs up leaves the line, unless their batch has begun. Never hold a connection while waiting here.
    pub async fn join<With: Clone + Send + Sync + 'static>(
        self: &Arc<Self>,
        key: Key,
        request: Request,
        with: &With,
        serve: Serve<With, Key, Request, Answer>,
    ) -> Result<Answer> {
        let (reply, mut answer) = oneshot::channel();
        let joined = Instant::now();
        if self.enter(key, Ticket { request, reply, joined })? == Place::First {
            let mut line = Line { lines: self.clone(), key, is_closed: false };
            let with = with.clone();
            tokio::spawn(async move {
                while !line.close_if_empty() {
                    serve(&with, &line).await;
                }
            });
        }
        let answer = match timeout(PATIENCE, &mut answer).await {
            Ok(answer) => answer,
            Err(_) => {
                self.turn_away_overdue(key);
                answer.await
            }
        };
        answer.map_err(|_| Error::Unavailable("its batch was cut short".into()))?
    }

    fn enter(&self, key: Key, ticket: Ticket<Request, Answer>) -> Result<Place> {
        let mut lines = self.lock();
        let place = if lines.contains_key(&key) { Place::Later } else { Place::First };
        let waiting = lines.entry(key).or_default();
        if waiting.len() >= MOST_WAITING {
            waiting.retain(|ticket| !ticket.reply.is_closed());
        }
        if waiting.len() >= MOST_WAITING {
            return Err(Error::Overloaded);
        }
        waiting.push_back(ticket);
        Ok(place)
    }

    fn turn_away_overdue(&self, key: Key) {
        let mut lines = self.lock();
        let Some(waiting) = lines.get_mut(&key) else { return };
        while let Some(ticket) = waiting.pop_front_if(|ticket| ticket.joined.elapsed() >= PATIENCE) {
            drop(ticket.reply.send(Err(sqlx::Error::PoolTimedOut.into())));
        }
    }
}

#[derive(PartialEq, Eq)]
enum Place {
    /// The line is new, and needs a task.
    First,
    Later,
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
        let Some(waiting) = lines.get_mut(&self.key) else { return batch };
        for ticket in std::mem::take(waiting).into_iter().filter(|ticket| !ticket.reply.is_closed()) {
            if batch.is_empty() || batch.len() < most && fits(&batch, &ticket.request) {
                batch.push(ticket);
            } else {
                waiting.push_back(ticket);
            }
        }
        batch
    }

    /// After a failure to get ready. Those who have waited through it are spared waiting for another.
    pub fn turn_away(&self, error: &Error) {
        fail_all(self.take(usize::MAX, |_, _| true), error);
    }

    /// Puts some of a batch at the front of the line again.
    pub fn put_back(&self, tickets: Vec<Ticket<Request, Answer>>) {
        if let Some(waiting) = self.lines.lock().get_mut(&self.key) {
            tickets.into_iter().rev().for_each(|ticket| waiting.push_front(ticket));
        }
    }

    /// Tells a batch of its failure. If the database is in trouble, it also tells those whom that has held up for long.
    pub fn fail(&self, batch: Vec<Ticket<Request, Answer>>, error: &Error) {
        fail_all(batch, error);
        if !matches!(error, Error::Unavailable(_)) {
            return;
        }
        let mut lines = self.lines.lock();
        let Some(waiting) = lines.get_mut(&self.key) else { return };
        let held_up = std::iter::from_fn(|| waiting.pop_front_if(|ticket| ticket.joined.elapsed() >= STANDSTILL));
        fail_all(held_up, error);
    }

    fn close_if_empty(&mut self) -> bool {
        let mut lines = self.lines.lock();
        self.is_closed = lines.get(&self.key).is_none_or(VecDeque::is_empty);
        if self.is_closed {
            lines.remove(&self.key);
        }
        self.is_closed
    }
}

/// If its task has panicked, those in it are told, and the next to come starts it again.
impl<Key: Eq + Hash, Request, Answer> Drop for Line<Key, Request, Answer> {
    fn drop(&mut self) {
        if !self.is_closed {
            self.lines.lock().remove(&self.key);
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
