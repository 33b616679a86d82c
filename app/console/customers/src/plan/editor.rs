//! A plan's form.

use leptos::{prelude::*, server_fn::codec::Json};
use perkline_console::{
    draft::{Draft, read_only_notice},
    form::{Form, Kind, fields, path::json_of},
};
use perkline_domain::{
    access::Permission,
    json::Patch,
    plan::{Plan, PlanRecord},
    time::ZoneTable,
};
#[cfg(feature = "ssr")]
use perkline_kit::request::signed_in;
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{Loader, PageHeader, Symbol, button, loaded, panel, use_go, use_id},
    wording::Shop,
};
use serde_json::json;

use super::{LIST, href, rate, status};

#[server(prefix = "/rpc", endpoint = "plan", input = Json)]
async fn load_plan(code: Option<String>) -> Result<(Shop, Option<PlanRecord>), Failure> {
    let (service, session) = signed_in().await?;
    let shop = Shop::load(&service, &session, Default::default()).await?;
    let Some(code) = code else { return Ok((shop, None)) };
    Ok((shop, Some(service.plan(&session.actor, &code).await?)))
}

#[server(prefix = "/rpc", endpoint = "save-plan", input = Json)]
async fn save_plan(code: Option<String>, patch: Patch) -> Result<PlanRecord, Failure> {
    let (service, session) = signed_in().await?;
    Ok(service.save_plan(&session.actor, code.as_deref(), patch).await?)
}

#[component]
pub fn NewPlan() -> impl IntoView {
    let go = use_go();
    let blank = Loader::new(|| None, load_plan);
    let content = loaded(blank, move |(shop, _)| editor(shop, None, Callback::new(move |saved| go.run(href(&saved)))));
    view! {
        <PageHeader title=text!(plans.new) parent=(LIST, text!(plans.title)) />
        {content}
    }
    .into_any()
}

#[component]
pub fn PlanPage() -> impl IntoView {
    let code = use_id::<String>();
    let stored = Loader::new(move || Some(code.get().unwrap_or_default()), load_plan);
    let reload = Callback::new(move |_| stored.refetch());
    loaded(stored, move |(shop, record)| {
        let Some(PlanRecord { plan, base, .. }) = record else { return ().into_any() };
        let title = plan.name.clone();
        let summary = format!("{} · {}", plan.code, rate(base, &plan, &shop));
        let status = Some(status(&plan));
        view! {
            <PageHeader title summary parent=(LIST, text!(plans.title)) status />
            {editor(shop, Some(&plan), reload)}
        }
        .into_any()
    })
}

fn editor(shop: Shop, stored: Option<&Plan>, on_saved: Callback<PlanRecord>) -> AnyView {
    let code = stored.map(|plan| plan.code.to_string());
    let may_write = shop.may(Permission::WriteSubscriptions);
    let blank = json!({"code": "", "name": "", "currency": shop.currency, "interval": "month", "active": true});
    let draft = match stored {
        Some(plan) => Draft::unversioned(shop.clone(), json_of(plan)),
        None => Draft::new(shop.clone(), None, blank),
    };
    draft.form.check_with(move || {
        let shop = draft.shop.read_value();
        Plan::revised(draft.base().as_ref(), draft.changes(), shop.currency, &&shop.zone).err()
    });
    let submit = Callback::new(move |()| {
        draft.save(draft.changes(), |patch| save_plan(code.clone(), patch), move |saved| on_saved.run(saved));
    });
    let save = may_write.then(|| view! { <button class="button primary">{text!(action.save)}</button> }.into_any());
    let panels = panels(draft.form, stored.is_none(), &shop);
    view! { <div class="narrow">{(!may_write).then(read_only_notice)}{draft.view(panels, save, submit)}</div> }
        .into_any()
}

fn panels(form: Form, is_new: bool, shop: &Shop) -> AnyView {
    let intervals = [
        ("month", text!(plans.monthly)),
        ("quarter", text!(plans.quarterly)),
        ("year", text!(plans.yearly)),
        ("week", text!(plans.weekly)),
        ("day", text!(plans.daily)),
    ];
    let details = panel(
        text!(plans.plan),
        fields(
            "",
            [
                form.text("name", Kind::Name, text!(field.name)).required(),
                form.text("code", Kind::Name, text!(field.code))
                    .hint(text!(plans.code_hint))
                    .required()
                    .when(move || is_new),
                form.text("description", Kind::Lines, text!(field.description)).wide(),
                form.switch("active", text!(plans.on_sale)).hint(text!(plans.on_sale_hint)).wide(),
            ],
        ),
    );
    let billing = panel(
        text!(plans.billing),
        fields(
            "",
            [
                form.text("price", Kind::Decimal, text!(plans.price)).hint(text!(plans.price_hint)).required(),
                form.text("currency", Kind::Capitals, text!(field.currency)),
                form.choice("interval", text!(plans.interval), intervals),
                form.text("trial_days", Kind::Count, text!(plans.trial_days)).placeholder("0".into()),
                form.switch("repeat_trials", text!(plans.repeat_trials)).hint(text!(plans.repeat_trials_hint)).wide(),
            ],
        ),
    );
    view! {
        {details}
        {billing}
        {panel(text!(plans.dated), dated_prices(form, shop.zone.clone()))}
    }
    .into_any()
}

fn dated_prices(form: Form, zone: ZoneTable) -> AnyView {
    const PRICES: &str = "prices";
    let count = Memo::new(move |_| form.count(PRICES));
    let row = move |index: usize| {
        let at = |field: &str| format!("{PRICES}[{index}].{field}");
        let controls = fields(
            "",
            [
                form.text(&at("price"), Kind::Decimal, text!(plans.dated_price)).required().wide(),
                form.start(&at("starts_at"), text!(field.starts), &zone),
                form.end(&at("ends_at"), text!(field.ends), &zone).hint(text!(hint.ends)),
            ],
        );
        let remove =
            button("button quiet", Some(Symbol::Cross), text!(plans.remove_price), move || form.remove(PRICES, index));
        view! {
            {controls}
            <div class="actions end">{remove}</div>
        }
    };
    let add = move || {
        form.focus(&format!("{PRICES}[{}].price", count.get_untracked()));
        form.push(PRICES, json!({}));
    };
    view! {
        <p class="faint">{text!(plans.dated_advice)}</p>
        <For each=move || 0..count.get() key=|index| *index children=row />
        <div class="actions">{button("button quiet", Some(Symbol::Plus), text!(plans.add_price), add)}</div>
    }
    .into_any()
}
