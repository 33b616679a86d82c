//! A browsable reference for the OpenAPI document. The binary has all of its files, and it asks no other host.

use axum::{
    Router,
    http::{StatusCode, header},
    response::{IntoResponse, Response},
    routing::get,
};

use crate::{State, http::Id};

/// Swagger UI sets styles inline and draws its icons from data URLs.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; \
                      connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

pub fn routes() -> Router<State> {
    let headers = [(header::CONTENT_TYPE, "text/html; charset=utf-8"), (header::CONTENT_SECURITY_POLICY, POLICY)];
    let page = get(async move || (headers, include_str!("index.html")));
    Router::new().route("/api/docs", page.clone()).route("/api/docs/", page).route("/api/docs/{file}", get(file))
}

async fn file(Id(name): Id<String>) -> Response {
    const SCRIPT: &str = "text/javascript; charset=utf-8";
    let (kind, content): (&str, &'static [u8]) = match name.as_str() {
        "start.js" => (SCRIPT, include_bytes!("start.js")),
        "swagger-ui-bundle.js" => (SCRIPT, include_bytes!(concat!(env!("OUT_DIR"), "/swagger-ui-bundle.js"))),
        "swagger-ui.css" => ("text/css; charset=utf-8", include_bytes!(concat!(env!("OUT_DIR"), "/swagger-ui.css"))),
        _ => return StatusCode::NOT_FOUND.into_response(),
    };
    ([(header::CONTENT_TYPE, kind), (header::CACHE_CONTROL, "max-age=3600")], content).into_response()
}
