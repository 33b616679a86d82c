//! The table of subscriptions.

use leptos::{prelude::*, server_fn::codec::Json};
use perkline_console::form::{Form, fields};
#[cfg(feature = "ssr")]
use perkline_domain::subscription::SaleFilter;
use perkline_domain::{
    access::Permission,
    id::SubscriptionId,
    page::CursorPaging,
    subscription::{Subscription, SubscriptionStatus},
};
#[cfg(feature = "ssr")]
use perkline_kit::request::signed_in;
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{
        Column, Dialog, Loader, Question, button, cell, fresh, loaded, next_charge, resumable_until, standing,
        subscription_badge, table, two_lines, use_url_query,
    },
    wording::Shop,
};
use serde_json::json;

use super::{LIST, SaleActions, actions::SaleChange, frame, listed, read_filter};
use crate::{customer_names::WithCustomerNames, plan::PlansOnSale};

#[server(prefix = "/rpc", endpoint = "subscriptions", input = Json)]
async fn list_subscriptions(
    customer_id: Option<String>,
    status: Option<SubscriptionStatus>,
    paging: CursorPaging,
) -> Result<(Shop, WithCustomerNames<Subscription>, PlansOnSale), Failure> {
    let (service, session) = signed_in().await?;
    let actor = &session.actor;
    let filter = SaleFilter { customer_id, status };
    let page = service.browse_subscriptions(actor, &filter, &paging).await?;
    Ok((
        Shop::load(&service, &session, Default::default()).await?,
        WithCustomerNames::load(page, |sale| vec![sale.customer_id.clone()], &service, actor).await?,
        PlansOnSale::load(&service, actor).await?,
    ))
}

#[component]
pub fn SubscriptionList() -> impl IntoView {
    let query = use_url_query();
    let listing = Loader::new(
        move || read_filter(&query.read()),
        |(customer, status, paging)| list_subscriptions(customer, status, paging),
    );
    let actions = SaleActions::new(Callback::new(move |()| listing.refetch()));
    let content = loaded(listing, move |(shop, sales, plans)| {
        listed(&sales, LIST, text!(subscriptions.none), actions.subscriptions(&sales, &plans, &shop))
    });
    let statuses = vec![
        ("trialing", text!(sale.trialing)),
        ("active", text!(sale.active)),
        ("past_due", text!(sale.past_due)),
        ("cancelled", text!(sale.cancelled)),
    ];
    frame(statuses, actions, content)
}

/// A subscription, and the plans that it can change to.
#[derive(Clone)]
struct PlanChange {
    id: SubscriptionId,
    options: Vec<(String, String)>,
    suggested: String,
}

impl SaleActions {
    pub fn subscriptions(self, sales: &WithCustomerNames<Subscription>, plans: &PlansOnSale, shop: &Shop) -> AnyView {
        let (dialog, change_plan) = self.plan_dialog();
        let row = |sold: &Subscription| {
            let id = sold.id;
            let deal = &sold.agreement.deal;
            let name = sales.name(&sold.customer_id);
            let words = shop.words().in_currency(deal.currency);
            let next_deal = sold.agreement.next_deal.as_ref();
            let next =
                sold.next_amount.map(|amount| words.in_currency(next_deal.unwrap_or(deal).currency).money(amount));
            let due = next.as_ref().map(|_| words.time(sold.period_ends_at));
            let tools = next.as_ref().filter(|_| shop.may(Permission::WriteSubscriptions)).map(|amount| {
                let renew = Question {
                    title: text!(subscriptions.renew_title, name = &name),
                    lines: vec![text!(subscriptions.renew_advice, amount = amount)],
                    action: text!(subscriptions.renew),
                };
                let cancel = Question {
                    title: text!(subscriptions.cancel_title, name = &name),
                    lines: vec![text!(subscriptions.cancel_advice)],
                    action: text!(subscriptions.cancel),
                };
                let current = next_deal.unwrap_or(deal).offering.to_string();
                let options = plans.priced_in(deal.currency).options(shop);
                let other = options.iter().map(|(code, _)| code.clone()).find(|code| *code != current);
                let change = other.map(|suggested| {
                    let change = PlanChange { id, options, suggested };
                    button("button quiet", None, text!(subscriptions.change), move || change_plan.run(change.clone()))
                });
                view! {
                    <div class="actions end">
                        {change}
                        {self.button(text!(subscriptions.renew), renew, SaleChange::Renew(id, sold.period + 1))}
                        {self.button(text!(action.cancel), cancel, SaleChange::Cancel(id))}
                    </div>
                }
            });
            let tools = tools.map(IntoAny::into_any).or_else(|| self.resume_button(sold, &name, shop));
            let standing = Some(standing(shop, sold)).filter(|standing| !standing.is_empty());
            vec![
                sales.link(&sold.customer_id).into_any(),
                two_lines(cell(deal.plan_name.clone(), None), standing),
                subscription_badge(sold.status),
                two_lines(cell(next, None), due),
                tools.into_any(),
            ]
        };
        let columns = [text!(column.customer), text!(plans.plan), text!(column.status), text!(subscriptions.next)];
        let columns = columns.map(Column::Text).into_iter().chain([Column::Actions(text!(column.actions))]).collect();
        view! {
            {table(columns, sales.page.items.iter().map(row).collect())}
            {dialog}
        }
        .into_any()
    }

    fn resume_button(self, sold: &Subscription, name: &str, shop: &Shop) -> Option<AnyView> {
        let end = resumable_until(shop, sold).filter(|_| shop.may(Permission::WriteSubscriptions))?;
        let amount = next_charge(shop, sold)?;
        let question = Question {
            title: text!(subscriptions.resume_title, name = name),
            lines: vec![text!(portal.resume_advice, amount = amount, date = shop.words().day(end))],
            action: text!(subscriptions.resume),
        };
        let resume = self.button(text!(subscriptions.resume), question, SaleChange::Resume(sold.id));
        Some(view! { <div class="actions end">{resume}</div> }.into_any())
    }

    /// With the way to open it.
    fn plan_dialog(self) -> (AnyView, Callback<PlanChange>) {
        let open = RwSignal::new(false);
        let subject = StoredValue::new(None);
        let plans = RwSignal::new(Vec::<(String, String)>::new());
        let form = Form::new("change-", json!({}));
        let submit = Callback::new(move |()| {
            open.set(false);
            if let Some(id) = subject.get_value() {
                self.run(SaleChange::Plan(id, form.text_at("offering")));
            }
        });
        let content = move || {
            let picker = move |plans| fields("one", [form.choice("offering", text!(plans.plan), plans)]);
            let content = view! {
                {fresh(move || plans.get(), picker)}
                <p class="faint">{text!(subscriptions.change_advice)}</p>
                <div class="actions end">
                    {button("button", None, text!(action.cancel), move || open.set(false))}
                    <button class="button primary">{text!(subscriptions.change)}</button>
                </div>
            };
            form.element("stack", submit, content.into_any())
        };
        let show = Callback::new(move |PlanChange { id, options, suggested }| {
            plans.set(options);
            form.reset(json!({"offering": suggested}));
            subject.set_value(Some(id));
            open.set(true);
        });
        let dialog = view! {
            <Dialog open title=text!(subscriptions.change)>
                {content()}
            </Dialog>
        };
        (dialog.into_any(), show)
    }
}
