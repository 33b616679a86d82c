//! Figures as pictures. They are plain SVG, so the server can draw them.

use leptos::prelude::*;

pub struct Bar {
    pub value: u128,
    /// The value in words.
    pub amount: String,
    pub name: String,
}

const HEIGHT: u64 = 400;
const STEP: usize = 10;

pub fn bar_chart(title: String, bars: Vec<Bar>) -> AnyView {
    let highest = bars.iter().max_by_key(|bar| bar.value);
    let (top, peak) = highest.map_or((1, String::new()), |bar| (bar.value.max(1), bar.amount.clone()));
    let [first, last] = [bars.first(), bars.last()].map(|bar| bar.map(|bar| bar.name.clone()));
    let area = format!("0 0 {} {HEIGHT}", bars.len() * STEP);
    let bar = |(index, Bar { value, amount, name }): (usize, Bar)| {
        let height = (value * u128::from(HEIGHT)).div_ceil(top) as u64;
        view! {
            <g>
                {leptos::svg::title().child(format!("{name}: {amount}"))}
                <rect class="track" x=index * STEP y="0" width=STEP height=HEIGHT />
                <rect x=index * STEP + 1 y=HEIGHT - height width=STEP - 2 height=height />
            </g>
        }
    };
    view! {
        <div class="chart">
            <span>{peak}</span>
            <svg viewBox=area preserveAspectRatio="none" role="img" aria-label=title>
                {bars.into_iter().enumerate().map(bar).collect_view()}
            </svg>
            <span>{first}</span>
            <span>{last}</span>
        </div>
    }
    .into_any()
}

/// A line of text, and if it has a limit, a bar that shows how much of the whole is gone.
pub fn meter(text: String, filled: Option<(u64, u64)>) -> AnyView {
    let bar =
        filled.map(|(part, whole)| view! { <progress value=part max=whole.max(1) aria-label=text.clone()></progress> });
    view! {
        <div class="usage">
            <span>{text}</span>
            {bar}
        </div>
    }
    .into_any()
}
