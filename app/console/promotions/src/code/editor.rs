//! The form of a code or a pool.

use leptos::{prelude::*, server_fn::codec::Json};
use perkline_console::{
    draft::{Draft, read_only_notice},
    form::{Field, Form, Kind, fields, path::json_of},
    history::Subject,
    link::{self, CODES},
    picker::promotion_picker,
};
use perkline_domain::{
    access::Permission,
    code::{CodeKind, CodeRecord, CodeTerms},
    id::CodeId,
    json::Patch,
};
#[cfg(feature = "ssr")]
use perkline_kit::request::signed_in;
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{Loader, PageHeader, fresh, loaded, panel, use_go, use_id, use_url_query},
    wording::Shop,
};
use serde_json::{Value, json};

use super::{
    heading,
    list::{PromotionNames, unlocked},
    pool,
};

#[server(prefix = "/rpc", endpoint = "shop")]
async fn load_shop() -> Result<Shop, Failure> {
    let (service, session) = signed_in().await?;
    Ok(Shop::load(&service, &session, Default::default()).await?)
}

/// With the names of the promotions that it unlocks.
#[server(prefix = "/rpc", endpoint = "code", input = Json)]
pub async fn load_code(id: Option<CodeId>) -> Result<(Shop, CodeRecord, PromotionNames), Failure> {
    let (service, session) = signed_in().await?;
    let code = service.code(&session.actor, id.unwrap_or(CodeId::NIL)).await?;
    let names = service.promotion_names(&session.actor, code.promotion_ids.iter().copied().collect()).await?;
    Ok((Shop::load(&service, &session, Default::default()).await?, code, names))
}

#[server(prefix = "/rpc", endpoint = "save-code", input = Json)]
async fn save_code(id: Option<CodeId>, patch: Patch) -> Result<CodeId, Failure> {
    let (service, session) = signed_in().await?;
    Ok(match id {
        Some(id) => service.update_code(&session.actor, id, patch).await?.id,
        None => service.create_code(&session.actor, patch).await?.id,
    })
}

#[component]
pub fn NewCode() -> impl IntoView {
    let query = use_url_query();
    let go = use_go();
    let shop = Loader::new(|| (), |()| load_shop());
    loaded(shop, move |shop| {
        let is_pool = move || query.read().get::<String>("type").is_some_and(|kind| kind == "dynamic");
        fresh(is_pool, move |is_pool| {
            let (title, summary, value) = match is_pool {
                true => (
                    text!(codes.new_pool),
                    text!(codes.pool_summary),
                    json!({
                        "type": "dynamic", "name": "", "amount": 100, "length": 10, "usage": "single", "active": true,
                    }),
                ),
                false => (
                    text!(codes.new),
                    text!(codes.code_summary),
                    json!({"type": "static", "usage": "unlimited", "active": true}),
                ),
            };
            view! {
                <PageHeader title summary parent=(CODES, text!(codes.title)) />
                {editor(shop.clone(), None, value, Callback::new(move |id| go.run(link::code(id))))}
            }
            .into_any()
        })
    })
}

#[component]
pub fn CodePage() -> impl IntoView {
    let id = use_id();
    let code = Loader::new(move || id.get(), load_code);
    let reload = Callback::new(move |_| code.refetch());
    loaded(code, move |(shop, code, names)| {
        let pool = (code.terms.kind == CodeKind::Dynamic)
            .then(|| view! { <div class="narrow">{pool::overview(&code, &shop)}</div> });
        let heading = heading(&code, &shop);
        let value = json_of(&code.terms);
        view! {
            {heading}
            {pool}
            {editor(shop, Some((code, names)), value, reload)}
        }
        .into_any()
    })
}

fn editor(
    shop: Shop,
    stored: Option<(CodeRecord, PromotionNames)>,
    value: Value,
    on_saved: Callback<CodeId>,
) -> AnyView {
    let code = stored.as_ref().map(|(code, _)| code);
    let may_write = shop.may(Permission::WriteCodes);
    let is_pool = value["type"] == "dynamic";
    let id = code.map(|code| code.id);
    let has_codes = code.is_some_and(|code| code.generated > 0);
    let draft = Draft::new(shop.clone(), code.map(|code| (Subject::Code(code.id), code.revision)), value);
    let form = draft.form;
    form.check_with(move || {
        let mut patch = draft.changes();
        let shop = draft.shop.read_value();
        patch.ignore(&["promotion_id"]);
        match draft.base::<CodeTerms>() {
            Some(base) => base.revised(patch, &&shop.zone).err(),
            None => CodeTerms::new(patch, &&shop.zone).err(),
        }
    });
    let name = form.text("name", Kind::Name, text!(field.name));
    let identity = match is_pool {
        false => vec![
            form.text("code", Kind::Capitals, text!(field.code)).hint(text!(hint.code)),
            name.hint(text!(hint.internal)),
        ],
        true => vec![name, form.text("amount", Kind::Count, text!(field.amount)).hint(text!(hint.amount))],
    };
    // A pool's pattern is fixed once it has been used.
    let pattern = (is_pool && !has_codes).then(|| {
        fields(
            "three",
            [
                form.text("prefix", Kind::Capitals, text!(field.prefix)),
                form.text("length", Kind::Count, text!(field.length)),
                form.text("suffix", Kind::Capitals, text!(field.suffix)),
            ],
        )
    });
    let promotions = view! {
        {stored.as_ref().filter(|(code, _)| !code.promotion_ids.is_empty()).map(|(code, names)| unlocked(code, names))}
        {promotion_picker(form, "promotion_id", text!(codes.add_promotion)).hint(text!(hint.promotion)).view()}
    };
    let info = panel(
        text!(editor.info),
        view! {
            {fields("", identity)}
            {pattern}
        },
    );
    let panels = view! {
        {info}
        {panel(text!(codes.unlocks), promotions)}
        {panel(text!(codes.limits), fields("", limits(form, &shop, is_pool)))}
    };
    let submit =
        Callback::new(move |()| draft.save(draft.changes(), |patch| save_code(id, patch), move |id| on_saved.run(id)));
    let save = may_write.then(|| view! { <button class="button primary">{text!(action.save)}</button> }.into_any());
    let content = draft.view(panels.into_any(), save, submit);
    view! { <div class="narrow">{(!may_write).then(read_only_notice)}{content}</div> }.into_any()
}

fn limits(form: Form, shop: &Shop, is_pool: bool) -> [Field; 6] {
    let usages =
        [("unlimited", text!(option.unlimited)), ("single", text!(option.once)), ("multiple", text!(option.multiple))];
    let per_customer =
        form.text("usage_per_customer", Kind::Count, text!(field.per_customer)).placeholder(text!(hint.no_limit));
    [
        form.switch("active", text!(field.code_active)).wide(),
        form.start("starts_at", text!(field.starts), &shop.zone).hint(shop.zone_name()),
        form.end("ends_at", text!(field.ends), &shop.zone).hint(text!(hint.ends)),
        if is_pool { per_customer.hint(text!(hint.whole_pool)) } else { per_customer },
        form.choice("usage", text!(field.usage), usages).on_change(move |_, _| form.set("usage_amount", Value::Null)),
        form.text("usage_amount", Kind::Count, text!(field.usage_amount)).when(move || form.get("usage") == "multiple"),
    ]
}
