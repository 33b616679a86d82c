use axum::{Json, extract::State};
use perkline_domain::{cart::Cart, pricing::Pricing};
use perkline_service::Service;
use utoipa_axum::routes;

use super::Routes;
use crate::http::{Answer, Body, Caller};

pub fn routes() -> Routes {
    Routes::new().routes(routes!(apply_promotion))
}

/// Price a cart
///
/// It writes nothing. A code that gives nothing is reported in `codes`, and never fails the call.
#[utoipa::path(post, path = "/api/cart/apply-promotion", request_body = Cart, responses((status = OK, body = Pricing)))]
async fn apply_promotion(
    State(service): State<Service>,
    caller: Caller,
    Body(cart): Body<Cart>,
) -> Answer<Json<Pricing>> {
    Ok(Json(service.price_cart(&caller, &cart).await?))
}
