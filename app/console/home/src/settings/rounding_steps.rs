//! The step that discounts are rounded to, for each currency that has one.

use leptos::{ev::KeyboardEvent, prelude::*};
use perkline_console::form::{Form, Kind};
use perkline_domain::{Invalid, money::Currency};
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{Symbol, button},
};
use serde_json::json;

const STEPS: &str = "rounding_steps";

/// There is a field for the organization's currency and for each that has a step. An empty one means none.
pub fn rounding_steps(form: Form) -> AnyView {
    let stored = untrack(|| form.get(STEPS));
    let own = form.text_at("currency");
    let others = stored.as_object().into_iter().flatten().map(|(code, _)| code.clone()).filter(|code| *code != own);
    let currencies = RwSignal::new([own.clone()].into_iter().chain(others).collect::<Vec<String>>());
    let step = move |currency: String| {
        form.text(&format!("{STEPS}.{currency}"), Kind::Decimal, text!(settings.step_for, currency = &currency))
            .placeholder(text!(settings.no_step))
            .view()
    };

    let new = Form::new("step-", json!({}));
    let typed = move || new.get("currency").as_str().unwrap_or_default().to_uppercase().parse::<Currency>();
    let add = move || match untrack(typed) {
        Ok(currency) => {
            let code = currency.code().to_owned();
            form.focus(&format!("{STEPS}.{code}"));
            if !currencies.read_untracked().contains(&code) {
                currencies.write().push(code);
            }
            new.reset(json!({}));
        }
        Err(why) => new.task.failure.set(Some(Failure::Invalid(Invalid::field("currency", why)))),
    };
    let add_on_enter = move |event: KeyboardEvent| {
        if event.key() == "Enter" {
            event.prevent_default();
            add();
        }
    };
    view! {
        <p class="faint">{text!(settings.steps_advice)}</p>
        <div class="fields">
            <For each=move || currencies.get() key=Clone::clone children=step />
        </div>
        <div class="fields" on:keydown=add_on_enter>
            {new.text("currency", Kind::Capitals, text!(settings.other_currency)).placeholder("CHF".into()).view()}
        </div>
        <div class="actions">{button("button quiet", Some(Symbol::Plus), text!(settings.add_step), add)}</div>
    }
    .into_any()
}
