//! Plans: the table, the form, and choosing one.

mod editor;

pub use editor::{NewPlan, PlanPage};
use leptos::{prelude::*, server_fn::codec::Json};
use perkline_console::viewer::if_allowed;
use perkline_domain::{
    access::Permission,
    money::{Currency, Number},
    page::{Page, Paging},
    plan::{Plan, PlanRecord},
};
#[cfg(feature = "ssr")]
use perkline_kit::request::signed_in;
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{
        Column, Loader, PageHeader, Tone, badge, cell, empty_list, link_button, loaded, pager, table, two_lines,
        use_url_query,
    },
    wording::{Shop, sale},
};
#[cfg(feature = "ssr")]
use perkline_service::{Actor, Service};
use serde::{Deserialize, Serialize};

const LIST: &str = "/admin/plans";

/// By its code, unless that would not do in a path.
fn href(record: &PlanRecord) -> String {
    let code = record.plan.code.as_str();
    let is_plain = code != "new" && code.chars().all(|letter| letter.is_ascii_alphanumeric() || "-_".contains(letter));
    if is_plain { format!("{LIST}/{code}") } else { format!("{LIST}/{}", record.id) }
}

fn status(plan: &Plan) -> AnyView {
    if plan.active { badge(Tone::Good, text!(plans.on_sale)) } else { badge(Tone::Plain, text!(plans.off_sale)) }
}

/// "£25.00 a month".
fn rate(price: Number, plan: &Plan, shop: &Shop) -> String {
    format!("{} {}", shop.words().in_currency(plan.currency).price(price), sale::interval(plan.interval))
}

/// The plans that can be ordered.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct PlansOnSale(Vec<PlanRecord>);

impl PlansOnSale {
    #[cfg(feature = "ssr")]
    pub async fn load(service: &Service, actor: &Actor) -> perkline_service::Result<Self> {
        Ok(Self(service.plans_on_sale(actor).await?))
    }

    pub fn priced_in(&self, currency: Currency) -> Self {
        Self(self.0.iter().filter(|record| record.plan.currency == currency).cloned().collect())
    }

    /// Each one's code, and its name with its price.
    pub fn options(&self, shop: &Shop) -> Vec<(String, String)> {
        let option = |PlanRecord { plan, base, .. }: &PlanRecord| {
            (plan.code.to_string(), format!("{} · {}", plan.name, rate(*base, plan, shop)))
        };
        self.0.iter().map(option).collect()
    }
}

#[server(prefix = "/rpc", endpoint = "plans", input = Json)]
async fn list_plans(paging: Paging) -> Result<(Shop, Page<PlanRecord>), Failure> {
    let (service, session) = signed_in().await?;
    Ok((Shop::load(&service, &session, Default::default()).await?, service.plans(&session.actor, None, paging).await?))
}

#[component]
pub fn PlanList() -> impl IntoView {
    let query = use_url_query();
    let content = loaded(Loader::new(move || query.read().paging(), list_plans), |(shop, page)| {
        if page.total == 0 {
            return empty_list(text!(plans.none), text!(plans.none_advice), None);
        }
        let row = |record: &PlanRecord| {
            let plan = &record.plan;
            let days = u64::from(record.plan.trial_days);
            let usual =
                (record.base != plan.price).then(|| text!(plans.usually, price = rate(plan.price, plan, &shop)));
            vec![
                two_lines(cell(plan.name.clone(), Some(href(record))), Some(plan.code.to_string())),
                two_lines(cell(rate(record.base, plan, &shop), None), usual),
                cell((days > 0).then(|| text!(plans.days, count = days)), None),
                status(plan),
            ]
        };
        let columns = [text!(plans.plan), text!(plans.price), text!(plans.trial), text!(column.status)];
        view! {
            {table(columns.map(Column::Text).into(), page.items.iter().map(row).collect())}
            {pager(&page)}
        }
        .into_any()
    });
    view! {
        <PageHeader title=text!(plans.title) summary=text!(plans.summary)>
            {if_allowed(Permission::WriteSubscriptions, || link_button("/admin/plans/new", text!(plans.new)))}
        </PageHeader>
        {content}
    }
    .into_any()
}
