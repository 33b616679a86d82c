//! Where charges are sent, and the secret that signs them.

use leptos::prelude::*;
use perkline_console::form::{Form, Kind, fields};
use perkline_domain::rotation::Recipient;
#[cfg(feature = "ssr")]
use perkline_kit::request::signed_in;
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{Overlay, Task, button, copy_button, panel},
};

#[server(prefix = "/rpc", endpoint = "billing-secret")]
async fn load_billing_secret() -> Result<String, Failure> {
    let (service, session) = signed_in().await?;
    Ok(service.billing_secret(&session.actor).await?)
}

/// The secret is not on the page until it is asked for.
pub fn billing(form: Form) -> AnyView {
    let task = Task::default();
    let secret = RwSignal::new(None::<String>);
    let reveal = move || task.run(load_billing_secret(), move |answer| secret.set(Some(answer)));
    let shown = move || match secret.get() {
        Some(secret) => view! {
            <div class="secret">{copy_button(secret)}</div>
            <p class="faint" role="status">
                {text!(billing.secret_advice)}
            </p>
        }
        .into_any(),
        None => view! { <div class="actions">{button("button", None, text!(billing.reveal), reveal)}</div> }.into_any(),
    };
    let overlay = Overlay::current();
    let show = Callback::new(move |new| {
        secret.set(Some(new));
        overlay.tell(text!(rotation.new_billing_secret));
    });
    let url = form.text("billing_url", Kind::Text, text!(billing.url)).hint(text!(billing.url_hint)).wide();
    panel(
        text!(billing.title),
        view! {
            <p class="faint">{text!(billing.advice)}</p>
            {fields("", [url])}
            {shown}
            {task.notice()}
            {super::rotation::rotation(Recipient::Billing.into(), show, |content| content)}
        },
    )
}
