//! A browsable reference for the OpenAPI document. The binary has all of its files, and it asks no other host.

use std::sync::Arc;

use axum::{
    Router,
    http::{StatusCode, header},
    response::{IntoResponse, Response},
    routing::get,
};
use utoipa_swagger_ui::Config;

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
    let found = match name.as_str() {
        "start.js" => Some(("text/javascript".into(), include_bytes!("start.js").to_vec())),
        // Swagger UI's own pages are left out: they would have no policy.
        "swagger-ui.css" | "swagger-ui-bundle.js" => {
            let file = utoipa_swagger_ui::serve(&name, Arc::new(Config::default())).ok().flatten();
            file.map(|file| (file.content_type, file.bytes.to_vec()))
        }
        _ => None,
    };
    found.map_or(StatusCode::NOT_FOUND.into_response(), |(kind, bytes): (String, _)| {
        let headers =
            [(header::CONTENT_TYPE, kind + "; charset=utf-8"), (header::CACHE_CONTROL, "max-age=3600".into())];
        (headers, bytes).into_response()
    })
}
