//! What a server function knows of the request that it serves.

use std::net::IpAddr;

use cookie::{Cookie, SameSite, time::Duration};
use http::{HeaderMap, HeaderValue, StatusCode, header, request::Parts};
use leptos::prelude::{provide_context, use_context};
use leptos_axum::ResponseOptions;
use perkline_service::{
    Error, Service,
    portal::{self, Member},
    session::{LIFETIME, SignedIn},
};
use serde::{Serialize, de::DeserializeOwned};

use crate::{failure::Failure, language};

const SESSION_COOKIE: &str = "perkline_session";
const PORTAL_COOKIE: &str = "perkline_portal";

/// Who is on the other end. The server adds this to each request for a page or a server function.
#[derive(Debug, Clone, Copy)]
pub struct Visitor {
    pub address: IpAddr,
    pub over_tls: bool,
}

pub fn session_token(headers: &HeaderMap) -> Option<String> {
    cookie(headers, SESSION_COOKIE)
}

pub fn portal_token(headers: &HeaderMap) -> Option<String> {
    cookie(headers, PORTAL_COOKIE)
}

/// The `Set-Cookie` of a customer's session, or with no token, of its end.
pub fn portal_cookie(token: Option<String>, visitor: Visitor) -> String {
    session_cookie(PORTAL_COOKIE, token, portal::SESSION_LIFETIME, visitor)
}

fn session_cookie(name: &str, token: Option<String>, lifetime: chrono::TimeDelta, visitor: Visitor) -> String {
    let seconds = if token.is_some() { lifetime.num_seconds() } else { 0 };
    private_cookie(name, &token.unwrap_or_default(), seconds, visitor)
}

/// One that no script can read.
fn private_cookie(name: &str, value: &str, seconds: i64, visitor: Visitor) -> String {
    let cookie = Cookie::build((name, value)).path("/").http_only(true).same_site(SameSite::Lax);
    cookie.secure(visitor.over_tls).max_age(Duration::seconds(seconds)).to_string()
}

fn cookie(headers: &HeaderMap, name: &str) -> Option<String> {
    let lines = headers.get_all(header::COOKIE).iter().map(|line| String::from_utf8_lossy(line.as_bytes()));
    let mut cookies = lines.flat_map(Cookie::split_parse).flatten();
    cookies.find(|cookie| cookie.name() == name).map(|cookie| cookie.value().into())
}

fn accepts_html(headers: &HeaderMap) -> bool {
    headers
        .get(header::ACCEPT)
        .and_then(|accept| accept.to_str().ok())
        .is_some_and(|accept| accept.contains("text/html"))
}

/// Gives a page or a server function what it needs besides the request.
pub fn provide(service: Service) {
    provide_context(service);
    let negotiate =
        |parts: Parts| language::negotiate(cookie(&parts.headers, language::COOKIE).as_deref(), &parts.headers);
    provide_context(use_context::<Parts>().map(negotiate).unwrap_or_default());
}

pub struct Request {
    pub service: Service,
    pub visitor: Visitor,
    pub token: Option<String>,
    pub portal_token: Option<String>,
    headers: HeaderMap,
    response: ResponseOptions,
}

impl Request {
    pub fn current() -> Result<Self, Failure> {
        let parts = use_context::<Parts>().ok_or(Failure::Unavailable)?;
        Ok(Self {
            service: use_context().ok_or(Failure::Unavailable)?,
            visitor: *parts.extensions.get().ok_or(Failure::Unavailable)?,
            token: session_token(&parts.headers),
            portal_token: portal_token(&parts.headers),
            headers: parts.headers,
            response: use_context().ok_or(Failure::Unavailable)?,
        })
    }

    /// Sets the session cookie, or with no token removes it.
    pub fn set_session(&self, token: Option<String>) {
        self.set_cookie(&session_cookie(SESSION_COOKIE, token, LIFETIME, self.visitor));
    }

    pub fn set_portal_session(&self, token: Option<String>) {
        self.set_cookie(&portal_cookie(token, self.visitor));
    }

    /// The customer who is signed in to this shop's portal. A session at another shop is none here.
    pub async fn member(&self, slug: &str) -> Result<Member, Error> {
        let member = self.service.member(self.portal_token.as_deref().unwrap_or_default()).await?;
        Some(member)
            .filter(|member| member.organization.slug == slug)
            .ok_or(Error::Unauthenticated("Sign in to this shop."))
    }

    /// The same, where a visitor need not be signed in.
    pub async fn any_member(&self, slug: &str) -> Result<Option<Member>, Error> {
        match self.member(slug).await {
            Err(Error::Unauthenticated(_)) => Ok(None),
            other => other.map(Some),
        }
    }

    /// Whether the browser will show the answer itself, as it does for a form that is sent without the script.
    pub fn wants_page(&self) -> bool {
        accepts_html(&self.headers)
    }

    /// Keeps `value` in a cookie. Whoever has the browser can change it, so it proves nothing.
    pub fn remember(&self, name: &str, value: &impl Serialize, lifetime: std::time::Duration) {
        let json = serde_json::to_string(value).unwrap_or_default();
        let escaped = serde_urlencoded::to_string([("json", json)]).unwrap_or_default();
        let seconds = lifetime.as_secs().try_into().unwrap_or(i64::MAX);
        self.set_cookie(&private_cookie(name, &escaped, seconds, self.visitor));
    }

    pub fn recall<T: DeserializeOwned>(&self, name: &str) -> Option<T> {
        let pairs: Vec<(String, String)> = serde_urlencoded::from_str(&cookie(&self.headers, name)?).ok()?;
        serde_json::from_str(&pairs.first()?.1).ok()
    }

    pub fn forget(&self, name: &str) {
        if cookie(&self.headers, name).is_some() {
            self.set_cookie(&private_cookie(name, "", 0, self.visitor));
        }
    }

    fn set_cookie(&self, cookie: &str) {
        if let Ok(cookie) = HeaderValue::from_str(cookie) {
            self.response.append_header(header::SET_COOKIE, cookie);
        }
    }
}

/// The operator who is calling a server function, and the service to call as them.
pub async fn signed_in() -> Result<(Service, SignedIn), Failure> {
    let Request { service, token, .. } = Request::current()?;
    let session = service.session(&token.unwrap_or_default()).await?;
    Ok((service, session))
}

/// For a page on which finding nothing is an answer, and not a failure.
pub fn if_found<T>(result: Result<T, Error>) -> Result<Option<T>, Failure> {
    match result {
        Err(Error::NotFound(_)) => Ok(None),
        other => Ok(Some(other?)),
    }
}

pub fn set_status(status: StatusCode) {
    if let Some(response) = use_context::<ResponseOptions>() {
        response.set_status(status);
    }
}

impl From<perkline_domain::Invalid> for Failure {
    fn from(invalid: perkline_domain::Invalid) -> Self {
        Error::from(invalid).into()
    }
}

impl From<Error> for Failure {
    /// Also gives the answer its proper status, where Leptos would say 500. A page that cannot show what was
    /// asked for says so too, unless it is about to send its reader to sign in.
    fn from(error: Error) -> Self {
        let (status, failure) = match error {
            Error::Unauthenticated(_) => (StatusCode::UNAUTHORIZED, Self::SignedOut),
            Error::Forbidden(_) => (StatusCode::FORBIDDEN, Self::Forbidden),
            Error::NotFound(_) => (StatusCode::NOT_FOUND, Self::NotFound),
            Error::Invalid(invalid) => (StatusCode::UNPROCESSABLE_ENTITY, Self::Invalid(invalid)),
            Error::Conflict { code, detail } => (StatusCode::CONFLICT, Self::Conflict { code: code.into(), detail }),
            Error::Vetoed(detail) => {
                (StatusCode::UNPROCESSABLE_ENTITY, Self::Conflict { code: "vetoed".into(), detail })
            }
            Error::Declined => (StatusCode::PAYMENT_REQUIRED, Self::Declined),
            Error::Throttled(wait) => {
                (StatusCode::TOO_MANY_REQUESTS, Self::Throttled { minutes: wait.as_secs().div_ceil(60).max(1) })
            }
            error => {
                tracing::error!(%error, "a server function failed");
                (StatusCode::SERVICE_UNAVAILABLE, Self::Unavailable)
            }
        };
        let is_page = use_context::<Parts>().is_some_and(|parts| accepts_html(&parts.headers));
        if !is_page || matches!(failure, Self::Forbidden | Self::NotFound) {
            set_status(status);
        }
        failure
    }
}
