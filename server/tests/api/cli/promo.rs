use serde_json::json;

use super::*;

#[tokio::test]
async fn a_targeted_promotion_made_and_assigned_beside_a_server_reaches_its_carts() {
    let shop = Shop::open().await;
    let shell = Shell::beside(&shop);
    for (id, email) in [("C-1", "ann@example.com"), ("C-2", "bo@example.com"), ("C-3", "cy@example.com")] {
        shop.create("/api/customers", json!({"id": id, "email": email, "name": id})).await;
    }
    assert_eq!(shop.discount_on(spend("50")).await, "0.00");
    let line = "promo create --id PROMO_VIP --type percent --value 20 --duration single --audience targeted --json";
    let created = shell.run(line).await.json();
    assert_eq!(created, shop.get(&format!("/api/promotions/{}", id(&created))).await.ok());
    assert_eq!(created["max_uses_per_customer"], 1);

    let first = shell.run("promo assign --promo PROMO_VIP --customers C-1").await.ok();
    assert_eq!(first, "Assigned PROMO_VIP to 1 customer; 0 had it already.\n");
    let second = shell.run("promo assign promo_vip --customers C-1,C-2,C-9 --json").await.fails(6, "partly_refused");
    assert_eq!(second.trim(), r#"{"assigned":["C-2"],"already":["C-1"],"unknown":["C-9"]}"#);
    let from_file = shell.pipe("promo assign PROMO_VIP --file - --json", "id\r\nC-3\r\n").await.json();
    assert_eq!(from_file["assigned"], json!(["C-3"]));

    shop.eventually("/api/promo/customer-offers?customer_id=C-2", |offers| offers["total"] == 1).await;
    assert_eq!(shop.discount_on(spend("50").with(json!({"customerId": "C-2"}))).await, "10.00");
    let history = shop.get(&format!("/api/promotions/{}/revisions", id(&created))).await.ok();
    assert_eq!(history["items"][0]["author"], "Command line");
}

#[tokio::test]
async fn a_promotion_is_shown_by_its_name_its_id_or_its_code() {
    let shell = Shell::alone().await;
    let line = "promo create --name Five+off --type fixed --value 5 --minimum 30 --code five --periods 3 \
                --ends-at 2099-06-30 --json";
    let id = id(&shell.run(line).await.json());
    let expected = format!(
        "\
name                 Five off
id                   {id}
status               live
order                0
uses                 0
granted              0.00 GBP
ends_at              2099-07-01 00:00:00 +01:00
duration             kind=multi periods=3
eligible_currencies  GBP
order_value_basis    cart

if all of
  order_value operator=gte value=30
  code FIVE
give cart_discount discount_type=fixed value=5
"
    );
    for called in ["five+OFF", &id, "Five"] {
        assert_eq!(shell.run(&format!("promo show {called}")).await.ok(), expected);
    }
    shell.run("promo show Six").await.fails(4, "There is no promotion \"Six\".");
    shell.run("promo create --name Five+off --type percent --value 5").await.ok();
    shell.run("promo show Five+off").await.fails(5, &id);
}

#[tokio::test]
async fn flags_override_a_file_and_a_list_has_every_page() {
    let shell = Shell::alone().await;
    let created =
        shell.pipe("promo create --file - --name Mine --draft --json", off_cart("3").to_string()).await.json();
    assert_eq!((&created["name"], &created["status"]), (&json!("Mine"), &json!("draft")));
    assert_eq!(created["tree"]["benefits"][0]["config"]["value"], "3");

    let many: Vec<Value> = (0..120).map(|number| json!({"name": format!("P{number}"), "active": true})).collect();
    shell.pipe("import -", json!({"version": 1, "promotions": many}).to_string()).await.ok();
    assert_eq!(shell.run("promo list --json").await.json()["total"], 121);
    assert_eq!(shell.run("promo list --active").await.ok().lines().count(), 121);
    assert_eq!(column(&shell.run("promo list --active=false --json").await.json()["items"], "name"), json!(["Mine"]));
}

#[tokio::test]
async fn a_bad_promotion_is_refused_by_its_flag_or_field_and_leaves_nothing() {
    let shell = Shell::alone().await;
    shell.run("promo create --name A --type percent --value 120 --code A1").await.fails(3, "--value: must be at most");
    shell.run("promo create --name A --type percent --value 5 --duration multi").await.fails(2, "--periods");
    shell.pipe("promo create --file -", r#"{"name": "A", "max_use": 1}"#).await.fails(3, "max_use");
    assert_eq!(shell.run("promo list").await.ok(), "No promotions.\n");
    shell.run("promo create --name A --type percent --value 5 --code A1").await.ok();
    shell.run("promo assign A --tag vip").await.fails(5, "This promotion is public");
}

#[tokio::test]
async fn a_minimum_follows_the_carts_price_basis_and_a_risk_is_warned_of() {
    let shell = Shell::alone().await;
    shell.run("promo create --name Five --type fixed --value 5 --minimum 50").await.ok();
    for (basis, discount) in [("gross", "5.00"), ("net", "0.00")] {
        let priced = shell.pipe("price - --json", crate::coupons::taxed(basis, "").to_string()).await.json();
        assert_eq!(priced["totals"]["discount"], discount);
    }
    let said = shell.pipe("promo create --file -", off_cart("500").to_string()).await.ok();
    assert!(said.contains("\nwarning: It takes off a fixed amount but names no currency"), "{said}");
}
