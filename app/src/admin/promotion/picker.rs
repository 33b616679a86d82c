//! Picking a promotion by its name.

use leptos::{prelude::*, server_fn::codec::Json};

use crate::{
    failure::Failure,
    form::{Field, Form},
    ui::Choice,
};

#[server(prefix = "/rpc", endpoint = "find-promotions", input = Json)]
pub async fn find_promotions(text: String) -> Result<Vec<Choice>, Failure> {
    use perkline_domain::{page::Paging, promotion::PromotionFilter};
    let (service, session) = crate::request::signed_in().await?;
    let filter = PromotionFilter { search: Some(text), ..PromotionFilter::default() };
    let found = service.promotions(&session.actor, &filter, Paging { page: 1, page_size: 20 }).await?.items.into_iter();
    Ok(found
        .map(|found| Choice::new(found.id, found.terms.name, crate::wording::state::status(found.status).1))
        .collect())
}

pub fn promotion_picker(form: Form, path: &'static str, label: String) -> Field {
    form.picker(path, label, None, find_promotions)
}
