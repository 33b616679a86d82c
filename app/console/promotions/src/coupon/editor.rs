//! A coupon's one-page form, with its preview beside it.

use leptos::{prelude::*, server_fn::codec::Json};
use perkline_console::{
    draft::{Draft, read_only_notice},
    form::{Form, Kind, fields, path::json_of},
    history::Subject,
    link::{self, COUPONS},
};
use perkline_domain::{
    Invalid,
    access::Permission,
    code::CodeTerms,
    coupon::{Coupon, CouponRecord},
    id::CodeId,
    json::Patch,
    promotion::{Policy, Terms},
};
#[cfg(feature = "ssr")]
use perkline_kit::request::signed_in;
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{Loader, Overlay, PageHeader, loaded, panel, use_go, use_id},
    wording::Shop,
};
use serde_json::{Value, json};

use super::heading;
use crate::{
    promotion::item_sets,
    simulator::{Candidate, Checked, LivePromotions, NEW_CODE, PromotionPreview},
};

/// A stored coupon comes with the terms of its promotion, which has more to it than the form shows.
#[server(prefix = "/rpc", endpoint = "coupon", input = Json)]
async fn load_coupon(id: Option<CodeId>) -> Result<(LivePromotions, Option<(CouponRecord, Terms)>), Failure> {
    let (service, session) = signed_in().await?;
    let Some(id) = id else { return Ok((LivePromotions::load(&service, &session, None).await?, None)) };
    let coupon = service.coupon(&session.actor, id).await?;
    let promotion = service.promotion(&session.actor, coupon.promotion_id).await?;
    Ok((LivePromotions::load(&service, &session, Some(&promotion)).await?, Some((coupon, promotion.terms))))
}

#[server(prefix = "/rpc", endpoint = "save-coupon", input = Json)]
async fn save_coupon(id: Option<CodeId>, patch: Patch) -> Result<CodeId, Failure> {
    let (service, session) = signed_in().await?;
    Ok(match id {
        Some(id) => service.update_coupon(&session.actor, id, patch).await?.id,
        None => service.create_coupon(&session.actor, patch).await?.id,
    })
}

#[component]
pub fn NewCoupon() -> impl IntoView {
    let go = use_go();
    let blank = Loader::new(|| None, load_coupon);
    let content = loaded(blank, move |(live, _)| {
        let value = json!({
            "code": "",
            "discount_type": "percentage",
            "discount_value": "10",
            "currency": live.shop.currency,
            "active": true,
        });
        editor(live, None, value, Callback::new(move |id| go.run(link::coupon(id))))
    });
    view! {
        <PageHeader title=text!(coupons.new) parent=(COUPONS, text!(coupons.title)) />
        {content}
    }
    .into_any()
}

#[component]
pub fn CouponPage() -> impl IntoView {
    let id = use_id();
    let coupon = Loader::new(move || Some(id.get().unwrap_or(CodeId::NIL)), load_coupon);
    let reload = Callback::new(move |_| coupon.refetch());
    loaded(coupon, move |(live, stored)| {
        let Some((record, _)) = &stored else { return ().into_any() };
        let heading = heading(record, &live.shop);
        let value = json_of(&record.coupon);
        view! {
            {heading}
            {editor(live, stored, value, reload)}
        }
        .into_any()
    })
}

/// Checks the draft as the service will. It can be tried before it has a code.
fn check(draft: Draft, promotion: &Terms) -> Checked {
    let mut patch = draft.changes();
    let mut invalid = Invalid::default();
    let shop = draft.shop.read_value();
    if patch.0.get("code").is_some_and(|code| code == "") {
        invalid.add("code", "is required");
        patch.0.insert("code".into(), "…".into());
    }
    let zone = &shop.zone;
    let candidate = invalid.take("", Coupon::revised(draft.base().as_ref(), patch, &zone)).and_then(|coupon| {
        invalid.take("", CodeTerms::new(coupon.code_patch(), &zone));
        let terms = promotion.revised(
            coupon.promotion_patch(NEW_CODE, shop.currency, Some(promotion)),
            &Policy::default(),
            &zone,
        );
        Some(Candidate { terms: invalid.take("", terms)?, new_code: Some(coupon.code.to_string()) })
    });
    Checked { candidate, invalid: invalid.named(Coupon::FIELDS) }
}

fn editor(
    live: LivePromotions,
    stored: Option<(CouponRecord, Terms)>,
    value: Value,
    on_saved: Callback<CodeId>,
) -> AnyView {
    let (record, promotion) = stored.unzip();
    let id = record.as_ref().map(|record| record.id);
    let shop = live.shop.clone();
    let overlay = Overlay::current();
    let may_write = shop.may(Permission::WriteCodes);
    let draft =
        Draft::new(shop.clone(), record.as_ref().map(|record| (Subject::Coupon(record.id), record.revision)), value);
    let promotion = StoredValue::new(promotion.unwrap_or_default());
    let checked = Memo::new(move |_| check(draft, &promotion.read_value()));
    draft.form.check_with(move || Some(checked.read().invalid.clone()));
    let preview = PromotionPreview::new(
        live,
        draft.shop,
        record.map(|record| record.promotion_id),
        Memo::new(move |_| checked.read().candidate.clone()),
    );
    let submit = Callback::new(move |()| {
        let send = move || draft.save(draft.changes(), |patch| save_coupon(id, patch), move |id| on_saved.run(id));
        preview.confirm(overlay, draft.form.get("active") == true, &promotion.get_value(), send);
    });
    let save = may_write.then(|| view! { <button class="button primary">{text!(action.save)}</button> }.into_any());
    view! {
        {(!may_write).then(read_only_notice)}
        <div class="editor">{draft.view(panels(draft.form, &shop), save, submit)}{preview.view(None)}</div>
    }
    .into_any()
}

fn panels(form: Form, shop: &Shop) -> AnyView {
    let kinds = [("percentage", text!(option.percentage)), ("fixed_amount", text!(option.fixed))];
    let info = panel(
        text!(editor.info),
        fields(
            "",
            [
                form.text("code", Kind::Name, text!(field.code)).hint(text!(hint.code)).capitals(),
                form.text("name", Kind::Text, text!(field.name)),
                form.text("description", Kind::Lines, text!(field.description)).wide(),
            ],
        ),
    );
    let discount = panel(
        text!(field.discount),
        fields(
            "three",
            [
                form.choice("discount_type", text!(field.discount_type), kinds),
                form.text("discount_value", Kind::Decimal, text!(field.discount)).required(),
                form.text("currency", Kind::Capitals, text!(field.currency)),
                form.text("minimum_purchase", Kind::Decimal, text!(field.minimum)),
                form.text("maximum_discount", Kind::Decimal, text!(field.cap)).placeholder(text!(hint.no_limit)),
            ],
        ),
    );
    let limits = panel(
        text!(codes.limits),
        fields(
            "",
            [
                form.switch("active", text!(field.code_active)).wide(),
                form.start("valid_from", text!(field.starts), &shop.zone).hint(shop.zone_name()),
                form.end("valid_until", text!(field.ends), &shop.zone).hint(text!(hint.ends)),
                form.text("total_usage_limit", Kind::Count, text!(field.max_uses)).placeholder(text!(hint.no_limit)),
                form.text("per_customer_limit", Kind::Count, text!(field.per_customer))
                    .placeholder(text!(hint.no_limit)),
            ],
        ),
    );
    view! {
        {info}
        {discount}
        {limits}
        {panel(text!(editor.exclusions), item_sets(form))}
    }
    .into_any()
}
