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
    ui::{Overlay, Question, Task, Tone, button, notice, standing, subscription_badge},
    wording::Shop,
};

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
    let offer = move |class: &'static str, question: Question, plan: Option<Deal>| {
        let plan = StoredValue::new(plan);
        let change = move || {
            task.run(change_subscription(slug.get_value(), id, None, plan.get_value()), move |()| changed.run(()))
        };
        button(class, None, question.title.clone(), move || overlay.ask(question.clone(), change))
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
        offer("button", Question { action: title.clone(), title, lines: vec![advice] }, Some(plan.clone()))
    });
    let cancel = Question {
        title: text!(portal.cancel),
        lines: vec![text!(portal.cancel_advice)],
        action: text!(portal.cancel_confirm),
    };
    let actions = subscription.cancelled_at.is_none().then(|| {
        view! {
            <details>
                <summary>{text!(portal.change_or_cancel)}</summary>
                <div class="actions">{changes.collect_view()}{offer("button danger", cancel, None)}</div>
            </details>
        }
    });
    view! {
        <section class="card panel">
            <h2>{current.plan_name.clone()}{subscription_badge(subscription.status)}</h2>
            <p>{standing(shop, subscription)}</p>
            {move || task.failure.get().map(|failure| notice(Tone::Bad, failure.message()))}
            {actions}
            {resume}
        </section>
    }
    .into_any()
}
