//! The OpenAPI document, made from the handlers themselves.

use axum::{Router, body::Bytes, http::header, routing::get};
use perkline_domain::ledger::Kind;
use utoipa::{
    OpenApi as _,
    openapi::{
        Content, OpenApi, Ref, ResponseBuilder,
        path::Operation,
        security::{ApiKey, ApiKeyValue, Http, HttpAuthScheme, SecurityScheme},
    },
};

use super::Routes;
use crate::{State, http::Problem};

#[derive(utoipa::OpenApi)]
#[openapi(
    info(title = "Perkline", description = "Promotions for carts, billing systems and AI agents."),
    components(schemas(Problem, Kind)),
    security(("moduleKey" = []), ("bearer" = [])),
)]
struct Base;

/// Joins the API's areas into one router, which also serves their description.
pub fn assemble(areas: impl IntoIterator<Item = (&'static str, Routes)>) -> Router<State> {
    let mut all = Routes::with_openapi(Base::openapi());
    for (name, mut routes) in areas {
        for operation in operations(routes.get_openapi_mut()) {
            operation.tags = Some(vec![name.into()]);
            let problem = Content::new(Some(Ref::from_schema_name("Problem")));
            let failure =
                ResponseBuilder::new().description("A problem document").content("application/problem+json", problem);
            operation.responses.responses.insert("default".into(), failure.into());
        }
        all = all.merge(routes);
    }
    let (router, mut document) = all.split_for_parts();
    let components = document.components.get_or_insert_default();
    components
        .add_security_scheme("moduleKey", SecurityScheme::ApiKey(ApiKey::Header(ApiKeyValue::new("X-Module-Key"))));
    components.add_security_scheme("bearer", SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer)));
    let json = Bytes::from(document.to_json().unwrap_or_default());
    router.route("/api/openapi.json", get(async move || ([(header::CONTENT_TYPE, "application/json")], json)))
}

fn operations(document: &mut OpenApi) -> impl Iterator<Item = &mut Operation> {
    let paths = document.paths.paths.values_mut();
    paths.flat_map(|path| [&mut path.get, &mut path.post, &mut path.put, &mut path.patch, &mut path.delete]).flatten()
}
