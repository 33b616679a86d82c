//! One customer: who they are, their way into the portal, what they are offered and what they have bought.

use chrono::{DateTime, Utc};
use leptos::{prelude::*, server_fn::codec::Json};
use perkline_domain::{
    access::Permission,
    audience::CustomerOffer,
    customer::CustomerRecord,
    subscription::{Charge, PlanOrder, Subscription},
};
use serde::{Deserialize, Serialize};

use super::{LIST, Named, editor::editor, order::order_form};
use crate::{
    admin::{
        lookup::facts,
        plan::OnSale,
        promotion, referral,
        subscription::{self, Desk},
    },
    failure::Failure,
    language::text,
    ui::{
        Column, Overlay, PageHeader, Question, Symbol, Task, Tone, UrlQuery, badge, button, cell, copy_button, loaded,
        panel, table, two_lines, use_go, use_id,
    },
    wording::{Shop, number},
};

#[server(prefix = "/rpc", endpoint = "customer", input = Json)]
async fn load_customer(id: String) -> Result<(Shop, CustomerRecord), Failure> {
    let (service, session) = crate::request::signed_in().await?;
    Ok((Shop::load(&service, &session, Default::default()).await?, service.customer(&session.actor, &id).await?))
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Dealings {
    id: String,
    shop: Shop,
    plans: OnSale,
    offers: Vec<CustomerOffer>,
    subscriptions: Named<Subscription>,
    orders: Named<PlanOrder>,
    charges: Named<Charge>,
}

#[server(prefix = "/rpc", endpoint = "customer-dealings", input = Json)]
async fn load_dealings(id: String) -> Result<Dealings, Failure> {
    use perkline_domain::{page::Paging, subscription::SaleFilter};
    let (service, session) = crate::request::signed_in().await?;
    let actor = &session.actor;
    let latest = Paging { page: 1, page_size: 10 };
    let offers = service.customer_offers(actor, &id).await?;
    let subscriptions = service.subscriptions(actor, &SaleFilter::of_customer(&id), latest).await?;
    let orders = service.plan_orders(actor, &SaleFilter::of_customer(&id), latest).await?;
    let charges = service.charges(actor, &SaleFilter::of_customer(&id), latest).await?;
    Ok(Dealings {
        shop: Shop::load(&service, &session, offers.iter().flat_map(|offer| offer.tree.code_ids()).collect()).await?,
        plans: OnSale::load(&service, actor).await?,
        subscriptions: Named::load(subscriptions, |sale| vec![sale.customer_id.clone()], &service, actor).await?,
        orders: Named::load(orders, |sale| vec![sale.customer_id.clone()], &service, actor).await?,
        charges: Named::load(charges, |sale| vec![sale.customer_id.clone()], &service, actor).await?,
        offers,
        id,
    })
}

#[server(prefix = "/rpc", endpoint = "customer-link", input = Json)]
async fn create_sign_in_link(id: String) -> Result<(String, DateTime<Utc>), Failure> {
    let (service, session) = crate::request::signed_in().await?;
    let link = service.portal_link(&session.actor, &id).await?;
    Ok((link.url, link.expires_at))
}

#[server(prefix = "/rpc", endpoint = "erase-customer", input = Json)]
async fn erase_customer(id: String) -> Result<(), Failure> {
    let (service, session) = crate::request::signed_in().await?;
    Ok(service.erase_customer(&session.actor, &id).await?)
}

#[component]
pub fn CustomerPage() -> impl IntoView {
    let id = use_id::<String>();
    let customer = Resource::new(move || id.get().unwrap_or_default(), load_customer);
    // Loaded apart, so that acting on a sale leaves a half-edited name alone.
    let dealings = Resource::new(move || id.get().unwrap_or_default(), load_dealings);
    let desk = Desk::new(Callback::new(move |()| dealings.refetch()));
    let saved = Callback::new(move |_| {
        customer.refetch();
        dealings.refetch();
    });
    let who = loaded(customer, move |(shop, customer)| {
        let heading = heading(&customer, &shop);
        let portal = portal(&customer, shop.clone());
        view! {
            {heading}
            <div class="split"><div>{editor(shop, Some(&customer), saved)}</div>{portal}</div>
        }
        .into_any()
    });
    view! { {who}{desk.notice()}{loaded(dealings, move |dealings| dealings.view(desk))} }.into_any()
}

fn heading(customer: &CustomerRecord, shop: &Shop) -> AnyView {
    let id = StoredValue::new(customer.id.clone());
    let task = Task::default();
    let overlay = Overlay::current();
    let go = use_go();
    let title = customer.details.name.clone();
    let question = Question {
        title: text!(customers.erase_named, name = &title),
        lines: vec![text!(customers.erase_advice)],
        action: text!(customers.erase),
    };
    let erased = move |()| {
        overlay.tell(text!(customers.erased));
        go.run(LIST.into());
    };
    let erase = move || overlay.ask(question.clone(), move || task.run(erase_customer(id.get_value()), erased));
    let erase = shop
        .may(Permission::EraseCustomers)
        .then(|| button("button", Some(Symbol::Bin), text!(customers.erase), erase));
    let status = (!customer.email_confirmed).then(|| badge(Tone::Warning, text!(customers.unconfirmed)));
    view! { <PageHeader title parent=(LIST, text!(customers.title)) status>{erase}</PageHeader>{task.notice()} }
        .into_any()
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
                <p class="faint" role="status">{text!(customers.link_advice, when = shop.words().time(until))}</p>
            }
        })
    };
    panel(text!(customers.portal), view! { {known}{create}{task.notice()}{made} })
}

impl Dealings {
    fn view(self, desk: Desk) -> AnyView {
        let Self { id, shop, plans, offers, subscriptions, orders, charges } = &self;
        let section = |title: String, list: &str, (shown, total): (usize, u64), table: AnyView| {
            let all = UrlQuery::default().with("customer_id", id).href(list);
            let all = (total > shown as u64).then(|| cell(text!(customers.see_all, total = number(total)), Some(all)));
            (total > 0).then(|| view! { <section class="stack"><h2>{title}</h2>{table}{all}</section> }).into_any()
        };
        let sections = [
            section(text!(customers.offers), LIST, (offers.len(), offers.len() as u64), offer_table(offers, shop)),
            section(
                text!(subscriptions.title),
                subscription::LIST,
                (subscriptions.page.items.len(), subscriptions.page.total),
                desk.subscriptions(subscriptions, plans, shop),
            ),
            section(
                text!(subscriptions.orders),
                subscription::ORDERS,
                (orders.page.items.len(), orders.page.total),
                desk.orders(orders, shop),
            ),
            section(
                text!(subscriptions.charges),
                subscription::CHARGES,
                (charges.page.items.len(), charges.page.total),
                desk.charges(charges, shop),
            ),
        ];
        let order = shop.may(Permission::WriteSubscriptions).then(|| order_form(id.clone(), plans, shop, desk.reload));
        view! { {sections}{order} }.into_any()
    }
}

fn offer_table(offers: &[CustomerOffer], shop: &Shop) -> AnyView {
    let row = |offer: &CustomerOffer| {
        let name = cell(offer.label.clone(), Some(promotion::href(offer.promotion_id)));
        vec![
            two_lines(name, Some(shop.words().promotion(&offer.terms()))),
            cell(offer.ends_at.map(|end| shop.words().end(end)), None),
        ]
    };
    table([text!(search.promotion), text!(field.ends)].map(Column::Text).into(), offers.iter().map(row).collect())
}
