use axum::{
    Json,
    extract::State,
    http::header,
    response::{IntoResponse, Response},
};
use perkline_domain::{
    id::OfferId,
    json::{self, Patch},
    offer::{Channel, Offer, OfferFilter, OfferRecord},
    page::{Page, Paging},
};
use perkline_service::{Service, offer::MOST_LISTED};
use serde::Deserialize;
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;

use super::{Created, DONE, Done, Routes, Saved, created, saved};
use crate::http::{Answer, Body, Caller, Id, Listing, Query, RawBody};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(list_offers, create_offer))
        .routes(routes!(search_offers))
        .routes(routes!(offers_prompt_block))
        .routes(routes!(get_offer, update_offer, delete_offer))
}

/// List offers
///
/// The last to be changed comes first.
#[utoipa::path(
    get, path = "/api/offers", params(OfferFilter, Paging),
    responses((status = OK, body = Page<OfferRecord>)),
)]
async fn list_offers(
    State(service): State<Service>,
    caller: Caller,
    Listing(filter, paging): Listing<OfferFilter>,
) -> Answer<Json<Page<OfferRecord>>> {
    Ok(Json(service.offers(&caller, &filter, paging).await?))
}

#[derive(ToSchema)]
#[schema(rename_all = "camelCase")]
#[expect(dead_code, reason = "it only describes the body, whose two parts are read separately")]
struct OfferSearch {
    /// Counted from 1.
    page: Option<u32>,
    /// At most 200, which is the default.
    page_size: Option<u32>,
    /// Text in the name, value, code or tags.
    search: Option<String>,
    status: Option<perkline_domain::offer::OfferStatus>,
    #[schema(rename = "offer_type")]
    offer_type: Option<perkline_domain::offer::OfferType>,
    #[schema(rename = "date_window")]
    date_window: Option<perkline_domain::offer::DateWindow>,
}

/// List offers, with the filters in the body
#[utoipa::path(
    post, path = "/api/offers/list", request_body = Option<OfferSearch>,
    responses((status = OK, body = Page<OfferRecord>)),
)]
async fn search_offers(
    State(service): State<Service>,
    caller: Caller,
    body: RawBody,
) -> Answer<Json<Page<OfferRecord>>> {
    let mut fields = body.fields()?;
    let page = fields.take("page")?.flatten();
    let page_size = fields.take("pageSize")?.flatten();
    let paging = Paging { page: page.unwrap_or(1), page_size: page_size.unwrap_or(MOST_LISTED) };
    Ok(Json(service.offers(&caller, &json::read(serde_json::Value::Object(fields.0))?, paging).await?))
}

/// Create an offer
#[utoipa::path(post, path = "/api/offers", request_body = Offer, responses((status = CREATED, body = OfferRecord)))]
async fn create_offer(
    State(service): State<Service>,
    caller: Caller,
    Body(patch): Body<Patch>,
) -> Answer<Created<OfferRecord>> {
    Ok(created(service.save_offer(&caller, None, patch).await?))
}

/// Read an offer
#[utoipa::path(
    get, path = "/api/offers/{id}", params(("id" = OfferId, Path)),
    responses((status = OK, body = OfferRecord)),
)]
async fn get_offer(State(service): State<Service>, caller: Caller, Id(id): Id<OfferId>) -> Answer<Json<OfferRecord>> {
    Ok(Json(service.offer(&caller, id).await?))
}

/// Change an offer
///
/// Only the fields that are sent change.
#[utoipa::path(
    put, path = "/api/offers/{id}", params(("id" = OfferId, Path)), request_body = Offer,
    responses((status = OK, body = Saved<OfferRecord>)),
)]
async fn update_offer(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<OfferId>,
    Body(patch): Body<Patch>,
) -> Answer<Json<Saved<OfferRecord>>> {
    Ok(saved(service.save_offer(&caller, Some(id), patch).await?))
}

/// Delete an offer and its images
#[utoipa::path(
    delete, path = "/api/offers/{id}", params(("id" = OfferId, Path)),
    responses((status = OK, body = Done)),
)]
async fn delete_offer(State(service): State<Service>, caller: Caller, Id(id): Id<OfferId>) -> Answer<Json<Done>> {
    service.delete_offer(&caller, id).await?;
    Ok(DONE)
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub(crate) struct PromptQuery {
    /// Leave out offers that are not for this customer, and add those that are only for them.
    pub customer_id: Option<String>,
    #[serde(default)]
    #[param(inline, required = false)]
    pub channel: Channel,
}

/// The five newest offers, for an agent's system prompt
///
/// It is empty when there are none.
#[utoipa::path(
    get, path = "/api/offers/prompt-block", params(PromptQuery),
    responses((status = OK, content((String = "text/markdown"), (String = "text/plain")))),
)]
async fn offers_prompt_block(
    State(service): State<Service>,
    caller: Caller,
    Query(PromptQuery { customer_id, channel }): Query<PromptQuery>,
) -> Answer<Response> {
    let kind = match channel {
        Channel::Text => "text/markdown; charset=utf-8",
        Channel::Voice => "text/plain; charset=utf-8",
    };
    Ok(([(header::CONTENT_TYPE, kind)], service.prompt_block(&caller, customer_id, channel).await?).into_response())
}
