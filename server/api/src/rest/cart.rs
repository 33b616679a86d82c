use axum::{
    extract::State,
    http::{HeaderValue, header},
    response::{IntoResponse, Response},
};
use perkline_domain::{cart::Cart, pricing::Pricing};
use perkline_service::Error;
use utoipa_axum::routes;

use super::Routes;
use crate::http::{Answer, Caller, RawBody};

pub fn routes() -> Routes {
    Routes::new().routes(routes!(apply_promotion))
}

/// Price a cart
///
/// It writes nothing. A code that gives nothing is reported in `codes`, and never fails the call.
#[utoipa::path(post, path = "/api/cart/apply-promotion", request_body = Cart, responses((status = OK, body = Pricing)))]
async fn apply_promotion(State(state): State<crate::State>, caller: Caller, body: RawBody) -> Answer<Response> {
    let cart = body.parse_with(Cart::from_json)?;
    answer_with(&state.service.price_cart(&caller, &cart).await?)
}

/// The same as `Json(pricing)`, but quicker.
pub(super) fn answer_with(pricing: &Pricing) -> Answer<Response> {
    let json = pricing.to_json().map_err(|error| Error::Internal(error.to_string()))?;
    Ok(([(header::CONTENT_TYPE, HeaderValue::from_static("application/json"))], json).into_response())
}
