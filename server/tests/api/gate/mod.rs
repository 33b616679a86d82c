//! Tries every way in as each kind of caller, and holds the answers to table.txt.

use std::{
    collections::{BTreeMap, BTreeSet},
    path::Path,
};

use serde_json::json;
use uuid::Uuid;

use crate::{
    shop::*,
    tour::{
        script::{self, Call, Script, Step},
        steady::{Steady, words},
    },
};

const TABLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/api/gate/table.txt");

struct Gate {
    script: Script,
    /// A customer of the shop, though not the one whom the calls are about.
    customer: Caller,
    viewer: Caller,
    /// It has only `carts:price`.
    key: Caller,
    /// Their organization is empty, so whatever they find is ours.
    neighbour: Caller,
    our_ids: BTreeSet<Uuid>,
    faults: Vec<String>,
}

fn ids_in(text: &str) -> BTreeSet<Uuid> {
    words(text).filter_map(|word| word.parse().ok()).collect()
}

impl Gate {
    async fn try_strangers(&mut self, who: &str, call: &Call) {
        let is_pages = call.target.starts_with("/rpc/");
        // The status that each must get, or nothing for one who is let in.
        let [customer, viewer, key] = match who {
            "public" => return,
            "nobody" => [Some(404); 3],
            "customer" => [None, Some(401), Some(401)],
            "key" => [Some(401), Some(401), None],
            "pricing" => [Some(401), None, None],
            "viewer" => [Some(401), None, Some(if is_pages { 401 } else { 403 })],
            "staff" => [Some(401), Some(403), Some(if is_pages { 401 } else { 403 })],
            other => panic!("{other} is not one of the table's words"),
        };
        for (name, caller, wanted) in [
            ("anyone", &self.script.shop.anonymous(), Some(if who == "nobody" { 404 } else { 401 })),
            ("a customer", &self.customer, customer),
            ("a viewer", &self.viewer, viewer),
            ("a pricing key", &self.key, key),
        ] {
            let reply = call.by(caller).await;
            let is_let_in = ![401, 403].contains(&reply.status) && reply.status < 500;
            if !wanted.map_or(is_let_in, |status| reply.status == status) {
                self.faults.push(format!("{who} {} {}: {name} got {}", call.method, call.target, reply.status));
            }
        }
        self.try_neighbour(who, call).await;
    }

    async fn try_neighbour(&mut self, who: &str, call: &Call) {
        let reply = call.by(&self.neighbour).await;
        let asked = ids_in(&format!("{} {}", call.target, call.body));
        let in_path = call.route.as_ref().is_some_and(|(_, values)| values.iter().any(|(name, _)| name != "name"));
        let names_ours = in_path || !asked.is_disjoint(&self.our_ids);
        // These say the same whether or not there is such a record.
        let is_blind = call.target.starts_with("/api/customers/") && call.method == "DELETE"
            || ["/rpc/warnings"].contains(&call.target.as_str());
        let is_right = match who {
            "customer" => reply.status == 401,
            _ if names_ours && !is_blind => {
                [404, 422].contains(&reply.status) || reply.text.contains("no longer in the list")
            }
            _ => reply.status < 500,
        };
        let leaks = ids_in(&reply.text).difference(&asked).any(|id| self.our_ids.contains(id));
        if leaks || !is_right {
            let fault = format!(
                "{} {}: another organization got {} {:.200}",
                call.method, call.target, reply.status, reply.text
            );
            self.faults.push(fault);
        }
        if who == "staff" && reply.status < 300 && call.method != "GET" {
            self.neighbour = self.script.shop.signed_in_neighbour().await;
        }
    }

    /// Makes a call that is not the tour's as someone whom it is for, which shows that it was well formed.
    async fn make(&mut self, who: &str, call: &Call, owner: &Caller) {
        let reply = match who {
            "public" => call.by(&self.script.shop.anonymous()).await,
            "customer" => call.by(&self.script.customer).await,
            _ => call.by(owner).await,
        };
        // Those that are open to all are only seen to be there.
        if reply.status >= 500 || reply.status >= 400 && !["public", "nobody"].contains(&who) {
            self.faults.push(format!("{} {} fails even when allowed: {:.200}", call.method, call.target, reply.text));
        }
        self.our_ids.extend(ids_in(&reply.text));
        self.script.remember(call, &reply);
    }
}

/// The patterns that are given to a router by hand, and so are not in the API's description.
fn undescribed_routes(folder: &Path) -> Vec<String> {
    let in_entry = |path: std::path::PathBuf| match std::fs::read_to_string(&path) {
        Ok(source) => source.split(".route(").skip(1).map(|rest| rest.split('"').nth(1).unwrap().into()).collect(),
        Err(_) => undescribed_routes(&path),
    };
    std::fs::read_dir(folder).unwrap().flat_map(|entry| in_entry(entry.unwrap().path())).collect()
}

fn fits(pattern: &str, path: &str) -> bool {
    let mut parts = pattern.split('/').zip(path.split('/'));
    parts.all(|(ours, theirs)| ours == theirs || ours.starts_with('{'))
        && path.matches('/').count() >= pattern.matches('/').count()
}

#[tokio::test]
async fn every_route_server_function_and_tool_lets_in_only_those_whom_the_table_lists() {
    let mut script = Script::begin(Shop::open().await).await;
    drop(Steady::begin(&script.shop));
    let operations = script.operations();
    let table = script::lines_of(TABLE);
    let table = table.iter().map(|line| line.split_once(' ').map(|(who, rest)| (rest.trim(), who)).unwrap());
    let (listed, others): (Vec<_>, Vec<_>) = table.partition(|(rest, _)| operations.iter().any(|name| name == rest));
    let listed = BTreeMap::from_iter(listed);

    script.answers.insert("founded".into(), json!(script.shop.founded));
    script.shop.customer("other").await;
    let link = script.shop.create("/api/customers/other/portal-link", json!({})).await;
    script.read(&format!("enter {}", text(&link["url"]))).await;
    let shop = &script.shop;
    let owner = shop.browser(&shop.founded.admin_email, &shop.founded.admin_password).await;
    let owner = owner.with("x-module-key", &shop.founded.api_key).with("accept", "application/json, text/event-stream");
    let mut gate = Gate {
        customer: script.customer.clone(),
        viewer: shop.operator("viewer").await.0,
        key: shop.key_with(&["carts:price"]).await,
        neighbour: shop.signed_in_neighbour().await,
        our_ids: ids_in(&json!(shop.founded).to_string()),
        faults: Vec::new(),
        script,
    };

    for line in script::tour() {
        let Step::Call(call) = gate.script.read(&line).await else { continue };
        let name = format!("{} {}", call.method, call.route.as_ref().unwrap().0);
        match listed.get(name.as_str()) {
            Some(&"public") => assert!(call.by(&gate.script.shop.anonymous()).await.status < 300, "{name}"),
            Some(who) => gate.try_strangers(who, &call).await,
            None => {}
        }
        gate.our_ids.extend(ids_in(&gate.script.make(&call).await.text));
    }
    let mut tried = Vec::new();
    for (line, who) in others {
        let Step::Call(call) = gate.script.read(line).await else { continue };
        if who != "-" {
            gate.try_strangers(who, &call).await;
            tried.push(call.target.split('?').next().unwrap().to_owned());
        }
        gate.make(who, &call, &owner).await;
    }

    let tools = gate.script.shop.get("/api/agent/tools").await.ok();
    let tools =
        tools["tools"].as_array().unwrap().iter().map(|tool| format!("/api/agent/tools/{}", text(&tool["name"])));
    let functions = leptos::server_fn::axum::server_fn_paths().map(|(path, _)| path.to_owned());
    let server = Path::new(env!("CARGO_MANIFEST_DIR"));
    let by_hand = ["src", "api/src"].into_iter().flat_map(|sources| undescribed_routes(&server.join(sources)));
    let mut unlisted: Vec<String> = tools.chain(functions).chain(by_hand).collect();
    unlisted.retain(|pattern| !tried.iter().any(|path| fits(pattern, path)));
    unlisted.extend(operations.iter().filter(|name| !listed.contains_key(name.as_str())).cloned());
    gate.faults.extend(unlisted.iter().map(|name| format!("{name} is not in the table")));
    assert!(gate.faults.is_empty(), "server/tests/api/gate/table.txt:\n{}", gate.faults.join("\n"));
    assert_eq!(gate.script.shop.service.check().await.unwrap(), []);
}
