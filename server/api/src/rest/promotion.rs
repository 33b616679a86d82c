use axum::{Json, extract::State};
use perkline_domain::{
    extension::ExtensionTypes,
    history::Revision,
    id::PromotionId,
    json::Patch,
    page::{Page, Paging},
    promotion::{Group, PromotionFilter, PromotionRecord, Terms},
};
use perkline_service::{
    Service,
    promotion::{Placement, Warned},
};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::{Created, DONE, Done, Named, Routes, Undo, created, id_in};
use crate::http::{Answer, Body, Caller, Id, Query};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(list_promotions, create_promotion, update_named_promotion, archive_named_promotion))
        .routes(routes!(get_promotion, update_promotion, archive_promotion))
        .routes(routes!(replace_tree))
        .routes(routes!(list_revisions))
        .routes(routes!(undo_promotion))
        .routes(routes!(reorder_promotions))
        .routes(routes!(list_extension_types))
}

// Typed clients know these two schemas by their names.
#[derive(Serialize, ToSchema)]
#[schema(as = Page_Promotion)]
struct PromotionPage(#[schema(inline)] Page<Warned<PromotionRecord>>);

/// A record as it is after a change.
#[derive(Serialize, ToSchema)]
#[schema(as = Saved_Promotion)]
struct SavedPromotion {
    ok: bool,
    #[serde(flatten)]
    record: Warned<PromotionRecord>,
}

async fn saved(service: &Service, caller: &Caller, record: PromotionRecord) -> Answer<Json<SavedPromotion>> {
    Ok(Json(SavedPromotion { ok: true, record: service.with_warnings(caller, record).await? }))
}

/// List extension types
///
/// The rule and benefit types that a custom build adds, and what each needs in a cart's `extensions`.
#[utoipa::path(get, path = "/api/promotions/extension-types", responses((status = OK, body = ExtensionTypes)))]
async fn list_extension_types(State(service): State<Service>, caller: Caller) -> Answer<Json<ExtensionTypes>> {
    Ok(Json(service.extension_types(&caller)?))
}

/// List promotions in running order
#[utoipa::path(
    get, path = "/api/promotions", params(PromotionFilter, Paging),
    responses((status = OK, body = PromotionPage)),
)]
async fn list_promotions(
    State(service): State<Service>,
    caller: Caller,
    Query(filter): Query<PromotionFilter>,
    Query(paging): Query<Paging>,
) -> Answer<Json<PromotionPage>> {
    let page = service.promotions(&caller, &filter, paging).await?;
    Ok(Json(PromotionPage(service.page_with_warnings(&caller, page, |promotion| promotion.id).await?)))
}

/// Create a promotion
#[utoipa::path(
    post, path = "/api/promotions", request_body = Terms,
    responses((status = CREATED, body = Warned<PromotionRecord>)),
)]
async fn create_promotion(
    State(service): State<Service>,
    caller: Caller,
    Body(patch): Body<Patch>,
) -> Answer<Created<Warned<PromotionRecord>>> {
    let record = service.create_promotion(&caller, patch).await?;
    Ok(created(service.with_warnings(&caller, record).await?))
}

/// Read a promotion
#[utoipa::path(
    get, path = "/api/promotions/{id}", params(("id" = PromotionId, Path)),
    responses((status = OK, body = Warned<PromotionRecord>)),
)]
async fn get_promotion(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<PromotionId>,
) -> Answer<Json<Warned<PromotionRecord>>> {
    let record = service.promotion(&caller, id).await?;
    Ok(Json(service.with_warnings(&caller, record).await?))
}

/// Change a promotion
///
/// Only the fields that are sent change. With a `revision` that is not the current one, it is a 409.
#[utoipa::path(
    put, path = "/api/promotions/{id}", params(("id" = PromotionId, Path)), request_body = Terms,
    responses((status = OK, body = SavedPromotion)),
)]
async fn update_promotion(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<PromotionId>,
    Body(patch): Body<Patch>,
) -> Answer<Json<SavedPromotion>> {
    saved(&service, &caller, service.update_promotion(&caller, id, patch).await?).await
}

/// Change the promotion whose `id` is in the body
#[utoipa::path(
    put, path = "/api/promotions", request_body = Terms,
    responses((status = OK, body = SavedPromotion)),
)]
async fn update_named_promotion(
    service: State<Service>,
    caller: Caller,
    Body(mut patch): Body<Patch>,
) -> Answer<Json<SavedPromotion>> {
    update_promotion(service, caller, Id(id_in(&mut patch)?), Body(patch)).await
}

/// Replace a promotion's tree
///
/// The body is the root group. It may also name a `revision`.
#[utoipa::path(
    put, path = "/api/promotions/{id}/tree", params(("id" = PromotionId, Path)), request_body = Group,
    responses((status = OK, body = SavedPromotion)),
)]
async fn replace_tree(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<PromotionId>,
    Body(root): Body<Patch>,
) -> Answer<Json<SavedPromotion>> {
    saved(&service, &caller, service.replace_tree(&caller, id, root).await?).await
}

/// Archive a promotion
///
/// It stops applying and leaves the list, but can still be read.
#[utoipa::path(
    delete, path = "/api/promotions/{id}", params(("id" = PromotionId, Path)),
    responses((status = OK, body = Done)),
)]
async fn archive_promotion(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<PromotionId>,
) -> Answer<Json<Done>> {
    service.archive_promotion(&caller, id).await?;
    Ok(DONE)
}

/// Archive the promotion whose `id` is in the body
#[utoipa::path(delete, path = "/api/promotions", request_body = Named, responses((status = OK, body = Done)))]
async fn archive_named_promotion(
    service: State<Service>,
    caller: Caller,
    Body(named): Body<Named>,
) -> Answer<Json<Done>> {
    archive_promotion(service, caller, Id(named.id.into())).await
}

/// List a promotion's revisions, newest first
#[utoipa::path(
    get, path = "/api/promotions/{id}/revisions", params(("id" = PromotionId, Path), Paging),
    responses((status = OK, body = Page<Revision<Terms>>)),
)]
async fn list_revisions(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<PromotionId>,
    Query(paging): Query<Paging>,
) -> Answer<Json<Page<Revision<Terms>>>> {
    Ok(Json(service.promotion_revisions(&caller, id, paging).await?))
}

/// Take back what one revision changed
#[utoipa::path(
    post, path = "/api/promotions/{id}/undo", params(("id" = PromotionId, Path)), request_body = Undo,
    responses((status = OK, body = SavedPromotion)),
)]
async fn undo_promotion(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<PromotionId>,
    Body(undo): Body<Undo>,
) -> Answer<Json<SavedPromotion>> {
    saved(&service, &caller, service.undo_promotion(&caller, id, undo.revision).await?).await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Reordering {
    items: Vec<Placement>,
}

/// Move promotions in the running order
#[utoipa::path(patch, path = "/api/promotions/order", request_body = Reordering, responses((status = OK, body = Done)))]
async fn reorder_promotions(
    State(service): State<Service>,
    caller: Caller,
    Body(body): Body<Reordering>,
) -> Answer<Json<Done>> {
    service.reorder_promotions(&caller, body.items).await?;
    Ok(DONE)
}
