//! Turning large bodies away when too many are in memory at once. Small requests need no such limit: they are
//! answered at once, or join the database's queue, which has its own.

use std::sync::{
    Arc,
    atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed},
};

use axum::{
    body::{Body, HttpBody},
    extract::Request,
    middleware::Next,
    response::Response,
};
use futures::TryStreamExt;
use perkline_service::Error;

use super::{
    Problem,
    extract::{JSON_MEGABYTES, MEGABYTE, MOST_DROPPED},
};

const SMALL: usize = 64 * 1024;
const ROOM: usize = 32 * MEGABYTE;

/// How many bytes of large bodies a node holds.
#[derive(Clone, Default)]
pub struct Load(Arc<AtomicUsize>);

/// One request's part of that. It is counted as it arrives, so that merely announcing a body takes no room.
struct Share {
    load: Load,
    taken: AtomicUsize,
    refused: AtomicBool,
}

impl Share {
    /// Whether there is room for a body that has reached this size. It counts only up to JSON's limit: a table goes
    /// on to disk, and an image takes less memory than JSON of that size does once it is parsed.
    fn grow_to(&self, size: usize) -> bool {
        let wanted = size.min(JSON_MEGABYTES * MEGABYTE).saturating_sub(SMALL);
        let more = wanted - self.taken.swap(wanted, Relaxed);
        more == 0 || self.load.0.fetch_add(more, Relaxed) + more <= ROOM
    }

    fn release(&self) {
        self.load.0.fetch_sub(self.taken.swap(0, Relaxed), Relaxed);
    }
}

impl Drop for Share {
    fn drop(&mut self) {
        self.release();
    }
}

pub(super) async fn shed(load: Load, request: Request, next: Next) -> Response {
    if request.body().size_hint().upper().is_some_and(|size| size <= SMALL as u64) {
        return next.run(request).await;
    }
    let share = Arc::new(Share { load, taken: AtomicUsize::new(0), refused: AtomicBool::new(false) });
    let (parts, body) = request.into_parts();
    let arriving = Arc::new(tokio::sync::Mutex::new(body.into_data_stream()));
    let metered = futures::stream::try_unfold((share.clone(), arriving.clone(), 0), async |(share, body, size)| {
        let Some(chunk) = body.lock().await.try_next().await? else { return Ok(None) };
        let size = size + chunk.len();
        if !share.grow_to(size) {
            share.refused.store(true, Relaxed);
            share.release();
            return Err(axum::Error::new(Error::Overloaded));
        }
        Ok(Some((chunk, (share, body, size))))
    });
    let response = next.run(Request::from_parts(parts, Body::from_stream(metered))).await;
    if !share.refused.load(Relaxed) {
        return response;
    }
    let mut rest = arriving.lock().await;
    let mut dropped = 0;
    while let Ok(Some(chunk)) = rest.try_next().await
        && dropped < MOST_DROPPED
    {
        dropped += chunk.len();
    }
    Problem::from(Error::Overloaded).into_answer()
}
