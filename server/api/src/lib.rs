//! Perkline's REST API and MCP, and the checks around every request. Each handler is a thin caller of the service.
//!
//! This is a private part of `perkline`, which adds the pages. It is a crate of its own so that it compiles beside
//! them, and is not compiled again when one changes.
#![recursion_limit = "256"]

pub mod http;
pub mod mcp;

mod rest;

use std::{io, ops::Deref, sync::Arc};

use axum::{Router, extract::FromRef, middleware, routing};
use futures::{FutureExt, future::BoxFuture};
use perkline_service::Service;
use tokio::net::TcpListener;
use tower_http::catch_panic::CatchPanicLayer;

use crate::http::{HttpOptions, Network};

/// It is cloned several times for each request, so it is one pointer.
#[derive(Clone)]
pub struct State(pub Arc<Node>);

pub struct Node {
    pub service: Service,
    pub network: Network,
    pub options: HttpOptions,
}

impl Deref for State {
    type Target = Node;

    fn deref(&self) -> &Node {
        &self.0
    }
}

/// This clones a dozen shared pointers, so the routes that a storefront calls most take the whole [`State`] instead.
impl FromRef<State> for Service {
    fn from_ref(state: &State) -> Self {
        state.service.clone()
    }
}

/// Serves the API, and `pages` beside it. The future is boxed so that it is compiled here, as this crate is optimized.
pub fn serve(
    listener: TcpListener,
    state: State,
    pages: Router<State>,
    shutdown: BoxFuture<'static, ()>,
) -> BoxFuture<'static, io::Result<()>> {
    // One call of `layer`, because each one boxes every route again, and a request clones all the boxes below it.
    let checks = (
        middleware::from_fn_with_state((state.clone(), http::load::Load::default()), http::guard_and_log),
        CatchPanicLayer::custom(|_| http::Problem::internal("a request panicked").into_answer()),
    );
    let router = Router::new()
        .merge(rest::router())
        .route("/mcp", routing::any(mcp::over_http))
        .merge(pages)
        .layer(checks)
        .with_state(state.clone());
    http::connection::accept_all(listener, router, state, shutdown).map(Ok).boxed()
}
