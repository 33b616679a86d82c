//! The HTML around every page, and the policy on what that page may load and run.

use http::{HeaderValue, header};
use leptos::{nonce::use_nonce, prelude::*};
use leptos_axum::ResponseOptions;
use leptos_meta::MetaTags;

/// `assets` is the path under which the stylesheet and the icon are served. `app` must be what the bundle that
/// `options` names will hydrate.
pub fn document(options: LeptosOptions, assets: &str, app: fn() -> AnyView) -> impl IntoView + use<> {
    if let Some(nonce) = use_nonce()
        && let Some(response) = use_context::<ResponseOptions>()
    {
        // cargo-leptos reloads the page over a socket of its own.
        let reload = if std::env::var_os("LEPTOS_WATCH").is_some() { " ws:" } else { "" };
        let policy = format!(
            "default-src 'self'; script-src 'self' 'nonce-{nonce}' 'wasm-unsafe-eval'; connect-src 'self'{reload}; \
             object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
        );
        if let Ok(policy) = HeaderValue::from_str(&policy) {
            response.insert_header(header::CONTENT_SECURITY_POLICY, policy);
        }
    }
    view! {
        <!DOCTYPE html>
        <html lang=perkline_kit::language::locale().to_string()>
            <head>
                <meta charset="utf-8" />
                <meta name="viewport" content="width=device-width, initial-scale=1" />
                <link rel="stylesheet" href=format!("{assets}/perkline.css") />
                <link rel="icon" type="image/svg+xml" href=format!("{assets}/icon.svg") />
                <AutoReload options=options.clone() />
                <HydrationScripts options />
                <MetaTags />
            </head>
            <body>{app()}</body>
        </html>
    }
}
