use std::collections::BTreeSet;

use reqwest::Method;
use serde_json::json;

use crate::shop::*;

#[tokio::test]
async fn every_reference_in_the_description_resolves() {
    let shop = Shop::open().await;
    let reply = shop.anonymous().get("/api/openapi.json").await;
    let references: BTreeSet<&str> =
        reply.text.split("\"$ref\":\"#").skip(1).map(|rest| rest.split('"').next().unwrap()).collect();
    assert!(references.contains("/components/schemas/BuyXGetY"));
    for reference in references {
        assert!(reply.body.pointer(reference).is_some(), "{reference}");
    }
}

#[tokio::test]
async fn every_described_route_exists_and_wants_credentials_unless_it_says_not() {
    let shop = Shop::open().await;
    let description = shop.get("/api/openapi.json").await.ok();
    for (pattern, operations) in description["paths"].as_object().unwrap() {
        for (method, operation) in operations.as_object().unwrap() {
            let path = ["{id}", "{image_id}", "{name}"]
                .iter()
                .fold(pattern.clone(), |path, part| path.replace(part, &uuid::Uuid::nil().to_string()));
            let method: Method = method.to_uppercase().parse().unwrap();
            let status = shop.anonymous().send(method.clone(), &path, "{}").await.status;
            let expected: &[u16] = if operation["security"] == json!([{}]) { &[200, 422] } else { &[401] };
            assert!(expected.contains(&status), "{method} {pattern}: {status}");
        }
    }
}
