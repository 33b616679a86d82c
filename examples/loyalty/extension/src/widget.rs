//! Something for each of the console's slots.

use leptos::{prelude::*, server_fn::codec::Json};
use perkline_app::extension::{Failure, WidgetContext};

use crate::say;

/// Where the programme's own back office would be.
fn back_office(context: WidgetContext) -> String {
    format!("https://loyalty.example/{}/{}", context.tenant_id, context.organization_id)
}

fn card(title: &'static str, content: impl IntoView + 'static) -> AnyView {
    view! { <section class="card panel" aria-label=title><h2>{title}</h2>{content.into_any()}</section> }.into_any()
}

pub fn link(context: WidgetContext) -> AnyView {
    view! { <a class="button" href=back_office(context)>{say(context.locale, "Members", "Uczestnicy")}</a> }.into_any()
}

pub fn report(context: WidgetContext) -> AnyView {
    let Some(promotion) = context.promotion_id else { return ().into_any() };
    let href = format!("{}/promotions/{promotion}", back_office(context));
    let link = say(context.locale, "See which members used it", "Zobacz, którzy uczestnicy z niej skorzystali");
    card(
        say(context.locale, "Loyalty report", "Raport lojalnościowy"),
        view! { <p><a class="button" href=href>{link}</a></p> },
    )
}

pub fn advice(WidgetContext { locale, .. }: WidgetContext) -> AnyView {
    let advice = say(
        locale,
        "The sample cart is a Gold member’s. Change that among its details.",
        "Przykładowy koszyk należy do uczestnika z poziomem Złotym. Zmienisz to w jego szczegółach.",
    );
    card(say(locale, "Trying other tiers", "Sprawdzanie innych poziomów"), view! { <p class="faint">{advice}</p> })
}

/// The service authorizes the operator, as it does for the console's own pages.
#[server(prefix = "/rpc", endpoint = "loyalty-count", input = Json)]
async fn count_for_members() -> Result<usize, Failure> {
    let (service, session) = perkline_app::extension::signed_in().await?;
    let active = service.preview(&session.actor).await?.promotions;
    let for_members = active.iter().filter(|promotion| {
        let rules = promotion.terms.tree.groups().flat_map(|group| &group.rules);
        rules.filter_map(|rule| rule.extension()).any(|rule| rule.name() == crate::tier::NAME)
    });
    Ok(for_members.count())
}

pub fn count(context: WidgetContext) -> AnyView {
    let count = LocalResource::new(count_for_members);
    let shown =
        move || count.get().map(|count| count.map_or_else(|failure| failure.message(), |count| count.to_string()));
    card(
        say(context.locale, "Active promotions for tiers", "Aktywne promocje dla poziomów"),
        view! { <p class="figure"><Suspense>{shown}</Suspense></p> },
    )
}
