//! What a backtest found.

use leptos::prelude::*;
use perkline_domain::{
    backtest::{Note, Outcome, Priced, Skipped, SkippedRow},
    money::{Currency, Number},
};
use perkline_kit::{
    language::text,
    ui::{Bar, Column, Tone, bar_chart, cell, empty, notice, table, two_lines},
    wording::{Shop, Words, fault, number},
};

use super::LISTED;

/// Past this many, days with no orders are left out of the chart.
const MOST_DAYS: i64 = 800;

pub fn view(outcome: &Outcome, notes: &[Note], shop: &Shop) -> AnyView {
    let words = shop.words().in_currency(outcome.currency);
    if outcome.orders == 0 {
        let advice = match outcome.skipped.rows.first() {
            Some(first) => text!(backtest.all_left_out, why = why(first)),
            None => text!(backtest.no_orders_advice),
        };
        return view! {
            {empty(text!(backtest.no_orders), advice, None)}
            {skipped(&outcome.skipped)}
        }
        .into_any();
    }
    let among = |total: u64| text!(backtest.of, total = number(total));
    let share = decimal(outcome.share_of_revenue);
    let figures = [
        (
            text!(backtest.cost),
            words.money(outcome.discount),
            text!(backtest.average, amount = words.money(outcome.average_discount)),
        ),
        (
            text!(backtest.change),
            words.money(outcome.change.revenue),
            text!(backtest.against, amount = words.money(outcome.without.revenue)),
        ),
        (text!(backtest.share_of_revenue), format!("{share}%"), text!(backtest.share_note)),
        (text!(backtest.orders), number(outcome.orders_reached), among(outcome.orders)),
        (text!(backtest.customers), number(outcome.customers_reached), among(outcome.customers)),
    ];
    let figure = |(name, value, note)| {
        view! {
            <div>
                <dt>{name}</dt>
                <dd class="figure">{value}</dd>
                <dd class="faint">{note}</dd>
            </div>
        }
    };
    let is_explained = notes.iter().any(|note| matches!(note, Note::NotForCurrency { .. }));
    let warnings = [
        outcome.budget_runs_out_on.map(|day| text!(backtest.budget_out, date = words.date(day))),
        outcome.uses_run_out_on.map(|day| text!(backtest.uses_out, date = words.date(day))),
        (outcome.free_items > 0).then(|| text!(backtest.free_items, items = number(outcome.free_items))),
        (outcome.orders_reached == 0 && !is_explained).then(|| text!(backtest.unreached)),
    ];
    // The form above it can fill the dialog.
    let section = NodeRef::<leptos::html::Section>::new();
    section.on_load(|section| section.scroll_into_view());
    let breakdown = (outcome.orders_reached > 0).then(|| {
        view! {
            {chart(outcome, words)}
            {displaced(outcome, words)}
            {costliest(outcome, words)}
        }
    });
    view! {
        <section class="stack" aria-label=text!(backtest.outcome) node_ref=section>
            <dl class="totals-row">{figures.map(figure)}</dl>
            {notice(Tone::Info, text!(backtest.assumption))}
            {warnings.into_iter().flatten().map(|warning| notice(Tone::Warning, warning)).collect_view()}
            {notes.iter().map(|note| notice(tone(note), sentence(note, outcome.currency, words))).collect_view()}
            {breakdown}
            {skipped(&outcome.skipped)}
        </section>
    }
    .into_any()
}

fn decimal(number: Number) -> String {
    number.to_string().replace('.', &text!(format.decimal_mark))
}

fn tone(note: &Note) -> Tone {
    match note {
        Note::NotForCurrency { .. } | Note::ShortOfTotal { .. } => Tone::Warning,
        _ => Tone::Info,
    }
}

fn sentence(note: &Note, currency: Currency, words: Words<'_>) -> String {
    match *note {
        Note::NotForCurrency { currency } => text!(backtest.not_for_currency, currency = currency.code()),
        Note::AlreadyDiscounted { orders, amount, share, priced } => {
            let amount = words.money(amount);
            let had =
                text!(backtest.already_discounted, orders = number(orders), amount = amount, share = decimal(share));
            match priced {
                Priced::InFull => format!("{had} {}", text!(backtest.priced_in_full)),
                Priced::AfterDiscount => format!("{had} {}", text!(backtest.priced_after_discount)),
            }
        }
        Note::UnreadDeliveries { orders } => text!(backtest.unread_deliveries, orders = number(orders)),
        Note::ShortOfTotal { orders } => text!(backtest.short_of_total, orders = number(orders)),
        Note::NoCurrency { orders } => text!(backtest.no_currency, orders = number(orders), currency = currency.code()),
        Note::UnreadDiscounts { orders } => text!(backtest.unread_discounts, orders = number(orders)),
        Note::PartlyRefunded { orders, amount } => {
            let counted = text!(backtest.partly_refunded, orders = number(orders));
            match amount {
                Some(amount) => format!("{counted} {}", text!(backtest.refunded_amount, amount = words.money(amount))),
                None => counted,
            }
        }
        Note::AwaitingPayment { orders } => text!(backtest.awaiting_payment, orders = number(orders)),
        Note::UnknownStatus { ref status, orders } => {
            text!(backtest.unknown_status, status = status, orders = number(orders))
        }
        Note::SingleUnits { rows } => text!(backtest.single_units, count = rows, rows = number(rows)),
        Note::NamesForSkus { rows } => text!(backtest.names_for_skus, rows = number(rows)),
        Note::NoCustomer { orders } => text!(backtest.no_customer, count = orders, orders = number(orders)),
    }
}

fn chart(outcome: &Outcome, words: Words<'_>) -> AnyView {
    let mut dates: Vec<_> = outcome.days.iter().map(|day| day.date).collect();
    if let [first, .., last] = dates[..]
        && (last - first).num_days() <= MOST_DAYS
    {
        dates = first.iter_days().take_while(|date| *date <= last).collect();
    }
    let bars = dates.into_iter().map(|date| {
        let found = outcome.days.binary_search_by_key(&date, |day| day.date);
        let discount = found.map_or(outcome.currency.money(0), |place| outcome.days[place].discount);
        Bar {
            value: discount.wide_magnitude(outcome.currency).unwrap_or_default(),
            amount: words.money(discount),
            name: words.date(date),
        }
    });
    view! {
        <h3>{text!(backtest.by_day)}</h3>
        {bar_chart(text!(backtest.by_day), bars.collect())}
    }
    .into_any()
}

fn displaced(outcome: &Outcome, words: Words<'_>) -> AnyView {
    let rows = outcome.displaced.iter().take(LISTED).map(|other| {
        vec![cell(other.name.clone(), None), cell(number(other.orders), None), cell(words.money(other.discount), None)]
    });
    let columns = vec![
        Column::Text(text!(search.promotion)),
        Column::Number(text!(backtest.fewer_orders)),
        Column::Number(text!(backtest.less_discount)),
    ];
    let listed = match outcome.displaced.is_empty() {
        true => view! { <p class="faint">{text!(backtest.displaces_none)}</p> }.into_any(),
        false => table(columns, rows.collect()),
    };
    view! {
        <h3>{text!(backtest.displaces)}</h3>
        {listed}
    }
    .into_any()
}

fn costliest(outcome: &Outcome, words: Words<'_>) -> AnyView {
    let rows = outcome.costliest.iter().map(|order| {
        let cells = [Some(order.order_id.clone()), Some(words.date(order.date)), order.customer.clone()];
        let amounts = [order.subtotal, order.discount].map(|amount| Some(words.money(amount)));
        cells.into_iter().chain(amounts).map(|text| cell(text, None)).collect()
    });
    let columns = [text!(column.order), text!(field.date), text!(column.customer)].map(Column::Text);
    let columns = columns.into_iter().chain([text!(backtest.goods), text!(field.discount)].map(Column::Number));
    view! {
        <h3>{text!(backtest.costliest)}</h3>
        {table(columns.collect(), rows.collect())}
    }
    .into_any()
}

fn why(row: &SkippedRow) -> String {
    row.column.iter().cloned().chain([fault(&row.reason)]).collect::<Vec<_>>().join(": ")
}

fn skipped(skipped: &Skipped) -> AnyView {
    let rows = skipped.rows.iter().take(LISTED).map(|row| {
        vec![
            cell(row.order_id.clone(), None),
            two_lines(cell(row.line.map(number), None), row.file.clone()),
            cell(why(row), None),
        ]
    });
    let columns = [text!(column.order), text!(import.line), text!(import.why)].map(Column::Text);
    let more =
        (skipped.rows.len() > LISTED).then(|| view! { <p class="faint">{text!(backtest.listed, most = LISTED)}</p> });
    let counts = [
        (skipped.cancelled > 0).then(|| text!(backtest.skipped_unsold, rows = number(skipped.cancelled))),
        (skipped.unusable > 0).then(|| text!(backtest.skipped_unusable, rows = number(skipped.unusable))),
    ];
    let counts = counts.into_iter().flatten().collect::<Vec<_>>().join(", ");
    let details = view! {
        <details class="card folded">
            <summary>{text!(backtest.skipped, counts = counts)}</summary>
            <div class="stack">{more}{table(columns.into(), rows.collect())}</div>
        </details>
    };
    (!skipped.rows.is_empty()).then_some(details).into_any()
}
