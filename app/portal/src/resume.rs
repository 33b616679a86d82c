//! Taking back a cancellation. It is a plain form, so it needs no script.

use leptos::prelude::*;
use perkline_domain::{id::SubscriptionId, subscription::Subscription, text::Sku};
#[cfg(feature = "ssr")]
use perkline_kit::request::Request;
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{Tone, UrlQuery, next_charge, notice, panel, resumable_until, standing},
    wording::Shop,
};

use super::href;

#[server(prefix = "/rpc", endpoint = "portal-resume")]
async fn portal_resume(slug: String, id: SubscriptionId) -> Result<(), Failure> {
    let request = Request::current()?;
    let member = request.member(&slug).await?;
    request.service.resume_own_subscription(&member, id).await?;
    leptos_axum::redirect(&href(&slug, "/account"));
    Ok(())
}

/// The one of `subscriptions` to resume in place of buying `plan` again. There is none while another has that plan.
pub fn resumable<'a>(shop: &Shop, subscriptions: &'a [Subscription], plan: &Sku) -> Option<&'a Subscription> {
    let mut to_plan = subscriptions.iter().filter(|subscription| subscription.offering == *plan);
    if to_plan.clone().any(|subscription| subscription.cancelled_at.is_none()) {
        return None;
    }
    to_plan.find(|subscription| resumable_until(shop, subscription).is_some())
}

/// A page has one, for all of its subscriptions.
#[derive(Clone, Copy)]
pub struct Resume(ServerAction<PortalResume>);

impl Resume {
    pub fn new() -> Self {
        Self(ServerAction::new())
    }

    pub fn on_success(self, done: Callback<()>) {
        Effect::new(move || {
            if self.0.value().get() == Some(Ok(())) {
                done.run(());
            }
        });
    }

    /// Says why it failed, if it has.
    pub fn notice(self) -> AnyView {
        (move || self.0.value().get()?.err().map(|failure| notice(Tone::Bad, failure.on_resuming().message())))
            .into_any()
    }

    pub fn form(self, shop: &Shop, subscription: &Subscription) -> AnyView {
        let action = self.0;
        let slug = shop.slug.clone();
        let id = subscription.id.to_string();
        let date = shop.words().day(subscription.period_ends_at);
        let advice =
            next_charge(shop, subscription).map(|amount| text!(portal.resume_advice, amount = amount, date = date));
        let label = text!(portal.resume, plan = &subscription.agreement.deal.plan_name);
        // A trial gives its discount up when it is cancelled. If that has gone since, a new order is the way on.
        let query = UrlQuery::default().with("plan", &subscription.offering).with("anew", true);
        let sign_up = Some(query.href(&href(&shop.slug, "/sign-up"))).filter(|_| subscription.period == 0);
        let start_anew = move || {
            let to = sign_up.clone().filter(|_| matches!(action.value().get(), Some(Err(Failure::Conflict { .. }))))?;
            Some(view! {
                <a class="link" rel="external" href=to>
                    {text!(portal.start_anew)}
                </a>
            })
        };
        view! {
            <ActionForm action attr:class="stack">
                <input type="hidden" name="slug" value=slug />
                <input type="hidden" name="id" value=id />
                <p class="faint">{advice}</p>
                <button class="button primary" disabled=action.pending()>
                    {label}
                </button>
                {start_anew}
            </ActionForm>
        }
        .into_any()
    }

    /// What stands in the place of a plan's price.
    pub fn card(self, shop: &Shop, subscription: &Subscription) -> AnyView {
        let content = view! {
            <p>{standing(shop, subscription)}</p>
            {self.form(shop, subscription)}
        };
        panel(subscription.agreement.deal.plan_name.clone(), content)
    }
}
