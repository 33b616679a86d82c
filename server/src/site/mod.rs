//! The console's pages, its server functions and its files.

mod assets;

use axum::{
    Router,
    extract::{FromRequest, Request, State},
    http::{HeaderValue, StatusCode, header},
    response::{IntoResponse, Response},
    routing::{get, post},
};
use leptos::prelude::LeptosOptions;
use perkline_app::{document::document, request};

use crate::http::{Answer, Problem, RawBody};

pub fn router(state: &crate::State) -> Router<crate::State> {
    // Walking the routes is also what starts the executor that Leptos renders on.
    drop(leptos_axum::generate_route_list(perkline_app::App));
    let options = assets::leptos_options();
    let service = state.service.clone();
    let render = leptos_axum::render_app_async_with_context(
        move || request::provide(service.clone()),
        move || document(LeptosOptions::clone(&options), &assets::folder()),
    );
    // The app's own router tells its pages apart, and answers 404 for any other path.
    let page = move |State(state): State<crate::State>, mut request: Request| async move {
        if request.uri().path().starts_with("/api/") || !request.method().is_safe() {
            let detail = "There is no such route. GET /api/openapi.json lists them.";
            return Problem::new(StatusCode::NOT_FOUND, "not_found", detail).into_answer();
        }
        // Leptos redirects only a client that asks for HTML, and HTML is all that a page can be.
        request.headers_mut().insert(header::ACCEPT, HeaderValue::from_static("text/html"));
        render(with_visitor(&state, request)).await
    };
    Router::new().route("/pkg/{*path}", get(assets::serve)).route("/rpc/{name}", post(call)).fallback(page)
}

fn with_visitor(state: &crate::State, mut request: Request) -> Request {
    let visitor = state.network.visitor(request.headers(), request.extensions());
    request.extensions_mut().insert(visitor);
    request
}

async fn call(State(state): State<crate::State>, request: Request) -> Answer<Response> {
    // Leptos would read a body of any size.
    let (parts, body) = with_visitor(&state, request).into_parts();
    let RawBody(bytes) = RawBody::from_request(Request::new(body), &()).await?;
    let provide = move || request::provide(state.service.clone());
    Ok(leptos_axum::handle_server_fns_with_context(provide, Request::from_parts(parts, bytes.into()))
        .await
        .into_response())
}
