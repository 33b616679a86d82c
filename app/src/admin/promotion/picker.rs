//! Picking a promotion by its name.

use leptos::{prelude::*, server_fn::codec::Json};

use crate::{
    failure::Failure,
    form::{Field, Form},
    ui::{Choice, Combobox, fetched_choices},
};

#[server(prefix = "/rpc", endpoint = "find-promotions", input = Json)]
async fn find_promotions(text: String) -> Result<Vec<Choice>, Failure> {
    use perkline_domain::{page::Paging, promotion::PromotionFilter};
    let (service, session) = crate::request::signed_in().await?;
    let filter = PromotionFilter { search: Some(text), ..PromotionFilter::default() };
    let found = service.promotions(&session.actor, &filter, Paging { page: 1, page_size: 20 }).await?.items.into_iter();
    Ok(found
        .map(|found| Choice::new(found.id, found.terms.name, crate::wording::state::status(found.status).1))
        .collect())
}

pub fn promotion_picker(form: Form, path: &'static str, label: String) -> Field {
    form.other(path, label, move |caption| {
        let (query, last) = (RwSignal::new(None::<String>), RwSignal::new(None::<Choice>));
        let picked = Signal::derive(move || {
            last.get().filter(|choice| form.get(path) == choice.value).map(|choice| choice.label).unwrap_or_default()
        });
        let on_pick = Callback::new(move |choice: Choice| {
            form.set(path, choice.value.clone().into());
            last.set(Some(choice));
        });
        let on_clear = Callback::new(move |()| form.set(path, serde_json::Value::Null));
        view! { <Combobox caption picked query choices=fetched_choices(query, find_promotions) on_pick on_clear /> }
            .into_any()
    })
}
