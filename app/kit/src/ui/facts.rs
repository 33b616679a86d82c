//! What is known of a record, as a list.

use leptos::prelude::*;

/// A list of labels, each with its value if it has one.
pub fn facts(facts: impl IntoIterator<Item = (String, Option<AnyView>)>) -> AnyView {
    let rows = facts.into_iter().filter_map(|(label, value)| {
        value.map(|value| {
            view! {
                <div>
                    <dt>{label}</dt>
                    <dd>{value}</dd>
                </div>
            }
        })
    });
    view! { <dl class="facts">{rows.collect_view()}</dl> }.into_any()
}
