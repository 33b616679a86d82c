//! The console's pages, its server functions and its files.

mod assets;

use std::time::Duration;

use axum::{
    Router,
    extract::{FromRequest, Request, State},
    http::{HeaderMap, HeaderValue, Method, StatusCode, header, request::Parts},
    response::{IntoResponse, Redirect, Response},
    routing::{get, post},
};
use leptos::prelude::{AnyView, IntoAny, LeptosOptions};
use perkline_api::http::{Answer, Id, Ids, PortalCaller, Problem, Query, RawBody, image};
use perkline_app::{App, PortalApp, document::document, request};
use perkline_domain::id::{ImageId, OfferId};
use perkline_service::Error;

pub use self::assets::Site;

/// A query to a database that has frozen never returns, and the page that waits for it must still be answered.
const RENDER_TIME_LIMIT: Duration = Duration::from_secs(60);

pub fn router(state: &crate::State) -> Router<crate::State> {
    // Leptos renders on one executor for the whole process, so this fails only if another server has started it.
    // `generate_route_list` would start it too, but while that runs, any page that begins to load data hangs for good.
    let _ = any_spawner::Executor::init_tokio();
    let renderer = |options: LeptosOptions, app: fn() -> AnyView| {
        let service = state.service.clone();
        leptos_axum::render_app_async_with_context(
            move || request::provide(service.clone()),
            move || document(options.clone(), &assets::folder(), app),
        )
    };
    let whole = renderer(assets::leptos_options(), || App().into_any());
    let portal = assets::portal_options().map(|options| renderer(options, || PortalApp().into_any()));
    // The app's own router tells its pages apart, and answers 404 for any other path.
    let page = move |State(state): State<crate::State>, mut request: Request| async move {
        if request.uri().path().starts_with("/api/") || !request.method().is_safe() {
            let detail = "There is no such route. GET /api/openapi.json lists them.";
            return Problem::new(StatusCode::NOT_FOUND, "not_found", detail).into_answer();
        }
        // Leptos redirects only a client that asks for HTML, and HTML is all that a page can be.
        request.headers_mut().insert(header::ACCEPT, HeaderValue::from_static("text/html"));
        let render = portal.filter(|_| request.uri().path().starts_with("/portal/")).unwrap_or(whole);
        tokio::time::timeout(RENDER_TIME_LIMIT, render(with_visitor(&state, request))).await.unwrap_or_else(|_| {
            tracing::warn!("a page took too long to render");
            Problem::from(Error::Overloaded).into_answer()
        })
    };
    Router::new()
        .route("/pkg/{*path}", get(assets::serve))
        .route("/rpc/{name}", post(call))
        .route("/portal/{slug}/enter", get(enter))
        .route("/portal/{slug}/offers/{offer}/images/{image}", get(gallery_image))
        .fallback(page)
}

async fn gallery_image(
    State(state): State<crate::State>,
    Ids((slug, offer, id)): Ids<(String, OfferId, ImageId)>,
    caller: Answer<PortalCaller>,
    headers: HeaderMap,
) -> Answer<Response> {
    let organization = state.service.portal(&slug).await?;
    let member = caller.ok().map(|PortalCaller(member)| member);
    Ok(image::send(state.service.gallery_image(&organization, member.as_ref(), offer, id).await?, &headers))
}

#[derive(serde::Deserialize)]
struct Link {
    token: Option<String>,
}

/// Where a shop's sign-in link leads. It moves on at once, so that the token leaves the address bar.
async fn enter(
    State(state): State<crate::State>,
    Id(slug): Id<String>,
    Query(link): Query<Link>,
    parts: Parts,
) -> Answer<Response> {
    let home = format!("/portal/{}", state.service.portal(&slug).await?.slug);
    // Whatever only checks that a link is there must not use it up.
    let token = link.token.filter(|_| parts.method == Method::GET).unwrap_or_default();
    match state.service.enter_portal(&token).await {
        Ok(session) => {
            let cookie =
                request::portal_cookie(Some(session), state.network.visitor(&parts.headers, &parts.extensions));
            Ok(([(header::SET_COOKIE, cookie)], Redirect::to(&format!("{home}/account"))).into_response())
        }
        Err(Error::Unauthenticated(_)) => Ok(Redirect::to(&format!("{home}/sign-in?link=used")).into_response()),
        Err(error) => Err(error.into()),
    }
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
