//! Table cells and headings that several parts of the console show.

use leptos::prelude::*;
use perkline_domain::{
    customer::CustomerRecord,
    ledger::{Entry, Kind as EntryKind},
    pricing::Effect,
};
use perkline_kit::{
    language::text,
    ui::{Tone, UrlQuery, badge, cell, two_lines},
    wording::Shop,
};

use crate::link::{self, LEDGER};

pub fn when(shop: &Shop) -> String {
    text!(column.when, zone = shop.zone_name())
}

/// An order that Perkline numbered itself goes by its invoice, or by no name at all.
pub fn order(entry: &Entry) -> AnyView {
    let name = entry.order_id.clone().map(|id| if id.starts_with("coupon:") { text!(ledger.redemption) } else { id });
    cell(name, entry.order_id.as_deref().map(link::lookup))
}

pub fn customer(entry: &Entry) -> AnyView {
    let name = entry.customer_email.clone().or(entry.customer_id.clone());
    let theirs = name.as_ref().map(|name| UrlQuery::default().with("customer", name).href(LEDGER));
    cell(name, theirs)
}

pub fn amount(entry: &Entry, shop: &Shop) -> AnyView {
    let adds_item = entry.effects.iter().flatten().any(|effect| matches!(effect, Effect::AddFreeItem { .. }));
    if entry.kind == EntryKind::Grant && adds_item && entry.amount.is_some_and(|amount| amount.is_zero()) {
        return cell(text!(template.gift), None);
    }
    cell(
        entry.currency.zip(entry.amount).map(|(currency, amount)| shop.words().in_currency(currency).money(amount)),
        None,
    )
}

/// Two cells: who they are, and their tags.
pub fn identity(CustomerRecord { id, details, email_confirmed, .. }: &CustomerRecord) -> [AnyView; 2] {
    let email = Some(details.email.clone()).filter(|email| *email != details.name);
    let tags = details.tags.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ");
    let unconfirmed = (!email_confirmed).then(|| badge(Tone::Warning, text!(customers.unconfirmed)));
    let name = view! {
        {cell(details.name.clone(), Some(link::customer(id)))}
        " "
        {unconfirmed}
    };
    [two_lines(name.into_any(), email), cell((!tags.is_empty()).then_some(tags), None)]
}
