//! The REST API. Each handler reads a request, calls one use case and gives its answer.

mod agent;
mod api_key;
mod audience;
mod backtest;
mod cart;
mod checkout;
mod code;
mod coupon;
mod customer;
mod event;
mod health;
mod ledger;
mod mail;
mod metrics;
mod notification;
mod offer;
mod offer_image;
mod openapi;
mod operator;
mod plan;
mod plan_order;
mod pool;
mod promo_code;
mod promotion;
mod reference;
mod referral;
mod rotation;
mod settings;
mod storefront;
mod subscription;
mod tmf;
mod webhook;

use axum::{
    Json, Router,
    body::Body,
    http::{StatusCode, header},
    response::{IntoResponse, Response},
};
use futures::TryStreamExt;
pub(crate) use offer::PromptQuery;
use perkline_domain::{Invalid, json::Patch};
use perkline_service::export::Csv;
use serde::{Serialize, de::DeserializeOwned};
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;

use crate::{
    State,
    http::{Answer, Problem},
};

type Routes = OpenApiRouter<State>;

pub fn router() -> Router<State> {
    let areas = [
        ("Carts", cart::routes()),
        ("Checkout", checkout::routes()),
        ("Storefront", storefront::routes()),
        ("Promotions", promotion::routes()),
        ("Backtests", backtest::routes()),
        ("Codes", code::routes().merge(pool::routes())),
        ("Promo codes", promo_code::routes()),
        ("Coupons", coupon::routes()),
        ("Offers", offer::routes().merge(offer_image::routes())),
        ("Agents", agent::routes()),
        ("Customers", customer::routes()),
        ("Targeted promotions", audience::routes()),
        ("Plans", plan::routes()),
        ("Orders", plan_order::routes()),
        ("Subscriptions", subscription::routes()),
        ("Referrals", referral::routes()),
        ("Ledger", ledger::routes()),
        ("Events", event::routes()),
        ("Webhooks", webhook::routes()),
        ("TMF671", tmf::routes()),
        ("Notifications", notification::routes().merge(mail::routes())),
        ("Settings", settings::routes()),
        ("Operators", operator::routes()),
        ("API keys", api_key::routes()),
        ("Health", health::routes().merge(metrics::routes())),
    ];
    openapi::assemble(areas).method_not_allowed_fallback(async || {
        Problem::new(StatusCode::METHOD_NOT_ALLOWED, "method_not_allowed", "This route does not take that method.")
    })
}

/// The answer of a call that has nothing else to say.
#[derive(Serialize, ToSchema)]
struct Done {
    ok: bool,
}

const DONE: Json<Done> = Json(Done { ok: true });

/// A record as it is after a change.
#[derive(Serialize, ToSchema)]
struct Saved<T> {
    ok: bool,
    #[serde(flatten)]
    record: T,
}

fn saved<T>(record: T) -> Json<Saved<T>> {
    Json(Saved { ok: true, record })
}

type Created<T> = (StatusCode, Json<T>);

fn created<T>(record: T) -> Created<T> {
    (StatusCode::CREATED, Json(record))
}

/// A failure part-way breaks the connection, so that a cut-off file is never taken for a whole one.
fn download(name: &str, csv: Csv) -> Response {
    let disposition = format!("attachment; filename=\"{name}.csv\"");
    let headers = [(header::CONTENT_TYPE, "text/csv; charset=utf-8"), (header::CONTENT_DISPOSITION, &disposition)];
    (headers, Body::from_stream(csv.inspect_err(|error| tracing::error!(%error, "an export failed")))).into_response()
}

/// The `id` of a request to a collection.
fn id_in<T: DeserializeOwned>(patch: &mut Patch) -> Answer<T> {
    Ok(patch.take("id")?.ok_or_else(|| Invalid::field("id", "is required"))?)
}

#[derive(serde::Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Undo {
    /// The revision to take back.
    revision: u32,
}

/// The body of a `DELETE` on a collection.
#[derive(serde::Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Named {
    id: uuid::Uuid,
}
