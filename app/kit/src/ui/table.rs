//! A table whose rows become small cards on a narrow screen.

use leptos::prelude::*;

pub enum Column {
    Text(String),
    Number(String),
    /// Buttons, under a heading that only screen readers get.
    Actions(String),
}

/// The first cell of each row heads it.
pub fn table(columns: Vec<Column>, rows: Vec<Vec<AnyView>>) -> AnyView {
    let columns: Vec<(&'static str, String)> = columns
        .into_iter()
        .map(|column| match column {
            Column::Text(name) => ("", name),
            Column::Number(name) => ("number", name),
            Column::Actions(name) => ("row-actions", name),
        })
        .collect();
    let row = |cells: Vec<AnyView>| {
        let cells = cells.into_iter().zip(&columns).enumerate().map(|(index, (content, (class, name)))| match index {
            0 => view! { <th scope="row">{content}</th> }.into_any(),
            _ => view! {
                <td class=*class data-label=name.clone()>
                    <div>{content}</div>
                </td>
            }
            .into_any(),
        });
        view! { <tr>{cells.collect_view()}</tr> }
    };
    let head = columns.iter().cloned().map(|(class, name)| {
        view! {
            <th scope="col" class=class>
                <span>{name}</span>
            </th>
        }
    });
    view! {
        <table class="card table">
            <thead>
                <tr>{head.collect_view()}</tr>
            </thead>
            <tbody>{rows.into_iter().map(row).collect_view()}</tbody>
        </table>
    }
    .into_any()
}

/// Text, or a dash for none, which leads to `href` if there is one.
pub fn cell(text: impl Into<Option<String>>, href: Option<String>) -> AnyView {
    match (text.into(), href) {
        (Some(text), Some(href)) => view! {
            <a class="link" href=href>
                {text}
            </a>
        }
        .into_any(),
        (Some(text), None) => text.into_any(),
        (None, _) => view! { <span class="faint none">"–"</span> }.into_any(),
    }
}

pub fn two_lines(main: AnyView, note: Option<String>) -> AnyView {
    view! {
        {main}
        {note.map(|note| view! { <p class="faint">{note}</p> })}
    }
    .into_any()
}
