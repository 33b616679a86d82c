//! Where the console begins, and where someone who is signed out is sent.

use super::UrlQuery;

pub const HOME: &str = "/admin";
pub const SIGN_IN: &str = "/admin/sign-in";

/// The sign-in page of the portal that `path` is in, or else the console's, which will lead back to this page.
pub(super) fn sign_in_url(path: &str, query: &str) -> String {
    if let Some(slug) = path.strip_prefix("/portal/").and_then(|rest| rest.split('/').next()) {
        return format!("/portal/{slug}/sign-in");
    }
    let next = if query.is_empty() { path.into() } else { format!("{path}?{}", query.trim_start_matches('?')) };
    UrlQuery::default().with("next", if next == HOME { "" } else { &next }).href(SIGN_IN)
}
