//! Moving promotions from staging to production.

use serde_json::json;

use super::*;

fn named(name: &str, amount: &str) -> Value {
    off_cart(amount).with(json!({"name": name}))
}

fn file(promotions: &[Value]) -> String {
    json!({"version": 1, "promotions": promotions}).to_string()
}

async fn staging() -> Shop {
    let shop = Shop::open().await;
    shop.promote(named("Autumn", "10%").with(json!({"ends_at": "2099-06-30", "max_uses": 9}))).await;
    shop.code_for(named("Welcome", "5"), json!({"code": "hello", "usage_amount": 50})).await;
    shop.code_for(named("Flyers", "2"), json!({"name": "Print run", "amount": 3})).await;
    shop.create("/api/coupons", json!({"code": "TEN", "discount_type": "percentage", "discount_value": "10"})).await;
    shop
}

#[tokio::test]
async fn an_export_is_the_same_after_an_order_and_from_the_installation_that_imported_it() {
    let staging = staging().await;
    let production = Shop::open().await;
    let from = Shell::beside(&staging);
    let to = Shell::beside(&production);
    let exported = from.run("export").await.ok();
    assert!(!exported.contains("id\"") && exported.contains(r#""pool": "Print run""#), "{exported}");
    let bought = staging.checkout("1", typed("HELLO")).await.ok();
    assert_eq!(from.run("export -o shop.json").await.ok(), "Wrote 4 promotions to shop.json.\n");
    assert_eq!(std::fs::read_to_string(from.path("shop.json")).unwrap(), exported);

    assert!(to.pipe("import -", &exported).await.ok().ends_with("Made 7 changes; 0 unchanged.\n"));
    assert_eq!(to.run("export").await.ok(), exported);
    assert_eq!(to.pipe("price - --json", typed("HELLO").to_string()).await.json()["totals"], bought["totals"]);
    assert_eq!(column(&production.get("/api/coupons").await.ok()["items"], "code"), json!(["TEN"]));
    production.eventually("/api/codes?type=dynamic", |pools| pools["items"][0]["generated"] == 3).await;

    let before = production.get("/api/promotions").await.ok();
    assert_eq!(to.pipe("import - --check", &exported).await.ok(), "Would make 0 changes; 7 unchanged.\n");
    assert_eq!(to.pipe("import -", &exported).await.ok(), "Made 0 changes; 7 unchanged.\n");
    assert_eq!(production.get("/api/promotions").await.ok(), before);
}

#[tokio::test]
async fn a_dry_run_shows_each_changed_value_and_the_real_one_keeps_the_uses() {
    let shop = staging().await;
    let shell = Shell::beside(&shop);
    shop.checkout("1", spend("50")).await.ok();
    let before = shell.run("export").await.ok();
    let mut edited: Value = serde_json::from_str(&before).unwrap();
    edited["promotions"][0]["tree"]["benefits"][0]["config"]["value"] = "15".into();
    edited["promotions"][0].as_object_mut().unwrap().remove("max_uses");
    edited["promotions"][3]["name"] = "Ten off".into();
    edited["promotions"].as_array_mut().unwrap().remove(2);
    edited["codes"][0]["usage_amount"] = 60.into();
    let expected = r#"update code HELLO
  usage_amount: 50 -> 60
update promotion Autumn
  max_uses: 9 -> (default)
  tree.benefits[0].config.value: "10" -> "15"
update promotion Ten off
  name: "TEN" -> "Ten off"
keep promotion Flyers, which is not in the file
Would make 3 changes; 3 unchanged.
"#;
    assert_eq!(shell.pipe("import - --dry-run", edited.to_string()).await.ok(), expected);
    assert_eq!(shell.pipe("import - --check", edited.to_string()).await.fails(8, "not as the file has them"), expected);
    assert_eq!(shell.run("export").await.ok(), before);

    shell.pipe("import - --prune", edited.to_string()).await.ok();
    let now = shop.get("/api/promotions").await.ok()["items"].take();
    assert_eq!(column(&now, "name"), json!(["Autumn", "Welcome", "Ten off"]));
    assert_eq!((&now[0]["uses"], &now[0]["max_uses"]), (&json!(1), &Value::Null));
}

#[tokio::test]
async fn a_bad_file_changes_nothing_and_names_every_fault() {
    let shell = Shell::alone().await;
    let before = shell.run("export").await.ok();
    let needing =
        |config: Value| json!({"name": "Coded", "tree": {"rules": [{"rule_type": "code", "config": config}]}});
    let promotions = [
        named("Fine", "1"),
        named("Greedy", "101%"),
        needing(json!({"pool": "Lost"})),
        needing(json!({"code_id": uuid::Uuid::nil()})),
        named("Plain", "1").with(json!({"coupon": true})),
    ];
    let bad = json!({"version": 1, "promotions": promotions, "codes": [{"code": "NEW"}]});
    let ran = shell.pipe("import -", bad.to_string()).await;
    let expected = "\
        error: promotions[1].tree.benefits[0].config.value: must be at most 100 for a percentage (in \"Greedy\")\n\
        error: promotions[2].tree.rules[0].config: \
            names the pool \"Lost\", which is neither in `codes` nor here (in \"Coded\")\n\
        error: promotions[3].tree.rules[0].config: \
            must be {\"code\": \"A-STATIC-CODE\"} or {\"pool\": \"The name of a pool\"} (in \"Coded\")\n\
        error: promotions[4].coupon: \
            needs a tree with only a static code, a minimum purchase and one cart discount (in \"Plain\")\n";
    assert_eq!((ran.exit, ran.error.as_str(), ran.out.as_str()), (3, expected, ""));
    let twice = json!({"version": 1, "promotions": [], "codes": [{"code": "a"}, {"code": "A"}]});
    shell.pipe("import -", twice.to_string()).await.fails(3, "codes[1]: repeats the code \"A\"");
    shell
        .pipe("import -", r#"{"version": 2, "offers": []}"#)
        .await
        .fails(3, "version: is 2, but this Perkline reads 1");
    shell.pipe("import - --prune", r#"{"version": 1}"#).await.fails(3, "promotions: is required");
    assert_eq!(shell.run("export").await.ok(), before);
    shell.run("promo create --name Later --type percent --value 1 --code NEW").await.ok();
}

#[tokio::test]
async fn a_rule_on_a_deleted_code_arrives_as_one_that_never_holds() {
    let shop = Shop::open().await;
    let production = Shell::alone().await;
    let code = shop.code_for(named("Secret", "5"), json!({"code": "GONE"})).await;
    shop.delete(&path_of(&code)).await.ok();
    let exported = Shell::beside(&shop).run("export").await.ok();
    production.pipe("import -", &exported).await.ok();
    assert_eq!(production.run("export").await.ok(), exported);
    assert_eq!(production.pipe("price - --json", typed("GONE").to_string()).await.json()["totals"]["discount"], "0.00");
    let report = production.pipe("import - --json", exported.replace(r#""5""#, r#""6""#)).await.json();
    assert_eq!(column(&report["changes"], "action"), json!(["update"]));
}

#[tokio::test]
async fn promotions_that_share_a_name_are_told_apart_or_refused() {
    let shell = Shell::alone().await;
    shell.pipe("import -", file(&[named("Sale", "1"), named("Sale", "2")])).await.ok();
    shell.pipe("import - --check", file(&[named("Sale", "1"), named("Sale", "2")])).await.ok();
    let exported = shell.run("export").await.ok();
    shell.pipe("import - --check", &exported).await.ok();
    let report = shell.pipe("import - --json", exported.replace(r#""2""#, r#""3""#)).await.json();
    assert_eq!((column(&report["changes"], "action"), &report["unchanged"]), (json!(["update"]), &json!(1)));
    shell.pipe("import -", file(&[named("Sale", "8"), named("Sale", "9")])).await.fails(3, "rename them");
}

#[tokio::test]
async fn pools_that_share_a_name_stop_an_export_before_it_touches_the_file() {
    let shop = Shop::open().await;
    let shell = Shell::beside(&shop);
    for name in ["One", "Two"] {
        shop.code_for(named(name, "1"), json!({"amount": 0})).await;
    }
    std::fs::write(shell.path("shop.json"), "earlier").unwrap();
    shell.run("export -o shop.json").await.fails(5, "more than one pool \"Code pool\"");
    assert_eq!(std::fs::read_to_string(shell.path("shop.json")).unwrap(), "earlier");
}

#[tokio::test]
async fn promotions_with_one_order_run_as_the_file_lists_them() {
    let shell = Shell::alone().await;
    let [a, b, c] = ["A", "B", "C"].map(|name| named(name, "1").with(json!({"order": 5})));
    shell.pipe("import -", file(std::slice::from_ref(&b))).await.ok();
    let all = file(&[a, b, c]);
    shell.pipe("import -", &all).await.ok();
    assert_eq!(column(&shell.run("promo list --json").await.json()["items"], "name"), json!(["A", "B", "C"]));
    shell.pipe("import - --check", &all).await.ok();
}

#[tokio::test]
async fn a_coupon_in_a_file_follows_the_cart_without_saying_so_and_any_other_promotion_says() {
    let shop = Shop::open().await;
    let coupon = json!({"code": "FIVE", "discount_type": "fixed", "discount_value": "5", "minimum_purchase": "50"});
    shop.create("/api/coupons", coupon).await;
    let staging = Shell::beside(&shop);
    assert!(!staging.run("export").await.ok().contains("order_value_basis"));
    staging.run("promo create --name Two --type fixed --value 2 --minimum 50").await.ok();
    let exported = staging.run("export").await.ok();

    let production = Shell::alone().await;
    production.pipe("import -", &exported).await.ok();
    production.pipe("import - --check", &exported).await.ok();
    let priced = production.pipe("price - --json", crate::coupons::taxed("gross", "FIVE").to_string()).await.json();
    assert_eq!(priced["totals"]["discount"], "7.00");
}

#[tokio::test]
async fn an_import_warns_of_the_risks_that_it_adds() {
    let shell = Shell::alone().await;
    let said = shell.pipe("import -", file(&[named("Sale", "5%")])).await.ok();
    assert!(said.starts_with("create promotion Sale\n  warning: It has no condition"), "{said}");
    let report = shell.pipe("import - --dry-run --json", file(&[named("Sale", "500")])).await.json();
    assert_eq!(column(&report["changes"][0]["warnings"], "code"), json!(["fixed_without_currency"]));
}
