//! Coupons: the table, the one-page form, and who redeemed one.

mod editor;
mod list;

use leptos::{prelude::*, server_fn::codec::Json};
use perkline_domain::{
    access::Permission,
    coupon::CouponRecord,
    id::CodeId,
    ledger::Entry,
    page::{Page, Paging},
    time::Window,
};

pub use editor::{CouponPage, NewCoupon};
pub use list::CouponList;

use super::{ledger, promotion};
use crate::{
    failure::Failure,
    language::text,
    ui::{
        Column, Overlay, PageHeader, Question, Symbol, Task, Tone, badge, button, cell, empty, icon, loaded, pager,
        table, tabs, use_go, use_id, use_url_query,
    },
    wording::{Shop, state},
};

const LIST: &str = "/admin/coupons";

pub fn href(id: CodeId) -> String {
    format!("{LIST}/{id}")
}

fn window(record: &CouponRecord) -> Window {
    Window { starts_at: record.coupon.valid_from, ends_at: record.coupon.valid_until }
}

fn status(record: &CouponRecord, shop: &Shop) -> AnyView {
    let used_up = record.coupon.total_usage_limit.is_some_and(|most| record.uses >= most.into());
    let (tone, status) = state::code_status(record.coupon.active, window(record), used_up, shop.now);
    badge(tone, status)
}

/// A promotion's spending is counted in the organization's currency, so that of a coupon in another is not known.
fn given(record: &CouponRecord, shop: &Shop) -> Option<String> {
    record
        .coupon
        .currency
        .is_none_or(|currency| currency == shop.currency)
        .then(|| shop.words().money(record.total_discount_granted))
}

#[server(prefix = "/rpc", endpoint = "delete-coupon", input = Json)]
async fn delete_coupon(id: CodeId) -> Result<(), Failure> {
    let (service, session) = crate::request::signed_in().await?;
    Ok(service.delete_coupon(&session.actor, id).await?)
}

/// The top of each of a coupon's pages.
fn heading(record: &CouponRecord, shop: &Shop) -> AnyView {
    let id = record.id;
    let task = Task::default();
    let overlay = Overlay::current();
    let go = use_go();
    let title = record.coupon.code.to_string();
    let question = Question {
        title: text!(action.delete_named, name = &title),
        lines: vec![text!(coupons.delete_advice)],
        action: text!(action.delete),
    };
    let delete = move || {
        overlay.ask(question.clone(), move || {
            task.run(delete_coupon(id), move |()| {
                overlay.tell(text!(form.deleted));
                go.run(LIST.into());
            });
        });
    };
    let delete = (record.uses == 0 && shop.may(Permission::DeleteCodes))
        .then(|| button("button", Some(Symbol::Bin), text!(action.delete), delete));
    let uses = state::uses(record.uses, record.coupon.total_usage_limit.map(Into::into)).0;
    let summary = [uses]
        .into_iter()
        .chain(given(record, shop).map(|spent| text!(usage.spent, spent = &spent)))
        .collect::<Vec<_>>()
        .join(" · ");
    view! {
        <PageHeader title summary parent=(LIST, text!(coupons.title)) status=Some(status(record, shop))>{delete}</PageHeader>
        {task.notice()}
        {tabs(vec![
            (href(id), text!(coupons.tab)),
            (format!("{}/redemptions", href(id)), text!(coupons.redemptions)),
            (format!("{}/history", promotion::href(record.promotion_id)), text!(history.title)),
        ])}
    }
    .into_any()
}

#[server(prefix = "/rpc", endpoint = "redemptions", input = Json)]
async fn list_redemptions(id: Option<CodeId>, paging: Paging) -> Result<(Shop, CouponRecord, Page<Entry>), Failure> {
    use perkline_domain::ledger::{Kind, LedgerFilter};
    let (service, session) = crate::request::signed_in().await?;
    let coupon = service.coupon(&session.actor, id.unwrap_or(CodeId::NIL)).await?;
    let uses = LedgerFilter { kind: Some(Kind::CodeUse), code_id: Some(coupon.id), ..LedgerFilter::default() };
    let page = service.ledger(&session.actor, &uses, paging).await?;
    Ok((Shop::load(&service, &session, Default::default()).await?, coupon, page))
}

#[component]
pub fn Redemptions() -> impl IntoView {
    let id = use_id();
    let query = use_url_query();
    let report = Resource::new(move || (id.get(), query.read().paging()), |(id, paging)| list_redemptions(id, paging));
    loaded(report, |(shop, coupon, page)| {
        let heading = heading(&coupon, &shop);
        if page.items.is_empty() {
            return view! { {heading}{empty(text!(coupons.unredeemed), text!(coupons.unredeemed_advice), None)} }
                .into_any();
        }
        let row = |entry: &Entry| {
            vec![
                cell(shop.words().time(entry.at), None),
                ledger::customer(entry),
                view! { {ledger::order(entry)}" "{entry.reverted_at.map(|_| badge(Tone::Warning, text!(order.reverted)))} }.into_any(),
                cell(entry.invoice_id.clone(), None),
                ledger::amount(entry, &shop),
            ]
        };
        let columns =
            [ledger::when(&shop), text!(column.customer), text!(column.order), text!(order.invoice)].map(Column::Text);
        let columns = columns.into_iter().chain([Column::Number(text!(field.discount))]).collect();
        let export = format!("/api/ledger/export?kind=code_use&code_id={}", coupon.id);
        view! {
            {heading}
            <div class="actions end"><a class="button" download="" href=export>{icon(Symbol::Download)}{text!(action.export)}</a></div>
            {table(columns, page.items.iter().map(row).collect())}
            {pager(&page)}
        }
        .into_any()
    })
}
