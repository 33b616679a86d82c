//! One of a customer's subscriptions, with the ways to change or end it.

use leptos::{prelude::*, server_fn::codec::Json};
use perkline_domain::{
    id::SubscriptionId,
    subscription::{Deal, Subscription},
};
#[cfg(feature = "ssr")]
use perkline_kit::request::Request;
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{Overlay, Question, Task, Tone, button, next_charge, notice, standing, subscription_badge},
    wording::Shop,
};

use super::cancel;

/// The plan to change to is `shown` as the page had it, or named by `offering` at any price. With neither, it cancels.
#[server(prefix = "/rpc", endpoint = "portal-change", input = Json)]
async fn change_subscription(
    slug: String,
    id: SubscriptionId,
    offering: Option<String>,
    shown: Option<Deal>,
) -> Result<(), Failure> {
    let request = Request::current()?;
    let member = request.member(&slug).await?;
    match (shown, offering) {
        (Some(shown), _) => request.service.change_own_plan_as_shown(&member, id, &shown).await?,
        (None, Some(offering)) => request.service.change_own_plan(&member, id, &offering).await?,
        (None, None) => request.service.cancel_own_subscription(&member, id).await?,
    };
    Ok(())
}

/// `resume` is the form that resumes it, if it can be.
pub fn card(
    shop: &Shop,
    subscription: &Subscription,
    plans: &[Deal],
    resume: Option<AnyView>,
    changed: Callback<()>,
) -> AnyView {
    let words = shop.words();
    let agreement = &subscription.agreement;
    let id = subscription.id;
    let task = Task::default();
    let overlay = Overlay::current();
    let slug = StoredValue::new(shop.slug.clone());
    let offer = move |question: Question, plan: Deal| {
        let plan = StoredValue::new(plan);
        let change = move || {
            task.run(change_subscription(slug.get_value(), id, None, Some(plan.get_value())), move |()| changed.run(()))
        };
        button("button", None, question.title.clone(), move || overlay.ask(question.clone(), change))
    };
    let current = &agreement.deal;
    let coming = agreement.next_deal.as_ref().unwrap_or(&agreement.deal);
    let others = plans.iter().filter(|plan| plan.offering != coming.offering && plan.currency == current.currency);
    let changes = others.map(|plan| {
        let (title, advice) = if plan.offering == current.offering {
            (text!(portal.keep, plan = &plan.plan_name), text!(portal.keep_advice))
        } else {
            let advice =
                text!(portal.change_advice, date = words.day(subscription.period_ends_at), price = words.rate(plan));
            (text!(portal.change_to, plan = &plan.plan_name), advice)
        };
        offer(Question { action: title.clone(), title, lines: vec![advice] }, plan.clone())
    });
    let changes: Vec<AnyView> = changes.collect();
    let changes = (!changes.is_empty()).then(|| {
        view! {
            <div class="actions">{changes}</div>
            <noscript>{text!(portal.change_needs_script)}</noscript>
        }
    });
    let is_running = subscription.cancelled_at.is_none();
    let actions = is_running.then(|| {
        view! {
            <details>
                <summary>{text!(portal.change_or_cancel)}</summary>
                <div class="stack">{changes}{cancel::form(shop, subscription, changed)}</div>
            </details>
        }
    });
    // Its standing names only the amount that it settles at.
    let next = subscription.period + 1;
    let will_change = agreement.renewed(next).deal.stages(next).is_ok_and(|stages| stages.len() > 1);
    let next_charge = next_charge(shop, subscription).filter(|_| is_running && will_change).map(|amount| {
        view! { <p>{text!(portal.next_charge, amount = amount, date = words.day(subscription.period_ends_at))}</p> }
    });
    view! {
        <section class="card panel">
            <h2>{current.plan_name.clone()}{subscription_badge(subscription.status)}</h2>
            {next_charge}
            <p>{standing(shop, subscription)}</p>
            {move || task.failure.get().map(|failure| notice(Tone::Bad, failure.message()))}
            {actions}
            {resume}
        </section>
    }
    .into_any()
}
