//! The `perkline` binary: its commands, the REST API and the pages, all thin callers of the service.
#![recursion_limit = "256"]

pub mod cli;

mod api;
mod custom;
mod http;
mod mcp;
mod site;

use std::{net::SocketAddr, sync::Arc};

use axum::{Router, extract::FromRef, middleware, routing};
use perkline_service::Service;
use tokio::net::TcpListener;
use tower_http::catch_panic::CatchPanicLayer;

pub use custom::Custom;
pub use http::Network;
pub use site::Site;

#[derive(Clone)]
struct State {
    service: Service,
    network: Arc<Network>,
}

impl FromRef<State> for Service {
    fn from_ref(state: &State) -> Self {
        state.service.clone()
    }
}

/// Serves until `shutdown` completes and the requests under way have been answered.
pub async fn serve(
    listener: TcpListener,
    service: Service,
    network: Network,
    shutdown: impl Future<Output = ()> + Send + 'static,
) -> std::io::Result<()> {
    let state = State { service: service.clone(), network: Arc::new(network) };
    let router = Router::new()
        .merge(api::router())
        .route("/mcp", routing::any(mcp::over_http))
        .merge(site::router(&state))
        .layer(CatchPanicLayer::custom(|_| http::Problem::internal("a request panicked").into_answer()))
        .layer(middleware::from_fn_with_state(http::load::Load::default(), http::load::shed))
        .layer(middleware::from_fn_with_state(state.clone(), http::oversee))
        .with_state(state);
    let listener = axum::serve::ListenerExt::tap_io(listener, |stream| drop(stream.set_nodelay(true)));
    let serving = axum::serve(listener, router.into_make_service_with_connect_info::<SocketAddr>());
    tokio::select! {
        served = serving.with_graceful_shutdown(shutdown) => served,
        () = service.work() => Ok(()),
    }
}
