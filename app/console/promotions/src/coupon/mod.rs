//! Coupons: the table, the one-page form, and who redeemed one.

mod editor;
mod list;

pub use editor::{CouponPage, NewCoupon};
use leptos::{prelude::*, server_fn::codec::Json};
pub use list::CouponList;
use perkline_console::{
    cells,
    link::{self, COUPONS},
};
use perkline_domain::{
    access::Permission,
    coupon::CouponRecord,
    id::CodeId,
    ledger::Entry,
    page::{CursorPage, CursorPaging},
    time::Window,
};
#[cfg(feature = "ssr")]
use perkline_kit::request::signed_in;
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{
        Column, DeleteControl, Loader, PageHeader, Question, Symbol, Tone, badge, cell, cursor_pager, empty_list, icon,
        loaded, table, tabs, use_id, use_url_query,
    },
    wording::{Shop, state},
};

fn window(record: &CouponRecord) -> Window {
    Window { starts_at: record.coupon.valid_from, ends_at: record.coupon.valid_until }
}

fn status(record: &CouponRecord, shop: &Shop) -> AnyView {
    let used_up = record.coupon.total_usage_limit.is_some_and(|most| record.uses >= most.into());
    let (tone, status) = state::code_status(record.coupon.active, window(record), used_up, shop.now);
    badge(tone, status)
}

fn given(record: &CouponRecord, shop: &Shop) -> String {
    shop.words().in_currency(record.coupon.currency.unwrap_or(shop.currency)).money(record.total_discount_granted)
}

#[server(prefix = "/rpc", endpoint = "delete-coupon", input = Json)]
async fn delete_coupon(id: CodeId) -> Result<(), Failure> {
    let (service, session) = signed_in().await?;
    Ok(service.delete_coupon(&session.actor, id).await?)
}

/// The top of each of a coupon's pages.
fn heading(record: &CouponRecord, shop: &Shop) -> AnyView {
    let id = record.id;
    let deletion = DeleteControl::new(COUPONS);
    let title = record.coupon.code.to_string();
    let question = Question {
        title: text!(action.delete_named, name = &title),
        lines: vec![text!(coupons.delete_advice)],
        action: text!(action.delete),
    };
    let delete = (record.uses == 0 && shop.may(Permission::DeleteCodes))
        .then(|| deletion.button(question, Some(text!(form.deleted)), move || delete_coupon(id)));
    let uses = state::uses(record.uses, record.coupon.total_usage_limit.map(Into::into)).0;
    let summary = [uses, text!(usage.spent, spent = given(record, shop))].join(" · ");
    let tabs = tabs(vec![
        (link::coupon(id), text!(coupons.tab)),
        (format!("{}/redemptions", link::coupon(id)), text!(coupons.redemptions)),
        (format!("{}/history", link::promotion(record.promotion_id)), text!(history.title)),
    ]);
    view! {
        <PageHeader title summary parent=(COUPONS, text!(coupons.title)) status=Some(status(record, shop))>
            {delete}
        </PageHeader>
        {deletion.notice()}
        {tabs}
    }
    .into_any()
}

#[server(prefix = "/rpc", endpoint = "redemptions", input = Json)]
async fn list_redemptions(
    id: Option<CodeId>,
    paging: CursorPaging,
) -> Result<(Shop, CouponRecord, CursorPage<Entry>), Failure> {
    use perkline_domain::ledger::{Kind, LedgerFilter};
    let (service, session) = signed_in().await?;
    let coupon = service.coupon(&session.actor, id.unwrap_or(CodeId::NIL)).await?;
    let uses = LedgerFilter { kind: Some(Kind::CodeUse), code_id: Some(coupon.id), ..LedgerFilter::default() };
    let page = service.browse_ledger(&session.actor, &uses, &paging).await?;
    Ok((Shop::load(&service, &session, Default::default()).await?, coupon, page))
}

#[component]
pub fn Redemptions() -> impl IntoView {
    let id = use_id();
    let query = use_url_query();
    let report =
        Loader::new(move || (id.get(), query.read().cursor_paging()), |(id, paging)| list_redemptions(id, paging));
    loaded(report, |(shop, coupon, page)| {
        let heading = heading(&coupon, &shop);
        if page.items.is_empty() {
            return view! {
                {heading}
                {empty_list(text!(coupons.unredeemed), text!(coupons.unredeemed_advice), None)}
            }
            .into_any();
        }
        let row = |entry: &Entry| {
            let reverted = entry.reverted_at.map(|_| badge(Tone::Warning, text!(order.reverted)));
            vec![
                cell(shop.words().time(entry.at), None),
                cells::customer(entry),
                view! { {cells::order(entry)}" "{reverted} }.into_any(),
                cell(entry.invoice_id.clone(), None),
                cells::amount(entry, &shop),
            ]
        };
        let columns =
            [cells::when(&shop), text!(column.customer), text!(column.order), text!(order.invoice)].map(Column::Text);
        let columns = columns.into_iter().chain([Column::Number(text!(field.discount))]).collect();
        let export = format!("/api/ledger/export?kind=code_use&code_id={}", coupon.id);
        view! {
            {heading}
            <div class="actions end">
                <a class="button" download="" href=export>
                    {icon(Symbol::Download)}
                    {text!(action.export)}
                </a>
            </div>
            {table(columns, page.items.iter().map(row).collect())}
            {cursor_pager(&page)}
        }
        .into_any()
    })
}
