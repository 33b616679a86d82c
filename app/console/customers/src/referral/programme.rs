//! What a referral earns each side.

use leptos::prelude::*;
use perkline_console::{
    calls::save_settings,
    draft::{Draft, read_only_notice},
    form::{Form, Kind, fields, path::json_of},
};
use perkline_domain::{access::Permission, id::PromotionId, referral::Programme};
#[cfg(feature = "ssr")]
use perkline_kit::request::signed_in;
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{Loader, loaded, panel},
    wording::Shop,
};
use serde_json::json;

/// The promotions that can be a reward, each with its name.
type Rewards = Vec<(PromotionId, String)>;

#[server(prefix = "/rpc", endpoint = "programme")]
async fn load_programme() -> Result<(Shop, Programme, Rewards), Failure> {
    use perkline_domain::{page::Paging, promotion::Audience};
    let (service, session) = signed_in().await?;
    let programme = service.organization(&session.actor).await?.settings.referral_programme;
    // One that is chosen stays on the list, whatever has become of it.
    let chosen = programme.friend_promotion_id.into_iter().chain(programme.referrer_promotion_id).collect();
    let mut rewards = service.promotion_names(&session.actor, chosen).await?;
    for page in 1.. {
        let paging = Paging { page, page_size: Paging::LARGEST };
        let found = service.promotions(&session.actor, &Default::default(), paging).await?.items;
        if found.is_empty() {
            break;
        }
        let targeted = found.into_iter().filter(|promotion| promotion.terms.audience == Audience::Targeted);
        rewards.extend(targeted.map(|promotion| (promotion.id, promotion.terms.name)));
    }
    Ok((Shop::load(&service, &session, Default::default()).await?, programme, rewards.into_iter().collect()))
}

#[component]
pub fn ProgrammePage() -> impl IntoView {
    let stored = Loader::new(|| (), |()| load_programme());
    let content = loaded(stored, move |(shop, programme, rewards)| {
        let may_write = shop.may(Permission::WriteSettings);
        let draft = Draft::unversioned(shop, json!({"referral_programme": json_of(&programme)}));
        let submit = Callback::new(move |()| draft.save(draft.changes(), save_settings, move |()| stored.refetch()));
        let save = may_write.then(|| view! { <button class="button primary">{text!(action.save)}</button> }.into_any());
        view! {
            {(!may_write).then(read_only_notice)}
            {draft.view(terms(draft.form, &rewards), save, submit)}
        }
        .into_any()
    });
    view! {
        {super::heading()}
        <div class="narrow">{content}</div>
    }
    .into_any()
}

fn terms(form: Form, rewards: &Rewards) -> AnyView {
    let at = |field: &str| format!("referral_programme.{field}");
    let reward = |field: &str, label: String| {
        let promotions = rewards.iter().map(|(id, name)| (id.to_string(), name.clone()));
        form.choice(&at(field), label, [(String::new(), text!(referrals.no_reward))].into_iter().chain(promotions))
    };
    let controls = [
        reward("friend_promotion_id", text!(referrals.friend_reward)).hint(text!(referrals.friend_hint)),
        reward("referrer_promotion_id", text!(referrals.referrer_reward)).hint(text!(referrals.referrer_hint)),
        form.text(&at("max_rewards_per_referrer"), Kind::Count, text!(referrals.cap)).placeholder(text!(hint.no_limit)),
        form.text(&at("waiting_days"), Kind::Count, text!(referrals.waiting))
            .hint(text!(referrals.waiting_hint))
            .placeholder("0".into()),
    ];
    panel(
        text!(referrals.rewards),
        view! {
            <p class="faint">{text!(referrals.advice)}</p>
            {fields("", controls)}
        },
    )
}
