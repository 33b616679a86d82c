//! The OpenAPI document, made from the handlers themselves.

mod examples;
mod schemas;

use std::sync::{Arc, LazyLock};

use axum::{Router, body::Bytes, http::header, routing::get};
use perkline_domain::ledger::Kind;
use serde_json::{Value, json};
use utoipa::{
    OpenApi as _,
    openapi::{
        Content, OpenApi, Ref, ResponseBuilder, Tag,
        path::Operation,
        security::{ApiKey, ApiKeyValue, Http, HttpAuthScheme, SecurityScheme},
    },
};

use super::Routes;
use crate::{State, http::Problem};

#[derive(utoipa::OpenApi)]
#[openapi(
    info(
        title = "Perkline",
        description = "Promotions for carts, billing systems and AI agents.\n\n\
            Send an API key in `X-Module-Key`, or as a bearer token. Money is a decimal string. \
            A failure is an RFC 9457 problem document with a stable `code`. \
            The examples were recorded from a real server.",
    ),
    components(schemas(Problem, Kind)),
    security(("moduleKey" = []), ("bearer" = [])),
)]
struct Base;

/// Joins the API's areas into one router, which also serves their description.
pub fn assemble(areas: impl IntoIterator<Item = (&'static str, Routes)>) -> Router<State> {
    let mut all = Routes::with_openapi(Base::openapi());
    let mut tags = Vec::new();
    for (name, mut routes) in areas {
        for operation in derived_operations(routes.get_openapi_mut()) {
            operation.tags = Some(vec![name.into()]);
            let problem = Content::new(Some(Ref::from_schema_name("Problem")));
            let failure =
                ResponseBuilder::new().description("A problem document").content("application/problem+json", problem);
            operation.responses.responses.entry("default".into()).or_insert(failure.into());
        }
        tags.push(Tag::new(name));
        all = all.merge(routes);
    }
    let (router, mut document) = all.split_for_parts();
    document.tags = Some(tags);
    let components = document.components.get_or_insert_default();
    components
        .add_security_scheme("moduleKey", SecurityScheme::ApiKey(ApiKey::Header(ApiKeyValue::new("X-Module-Key"))));
    components.add_security_scheme("bearer", SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer)));
    components
        .add_security_scheme("portal", SecurityScheme::ApiKey(ApiKey::Cookie(ApiKeyValue::new("perkline_portal"))));
    // Most servers are never asked for it.
    let json = Arc::new(LazyLock::new(move || Bytes::from(finish(&document).to_string())));
    let serve = async move || ([(header::CONTENT_TYPE, "application/json")], Bytes::clone(&json));
    router.route("/api/openapi.json", get(serve)).merge(super::reference::routes())
}

fn finish(derived: &OpenApi) -> Value {
    let mut document = json!(derived);
    for (path, _, operation) in operations(&mut document) {
        if path.starts_with("/api/users/me/") {
            operation["security"] = json!([{"portal": []}]);
        }
        // OpenAPI needs a description of every answer.
        for (status, answer) in operation["responses"].as_object_mut().into_iter().flatten() {
            if answer["description"].as_str().is_none_or(str::is_empty) {
                let status = status.parse::<axum::http::StatusCode>().ok();
                answer["description"] = status.and_then(|status| status.canonical_reason()).unwrap_or_default().into();
            }
        }
    }
    schemas::mend(&mut document);
    examples::add(&mut document);
    document
}

fn derived_operations(document: &mut OpenApi) -> impl Iterator<Item = &mut Operation> {
    let paths = document.paths.paths.values_mut();
    paths.flat_map(|path| [&mut path.get, &mut path.post, &mut path.put, &mut path.patch, &mut path.delete]).flatten()
}

/// Each operation, after its path and its method.
fn operations(document: &mut Value) -> impl Iterator<Item = (&String, &String, &mut Value)> {
    document["paths"].as_object_mut().into_iter().flatten().flat_map(|(path, methods)| {
        methods.as_object_mut().into_iter().flatten().map(move |(method, operation)| (path, method, operation))
    })
}
