use axum::{Json, extract::State};
use perkline_domain::{
    cart::Cart,
    money::Currency,
    page::{Page, Paging},
    storefront::{DeliveryChoices, DeliveryOffers, DynamicLabel, FreeProducts, ProductPage, ProductPageQuery},
};
use perkline_service::Service;
use serde::Deserialize;
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;

use super::Routes;
use crate::http::{Answer, Body, Caller, Query, RawBody};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(product_page))
        .routes(routes!(free_products))
        .routes(routes!(delivery_methods))
        .routes(routes!(dynamic_labels))
}

/// Get badges and promotional prices for products
#[utoipa::path(
    post, path = "/api/product-page", request_body = ProductPageQuery,
    responses((status = OK, body = ProductPage)),
)]
async fn product_page(
    State(service): State<Service>,
    caller: Caller,
    Body(query): Body<ProductPageQuery>,
) -> Answer<Json<ProductPage>> {
    Ok(Json(service.product_page(&caller, &query).await?))
}

/// List the free items that a cart has earned
#[utoipa::path(post, path = "/api/free-products", request_body = Cart, responses((status = OK, body = FreeProducts)))]
async fn free_products(
    State(service): State<Service>,
    caller: Caller,
    Body(cart): Body<Cart>,
) -> Answer<Json<FreeProducts>> {
    Ok(Json(service.free_products(&caller, &cart).await?))
}

#[derive(ToSchema)]
struct DeliveryQuery {
    #[serde(flatten)]
    cart: Cart,
    #[serde(flatten)]
    choices: DeliveryChoices,
}

/// Find the delivery methods that a cart gets a discount on
#[utoipa::path(
    post, path = "/api/delivery-methods", request_body = DeliveryQuery,
    responses((status = OK, body = DeliveryOffers)),
)]
async fn delivery_methods(
    State(service): State<Service>,
    caller: Caller,
    body: RawBody,
) -> Answer<Json<DeliveryOffers>> {
    // Read a part at a time, because serde's `flatten` would lose the path of a faulty field.
    let query = DeliveryQuery { cart: body.parse()?, choices: body.parse()? };
    Ok(Json(service.delivery_offers(&caller, &query.cart, &query.choices).await?))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct LabelQuery {
    /// By default the organization's.
    #[param(inline)]
    currency: Option<Currency>,
}

/// Summarize the running promotions that anyone can have
#[utoipa::path(
    get, path = "/api/dynamic-labels", params(LabelQuery, Paging),
    responses((status = OK, body = Page<DynamicLabel>)),
)]
async fn dynamic_labels(
    State(service): State<Service>,
    caller: Caller,
    Query(query): Query<LabelQuery>,
    Query(paging): Query<Paging>,
) -> Answer<Json<Page<DynamicLabel>>> {
    Ok(Json(service.dynamic_labels(&caller, query.currency, paging).await?))
}
