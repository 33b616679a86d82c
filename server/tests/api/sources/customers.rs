use reqwest::Method;
use serde_json::json;

use crate::shop::*;

#[tokio::test]
async fn a_customers_id_and_tags_are_read_as_they_were_meant() {
    let shop = Shop::open().await;
    let import = async |file: &'static str| shop.send(Method::POST, "/api/customers/import", file).await;
    let file = "ID,user_email,TAGS\n17.0,ada@example.com,\"\"\"vip\"\",\"\"early\"\"\"\n1.23e+15,bob@example.com,\n";
    let report = import(file).await.ok();
    assert!(text(&report["refused"][0]["reason"]).contains("shortened"), "{report}");
    let ada = shop.get("/api/customers/17").await.ok();
    let mut tags: Vec<_> = ada["tags"].as_array().unwrap().iter().map(text).collect();
    tags.sort_unstable();
    assert_eq!(json!(tags), json!(["early", "vip"]));

    import("Name,Email,Lineitem quantity,Id\n#1001,cy@example.com,1,5501\n").await.invalid("file", "export of orders");
}
