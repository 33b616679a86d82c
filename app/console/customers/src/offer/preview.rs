//! What agents are told of an offer, as it is typed.

use leptos::{prelude::*, server_fn::codec::Json, task::spawn_local};
use perkline_domain::{
    id::OfferId,
    offer::{Channel, Offer, Quote, Review},
};
#[cfg(feature = "ssr")]
use perkline_kit::request::signed_in;
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{Tone, notice},
    wording::Shop,
};

#[server(prefix = "/rpc", endpoint = "review-offer", input = Json)]
async fn review_offer(offer: Offer) -> Result<Review, Failure> {
    let (service, session) = signed_in().await?;
    Ok(service.review_offers(&session.actor, &[&offer]).await?.pop().unwrap_or_default())
}

/// The same words for each kind of agent.
pub fn scripts(words: impl Fn(Channel) -> String) -> AnyView {
    let channels = [(Channel::Text, text!(quoting.in_text)), (Channel::Voice, text!(quoting.by_voice))];
    let script = |(channel, name)| {
        view! {
            <div class="script">
                <h3>{name}</h3>
                <samp lang="en">{words(channel)}</samp>
            </div>
        }
    };
    channels.map(script).into_iter().collect_view().into_any()
}

/// `first` is the review of the offer as it is stored.
pub fn preview(offer: Memo<Offer>, first: Review, shop: Shop) -> AnyView {
    let review = RwSignal::new(Ok(first));
    // Its words are put together here. Only a change to one of these needs the server.
    let standing = Memo::new(move |_| {
        let Offer { promo_code, valid_from, valid_until, status, promotion_id, code_id, .. } = offer.get();
        Offer { promo_code, valid_from, valid_until, status, promotion_id, code_id, ..Offer::default() }
    });
    let ask = move |asked: &Offer, _: Option<&Offer>, _: Option<()>| {
        let asked = asked.clone();
        spawn_local(async move {
            let answer = review_offer(asked.clone()).await;
            if standing.try_get_untracked() == Some(asked) {
                review.set(answer);
            }
        });
    };
    Effect::watch(move || standing.get(), ask, false);

    let verdict = move || {
        let words = shop.words();
        let review = review.get();
        let review = match review {
            Ok(review) => review,
            Err(failure) => return notice(Tone::Warning, failure.message()),
        };
        let told = match &review.obstacle {
            Some(obstacle) => notice(Tone::Plain, format!("{} {}", text!(quoting.not_told), words.obstacle(obstacle))),
            None if review.only_assigned => notice(Tone::Good, text!(quoting.told_assigned)),
            None if offer.read().target_tags.is_empty() => notice(Tone::Good, text!(quoting.told)),
            None => notice(Tone::Good, text!(quoting.told_tagged)),
        };
        let warnings = review.disagreements.iter().map(|found| notice(Tone::Warning, words.disagreement(found)));
        view! {
            {told}
            {warnings.collect_view()}
        }
        .into_any()
    };
    let lines = move || {
        let mut offer = offer.get();
        let review = review.get().unwrap_or_default();
        for words in [&mut offer.name, &mut offer.value].into_iter().filter(|words| words.is_empty()) {
            words.push('…');
        }
        let quote = Quote::of(OfferId::NIL, offer, review.promo_code, review.works_until);
        scripts(|channel| channel.line(&quote))
    };
    view! {
        <aside class="card panel trial" aria-label=text!(quoting.title)>
            <h2>{text!(quoting.title)}</h2>
            <div class="stack" role="status">
                {verdict}
            </div>
            {lines}
        </aside>
    }
    .into_any()
}
