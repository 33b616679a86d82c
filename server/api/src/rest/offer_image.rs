use axum::{Json, extract::State, http::HeaderMap, response::Response};
use perkline_domain::{
    id::{ImageId, OfferId},
    offer::Image,
};
use perkline_service::Service;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;

use super::{Created, DONE, Done, Routes, Saved, created, saved};
use crate::http::{Answer, Body, Caller, Id, Ids, Query, image};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(upload_image))
        .routes(routes!(reorder_images))
        .routes(routes!(serve_image))
        .routes(routes!(set_primary_image))
        .routes(routes!(delete_image))
}

#[derive(ToSchema)]
#[expect(dead_code, reason = "it only describes the form")]
struct ImageForm {
    /// JPEG, PNG, WebP, GIF or HEIC, of at most 10 MB.
    #[schema(format = Binary, content_media_type = "application/octet-stream")]
    file: String,
}

/// Add an image to an offer
///
/// An offer has at most 12. Its first is its primary one.
#[utoipa::path(
    post, path = "/api/offers/{id}/images/upload", params(("id" = OfferId, Path)),
    request_body(content = ImageForm, content_type = "multipart/form-data"),
    responses((status = CREATED, body = Image)),
)]
async fn upload_image(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<OfferId>,
    headers: HeaderMap,
    body: axum::body::Body,
) -> Answer<Created<Image>> {
    let upload = image::receive(&headers, body, service.check_upload(&caller, id).await).await?;
    Ok(created(service.add_image(&caller, id, upload).await?))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct ImageOrder {
    /// Each of the offer's images, once.
    image_ids: Vec<ImageId>,
}

#[derive(Serialize, ToSchema)]
struct Images {
    images: Vec<Image>,
}

/// Put an offer's images in order
#[utoipa::path(
    put, path = "/api/offers/{id}/images/reorder", params(("id" = OfferId, Path)), request_body = ImageOrder,
    responses((status = OK, body = Saved<Images>)),
)]
async fn reorder_images(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<OfferId>,
    Body(order): Body<ImageOrder>,
) -> Answer<Json<Saved<Images>>> {
    Ok(saved(Images { images: service.arrange_images(&caller, id, Some(order.image_ids), None).await? }))
}

/// Make an image its offer's primary one
#[utoipa::path(
    post, path = "/api/offers/{id}/images/{image_id}/set-primary",
    params(("id" = OfferId, Path), ("image_id" = ImageId, Path)), responses((status = OK, body = Saved<Images>)),
)]
async fn set_primary_image(
    State(service): State<Service>,
    caller: Caller,
    Ids((offer, id)): Ids<(OfferId, ImageId)>,
) -> Answer<Json<Saved<Images>>> {
    Ok(saved(Images { images: service.arrange_images(&caller, offer, None, Some(id)).await? }))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct ViewerQuery {
    /// For a key that may only quote: the customer whom the offer was quoted for.
    customer_id: Option<String>,
}

/// Fetch an image
///
/// It never changes, so it may be cached for good.
#[utoipa::path(
    get, path = "/api/offers/{id}/images/{image_id}/serve",
    params(("id" = OfferId, Path), ("image_id" = ImageId, Path), ViewerQuery),
    responses((status = OK, content_type = "image/*", body = String), (status = NOT_MODIFIED)),
)]
async fn serve_image(
    State(service): State<Service>,
    caller: Caller,
    Ids((offer, id)): Ids<(OfferId, ImageId)>,
    Query(viewer): Query<ViewerQuery>,
    headers: HeaderMap,
) -> Answer<Response> {
    Ok(image::send(service.image(&caller, offer, id, viewer.customer_id).await?, &headers))
}

/// Delete an image
///
/// If it was the primary one, the first that is left takes its place.
#[utoipa::path(
    delete, path = "/api/offers/{id}/images/{image_id}",
    params(("id" = OfferId, Path), ("image_id" = ImageId, Path)), responses((status = OK, body = Done)),
)]
async fn delete_image(
    State(service): State<Service>,
    caller: Caller,
    Ids((offer, id)): Ids<(OfferId, ImageId)>,
) -> Answer<Json<Done>> {
    service.delete_image(&caller, offer, id).await?;
    Ok(DONE)
}
