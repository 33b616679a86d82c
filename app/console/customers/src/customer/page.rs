//! One customer: who they are, their way into the portal, what they are offered and what they have bought.

use chrono::{DateTime, Utc};
use leptos::{prelude::*, server_fn::codec::Json};
use perkline_console::{
    link::{self, CUSTOMERS},
    mail::held_up_mail_notice,
};
use perkline_domain::{
    access::Permission,
    audience::CustomerOffer,
    customer::CustomerRecord,
    json::Patch,
    subscription::{Charge, PlanOrder, Subscription},
};
#[cfg(feature = "ssr")]
use perkline_kit::request::signed_in;
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{
        Column, DeleteControl, Loader, Overlay, PageHeader, Question, Task, Tone, UrlQuery, badge, button, cell,
        copy_button, facts, loaded, panel, table, two_lines, use_id,
    },
    wording::{Shop, number},
};
use serde::{Deserialize, Serialize};

use super::{
    editor::{editor, save_customer},
    order::order_form,
};
use crate::{
    customer_names::WithCustomerNames,
    plan::PlansOnSale,
    referral,
    subscription::{self, SaleActions},
};

#[server(prefix = "/rpc", endpoint = "customer", input = Json)]
async fn load_customer(id: String) -> Result<(Shop, CustomerRecord), Failure> {
    let (service, session) = signed_in().await?;
    Ok((Shop::load(&service, &session, Default::default()).await?, service.customer(&session.actor, &id).await?))
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct OffersAndSales {
    id: String,
    shop: Shop,
    plans: PlansOnSale,
    offers: Vec<CustomerOffer>,
    subscriptions: WithCustomerNames<Subscription>,
    orders: WithCustomerNames<PlanOrder>,
    charges: WithCustomerNames<Charge>,
}

#[server(prefix = "/rpc", endpoint = "customer-dealings", input = Json)]
async fn load_offers_and_sales(id: String) -> Result<OffersAndSales, Failure> {
    use perkline_domain::{page::Paging, subscription::SaleFilter};
    let (service, session) = signed_in().await?;
    let actor = &session.actor;
    let latest = Paging { page: 1, page_size: 10 };
    let offers = service.customer_offers(actor, &id).await?;
    let subscriptions = service.subscriptions(actor, &SaleFilter::of_customer(&id), latest).await?;
    let orders = service.plan_orders(actor, &SaleFilter::of_customer(&id), latest).await?;
    let charges = service.charges(actor, &SaleFilter::of_customer(&id), latest).await?;
    Ok(OffersAndSales {
        shop: Shop::load(&service, &session, offers.iter().flat_map(|offer| offer.tree.code_ids()).collect()).await?,
        plans: PlansOnSale::load(&service, actor).await?,
        subscriptions: WithCustomerNames::load(subscriptions, |sale| vec![sale.customer_id.clone()], &service, actor)
            .await?,
        orders: WithCustomerNames::load(orders, |sale| vec![sale.customer_id.clone()], &service, actor).await?,
        charges: WithCustomerNames::load(charges, |sale| vec![sale.customer_id.clone()], &service, actor).await?,
        offers,
        id,
    })
}

#[server(prefix = "/rpc", endpoint = "customer-link", input = Json)]
async fn create_sign_in_link(id: String) -> Result<(String, DateTime<Utc>), Failure> {
    let (service, session) = signed_in().await?;
    let link = service.portal_link(&session.actor, &id).await?;
    Ok((link.url, link.expires_at))
}

#[server(prefix = "/rpc", endpoint = "erase-customer", input = Json)]
async fn erase_customer(id: String) -> Result<(), Failure> {
    let (service, session) = signed_in().await?;
    Ok(service.erase_customer(&session.actor, &id).await?)
}

#[component]
pub fn CustomerPage() -> impl IntoView {
    let id = use_id::<String>();
    let customer = Loader::new(move || id.get().unwrap_or_default(), load_customer);
    // Loaded apart, so that acting on a sale leaves a half-edited name alone.
    let sales = Loader::new(move || id.get().unwrap_or_default(), load_offers_and_sales);
    let actions = SaleActions::new(Callback::new(move |()| sales.refetch()));
    let saved = Callback::new(move |_| {
        customer.refetch();
        sales.refetch();
    });
    let who = loaded(customer, move |(shop, customer)| {
        let heading = heading(&customer, &shop, saved);
        let portal = portal(&customer, shop.clone());
        view! {
            {heading}
            <div class="split">
                <div>{editor(shop, Some(&customer), saved)}</div>
                {portal}
            </div>
        }
        .into_any()
    });
    view! {
        {held_up_mail_notice()}
        {who}
        {actions.notice()}
        {loaded(sales, move |sales| sales.view(actions))}
    }
    .into_any()
}

fn heading(customer: &CustomerRecord, shop: &Shop, saved: Callback<String>) -> AnyView {
    let id = customer.id.clone();
    let deletion = DeleteControl::new(CUSTOMERS);
    let title = customer.details.name.clone();
    let question = Question {
        title: text!(customers.erase_named, name = &title),
        lines: vec![text!(customers.erase_advice)],
        action: text!(customers.erase),
    };
    let erase = shop
        .may(Permission::EraseCustomers)
        .then(|| deletion.button(question, Some(text!(customers.erased)), move || erase_customer(id.clone())));
    let status = (!customer.email_confirmed).then(|| badge(Tone::Warning, text!(customers.unconfirmed)));
    let task = Task::default();
    let confirm = (!customer.email_confirmed && shop.may(Permission::WriteCustomers))
        .then(|| confirm_button(customer, task, saved));
    view! {
        <PageHeader title parent=(CUSTOMERS, text!(customers.title)) status>
            {confirm}
            {erase}
        </PageHeader>
        {task.notice()}
        {deletion.notice()}
    }
    .into_any()
}

fn confirm_button(customer: &CustomerRecord, task: Task, saved: Callback<String>) -> AnyView {
    let overlay = Overlay::current();
    let id = StoredValue::new(customer.id.clone());
    let question = Question {
        title: text!(customers.confirm_title, email = &customer.details.email),
        lines: vec![text!(customers.confirm_advice)],
        action: text!(customers.confirm),
    };
    let confirm = move || {
        let patch = Patch([("email_confirmed".into(), true.into())].into_iter().collect());
        task.run(save_customer(Some(id.get_value()), patch), move |id| saved.run(id));
    };
    button("button", None, text!(customers.confirm), move || overlay.ask(question.clone(), confirm))
}

fn portal(customer: &CustomerRecord, shop: Shop) -> AnyView {
    let id = customer.id.clone();
    let task = Task::default();
    let link = RwSignal::new(None::<(String, DateTime<Utc>)>);
    let referrals = UrlQuery::default().with("referrer_id", &id).href(referral::LIST);
    let known = facts([
        (text!(customers.id), Some(copy_button(id.clone()))),
        (text!(customers.referral_code), Some(copy_button(customer.referral_code.to_string()))),
        (text!(customers.referral_link), Some(copy_button(customer.referral_link.clone()))),
        (text!(referrals.title), Some(cell(text!(customers.see_referrals), Some(referrals)))),
    ]);
    let create = move || task.run(create_sign_in_link(id.clone()), move |made| link.set(Some(made)));
    let create = shop.may(Permission::WriteCustomers).then(|| {
        view! { <div class="actions">{button("button", None, text!(customers.create_link), create)}</div> }
    });
    let made = move || {
        link.get().map(|(url, until)| {
            view! {
                <div class="secret">{copy_button(url)}</div>
                <p class="faint" role="status">
                    {text!(customers.link_advice, when = shop.words().time(until))}
                </p>
            }
        })
    };
    panel(
        text!(customers.portal),
        view! {
            {known}
            {create}
            {task.notice()}
            {made}
        },
    )
}

impl OffersAndSales {
    fn view(self, actions: SaleActions) -> AnyView {
        let Self { id, shop, plans, offers, subscriptions, orders, charges } = &self;
        let section = |title: String, list: &str, (shown, total): (usize, u64), table: AnyView| {
            let all = UrlQuery::default().with("customer_id", id).href(list);
            let all = (total > shown as u64).then(|| cell(text!(customers.see_all, total = number(total)), Some(all)));
            (total > 0)
                .then(|| {
                    view! {
                        <section class="stack">
                            <h2>{title}</h2>
                            {table}
                            {all}
                        </section>
                    }
                })
                .into_any()
        };
        let sections = [
            section(text!(customers.offers), CUSTOMERS, (offers.len(), offers.len() as u64), offer_table(offers, shop)),
            section(
                text!(subscriptions.title),
                subscription::LIST,
                (subscriptions.page.items.len(), subscriptions.page.total),
                actions.subscriptions(subscriptions, plans, shop),
            ),
            section(
                text!(subscriptions.orders),
                subscription::ORDERS,
                (orders.page.items.len(), orders.page.total),
                actions.orders(orders, shop),
            ),
            section(
                text!(subscriptions.charges),
                subscription::CHARGES,
                (charges.page.items.len(), charges.page.total),
                actions.charges(charges, shop),
            ),
        ];
        let order =
            shop.may(Permission::WriteSubscriptions).then(|| order_form(id.clone(), plans, shop, actions.reload));
        view! {
            {sections}
            {order}
        }
        .into_any()
    }
}

fn offer_table(offers: &[CustomerOffer], shop: &Shop) -> AnyView {
    let row = |offer: &CustomerOffer| {
        let name = cell(offer.label.clone(), Some(link::promotion(offer.promotion_id)));
        vec![
            two_lines(name, Some(shop.words().promotion(&offer.terms()))),
            cell(offer.ends_at.map(|end| shop.words().end(end)), None),
        ]
    };
    table([text!(search.promotion), text!(field.ends)].map(Column::Text).into(), offers.iter().map(row).collect())
}
