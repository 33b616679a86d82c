//! What the server does with the sign-up form.
#![expect(clippy::too_many_arguments, reason = "a server function takes the fields of its form")]

use leptos::prelude::*;
use perkline_kit::failure::Failure;
#[cfg(feature = "ssr")]
use {
    crate::{Applicant, href, memory::Memory, price::if_typed},
    leptos::server_fn::{ServerFn, error::ServerFnUrlError},
    perkline_domain::id::PlanOrderId,
    perkline_kit::{request::Request, ui::UrlQuery},
    perkline_service::portal::{Choice, Shown, SignUp},
    std::collections::BTreeMap,
};

/// `shown` is [`crate::price::Shopfront::shown`]. It covers every plan, since without the script the page cannot know
/// which is picked. A form may also name the most that the first charge can be, in `expected`, as "20.00 TEA". A
/// customer who is signed in sends no name, address or password.
#[server(prefix = "/rpc", endpoint = "portal-sign-up")]
pub async fn portal_sign_up(
    slug: String,
    offering: String,
    code: Option<String>,
    referral_code: Option<String>,
    shown: Option<String>,
    expected: Option<String>,
    name: Option<String>,
    email: Option<String>,
    password: Option<String>,
) -> Result<(), Failure> {
    let request = Request::current()?;
    let organization = request.service.portal(&slug).await?;
    let memory = Memory::new(&request, &organization);
    let shown = shown_of(&offering, shown)?;
    let expected =
        expected.and_then(|shown| shown.split_once(' ').filter(|(_, plan)| *plan == offering)?.0.parse().ok());
    let referral_code = if_typed(referral_code).or_else(|| memory.referral());
    let choice = Choice { offering, code: if_typed(code), referral_code, expected };
    let applicant = Applicant { name: name.unwrap_or_default(), email: email.unwrap_or_default() };
    let sign_up = SignUp {
        name: applicant.name.clone(),
        email: applicant.email.clone(),
        password: password.unwrap_or_default(),
        language: perkline_kit::language::locale().to_string(),
    };
    match subscribe(&request, &organization.slug, sign_up, &choice, &shown).await {
        Ok(order) => {
            memory.forget_all();
            leptos_axum::redirect(&href(&organization.slug, &format!("/account?order={order}")));
            Ok(())
        }
        Err(failure) => {
            let reloads = request.wants_page() || matches!(failure, Failure::Conflict { .. });
            if reloads && !applicant.email.is_empty() {
                memory.keep_applicant(&applicant);
            }
            if request.wants_page() {
                leptos_axum::redirect(&way_back(&organization.slug, &choice, &failure));
            }
            Err(failure)
        }
    }
}

#[cfg(feature = "ssr")]
fn shown_of(plan: &str, field: Option<String>) -> Result<Shown, Failure> {
    let Some(field) = field else { return Ok(Shown::default()) };
    let by_plan = serde_json::from_str::<BTreeMap<String, Shown>>(&field).ok();
    let unseen = || perkline_service::Error::Conflict {
        code: "price_changed",
        detail: "The form does not say what this plan costs.".into(),
    };
    Ok(by_plan.and_then(|mut by_plan| by_plan.remove(plan)).ok_or_else(unseen)?)
}

#[cfg(feature = "ssr")]
async fn subscribe(
    request: &Request,
    slug: &str,
    sign_up: SignUp,
    choice: &Choice,
    shown: &Shown,
) -> Result<PlanOrderId, Failure> {
    let service = &request.service;
    let client = request.visitor.address;
    if let Some(member) = request.any_member(slug).await? {
        return Ok(service.subscribe_as_shown(&member, choice, shown, client).await?);
    }
    let signed_up = service.sign_up_as_shown(slug, sign_up, choice, shown, client).await?;
    request.set_portal_session(Some(signed_up.session));
    Ok(signed_up.order?)
}

/// The form as it was sent, with why it was refused. Leptos would go back to the page as it was first opened.
#[cfg(feature = "ssr")]
fn way_back(slug: &str, choice: &Choice, failure: &Failure) -> String {
    let text = |code: &Option<_>| code.as_ref().map(ToString::to_string).unwrap_or_default();
    let page = UrlQuery::default()
        .with("plan", &choice.offering)
        .with("code", text(&choice.code))
        .with("ref", text(&choice.referral_code))
        .href(&href(slug, "/sign-up"));
    // Leptos writes a failure only into a whole URL, of which the query is all that is needed.
    let failed = ServerFnUrlError::new(PortalSignUp::PATH, failure.clone()).to_url("perkline:").ok();
    let why = failed.as_ref().and_then(|url| url.query()).unwrap_or_default();
    let joint = if page.contains('?') { '&' } else { '?' };
    format!("{page}{joint}{why}#order")
}
