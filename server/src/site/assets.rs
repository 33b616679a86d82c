//! The stylesheet and the browser bundle, which `build.rs` puts in the binary.

use std::io::Read;

use axum::{
    extract::Path,
    http::{HeaderMap, StatusCode, header},
    response::{IntoResponse, Response},
};
use leptos::prelude::{LeptosOptions, get_configuration};

// `FILES`, each gzipped, and `VERSION`, which changes whenever they do.
include!(concat!(env!("OUT_DIR"), "/site.rs"));

/// Where cargo-leptos leaves the bundle, for a binary that does not carry one.
const WATCHED_BUNDLE: &str = "target/site/pkg";

pub fn folder() -> String {
    format!("/pkg/{VERSION}")
}

pub fn leptos_options() -> LeptosOptions {
    let embedded = LeptosOptions::builder().output_name("perkline").site_pkg_dir(format!("pkg/{VERSION}")).build();
    // Only cargo-leptos sets this, and with it the rest of the configuration.
    if cfg!(feature = "embed-site") || option_env!("LEPTOS_OUTPUT_NAME").is_none() {
        return embedded;
    }
    get_configuration(None).map_or(embedded, |from_environment| from_environment.leptos_options)
}

pub async fn serve(Path(path): Path<String>, headers: HeaderMap) -> Response {
    let content_type = match path.rsplit('.').next() {
        Some("css") => "text/css; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        Some("svg") => "image/svg+xml",
        Some("wasm") => "application/wasm",
        _ => return StatusCode::NOT_FOUND.into_response(),
    };
    let name = path.strip_prefix(VERSION).and_then(|name| name.strip_prefix('/'));
    let content = match FILES.iter().find(|(file, _)| Some(*file) == name) {
        Some((_, gzipped)) => embedded(gzipped, &headers),
        None => watched(&path).await,
    };
    content.map_or(StatusCode::NOT_FOUND.into_response(), |content| {
        ([(header::CONTENT_TYPE, content_type)], content).into_response()
    })
}

fn embedded(gzipped: &'static [u8], headers: &HeaderMap) -> Option<Response> {
    let caching = [(header::CACHE_CONTROL, "public, max-age=31536000, immutable"), (header::VARY, "accept-encoding")];
    if headers
        .get(header::ACCEPT_ENCODING)
        .and_then(|accepted| accepted.to_str().ok())
        .is_some_and(|accepted| accepted.contains("gzip"))
    {
        return Some((caching, [(header::CONTENT_ENCODING, "gzip")], gzipped).into_response());
    }
    let mut plain = Vec::new();
    flate2::read::GzDecoder::new(gzipped).read_to_end(&mut plain).ok()?;
    Some((caching, plain).into_response())
}

async fn watched(path: &str) -> Option<Response> {
    let stays_inside =
        std::path::Path::new(path).components().all(|part| matches!(part, std::path::Component::Normal(_)));
    if cfg!(feature = "embed-site") || !stays_inside {
        return None;
    }
    tokio::fs::read(format!("{WATCHED_BUNDLE}/{path}")).await.ok().map(IntoResponse::into_response)
}
