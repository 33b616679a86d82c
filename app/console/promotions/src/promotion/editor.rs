//! Writing a promotion, with its preview beside it.

use leptos::{prelude::*, server_fn::codec::Json};
use perkline_console::{
    draft::{Draft, read_only_notice},
    extension::{Slot, widget::widgets},
    form::path::json_of,
    history::Subject,
    link::{self, PROMOTIONS},
};
use perkline_domain::{
    Invalid,
    access::Permission,
    backtest::Replay,
    code::CodeString,
    id::{CodeId, PromotionId},
    json::Patch,
    promotion::{Policy, PromotionRecord, Terms},
};
#[cfg(feature = "ssr")]
use perkline_kit::request::signed_in;
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{Loader, Overlay, PageHeader, Tone, button, fresh, loaded, notice, use_go, use_id, use_url_query},
};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{heading, panels, template};
use crate::{
    backtest::{BacktestSubject, backtester},
    simulator::{Candidate, Checked, LivePromotions, NEW_CODE, PromotionPreview},
};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct EditorData {
    #[serde(rename = "catalogue")]
    live: LivePromotions,
    policy: Policy,
    tags: Vec<String>,
    /// The one to edit or to copy.
    promotion: Option<PromotionRecord>,
    /// The coupon that it belongs to.
    coupon: Option<CodeId>,
}

#[server(prefix = "/rpc", endpoint = "editor", input = Json)]
async fn load_editor(id: Option<PromotionId>) -> Result<EditorData, Failure> {
    let (service, session) = signed_in().await?;
    let mut promotion = None;
    let mut coupon = None;
    if let Some(id) = id {
        promotion = Some(service.promotion(&session.actor, id).await?);
        let filter = perkline_domain::code::CodeFilter { promotion_id: Some(id), ..Default::default() };
        let coupons = service.coupons(&session.actor, &filter, Default::default()).await?.items;
        coupon = coupons.iter().find(|coupon| coupon.promotion_id == id).map(|coupon| coupon.id);
    }
    Ok(EditorData {
        live: LivePromotions::load(&service, &session, promotion.as_ref()).await?,
        policy: session.organization.settings.policy(),
        tags: service.promotion_tags(&session.actor).await?,
        promotion,
        coupon,
    })
}

/// `patch` may have a `new_code`.
#[server(prefix = "/rpc", endpoint = "save-promotion", input = Json)]
async fn save_promotion(id: Option<PromotionId>, patch: Patch) -> Result<PromotionId, Failure> {
    let (service, session) = signed_in().await?;
    let mut patch = patch;
    let new_code = patch.take("new_code")?;
    Ok(service.save_promotion(&session.actor, id, patch, new_code).await?.id)
}

#[component]
pub fn NewPromotion() -> impl IntoView {
    let query = use_url_query();
    let go = use_go();
    let data = Loader::new(move || query.read().get("copy"), load_editor);
    loaded(data, move |data| {
        let chosen = move || query.read().get::<String>("template");
        fresh(chosen, move |chosen| {
            let value = match (&data.promotion, chosen) {
                (Some(original), _) => {
                    let name = text!(editor.copy_name, name = &original.terms.name);
                    json_of(&Terms { name, active: false, ..original.terms.clone() })
                }
                (None, Some(key)) => template::filled_in(&key, data.live.shop.currency),
                (None, None) => return template::gallery(&data.live.shop),
            };
            let content = editor(
                EditorData { promotion: None, coupon: None, ..data.clone() },
                value,
                Callback::new(move |id| go.run(link::promotion(id))),
            );
            view! {
                <PageHeader title=text!(promotions.new) parent=(PROMOTIONS, text!(promotions.title)) />
                {content}
            }
            .into_any()
        })
    })
}

#[component]
pub fn PromotionPage() -> impl IntoView {
    let id = use_id();
    let data = Loader::new(move || Some(id.get().unwrap_or(PromotionId::NIL)), load_editor);
    let reload = Callback::new(move |()| data.refetch());
    loaded(data, move |data| {
        let Some(promotion) = &data.promotion else { return ().into_any() };
        let heading = heading(promotion, &data.live.shop, reload);
        let value = json_of(&promotion.terms);
        view! {
            {heading}
            {editor(data, value, Callback::new(move |_| reload.run(())))}
        }
        .into_any()
    })
}

/// The draft's changes, as the service takes them.
fn patch_of(draft: Draft) -> Patch {
    let mut patch = draft.changes();
    // The list sets the order, and a new promotion goes last.
    patch.ignore(&["order"]);
    let is_blank = |schedule: &&mut Value| {
        schedule["weekdays"][0].is_null() && schedule["from"].is_null() && schedule["to"].is_null()
    };
    patch.0.get_mut("schedule").filter(is_blank).map(Value::take);
    patch
}

/// Checks the draft as the service will. It can be tried before it has a name.
fn check(draft: Draft, base: &Terms, policy: &Policy) -> Checked {
    let mut patch = patch_of(draft);
    let mut invalid = Invalid::default();
    let new_code: Option<CodeString> = patch.take("new_code").ok().flatten();
    if patch.0.get("name").is_some_and(|name| name == "") {
        invalid.add("name", "is required");
        patch.0.insert("name".into(), text!(promotions.new).into());
    }
    if let Some(Err(fault)) = new_code.as_ref().map(CodeString::check) {
        invalid.add("new_code", fault);
    }
    let revised = base.revised(patch, policy, &&draft.shop.read_value().zone);
    // Serde cannot say where in a tagged enum a fault is, and a duration has only one thing to type.
    let candidate = invalid
        .take("", revised.map_err(|invalid| invalid.named(&[("duration.periods", "duration")])))
        .map(|mut terms| {
            if new_code.is_some() {
                terms.tree = terms.tree.accepting(NEW_CODE, policy.tree.max_rules_per_group);
            }
            Candidate { terms, new_code: new_code.map(|code| code.to_string()) }
        });
    Checked { candidate, invalid }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Save {
    AsItIs,
    AndGoLive,
}

fn editor(
    EditorData { live, policy, tags, promotion, coupon }: EditorData,
    value: Value,
    on_saved: Callback<PromotionId>,
) -> AnyView {
    let id = promotion.as_ref().map(|promotion| promotion.id);
    let shop = live.shop.clone();
    let overlay = Overlay::current();
    let is_archived = promotion.as_ref().is_some_and(|promotion| promotion.archived_at.is_some());
    let may_write = shop.may(Permission::WritePromotions);
    let draft =
        Draft::new(shop, promotion.map(|promotion| (Subject::Promotion(promotion.id), promotion.revision)), value);
    let panels = (panels::all(draft, &policy, tags, coupon.is_none()), widgets(Slot::PromotionPanels, id)).into_any();

    let base = Memo::new(move |_| draft.base::<Terms>().unwrap_or_default());
    let checked = Memo::new(move |_| check(draft, &base.read(), &policy));
    draft.form.check_with(move || Some(checked.read().invalid.clone()));
    let preview = PromotionPreview::new(live, draft.shop, id, Memo::new(move |_| checked.read().candidate.clone()));

    let backtest = backtester(BacktestSubject {
        id,
        changes: Signal::derive(move || patch_of(draft)),
        needs_share: Signal::derive(move || {
            checked.read().candidate.as_ref().is_some_and(|whole| Replay::needs_share(&whole.terms))
        }),
        is_ready: Callback::new(move |()| draft.form.is_ready()),
        shop: draft.shop,
    });

    let is_on = Memo::new(move |_| draft.form.get("active") == true);
    let save = move |how: Save| {
        let switch_on = how == Save::AndGoLive;
        let mut patch = patch_of(draft);
        patch.0.extend(switch_on.then(|| ("active".into(), true.into())));
        let send = move || draft.save(patch.clone(), |patch| save_promotion(id, patch), move |id| on_saved.run(id));
        preview.confirm(overlay, switch_on || is_on.get(), &base.get(), send);
    };
    let go_live = move || _ = draft.form.is_ready().then(|| save(Save::AndGoLive));
    let buttons = view! {
        <button class="button" class:primary=is_on>
            {move || if is_on.get() { text!(action.save) } else { text!(editor.save_draft) }}
        </button>
        {move || (!is_on.get()).then(|| button("button primary", None, text!(editor.go_live), go_live))}
    };
    let of_coupon = coupon.map(|id| {
        notice(
            Tone::Info,
            view! {
                <span>{text!(editor.of_coupon)}</span>
                <a class="button" href=link::coupon(id)>
                    {text!(coupons.open)}
                </a>
            },
        )
    });
    let form = draft.view(
        panels,
        (may_write && !is_archived).then(|| buttons.into_any()),
        Callback::new(move |()| save(Save::AsItIs)),
    );
    view! {
        {(!may_write).then(read_only_notice)}
        {is_archived.then(|| notice(Tone::Info, text!(failure.archived)))}
        {of_coupon}
        <div class="actions between">
            <p class="faint">{text!(backtest.invitation)}</p>
            {backtest}
        </div>
        <div class="editor">{form} {preview.view(Some(widgets(Slot::PromotionSidebar, id)))}</div>
    }
    .into_any()
}
