//! Server functions that pages in more than one part of the console call.

use leptos::{prelude::*, server_fn::codec::Json};
use perkline_domain::{
    customer::{CustomerFilter, CustomerRecord},
    json::Patch,
    page::{CursorPage, CursorPaging},
};
#[cfg(feature = "ssr")]
use perkline_kit::request::signed_in;
use perkline_kit::{failure::Failure, wording::Shop};

#[server(prefix = "/rpc", endpoint = "customers", input = Json)]
pub async fn list_customers(
    filter: CustomerFilter,
    paging: CursorPaging,
) -> Result<(Shop, CursorPage<CustomerRecord>), Failure> {
    let (service, session) = signed_in().await?;
    let page = service.browse_customers(&session.actor, &filter, &paging).await?;
    Ok((Shop::load(&service, &session, Default::default()).await?, page))
}

#[server(prefix = "/rpc", endpoint = "save-settings", input = Json)]
pub async fn save_settings(patch: Patch) -> Result<(), Failure> {
    let (service, session) = signed_in().await?;
    Ok(service.update_settings(&session.actor, patch).await.map(drop)?)
}
