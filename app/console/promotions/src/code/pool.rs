//! A pool's progress, and its codes.

#[cfg(feature = "ssr")]
use perkline_kit::request::signed_in;
use std::time::Duration;

use leptos::{prelude::*, server_fn::codec::Json};
use perkline_console::link;
use perkline_domain::{
    access::Permission,
    code::{CodeRecord, PoolCode},
    id::CodeId,
    page::{CursorPage, CursorPaging, Paging},
    time::Window,
};
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{
        Column, Dialog, Symbol, Task, badge, button, cell, copy_button, cursor_pager_by, icon, meter, panel, table,
        two_lines,
    },
    wording::{Shop, number, state},
};

const POLL: Duration = Duration::from_secs(1);

/// How many codes a pool has generated. With `resume`, it is first told to generate the rest.
#[server(prefix = "/rpc", endpoint = "pool-progress", input = Json)]
async fn follow_pool(id: CodeId, resume: bool) -> Result<u32, Failure> {
    let (service, session) = signed_in().await?;
    if resume {
        service.generate_codes(&session.actor, id).await?;
    }
    Ok(service.code(&session.actor, id).await?.generated)
}

#[server(prefix = "/rpc", endpoint = "pool-codes", input = Json)]
async fn list_pool(id: CodeId, paging: CursorPaging) -> Result<CursorPage<PoolCode>, Failure> {
    let (service, session) = signed_in().await?;
    Ok(service.browse_pool_codes(&session.actor, id, None, &paging).await?)
}

/// It follows a pool that is still filling.
pub fn progress(pool: &CodeRecord, shop: &Shop) -> AnyView {
    let id = pool.id;
    let amount = pool.terms.amount.unwrap_or_default();
    let imported = pool.imported;
    let generated = RwSignal::new(pool.generated);
    let task = Task::default();
    let show_count = move |count| generated.set(count);
    let poll = move || task.run(follow_pool(id, false), show_count);
    let resume = move || task.run(follow_pool(id, true), show_count);
    Effect::new(move || {
        if generated.get() < amount {
            set_timeout(poll, POLL);
        }
    });
    let may_write = shop.may(Permission::WriteCodes);
    let is_short = Memo::new(move |_| generated.get() < amount);
    let bar = move || {
        let text = text!(codes.generated, done = number(generated.get()), amount = number(amount));
        (amount > 0 || imported == 0).then(|| meter(text, Some((generated.get().into(), amount.into()))))
    };
    let resume_button =
        move || (may_write && is_short.get()).then(|| button("button", None, text!(codes.generate), resume));
    view! {
        {bar}
        {(imported > 0).then(|| view! { <p>{text!(codes.imported, amount = number(imported))}</p> })}
        {resume_button}
        {task.notice()}
    }
    .into_any()
}

pub fn overview(pool: &CodeRecord, shop: &Shop) -> AnyView {
    let id = pool.id;
    let open = RwSignal::new(false);
    let task = Task::default();
    let shown = RwSignal::new(None::<CursorPage<PoolCode>>);
    let shop_of_rows = StoredValue::new(shop.clone());
    let load = move |cursor| {
        let paging = CursorPaging::at(cursor, Paging::default().page_size);
        task.run(list_pool(id, paging), move |page| {
            shown.set(Some(page));
            if let Ok(Some(dialog)) = document().query_selector("dialog[open]") {
                dialog.set_scroll_top(0);
            }
        });
    };
    let turn = Callback::new(move |cursor| load(Some(cursor)));
    let show = move || {
        open.set(true);
        load(None);
    };
    let listed = move || match shown.get() {
        None => view! {
            <p class="loading" role="status">
                {text!(loading)}
            </p>
        }
        .into_any(),
        Some(page) if page.items.is_empty() => view! { <p>{text!(codes.pool_empty)}</p> }.into_any(),
        Some(page) => {
            let columns = vec![
                Column::Text(text!(field.code)),
                Column::Text(text!(column.status)),
                Column::Text(text!(column.used)),
            ];
            let rows = page.items.iter().map(|code| row(code, &shop_of_rows.read_value())).collect();
            view! {
                {table(columns, rows)}
                {cursor_pager_by(&page, turn)}
            }
            .into_any()
        }
    };
    let content = view! {
        <div class="stack">{progress(pool, shop)}</div>
        <div class="actions">
            {button("button", None, text!(codes.show), show)}
            <a class="button" download="" href=format!("/api/codes/{id}/export")>
                {icon(Symbol::Download)}
                {text!(action.export)}
            </a>
        </div>
        <Dialog open title=text!(codes.in_pool) class="roomy">
            {task.notice()}
            {listed}
        </Dialog>
    };
    panel(text!(codes.in_pool), content)
}

fn row(code: &PoolCode, shop: &Shop) -> Vec<AnyView> {
    let used = u64::try_from(code.used).unwrap_or(0);
    let window = Window { starts_at: code.starts_at, ends_at: code.ends_at };
    let used_up = code.max_uses.is_some_and(|most| used >= most);
    let (tone, status) = state::code_status(code.active || used_up, window, used_up, shop.now);
    vec![
        two_lines(
            copy_button(code.code.clone()),
            code.customer_id.as_ref().map(|name| text!(codes.only_for, name = name)),
        ),
        badge(tone, status),
        cell(state::uses(used, code.max_uses).0, (used > 0).then(|| link::lookup(&code.code))),
    ]
}
