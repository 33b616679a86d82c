use axum::{Json, extract::State, http::HeaderMap};
use perkline_domain::{
    customer::{CustomerDetails, CustomerFilter, CustomerRecord},
    import::ImportReport,
    json::Patch,
    page::{CursorPage, CursorPaging},
};
use perkline_service::{Service, portal::PortalLink, table::ImportOptions};
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::{Created, DONE, Done, Routes, Saved, created, saved};
use crate::http::{Answer, Body, Caller, Id, Listing, Query, upload};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(list_customers, create_customer))
        .routes(routes!(get_customer, update_customer, erase_customer))
        .routes(routes!(import_customers))
        .routes(routes!(create_portal_link))
}

#[derive(ToSchema)]
#[expect(dead_code, reason = "it describes a body that is read as a patch")]
struct NewCustomer {
    /// The shop's own. Without one, Perkline makes one.
    id: Option<String>,
    #[serde(flatten)]
    details: CustomerDetails,
}

/// List customers, newest first
#[utoipa::path(
    get, path = "/api/customers", params(CustomerFilter, CursorPaging),
    responses((status = OK, body = CursorPage<CustomerRecord>)),
)]
async fn list_customers(
    State(service): State<Service>,
    caller: Caller,
    Listing(filter, paging): Listing<CustomerFilter, CursorPaging>,
) -> Answer<Json<CursorPage<CustomerRecord>>> {
    Ok(Json(service.browse_customers(&caller, &filter, &paging).await?))
}

/// Create a customer
#[utoipa::path(
    post, path = "/api/customers", request_body = NewCustomer,
    responses((status = CREATED, body = CustomerRecord)),
)]
async fn create_customer(
    State(service): State<Service>,
    caller: Caller,
    Body(patch): Body<Patch>,
) -> Answer<Created<CustomerRecord>> {
    Ok(created(service.create_customer(&caller, patch).await?))
}

/// Read a customer
#[utoipa::path(
    get, path = "/api/customers/{id}", params(("id" = String, Path)),
    responses((status = OK, body = CustomerRecord)),
)]
async fn get_customer(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<String>,
) -> Answer<Json<CustomerRecord>> {
    Ok(Json(service.customer(&caller, &id).await?))
}

/// Erase a customer's personal data
///
/// `id` may also be an e-mail address, or a `customerId` that only carts have named. Their orders and charges stay,
/// under an id that leads to nobody. It succeeds even if nothing is known of them.
#[utoipa::path(
    delete, path = "/api/customers/{id}", params(("id" = String, Path)), responses((status = OK, body = Done)),
)]
async fn erase_customer(State(service): State<Service>, caller: Caller, Id(id): Id<String>) -> Answer<Json<Done>> {
    service.erase_customer(&caller, &id).await?;
    Ok(DONE)
}

/// Change a customer
///
/// Only the fields that are sent change.
#[utoipa::path(
    put, path = "/api/customers/{id}", params(("id" = String, Path)), request_body = CustomerDetails,
    responses((status = OK, body = Saved<CustomerRecord>)),
)]
async fn update_customer(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<String>,
    Body(patch): Body<Patch>,
) -> Answer<Json<Saved<CustomerRecord>>> {
    Ok(saved(service.update_customer(&caller, &id, patch).await?))
}

/// Add and update customers from a file
///
/// The body is the file: CSV, TSV, xlsx or one address a line.
#[utoipa::path(
    post, path = "/api/customers/import", params(ImportOptions),
    request_body(content = String, content_type = "application/octet-stream"),
    responses((status = OK, body = ImportReport)),
)]
async fn import_customers(
    State(service): State<Service>,
    caller: Caller,
    Query(options): Query<ImportOptions>,
    headers: HeaderMap,
    body: axum::body::Body,
) -> Answer<Json<ImportReport>> {
    service.check_customer_import(&caller)?;
    Ok(Json(service.import_customers(&caller, upload(&headers, body).await?, options).await?))
}

/// Make a link that signs a customer in to the portal, once
#[utoipa::path(
    post, path = "/api/customers/{id}/portal-link", params(("id" = String, Path)),
    responses((status = CREATED, body = PortalLink)),
)]
async fn create_portal_link(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<String>,
) -> Answer<Created<PortalLink>> {
    Ok(created(service.portal_link(&caller, &id).await?))
}
