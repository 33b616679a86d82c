//! The customers whom a targeted promotion is assigned to.

use leptos::{prelude::*, server_fn::codec::Json};
use perkline_console::{
    calls::list_customers,
    cells::identity,
    form::{Form, Kind, fields, filter_bar, use_filters},
    import::FileChooser,
    upload::upload,
};
use perkline_domain::{
    access::Permission,
    audience::{Assigned, Selection},
    customer::{CustomerFilter, CustomerRecord},
    id::PromotionId,
    page::CursorPage,
    promotion::{Audience, PromotionRecord},
};
#[cfg(feature = "ssr")]
use perkline_kit::request::signed_in;
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{
        Column, Loader, Overlay, Question, Symbol, Task, Tone, button, cursor_pager, empty, empty_list, icon_button,
        loaded, notice, panel, table, use_id, use_url_query,
    },
    wording::{Shop, number},
};
use serde_json::json;

use super::heading;

/// A wholly wrong file has as many unknown names as lines.
const LISTED: usize = 20;

#[server(prefix = "/rpc", endpoint = "audience", input = Json)]
async fn load_targeted(id: Option<PromotionId>) -> Result<(Shop, PromotionRecord), Failure> {
    let (service, session) = signed_in().await?;
    let promotion = service.promotion(&session.actor, id.unwrap_or(PromotionId::NIL)).await?;
    Ok((Shop::load(&service, &session, Default::default()).await?, promotion))
}

#[server(prefix = "/rpc", endpoint = "assign", input = Json)]
async fn assign_customers(id: PromotionId, selection: Selection) -> Result<Assigned, Failure> {
    let (service, session) = signed_in().await?;
    Ok(service.assign(&session.actor, id, &selection).await?)
}

/// It answers with how many had it.
#[server(prefix = "/rpc", endpoint = "unassign", input = Json)]
async fn unassign_customers(id: PromotionId, selection: Selection) -> Result<usize, Failure> {
    let (service, session) = signed_in().await?;
    Ok(service.unassign(&session.actor, id, &selection).await?.len())
}

#[component]
pub fn PromotionAudience() -> impl IntoView {
    let id = use_id();
    let query = use_url_query();
    let filters = use_filters();
    let overlay = Overlay::current();
    let task = Task::default();
    let promotion = Loader::new(move || id.get(), load_targeted);
    let asked = move || {
        let promotion_id = Some(id.get().unwrap_or(PromotionId::NIL));
        let query = query.read();
        (CustomerFilter { search: query.get("search"), tag: None, promotion_id }, query.cursor_paging())
    };
    let members = Loader::new(asked, |(filter, paging)| list_customers(filter, paging));
    let reload = Callback::new(move |()| promotion.refetch());
    let changed = Callback::new(move |()| members.refetch());
    let unassign = Callback::new(move |(task, selection): (Task, Selection)| {
        task.run(unassign_customers(id.get_untracked().unwrap_or(PromotionId::NIL), selection), move |count| {
            overlay.tell(text!(audience.unassigned, total = number(count)));
            changed.run(());
        });
    });
    let top = loaded(promotion, move |(shop, promotion)| {
        let tools = match promotion.terms.audience {
            Audience::Targeted => {
                shop.may(Permission::WritePromotions).then(|| assigner(promotion.id, changed, unassign)).into_any()
            }
            _ => notice(Tone::Info, text!(failure.not_targeted)),
        };
        view! {
            {heading(&promotion, &shop, reload)}
            {tools}
        }
        .into_any()
    });
    let list = loaded(members, move |(shop, page)| match page.items.is_empty() {
        true if query.read().is_empty() => empty(text!(audience.none), text!(audience.none_advice), None),
        true => empty_list(text!(list.no_match), text!(list.no_match_advice), None),
        false => member_table(&page, &shop, Callback::new(move |selection| unassign.run((task, selection)))),
    });
    let search = filters.text("search", Kind::Search, text!(search.title)).placeholder(text!(customers.search_hint));
    view! {
        {top}
        {filter_bar([search.wide()])}
        {task.notice()}
        {list}
    }
    .into_any()
}

fn member_table(page: &CursorPage<CustomerRecord>, shop: &Shop, unassign: Callback<Selection>) -> AnyView {
    let row = |customer: &CustomerRecord| {
        let selection = Selection { customers: vec![customer.id.clone()], tag: None };
        let remove = shop.may(Permission::WritePromotions).then(|| {
            let label = text!(action.remove_named, name = &customer.details.name);
            icon_button(None, Symbol::Bin, label, move || unassign.run(selection.clone()))
        });
        identity(customer).into_iter().chain([remove.into_any()]).collect()
    };
    let columns = vec![
        Column::Text(text!(column.customer)),
        Column::Text(text!(field.tags)),
        Column::Actions(text!(column.actions)),
    ];
    view! {
        {table(columns, page.items.iter().map(row).collect())}
        {cursor_pager(page)}
    }
    .into_any()
}

fn assigner(id: PromotionId, changed: Callback<()>, unassign: Callback<(Task, Selection)>) -> AnyView {
    let name_form = Form::new("assign-", json!({}));
    let file_form = Form::new("assign-", json!({}));
    let chooser = FileChooser::default();
    let report = RwSignal::new(None::<Assigned>);
    let overlay = Overlay::current();
    let done = move |assigned| {
        report.set(Some(assigned));
        changed.run(());
    };
    let selection = move || {
        let typed = name_form.text_at("customers");
        let names = typed.split([',', ';', '\n', '\t']).map(str::trim).filter(|name| !name.is_empty());
        Selection {
            customers: names.map(Into::into).collect(),
            tag: Some(name_form.text_at("tag")).filter(|tag| !tag.is_empty()),
        }
    };
    let by_name = Callback::new(move |()| name_form.task.run(assign_customers(id, selection()), done));
    let by_file = Callback::new(move |()| match chooser.file() {
        Some(file) => file_form.task.run(upload(format!("/api/promotions/{id}/assign/import"), file), done),
        None => file_form.focus("file"),
    });
    let take_away = move || {
        let title = text!(audience.unassign_title);
        let lines = vec![text!(audience.unassign_advice)];
        if name_form.is_ready() {
            overlay.ask(Question { title, lines, action: text!(audience.unassign) }, move || {
                report.set(None);
                unassign.run((name_form.task, selection()));
            });
        }
    };
    let controls = fields(
        "one",
        [
            name_form
                .text("customers", Kind::Lines, text!(audience.customers))
                .hint(text!(audience.customers_hint))
                .wide(),
            name_form.text("tag", Kind::Text, text!(audience.tag)).hint(text!(audience.tag_hint)).wide(),
        ],
    );
    let names = view! {
        {controls}
        {name_form.summary()}
        <div class="actions">
            <button class="button primary">{text!(audience.assign)}</button>
            {button("button", None, text!(audience.unassign), take_away)}
        </div>
    };
    file_form.show_every_fault();
    let file_field = fields(
        "one",
        [chooser.field(file_form, move || file_form.task.failure.set(None)).hint(text!(audience.file_hint))],
    );
    let file = view! {
        {file_field}
        {file_form.summary()}
        <div class="actions">
            <button class="button">{text!(audience.assign_file)}</button>
        </div>
    };
    let name_panel = panel(text!(audience.by_name), name_form.element("stack", by_name, names.into_any()));
    let file_panel = panel(
        text!(audience.by_file),
        file_form.element_disabled_while(file_form.task.pending.into(), "stack", by_file, file.into_any()),
    );
    view! {
        <div class="split">{name_panel} {file_panel}</div>
        {move || report.get().map(outcome)}
    }
    .into_any()
}

fn outcome(Assigned { assigned, already, unknown }: Assigned) -> AnyView {
    let mut said = text!(audience.assigned, assigned = number(assigned.len()), already = number(already.len()));
    if !unknown.is_empty() {
        let names = unknown.iter().take(LISTED).map(String::as_str).chain((unknown.len() > LISTED).then_some("…"));
        let names = names.collect::<Vec<_>>().join(", ");
        said = format!("{said} {}", text!(audience.unknown, total = number(unknown.len()), names = &names));
    }
    notice(if unknown.is_empty() { Tone::Good } else { Tone::Warning }, view! { <span role="status">{said}</span> })
}
