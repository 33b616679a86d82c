//! The table of charges.

use leptos::{prelude::*, server_fn::codec::Json};
use perkline_console::cells;
#[cfg(feature = "ssr")]
use perkline_domain::subscription::SaleFilter;
use perkline_domain::{
    access::Permission,
    page::CursorPaging,
    subscription::{Charge, ChargeStatus},
};
#[cfg(feature = "ssr")]
use perkline_kit::request::signed_in;
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{Column, Loader, Question, Tone, cell, charge_badge, loaded, notice, table, two_lines, use_url_query},
    wording::Shop,
};

use super::{CHARGES, SaleActions, actions::SaleChange, frame, listed, read_filter};
use crate::customer_names::WithCustomerNames;

#[server(prefix = "/rpc", endpoint = "charges", input = Json)]
async fn list_charges(
    customer_id: Option<String>,
    status: Option<ChargeStatus>,
    paging: CursorPaging,
) -> Result<(Shop, WithCustomerNames<Charge>), Failure> {
    let (service, session) = signed_in().await?;
    let actor = &session.actor;
    let filter = SaleFilter { customer_id, status };
    let page = service.browse_charges(actor, &filter, &paging).await?;
    Ok((
        Shop::load(&service, &session, Default::default()).await?,
        WithCustomerNames::load(page, |sale| vec![sale.customer_id.clone()], &service, actor).await?,
    ))
}

#[component]
pub fn ChargeList() -> impl IntoView {
    let query = use_url_query();
    let listing = Loader::new(
        move || read_filter(&query.read()),
        |(customer, status, paging)| list_charges(customer, status, paging),
    );
    let actions = SaleActions::new(Callback::new(move |()| listing.refetch()));
    let content = loaded(listing, move |(shop, sales)| {
        listed(&sales, CHARGES, text!(subscriptions.no_charges), actions.charges(&sales, &shop))
    });
    let statuses = vec![
        ("open", text!(sale.open)),
        ("paid", text!(sale.paid)),
        ("pending", text!(sale.charging)),
        ("declined", text!(sale.declined)),
        ("void", text!(sale.void)),
    ];
    frame(
        statuses,
        actions,
        view! {
            {notice(Tone::Info, text!(billing.advice))}
            {content}
        }
        .into_any(),
    )
}

impl SaleActions {
    pub fn charges(self, sales: &WithCustomerNames<Charge>, shop: &Shop) -> AnyView {
        let row = |charge: &Charge| {
            let words = shop.words().in_currency(charge.currency);
            let amount = words.money(charge.amount);
            let tools = shop
                .may(Permission::WriteSubscriptions)
                .then(|| self.charge_tools(charge, &sales.name(&charge.customer_id), &amount));
            let period = match charge.period {
                0 => text!(plans.trial),
                period => text!(subscriptions.period, period = period),
            };
            let discount = (!charge.discount.is_zero())
                .then(|| text!(subscriptions.after, discount = words.money(charge.discount)));
            vec![
                sales.link(&charge.customer_id).into_any(),
                two_lines(cell(charge.plan_name.clone(), None), Some(period)),
                cell(words.time(charge.created_at), None),
                charge_badge(charge.status),
                two_lines(cell(amount, None), discount),
                tools.into_any(),
            ]
        };
        let columns = [text!(column.customer), text!(plans.plan), cells::when(shop), text!(column.status)];
        let last = [Column::Number(text!(field.value)), Column::Actions(text!(column.actions))];
        table(columns.map(Column::Text).into_iter().chain(last).collect(), sales.page.items.iter().map(row).collect())
    }

    fn charge_tools(self, charge: &Charge, name: &str, amount: &str) -> AnyView {
        let what_follows = match charge.subscription_id {
            Some(_) => text!(subscriptions.void_renewal),
            None => text!(subscriptions.void_first),
        };
        let (void_lines, paid_lines) = match charge.status {
            ChargeStatus::Open => (
                vec![text!(subscriptions.void_advice), text!(subscriptions.void_invoice)],
                vec![text!(subscriptions.paid_advice)],
            ),
            ChargeStatus::Pending => (
                vec![text!(subscriptions.void_pending_advice), text!(subscriptions.void_advice), what_follows],
                vec![text!(subscriptions.paid_pending_advice)],
            ),
            ChargeStatus::Paid | ChargeStatus::Declined | ChargeStatus::Void => return ().into_any(),
        };
        let void = Question {
            title: text!(subscriptions.void_title, name = name, amount = amount),
            lines: void_lines,
            action: text!(subscriptions.void),
        };
        let paid = Question {
            title: text!(subscriptions.paid_title, name = name, amount = amount),
            lines: paid_lines,
            action: text!(subscriptions.mark_paid),
        };
        view! {
            <div class="actions end">
                {self.button(text!(subscriptions.mark_paid), paid, SaleChange::MarkPaid(charge.id))}
                {self.button(text!(subscriptions.void), void, SaleChange::Void(charge.id))}
            </div>
        }
        .into_any()
    }
}
