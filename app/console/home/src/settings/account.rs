//! One's own language and password.

use leptos::{prelude::*, server_fn::codec::Json};
use perkline_console::form::{Form, Kind, fields};
#[cfg(feature = "ssr")]
use perkline_kit::request::{Request, signed_in};
use perkline_kit::{
    failure::Failure,
    language::{language_buttons, text},
    ui::{Loader, Overlay, loaded, panel},
};
use serde_json::json;

#[server(prefix = "/rpc", endpoint = "account")]
async fn load_email() -> Result<String, Failure> {
    Ok(signed_in().await?.1.operator.email)
}

#[server(prefix = "/rpc", endpoint = "change-password", input = Json)]
async fn change_password(current_password: String, password: String) -> Result<(), Failure> {
    let request = Request::current()?;
    let (service, session) = signed_in().await?;
    request.set_session(Some(
        service.change_password(&session, current_password, password, request.visitor.address).await?,
    ));
    Ok(())
}

#[component]
pub fn AccountPage() -> impl IntoView {
    let email = Loader::new(|| (), |()| load_email());
    let overlay = Overlay::current();
    let content = loaded(email, move |email| {
        let form = Form::new("", json!({}));
        let submit = Callback::new(move |()| {
            form.task.run(change_password(form.text_at("current_password"), form.text_at("password")), move |()| {
                form.reset(json!({}));
                overlay.tell(text!(account.changed));
            });
        });
        let controls = fields(
            "",
            [
                form.text("current_password", Kind::Password, text!(account.current)),
                form.text("password", Kind::NewPassword, text!(account.new)).hint(text!(hint.password)),
            ],
        );
        let password = view! {
            <p class="faint">{text!(account.advice, email = &email)}</p>
            <input hidden readonly autocomplete="username" value=email />
            {controls}
            {form.summary()}
            <div class="actions">
                <button class="button primary">{text!(account.change)}</button>
            </div>
        };
        let language = panel(
            text!(account.language),
            view! {
                <div class="actions">
                    <strong>{text!(language)}</strong>
                    {language_buttons()}
                </div>
            },
        );
        view! {
            {language}
            {panel(text!(sign_in.password), form.element("stack", submit, password.into_any()))}
        }
        .into_any()
    });
    view! {
        {super::heading()}
        <div class="narrow stack">{content}</div>
    }
    .into_any()
}
