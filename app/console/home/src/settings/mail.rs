//! The e-mails to customers that could not be sent.

use std::time::Duration;

use leptos::{prelude::*, server_fn::codec::Json};
use perkline_domain::{
    mail::{MailFailure, MailKind, UnsentMail},
    page::{CursorPage, CursorPaging},
};
#[cfg(feature = "ssr")]
use perkline_kit::request::signed_in;
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{
        Column, Loader, Overlay, Task, Tone, badge, button, cell, cursor_pager, empty, empty_list, loaded, table,
        two_lines, use_url_query,
    },
    wording::{Shop, number},
};
use serde::{Deserialize, Serialize};

#[derive(Clone, Serialize, Deserialize)]
struct Listing {
    shop: Shop,
    page: CursorPage<UnsentMail>,
    sends_mail: bool,
    may_retry: bool,
}

#[server(prefix = "/rpc", endpoint = "unsent-mail", input = Json)]
async fn list_unsent_mail(paging: CursorPaging) -> Result<Listing, Failure> {
    let (service, session) = signed_in().await?;
    let page = service.browse_unsent_mail(&session.actor, &paging).await?;
    let shop = Shop::load(&service, &session, Default::default()).await?;
    let may_retry = session.actor.may(perkline_domain::access::Permission::WriteCustomers);
    Ok(Listing { shop, page, sends_mail: service.sends_mail(), may_retry })
}

#[server(prefix = "/rpc", endpoint = "retry-mail")]
async fn retry_mail() -> Result<u64, Failure> {
    let (service, session) = signed_in().await?;
    Ok(service.retry_unsent_mail(&session.actor).await?)
}

#[component]
pub fn MailPage() -> impl IntoView {
    let query = use_url_query();
    let task = Task::default();
    let overlay = Overlay::current();
    let listing = Loader::new(move || query.read().cursor_paging(), list_unsent_mail);
    let retry = move || {
        task.run(retry_mail(), move |count| {
            overlay.tell(text!(mail.retried, count = count));
            // By then a mail server that works has taken them.
            set_timeout(move || _ = (!listing.is_disposed()).then(|| listing.refetch()), Duration::from_secs(2));
        });
    };
    let content = loaded(listing, move |Listing { shop, page, sends_mail, may_retry }| {
        if !sends_mail {
            return empty(text!(mail.no_server), text!(mail.no_server_advice), None);
        } else if page.items.is_empty() {
            return empty_list(text!(mail.none), text!(mail.none_advice), None);
        }
        let columns = [text!(mail.message), text!(column.status), text!(mail.cause)].map(Column::Text);
        let columns = columns.into_iter().chain([Column::Number(text!(webhooks.attempts))]);
        view! {
            <div class="actions between toolbar">
                <p class="faint">{text!(mail.summary)}</p>
                {may_retry.then(|| button("button", None, text!(mail.retry), retry))}
            </div>
            {table(columns.collect(), page.items.iter().map(|mail| row(mail, &shop)).collect())}
            {cursor_pager(&page)}
        }
        .into_any()
    });
    view! {
        {super::heading()}
        {task.notice()}
        {content}
    }
    .into_any()
}

fn row(mail: &UnsentMail, shop: &Shop) -> Vec<AnyView> {
    let words = shop.words();
    let kind = if mail.kind == MailKind::Referral { text!(mail.referral) } else { text!(mail.password_link) };
    let state = match mail.next_attempt_at {
        Some(next) => {
            two_lines(badge(Tone::Info, text!(mail.waiting)), Some(text!(webhooks.next, time = words.time(next))))
        }
        None => badge(Tone::Bad, text!(mail.given_up)),
    };
    vec![
        two_lines(cell(mail.to.clone(), None), Some(format!("{kind} · {}", words.time(mail.created_at)))),
        state,
        cell(cause(mail.failure), None),
        cell(number(mail.attempts), None),
    ]
}

fn cause(failure: MailFailure) -> String {
    match failure {
        MailFailure::Unreachable => text!(mail.unreachable),
        MailFailure::Silent => text!(mail.silent),
        MailFailure::Insecure => text!(mail.insecure),
        MailFailure::SignInRefused => text!(mail.sign_in_refused),
        MailFailure::Refused => text!(mail.refused),
        MailFailure::NoSuchAddress => text!(mail.no_such_address),
        _ => text!(mail.internal),
    }
}
