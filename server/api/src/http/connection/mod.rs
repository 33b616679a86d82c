//! Accepting connections, and giving every wait on a client a deadline.
//!
//! hyper has one time-out, for a header and an idle connection alike, and none for a body or an answer.

mod body;
mod socket;
mod watchdog;

use std::{convert::Infallible, net::SocketAddr, pin::pin};

use axum::{
    Router,
    body::{Body, HttpBody},
    extract::{ConnectInfo, Request},
    serve::Listener,
};
pub(super) use body::Stalled;
use futures::{FutureExt, future::BoxFuture};
use hyper::{
    body::Incoming,
    service::{Service, service_fn},
};
use hyper_util::{
    rt::{TokioExecutor, TokioIo},
    server::conn::auto::Builder,
    service::TowerToHyperService,
};
use tokio::{
    net::{TcpListener, TcpStream},
    sync::watch,
};

use self::{
    body::{PacedBody, StreamedAnswer},
    socket::WatchedSocket,
    watchdog::Watchdog,
};
use super::LOG_TARGET;
use crate::State;

/// Serves until `shutdown` completes and the requests under way have been answered.
pub(crate) async fn accept_all(
    mut listener: TcpListener,
    router: Router,
    state: State,
    mut shutdown: BoxFuture<'static, ()>,
) {
    let stop = watch::Sender::new(());
    loop {
        // Unlike the listener's own `accept`, this one outlasts a shortage of file descriptors.
        let (stream, peer) = tokio::select! {
            accepted = Listener::accept(&mut listener) => accepted,
            () = &mut shutdown => break,
        };
        tokio::spawn(serve(stream, peer, router.clone(), state.clone(), stop.subscribe()));
    }
    drop(listener);
    stop.send_replace(());
    stop.closed().await;
}

async fn serve(stream: TcpStream, peer: SocketAddr, router: Router, state: State, mut stop: watch::Receiver<()>) {
    let watchdog = Watchdog::new();
    let router = TowerToHyperService::new(router);
    let answer = service_fn(|mut request: Request<Incoming>| {
        let turn = watchdog.request_arrived(request.version());
        request.extensions_mut().insert(ConnectInfo(peer));
        let answering = router.call(request.map(|body| PacedBody::new(body, state.options.body_timeout)));
        async move {
            let Ok(response) = answering.await;
            let is_streamed = response.body().size_hint().exact().is_none();
            Ok::<_, Infallible>(match is_streamed {
                true => response.map(|body| Body::new(StreamedAnswer::new(body, turn))),
                false => response,
            })
        }
    });
    let socket = TokioIo::new(WatchedSocket::new(stream, watchdog.clone()));
    let builder = Builder::new(TokioExecutor::new());
    let mut connection = pin!(builder.serve_connection(socket, answer));
    let mut overdue = pin!(watchdog.overdue(&state.options));
    let mut stopping = pin!(stop.changed().fuse());
    loop {
        tokio::select! {
            biased;
            _ = &mut connection => return,
            awaited = &mut overdue => return tracing::debug!(target: LOG_TARGET, ?awaited, "a client took too long"),
            _ = &mut stopping => {
                // hyper would wait for the rest of it.
                if watchdog.awaits_header() {
                    return;
                }
                connection.as_mut().graceful_shutdown();
            }
        }
    }
}
