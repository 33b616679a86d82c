//! One's own language and password.

use leptos::{prelude::*, server_fn::codec::Json};
use serde_json::json;

use crate::{
    failure::Failure,
    form::{Form, Kind, fields},
    language::{language_buttons, text},
    ui::{Overlay, loaded, panel},
};

#[server(prefix = "/rpc", endpoint = "account")]
async fn load_email() -> Result<String, Failure> {
    Ok(crate::request::signed_in().await?.1.operator.email)
}

#[server(prefix = "/rpc", endpoint = "change-password", input = Json)]
async fn change_password(current_password: String, password: String) -> Result<(), Failure> {
    let request = crate::request::Request::current()?;
    let (service, session) = crate::request::signed_in().await?;
    request.set_session(Some(
        service.change_password(&session, current_password, password, request.visitor.address).await?,
    ));
    Ok(())
}

#[component]
pub fn AccountPage() -> impl IntoView {
    let email = Resource::new(|| (), |()| load_email());
    let overlay = Overlay::current();
    let content = loaded(email, move |email| {
        let form = Form::new("", json!({}));
        let submit = Callback::new(move |()| {
            form.task.run(change_password(form.text_at("current_password"), form.text_at("password")), move |()| {
                form.reset(json!({}));
                overlay.tell(text!(account.changed));
            });
        });
        let password = view! {
            <p class="faint">{text!(account.advice, email = &email)}</p>
            <input hidden readonly autocomplete="username" value=email />
            {fields("", [
                form.text("current_password", Kind::Password, text!(account.current)),
                form.text("password", Kind::NewPassword, text!(account.new)).hint(text!(hint.password)),
            ])}
            {form.summary()}
            <div class="actions"><button class="button primary">{text!(account.change)}</button></div>
        };
        view! {
            {panel(text!(account.language), view! { <div class="actions"><strong>{text!(language)}</strong>{language_buttons()}</div> })}
            {panel(text!(sign_in.password), form.element("stack", false.into(), submit, password.into_any()))}
        }
        .into_any()
    });
    view! { {super::heading()}<div class="narrow stack">{content}</div> }.into_any()
}
