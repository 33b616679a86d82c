//! The offers that are open to this visitor.

use leptos::prelude::*;
use perkline_domain::offer::Quote;
#[cfg(feature = "ssr")]
use perkline_kit::request::Request;
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{Loader, PageHeader, Tone, UrlQuery, badge, copy_button, empty, loaded, picture},
    wording::{Shop, offer},
};

use super::{href, use_slug};

#[server(prefix = "/rpc", endpoint = "portal-offers")]
async fn load_gallery(slug: String) -> Result<(Shop, Vec<Quote>), Failure> {
    let request = Request::current()?;
    let organization = request.service.portal(&slug).await?;
    let member = request.any_member(&slug).await?;
    let offers = request.service.gallery(&organization, member.as_ref()).await?;
    Ok((Shop::public(&request.service, &organization), offers))
}

#[component]
pub fn Gallery() -> impl IntoView {
    let slug = use_slug();
    let content = loaded(Loader::new(|| (), move |()| load_gallery(slug.get_value())), move |(shop, offers)| {
        if offers.is_empty() {
            return empty(text!(gallery.none), text!(gallery.none_advice), None);
        }
        offers.into_iter().map(|offer| card(offer, &shop)).collect_view().into_any()
    });
    view! {
        <PageHeader title=text!(offers.title) summary=text!(gallery.summary) />
        {content}
    }
    .into_any()
}

fn card(mut offer: Quote, shop: &Shop) -> AnyView {
    let code = offer.promo_code.map(|code| code.to_string());
    let query = UrlQuery::default().with("offer", offer.id).with("code", code.clone().unwrap_or_default());
    let sign_up = query.href(&href(&shop.slug, "/sign-up"));
    offer.images.sort_by_key(|image| !image.is_primary);
    let pictures: Vec<AnyView> = offer.images.iter().map(|image| picture(Some(image))).collect();
    let until = offer.valid_until.map(|last| text!(portal.offer_ends, date = shop.words().date(last)));
    let terms = |terms| {
        view! {
            <details>
                <summary>{text!(offers.terms)}</summary>
                <p class="lines faint">{terms}</p>
            </details>
        }
    };
    let label = text!(gallery.take_named, name = &offer.name);
    let notes = [offer.eligibility_notes, until]
        .into_iter()
        .flatten()
        .map(|note| view! { <p class="lines faint">{note}</p> })
        .collect_view();
    view! {
        <article class="card offer">
            {(!pictures.is_empty()).then(|| view! { <div class="pictures">{pictures}</div> })} <div class="offer-text">
                <div class="actions">{badge(Tone::Info, offer::type_name(offer.offer_type))}</div>
                <h2>{offer.name}</h2>
                <p class="price">
                    <strong>{offer.value}</strong>
                </p>
                <p class="lines">{offer.description}</p>
                {notes}
                {code.map(|code| view! { <div class="secret">{copy_button(code)}</div> })}
                {offer.terms_conditions.map(terms)}
                <a class="button primary" href=sign_up aria-label=label>
                    {text!(gallery.take)}
                </a>
            </div>
        </article>
    }
    .into_any()
}
