//! Holds the API's description to every released one: it may only grow.

mod form;
mod operation;
mod schema;
mod tests;

use serde_json::Value;

use super::from_each_release;
use crate::shop::Shop;

#[tokio::test]
async fn the_api_keeps_all_that_any_release_described() {
    let shop = Shop::open().await;
    let served = shop.anonymous().get("/api/openapi.json").await.ok();
    for file in from_each_release("openapi.json") {
        let released: Value = serde_json::from_slice(&std::fs::read(&file).unwrap()).unwrap();
        let breaks = operation::breaks(&released, &served);
        assert!(breaks.is_empty(), "This would break a client of {}:\n{}", file.display(), breaks.join("\n"));
    }
}
