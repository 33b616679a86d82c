use std::collections::BTreeSet;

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
