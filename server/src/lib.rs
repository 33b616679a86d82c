//! The `perkline` binary: its commands, and a server of the API and the pages.
#![recursion_limit = "256"]

pub mod cli;

mod custom;
mod site;

use std::sync::Arc;

pub use custom::Custom;
pub use perkline_api::http::{HttpOptions, Network};
use perkline_api::{Node, State};
use perkline_service::Service;
pub use site::Site;
use tokio::net::TcpListener;

/// Serves until `shutdown` completes and the requests under way have been answered.
pub async fn serve(
    listener: TcpListener,
    service: Service,
    network: Network,
    shutdown: impl Future<Output = ()> + Send + 'static,
) -> std::io::Result<()> {
    serve_with(listener, service, network, HttpOptions::default(), shutdown).await
}

/// The same as [`serve`], with other options than the default ones.
pub async fn serve_with(
    listener: TcpListener,
    service: Service,
    network: Network,
    options: HttpOptions,
    shutdown: impl Future<Output = ()> + Send + 'static,
) -> std::io::Result<()> {
    let state = State(Arc::new(Node { service: service.clone(), network, options }));
    let pages = site::router(&state);
    tokio::select! {
        served = perkline_api::serve(listener, state, pages, Box::pin(shutdown)) => served,
        () = service.work() => Ok(()),
    }
}
