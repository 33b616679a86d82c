//! Turning a request's credentials into an actor.

use std::{ops::Deref, sync::Arc};

use axum::{
    extract::FromRequestParts,
    http::{HeaderMap, header, request::Parts},
};
use perkline_kit::request::{portal_token, session_token};
use perkline_service::{Actor, Error, portal::Member};

use super::{Answer, Problem};
use crate::State;

/// The holder of an API key, or else of a console session.
pub struct Caller(Arc<Actor>);

pub fn api_key(headers: &HeaderMap) -> Option<&str> {
    let bearer = || {
        let (scheme, key) = headers.get(header::AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
        scheme.eq_ignore_ascii_case("bearer").then_some(key)
    };
    headers.get("x-module-key").and_then(|key| key.to_str().ok()).or_else(bearer).map(str::trim)
}

impl FromRequestParts<State> for Caller {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, state: &State) -> Answer<Self> {
        if let Some(key) = api_key(&parts.headers) {
            return Ok(Self(state.service.authenticate_key(key).await?));
        }
        let token = session_token(&parts.headers)
            .ok_or(Error::Unauthenticated("Send an API key in X-Module-Key, or in Authorization as a bearer token."))?;
        Ok(Self(Arc::new(state.service.session(&token).await?.actor)))
    }
}

/// A customer who is signed in to the portal. No key and no console session is one.
pub struct PortalCaller(pub Member);

impl FromRequestParts<State> for PortalCaller {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, state: &State) -> Answer<Self> {
        let token = portal_token(&parts.headers).ok_or(Error::Unauthenticated("Sign in to the portal first."))?;
        Ok(Self(state.service.member(&token).await?))
    }
}

impl Deref for Caller {
    type Target = Actor;

    fn deref(&self) -> &Actor {
        &self.0
    }
}
