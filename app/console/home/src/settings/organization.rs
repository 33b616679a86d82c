//! The organization's name and settings.

use leptos::prelude::*;
use perkline_console::{
    calls::save_settings,
    draft::{Draft, read_only_notice},
    form::{Form, Kind, fields, path::json_of},
    viewer::use_refresh,
};
use perkline_domain::{access::Permission, organization::Profile};
#[cfg(feature = "ssr")]
use perkline_kit::request::signed_in;
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{Loader, Symbol, button, icon_button, loaded, panel},
    wording::Shop,
};
use serde_json::json;

use super::{order_lifetime::order_lifetime, rounding_steps::rounding_steps};

/// With the names of the time zones, and the version of their rules.
#[server(prefix = "/rpc", endpoint = "settings")]
async fn load_settings() -> Result<(Shop, Profile, Vec<String>, String), Failure> {
    let (service, session) = signed_in().await?;
    let profile = service.organization(&session.actor).await?.profile();
    Ok((
        Shop::load(&service, &session, Default::default()).await?,
        profile,
        perkline_service::organization::time_zones(),
        perkline_service::organization::ZoneData::in_use().version.clone(),
    ))
}

#[component]
pub fn OrganizationPage() -> impl IntoView {
    let settings = Loader::new(|| (), |()| load_settings());
    let refresh = use_refresh();
    let content = loaded(settings, move |(shop, profile, zones, zone_version)| {
        let may_write = shop.may(Permission::WriteSettings);
        let draft = Draft::unversioned(shop, json_of(&profile));
        let submit = Callback::new(move |()| {
            draft.save(draft.changes(), save_settings, move |()| {
                settings.refetch();
                refresh();
            });
        });
        let save = may_write.then(|| view! { <button class="button primary">{text!(action.save)}</button> }.into_any());
        let panels = panels(draft.form, zones, zone_version);
        view! { <div class="narrow">{(!may_write).then(read_only_notice)}{draft.view(panels, save, submit)}</div> }
            .into_any()
    });
    view! {
        {super::heading()}
        {content}
    }
    .into_any()
}

fn panels(form: Form, zones: Vec<String>, zone_version: String) -> AnyView {
    let roundings = [
        ("half_up", text!(settings.half_up)),
        ("half_even", text!(settings.half_even)),
        ("down", text!(settings.down)),
    ];
    let limit = |name: &str, label: String| form.text(name, Kind::Count, label);
    let general = panel(
        text!(settings.organization),
        fields(
            "",
            [
                form.text("name", Kind::Name, text!(field.name)).wide(),
                form.text("currency", Kind::Capitals, text!(field.currency)).hint(text!(settings.currency_hint)),
                form.text("time_zone", Kind::Text, text!(settings.time_zone))
                    .suggest(zones)
                    .hint(text!(settings.time_zone_hint, version = zone_version)),
                form.choice("rounding", text!(settings.rounding), roundings),
                form.text("reservation_ttl_seconds", Kind::Minutes, text!(settings.hold))
                    .hint(text!(settings.hold_hint)),
                form.text("event_retention_days", Kind::Count, text!(settings.retention)),
            ],
        ),
    );
    let aliases = form.switch("fold_email_aliases", text!(settings.aliases)).hint(text!(settings.aliases_hint)).wide();
    let customers = panel(
        text!(settings.customers),
        view! {
            {fields("", [aliases])}
            {order_lifetime(form)}
        },
    );
    let steps = panel(text!(settings.steps), rounding_steps(form));
    let billing = super::billing::billing(form);
    let flags = panel(text!(settings.flags), flags(form));
    let tree_limits = panel(
        text!(settings.tree),
        fields(
            "",
            [
                limit("max_tree_depth", text!(settings.depth)),
                limit("max_nodes_per_promotion", text!(settings.nodes)),
                limit("max_rules_per_group", text!(settings.rules)),
                limit("max_benefits_per_group", text!(settings.benefits)),
            ],
        ),
    );
    view! {
        {general}
        {customers}
        {steps}
        {billing}
        {flags}
        {tree_limits}
    }
    .into_any()
}

fn flags(form: Form) -> AnyView {
    const FLAGS: &str = "exclusion_flags";
    let count = Memo::new(move |_| form.count(FLAGS));
    let row = move |index: usize| {
        view! {
            <div class="row">
                {form.text(&format!("{FLAGS}[{index}].label"), Kind::Name, text!(settings.flag_label)).view()}
                {form.text(&format!("{FLAGS}[{index}].key"), Kind::Flag, text!(settings.flag_key)).view()}
                {icon_button(None, Symbol::Cross, text!(settings.remove_flag), move || form.remove(FLAGS, index))}
            </div>
        }
    };
    let add = move || {
        form.focus(&format!("{FLAGS}[{}].label", count.get_untracked()));
        form.push(FLAGS, json!({"key": "", "label": ""}));
    };
    view! {
        <p class="faint">{text!(settings.flags_advice)}</p>
        <div class="rows">
            <For each=move || 0..count.get() key=|index| *index children=row />
            {button("button quiet", Some(Symbol::Plus), text!(settings.add_flag), add)}
        </div>
    }
    .into_any()
}
