//! The comparison itself: each kind of break is caught and placed, and growth passes.

use serde_json::{Value, json};

use super::{
    operation::breaks,
    schema::{
        Comparison, Direction,
        Direction::{Request, Response},
    },
};

const FINE: [&str; 0] = [];

fn compare(direction: Direction, old: &Value, new: &Value) -> Vec<String> {
    // Each schema is its own document, so `#` refers to the whole of it.
    Comparison::new(old, new, direction).schemas("body", old, new)
}

#[track_caller]
fn assert_both_ways(old: &Value, new: &Value, expected: &[&str]) {
    assert_eq!(compare(Request, old, new), expected);
    assert_eq!(compare(Response, old, new), expected);
}

fn of_type(name: &str) -> Value {
    json!({"type": name})
}

fn listing(values: &[&str]) -> Value {
    json!({"type": "string", "enum": values})
}

fn object(fields: Value, required: &[&str]) -> Value {
    json!({"type": "object", "properties": fields, "required": required})
}

fn variant(kind: &str, value: Value) -> Value {
    object(json!({"kind": listing(&[kind]), "value": value}), &["kind"])
}

fn released_api() -> Value {
    let body = json!({"application/json": {"schema": {"$ref": "#/components/schemas/Order"}}});
    let operation = json!({
        "parameters": [{"name": "page", "in": "query", "required": false, "schema": of_type("integer")}],
        "requestBody": {"content": body},
        "responses": {"200": {"content": body, "headers": {"Total": {"schema": of_type("integer")}}}},
    });
    let order = object(json!({"note": of_type("string")}), &[]);
    json!({"paths": {"/orders": {"post": operation}}, "components": {"schemas": {"Order": order}}})
}

/// What breaks if this part of the operation is replaced.
fn after_replacing(pointer: &str, part: Value) -> Vec<String> {
    let mut served = released_api();
    *served.pointer_mut(&format!("/paths/~1orders/post{pointer}")).unwrap() = part;
    breaks(&released_api(), &served)
}

#[test]
fn routes_and_methods_must_stay() {
    for paths in [json!({}), json!({"/orders": {"put": {}}})] {
        assert_eq!(breaks(&released_api(), &json!({"paths": paths})), ["POST /orders: the operation is gone"]);
    }
}

#[test]
fn each_part_of_an_operation_must_stay() {
    for (pointer, expected) in [
        ("/parameters", "query parameter page: the parameter is gone"),
        ("/requestBody", "request, application/json: the content type is gone"),
        ("/responses", "response 200: the status is gone"),
        ("/responses/200/content", "response 200, application/json: the content type is gone"),
        ("/responses/200/headers", "response 200, header Total: the header is gone"),
    ] {
        assert_eq!(after_replacing(pointer, Value::Null), [format!("POST /orders, {expected}")]);
    }
    let retyped = after_replacing("/parameters/0/schema", of_type("boolean"));
    assert_eq!(retyped, ["POST /orders, query parameter page: can no longer be integer"]);
}

#[test]
fn no_parameter_or_body_may_become_required() {
    let mut served = released_api();
    let operation = &mut served["paths"]["/orders"]["post"];
    operation["requestBody"]["required"] = json!(true);
    operation["parameters"][0]["required"] = json!(true);
    operation["parameters"].as_array_mut().unwrap().push(json!({"name": "Shop", "in": "header", "required": true}));
    let expected = [
        "POST /orders, query parameter page: is now required",
        "POST /orders, header parameter Shop: is now required",
        "POST /orders, request: a body is now required",
    ];
    assert_eq!(breaks(&released_api(), &served), expected);
}

#[test]
fn an_api_may_grow() {
    let mut served = released_api();
    served["paths"]["/wallets"] = json!({"post": {"requestBody": {"required": true}}});
    served["paths"]["/orders"]["get"] = json!({});
    served["components"]["schemas"]["Order"]["properties"]["gift"] = of_type("boolean");
    let operation = &mut served["paths"]["/orders"]["post"];
    operation["parameters"].as_array_mut().unwrap().insert(0, json!({"name": "search", "in": "query"}));
    operation["requestBody"]["content"]["text/csv"] = json!({});
    operation["responses"]["202"] = json!({});
    assert_eq!(breaks(&released_api(), &served), FINE);
}

#[test]
fn a_shared_schema_is_judged_by_the_way_that_it_travels() {
    let mut stricter = released_api();
    stricter["components"]["schemas"]["Order"]["required"] = json!(["note"]);
    let demanded = "POST /orders, request, application/json, body: now requires note";
    assert_eq!(breaks(&released_api(), &stricter), [demanded]);
    let withheld = "POST /orders, response 200, application/json, body: may now lack note";
    assert_eq!(breaks(&stricter, &released_api()), [withheld]);
}

#[test]
fn a_field_must_stay_however_deep_it_is() {
    let lists_by_name = |fields: Value| {
        let list = json!({"type": "array", "items": object(fields, &[])});
        json!({"type": "object", "additionalProperties": list})
    };
    let old = lists_by_name(json!({"sku": of_type("string")}));
    assert_both_ways(&old, &lists_by_name(json!({})), &["body.*[].sku: the field is gone"]);
}

#[test]
fn only_an_answer_may_gain_a_required_field() {
    let old = object(json!({}), &[]);
    let new = object(json!({"sku": of_type("string")}), &["sku"]);
    assert_eq!(compare(Request, &old, &new), ["body: now requires sku"]);
    assert_eq!(compare(Response, &old, &new), FINE);
}

#[test]
fn a_request_keeps_taking_null_and_an_answer_never_starts_giving_it() {
    let plain = of_type("string");
    for nullable in [json!({"type": ["string", "null"]}), json!({"oneOf": [of_type("null"), plain]})] {
        assert_eq!(compare(Request, &plain, &nullable), FINE);
        assert_eq!(compare(Request, &nullable, &plain), ["body: can no longer be null"]);
        assert_eq!(compare(Response, &plain, &nullable), ["body: can now be null"]);
        assert_eq!(compare(Response, &nullable, &plain), FINE);
    }
}

#[test]
fn types_and_formats_must_stay() {
    let text = of_type("string");
    let number = of_type("number");
    assert_eq!(compare(Request, &text, &number), ["body: can no longer be string"]);
    assert_eq!(compare(Response, &text, &number), ["body: can no longer be string", "body: can now be number"]);
    let date = json!({"type": "string", "format": "date"});
    let instant = json!({"type": "string", "format": "date-time"});
    assert_both_ways(&date, &instant, &[r#"body: the format "date" has become "date-time""#]);
}

#[test]
fn a_request_may_open_to_any_type_and_an_answer_may_settle_on_one() {
    let anything = json!({});
    let text = of_type("string");
    assert_eq!(compare(Request, &text, &anything), FINE);
    assert_eq!(compare(Request, &anything, &text), ["body: can no longer be of any type"]);
    assert_eq!(compare(Response, &anything, &text), FINE);
    assert!(compare(Response, &text, &anything).contains(&"body: can now be of any type".into()));
}

#[test]
fn listed_values_only_grow() {
    let old = listing(&["fixed", "percentage"]);
    assert_both_ways(&old, &listing(&["price", "percentage", "fixed"]), &FINE);
    assert_both_ways(&old, &listing(&["fixed"]), &[r#"body: the value "percentage" is gone"#]);
}

#[test]
fn variants_only_grow_and_are_known_by_their_tags() {
    let amount = variant("amount", of_type("string"));
    let units = variant("units", of_type("integer"));
    let custom = object(json!({"kind": of_type("string"), "value": {}}), &["kind"]);
    let old = json!({"oneOf": [amount, units, custom]});
    assert_both_ways(&old, &json!({"oneOf": [variant("weight", of_type("number")), custom, units, amount]}), &FINE);
    assert_both_ways(&old, &json!({"oneOf": [amount, custom]}), &[r#"body{"kind":"units"}: the variant is gone"#]);
    assert_both_ways(&old, &json!({"oneOf": [amount, units]}), &["body{}: the variant is gone"]);
    let emptied = json!({"oneOf": [amount, object(json!({"kind": listing(&["units"])}), &["kind"]), custom]});
    assert_both_ways(&old, &emptied, &[r#"body{"kind":"units"}.value: the field is gone"#]);
}

#[test]
fn the_limits_of_a_request_may_loosen_but_not_tighten() {
    for (loose, tight, expected) in [
        (json!({"minimum": 0}), json!({"minimum": 1}), "minimum has tightened to 1"),
        (json!({"maxItems": 20}), json!({"maxItems": 9}), "maxItems has tightened to 9"),
        (json!({}), json!({"maxLength": 80}), "maxLength has tightened to 80"),
        (json!({}), json!({"pattern": "^a"}), r#"pattern has tightened to "^a""#),
        (json!({"uniqueItems": false}), json!({"uniqueItems": true}), "uniqueItems has tightened to true"),
        (json!({}), json!({"additionalProperties": false}), "now refuses unknown fields"),
        (of_type("string"), listing(&["a", "b"]), "now takes only listed values"),
    ] {
        assert_eq!(compare(Request, &loose, &tight), [format!("body: {expected}")]);
        assert_eq!(compare(Request, &tight, &loose), FINE);
        assert_eq!(compare(Response, &loose, &tight), FINE);
    }
    let date = json!({"type": "string", "format": "date"});
    assert_eq!(compare(Request, &of_type("string"), &date), [r#"body: now requires the format "date""#]);
}

#[test]
fn a_schema_may_be_put_together_in_another_way() {
    let whole = object(json!({"id": of_type("string"), "name": of_type("string")}), &["id", "name"]);
    let id = object(json!({"id": of_type("string")}), &["id"]);
    let name = object(json!({"name": of_type("string")}), &["name"]);
    let in_parts = json!({"allOf": [{"$ref": "#/$defs/Id"}, name], "$defs": {"Id": id}});
    assert_both_ways(&whole, &in_parts, &FINE);
    assert_both_ways(&in_parts, &whole, &FINE);
    assert_eq!(compare(Request, &in_parts, &name), ["body.id: the field is gone"]);

    let by_types = json!({"type": ["string", "null"], "format": "date"});
    let by_variants = json!({"oneOf": [of_type("null"), {"type": "string", "format": "date"}]});
    assert_both_ways(&by_types, &by_variants, &FINE);
}

#[test]
fn a_schema_that_contains_itself_is_compared_to_an_end() {
    let group = |operators: &[&str]| {
        object(json!({"children": {"type": "array", "items": {"$ref": "#"}}, "operator": listing(operators)}), &[])
    };
    assert_both_ways(&group(&["and"]), &group(&["and", "or"]), &FINE);
    let expected = [r#"body.children[].operator: the value "or" is gone"#, r#"body.operator: the value "or" is gone"#];
    assert_both_ways(&group(&["and", "or"]), &group(&["and"]), &expected);
}
