//! What a heading that no source documents means, by its words. One that sounds as if it limits a code, and does not
//! plainly say how, is a restriction, which refuses each row that fills it.

use super::headings::Meaning;
use crate::platform::table::{Words, heading};

const OF_THE_CODE: &[&str] = &["code", "coupon", "voucher", "promo"];
const SWITCHED_OFF: &[&str] = &[
    "deleted",
    "removed",
    "disabled",
    "deactivated",
    "inactive",
    "archived",
    "revoked",
    "void",
    "voided",
    "cancel",
    "cancelled",
    "canceled",
    "cancellation",
    "blocked",
    "banned",
    "suspended",
    "paused",
    "locked",
    "invalid",
    "invalidated",
    "withdrawn",
    "ended",
    "expired",
];
const USED: &[&str] = &["used", "redeemed", "claimed", "spent", "consumed"];
const USES: &[&str] = &["use", "uses", "usage", "usages", "redemption", "redemptions", "claim", "claims"];
const COUNT: &[&str] = &["count", "counter", "total", "times", "number", "num", "no", "quantity", "qty", "current"];
const MOST: &[&str] = &["max", "maximum", "limit", "allowed", "cap"];
const PERSON: &[&str] =
    &["customer", "user", "member", "client", "recipient", "assigned", "assignee", "owner", "holder"];
const CONDITIONS: &[&str] = &[
    "min",
    "max",
    "threshold",
    "product",
    "products",
    "sku",
    "skus",
    "items",
    "category",
    "categories",
    "collection",
    "collections",
    "brands",
    "countries",
    "stores",
    "channels",
    "weekdays",
    "days",
    "hours",
    "segment",
    "segments",
    "customer",
    "customers",
    "users",
    "only",
    "eligibility",
    "allowed",
    "condition",
    "conditions",
    "requirement",
    "requirements",
    "requires",
    "required",
    "exclusions",
    "applicable",
    "start",
    "starts",
    "end",
    "ends",
    "until",
    "till",
    "exp",
];
/// With one of these, a zero or a no is the strictest that a cell can say.
const WORKS: &[&str] =
    &["valid", "active", "enabled", "live", "usable", "available", "published", "redeemable", "eligible"];
const LEFT: &[&str] = &["left", "remaining", "unused", "unredeemed", "available"];
/// Parts of words, which are found in a heading that is written as one word too.
const LIMITING: &[&str] = &[
    "limit",
    "expir",
    "redeem",
    "redempt",
    "usage",
    "restrict",
    "minimum",
    "maximum",
    "exclude",
    "validity",
    "validation",
    "firsttime",
    "firstorder",
    "appliesto",
    "percustomer",
    "peruser",
];

pub fn meaning(text: &str) -> Option<Meaning> {
    let words = Words::of(text).without(OF_THE_CODE);
    if words.is_remark() {
        return None;
    }
    let whole = heading(text);
    let is_limiting = [CONDITIONS, SWITCHED_OFF, USED, USES].iter().any(|any| words.has(any))
        || LIMITING.iter().any(|part| whole.contains(part));
    let plain = of_window(&words).or_else(|| of_state(&words)).or_else(|| of_use(&words)).or_else(|| of_holder(&words));
    let is_unclear = words.has(WORKS) || words.has(LEFT) || whole.contains("remaining") || whole.contains("balance");
    plain.or(is_unclear.then_some(Meaning::Unclear)).or(is_limiting.then_some(Meaning::Restriction))
}

fn of_window(words: &Words) -> Option<Meaning> {
    const STARTS: &[&str] = &["start", "starts", "starting", "begin", "begins", "from", "since", "effective"];
    const ENDS: &[&str] = &[
        "end",
        "ends",
        "ending",
        "exp",
        "expire",
        "expires",
        "expiry",
        "expiration",
        "until",
        "till",
        "til",
        "thru",
        "through",
        "to",
        "deadline",
    ];
    const WORKING: &[&str] = &["valid", "validity", "active", "available", "good", "effective", "usable", "redeemable"];
    if words.is_about(ENDS, WORKING) || ["useby", "redeemby", "notafter"].contains(&words.joined().as_str()) {
        Some(Meaning::Ends)
    } else if words.is_about(STARTS, WORKING) || words.joined() == "notbefore" {
        Some(Meaning::Starts)
    } else {
        (words.is_dated && words.is_about(&["expired", "ended"], &[])).then_some(Meaning::Ends)
    }
}

fn of_state(words: &Words) -> Option<Meaning> {
    if words.is_about(SWITCHED_OFF, &["by", "reason", "changelogid"]) {
        Some(Meaning::Deleted)
    } else if words.is_dated {
        None
    } else if words.is_about(WORKS, &["still", "currently"]) {
        Some(Meaning::Active)
    } else {
        let of_what = [USES, &["current", "active", "campaign", "promotion", "discount"]].concat();
        words.is_about(&["status", "state"], &of_what).then_some(Meaning::Status)
    }
}

fn of_use(words: &Words) -> Option<Meaning> {
    let rest = words.without(USED).without(USES);
    let how_limited = rest.without(COUNT).without(&["per"]);
    if ["singleuse", "oneuse", "oneuseonly", "onceonly"].contains(&words.joined().as_str()) {
        Some(Meaning::SingleUse)
    } else if words.has(&["per"]) && how_limited.is_about(&["customer", "user", "person"], MOST) {
        Some(Meaning::LimitPerCustomer)
    } else if !words.is_dated && words.without(USES).is_about(LEFT, COUNT) {
        Some(Meaning::UsesLeft)
    } else if ["numberuses", "numuses", "nouses"].contains(&words.joined().as_str()) {
        // It may be those made, or those allowed.
        Some(Meaning::Unclear)
    } else if !words.has(USED) && !words.has(USES) {
        None
    } else if how_limited.is_about(MOST, &[]) {
        Some(Meaning::Limit)
    } else if rest.is_about(COUNT, &[]) || words.has(USED) && !words.is_dated && rest.has_only(&["already"]) {
        Some(Meaning::Used)
    } else {
        let is_past = words.has(USED) || words.is_dated;
        (is_past && rest.has_only(&["by", "last", "first", "in", "order", "id", "amount"]))
            .then_some(Meaning::TraceOfUse)
    }
}

fn of_holder(words: &Words) -> Option<Meaning> {
    let how_named = ["to", "for", "id", "number", "no", "ref", "name", "email", "e", "mail", "address"];
    let is_holder = words.is_about(PERSON, &how_named) || words.joined() == "issuedto";
    (is_holder && !words.is_dated).then_some(Meaning::Holder)
}
