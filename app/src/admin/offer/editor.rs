//! An offer's page and its form.

use leptos::{prelude::*, server_fn::codec::Json};
use perkline_domain::{
    access::Permission,
    id::OfferId,
    json::Patch,
    offer::{Offer, OfferRecord, OfferStatus, Review},
};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::{LIST, badges, href, images::images, preview::preview};
use crate::{
    admin::{
        code::find_codes,
        draft::{Draft, read_only_notice},
        promotion::find_promotions,
    },
    failure::Failure,
    form::{Form, Kind, fields, path::json_of},
    language::text,
    ui::{Choice, Overlay, PageHeader, Question, Symbol, Task, button, if_loaded, loaded, panel, use_go, use_id},
    wording::{Shop, offer},
};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Opened {
    shop: Shop,
    record: Option<OfferRecord>,
    review: Review,
    /// The linked promotion and code, by name.
    links: [Option<Choice>; 2],
}

#[server(prefix = "/rpc", endpoint = "offer", input = Json)]
async fn load_offer(id: Option<OfferId>) -> Result<Opened, Failure> {
    let (service, session) = crate::request::signed_in().await?;
    let actor = &session.actor;
    let shop = Shop::load(&service, &session, Default::default()).await?;
    let record = match id {
        Some(id) => Some(service.offer(actor, id).await?),
        None => None,
    };
    let offer = record.as_ref().map(|record| record.offer.clone()).unwrap_or_default();
    let mut promotions = service.promotion_names(actor, offer.promotion_id.into_iter().collect()).await?;
    let mut codes = service.code_names(actor, offer.code_id.into_iter().collect()).await?;
    let links = [
        promotions.pop_first().map(|(id, name)| Choice::new(id, name, String::new())),
        offer
            .code_id
            .map(|id| Choice::new(id, codes.remove(&id).unwrap_or_else(|| text!(offers.deleted_code)), String::new())),
    ];
    let review = service.review_offers(actor, &[&offer]).await?.pop().unwrap_or_default();
    Ok(Opened { shop, record, review, links })
}

#[server(prefix = "/rpc", endpoint = "save-offer", input = Json)]
async fn save_offer(id: Option<OfferId>, patch: Patch) -> Result<OfferId, Failure> {
    let (service, session) = crate::request::signed_in().await?;
    Ok(service.save_offer(&session.actor, id, patch).await?.id)
}

#[server(prefix = "/rpc", endpoint = "delete-offer", input = Json)]
async fn delete_offer(id: OfferId) -> Result<(), Failure> {
    let (service, session) = crate::request::signed_in().await?;
    Ok(service.delete_offer(&session.actor, id).await?)
}

#[component]
pub fn NewOffer() -> impl IntoView {
    let go = use_go();
    let blank = Resource::new(|| None, load_offer);
    let content = loaded(blank, move |opened| editor(opened, Callback::new(move |id| go.run(href(id)))));
    view! { <PageHeader title=text!(offers.new) summary=text!(offers.images_later) parent=(LIST, text!(offers.title)) />{content} }
        .into_any()
}

#[component]
pub fn OfferPage() -> impl IntoView {
    let id = use_id();
    let id = move || id.get().unwrap_or(OfferId::NIL);
    let stored = Resource::new(move || Some(id()), load_offer);
    let top = loaded(stored, |opened| opened.record.map(|record| heading(&record, &opened.shop)).into_any());
    let reload = Callback::new(move |_| stored.refetch());
    // Apart from the form, so that saving that does not disturb an upload. The heading tells of any failure.
    let pictures = Resource::new(move || Some(id()), load_offer);
    let pictures = if_loaded(pictures, |opened| {
        opened
            .record
            .map(|record| images(record.id, record.images, opened.shop.may(Permission::WriteOffers)))
            .into_any()
    });
    view! { {top}{pictures}{if_loaded(stored, move |opened| editor(opened, reload))} }.into_any()
}

fn heading(record: &OfferRecord, shop: &Shop) -> AnyView {
    let id = record.id;
    let task = Task::default();
    let overlay = Overlay::current();
    let go = use_go();
    let title = record.offer.name.clone();
    let question = Question {
        title: text!(action.delete_named, name = &title),
        lines: vec![text!(offers.delete_advice)],
        action: text!(action.delete),
    };
    let deleted = move |()| {
        overlay.tell(text!(form.deleted));
        go.run(LIST.into());
    };
    let delete = move || overlay.ask(question.clone(), move || task.run(delete_offer(id), deleted));
    let delete =
        shop.may(Permission::DeleteOffers).then(|| button("button", Some(Symbol::Bin), text!(action.delete), delete));
    let summary = format!("{} · {}", record.offer.value, shop.words().offer_dates(&record.offer));
    let status = Some(badges(&record.offer));
    view! { <PageHeader title summary parent=(LIST, text!(offers.title)) status>{delete}</PageHeader>{task.notice()} }
        .into_any()
}

fn editor(Opened { shop, record, review, links }: Opened, on_saved: Callback<OfferId>) -> AnyView {
    let id = record.as_ref().map(|record| record.id);
    let may_write = shop.may(Permission::WriteOffers);
    let stored = record.map(|record| record.offer);
    let draft = match &stored {
        Some(offer) => Draft::unversioned(shop.clone(), json_of(offer)),
        None => Draft::new(shop.clone(), None, json!({"name": "", "value": "", "status": "draft"})),
    };
    let stored = StoredValue::new(stored.unwrap_or_default());
    draft.form.check_with(move || stored.read_value().revised(draft.changes()).err());
    // What cannot be read yet leaves the preview as it was.
    let typed = Memo::new(move |last: Option<&Offer>| {
        let typed = stored.read_value().patched(draft.changes()).ok().map(|(offer, _)| offer);
        typed.or_else(|| last.cloned()).unwrap_or_default()
    });
    let submit =
        Callback::new(move |()| draft.save(draft.changes(), |patch| save_offer(id, patch), move |id| on_saved.run(id)));
    let save = may_write.then(|| view! { <button class="button primary">{text!(action.save)}</button> }.into_any());
    let panels = panels(draft.form, &stored.read_value(), links, &shop);
    view! {
        {(!may_write).then(read_only_notice)}
        <div class="editor">{draft.view(panels, save, submit)}{preview(typed, review, shop)}</div>
    }
    .into_any()
}

fn panels(form: Form, stored: &Offer, [promotion, code]: [Option<Choice>; 2], shop: &Shop) -> AnyView {
    let is_expired = stored.status == OfferStatus::Expired;
    let statuses = offer::statuses().into_iter().filter(|(name, _)| is_expired || *name != "expired");
    let has_more =
        !stored.target_tags.is_empty() || stored.eligibility_notes.is_some() || stored.terms_conditions.is_some();
    // A fault cannot be hidden away.
    let has_fault = ["target_tags", "eligibility_notes", "terms_conditions"].map(|path| form.error(path, false));
    let opened = Memo::new(move |was: Option<&bool>| {
        was.copied().unwrap_or(has_more) || has_fault.iter().any(|fault| fault.read().is_some())
    });
    let unlink = move |_: &Value, _: &Value| form.set("code_id", Value::Null);
    view! {
        {panel(text!(offers.details), fields("", [
            form.text("name", Kind::Name, text!(field.name)).required(),
            form.choice("offer_type", text!(offers.kind), offer::types()),
            form.text("value", Kind::Name, text!(offers.value)).placeholder(text!(offers.value_hint)).required().wide(),
            form.text("description", Kind::Lines, text!(field.description)).required().wide(),
        ]))}
        {panel(text!(offers.availability), fields("three", [
            form.choice("status", text!(column.status), statuses),
            form.text("valid_from", Kind::Date, text!(offers.first_day)).hint(shop.zone_name()),
            form.text("valid_until", Kind::Date, text!(offers.last_day)),
        ]))}
        {panel(text!(offers.links), view! {
            <p class="faint">{text!(offers.links_advice)}</p>
            {fields("", [
                form.text("promo_code", Kind::Capitals, text!(offers.promo_code)).on_change(unlink),
                form.picker("code_id", text!(offers.linked_code), code, find_codes),
                form.picker("promotion_id", text!(offers.linked_promotion), promotion, find_promotions).wide(),
            ])}
        })}
        <details class="card folded" open=opened>
            <summary><h2>{text!(offers.advanced)}</h2></summary>
            {fields("one", [
                form.chips("target_tags", text!(offers.tags)).hint(text!(offers.tags_hint)),
                form.text("eligibility_notes", Kind::Lines, text!(offers.eligibility)),
                form.text("terms_conditions", Kind::Lines, text!(offers.terms)),
            ])}
        </details>
    }
    .into_any()
}
