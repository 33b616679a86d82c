//! What a server function knows of the request that it serves.

use std::net::IpAddr;

use cookie::{Cookie, SameSite, time::Duration};
use http::{HeaderMap, HeaderValue, StatusCode, header, request::Parts};
use leptos::prelude::use_context;
use leptos_axum::ResponseOptions;
use perkline_service::{
    Error, Service,
    session::{LIFETIME, SignedIn},
};

use crate::failure::Failure;

const SESSION_COOKIE: &str = "perkline_session";

/// Who is on the other end. The server adds this to each request for a page or a server function.
#[derive(Debug, Clone, Copy)]
pub struct Visitor {
    pub address: IpAddr,
    pub over_tls: bool,
}

pub fn session_token(headers: &HeaderMap) -> Option<String> {
    let lines = headers.get_all(header::COOKIE).iter().map(|line| String::from_utf8_lossy(line.as_bytes()));
    let mut cookies = lines.flat_map(Cookie::split_parse).flatten();
    cookies.find(|cookie| cookie.name() == SESSION_COOKIE).map(|cookie| cookie.value().into())
}

pub(crate) struct Request {
    pub service: Service,
    pub visitor: Visitor,
    pub token: Option<String>,
    response: ResponseOptions,
}

impl Request {
    pub fn current() -> Result<Self, Failure> {
        let parts = use_context::<Parts>().ok_or(Failure::Unavailable)?;
        Ok(Self {
            service: use_context().ok_or(Failure::Unavailable)?,
            visitor: *parts.extensions.get().ok_or(Failure::Unavailable)?,
            token: session_token(&parts.headers),
            response: use_context().ok_or(Failure::Unavailable)?,
        })
    }

    /// Sets the session cookie, or with no token removes it.
    pub fn set_session(&self, token: Option<String>) {
        let seconds = if token.is_some() { LIFETIME.num_seconds() } else { 0 };
        let cookie = Cookie::build((SESSION_COOKIE, token.unwrap_or_default()))
            .path("/")
            .http_only(true)
            .same_site(SameSite::Lax)
            .secure(self.visitor.over_tls)
            .max_age(Duration::seconds(seconds));
        if let Ok(cookie) = HeaderValue::from_str(&cookie.to_string()) {
            self.response.append_header(header::SET_COOKIE, cookie);
        }
    }
}

pub(crate) async fn signed_in() -> Result<(Service, SignedIn), Failure> {
    let Request { service, token, .. } = Request::current()?;
    let session = service.session(&token.unwrap_or_default()).await?;
    Ok((service, session))
}

pub(crate) fn set_status(status: StatusCode) {
    if let Some(response) = use_context::<ResponseOptions>() {
        response.set_status(status);
    }
}

impl From<Error> for Failure {
    /// Also gives the answer its proper status, where Leptos would say 500. A page keeps its own.
    fn from(error: Error) -> Self {
        let (status, failure) = match error {
            Error::Unauthenticated(_) => (StatusCode::UNAUTHORIZED, Self::SignedOut),
            Error::Forbidden(_) => (StatusCode::FORBIDDEN, Self::Forbidden),
            Error::NotFound(_) => (StatusCode::NOT_FOUND, Self::NotFound),
            Error::Invalid(invalid) => (StatusCode::UNPROCESSABLE_ENTITY, Self::Invalid(invalid)),
            Error::Throttled(wait) => {
                (StatusCode::TOO_MANY_REQUESTS, Self::Throttled { minutes: wait.as_secs().div_ceil(60).max(1) })
            }
            error => {
                tracing::error!(%error, "a server function failed");
                (StatusCode::SERVICE_UNAVAILABLE, Self::Unavailable)
            }
        };
        let accept = use_context::<Parts>().and_then(|parts| parts.headers.get(header::ACCEPT).cloned());
        if !accept.is_some_and(|accept| accept.to_str().is_ok_and(|accept| accept.contains("text/html"))) {
            set_status(status);
        }
        failure
    }
}
