//! What has happened that an operator should know of.

use leptos::{prelude::*, server_fn::codec::Json};
use perkline_console::{link, mail::held_up_mail_notice, viewer::use_refresh};
use perkline_domain::{
    notification::{News, Notification},
    page::{Page, Paging},
};
#[cfg(feature = "ssr")]
use perkline_kit::request::{Request, signed_in};
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{Loader, PageHeader, Task, Tone, badge, cell, empty_list, loaded, pager, use_url_query},
    wording::Shop,
};

/// It is asked on every move, the one to the sign-in page too, so being signed out is no failure here.
#[server(prefix = "/rpc", endpoint = "unread")]
pub async fn count_unread() -> Result<u64, Failure> {
    let request = Request::current()?;
    let Ok(session) = request.service.session(&request.token.unwrap_or_default()).await else { return Ok(0) };
    Ok(request.service.unread_notifications(&session).await?)
}

/// With how many are unread.
#[server(prefix = "/rpc", endpoint = "notifications", input = Json)]
async fn list_notifications(paging: Paging) -> Result<(Shop, Page<Notification>, u64), Failure> {
    let (service, session) = signed_in().await?;
    let page = service.notifications(&session.actor, paging).await?;
    Ok((Shop::load(&service, &session, Default::default()).await?, page, service.unread_notifications(&session).await?))
}

#[server(prefix = "/rpc", endpoint = "mark-read", input = Json)]
async fn mark_read(through: i64) -> Result<(), Failure> {
    let (service, session) = signed_in().await?;
    Ok(service.mark_notifications_read(&session, through).await?)
}

#[component]
pub fn Notifications() -> impl IntoView {
    let query = use_url_query();
    let refresh = use_refresh();
    let listing = Loader::new(move || query.read().paging(), list_notifications);
    let content = loaded(listing, move |(shop, page, unread)| {
        let Some(newest) = page.items.first().map(|newest| newest.id) else {
            return empty_list(text!(notifications.none), text!(notifications.none_advice), None);
        };
        let task = Task::default();
        Effect::new(move || _ = (unread > 0).then(|| task.run(mark_read(newest), move |()| refresh())));
        let places = u64::from(page.page - 1) * u64::from(page.page_size)..;
        let items =
            page.items.iter().zip(places).map(|(notification, place)| item(notification, place < unread, &shop));
        view! {
            <ul class="card panel reasons narrow" aria-label=text!(notifications.title)>
                {items.collect_view()}
            </ul>
            {pager(&page)}
        }
        .into_any()
    });
    view! {
        <PageHeader title=text!(notifications.title) summary=text!(notifications.summary) />
        {held_up_mail_notice()}
        {content}
    }
    .into_any()
}

fn item(notification: &Notification, is_new: bool, shop: &Shop) -> AnyView {
    let words = shop.words();
    let (name, href, news) = match &notification.news {
        News::PoolExhausted { code_id, name } => (name, link::code(*code_id), text!(notifications.pool)),
        News::BudgetSpent { promotion_id, name, remaining, .. } if remaining.is_zero() => {
            (name, link::promotion(*promotion_id), text!(reason.budget_spent))
        }
        News::BudgetSpent { promotion_id, name, remaining, currency } => (
            name,
            link::promotion(*promotion_id),
            text!(notifications.budget, remaining = words.in_currency(*currency).money(*remaining)),
        ),
        News::PromotionEnding { promotion_id, name, ends_at } => {
            (name, link::promotion(*promotion_id), text!(notifications.ending, when = words.end(*ends_at)))
        }
    };
    view! {
        <li>
            {cell(name.clone(), Some(href))}" "{is_new.then(|| badge(Tone::Info, text!(notifications.new)))} <p>
                <span>{news}</span>
                <span class="faint">{words.time(notification.created_at)}</span>
            </p>
        </li>
    }
    .into_any()
}
