//! Reading and making calls that are written as calls.txt explains.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::{receiver::Receiver, shop::*};

const CALLS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/api/tour/calls.txt");

/// One that ends in a backslash goes on in the next, after four spaces.
pub fn lines_of(file: &str) -> Vec<String> {
    let text = std::fs::read_to_string(file).unwrap().replace("\r\n", "\n");
    let joined = text.replace("\\\n    ", "");
    joined.lines().filter(|line| !line.is_empty() && !line.starts_with('#')).map(Into::into).collect()
}

pub fn tour() -> Vec<String> {
    lines_of(CALLS)
}

pub struct Script {
    pub shop: Shop,
    /// The API's description, as it is served.
    pub document: Value,
    pub answers: BTreeMap<String, Value>,
    pub customer: Caller,
}

pub enum Step {
    Call(Call),
    Show(String, String),
    Done,
}

pub struct Call {
    name: String,
    pub method: String,
    pub target: String,
    /// Its route's pattern and the values in its path, if the route is described.
    pub route: Option<(String, Vec<(String, String)>)>,
    pub body: String,
    pub kind: String,
}

impl Call {
    /// The body as JSON, or else as text.
    pub fn example(&self) -> Value {
        serde_json::from_str(&self.body).unwrap_or_else(|_| Value::from(self.body.replace("\\n", "\n")))
    }

    pub async fn by(&self, caller: &Caller) -> Reply {
        let example = self.example();
        let (kind, sent) = match self.kind.as_str() {
            "multipart/form-data" => ("multipart/form-data; boundary=edge", form(text(&example["file"]))),
            kind => (kind, example.as_str().unwrap_or(&self.body).to_owned()),
        };
        caller.with("content-type", kind).send(self.method.parse().unwrap(), &self.target, sent).await
    }
}

impl Script {
    pub async fn begin(shop: Shop) -> Self {
        let answers = [("receiver".into(), json!({"url": Receiver::answering(200).await.url}))].into();
        Self { document: shop.get("/api/openapi.json").await.ok(), customer: shop.anonymous(), answers, shop }
    }

    /// It follows any line but a call and a `show`, which it hands back.
    pub async fn read(&mut self, line: &str) -> Step {
        let line = self.fill(line);
        let (name, call) = match line.split_once(" = ") {
            Some((name, call)) if !name.contains(' ') => (name, call),
            _ => ("", line.as_str()),
        };
        let mut words = call.splitn(3, ' ');
        let verb = words.next().unwrap_or_default();
        let target = words.next().unwrap_or_default();
        let rest = words.next().unwrap_or_default();
        match verb {
            "show" => return Step::Show(target.into(), rest.into()),
            "await" => {
                let (pointer, wanted) = rest.split_once(' ').unwrap();
                let wanted: Value = serde_json::from_str(wanted).unwrap();
                let answer = self.shop.eventually(target, |answer| answer.pointer(pointer) == Some(&wanted)).await;
                self.answers.insert(name.into(), answer);
            }
            "enter" => {
                let reply = self.shop.anonymous().get(target.trim_start_matches(&self.shop.url)).await;
                let cookie = reply.header("set-cookie").split(';').next().unwrap();
                self.customer = self.customer.with("cookie", cookie).with("origin", &self.shop.url);
            }
            method => {
                let route = self.route(target.split('?').next().unwrap(), &method.to_lowercase());
                let call = Call {
                    name: name.into(),
                    method: method.into(),
                    target: target.into(),
                    route,
                    body: rest.into(),
                    kind: String::new(),
                };
                let kinds = self.operation(&call)["requestBody"]["content"].as_object();
                let is_form = call.target.starts_with("/rpc/") && !call.body.starts_with('{');
                let plain = if is_form { "application/x-www-form-urlencoded" } else { "application/json" };
                let kind = kinds.and_then(|kinds| kinds.keys().next().cloned()).unwrap_or(plain.into());
                return Step::Call(Call { kind, ..call });
            }
        }
        Step::Done
    }

    /// Makes a call that must succeed, as the owner or else the customer.
    pub async fn make(&mut self, call: &Call) -> Reply {
        let is_customers = self.operation(call)["security"] == json!([{"portal": []}]);
        let reply = call.by(if is_customers { &self.customer } else { &self.shop }).await;
        assert!((200..300).contains(&reply.status), "{} {}: {}", call.method, call.target, reply.text);
        self.remember(call, &reply);
        reply
    }

    pub fn remember(&mut self, call: &Call, reply: &Reply) {
        self.answers.insert(call.name.clone(), reply.body.clone());
    }

    fn operation(&self, call: &Call) -> &Value {
        let pattern = call.route.as_ref().map_or("", |(pattern, _)| pattern);
        &self.document["paths"][pattern][call.method.to_lowercase()]
    }

    /// Each as `METHOD /pattern`.
    pub fn operations(&self) -> Vec<String> {
        let paths = self.document["paths"].as_object().unwrap().iter();
        let methods =
            paths.flat_map(|(path, methods)| methods.as_object().unwrap().keys().map(move |verb| (verb, path)));
        methods.map(|(method, path)| format!("{} {path}", method.to_uppercase())).collect()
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

    /// The path's pattern, and the values of its parameters. A fixed word wins over a parameter.
    fn route(&self, path: &str, method: &str) -> Option<(String, Vec<(String, String)>)> {
        let paths = self.document["paths"].as_object().unwrap().iter();
        let fitting = paths.filter(|(_, methods)| methods.get(method).is_some()).filter_map(|(pattern, _)| {
            let differing = pattern.split('/').zip(path.split('/')).filter(|(ours, theirs)| ours != theirs);
            let values: Option<Vec<(String, String)>> = differing
                .map(|(name, value)| Some((name.strip_prefix('{')?.strip_suffix('}')?.into(), value.into())))
                .collect();
            Some((pattern.clone(), values.filter(|_| pattern.split('/').count() == path.split('/').count())?))
        });
        fitting.min_by_key(|(_, values)| values.len())
    }
}

fn form(file: &str) -> String {
    format!(
        "--edge\r\nContent-Disposition: form-data; name=\"file\"; filename=\"tea.gif\"\r\n\r\n{file}\r\n--edge--\r\n"
    )
}
