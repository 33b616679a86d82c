//! The table of orders for plans.

use leptos::{prelude::*, server_fn::codec::Json};
use perkline_console::cells;
#[cfg(feature = "ssr")]
use perkline_domain::subscription::SaleFilter;
use perkline_domain::{
    access::Permission,
    page::CursorPaging,
    subscription::{OrderStatus, PlanOrder},
};
#[cfg(feature = "ssr")]
use perkline_kit::request::signed_in;
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{Column, Loader, Question, cell, loaded, order_badge, table, two_lines, use_url_query},
    wording::{Shop, state},
};

use super::{ORDERS, SaleActions, actions::SaleChange, frame, listed, read_filter};
use crate::customer_names::WithCustomerNames;

#[server(prefix = "/rpc", endpoint = "plan-orders", input = Json)]
async fn list_orders(
    customer_id: Option<String>,
    status: Option<OrderStatus>,
    paging: CursorPaging,
) -> Result<(Shop, WithCustomerNames<PlanOrder>), Failure> {
    let (service, session) = signed_in().await?;
    let actor = &session.actor;
    let filter = SaleFilter { customer_id, status };
    let page = service.browse_plan_orders(actor, &filter, &paging).await?;
    Ok((
        Shop::load(&service, &session, Default::default()).await?,
        WithCustomerNames::load(page, |sale| vec![sale.customer_id.clone()], &service, actor).await?,
    ))
}

#[component]
pub fn OrderList() -> impl IntoView {
    let query = use_url_query();
    let listing = Loader::new(
        move || read_filter(&query.read()),
        |(customer, status, paging)| list_orders(customer, status, paging),
    );
    let actions = SaleActions::new(Callback::new(move |()| listing.refetch()));
    let content = loaded(listing, move |(shop, sales)| {
        listed(&sales, ORDERS, text!(subscriptions.no_orders), actions.orders(&sales, &shop))
    });
    let statuses = vec![
        ("pending", text!(sale.pending)),
        ("charging", text!(sale.charging)),
        ("activated", text!(sale.activated)),
        ("declined", text!(sale.declined)),
        ("cancelled", text!(sale.cancelled)),
    ];
    frame(statuses, actions, content)
}

impl SaleActions {
    pub fn orders(self, sales: &WithCustomerNames<PlanOrder>, shop: &Shop) -> AnyView {
        let row = |order: &PlanOrder| {
            let price = &order.price;
            let name = sales.name(&order.customer_id);
            let words = shop.words().in_currency(price.currency);
            let amount = words.money(price.effective);
            let tools = (order.status == OrderStatus::Pending && shop.may(Permission::WriteSubscriptions)).then(|| {
                let activate = Question {
                    title: text!(subscriptions.activate_title, name = &name),
                    lines: vec![text!(subscriptions.activate_advice, amount = &amount)],
                    action: text!(subscriptions.activate),
                };
                let cancel = Question {
                    title: text!(subscriptions.cancel_order_title, name = &name),
                    lines: vec![text!(subscriptions.cancel_order_advice)],
                    action: text!(subscriptions.cancel_order),
                };
                [
                    self.button(text!(subscriptions.activate), activate, SaleChange::Activate(order.id)),
                    self.button(text!(action.cancel), cancel, SaleChange::CancelOrder(order.id)),
                ]
            });
            let refused = order.discount_code.as_ref().zip(price.reason);
            let refused = refused.map(|(code, reason)| format!("{code}: {}", state::refusal(reason)));
            let usual = (price.effective != price.base).then(|| text!(plans.usually, price = words.money(price.base)));
            vec![
                sales.link(&order.customer_id).into_any(),
                two_lines(two_lines(cell(price.deal.plan_name.clone(), None), price.label.clone()), refused),
                cell(words.time(order.created_at), None),
                order_badge(order.status),
                two_lines(cell(amount, None), usual),
                tools.into_any(),
            ]
        };
        let columns = [text!(column.customer), text!(plans.plan), cells::when(shop), text!(column.status)];
        let last = [Column::Number(text!(subscriptions.first_period)), Column::Actions(text!(column.actions))];
        table(columns.map(Column::Text).into_iter().chain(last).collect(), sales.page.items.iter().map(row).collect())
    }
}
