//! Group commit for SQLite, whose one writer would otherwise spend most of its time waiting for the disk.
//!
//! A task of its own holds a transaction open and lends it to each waiting caller in turn, under a savepoint. It
//! commits once nobody is waiting, and only then are they answered. So a lone caller waits for nobody, and one who
//! fails or hangs up takes back only their own writes.

use std::sync::Arc;

use sqlx::SqlitePool;
use tokio::sync::{Mutex, OwnedMutexGuard, mpsc, oneshot};

use super::{Connection, Transaction, sql};
use crate::{Error, Result};

/// It bounds how long the first in a batch waits, and any other writer.
const LARGEST_BATCH: usize = 32;

type TurnRequest = oneshot::Sender<Result<Turn>>;
/// Hears how the batch ended.
type Member = oneshot::Sender<Result<()>>;

#[derive(Clone)]
pub(super) struct Batcher(mpsc::UnboundedSender<TurnRequest>);

/// Dropping it takes its writes back.
pub(crate) struct Turn {
    pub(super) connection: OwnedMutexGuard<Connection>,
    keep: oneshot::Sender<Member>,
}

fn stopped<T>(_: T) -> Error {
    Error::Unavailable("its writer has stopped".into())
}

impl Batcher {
    /// Its task ends with the last of its clones.
    pub fn start(writer: SqlitePool) -> Self {
        let (sender, mut queue) = mpsc::unbounded_channel::<TurnRequest>();
        tokio::spawn(async move {
            while let Some(first) = queue.recv().await {
                let mut next = Some(first);
                let mut members = Vec::new();
                let outcome = run(&writer, &mut next, &mut queue, &mut members).await;
                let told = || outcome.as_ref().map_err(for_each_caller).copied();
                members.into_iter().for_each(|member| drop(member.send(told())));
                // Those who have waited through a failure to begin are spared each waiting for one of their own.
                if let (Some(first), Err(error)) = (next, &outcome) {
                    let unserved = std::iter::once(first).chain(std::iter::from_fn(|| queue.try_recv().ok()));
                    unserved.for_each(|request| drop(request.send(Err(for_each_caller(error)))));
                }
            }
        });
        Self(sender)
    }

    pub async fn join(&self) -> Result<Turn> {
        let (request, turn) = oneshot::channel();
        self.0.send(request).map_err(stopped)?;
        turn.await.map_err(stopped)?
    }
}

impl Turn {
    pub(super) async fn keep(self) -> Result<()> {
        let (member, ending) = oneshot::channel();
        drop(self.connection);
        self.keep.send(member).map_err(stopped)?;
        ending.await.map_err(stopped)?
    }
}

/// After some failures, such as a full disk, SQLite has rolled back the whole batch. Its savepoint is then gone too,
/// so the next statement here fails, and with it every member.
async fn run(
    writer: &SqlitePool,
    next: &mut Option<TurnRequest>,
    queue: &mut mpsc::UnboundedReceiver<TurnRequest>,
    members: &mut Vec<Member>,
) -> Result<()> {
    let mut transaction = Connection::SqliteTransaction(writer.begin_with("begin immediate").await?);
    sql("savepoint turn").run(&mut transaction).await?;
    let shared = Arc::new(Mutex::new(transaction));
    while let Some(request) = next.take() {
        let (keep, kept) = oneshot::channel();
        drop(request.send(Ok(Turn { connection: shared.clone().lock_owned().await, keep })));
        let Ok(member) = kept.await else {
            // It may have lost to an earlier member, and will want to read what that one wrote. So the batch ends.
            sql("rollback to turn").run(&mut *shared.lock().await).await?;
            break;
        };
        members.push(member);
        *next = (members.len() < LARGEST_BATCH).then(|| queue.try_recv().ok()).flatten();
        if next.is_some() {
            sql("release turn; savepoint turn").run(&mut *shared.lock().await).await?;
        }
    }
    // A turn that was dropped on another thread may hold its handle for an instant after it has unlocked.
    let mut shared = shared;
    loop {
        match Arc::try_unwrap(shared) {
            Ok(transaction) => return Transaction::Alone(transaction.into_inner()).commit().await,
            Err(held) => shared = held,
        }
        tokio::task::yield_now().await;
    }
}

fn for_each_caller(error: &Error) -> Error {
    Error::Unavailable(match error {
        Error::Unavailable(cause) => cause.clone(),
        other => other.to_string(),
    })
}
