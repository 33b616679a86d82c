//! Failures in the shape that TMF671 gives them.

use std::collections::BTreeMap;

use axum::{
    Json,
    body::to_bytes,
    http::{HeaderValue, StatusCode, header},
    response::{IntoResponse, Response},
};
use perkline_domain::invalid::FieldError;
use serde::{Deserialize, Serialize};
use utoipa::{
    IntoResponses, ToSchema,
    openapi::{self, Content, Ref, RefOr, ResponseBuilder},
};

#[derive(Serialize, ToSchema)]
#[schema(examples(json!({
    "code": "not_found", "reason": "Not Found", "message": "There is no such promotion.", "status": "404",
})))]
pub struct TmfError {
    /// The same as a problem document's.
    code: String,
    reason: &'static str,
    /// For people. It names each attribute that is at fault.
    message: String,
    status: String,
}

/// For the OpenAPI document, where these outrank the problem document that every route has by default.
pub struct Failures;

impl IntoResponses for Failures {
    fn responses() -> BTreeMap<String, RefOr<openapi::Response>> {
        let error = Content::new(Some(Ref::from_schema_name("TmfError")));
        let failure = ResponseBuilder::new().description("A TMF671 error").content("application/json", error).build();
        ["4XX", "5XX"].map(|range| (range.into(), failure.clone().into())).into()
    }
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Problem {
    code: String,
    detail: String,
    errors: Vec<FieldError>,
}

/// Restates a problem document, so that these routes can share every extractor with the others.
pub async fn restate(response: Response) -> Response {
    if response.headers().get(header::CONTENT_TYPE).is_none_or(|kind| kind != "application/problem+json") {
        return response;
    }
    let (mut parts, body) = response.into_parts();
    let body = to_bytes(body, usize::MAX).await.unwrap_or_default();
    let Problem { code, detail, errors } = serde_json::from_slice(&body).unwrap_or_default();
    // TMF671 has neither status.
    if [StatusCode::UNPROCESSABLE_ENTITY, StatusCode::PAYLOAD_TOO_LARGE].contains(&parts.status) {
        parts.status = StatusCode::BAD_REQUEST;
    }
    let in_words =
        |FieldError { field, message }| if field.is_empty() { message } else { format!("{field}: {message}") };
    let faults: Vec<String> = errors.into_iter().map(in_words).collect();
    let error = TmfError {
        code,
        reason: parts.status.canonical_reason().unwrap_or_default(),
        message: if faults.is_empty() { detail } else { faults.join("; ") },
        status: parts.status.as_str().into(),
    };
    parts.headers.remove(header::CONTENT_LENGTH);
    parts.headers.insert(header::CONTENT_TYPE, HeaderValue::from_static("application/json"));
    (parts, Json(error)).into_response()
}
