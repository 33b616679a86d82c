use axum::{Json, extract::State, response::Response};
use perkline_domain::{
    ledger::{Entry, LedgerFilter, Order},
    page::{CursorPage, CursorPaging},
    report::{Report, ReportQuery},
};
use perkline_service::Service;
use utoipa_axum::routes;

use super::{Routes, download};
use crate::http::{Answer, Caller, Id, Listing, Query};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(list_ledger))
        .routes(routes!(export_ledger))
        .routes(routes!(get_order))
        .routes(routes!(get_report))
}

/// Add up orders, discount and revenue by day
#[utoipa::path(get, path = "/api/ledger/report", params(ReportQuery), responses((status = OK, body = Report)))]
async fn get_report(
    State(service): State<Service>,
    caller: Caller,
    Query(query): Query<ReportQuery>,
) -> Answer<Json<Report>> {
    Ok(Json(service.report(&caller, query).await?))
}

/// List the ledger, newest first
#[utoipa::path(
    get, path = "/api/ledger", params(LedgerFilter, CursorPaging),
    responses((status = OK, body = CursorPage<Entry>)),
)]
async fn list_ledger(
    State(service): State<Service>,
    caller: Caller,
    Listing(filter, paging): Listing<LedgerFilter, CursorPaging>,
) -> Answer<Json<CursorPage<Entry>>> {
    Ok(Json(service.browse_ledger(&caller, &filter, &paging).await?))
}

/// Export the ledger as CSV, oldest first
#[utoipa::path(
    get, path = "/api/ledger/export", params(LedgerFilter),
    responses((status = OK, body = String, content_type = "text/csv")),
)]
async fn export_ledger(
    State(service): State<Service>,
    caller: Caller,
    Query(filter): Query<LedgerFilter>,
) -> Answer<Response> {
    Ok(download("ledger", service.export_ledger(&caller, &filter).await?))
}

/// Read an order by the shop's `orderId`
#[utoipa::path(
    get, path = "/api/ledger/orders/{id}", params(("id" = String, Path)),
    responses((status = OK, body = Order)),
)]
async fn get_order(State(service): State<Service>, caller: Caller, Id(id): Id<String>) -> Answer<Json<Order>> {
    Ok(Json(service.order(&caller, &id).await?))
}
