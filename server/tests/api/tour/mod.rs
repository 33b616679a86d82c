//! Calls every operation, and keeps docs/openapi.json as the server's description with those calls as its examples.

mod steady;

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use self::steady::Steady;
use crate::{receiver::Receiver, shop::*};

const SNAPSHOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/openapi.json");
const CALLS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/api/tour/calls.txt");
const REWRITE: &str = "PERKLINE_UPDATE_OPENAPI";

/// Follows the lines of calls.txt, which explains them.
struct Tour {
    shop: Shop,
    document: Value,
    answers: BTreeMap<String, Value>,
    steady: Steady,
    customer: Caller,
    shown: BTreeSet<(String, String)>,
}

impl Tour {
    async fn follow(&mut self, line: &str) {
        let line = self.fill(line);
        let (name, call) = match line.split_once(" = ") {
            Some((name, call)) if !name.contains(' ') => (name, call),
            _ => ("", line.as_str()),
        };
        let mut words = call.splitn(3, ' ');
        let [verb, target, rest] = [(); 3].map(|()| words.next().unwrap_or_default());
        match verb {
            "show" => self.steady.replace(target, rest),
            "await" => {
                let (pointer, wanted) = rest.split_once(' ').unwrap();
                let wanted: Value = serde_json::from_str(wanted).unwrap();
                let answer = self.shop.eventually(target, |answer| answer.pointer(pointer) == Some(&wanted)).await;
                self.answers.insert(name.into(), answer);
            }
            "enter" => {
                let reply = self.shop.anonymous().get(target.trim_start_matches(&self.shop.url)).await;
                self.customer = self.customer.with("cookie", reply.header("set-cookie").split(';').next().unwrap());
            }
            method => {
                let answer = self.call(method, target, rest).await;
                self.answers.insert(name.into(), answer);
            }
        }
    }

    /// Puts in what each `${name/pointer}` stands for.
    fn fill(&self, line: &str) -> String {
        let mut parts = line.split("${");
        let mut filled = parts.next().unwrap().to_owned();
        for (reference, rest) in parts.map(|part| part.split_once('}').unwrap()) {
            let (name, pointer) = reference.split_at(reference.find('/').unwrap());
            let value = self.answers[name].pointer(pointer).unwrap_or_else(|| panic!("no {reference}"));
            filled += &(value.as_str().map_or(value.to_string(), Into::into) + rest);
        }
        filled
    }

    async fn call(&mut self, method: &str, target: &str, body: &str) -> Value {
        let (path, query) = target.split_once('?').unwrap_or((target, ""));
        let (pattern, mut parameters) = self.route(path, &method.to_lowercase());
        parameters.extend(serde_urlencoded::from_str::<Vec<(String, String)>>(query).unwrap());
        let operation = &mut self.document["paths"][&pattern][method.to_lowercase()];
        let example = serde_json::from_str(body).unwrap_or_else(|_| Value::from(body.replace("\\n", "\n")));
        let kind = operation["requestBody"]["content"].as_object().and_then(|kinds| kinds.keys().next().cloned());
        let caller = if operation["security"] == json!([{"portal": []}]) { &self.customer } else { &*self.shop };
        let (kind, sent) = match kind.as_deref().unwrap_or("application/json") {
            "multipart/form-data" => ("multipart/form-data; boundary=edge", form(text(&example["file"]))),
            kind => (kind, example.as_str().unwrap_or(body).to_owned()),
        };
        let reply = caller.with("content-type", kind).send(method.parse().unwrap(), target, sent).await;
        assert!((200..300).contains(&reply.status), "{method} {target}: {}", reply.text);
        let described = operation["responses"].get(reply.status.to_string()).is_some();
        assert!(described, "{method} {pattern} does not describe a {}", reply.status);

        self.steady.notice(&format!("{method} {pattern}"), &format!("{target} {body} {}", reply.text));
        if self.shown.insert((pattern, method.to_lowercase())) {
            for (name, value) in parameters {
                let mut described = operation["parameters"].as_array_mut().unwrap().iter_mut();
                let parameter = described.find(|parameter| parameter["name"] == name).unwrap();
                let typed = serde_json::from_str(&value).ok().filter(|_| parameter["in"] == "query");
                parameter["example"] = typed.unwrap_or(Value::from(value));
            }
            set_example(operation.get_mut("requestBody"), example);
            let text = reply.text.trim_start_matches('\u{feff}');
            let answer = if reply.body.is_null() { text.into() } else { reply.body.clone() };
            set_example(operation["responses"].get_mut(reply.status.to_string()), answer);
        }
        reply.body
    }

    /// The path's pattern, and the values of its parameters. A fixed word wins over a parameter.
    fn route(&self, path: &str, method: &str) -> (String, Vec<(String, String)>) {
        let paths = self.document["paths"].as_object().unwrap().iter();
        let fitting = paths.filter(|(_, methods)| methods.get(method).is_some()).filter_map(|(pattern, _)| {
            let differing = pattern.split('/').zip(path.split('/')).filter(|(ours, theirs)| ours != theirs);
            let values: Option<Vec<(String, String)>> = differing
                .map(|(name, value)| Some((name.strip_prefix('{')?.strip_suffix('}')?.into(), value.into())))
                .collect();
            Some((pattern.clone(), values.filter(|_| pattern.split('/').count() == path.split('/').count())?))
        });
        fitting.min_by_key(|(_, values)| values.len()).unwrap_or_else(|| panic!("{method} {path} is not described"))
    }
}

fn form(file: &str) -> String {
    format!(
        "--edge\r\nContent-Disposition: form-data; name=\"file\"; filename=\"tea.gif\"\r\n\r\n{file}\r\n--edge--\r\n"
    )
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
    let shop = Shop::open().await;
    let served = shop.get("/api/openapi.json").await.ok();
    let (mut document, steady, customer) = (served.clone(), Steady::begin(&shop), shop.anonymous());
    forget_examples(&mut document["paths"]);
    let answers = [("receiver".into(), json!({"url": Receiver::answering(200).await.url}))].into();
    let mut tour = Tour { shop, document, steady, customer, answers, shown: BTreeSet::new() };
    for line in
        std::fs::read_to_string(CALLS).unwrap().lines().filter(|line| !line.is_empty() && !line.starts_with('#'))
    {
        tour.follow(line).await;
    }

    let mut missing = Vec::new();
    for (path, methods) in served["paths"].as_object().unwrap() {
        let unseen = methods
            .as_object()
            .unwrap()
            .keys()
            .filter(|method| !tour.shown.contains(&(path.clone(), (*method).clone())));
        missing.extend(unseen.map(|method| format!("{} {path}", method.to_uppercase())));
    }
    assert!(missing.is_empty(), "add a line to server/tests/api/tour/calls.txt for each of {missing:#?}");

    let recorded = tour.steady.apply(&serde_json::to_string_pretty(&tour.document).unwrap()) + "\n";
    if std::env::var_os(REWRITE).is_some() {
        return std::fs::write(SNAPSHOT, recorded).unwrap();
    }
    let committed = std::fs::read_to_string(SNAPSHOT).unwrap();
    let first = recorded.lines().zip(committed.lines()).zip(1..).find(|((new, old), _)| new != old);
    assert!(first.is_none(), "docs/openapi.json differs; if that is meant, run this with {REWRITE}=1: {first:?}");
    assert!(served == serde_json::from_str::<Value>(&committed).unwrap(), "the server does not serve its examples");
}
