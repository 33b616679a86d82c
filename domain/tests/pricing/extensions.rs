//! Rule and benefit types from another crate. `gone.*` stands for those that a build no longer has.

use perkline_domain::{
    Snapshot, evaluate,
    extension::Registry,
    json::read,
    promotion::{Policy, Promotion, Terms, Warning},
    storefront::dynamic_labels,
    subscription::Deal,
};
use serde_json::{Value, json};

use crate::{
    club,
    shop::{test, *},
};

fn with_data(cart: Value, extensions: Value) -> Value {
    cart.with(json!({"extensions": extensions, "explain": true}))
}

fn faults(promotion: Value) -> Vec<String> {
    let errors = terms(promotion).unwrap_err().errors;
    errors.into_iter().map(|error| format!("{}: {}", error.field, error.message)).collect()
}

/// As it is read from the database, with no checks.
fn stored(tree: Value) -> Terms {
    club::install();
    serde_json::from_str(&json!({"name": "Old", "active": true, "tree": tree}).to_string()).unwrap()
}

fn explain(terms: &Terms, cart: Value) -> Priced {
    let promotions = Snapshot::new(vec![Promotion { id: id(0), terms: terms.clone() }]);
    Priced(json!(evaluate(&promotions, &read_cart(&with_data(cart, json!({}))).unwrap(), &facts_at(NOON)).unwrap()))
}

#[test]
fn a_rule_decides_by_the_carts_data_and_is_false_without_it() {
    let promotion = [off_cart("10%").when("club.level", json!({"not": 1}))];
    let at = |extensions| price(&promotion, with_data(spend("50"), extensions));
    assert_eq!(at(json!({"club.level": 2})).discount(), "5.00");
    assert_eq!(at(json!({"club.level": 1})).discount(), "0.00");
    for silent in [json!(null), json!({"other": 2}), json!({"club.level": null})] {
        assert_eq!(
            at(silent).0["notApplied"][0]["unmet"][0]["missing"],
            json!({"kind": "fact", "value": "extensions"})
        );
    }
}

#[test]
fn a_rule_sees_only_the_promotions_items() {
    let promotion = off_cart("1").when("club.lines", json!({"least": 2})).with(json!({"excludes": {"skus": ["B"]}}));
    let with = |sku| price(std::slice::from_ref(&promotion), cart(&[item("A", 1, "5"), item(sku, 1, "5")]));
    assert_eq!((with("B").discount(), with("C").discount()), ("0.00", "1.00"));
}

#[test]
fn a_benefit_is_capped_shared_and_labelled_like_any_other() {
    let two_lines =
        |points: u64| with_data(cart(&[item("A", 1, "20"), item("B", 1, "10")]), json!({"club.points": points}));
    let capped = price(&[giving("club.points", json!({"cap": 1, "labels": {"en": "Points"}}))], two_lines(250));
    assert_eq!(capped.allocations(), ["0: -0.67", "1: -0.33"]);
    assert_eq!(capped.0["appliedPromotions"][0]["effects"][0]["label"], json!({"en": "Points"}));
    let greedy = price(&[off_cart("50%"), giving("club.points", json!({}))], two_lines(u64::MAX));
    assert_eq!(greedy.effects(), ["cart -15.00", "cart -15.00"]);
}

#[test]
fn a_benefit_that_asks_for_nonsense_breaks_no_total() {
    let items = json!([{"sku": "A", "units": u32::MAX}, {"sku": "B", "units": 0}]);
    let cart = cart(&[item("A", 2, "5"), item("B", 1, "7")]).with(json!({"deliveryCost": "3"}));
    let priced = price(&[giving("club.hamper", json!({"percent": "900", "items": items}))], cart);
    assert_eq!(priced.effects(), ["A -10.00", "add 1000000 A", "delivery -3.00"]);
    assert_eq!(priced.0["totals"]["total"], "7.00");
}

#[test]
fn every_fault_of_a_config_is_named_at_its_field() {
    assert_eq!(
        faults(off_cart("1").when("club.level", json!({"not": 10, "nit": 1}))),
        ["tree.rules[0].config.nit: unknown field `nit`", "tree.rules[0].config.not: must be at most 9"]
    );
    assert_eq!(
        faults(off_cart("1").when("club.level", json!({"not": null}))),
        ["tree.rules[0].config.not: is required"]
    );
    let hamper = json!({"percent": "5", "items": [{"sku": "A", "units": 1, "cap": 2}], "labels": {"en": "\0"}});
    assert_eq!(
        faults(giving("club.hamper", hamper)),
        [
            "tree.benefits[0].config.labels.en: must not contain a NUL character",
            "tree.benefits[0].config.items[0].cap: unknown field `items[0].cap`",
        ]
    );
    // A benefit's type is no rule's.
    let unknown = faults(off_cart("1").when("club.points", json!({}))).concat();
    assert!(
        unknown.starts_with("tree.rules[0].rule_type: unknown type") && unknown.ends_with("club.lines"),
        "{unknown}"
    );
}

#[test]
fn an_unavailable_rule_is_false_and_never_opens_a_group() {
    let ten = benefit("cart_discount", off("10"));
    // The second is of a type that is here, but no longer takes its config.
    for gone in [rule("gone.tier", json!({"tier": "gold"})), rule("club.lines", json!({"least": 0, "most": 0}))] {
        for operator in ["and", "or"] {
            let alone =
                explain(&stored(json!({"operator": operator, "rules": [gone], "benefits": [ten]})), spend("50"));
            let unmet = json!([{"path": "rules[0]", "rule": gone, "missing": {"kind": "extension"}}]);
            assert_eq!((alone.discount(), &alone.0["notApplied"][0]["unmet"]), ("0.00", &unmet));
        }
        let over = rule("order_value", json!({"value": "80"}));
        let either = stored(json!({"operator": "or", "rules": [gone, over], "benefits": [ten]}));
        assert_eq!(explain(&either, spend("50")).discount(), "0.00");
        assert_eq!(explain(&either, spend("80")).discount(), "10.00");
    }
}

#[test]
fn an_unavailable_benefit_gives_nothing_is_warned_of_and_is_not_advertised() {
    let old = stored(json!({"benefits": [benefit("gone.gift", json!({"sku": "MUG"}))]}));
    assert_eq!(explain(&old, spend("50")).0["notApplied"][0]["missing"], json!({"kind": "extension"}));
    let warnings = old.warnings(id(0), &Snapshot::default(), facts_at(NOON).now.to_utc());
    assert_eq!(warnings, [Warning::UnavailableTypes { types: vec!["gone.gift".into()] }]);
    let promotions = Snapshot::new(vec![Promotion { id: id(0), terms: old }]);
    assert_eq!(dynamic_labels(&promotions, "GBP".parse().unwrap(), &facts_at(NOON)), []);
}

#[test]
fn a_tree_can_be_saved_around_an_unavailable_type_which_cannot_itself_change() {
    let gone = rule("gone.tier", json!({"tier": "gold"}));
    let old = stored(json!({"rules": [gone]}));
    let save = |tree: Value| {
        old.revised(read(json!({"tree": tree})).unwrap(), &Policy::default(), facts_at(NOON).now.offset())
    };
    let moved = save(json!({"children": [{"rules": [gone]}], "benefits": [benefit("cart_discount", off("5"))]}));
    assert_eq!(json!(moved.unwrap().tree.children[0].rules), json!([gone]));
    let changed = save(json!({"rules": [rule("gone.tier", json!({"tier": "silver"}))]}));
    assert_eq!(changed.unwrap_err().errors[0].field, "tree.rules[0].rule_type");
    let as_benefit = save(json!({"benefits": [benefit("gone.tier", json!({"tier": "gold"}))]}));
    assert_eq!(as_benefit.unwrap_err().errors[0].field, "tree.benefits[0].benefit_type");
}

#[test]
fn a_storefront_does_not_advertise_what_depends_on_the_customers_data() {
    let promotions = snapshot(&[
        off_cart("1").when("club.level", json!({"not": 1})),
        off_cart("1").when("club.lines", json!({"least": 2})),
        giving("club.points", json!({})),
    ]);
    let labels = dynamic_labels(&promotions, "GBP".parse().unwrap(), &facts_at(NOON));
    assert_eq!(labels.iter().map(|label| label.source.promotion_id).collect::<Vec<_>>(), [id(1)]);
}

#[test]
fn a_subscription_keeps_what_an_extension_gave_when_it_was_sold() {
    let promotions = snapshot(&[giving("club.points", json!({})).with(json!({"duration": {"kind": "perpetual"}}))]);
    let plan = read(json!({"code": "PRO", "name": "Pro", "price": "20", "currency": "GBP"})).unwrap();
    let facts = facts_at(NOON);
    let mut deal = Deal::of(&plan, facts.now.to_utc(), facts.rounding);
    let mut cart = deal.cart();
    cart.extensions.insert("club.points".into(), 150.into());
    deal.promise(&promotions, &cart, &facts, 1, |_| 1).unwrap();
    assert_eq!(deal.price(7).unwrap().totals.total.to_string(), "18.50");
}

#[test]
fn a_listed_schema_stands_alone() {
    club::install();
    let listing = json!(Registry::installed().listing());
    assert_eq!(listing["ruleTypes"][0]["label"], json!({"en": "Level", "pl": "Poziom"}));
    let schema = &listing["benefitTypes"][1]["configSchema"];
    assert_eq!(
        (&schema["additionalProperties"], &schema["properties"]["labels"]["type"]),
        (&json!(false), &json!("object"))
    );
    let text = schema.to_string();
    let references: Vec<&str> = text.split("\"$ref\":\"#").skip(1).filter_map(|rest| rest.split('"').next()).collect();
    assert!(references.len() == 3 && references.iter().all(|target| schema.pointer(target).is_some()), "{text}");
}

#[test]
fn a_registry_with_a_clash_or_a_second_registry_is_refused() {
    club::install();
    let twice = Registry::default().rule::<club::Level>().rule::<club::Level>().install();
    assert_eq!(twice.unwrap_err().to_string(), "club.level: is registered twice");
    assert_eq!(Registry::default().install().unwrap_err().to_string(), "extension types have been installed already");
}
