//! Subscribing. It is one plain form, to which the script adds a price that follows the code.
#![expect(clippy::too_many_arguments, reason = "a server function takes the fields of its form")]

use leptos::{prelude::*, wasm_bindgen::JsCast};
use perkline_domain::subscription::Preview;
#[cfg(feature = "ssr")]
use perkline_kit::request::Request;
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{Caption, Loader, PageHeader, TextField, Tone, button, loaded, notice, use_hydrated, use_url_query},
    wording::{Shop, sale},
};

use super::{
    Visit,
    access::{email_field, new_password_field},
    href, load_visit,
    price::{Shopfront, load_shopfront, price_tag, schedule},
    use_slug,
};

/// `expected` is the first charge on show and its plan, as "20.00 TEA". Without the script, another plan may have been
/// picked since. A customer who is signed in sends no name, address or password.
#[server(prefix = "/rpc", endpoint = "portal-sign-up")]
async fn portal_sign_up(
    slug: String,
    offering: String,
    code: Option<String>,
    referral_code: Option<String>,
    expected: Option<String>,
    name: Option<String>,
    email: Option<String>,
    password: Option<String>,
) -> Result<(), Failure> {
    use perkline_service::portal::{Choice, SignUp};

    let request = Request::current()?;
    let service = &request.service;
    let client = request.visitor.address;
    let expected =
        expected.and_then(|shown| shown.split_once(' ').filter(|(_, plan)| *plan == offering)?.0.parse().ok());
    let [code, referral_code] = [code, referral_code].map(super::price::if_typed);
    let choice = Choice { offering, code, referral_code, expected };
    let member = if let Some(member) = request.any_member(&slug).await? {
        member
    } else {
        let [name, email, password] = [name, email, password].map(Option::unwrap_or_default);
        let language = perkline_kit::language::locale().to_string();
        let session = service.sign_up(&slug, SignUp { name, email, password, language }, &choice, client).await?;
        request.set_portal_session(Some(session.clone()));
        service.member(&session).await?
    };
    let order = service.subscribe(&member, &choice, client).await?;
    leptos_axum::redirect(&href(&slug, &format!("/account?order={order}")));
    Ok(())
}

/// From the page itself, since it may have been entered before the script arrived.
fn entered(selector: &str) -> Option<String> {
    Some(document().query_selector(selector).ok()??.unchecked_into::<web_sys::HtmlInputElement>().value())
}

#[component]
pub fn SignUpPage() -> impl IntoView {
    let slug = use_slug();
    let query = use_url_query().get_untracked();
    let hydrated = use_hydrated();
    let plan = RwSignal::new(query.get::<String>("plan"));
    let code = RwSignal::new(query.get::<String>("code"));
    let referral = StoredValue::new(query.get::<String>("ref"));
    let action = ServerAction::<PortalSignUp>::new();
    let shopfront =
        Loader::new(move || code.get(), move |code| load_shopfront(slug.get_value(), code, referral.get_value()));
    let visit = Loader::new(|| (), move |()| load_visit(slug.get_value()));

    let follow_plan = move || _ = entered("[name=offering]:checked").map(|picked| plan.set(Some(picked)));
    let apply = move || code.set(entered("#code").filter(|typed| !typed.trim().is_empty()));
    Effect::new(follow_plan);
    // A price that was refused is out of date.
    Effect::new(move || {
        if matches!(action.value().get(), Some(Err(Failure::Conflict { .. }))) {
            apply();
            shopfront.refetch();
        }
    });
    let apply_on_enter = move |event: leptos::ev::KeyboardEvent| {
        if event.key() == "Enter" {
            event.prevent_default();
            apply();
        }
    };
    let caption = Caption::new("code", text!(portal.code));
    let typed = code.get_untracked().unwrap_or_default();
    view! {
        <PageHeader title=text!(portal.sign_up) />
        <ActionForm action attr:class="stack" on:change=move |_| follow_plan()>
            <input type="hidden" name="slug" value=slug.get_value() />
            <input type="hidden" name="referral_code" value=referral.get_value() />
            {loaded(shopfront, move |front| choices(&front, plan))}
            <div class="card panel stack">
                <div class="promo">
                    <div on:keydown=apply_on_enter>
                        <TextField caption value=typed />
                    </div>
                    {move || hydrated.get().then(|| button("button", None, text!(portal.apply), apply))}
                </div>
                {loaded(visit, move |visit| customer(&slug.get_value(), visit))}
                {move || action.value().get()?.err().map(|failure| notice(Tone::Bad, failure.message()))}
                <button class="button primary" disabled=action.pending()>
                    {text!(portal.sign_up)}
                </button>
                <p class="faint">{text!(portal.no_card)}</p>
            </div>
        </ActionForm>
    }
    .into_any()
}

fn choices(front: &Shopfront, plan: RwSignal<Option<String>>) -> AnyView {
    let prices: Vec<(String, String)> =
        front.plans.iter().map(|(_, price)| (price.deal.offering.to_string(), price.effective.to_string())).collect();
    let position = |prices: &[(String, String)], plan: Option<String>| {
        prices.iter().position(|(code, _)| Some(code) == plan.as_ref()).unwrap_or_default()
    };
    let picked = position(&prices, plan.get_untracked());
    let expected = move || prices.get(position(&prices, plan.get())).map(|(code, amount)| format!("{amount} {code}"));
    let options = front.plans.iter().enumerate().map(|(index, (_, price))| choice(&front.shop, price, index == picked));
    view! {
        {front.referral_notice()}
        <input type="hidden" name="expected" value=expected />
        <fieldset class="stack">
            <legend class="unseen">{text!(portal.plan)}</legend>
            {options.collect_view()}
        </fieldset>
    }
    .into_any()
}

/// The stylesheet shows the details of the picked one only, which needs no script.
fn choice(shop: &Shop, price: &Preview, picked: bool) -> AnyView {
    let refusal = price.reason.map(|reason| {
        view! {
            <p class="notice warning" role="status">
                {sale::code_refusal(reason)}
            </p>
        }
    });
    view! {
        <div class="card plan">
            <label>
                <input type="radio" name="offering" value=price.deal.offering.to_string() checked=picked />
                <strong>{price.deal.plan_name.clone()}</strong>
                {price_tag(shop, price)}
            </label>
            <div class="stack">{refusal}{schedule(shop, &price.deal)}</div>
        </div>
    }
    .into_any()
}

fn customer(slug: &str, visit: Visit) -> AnyView {
    if let Some(name) = visit.customer {
        return view! { <p>{text!(portal.signed_in_as, name = name)}</p> }.into_any();
    }
    view! {
        <TextField caption=Caption::new("name", text!(portal.name)) autocomplete="name" required=true />
        {email_field()}
        {new_password_field()}
        <a class="link" href=href(slug, "/sign-in")>
            {text!(portal.known)}
        </a>
    }
    .into_any()
}
