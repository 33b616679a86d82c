//! Replacing a signing secret, and when that was done before.

use leptos::{prelude::*, server_fn::codec::Json};
use perkline_domain::rotation::{Recipient, Rotation};
#[cfg(feature = "ssr")]
use perkline_kit::request::signed_in;
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{Column, Loader, Overlay, Question, Task, Tone, badge, button, cell, if_loaded, table, two_lines},
    wording::Shop,
};

/// The latest.
#[server(prefix = "/rpc", endpoint = "secret-rotations", input = Json)]
async fn list_rotations(recipient: Recipient) -> Result<(Shop, Vec<Rotation>), Failure> {
    let (service, session) = signed_in().await?;
    let page = service.secret_rotations(&session.actor, recipient, Default::default()).await?;
    Ok((Shop::load(&service, &session, Default::default()).await?, page.items))
}

/// Gives the new secret.
#[server(prefix = "/rpc", endpoint = "rotate-secret", input = Json)]
async fn rotate_secret(recipient: Recipient) -> Result<String, Failure> {
    let (service, session) = signed_in().await?;
    Ok(service.rotate_secret(&session.actor, recipient, Default::default()).await?.secret)
}

#[server(prefix = "/rpc", endpoint = "end-secret-overlap", input = Json)]
async fn end_overlap(recipient: Recipient) -> Result<(), Failure> {
    let (service, session) = signed_in().await?;
    Ok(service.end_secret_overlap(&session.actor, recipient).await?)
}

fn history(shop: &Shop, rotations: &[Rotation]) -> AnyView {
    let words = shop.words();
    let row = |rotation: &Rotation| {
        let time = words.time(rotation.overlap_ends_at);
        let old_secret = match rotation.overlapping {
            true => two_lines(badge(Tone::Info, text!(rotation.signing)), Some(text!(rotation.until, time = time))),
            false => two_lines(badge(Tone::Plain, text!(rotation.stopped)), Some(time)),
        };
        vec![two_lines(cell(words.time(rotation.created_at), None), Some(rotation.author.clone())), old_secret]
    };
    let columns = [text!(rotation.rotated), text!(rotation.old_secret)].map(Column::Text);
    table(columns.into(), rotations.iter().map(row).collect())
}

/// It has no form of its own, so it can stand inside one. Whoever may not manage the secret sees nothing,
/// not even what `frame` puts around it.
pub fn rotation(recipient: Signal<Recipient>, show_secret: Callback<String>, frame: fn(AnyView) -> AnyView) -> AnyView {
    let task = Task::default();
    let overlay = Overlay::current();
    let rotations = Loader::new(move || recipient.get(), list_rotations);
    let rotate = move || {
        let question = Question {
            title: text!(rotation.rotate_title),
            lines: vec![text!(rotation.rotate_advice), text!(rotation.leak_advice)],
            action: text!(rotation.rotate),
        };
        overlay.ask(question, move || {
            task.run(rotate_secret(recipient.get_untracked()), move |secret| {
                show_secret.run(secret);
                rotations.refetch();
            });
        });
    };
    let end = move || {
        let question = Question {
            title: text!(rotation.end_title),
            lines: vec![text!(rotation.end_advice)],
            action: text!(rotation.end),
        };
        overlay.ask(question, move || task.run(end_overlap(recipient.get_untracked()), move |()| rotations.refetch()));
    };
    if_loaded(rotations, move |(shop, rotations)| {
        let is_overlapping = rotations.iter().any(|rotation| rotation.overlapping);
        let content = view! {
            <div class="stack">
                {(!rotations.is_empty()).then(|| history(&shop, &rotations))} {task.notice()}
                <div class="actions">
                    {button("button", None, text!(rotation.rotate), rotate)}
                    {is_overlapping.then(|| button("button", None, text!(rotation.end), end))}
                </div>
            </div>
        };
        frame(content.into_any())
    })
}
