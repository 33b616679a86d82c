//! Who is on the team, and inviting more.

use leptos::{prelude::*, server_fn::codec::Json};
use perkline_console::{
    form::{Form, Kind, fields},
    viewer::use_refresh,
};
use perkline_domain::{
    access::{Invitation, Operator, Role},
    id::{InvitationId, OperatorId},
    page::{Page, Paging},
};
#[cfg(feature = "ssr")]
use perkline_kit::request::signed_in;
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{
        Column, Loader, Overlay, Question, Symbol, Task, Tone, badge, cell, icon_button, loaded, pager, panel, table,
        two_lines, use_url_query,
    },
    wording::{Shop, state},
};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::join;

const ROLES: [(&str, Role); 3] = [("viewer", Role::Viewer), ("manager", Role::Manager), ("admin", Role::Admin)];

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub enum TeamChange {
    Role(OperatorId, Role),
    SignOut(OperatorId),
    Remove(OperatorId),
    Withdraw(InvitationId),
}

#[server(prefix = "/rpc", endpoint = "team", input = Json)]
async fn load_team(paging: Paging) -> Result<(Shop, Page<Operator>, Vec<Invitation>), Failure> {
    let (service, session) = signed_in().await?;
    let operators = service.operators(&session.actor, paging).await?;
    let invitations = service.invitations(&session.actor).await?;
    Ok((Shop::load(&service, &session, Default::default()).await?, operators, invitations))
}

#[server(prefix = "/rpc", endpoint = "change-team", input = Json)]
async fn change_team(change: TeamChange) -> Result<(), Failure> {
    use perkline_service::operator::OperatorChange;
    let (service, session) = signed_in().await?;
    let actor = &session.actor;
    Ok(match change {
        TeamChange::Role(id, role) => {
            service.update_operator(actor, id, OperatorChange { name: None, role: Some(role) }).await.map(drop)
        }
        TeamChange::SignOut(id) => service.revoke_sessions(actor, id).await,
        TeamChange::Remove(id) => service.delete_operator(actor, id).await,
        TeamChange::Withdraw(id) => service.withdraw_invitation(actor, id).await,
    }?)
}

#[server(prefix = "/rpc", endpoint = "invite", input = Json)]
async fn invite(email: String, role: Role) -> Result<String, Failure> {
    let (service, session) = signed_in().await?;
    Ok(service.invite(&session.actor, &email, role).await?)
}

fn role_named(name: &Value) -> Role {
    Role::deserialize(name).unwrap_or(Role::Viewer)
}

#[component]
pub fn TeamPage() -> impl IntoView {
    let query = use_url_query();
    let overlay = Overlay::current();
    let task = Task::default();
    let refresh = use_refresh();
    let team = Loader::new(move || query.read().paging(), load_team);
    let (dialog, show_link) = super::shown_once(text!(team.link_title), text!(team.link_advice));
    let reload = Callback::new(move |()| team.refetch());
    let change = Callback::new(move |change: TeamChange| {
        // Also after a refusal, so that a role that was picked but not given is not left on show.
        let changing = async move {
            let outcome = change_team(change).await;
            reload.try_run(());
            outcome
        };
        task.run(changing, move |()| {
            overlay.tell(text!(form.saved));
            refresh();
        });
    });
    let content = loaded(team, move |(shop, operators, invitations)| {
        let columns = vec![
            Column::Text(text!(field.name)),
            Column::Text(text!(team.role)),
            Column::Actions(text!(column.actions)),
        ];
        let members = operators.items.iter().map(|operator| member(operator, change, overlay));
        let rows = members.chain(invitations.iter().map(|invitation| invited(invitation, &shop, change))).collect();
        let sent = Callback::new(move |token: String| {
            show_link.run(join::link(&token));
            team.refetch();
        });
        view! {
            {task.notice()}
            {table(columns, rows)}
            {pager(&operators)}
            {panel(text!(team.invite), invitation_form(sent))}
        }
        .into_any()
    });
    view! {
        {super::heading()}
        <div class="narrow stack">{content}</div>
        {dialog}
    }
    .into_any()
}

fn member(operator: &Operator, change: Callback<TeamChange>, overlay: Overlay) -> Vec<AnyView> {
    let id = operator.id;
    let name = &operator.name;
    let options = ROLES.map(|(value, role)| {
        view! {
            <option value=value selected=role == operator.role>
                {state::role(role)}
            </option>
        }
    });
    let role = view! {
        <div class="field">
            <select
                aria-label=text!(team.role_of, name = name)
                on:change:target=move |event| {
                    change.run(TeamChange::Role(id, role_named(&event.target().value().into())))
                }
            >
                {options}
            </select>
        </div>
    };
    let question = Question {
        title: text!(team.remove_title, name = name),
        lines: vec![text!(team.remove_advice)],
        action: text!(action.remove),
    };
    let remove = move || overlay.ask(question.clone(), move || change.run(TeamChange::Remove(id)));
    let tools = [
        icon_button(None, Symbol::SignOut, text!(team.sign_out), move || change.run(TeamChange::SignOut(id))),
        icon_button(None, Symbol::Bin, text!(action.remove), remove),
    ];
    vec![
        two_lines(cell(name.clone(), None), Some(operator.email.clone()).filter(|email| email != name)),
        role.into_any(),
        tools.into_any(),
    ]
}

fn invited(invitation: &Invitation, shop: &Shop, change: Callback<TeamChange>) -> Vec<AnyView> {
    let id = invitation.id;
    let until = text!(team.until, when = shop.words().time(invitation.expires_at));
    vec![
        two_lines(
            view! { {invitation.email.clone()}" "{badge(Tone::Info, text!(team.invited))} }.into_any(),
            Some(until),
        ),
        cell(state::role(invitation.role), None),
        icon_button(None, Symbol::Bin, text!(team.withdraw), move || change.run(TeamChange::Withdraw(id))),
    ]
}

fn invitation_form(sent: Callback<String>) -> AnyView {
    let form = Form::new("", json!({"role": "manager"}));
    let submit = Callback::new(move |()| {
        form.task.run(invite(form.text_at("email"), role_named(&form.get("role"))), move |token| sent.run(token))
    });
    let controls = fields(
        "",
        [
            form.text("email", Kind::Email, text!(field.email)),
            form.choice("role", text!(team.role), ROLES.map(|(value, role)| (value, state::role(role)))),
        ],
    );
    let content = view! {
        {controls}
        <p class="faint">{text!(team.roles)}</p>
        {form.summary()}
        <div class="actions">
            <button class="button primary">{text!(team.create_link)}</button>
        </div>
    };
    form.element("stack", submit, content.into_any())
}
