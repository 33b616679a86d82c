//! Subscribing. It is one plain form, to which the script adds a price that follows the code.

mod choices;
mod submit;

use leptos::{prelude::*, wasm_bindgen::JsCast};
use perkline_domain::id::OfferId;
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{
        Caption, Loader, PageHeader, TextField, Tone, button, loaded, loaded_quietly, notice, use_hydrated,
        use_url_query,
    },
};

use self::{
    choices::{Purpose, choices, needs_review, review},
    submit::PortalSignUp,
};
use super::{
    Applicant, Visit,
    access::{email_field, new_password_field},
    href, load_visit,
    price::{Shopfront, load_shopfront},
    resume::Resume,
    use_slug,
};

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
    let offer = query.get::<OfferId>("offer");
    let anew = query.get::<bool>("anew").unwrap_or_default();
    let purpose = if offer.is_some() { Purpose::Offer } else { Purpose::AnyPlan };
    let action = ServerAction::<PortalSignUp>::new();
    let resume = Resume::new();
    let shopfront = Loader::new(
        || (),
        move |()| {
            let loading = load_shopfront(slug.get_value(), code.get_untracked(), referral.get_value(), offer);
            async move { loading.await.map(|front| if anew { front.without_trials_to_resume() } else { front }) }
        },
    );
    let visit = Loader::new(|| (), move |()| load_visit(slug.get_value(), None));

    let follow_plan = move || _ = entered("[name=offering]:checked").map(|picked| plan.set(Some(picked)));
    let reprice = move || {
        follow_plan();
        code.set(entered("#code").filter(|typed| !typed.trim().is_empty()));
        shopfront.refetch();
    };
    let apply = move || {
        action.value().set(None);
        reprice();
    };
    Effect::new(follow_plan);
    // A price that was refused is out of date.
    Effect::new(move || {
        if matches!(action.value().get(), Some(Err(Failure::Conflict { .. }))) {
            reprice();
        }
    });
    let apply_on_enter = move |event: leptos::ev::KeyboardEvent| {
        if event.key() == "Enter" {
            event.prevent_default();
            apply();
        }
    };
    // The second half of a double click must not agree to terms that the first has only just brought up.
    let only_once = |event: leptos::ev::MouseEvent| {
        if event.detail() > 1 {
            event.prevent_default();
        }
    };
    // Drawn with each new price and not with the failure itself, so that it never quotes the old one.
    let changed_terms = loaded_quietly(shopfront, move |front| {
        let failure = action.value().get_untracked().and_then(Result::err).filter(needs_review);
        (move || failure.as_ref().map(|failure| review(&front, plan.get(), failure))).into_any()
    });
    let other_failure = move || {
        let failure = action.value().get()?.err().filter(|failure| !needs_review(failure))?;
        Some(notice(Tone::Bad, failure.message()))
    };
    let caption = Caption::new("code", text!(portal.code));
    let typed = code.get_untracked().unwrap_or_default();
    view! {
        <PageHeader title=text!(portal.sign_up) />
        {resume.notice()}
        {loaded_quietly(shopfront, move |front| to_resume(&front, resume))}
        <ActionForm action attr:class="stack" on:change=move |_| follow_plan()>
            <input type="hidden" name="slug" value=slug.get_value() />
            <input type="hidden" name="referral_code" value=referral.get_value() />
            {loaded(shopfront, move |front| choices(&front, plan.get_untracked(), purpose))}
            <div class="card panel stack" id="order">
                <div class="promo">
                    <div on:keydown=apply_on_enter>
                        <TextField caption value=typed />
                    </div>
                    {move || hydrated.get().then(|| button("button", None, text!(portal.apply), apply))}
                </div>
                {loaded(visit, move |visit| customer(&slug.get_value(), visit))}
                {changed_terms}
                {other_failure}
                <button class="button primary" disabled=action.pending() on:click=only_once>
                    {text!(portal.sign_up)}
                </button>
                <p class="faint">{text!(portal.no_card)}</p>
            </div>
        </ActionForm>
    }
    .into_any()
}

fn to_resume(front: &Shopfront, resume: Resume) -> AnyView {
    let subscriptions = front.plans.iter().filter_map(|(_, price)| front.resumable(price));
    subscriptions.map(|subscription| resume.card(&front.shop, subscription)).collect_view().into_any()
}

fn customer(slug: &str, visit: Visit) -> AnyView {
    if let Some(name) = visit.customer {
        return view! { <p>{text!(portal.signed_in_as, name = name)}</p> }.into_any();
    }
    let Applicant { name, email } = visit.applicant.unwrap_or_default();
    view! {
        <TextField caption=Caption::new("name", text!(portal.name)) value=name autocomplete="name" required=true />
        {email_field(email)}
        {new_password_field()}
        <a class="link" href=href(slug, "/sign-in")>
            {text!(portal.known)}
        </a>
    }
    .into_any()
}
