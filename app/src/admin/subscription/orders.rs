//! The table of orders for plans.

use leptos::{prelude::*, server_fn::codec::Json};
use perkline_domain::{
    access::Permission,
    page::Paging,
    subscription::{OrderStatus, PlanOrder},
};

use super::{Desk, ORDERS, desk::SaleChange, frame, listed, read_filter};
use crate::{
    admin::{customer::Named, ledger},
    failure::Failure,
    language::text,
    ui::{Column, Question, cell, loaded, table, two_lines, use_url_query},
    wording::{Shop, sale, state},
};

#[server(prefix = "/rpc", endpoint = "plan-orders", input = Json)]
async fn list_orders(
    customer_id: Option<String>,
    status: Option<OrderStatus>,
    paging: Paging,
) -> Result<(Shop, Named<PlanOrder>), Failure> {
    let (service, session) = crate::request::signed_in().await?;
    let actor = &session.actor;
    let filter = perkline_domain::subscription::SaleFilter { customer_id, status };
    let page = service.plan_orders(actor, &filter, paging).await?;
    Ok((
        Shop::load(&service, &session, Default::default()).await?,
        Named::load(page, |sale| vec![sale.customer_id.clone()], &service, actor).await?,
    ))
}

#[component]
pub fn OrderList() -> impl IntoView {
    let query = use_url_query();
    let listing = Resource::new(
        move || read_filter(&query.read()),
        |(customer, status, paging)| list_orders(customer, status, paging),
    );
    let desk = Desk::new(Callback::new(move |()| listing.refetch()));
    let content = loaded(listing, move |(shop, sales)| {
        listed(&sales, ORDERS, text!(subscriptions.no_orders), desk.orders(&sales, &shop))
    });
    let statuses = vec![
        ("pending", text!(sale.pending)),
        ("charging", text!(sale.charging)),
        ("activated", text!(sale.activated)),
        ("declined", text!(sale.declined)),
        ("cancelled", text!(sale.cancelled)),
    ];
    frame(statuses, desk, content)
}

impl Desk {
    pub fn orders(self, sales: &Named<PlanOrder>, shop: &Shop) -> AnyView {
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
                sale::order_status(order.status),
                two_lines(cell(amount, None), usual),
                tools.into_any(),
            ]
        };
        let columns = [text!(column.customer), text!(plans.plan), ledger::when(shop), text!(column.status)];
        let last = [Column::Number(text!(subscriptions.first_period)), Column::Actions(text!(column.actions))];
        table(columns.map(Column::Text).into_iter().chain(last).collect(), sales.page.items.iter().map(row).collect())
    }
}
