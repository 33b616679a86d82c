use axum::{Json, extract::State, http::HeaderMap};
use perkline_domain::{
    backtest::{Backtest, NewBacktest, NotedBacktest, OrderHistory},
    id::BacktestId,
};
use perkline_service::Service;
use serde::Deserialize;
use utoipa::IntoParams;
use utoipa_axum::routes;

use super::{Created, Routes, created};
use crate::http::{Answer, Body, Caller, Id, Query, upload};

pub fn routes() -> Routes {
    Routes::new().routes(routes!(upload_order_history)).routes(routes!(start_backtest)).routes(routes!(get_backtest))
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct HistoryFile {
    /// What to call it where its rows are listed.
    name: Option<String>,
    /// For a text file that is in neither Unicode nor Windows-1252, such as `windows-1250`.
    encoding: Option<String>,
}

/// Upload past orders to backtest on
///
/// The body is a CSV or xlsx file with one row for each line of an order. It is kept for a day.
#[utoipa::path(
    post, path = "/api/order-histories", params(HistoryFile),
    request_body(content = String, content_type = "application/octet-stream"),
    responses((status = CREATED, body = OrderHistory)),
)]
async fn upload_order_history(
    State(service): State<Service>,
    caller: Caller,
    Query(HistoryFile { name, encoding }): Query<HistoryFile>,
    headers: HeaderMap,
    body: axum::body::Body,
) -> Answer<Created<OrderHistory>> {
    service.check_order_history(&caller)?;
    let name = name.unwrap_or_else(|| "orders".into());
    let file = upload(&headers, body).await?;
    Ok(created(service.add_order_history(&caller, name, file, encoding).await?))
}

/// Start a backtest
///
/// It replays past orders with and without a promotion, among the live ones, and changes nothing.
#[utoipa::path(
    post, path = "/api/backtests", request_body = NewBacktest,
    responses((status = CREATED, body = Backtest)),
)]
async fn start_backtest(
    State(service): State<Service>,
    caller: Caller,
    Body(new): Body<NewBacktest>,
) -> Answer<Created<Backtest>> {
    Ok(created(service.start_backtest(&caller, new).await?))
}

/// Read a backtest's progress, and then its outcome
#[utoipa::path(
    get, path = "/api/backtests/{id}", params(("id" = BacktestId, Path)),
    responses((status = OK, body = NotedBacktest)),
)]
async fn get_backtest(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<BacktestId>,
) -> Answer<Json<NotedBacktest>> {
    Ok(Json(service.noted_backtest(&caller, id).await?))
}
