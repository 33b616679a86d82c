//! Bodies, queries and ids, each refused with a problem that names the cause.

use std::{fs::File, io::Write, str::FromStr};

use axum::{
    extract::{FromRequest, FromRequestParts, Path, Request},
    http::{StatusCode, request::Parts},
};
use futures::StreamExt;
use perkline_domain::{
    Invalid,
    json::{self, Patch},
    page::{CursorPaging, Paging},
};
use perkline_service::{Error, table::MAX_FILE_MEGABYTES};
use serde::de::{DeserializeOwned, IgnoredAny};

use super::{Answer, Problem, connection::Stalled};

pub(super) const MEGABYTE: usize = 1024 * 1024;
pub(super) const JSON_MEGABYTES: usize = 2;
/// This much of a refused body is read and dropped, because most clients hear no answer until they finish sending.
pub(super) const MOST_DROPPED: usize = 32 * MEGABYTE;

fn unfinished(error: axum::Error) -> Problem {
    let mut causes = std::iter::successors(Some(&error as &dyn std::error::Error), |error| error.source());
    if causes.any(|cause| cause.is::<Stalled>()) {
        return Problem::new(StatusCode::REQUEST_TIMEOUT, "request_timeout", "The body stopped, or came too slowly.");
    }
    Problem::new(StatusCode::BAD_REQUEST, "incomplete_body", "The body was cut short.")
}

/// Hands a body to `take` a chunk at a time, up to a limit.
pub(super) async fn read_chunks(
    body: axum::body::Body,
    megabytes: usize,
    mut take: impl FnMut(&[u8]) -> Answer<()>,
) -> Answer<()> {
    let limit = megabytes * MEGABYTE;
    let mut size = 0;
    let mut chunks = body.into_data_stream();
    while let Some(chunk) = chunks.next().await {
        let chunk = chunk.map_err(unfinished)?;
        size += chunk.len();
        if size <= limit {
            take(&chunk)?;
        } else if size > limit + MOST_DROPPED {
            break;
        }
    }
    if size > limit {
        let detail = format!("The body is past the limit of {megabytes} MB.");
        return Err(Problem::new(StatusCode::PAYLOAD_TOO_LARGE, "body_too_large", detail));
    }
    Ok(())
}

/// A JSON body that is not yet parsed. Its content type is not checked: JSON is all that these routes take.
pub struct RawBody(pub Vec<u8>);

impl<S: Sync> FromRequest<S> for RawBody {
    type Rejection = Problem;

    async fn from_request(request: Request, _: &S) -> Answer<Self> {
        let mut bytes = Vec::new();
        let keep = |chunk: &[u8]| {
            bytes.extend_from_slice(chunk);
            Ok(())
        };
        read_chunks(request.into_body(), JSON_MEGABYTES, keep).await?;
        Ok(Self(bytes))
    }
}

impl RawBody {
    /// For a call in which every field is optional, and so is the body.
    pub fn fields(&self) -> Answer<Patch> {
        if self.0.trim_ascii().is_empty() { Ok(Patch::default()) } else { self.parse() }
    }

    pub fn parse<T: DeserializeOwned>(&self) -> Answer<T> {
        self.parse_with(|text| serde_json::from_str(text))
    }

    /// `read` must give what `serde_json::from_str` would.
    pub fn parse_with<T: DeserializeOwned>(&self, read: fn(&str) -> serde_json::Result<T>) -> Answer<T> {
        // Windows editors put a byte-order mark before JSON too.
        let bytes = self.0.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&self.0).trim_ascii_start();
        let malformed = |why: String| {
            Problem::new(StatusCode::BAD_REQUEST, "malformed_json", format!("The body is not JSON: {why}."))
        };
        let text = str::from_utf8(bytes).map_err(|_| malformed("it is not in UTF-8".into()))?;
        // Tracking the path of every field is slow, so it is done only to name a fault that has been found.
        let error = match read(text) {
            Ok(parsed) if text.starts_with('{') => return Ok(parsed),
            other => other.err(),
        };
        serde_json::from_str::<IgnoredAny>(text).map_err(|error| malformed(error.to_string()))?;
        let invalid = match error {
            Some(error) if error.to_string().starts_with("recursion limit") => Invalid::field(
                "",
                "the body is nested past the depth limit of 128 levels of JSON; a tree's is max_tree_depth",
            ),
            Some(_) if text.starts_with('{') => {
                json::read::<T, _>(&mut serde_json::Deserializer::from_str(text)).err().unwrap_or_default()
            }
            _ => Invalid::field("", "the body must be a JSON object"),
        };
        Err(invalid.into())
    }
}

/// A body that is a file, streamed to disk.
pub async fn upload(headers: &axum::http::HeaderMap, body: axum::body::Body) -> Answer<File> {
    // A form's boundaries would be read as rows.
    if headers.get(axum::http::header::CONTENT_TYPE).is_some_and(|kind| kind.as_bytes().starts_with(b"multipart/")) {
        return Err(Invalid::field("file", "must be the body itself, not a form: with curl, use --data-binary").into());
    }
    let no_room = |error: std::io::Error| Error::Unavailable(format!("an upload could not be stored: {error}"));
    let mut file = tempfile::tempfile().map_err(no_room)?;
    read_chunks(body, MAX_FILE_MEGABYTES, |chunk| Ok(file.write_all(chunk).map_err(no_room)?)).await?;
    Ok(file)
}

pub struct Body<T>(pub T);

impl<T: DeserializeOwned, S: Sync> FromRequest<S> for Body<T> {
    type Rejection = Problem;

    async fn from_request(request: Request, state: &S) -> Answer<Self> {
        RawBody::from_request(request, state).await?.parse().map(Self)
    }
}

/// A parameter with no value counts as left out, as an empty field of a form would.
pub struct Query<T>(pub T);

impl<T: DeserializeOwned> Query<T> {
    fn read(parts: &Parts, wanted: impl Fn(&str) -> bool) -> Answer<T> {
        let pairs = form_urlencoded::parse(parts.uri.query().unwrap_or_default().as_bytes());
        let pairs = pairs.filter(|(name, value)| wanted(name) && !value.is_empty());
        let query = form_urlencoded::Serializer::new(String::new()).extend_pairs(pairs).finish();
        Ok(json::read(serde_urlencoded::Deserializer::new(form_urlencoded::parse(query.as_bytes())))?)
    }
}

/// A list's filter and its page, for a filter that refuses parameters which it does not know.
pub struct Listing<T, P = Paging>(pub T, pub P);

/// A way to ask for a page.
pub trait PageParameters: DeserializeOwned {
    const NAMES: &[&str];
}

impl PageParameters for Paging {
    const NAMES: &[&str] = &["page", "pageSize"];
}

impl PageParameters for CursorPaging {
    const NAMES: &[&str] = &["page", "pageSize", "cursor"];
}

impl<T: DeserializeOwned, P: PageParameters, S: Sync> FromRequestParts<S> for Listing<T, P> {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Answer<Self> {
        Ok(Self(Query::read(parts, |name| !P::NAMES.contains(&name))?, Query::read(parts, |_| true)?))
    }
}

impl<T: DeserializeOwned, S: Sync> FromRequestParts<S> for Query<T> {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Answer<Self> {
        Self::read(parts, |_| true).map(Self)
    }
}

/// The `{id}` of a path. One that cannot be an id names nothing, so it is a 404.
pub struct Id<T>(pub T);

impl<T: FromStr, S: Send + Sync> FromRequestParts<S> for Id<T> {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Answer<Self> {
        let id = Path::<String>::from_request_parts(parts, state).await.ok().and_then(|Path(id)| id.parse().ok());
        id.map(Self).ok_or_else(no_such_id)
    }
}

/// The same for a path with several, as a tuple.
pub struct Ids<T>(pub T);

impl<T: DeserializeOwned + Send, S: Send + Sync> FromRequestParts<S> for Ids<T> {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Answer<Self> {
        Path::from_request_parts(parts, state).await.map(|Path(ids)| Self(ids)).map_err(|_| no_such_id())
    }
}

fn no_such_id() -> Problem {
    Problem::new(StatusCode::NOT_FOUND, "not_found", "No record has that id.")
}
