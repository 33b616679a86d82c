use axum::{Json, extract::State};
use perkline_domain::{
    code::{CodeFilter, CodeRecord, CodeTerms},
    history::Revision,
    id::{CodeId, PromotionId},
    json::Patch,
    page::{Page, Paging},
};
use perkline_service::Service;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::{Created, DONE, Done, Named, Routes, Saved, Undo, created, id_in, saved};
use crate::http::{Answer, Body, Caller, Id, Listing, Query};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(list_codes, create_code, update_named_code, delete_named_code))
        .routes(routes!(get_code, update_code, delete_code))
        .routes(routes!(list_code_revisions))
        .routes(routes!(undo_code))
}

#[derive(ToSchema)]
#[expect(dead_code, reason = "it describes a body that is read as a patch")]
struct CodeBody {
    #[serde(flatten)]
    terms: CodeTerms,
    /// Makes that promotion need a code, and accept this one.
    promotion_id: Option<PromotionId>,
}

/// List codes and pools, newest first
#[utoipa::path(get, path = "/api/codes", params(CodeFilter, Paging), responses((status = OK, body = Page<CodeRecord>)))]
async fn list_codes(
    State(service): State<Service>,
    caller: Caller,
    Listing(filter, paging): Listing<CodeFilter>,
) -> Answer<Json<Page<CodeRecord>>> {
    Ok(Json(service.codes(&caller, &filter, paging).await?))
}

/// Create a static code or a pool
///
/// A pool is filled in the background. Its `generated` shows the progress.
#[utoipa::path(post, path = "/api/codes", request_body = CodeBody, responses((status = CREATED, body = CodeRecord)))]
async fn create_code(
    State(service): State<Service>,
    caller: Caller,
    Body(patch): Body<Patch>,
) -> Answer<Created<CodeRecord>> {
    Ok(created(service.create_code(&caller, patch).await?))
}

/// Read a code or a pool
#[utoipa::path(
    get, path = "/api/codes/{id}", params(("id" = CodeId, Path)),
    responses((status = OK, body = CodeRecord)),
)]
async fn get_code(State(service): State<Service>, caller: Caller, Id(id): Id<CodeId>) -> Answer<Json<CodeRecord>> {
    Ok(Json(service.code(&caller, id).await?))
}

/// Change a code or a pool
#[utoipa::path(
    put, path = "/api/codes/{id}", params(("id" = CodeId, Path)), request_body = CodeBody,
    responses((status = OK, body = Saved<CodeRecord>)),
)]
async fn update_code(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<CodeId>,
    Body(patch): Body<Patch>,
) -> Answer<Json<Saved<CodeRecord>>> {
    Ok(saved(service.update_code(&caller, id, patch).await?))
}

/// Change the code whose `id` is in the body
#[utoipa::path(put, path = "/api/codes", request_body = CodeBody, responses((status = OK, body = Saved<CodeRecord>)))]
async fn update_named_code(
    service: State<Service>,
    caller: Caller,
    Body(mut patch): Body<Patch>,
) -> Answer<Json<Saved<CodeRecord>>> {
    update_code(service, caller, Id(id_in(&mut patch)?), Body(patch)).await
}

/// Delete a code or a pool
#[utoipa::path(delete, path = "/api/codes/{id}", params(("id" = CodeId, Path)), responses((status = OK, body = Done)))]
async fn delete_code(State(service): State<Service>, caller: Caller, Id(id): Id<CodeId>) -> Answer<Json<Done>> {
    service.delete_code(&caller, id).await?;
    Ok(DONE)
}

/// Delete the code whose `id` is in the body
#[utoipa::path(delete, path = "/api/codes", request_body = Named, responses((status = OK, body = Done)))]
async fn delete_named_code(service: State<Service>, caller: Caller, Body(named): Body<Named>) -> Answer<Json<Done>> {
    delete_code(service, caller, Id(named.id.into())).await
}

/// List a code's revisions, newest first
#[utoipa::path(
    get, path = "/api/codes/{id}/revisions", params(("id" = CodeId, Path), Paging),
    responses((status = OK, body = Page<Revision<CodeTerms>>)),
)]
async fn list_code_revisions(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<CodeId>,
    Query(paging): Query<Paging>,
) -> Answer<Json<Page<Revision<CodeTerms>>>> {
    Ok(Json(service.code_revisions(&caller, id, paging).await?))
}

/// Take back what one revision changed
#[utoipa::path(
    post, path = "/api/codes/{id}/undo", params(("id" = CodeId, Path)), request_body = Undo,
    responses((status = OK, body = Saved<CodeRecord>)),
)]
async fn undo_code(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<CodeId>,
    Body(undo): Body<Undo>,
) -> Answer<Json<Saved<CodeRecord>>> {
    Ok(saved(service.undo_code(&caller, id, undo.revision).await?))
}
