//! Bodies that take a while, in either direction.

use std::{
    pin::Pin,
    task::{Context, Poll, ready},
    time::Duration,
};

use axum::{
    BoxError,
    body::{Body, Bytes, HttpBody},
};
use hyper::body::{Frame, Incoming, SizeHint};
use tokio::time::{Instant, Sleep};

use super::watchdog::{Turn, Watchdog};

/// The waiting that a sender earns. So a kilobyte a second goes on for any length of time, and a drip does not.
const TIME_A_BYTE: Duration = Duration::from_millis(1);

/// A request's body stopped, or came too slowly.
#[derive(Debug, thiserror::Error)]
#[error("the body came too slowly")]
pub(crate) struct Stalled;

/// A request's body, which fails with [`Stalled`] when its sender has used up their time.
pub(super) struct PacedBody {
    body: Incoming,
    timeout: Duration,
    /// Waiting spends it. Bytes earn it back, up to `timeout`.
    allowance: Duration,
    /// Only while waiting, so that a body that came with its header costs no timer.
    deadline: Option<Pin<Box<Sleep>>>,
}

impl PacedBody {
    pub fn new(body: Incoming, timeout: Duration) -> Self {
        Self { body, timeout, allowance: timeout, deadline: None }
    }
}

impl HttpBody for PacedBody {
    type Data = Bytes;
    type Error = BoxError;

    fn poll_frame(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Result<Frame<Bytes>, BoxError>>> {
        let Poll::Ready(frame) = Pin::new(&mut self.body).poll_frame(context) else {
            let allowance = self.allowance;
            let deadline = self.deadline.get_or_insert_with(|| Box::pin(tokio::time::sleep(allowance)));
            ready!(deadline.as_mut().poll(context));
            return Poll::Ready(Some(Err(Stalled.into())));
        };
        if let Some(deadline) = self.deadline.take() {
            self.allowance = deadline.deadline().saturating_duration_since(Instant::now());
        }
        if let Some(Ok(frame)) = &frame {
            let size = frame.data_ref().map_or(0, Bytes::len);
            let earned = TIME_A_BYTE * u32::try_from(size).unwrap_or(u32::MAX);
            self.allowance = self.allowance.saturating_add(earned).min(self.timeout);
        }
        Poll::Ready(frame.map(|frame| frame.map_err(Into::into)))
    }

    fn is_end_stream(&self) -> bool {
        self.body.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        self.body.size_hint()
    }
}

/// An answer that is made as it is sent. It is Perkline's turn for as long as the next part is not ready.
pub(super) struct StreamedAnswer {
    body: Body,
    watchdog: Watchdog,
    turn: Option<Turn>,
}

impl StreamedAnswer {
    pub fn new(body: Body, turn: Turn) -> Self {
        Self { body, watchdog: turn.watchdog(), turn: Some(turn) }
    }
}

impl HttpBody for StreamedAnswer {
    type Data = Bytes;
    type Error = axum::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, axum::Error>>> {
        let frame = Pin::new(&mut self.body).poll_frame(context);
        self.turn = frame.is_pending().then(|| self.watchdog.take_turn());
        frame
    }

    fn is_end_stream(&self) -> bool {
        self.body.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        self.body.size_hint()
    }
}
