//! Where an invitation's link leads.

use leptos::{prelude::*, server_fn::codec::Json};
use perkline_console::form::{Form, Kind, fields};
use perkline_domain::access::Invitation;
#[cfg(feature = "ssr")]
use perkline_kit::request::{Request, if_found};
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{HOME, Loader, PageHeader, UrlQuery, loaded, use_go, use_url_query},
    wording::state,
};
use serde_json::json;

use crate::sign_in::signed_out_page;

/// The address to send. Only the browser knows for sure how this server is reached.
pub fn link(token: &str) -> String {
    location().origin().unwrap_or_default() + &UrlQuery::default().with("token", token).href("/admin/join")
}

/// With the name of the organization.
#[server(prefix = "/rpc", endpoint = "invitation", input = Json)]
async fn load_invitation(token: String) -> Result<Option<(Invitation, String)>, Failure> {
    if_found(Request::current()?.service.invitation(&token).await)
}

#[server(prefix = "/rpc", endpoint = "join", input = Json)]
async fn join_team(token: String, name: String, password: String) -> Result<(), Failure> {
    let request = Request::current()?;
    request.set_session(Some(request.service.accept_invitation(&token, name, password).await?));
    Ok(())
}

#[component]
pub fn JoinPage() -> impl IntoView {
    let token = StoredValue::new(use_url_query().read_untracked().get::<String>("token").unwrap_or_default());
    let invitation = Loader::new(move || token.get_value(), load_invitation);
    signed_out_page(loaded(invitation, move |found| {
        let Some((invitation, organization)) = found else {
            return view! { <PageHeader title=text!(join.gone) summary=text!(join.gone_advice) /> }.into_any();
        };
        let form = Form::new("", json!({}));
        let go = use_go();
        let submit = Callback::new(move |()| {
            let joining = join_team(token.get_value(), form.text_at("name"), form.text_at("password"));
            form.task.run(joining, move |()| go.run(HOME.into()));
        });
        let summary = text!(join.summary, email = &invitation.email, role = state::role(invitation.role));
        let controls = fields(
            "one",
            [
                form.text("name", Kind::Name, text!(field.your_name)),
                form.text("password", Kind::NewPassword, text!(sign_in.password)).hint(text!(hint.password)),
            ],
        );
        let content = view! {
            <input hidden readonly autocomplete="username" value=invitation.email />
            {controls}
            {form.summary()}
            <button class="button primary">{text!(join.action)}</button>
        };
        view! {
            <PageHeader title=text!(join.title, organization = &organization) summary />
            {form.element("stack", submit, content.into_any())}
        }
        .into_any()
    }))
}
