//! Calls every operation, and keeps docs/openapi.json as the server's description with those calls as its examples.

pub mod script;
pub mod steady;

use std::collections::BTreeSet;

use serde_json::Value;

use self::{
    script::{Call, Script, Step},
    steady::Steady,
};
use crate::shop::*;

const SNAPSHOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/openapi.json");
const REWRITE: &str = "PERKLINE_UPDATE_OPENAPI";

fn record(operation: &mut Value, call: &Call, mut parameters: Vec<(String, String)>, reply: Reply) {
    let query = call.target.split_once('?').map_or("", |(_, query)| query);
    parameters.extend(serde_urlencoded::from_str::<Vec<(String, String)>>(query).unwrap());
    for (name, value) in parameters {
        let mut described = operation["parameters"].as_array_mut().unwrap().iter_mut();
        let parameter = described.find(|parameter| parameter["name"] == name).unwrap();
        let typed = serde_json::from_str(&value).ok().filter(|_| parameter["schema"]["type"] != "string");
        parameter["example"] = typed.unwrap_or(Value::from(value));
    }
    set_example(operation.get_mut("requestBody"), call.example());
    let answer = if reply.body.is_null() { reply.text.trim_start_matches('\u{feff}').into() } else { reply.body };
    set_example(operation["responses"].get_mut(reply.status.to_string()), answer);
}

fn set_example(message: Option<&mut Value>, example: Value) {
    let kinds = message.and_then(|message| message.get_mut("content")?.as_object_mut());
    if let Some(content) = kinds.and_then(|kinds| kinds.values_mut().next()) {
        content["example"] = example;
    }
}

fn forget_examples(value: &mut Value) {
    match value {
        Value::Object(fields) if fields.contains_key("schema") => drop(fields.remove("example")),
        Value::Object(fields) => fields.values_mut().for_each(forget_examples),
        Value::Array(list) => list.iter_mut().for_each(forget_examples),
        _ => {}
    }
}

#[tokio::test]
async fn the_committed_description_is_the_servers_with_a_real_example_of_every_operation() {
    let mut script = Script::begin(Shop::open().await).await;
    let mut document = script.document.clone();
    let mut steady = Steady::begin(&script.shop);
    let mut shown = BTreeSet::new();
    forget_examples(&mut document["paths"]);
    for line in script::tour() {
        match script.read(&line).await {
            Step::Call(call) => {
                let (pattern, parameters) = call.route.clone().unwrap_or_else(|| panic!("not described: {line}"));
                let reply = script.make(&call).await;
                let name = format!("{} {pattern}", call.method);
                let operation = &mut document["paths"][&pattern][call.method.to_lowercase()];
                let described = operation["responses"].get(reply.status.to_string()).is_some();
                assert!(described, "{name} does not describe a {}", reply.status);
                steady.notice(&name, &format!("{} {} {}", call.target, call.body, reply.text));
                if shown.insert(name) {
                    record(operation, &call, parameters, reply);
                }
            }
            Step::Show(random, stand_in) => steady.replace(&random, &stand_in),
            Step::Done => {}
        }
    }
    let missing: Vec<String> = script.operations().into_iter().filter(|name| !shown.contains(name)).collect();
    assert!(missing.is_empty(), "add a line to server/tests/api/tour/calls.txt for each of {missing:#?}");

    let recorded = steady.apply(&serde_json::to_string_pretty(&document).unwrap()) + "\n";
    if std::env::var_os(REWRITE).is_some() {
        return std::fs::write(SNAPSHOT, recorded).unwrap();
    }
    let committed = std::fs::read_to_string(SNAPSHOT).unwrap();
    let first = recorded.lines().zip(committed.lines()).zip(1..).find(|((new, old), _)| new != old);
    assert!(first.is_none(), "docs/openapi.json differs; if that is meant, run this with {REWRITE}=1: {first:?}");
    assert!(
        script.document == serde_json::from_str::<Value>(&committed).unwrap(),
        "the server does not serve its examples"
    );
}
