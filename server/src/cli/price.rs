//! `perkline price`.

use std::{collections::BTreeMap, path::PathBuf};

use clap::Args;
use perkline_domain::{
    cart::{Cart, PriceBasis},
    id::PromotionId,
    pricing::{Effect, Missing, NotApplied, Pricing, Reason},
    time::Moment,
};
use serde_json::json;

use super::{
    Outcome, input,
    output::{answer, count, plain, table},
    wording::{self, CodeNames},
    workspace::Workspace,
};

#[derive(Args)]
pub struct Price {
    /// The body of POST /api/cart/apply-promotion, or - for standard input
    cart: PathBuf,
    /// Also say why each other promotion did not apply
    #[arg(long)]
    explain: bool,
    /// Price it as at this date, local time or RFC 3339 instant
    #[arg(long, value_name = "WHEN")]
    at: Option<Moment>,
}

impl Price {
    pub async fn run(self, Workspace { service, actor, format }: &Workspace) -> Outcome {
        let mut cart: Cart = input::read_json(&self.cart)?;
        cart.explain |= self.explain;
        cart.at = self.at.or(cart.at);
        let pricing = service.price_cart(actor, &cart).await?;
        let unmet = pricing.not_applied.iter().flatten().flat_map(|other| match &other.reason {
            Reason::ConditionsNotMet { unmet } => &unmet[..],
            _ => &[],
        });
        let codes = service.code_names(actor, unmet.filter_map(|unmet| unmet.rule.code_id()).collect()).await?;
        answer(*format, &pricing, |pricing| {
            let parts = [lines(&cart, pricing), effects(pricing), totals(&cart, pricing), typed(pricing)];
            parts.into_iter().chain([obstacles(pricing, &codes)]).flatten().collect::<Vec<_>>().join("\n\n")
        })
    }
}

fn some_table<const N: usize>(headings: [&str; N], rows: Vec<[String; N]>) -> Option<String> {
    (!rows.is_empty()).then(|| table(headings, rows))
}

fn lines(cart: &Cart, pricing: &Pricing) -> Option<String> {
    let mut shares = BTreeMap::<usize, u64>::new();
    for share in pricing.applied_promotions.iter().flat_map(|applied| &applied.effects).flat_map(Effect::allocations) {
        *shares.entry(share.line_index).or_default() += share.amount.magnitude(cart.currency).unwrap_or_default();
    }
    let rows = cart.items.iter().enumerate().map(|(index, item)| {
        let price =
            item.unit_price_inc_tax.filter(|_| cart.price_basis == PriceBasis::Gross).unwrap_or(item.unit_price);
        let discount = shares.get(&index).map(|minor| format!("-{}", cart.currency.money(*minor)));
        let sku = item.sku.to_string();
        let price = price.padded_to(cart.currency).to_string();
        [sku, item.quantity.to_string(), price, if item.gift { "gift".into() } else { discount.unwrap_or_default() }]
    });
    some_table(["SKU", ">Quantity", ">Unit price", ">Discount"], rows.collect())
}

fn effects(pricing: &Pricing) -> Option<String> {
    let mut rows = Vec::new();
    for applied in &pricing.applied_promotions {
        for effect in &applied.effects {
            let gives = match effect {
                Effect::LineDiscount { target_sku, .. } => format!("off {target_sku}"),
                Effect::CartDiscount { .. } => "off the cart".into(),
                Effect::DeliveryDiscount { .. } => "off delivery".into(),
                Effect::AddFreeItem { sku, quantity, .. } => format!("{quantity} x {sku} free"),
            };
            let amount = effect.amount().map(|amount| amount.to_string()).unwrap_or_default();
            rows.push([applied.promotion_name.to_string(), amount, gives]);
        }
    }
    some_table(["Promotion", ">Amount", ""], rows).or_else(|| Some("No promotion applies.".into()))
}

fn totals(cart: &Cart, Pricing { totals, .. }: &Pricing) -> Option<String> {
    let rows = [
        ("Subtotal", totals.subtotal),
        ("Delivery", totals.delivery),
        ("Discount", totals.discount),
        ("Total", totals.total),
    ];
    Some(table(["", ">"], rows.map(|(label, amount)| [label.into(), format!("{amount} {}", cart.currency)])))
}

fn typed(pricing: &Pricing) -> Option<String> {
    let codes = pricing.codes.iter().map(|outcome| match outcome.reason {
        Some(reason) => format!("The code {} {reason}.", outcome.code),
        None => format!("The code {} applies.", outcome.code),
    });
    let referral = pricing.referral.iter().map(|outcome| match &outcome.reason {
        Some(reason) => format!("The referral code {} is refused: {}.", outcome.code, wording::name(reason)),
        None => format!("The referral code {} is accepted.", outcome.code),
    });
    Some(codes.chain(referral).map(|line| plain(&line)).collect::<Vec<_>>().join("\n")).filter(|text| !text.is_empty())
}

fn obstacles(pricing: &Pricing, codes: &CodeNames) -> Option<String> {
    let name = |id: &PromotionId| {
        let applied = pricing.applied_promotions.iter().map(|one| (one.promotion_id, &one.promotion_name));
        let others = pricing.not_applied.iter().flatten().map(|one| (one.promotion_id, &one.promotion_name));
        applied.chain(others).find(|(found, _)| found == id).map_or(id.to_string(), |(_, name)| name.to_string())
    };
    let mut rows = Vec::new();
    for NotApplied { promotion_name, reason, .. } in pricing.not_applied.as_ref()? {
        let mut row = |why: String, missing: Option<Missing>| {
            rows.push([promotion_name.to_string(), why, missing.map(lack).unwrap_or_default()]);
        };
        match reason {
            Reason::ConditionsNotMet { unmet } => {
                unmet.iter().for_each(|one| row(format!("needs {}", wording::rule(&one.rule, codes)), one.missing));
            }
            Reason::NothingToDiscount { missing } => row("nothing to discount".into(), *missing),
            Reason::NotStarted { starts_at } => row(format!("starts at {starts_at}"), None),
            Reason::Expired { ends_at } => row(format!("ended at {ends_at}"), None),
            Reason::BudgetExhausted { remaining, currency } => {
                row(format!("its budget has {remaining} {currency} left"), None);
            }
            Reason::Stopped { by } => row(format!("{} is not cumulative", name(by)), None),
            Reason::ExcludedByTag { tag, by } => row(format!("{} has the excluded tag {tag}", name(by)), None),
            Reason::Outbid { by } => row(format!("{} gives as much or more", name(by)), None),
            Reason::NotEligible => row("not assigned to this customer".into(), None),
            other => row(wording::name(&json!(other)["reason"]), None),
        }
    }
    some_table(["Not applied", "Why", "Missing"], rows)
}

fn lack(missing: Missing) -> String {
    match missing {
        Missing::Amount(amount) => format!("{amount} more"),
        Missing::Units(units) => count(units, "more unit"),
        Missing::Orders(orders) => count(orders, "more order"),
        Missing::Weight(weight) => format!("{weight} more weight"),
        Missing::Fact(field) => wording::name(&field),
        Missing::Extension => "its extension".into(),
    }
}
