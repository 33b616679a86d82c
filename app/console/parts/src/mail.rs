//! Telling operators, wherever they would look, that e-mails to customers are failing.

use leptos::prelude::*;
#[cfg(feature = "ssr")]
use perkline_kit::request::signed_in;
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{Loader, Tone, loaded_quietly, notice},
};

use crate::link;

#[server(prefix = "/rpc", endpoint = "held-up-mail")]
async fn count_held_up_mail() -> Result<u64, Failure> {
    let (service, session) = signed_in().await?;
    Ok(service.count_held_up_mail(&session.actor).await?)
}

/// It stays for as long as any e-mail is failing.
pub fn held_up_mail_notice() -> AnyView {
    loaded_quietly(Loader::new(|| (), |()| count_held_up_mail()), |count| {
        let words = view! {
            <span>{text!(mail.held_up, count = count)}</span>
            <a href=link::UNSENT_MAIL>{text!(mail.see_why)}</a>
        };
        (count > 0).then(|| notice(Tone::Bad, words)).into_any()
    })
}
