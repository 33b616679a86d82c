//! Cancelling a subscription. It is a plain form, so it needs no more script than subscribing did.

use leptos::prelude::*;
use perkline_domain::{id::SubscriptionId, subscription::Subscription};
#[cfg(feature = "ssr")]
use perkline_kit::request::Request;
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{Tone, notice},
    wording::Shop,
};

#[server(prefix = "/rpc", endpoint = "portal-cancel")]
async fn portal_cancel(slug: String, id: SubscriptionId) -> Result<(), Failure> {
    let request = Request::current()?;
    let member = request.member(&slug).await?;
    request.service.cancel_own_subscription(&member, id).await?;
    leptos_axum::redirect(&super::href(&slug, "/account"));
    Ok(())
}

/// It is folded away, so that opening it is the question and its button the answer.
pub fn form(shop: &Shop, subscription: &Subscription, done: Callback<()>) -> AnyView {
    let action = ServerAction::<PortalCancel>::new();
    Effect::new(move || {
        if action.value().get() == Some(Ok(())) {
            done.run(());
        }
    });
    let slug = shop.slug.clone();
    let id = subscription.id.to_string();
    let advice = text!(portal.cancel_advice, date = shop.words().day(subscription.period_ends_at));
    view! {
        <details>
            <summary>{text!(portal.cancel)}</summary>
            <ActionForm action attr:class="stack">
                <input type="hidden" name="slug" value=slug />
                <input type="hidden" name="id" value=id />
                <p class="faint">{advice}</p>
                <button class="button danger" disabled=action.pending()>
                    {text!(portal.cancel_confirm)}
                </button>
            </ActionForm>
        </details>
        {move || action.value().get()?.err().map(|failure| notice(Tone::Bad, failure.message()))}
    }
    .into_any()
}
