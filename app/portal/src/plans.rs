//! The portal's first page, where a referral link leads.

use leptos::prelude::*;
use perkline_kit::{
    language::text,
    ui::{Loader, PageHeader, empty, loaded, panel, use_url_query},
};

use super::{
    href,
    price::{load_shopfront, price_tag},
    resume::Resume,
    use_slug,
};

#[component]
pub fn Plans() -> impl IntoView {
    let slug = use_slug();
    let query = StoredValue::new(use_url_query().get_untracked());
    let given = move |name: &str| query.read_value().get::<String>(name);
    let shopfront = Loader::new(|| (), move |()| load_shopfront(slug.get_value(), given("code"), given("ref"), None));
    let resume = Resume::new();
    let plans = loaded(shopfront, move |front| {
        if front.plans.is_empty() {
            return empty(text!(portal.no_plans), text!(portal.no_plans_advice), None);
        }
        let cards = front.plans.iter().map(|(description, price)| {
            if let Some(subscription) = front.resumable(price) {
                return resume.card(&front.shop, subscription);
            }
            let to = query.get_value().with("plan", &price.deal.offering).href(&href(&slug.get_value(), "/sign-up"));
            let content = view! {
                {description.clone().map(|description| view! { <p>{description}</p> })}
                {price_tag(&front.shop, price)}
                <a class="button primary" href=to>
                    {text!(portal.choose, plan = &price.deal.plan_name)}
                </a>
            };
            panel(price.deal.plan_name.clone(), content)
        });
        // A link that does not work is mentioned when it is followed, and again only on the way to paying.
        let is_news = given("ref").is_some() || front.referral().is_some_and(|referral| referral.accepted);
        view! {
            {front.referral_notice().filter(|_| is_news)}
            {cards.collect_view()}
        }
        .into_any()
    });
    view! {
        <PageHeader title=text!(portal.plans) summary=text!(portal.plans_summary) />
        {resume.notice()}
        {plans}
    }
    .into_any()
}
