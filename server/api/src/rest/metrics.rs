//! For Prometheus. It takes a token of its own rather than an API key, so it is not in the API's description.

use axum::{
    extract::State,
    http::{HeaderMap, header},
    response::IntoResponse,
    routing::get,
};
use perkline_service::Service;

use super::Routes;
use crate::http::Answer;

pub fn routes() -> Routes {
    Routes::new().route("/metrics", get(scrape))
}

async fn scrape(State(service): State<Service>, headers: HeaderMap) -> Answer<impl IntoResponse> {
    let credentials = headers.get(header::AUTHORIZATION).and_then(|value| value.to_str().ok()?.split_once(' '));
    let token = credentials.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer")).map(|(_, token)| token.trim());
    let page = service.metrics(token).await?;
    Ok(([(header::CONTENT_TYPE, "application/openmetrics-text; version=1.0.0; charset=utf-8")], page))
}
