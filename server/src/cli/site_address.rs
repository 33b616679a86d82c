//! The address that links start with.

use std::net::SocketAddr;

use axum::http::Uri;

/// Without its last slash. `0.0.0.0` and `[::]` say where to listen, and are no address for a browser.
pub fn site_address(public_url: Option<&Uri>, listening: SocketAddr) -> String {
    match public_url {
        Some(url) => url.to_string().trim_end_matches('/').into(),
        None if listening.ip().is_unspecified() => format!("http://localhost:{}", listening.port()),
        None => format!("http://{listening}"),
    }
}

#[cfg(test)]
mod tests {
    use super::site_address;

    #[test]
    fn a_link_never_leads_to_every_address() {
        for (listening, site) in [
            ("0.0.0.0:3000", "http://localhost:3000"),
            ("[::]:8080", "http://localhost:8080"),
            ("127.0.0.1:3000", "http://127.0.0.1:3000"),
            ("[::1]:3000", "http://[::1]:3000"),
        ] {
            assert_eq!(site_address(None, listening.parse().unwrap()), site);
        }
        let public = "https://shop.example".parse().unwrap();
        assert_eq!(site_address(Some(&public), "0.0.0.0:3000".parse().unwrap()), "https://shop.example");
    }
}
