//! Where an invitation's link leads.

use leptos::{prelude::*, server_fn::codec::Json};
use perkline_domain::access::Invitation;
use serde_json::json;

use super::{HOME, sign_in::doorway};
use crate::{
    failure::Failure,
    form::{Form, Kind, fields},
    language::text,
    ui::{PageHeader, UrlQuery, loaded, use_go, use_url_query},
    wording::state,
};

/// The address to send. Only the browser knows for sure how this server is reached.
pub fn link(token: &str) -> String {
    location().origin().unwrap_or_default() + &UrlQuery::default().with("token", token).href("/admin/join")
}

/// With the name of the organization.
#[server(prefix = "/rpc", endpoint = "invitation", input = Json)]
async fn load_invitation(token: String) -> Result<Option<(Invitation, String)>, Failure> {
    crate::request::if_found(crate::request::Request::current()?.service.invitation(&token).await)
}

#[server(prefix = "/rpc", endpoint = "join", input = Json)]
async fn join_team(token: String, name: String, password: String) -> Result<(), Failure> {
    let request = crate::request::Request::current()?;
    request.set_session(Some(request.service.accept_invitation(&token, name, password).await?));
    Ok(())
}

#[component]
pub fn JoinPage() -> impl IntoView {
    let token = StoredValue::new(use_url_query().read_untracked().get::<String>("token").unwrap_or_default());
    let invitation = Resource::new(move || token.get_value(), load_invitation);
    doorway(loaded(invitation, move |found| {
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
        let content = view! {
            <input hidden readonly autocomplete="username" value=invitation.email />
            {fields("one", [
                form.text("name", Kind::Name, text!(field.your_name)),
                form.text("password", Kind::NewPassword, text!(sign_in.password)).hint(text!(hint.password)),
            ])}
            {form.summary()}
            <button class="button primary">{text!(join.action)}</button>
        };
        view! {
            <PageHeader title=text!(join.title, organization = &organization) summary />
            {form.element("stack", false.into(), submit, content.into_any())}
        }
        .into_any()
    }))
}
