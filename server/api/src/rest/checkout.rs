use axum::{Json, extract::State, http::StatusCode, response::Response};
use perkline_domain::{cart::Cart, pricing::Pricing, refund::Refund};
use perkline_service::{
    Service,
    code::{CodeRequest, Held, Validity},
    ledger::{Checkout, Expectations, Registered, Registration, Return, Reversal, Reverted},
};
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::{DONE, Done, Routes, Saved, cart::answer_with, saved};
use crate::http::{Answer, Body, Caller, RawBody};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(checkout))
        .routes(routes!(add_code))
        .routes(routes!(validate_code))
        .routes(routes!(use_code))
        .routes(routes!(delete_held_code))
        .routes(routes!(register_usage))
        .routes(routes!(revert_usage))
        .routes(routes!(return_items))
}

#[derive(ToSchema)]
struct CheckoutRequest {
    #[serde(flatten)]
    cart: Cart,
    #[serde(flatten)]
    checkout: Checkout,
    #[serde(flatten)]
    expectations: Expectations,
}

/// Price a cart, use its codes and record the order, all or nothing
///
/// A code that does not apply is a 422 with its reason as `code`. A 409 is `price_changed`, `order_conflict`
/// or `order_reverted`.
#[utoipa::path(
    post, path = "/api/cart/checkout", request_body = CheckoutRequest,
    responses((status = OK, body = Pricing)),
)]
async fn checkout(State(state): State<crate::State>, caller: Caller, body: RawBody) -> Answer<Response> {
    // The last two only skip over the items. Reading all three at once would have serde copy the whole body first.
    let cart = body.parse_with(Cart::from_json)?;
    let request = CheckoutRequest { cart, checkout: body.parse()?, expectations: body.parse()? };
    let service = &state.service;
    answer_with(&service.checkout_expecting(&caller, &request.cart, &request.checkout, &request.expectations).await?)
}

/// Hold one of a code's uses for a customer
#[utoipa::path(
    post, path = "/api/cart/add-code", request_body = CodeRequest,
    responses((status = OK, body = Saved<Held>)),
)]
async fn add_code(
    State(service): State<Service>,
    caller: Caller,
    Body(request): Body<CodeRequest>,
) -> Answer<Json<Saved<Held>>> {
    Ok(saved(service.hold_code(&caller, &request).await?))
}

/// Check that a customer could use a code
#[utoipa::path(
    post, path = "/api/cart/validate-code", request_body = CodeRequest,
    responses((status = OK, body = Validity)),
)]
async fn validate_code(
    State(service): State<Service>,
    caller: Caller,
    Body(request): Body<CodeRequest>,
) -> Answer<Json<Validity>> {
    Ok(Json(service.validate_code(&caller, &request).await?))
}

/// Use a code
#[utoipa::path(post, path = "/api/cart/use-code", request_body = CodeRequest, responses((status = OK, body = Done)))]
async fn use_code(
    State(service): State<Service>,
    caller: Caller,
    Body(request): Body<CodeRequest>,
) -> Answer<Json<Done>> {
    service.use_code(&caller, &request).await?;
    Ok(DONE)
}

/// End a customer's hold on a code
#[utoipa::path(post, path = "/api/cart/delete-code", request_body = CodeRequest, responses((status = OK, body = Done)))]
async fn delete_held_code(
    State(service): State<Service>,
    caller: Caller,
    Body(request): Body<CodeRequest>,
) -> Answer<Json<Done>> {
    service.release_code(&caller, &request).await?;
    Ok(DONE)
}

/// Record the promotions that an order was given
#[utoipa::path(
    post, path = "/api/cart/register-usage", request_body = Registration,
    responses(
        (status = OK, body = Registered),
        (status = MULTI_STATUS, description = "Some were refused", body = Registered),
    ),
)]
async fn register_usage(
    State(service): State<Service>,
    caller: Caller,
    Body(registration): Body<Registration>,
) -> Answer<(StatusCode, Json<Registered>)> {
    let registered = service.register_usage(&caller, &registration).await?;
    Ok((if registered.ok { StatusCode::OK } else { StatusCode::MULTI_STATUS }, Json(registered)))
}

#[derive(ToSchema)]
struct RevertRequest {
    #[serde(flatten)]
    reversal: Reversal,
    #[serde(flatten)]
    finality: Finality,
}

#[derive(serde::Deserialize, ToSchema)]
struct Finality {
    /// Refuse this `orderId` from now on, even if no order has it yet. Send it for a checkout that timed out.
    r#final: Option<bool>,
}

/// Give back a cancelled order's codes, uses and budget
#[utoipa::path(
    post, path = "/api/cart/revert-usage", request_body = RevertRequest,
    responses((status = OK, body = Saved<Reverted>)),
)]
async fn revert_usage(State(service): State<Service>, caller: Caller, body: RawBody) -> Answer<Json<Saved<Reverted>>> {
    let request = RevertRequest { reversal: body.parse()?, finality: body.parse()? };
    Ok(saved(match request.finality.r#final {
        Some(true) => service.revert_order_finally(&caller, &request.reversal).await?,
        _ => service.revert_order(&caller, &request.reversal).await?,
    }))
}

/// Work out the refund for returned items
#[utoipa::path(post, path = "/api/cart/return-items", request_body = Return, responses((status = OK, body = Refund)))]
async fn return_items(
    State(service): State<Service>,
    caller: Caller,
    Body(request): Body<Return>,
) -> Answer<Json<Refund>> {
    Ok(Json(service.return_items(&caller, &request).await?))
}
