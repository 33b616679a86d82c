//! An offer's page and its form.

use leptos::{prelude::*, server_fn::codec::Json};
use perkline_console::{
    draft::{Draft, read_only_notice},
    form::{Form, Kind, fields, path::json_of},
    link::{self, OFFERS},
    picker::{find_codes, find_promotions},
};
use perkline_domain::{
    access::Permission,
    id::OfferId,
    json::Patch,
    offer::{Offer, OfferRecord, OfferStatus, Review},
};
#[cfg(feature = "ssr")]
use perkline_kit::request::signed_in;
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{Choice, DeleteControl, Loader, PageHeader, Question, if_loaded, loaded, panel, use_go, use_id},
    wording::{Shop, offer},
};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::{badges, images::images, preview::preview};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct EditorData {
    shop: Shop,
    record: Option<OfferRecord>,
    review: Review,
    /// The linked promotion and code, by name.
    links: [Option<Choice>; 2],
}

#[server(prefix = "/rpc", endpoint = "offer", input = Json)]
async fn load_offer(id: Option<OfferId>) -> Result<EditorData, Failure> {
    let (service, session) = signed_in().await?;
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
    Ok(EditorData { shop, record, review, links })
}

#[server(prefix = "/rpc", endpoint = "save-offer", input = Json)]
async fn save_offer(id: Option<OfferId>, patch: Patch) -> Result<OfferId, Failure> {
    let (service, session) = signed_in().await?;
    Ok(service.save_offer(&session.actor, id, patch).await?.id)
}

#[server(prefix = "/rpc", endpoint = "delete-offer", input = Json)]
async fn delete_offer(id: OfferId) -> Result<(), Failure> {
    let (service, session) = signed_in().await?;
    Ok(service.delete_offer(&session.actor, id).await?)
}

#[component]
pub fn NewOffer() -> impl IntoView {
    let go = use_go();
    let blank = Loader::new(|| None, load_offer);
    let content = loaded(blank, move |data| editor(data, Callback::new(move |id| go.run(link::offer(id)))));
    view! {
        <PageHeader title=text!(offers.new) summary=text!(offers.images_later) parent=(OFFERS, text!(offers.title)) />
        {content}
    }
    .into_any()
}

#[component]
pub fn OfferPage() -> impl IntoView {
    let id = use_id();
    let id = move || id.get().unwrap_or(OfferId::NIL);
    let stored = Loader::new(move || Some(id()), load_offer);
    let top = loaded(stored, |data| data.record.map(|record| heading(&record, &data.shop)).into_any());
    let reload = Callback::new(move |_| stored.refetch());
    // Apart from the form, so that saving that does not disturb an upload. The heading tells of any failure.
    let pictures = Loader::new(move || Some(id()), load_offer);
    let pictures = if_loaded(pictures, |data| {
        data.record.map(|record| images(record.id, record.images, data.shop.may(Permission::WriteOffers))).into_any()
    });
    view! {
        {top}
        {pictures}
        {if_loaded(stored, move |data| editor(data, reload))}
    }
    .into_any()
}

fn heading(record: &OfferRecord, shop: &Shop) -> AnyView {
    let id = record.id;
    let deletion = DeleteControl::new(OFFERS);
    let title = record.offer.name.clone();
    let question = Question {
        title: text!(action.delete_named, name = &title),
        lines: vec![text!(offers.delete_advice)],
        action: text!(action.delete),
    };
    let delete = shop
        .may(Permission::DeleteOffers)
        .then(|| deletion.button(question, Some(text!(form.deleted)), move || delete_offer(id)));
    let summary = format!("{} · {}", record.offer.value, shop.words().offer_dates(&record.offer));
    let status = Some(badges(&record.offer));
    view! {
        <PageHeader title summary parent=(OFFERS, text!(offers.title)) status>
            {delete}
        </PageHeader>
        {deletion.notice()}
    }
    .into_any()
}

fn editor(EditorData { shop, record, review, links }: EditorData, on_saved: Callback<OfferId>) -> AnyView {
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
    let has_fault = ["target_tags", "eligibility_notes", "terms_conditions"].map(|path| form.error(path));
    let opened = Memo::new(move |was: Option<&bool>| {
        was.copied().unwrap_or(has_more) || has_fault.iter().any(|fault| fault.read().is_some())
    });
    let unlink = move |_: &Value, _: &Value| form.set("code_id", Value::Null);
    let details = panel(
        text!(offers.details),
        fields(
            "",
            [
                form.text("name", Kind::Name, text!(field.name)).required(),
                form.choice("offer_type", text!(offers.kind), offer::types()),
                form.text("value", Kind::Name, text!(offers.value))
                    .placeholder(text!(offers.value_hint))
                    .required()
                    .wide(),
                form.text("description", Kind::Lines, text!(field.description)).required().wide(),
            ],
        ),
    );
    let availability = panel(
        text!(offers.availability),
        fields(
            "three",
            [
                form.choice("status", text!(column.status), statuses),
                form.text("valid_from", Kind::Date, text!(offers.first_day)).hint(shop.zone_name()),
                form.text("valid_until", Kind::Date, text!(offers.last_day)),
            ],
        ),
    );
    let link_fields = fields(
        "",
        [
            form.text("promo_code", Kind::Capitals, text!(offers.promo_code)).on_change(unlink),
            form.picker("code_id", text!(offers.linked_code), code, find_codes),
            form.picker("promotion_id", text!(offers.linked_promotion), promotion, find_promotions).wide(),
        ],
    );
    let links = panel(
        text!(offers.links),
        view! {
            <p class="faint">{text!(offers.links_advice)}</p>
            {link_fields}
        },
    );
    let advanced = fields(
        "one",
        [
            form.chips("target_tags", text!(offers.tags)).hint(text!(offers.tags_hint)),
            form.text("eligibility_notes", Kind::Lines, text!(offers.eligibility)),
            form.text("terms_conditions", Kind::Lines, text!(offers.terms)),
        ],
    );
    view! {
        {details}
        {availability}
        {links}
        <details class="card folded" open=opened>
            <summary>
                <h2>{text!(offers.advanced)}</h2>
            </summary>
            {advanced}
        </details>
    }
    .into_any()
}
