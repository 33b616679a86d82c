//! Which orders of a file were sales, and how much of each was given back.

use serde_json::{Value, json};

use super::orders::notes;
use crate::{backtests::tenth, shop::*};

/// The revenue that was replayed, and the notes.
async fn replay(shop: &Shop, file: String) -> Value {
    let run = shop.run_on(file, tenth(json!({}))).await;
    json!([run["outcome"]["without"]["revenue"], notes(&run)])
}

/// Each row is a line of one order, from its price on.
fn order_with(headings: &str, rows: &[&str]) -> String {
    let rows: String = rows.iter().map(|row| format!("1,2026-03-01,A,1,{row}\n")).collect();
    format!("order,date,sku,quantity,price,{headings}\n{rows}")
}

fn already_discounted(amount: &str, share: &str, priced: &str) -> Value {
    json!({"kind": "already_discounted", "orders": 1, "amount": amount, "share": share, "priced": priced})
}

fn partly(amount: Option<&str>) -> Value {
    json!({"kind": "partly_refunded", "orders": 1, "amount": amount})
}

#[tokio::test]
async fn woocommerces_quantities_and_costs_are_already_net() {
    let shop = Shop::open().await;
    let header = "Order Number,Order Date,SKU,Cart Discount Amount,Order Refund Amount,Order Total Amount,\
                  Quantity (- Refund),Item Cost";
    let file = |rows: &str| format!("{header}\n{}", rows.replace('@', "1,2026-03-01,A,"));
    let discounted = already_discounted("40.00", "40", "after_discount");
    for (rows, expected) in [
        ("@0,100,200,1,100", json!(["100.00", [partly(Some("100.00"))]])),
        ("@0,100,150,0,100\n@0,100,150,1,50", json!(["50.00", [partly(Some("100.00"))]])),
        ("@40,25,60,1,60", json!(["60.00", [discounted, partly(Some("25.00"))]])),
        ("@0,105,120,1,100", json!(["100.00", [partly(Some("105.00"))]])),
        ("@0,120,120,1,100", json!(["0.00", []])),
    ] {
        assert_eq!(replay(&shop, file(rows)).await, expected, "{rows}");
    }
    let outcome = shop.backtest_on(file("@0,100,150,0,100\n@0,100,150,1,50"), tenth(json!({}))).await;
    assert_eq!(
        json!([outcome["skipped"]["unusable"], outcome["skipped"]["rows"][0]["reason"]]),
        json!([0, "was refunded"])
    );
}

#[tokio::test]
async fn an_order_that_was_no_sale_is_left_out_however_that_is_spelt() {
    let shop = Shop::open().await;
    for (heading, no_sale, sale) in [
        ("Refunded", "yes", "no"),
        ("Is Refunded", "1", "0"),
        ("Refunded At", "2026-03-02", ""),
        ("Returned", "yes", ""),
        ("Returned Qty", "1", "0"),
        ("Qty Refunded", "1.0000", "0.0000"),
        ("Qty Canceled", "1", "0"),
        ("Amount Refunded", "50.00", "0.00"),
        ("Is Cancelled", "true", "false"),
        ("Cancel date", "2026-03-02", ""),
        ("Order State", "cancelled", "complete"),
        ("State", "canceled", "Ohio"),
        ("Status", "Refund", "Not refunded"),
        ("Status", "Order cancelled", "Order placed"),
    ] {
        let file = format!("{}2,2026-03-01,A,1,7,{sale}\n", order_with(heading, &[&format!("50,{no_sale}")]));
        assert_eq!(replay(&shop, file).await, json!(["7.00", []]), "{heading}");
    }
    let unpaid = replay(&shop, order_with("Status", &["50,Not paid"])).await;
    assert_eq!(unpaid[1], json!([{"kind": "awaiting_payment", "orders": 1}]));
    let told = tenth(json!({})).with(json!({"file_options": {"columns": {"refunded": "-"}}}));
    assert_eq!(shop.backtest_on(order_with("Returned", &["50,yes"]), told).await["orders"], 1);
}

#[tokio::test]
async fn a_column_whose_rows_disagree_is_about_lines() {
    let shop = Shop::open().await;
    let off = |amount: &str, share: &str| json!([already_discounted(amount, share, "in_full")]);
    for (headings, rows, expected) in [
        ("status", ["10,shipped", "90,returned"], json!(["100.00", [partly(None)]])),
        ("status", ["10,shipped", "90,cancelled"], json!(["10.00", []])),
        ("returned", ["10,", "90,yes"], json!(["100.00", [partly(None)]])),
        ("item cancelled", ["10,", "90,yes"], json!(["10.00", []])),
        ("item status", ["10,cancelled", "90,"], json!(["90.00", []])),
        ("order refunded", ["10,yes", "90,"], json!(["0.00", []])),
        ("return by", ["10,2026-03-31", "90,2026-03-31"], json!(["100.00", []])),
        ("status,financial status", ["10,shipped,refunded", "90,shipped,"], json!(["0.00", []])),
        ("refund amount", ["50,50", "50,50"], json!(["0.00", []])),
        ("refund amount", ["40,40", "60,60"], json!(["0.00", []])),
        ("order refund amount", ["50,50", "50,50"], json!(["100.00", [partly(Some("50.00"))]])),
        (
            "refund amount,refunded at",
            ["50,20,2026-03-02", "50,20,2026-03-02"],
            json!(["100.00", [partly(Some("20.00"))]]),
        ),
        ("refunded amount", ["10,10", "oops,"], json!(["10.00", [partly(Some("10.00"))]])),
        ("discount", ["50,5", "50,7"], json!(["100.00", off("12.00", "12")])),
        ("discount amount", ["50,5", "50,5"], json!(["100.00", off("5.00", "5")])),
    ] {
        assert_eq!(replay(&shop, order_with(headings, &rows)).await, expected, "{headings} {rows:?}");
    }
}

#[tokio::test]
async fn an_order_that_one_of_two_exports_has_as_refunded_is_left_out() {
    let shop = Shop::open().await;
    let mut ids = Vec::new();
    for status in ["50,paid", "50,refunded"] {
        ids.push(shop.upload_history(order_with("status", &[status])).await.expect(201)["id"].clone());
    }
    let run = shop.finish_backtest(tenth(json!({})).with(json!({"history_ids": ids}))).await;
    assert_eq!(run["outcome"]["orders"], 0);
}
