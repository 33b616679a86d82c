use serde_json::{Value, json};

use crate::{backtests::tenth, commands::perkline, shop::*};

const SHOPIFY: &str = "\
Name,Email,Financial Status,Currency,Shipping,Discount Amount,Shipping Method,Created at,Lineitem quantity,\
Lineitem price,Lineitem sku,Cancelled at,Payment Method,Refunded Amount,Vendor,Lineitem discount
#1,a@x.example,paid,GBP,0.00,30.00,Express,2026-03-01 10:00:00 +0000,1,80.00,POT,,Card,0.00,Acme,20.00
#1,a@x.example,,,,,,2026-03-01 10:00:00 +0000,1,20.00,TEA,,,,Leaf,0.00
#2,b@x.example,refunded,GBP,0.00,9.00,Express,2026-03-02 10:00:00 +0000,1,80.00,POT,,Card,71.00,Acme,0.00
#2,b@x.example,,,,,,2026-03-02 10:00:00 +0000,1,20.00,TEA,,,,Leaf,0.00
#3,c@x.example,voided,GBP,0.00,0.00,Post,2026-03-03 10:00:00 +0000,1,80.00,POT,,Card,0.00,Acme,0.00
#4,d@x.example,partially_refunded,GBP,0.00,0.00,Post,2026-03-04 10:00:00 +0000,3,20.00,TEA,,Cash,20.00,Leaf,0.00
#5,e@x.example,expired,GBP,0.00,0.00,Post,2026-03-05 10:00:00 +0000,1,80.00,POT,,Card,0.00,Acme,0.00
#6,f@x.example,pending,GBP,0.00,0.00,Post,2026-03-06 10:00:00 +0000,2,20.00,TEA,,Transfer,0.00,Leaf,2.00
#7,g@x.example,paid,GBP,0.00,0.00,Post,2026-03-07 10:00:00 +0000,1,80.00,POT,2026-03-08 10:00:00 +0000,Card,0.00,Acme,0
";

/// All but those that nearly every small sample has.
pub fn notes(run: &Value) -> Value {
    let is_telling = |note: &&Value| note["kind"] != "no_currency" && note["kind"] != "no_customer";
    run["notes"].as_array().unwrap().iter().filter(is_telling).cloned().collect()
}

fn tenth_if(rule_type: &str, config: Value) -> Value {
    let mut request = tenth(json!({}));
    request["promotion"]["tree"]["rules"] = json!([{"rule_type": rule_type, "config": config}]);
    request
}

#[tokio::test]
async fn only_shopifys_sales_are_replayed_and_their_discounts_and_refunds_are_told() {
    let run = Shop::open().await.run_on(SHOPIFY, tenth(json!({}))).await;
    assert_eq!((&run["outcome"]["orders"], &run["outcome"]["discount"]), (&json!(3), &json!("20.00")));
    let refunded = "is of a refunded order";
    let cancelled = "is of a cancelled order";
    assert_eq!(
        column(&run["outcome"]["skipped"]["rows"], "reason"),
        json!([refunded, refunded, cancelled, "is of an order that was never paid", cancelled])
    );
    assert_eq!(
        run["notes"],
        json!([
            {"kind": "already_discounted", "orders": 2, "amount": "32.00", "share": "16", "priced": "in_full"},
            {"kind": "partly_refunded", "orders": 1, "amount": "20.00"},
            {"kind": "awaiting_payment", "orders": 1},
        ])
    );
}

#[tokio::test]
async fn rules_see_a_files_vendor_and_its_shipping_and_payment_methods() {
    let shop = Shop::open().await;
    for (request, discount) in [
        (tenth_if("producer", json!({"producer_code": "acme", "operator": "gte", "quantity": 1})), "10.00"),
        (tenth_if("delivery_method", json!({"delivery_method_code": "post"})), "10.00"),
        (tenth_if("payment_method", json!({"payment_method_code": "cash"})), "6.00"),
    ] {
        assert_eq!(shop.backtest_on(SHOPIFY, request).await["discount"], discount);
    }
}

#[tokio::test]
async fn the_command_says_what_was_assumed() {
    let shop = Shop::open().await;
    shop.promote(off_cart("10%").with(json!({"active": false}))).await;
    let path = shop.database.folder.path().join("orders.csv");
    std::fs::write(&path, SHOPIFY).unwrap();
    let run = |flags: &[&str]| {
        perkline(&shop.database).args(["backtest", "--promo", "Sale"]).arg(&path).args(flags).output().unwrap().stdout
    };
    let shown = String::from_utf8(run(&[])).unwrap();
    assert!(shown.contains("already had a discount: 2, with 32.00 off, or 16%"), "{shown}");
    let found: Value = serde_json::from_slice(&run(&["--json", "--column", "discount=-"])).unwrap();
    assert_eq!((&found["orders"], &found["notes"][0]["amount"]), (&json!(3), &json!("22.00")));
}

#[tokio::test]
async fn etsys_dates_have_the_month_first_and_its_shipping_is_on_one_row() {
    let file = "\
Sale Date,Item Name,Buyer,Quantity,Price,Discount Amount,Order Shipping,Transaction ID,Listing ID,\
Ship Country,Order ID,SKU
03/04/26,Badge,Ada (ada1),2,5.00,0.00,0,11,1,Ireland,100,
03/04/26,Print,Ada (ada1),1,20.00,0.00,3.5,12,2,Ireland,100,PRINT
03/05/26,Print,Ada (ada1),1,20.00,0.00,0,13,2,France,101,PRINT
";
    let to_ireland = tenth_if("shipping_address", json!({"field": "country", "value": "IE"}));
    let run = Shop::open().await.run_on(file, to_ireland).await;
    let outcome = &run["outcome"];
    assert_eq!(column(&outcome["days"], "date"), json!(["2026-03-04", "2026-03-05"]));
    assert_eq!(
        json!([outcome["customers"], outcome["without"]["revenue"], outcome["discount"]]),
        json!([1, "53.50", "3.00"])
    );
    assert_eq!(notes(&run), json!([{"kind": "names_for_skus", "rows": 1}]));
}

#[tokio::test]
async fn woocommerces_rows_are_units_where_it_has_no_quantities() {
    let shop = Shop::open().await;
    let file = "\
Order Number;Order Status;Order Date;Customer User ID;Order Shipping Amount;Item #;Item Name;Item Cost
71;Completed;2026/03/01 10:15;0;5;1;Balm;30
71;Completed;2026/03/01 10:15;0;5;2;Balm;30
72;Refunded;2026/03/02 11:00;4;0;1;Balm;30
73;Packed;2026/03/03 11:00;0;0;1;Comb;10
";
    let columns = shop.upload_history(file).await.expect(201)["columns"].clone();
    assert_eq!(json!([columns["sku"], columns["quantity"], columns["product"]]), json!(["", "", "Item Name"]));
    let run = shop.run_on(file, tenth(json!({}))).await;
    assert_eq!(json!([run["outcome"]["customers"], run["outcome"]["without"]["revenue"]]), json!([2, "75.00"]));
    assert_eq!(
        run["notes"],
        json!([
            {"kind": "unknown_status", "status": "Packed", "orders": 1},
            {"kind": "single_units", "rows": 3},
            {"kind": "names_for_skus", "rows": 3},
            {"kind": "no_customer", "orders": 2},
            {"kind": "no_currency", "orders": 2},
        ])
    );
}

#[tokio::test]
async fn another_file_without_quantities_is_read_only_when_it_is_said_to_have_none() {
    let shop = Shop::open().await;
    let file = "order,date,sku,price,email\n1,2026-03-01,A,10,a@x.example\n";
    let asked = shop.run_on(file, tenth(json!({}))).await;
    assert!(text(&asked["errors"][0]["message"]).starts_with("must be `-` if each row is one unit"), "{asked}");
    let told = tenth(json!({})).with(json!({"file_options": {"columns": {"quantity": "-"}}}));
    assert_eq!(notes(&shop.run_on(file, told).await), json!([{"kind": "single_units", "rows": 1}]));
}

#[tokio::test]
async fn a_status_or_a_whole_refund_counts_beside_a_date_of_cancelling() {
    let file = "order,date,sku,quantity,price,email,Cancelled at,Status,Refund amount,Discount amount\n\
                1,2026-03-01,A,1,10,a@x.example,,Failed,,\n2,2026-03-01,A,1,10,a@x.example,46083,,,\n\
                3,2026-03-01,A,1,10,a@x.example,,,-8.00,2\n4,2026-03-01,A,1,10,a@x.example,,,,ten per cent\n";
    let run = Shop::open().await.run_on(file, tenth(json!({}))).await;
    assert_eq!(column(&run["outcome"]["skipped"]["rows"], "order_id"), json!(["1", "2", "3"]));
    assert_eq!(notes(&run), json!([{"kind": "unread_discounts", "orders": 1}]));
}

#[tokio::test]
async fn etsys_delivery_and_its_discount_are_read_in_either_spelling() {
    let file = "Sale Date,Quantity,Price,Delivery Discount,Order Delivery,Transaction ID,Listing ID,Delivery Country,\
                Order ID,SKU\n03/14/26,1,16.00,4,4,11,1,Ireland,100,A\n";
    let shop = Shop::open().await;
    for file in [file.into(), file.replace("Delivery C", "Ship C").replace("Delivery", "Shipping")] {
        let run = shop.run_on(file, tenth_if("shipping_address", json!({"field": "country", "value": "IE"}))).await;
        assert_eq!(json!([run["outcome"]["without"]["revenue"], run["outcome"]["discount"]]), json!(["20.00", "1.60"]));
        assert_eq!(notes(&run)[0]["share"], "20");
    }
}

#[tokio::test]
async fn a_buyers_name_makes_no_one_customer_of_two() {
    let file = "order,date,sku,quantity,price,Buyer,Email\n1,2026-03-01,A,1,10,Jo Doe,a@x.example\n\
                2,2026-03-02,A,1,10,Jo Doe,b@x.example\n";
    assert_eq!(Shop::open().await.backtest_on(file, tenth(json!({}))).await["customers"], 2);
}

#[tokio::test]
async fn an_unreadable_extra_cell_loses_no_order() {
    let shop = Shop::open().await;
    let unread = |kind: &str| json!([{"kind": kind, "orders": 1}]);
    for (heading, rows, revenue, expected) in [
        ("Shipping", "1,10,0\n@1,10,Free", "20.00", json!([])),
        ("Shipping", "1,10,0\n@1,10,2 days", "20.00", unread("unread_deliveries")),
        ("Order Shipping", "1,10,Courier", "10.00", unread("unread_deliveries")),
        ("Total refunded", "1,10,No", "10.00", json!([])),
        ("Discount amount", "1,10,10%", "10.00", unread("unread_discounts")),
        ("Discount %", "1,10,10", "10.00", unread("unread_discounts")),
    ] {
        let file = format!("order,date,sku,quantity,price,{heading}\n@{rows}\n").replace('@', "1,2026-03-01,A,");
        let run = shop.run_on(file, tenth(json!({}))).await;
        assert_eq!((&run["outcome"]["without"]["revenue"], notes(&run)), (&json!(revenue), expected), "{rows}");
    }
    let odd = "order,date,sku,quantity,price,Discount\n1,2026-03-01,A,1,\"1,250\",0\n2,2026-03-01,A,1,12.50,\"1,5\"\n";
    assert_eq!(shop.backtest_on(odd, tenth(json!({}))).await["without"]["revenue"], "1262.50");
}

#[tokio::test]
async fn single_units_that_fall_far_short_of_the_total_are_told() {
    let file =
        "Order Number,Order Date,Order Total Amount,SKU,Item Cost\n1,2026-03-01,750,A,250\n2,2026-03-01,300,A,250\n";
    let run = Shop::open().await.run_on(file, tenth(json!({}))).await;
    assert_eq!(notes(&run), json!([{"kind": "single_units", "rows": 2}, {"kind": "short_of_total", "orders": 1}]));
}

#[tokio::test]
async fn earlier_discounts_add_up_exactly_however_large() {
    let rows = (0..300).map(|order| format!("{order},2026-03-01,A,1,999999999999999.99,900000000000000\n"));
    let file = format!("order,date,sku,quantity,price,Discount\n{}", rows.collect::<String>());
    let note = &notes(&Shop::open().await.run_on(file, tenth(json!({}))).await)[0];
    assert_eq!(json!([note["amount"], note["share"]]), json!(["270000000000000000.00", "90"]));
}

#[tokio::test]
async fn a_promotion_for_another_currency_is_said_to_be_so() {
    let run = Shop::open().await.run_on(SHOPIFY, tenth(json!({"eligible_currencies": ["EUR"]}))).await;
    assert_eq!(run["notes"][0], json!({"kind": "not_for_currency", "currency": "GBP"}));
}
