use axum::{Json, extract::State, response::Response};
use perkline_domain::{
    code::PoolCode,
    id::{CodeId, JobId},
    import::{DateOrder, ImportReport},
    page::{CursorPage, CursorPaging},
};
use perkline_service::{Service, code::KnownCodes, job::Job, table::ImportOptions};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;

use super::{Routes, download};
use crate::http::{Answer, Caller, Id, Listing, Query, upload};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(generate_codes))
        .routes(routes!(list_pool))
        .routes(routes!(import_codes))
        .routes(routes!(export_codes))
        .routes(routes!(get_job))
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct Started {
    job_id: JobId,
}

/// Generate what a pool still lacks of its amount
#[utoipa::path(
    post, path = "/api/codes/{id}/generate", params(("id" = CodeId, Path)),
    responses((status = OK, body = Started)),
)]
async fn generate_codes(State(service): State<Service>, caller: Caller, Id(id): Id<CodeId>) -> Answer<Json<Started>> {
    Ok(Json(Started { job_id: service.generate_codes(&caller, id).await? }))
}

/// Read the state of a job
#[utoipa::path(get, path = "/api/jobs/{id}", params(("id" = JobId, Path)), responses((status = OK, body = Job)))]
async fn get_job(State(service): State<Service>, caller: Caller, Id(id): Id<JobId>) -> Answer<Json<Job>> {
    Ok(Json(service.job(&caller, id).await?))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct PoolFilter {
    active: Option<bool>,
}

/// List a pool's codes
#[utoipa::path(
    get, path = "/api/codes/{id}/generated", params(("id" = CodeId, Path), PoolFilter, CursorPaging),
    responses((status = OK, body = CursorPage<PoolCode>)),
)]
async fn list_pool(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<CodeId>,
    Listing(filter, paging): Listing<PoolFilter, CursorPaging>,
) -> Answer<Json<CursorPage<PoolCode>>> {
    Ok(Json(service.browse_pool_codes(&caller, id, filter.active, &paging).await?))
}

/// Export a pool's codes as CSV
#[utoipa::path(
    get, path = "/api/codes/{id}/export", params(("id" = CodeId, Path), PoolFilter),
    responses((status = OK, body = String, content_type = "text/csv")),
)]
async fn export_codes(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<CodeId>,
    Query(filter): Query<PoolFilter>,
) -> Answer<Response> {
    Ok(download("codes", service.export_codes(&caller, id, filter.active).await?))
}

/// [`ImportOptions`], and one more.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct ImportQuery {
    dry_run: bool,
    date_order: Option<DateOrder>,
    encoding: Option<String>,
    tighten: bool,
}

/// Add a file's codes to a pool
///
/// The body is the file: CSV, TSV, xlsx or one code a line.
#[utoipa::path(
    post, path = "/api/codes/{id}/import",
    params(
        ("id" = CodeId, Path), ImportOptions,
        ("tighten" = Option<bool>, Query, description = "Switch off or narrow codes whose rows are stricter."),
    ),
    request_body(content = String, content_type = "application/octet-stream"),
    responses((status = OK, body = ImportReport)),
)]
async fn import_codes(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<CodeId>,
    Query(ImportQuery { dry_run, date_order, encoding, tighten }): Query<ImportQuery>,
    headers: axum::http::HeaderMap,
    body: axum::body::Body,
) -> Answer<Json<ImportReport>> {
    service.check_import(&caller, id).await?;
    let file = upload(&headers, body).await?;
    let options = ImportOptions { dry_run, date_order, encoding };
    let known = if tighten { KnownCodes::Tighten } else { KnownCodes::Leave };
    Ok(Json(service.import_codes_with(&caller, id, file, options, known).await?))
}
