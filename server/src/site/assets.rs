//! The stylesheet and the browser bundle, which `build.rs` puts in the binary.

use std::{io::Read, sync::OnceLock};

use axum::{
    extract::Path,
    http::{HeaderMap, StatusCode, header},
    response::{IntoResponse, Response},
};
use leptos::prelude::{LeptosOptions, get_configuration};

/// The [`Site`] that the calling package's build script made with `perkline_bundle`.
#[macro_export]
macro_rules! include_site {
    () => {
        $crate::Site::new(include!(concat!(env!("OUT_DIR"), "/site.rs")))
    };
}

type Files = &'static [(&'static str, &'static [u8])];

#[derive(Clone, Copy)]
pub struct Site {
    /// Changes whenever the files do.
    version: &'static str,
    /// By name. Each is gzipped, unless its name ends in `.br`.
    files: Files,
}

static SERVED: OnceLock<Site> = OnceLock::new();

impl Site {
    #[doc(hidden)]
    pub fn new((version, files): (&'static str, Files)) -> Self {
        Self { version, files }
    }

    /// Serves this one in place of Perkline's own. Call it before serving.
    pub(crate) fn install(self) {
        SERVED.get_or_init(|| self);
    }

    fn served() -> Self {
        *SERVED.get_or_init(|| include_site!())
    }

    fn has_bundle(self) -> bool {
        self.files.iter().any(|(name, _)| name.ends_with(".wasm"))
    }
}

/// Where cargo-leptos leaves the bundle, for a binary that does not carry one.
const WATCHED_BUNDLE: &str = "target/site/pkg";

pub fn folder() -> String {
    format!("/pkg/{}", Site::served().version)
}

pub fn leptos_options() -> LeptosOptions {
    let site = Site::served();
    let embedded =
        LeptosOptions::builder().output_name("perkline").site_pkg_dir(format!("pkg/{}", site.version)).build();
    // Only cargo-leptos sets this, and with it the rest of the configuration.
    if site.has_bundle() || option_env!("LEPTOS_OUTPUT_NAME").is_none() {
        return embedded;
    }
    get_configuration(None).map_or(embedded, |from_environment| from_environment.leptos_options)
}

/// Of the bundle that has only the portal, if this build has one.
pub fn portal_options() -> Option<LeptosOptions> {
    let has_own = Site::served().files.iter().any(|(name, _)| *name == "portal.js");
    has_own.then(|| {
        let mut options = leptos_options();
        options.output_name = "portal".into();
        options
    })
}

pub async fn serve(Path(path): Path<String>, headers: HeaderMap) -> Response {
    let content_type = match path.rsplit('.').next() {
        Some("css") => "text/css; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        Some("svg") => "image/svg+xml",
        Some("wasm") => "application/wasm",
        _ => return StatusCode::NOT_FOUND.into_response(),
    };
    let Site { version, files } = Site::served();
    let name = path.strip_prefix(version).and_then(|name| name.strip_prefix('/'));
    let content = match files.iter().find(|(file, _)| Some(*file) == name) {
        Some((name, gzipped)) => {
            let brotli = files.iter().find(|(file, _)| file.strip_suffix(".br") == Some(name));
            embedded(gzipped, brotli.map(|(_, content)| *content), &headers)
        }
        None => watched(&path).await,
    };
    content.map_or(StatusCode::NOT_FOUND.into_response(), |content| {
        ([(header::CONTENT_TYPE, content_type)], content).into_response()
    })
}

fn accepts(headers: &HeaderMap, encoding: &str) -> bool {
    let listed = headers.get(header::ACCEPT_ENCODING).and_then(|listed| listed.to_str().ok()).unwrap_or_default();
    listed.split(',').any(|one| {
        let (name, weight) = one.split_once(';').unwrap_or((one, "q=1"));
        name.trim() == encoding && weight.contains(|digit| matches!(digit, '1'..='9'))
    })
}

fn embedded(gzipped: &'static [u8], brotli: Option<&'static [u8]>, headers: &HeaderMap) -> Option<Response> {
    let caching = [(header::CACHE_CONTROL, "public, max-age=31536000, immutable"), (header::VARY, "accept-encoding")];
    for (encoding, content) in [("br", brotli), ("gzip", Some(gzipped))] {
        if let Some(content) = content.filter(|_| accepts(headers, encoding)) {
            return Some((caching, [(header::CONTENT_ENCODING, encoding)], content).into_response());
        }
    }
    let mut plain = Vec::new();
    flate2::read::GzDecoder::new(gzipped).read_to_end(&mut plain).ok()?;
    Some((caching, plain).into_response())
}

async fn watched(path: &str) -> Option<Response> {
    let stays_inside =
        std::path::Path::new(path).components().all(|part| matches!(part, std::path::Component::Normal(_)));
    if Site::served().has_bundle() || !stays_inside {
        return None;
    }
    tokio::fs::read(format!("{WATCHED_BUNDLE}/{path}")).await.ok().map(IntoResponse::into_response)
}
