//! What every route has in common: reading requests, naming failures, and the checks around them.

mod caller;
pub(crate) mod connection;
mod extract;
pub mod image;
pub(crate) mod load;
mod network;
mod options;
mod problem;

use std::time::Instant;

use axum::{
    extract::{MatchedPath, Request, State},
    http::{HeaderValue, header},
    middleware::Next,
    response::Response,
};
pub use caller::{Caller, PortalCaller, api_key};
pub use extract::{Body, Id, Ids, Listing, Query, RawBody, upload};
pub use network::Network;
pub use options::HttpOptions;
pub use problem::{Answer, Problem};

/// Operators filter the log by it.
const LOG_TARGET: &str = "perkline::http";

/// Refuses a forged write or a body with no room, and gives every answer its safety headers and its line in the log.
pub(crate) async fn guard_and_log(
    State((state, load)): State<(crate::State, load::Load)>,
    request: Request,
    next: Next,
) -> Response {
    let started = Instant::now();
    // The route's pattern, never the URL: a query can hold a code or an e-mail address.
    let method = request.method().clone();
    let route = request.extensions().get::<MatchedPath>().cloned();
    let mut response = match state.network.check_origin(&request) {
        Ok(()) => load::shed(load, request, next).await,
        Err(problem) => problem.into_answer(),
    };

    let headers = response.headers_mut();
    headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    headers.insert(header::REFERRER_POLICY, HeaderValue::from_static("same-origin"));
    headers.entry(header::CACHE_CONTROL).or_insert(HeaderValue::from_static("no-store"));

    let route = route.as_ref().map_or("unmatched", MatchedPath::as_str);
    let status = response.status();
    let took = started.elapsed();
    state.service.count_request(route, method.as_str(), status.as_u16(), took);
    let micros = took.as_micros() as u64;
    // Thousands of carts a second would drown the log, so what succeeds is logged only on request.
    if status.is_client_error() || status.is_server_error() {
        tracing::info!(target: LOG_TARGET, %method, route, status = status.as_u16(), micros, "refused");
    } else {
        tracing::debug!(target: LOG_TARGET, %method, route, status = status.as_u16(), micros, "answered");
    }
    response
}
