use chrono::TimeDelta;
use reqwest::Method;
use serde_json::{Value, json};

use crate::{commands::perkline, shop::*};

/// Ada spends 100 and 40, Bob 200, and a guest 60. The rows are not in order.
const RETAIL: &str = "InvoiceNo,StockCode,Description,Quantity,InvoiceDate,UnitPrice,CustomerID,Country
3,TEA,Tea,4,2010-12-03 09:00:00,10.00,17.0,United Kingdom
1,TEA,Tea,5,2010-12-01 08:26:00,10.00,17.0,United Kingdom
2,POT,\"Pot, large\",8,2010-12-01 12:00:00,25.00,18.0,EIRE
C9,TEA,Tea,-1,2010-12-02 09:00:00,10.00,17.0,United Kingdom
1,POT,\"Pot, large\",2,2010-12-01 08:26:00,25.00,17.0,United Kingdom
5,TEA,,56,2010-12-02 11:52:00,0.0,,United Kingdom
4,TEA,Tea,6,2010-12-05 10:00:00,10.00,,Germany
";

impl Caller {
    pub async fn upload_history(&self, content: impl Into<reqwest::Body>) -> Reply {
        self.send(Method::POST, "/api/order-histories?name=orders.csv", content).await
    }

    pub async fn finish_backtest(&self, request: Value) -> Value {
        let path = format!("/api/backtests/{}", id(&self.create("/api/backtests", request).await));
        self.eventually(&path, |run| run["state"] == "done" || run["state"] == "failed").await
    }

    pub async fn run_on(&self, content: impl Into<reqwest::Body>, request: Value) -> Value {
        let file = self.upload_history(content).await.expect(201);
        self.finish_backtest(request.with(json!({"history_ids": [file["id"]]}))).await
    }

    pub async fn backtest_on(&self, content: impl Into<reqwest::Body>, request: Value) -> Value {
        let run = self.run_on(content, request).await;
        assert_eq!(run["state"], "done", "{run}");
        run["outcome"].clone()
    }
}

fn pick(record: &Value, fields: &[&str]) -> Value {
    fields.iter().map(|field| record[field].clone()).collect()
}

pub fn tenth(fields: Value) -> Value {
    json!({"promotion": off_cart("10%").with(fields)})
}

#[tokio::test]
async fn a_draft_is_priced_among_the_live_promotions_and_nothing_is_written() {
    let shop = Shop::open().await;
    let live =
        shop.create("/api/promotions", off_cart("5").with(json!({"name": "Fiver", "order": 5, "max_uses": 3}))).await;
    shop.promote(off_cart("1").with(json!({"starts_at": "2999-01-01"}))).await;
    let mut draft = tenth(json!({"order": 1, "cumulative": false, "active": false}));
    draft["promotion"]["tree"]["rules"] =
        json!([{"rule_type": "order_value", "config": {"operator": "gte", "value": "100"}}]);
    let events = shop.get("/api/events").await.ok();
    assert_eq!(
        shop.backtest_on(RETAIL, draft).await,
        json!({
            "currency": "GBP", "orders": 4, "customers": 3, "orders_reached": 2, "customers_reached": 2,
            "discount": "30.00", "average_discount": "15.00", "free_items": 0, "share_of_revenue": "7.79",
            "with": {"discount": "40.00", "revenue": "360.00"}, "without": {"discount": "15.00", "revenue": "385.00"},
            "change": {"discount": "25.00", "revenue": "-25.00"}, "budget_runs_out_on": null, "uses_run_out_on": null,
            "displaced": [{"promotion_id": live["id"], "name": "Fiver", "orders": 1, "discount": "5.00"}],
            "costliest": [
                {"order_id": "2", "date": "2010-12-01", "customer": "18", "subtotal": "200.00", "discount": "20.00"},
                {"order_id": "1", "date": "2010-12-01", "customer": "17", "subtotal": "100.00", "discount": "10.00"},
            ],
            "days": [
                {"date": "2010-12-01", "orders": 2, "orders_reached": 2, "discount": "30.00"},
                {"date": "2010-12-03", "orders": 1, "orders_reached": 0, "discount": "0.00"},
                {"date": "2010-12-05", "orders": 1, "orders_reached": 0, "discount": "0.00"},
            ],
            "skipped": {"cancelled": 1, "unusable": 1, "rows": [
                {"file": "orders.csv", "line": 5, "order_id": "C9",
                 "kind": "cancelled", "column": "Quantity", "reason": "is negative"},
                {"file": "orders.csv", "line": 7, "order_id": "5",
                 "kind": "unusable", "column": "UnitPrice", "reason": "is zero"},
            ]},
        })
    );
    assert_eq!(shop.get("/api/events").await.ok(), events);
    assert_eq!(shop.get(&format!("/api/promotions/{}", id(&live))).await.ok(), live);
}

#[tokio::test]
async fn limits_and_budgets_run_out_in_date_order() {
    let shop = Shop::open().await;
    let budget = |amount| json!({"max_budget": amount, "budget_currency": "GBP"});
    let mut abroad = off_cart("10%");
    abroad["tree"]["rules"] = json!([{"rule_type": "shipping_address", "config": {"field": "country", "value": "IE"}}]);
    // The orders would get 10, 20, 4 and 6.
    for (fields, expected) in [
        (budget("100"), json!(["40.00", null, null])),
        (budget("40"), json!(["40.00", "2010-12-05", null])),
        (budget("35"), json!(["34.00", "2010-12-03", null])),
        (budget("21"), json!(["20.00", null, null])),
        (json!({"max_uses": 3}), json!(["34.00", null, "2010-12-03"])),
        (json!({"max_uses_per_customer": 1}), json!(["30.00", null, null])),
        (json!({"schedule": {"from": "09:30", "to": "18:00"}}), json!(["26.00", null, null])),
        (abroad, json!(["20.00", null, null])),
    ] {
        let outcome = shop.backtest_on(RETAIL, tenth(fields.clone())).await;
        assert_eq!(pick(&outcome, &["discount", "budget_runs_out_on", "uses_run_out_on"]), expected, "{fields}");
    }
}

#[tokio::test]
async fn a_share_of_customers_type_the_code_until_it_is_used_up() {
    let shop = Shop::open().await;
    let code = shop.code_for(off_cart("5"), json!({"code": "FIVE", "usage_amount": 30})).await;
    let rows = (0..200).map(|order| format!("{order},2026-01-01,A,1,50,{}\n", order % 100));
    let file = format!("order,date,sku,quantity,price,customer\n{}", rows.collect::<String>());
    let stored = json!({"promotion_id": code["promotion_ids"][0]});
    shop.post("/api/backtests", stored.clone()).await.invalid("code_share", "is required");
    shop.post("/api/backtests", stored.clone().with(json!({"code_share": "101"}))).await.invalid("code_share", "100");
    for (share, reached) in [("0", [0, 0]), ("12.5", [24, 12]), ("100", [30, 30])] {
        let outcome = shop.backtest_on(file.clone(), stored.clone().with(json!({"code_share": share}))).await;
        assert_eq!(pick(&outcome, &["orders_reached", "customers_reached"]), json!(reached), "{share}");
    }
    for unsaved in [json!({"new_code": "NEW"}), json!({"audience": "targeted"})] {
        assert_eq!(
            shop.backtest_on(file.clone(), tenth(unsaved).with(json!({"code_share": 25}))).await["orders_reached"],
            50
        );
    }
}

#[tokio::test]
async fn a_backtest_of_recorded_checkouts_foretells_the_real_ones() {
    let shop = Shop::open().await;
    shop.code_for(off_cart("7"), json!({"code": "SEVEN"})).await;
    let cart = |order: u32| {
        let codes = Vec::from_iter(order.is_multiple_of(5).then_some("SEVEN"));
        spend(&format!("{}.33", 20 + order % 37))
            .with(json!({"customerId": format!("c{}", order % 90), "codes": codes}))
    };
    for order in 0..210 {
        shop.checkout(order, cart(order)).await.ok();
    }
    shop.checkout("gone", spend("900")).await.ok();
    shop.revert("gone").await;
    shop.checkout("quote", spend("900").with(json!({"orderType": "quote"}))).await.ok();
    shop.checkout("abroad", spend("900").with(json!({"currency": "EUR"}))).await.ok();
    let limits = json!({"active": false, "max_budget": "700", "budget_currency": "GBP", "max_uses_per_customer": 2});
    let draft = shop.create("/api/promotions", off_cart("12.5%").with(limits)).await;
    let outcome = shop.finish_backtest(json!({"promotion_id": draft["id"]})).await["outcome"].clone();
    assert_eq!([&outcome["orders"], &outcome["without"]["discount"]], [&json!(210), &json!("294.00")]);
    assert_eq!(column(&outcome["skipped"]["rows"], "reason"), json!(["is of a cancelled order", "is in EUR, not GBP"]));

    let path = format!("/api/promotions/{}", id(&draft));
    shop.put(&path, json!({"active": true})).await.ok();
    for order in 0..210 {
        shop.checkout(format!("again {order}"), cart(order)).await.ok();
    }
    let real = shop.get(&path).await.ok();
    assert_eq!(pick(&outcome, &["orders_reached", "discount"]), pick(&real, &["uses", "total_discount_granted"]));
    assert_ne!(outcome["budget_runs_out_on"], json!(null));
}

#[tokio::test]
async fn a_history_gives_the_same_however_it_was_saved() {
    let shop = Shop::open().await;
    let figures = |outcome: Value| pick(&outcome, &["orders", "customers", "discount", "without", "days"]);
    let clean = "order,date,sku,quantity,price,email\n1,2026-03-01,A,2,1250.50,a@x.example\n1,2026-03-01,B,1,1234,\n\
                 2,2026-03-13,A,1,2.55,A@x.example\n";
    let expected = figures(shop.backtest_on(clean, tenth(json!({}))).await);
    assert_eq!(expected[2], "373.76");

    let european = "\u{feff}Sales\r\n\r\nOrder No.;Date;SKU;Qty;Unit price;E-mail\r\n\
                    1;01.03.2026;A;2;£ 1.250,50;a@x.example\r\n1;01.03.2026;B;1;1.234;\r\n\
                    2;13.03.2026;A;1,00;2,55 GBP;a@x.example\r\n";
    let shopify = "Name,Email,Created at,Currency,Shipping,\
Lineitem quantity,Lineitem name,Lineitem price,Lineitem sku,Cancelled at
#1,a@x.example,2026-03-01 10:00:00 +0000,GBP,0.00,2,Ay,1250.50,A,
#1,a@x.example,2026-03-01 10:00:00 +0000,,,1,Bee,1234.00,,
#3,b@x.example,2026-03-02 10:00:00 +0000,GBP,4.00,1,Ay,9.00,A,2026-03-03 10:00:00 +0000
#3,b@x.example,2026-03-02 10:00:00 +0000,,,1,Bee,9.00,B,
#4,b@x.example,2026-03-02 10:00:00 +0000,USD,4.00,1,Ay,9.00,A,
#2,a@x.example,2026-03-12 20:00:00 -0500,GBP,0.00,1,Ay,2.55,A,
";
    let mut workbook = rust_xlsxwriter::Workbook::new();
    let sheet = workbook.add_worksheet();
    for (row, line) in (0..).zip(clean.lines()) {
        for (place, cell) in (0..).zip(line.split(',')) {
            match cell.parse::<f64>() {
                Ok(number) => sheet.write(row, place, number).unwrap(),
                Err(_) => sheet.write(row, place, cell).unwrap(),
            };
        }
    }
    let utf16: Vec<u8> =
        format!("\u{feff}{}", clean.replace(',', "\t")).encode_utf16().flat_map(u16::to_le_bytes).collect();
    for saved in [european.into(), shopify.into(), workbook.save_to_buffer().unwrap(), utf16] {
        assert_eq!(figures(shop.backtest_on(saved, tenth(json!({}))).await), expected);
    }
    let skipped = shop.backtest_on(shopify, tenth(json!({}))).await["skipped"].clone();
    assert_eq!(column(&skipped["rows"], "kind"), json!(["cancelled", "cancelled", "unusable"]));
}

#[tokio::test]
async fn every_row_that_cannot_be_used_is_listed_with_its_cause() {
    let shop = Shop::open().await;
    let rows = [
        ("1,2026-03-01,A,1,10", ""),
        (",2026-03-01,A,1,10", "order is required"),
        ("2,someday,A,1,10", "date is not a date"),
        ("3,2026-03-01,,1,10", "sku is required"),
        ("3,2026-03-01,5.06E+12,1,10", "sku is a number that a spreadsheet"),
        ("3,2026-03-01,A,1.5,10", "quantity is not a whole"),
        ("3,2026-03-01,A,0,10", "quantity must be from 1"),
        ("3,2026-03-01,A,1,\"1,234\"", "price could be in ones or in thousands"),
        ("3,2026-03-01,A,1,$10", "price is not an amount of GBP"),
        ("3,2026-03-01,A,1,(10)", "price is negative"),
        ("3,2026-03-01,A,1,10,50", " has more cells"),
        ("Total,,,7,80", "order looks like a row of totals"),
    ];
    let file = format!("order,date,sku,quantity,price\n{}", rows.map(|(row, _)| row).join("\n"));
    let outcome = shop.backtest_on(file, tenth(json!({}))).await;
    assert_eq!([&outcome["discount"], &outcome["skipped"]["unusable"]], [&json!("1.00"), &json!(10)]);
    for (listed, (line, (_, why))) in outcome["skipped"]["rows"].as_array().unwrap().iter().zip((2..).zip(rows).skip(1))
    {
        let said = format!("{} {}", listed["column"].as_str().unwrap_or_default(), text(&listed["reason"]));
        assert!(listed["line"] == line && said.starts_with(why), "{listed} is not {why}");
    }
}

#[tokio::test]
async fn unknown_columns_and_unclear_dates_are_asked_about() {
    let shop = Shop::open().await;
    shop.upload_history("just,some\n1,2").await.invalid("file", "no header");
    let file = shop.upload_history("Numer;Kiedy;Towar;Ilość;Cena\n1;02/03/2026;A;2;5,00").await.expect(201);
    assert_eq!(pick(&file, &["headings", "columns"]), json!([["Numer", "Kiedy", "Towar", "Ilość", "Cena"], {}]));
    let run = async |options| {
        shop.finish_backtest(tenth(json!({})).with(json!({"history_ids": [file["id"]], "file_options": options}))).await
    };
    assert_eq!(run(json!({})).await["errors"][0]["field"], "file_options.columns.order");
    let columns =
        json!({"columns": {"order": "Numer", "date": "Kiedy", "sku": "Towar", "quantity": "ilość", "price": "Cena"}});
    assert_eq!(run(columns.clone()).await["errors"][0]["field"], "file_options.date_order");
    let days = run(columns.with(json!({"date_order": "dmy"}))).await["outcome"]["days"].clone();
    assert_eq!(days, json!([{"date": "2026-03-02", "orders": 1, "orders_reached": 1, "discount": "1.00"}]));
}

#[tokio::test]
async fn a_history_is_its_organizations_alone_and_goes_after_a_day() {
    let shop = Shop::open().await;
    let request = tenth(json!({}))
        .with(json!({"history_ids": [shop.upload_history(RETAIL).await.expect(201)["id"]], "to": "2010-12-03"}));
    let run = shop.finish_backtest(request.clone()).await;
    let neighbour = shop.neighbour().await;
    assert_eq!(run["outcome"]["orders"], 3);
    neighbour.post("/api/backtests", request.clone()).await.invalid("history_ids", "not kept");
    neighbour.get(&format!("/api/backtests/{}", id(&run))).await.problem(404, "not_found");
    shop.key_with(&["promotions:read"]).await.post("/api/backtests", request.clone()).await.problem(403, "forbidden");

    let folder = shop.database.folder.path().join("files").join(shop.founded.organization_id.to_string());
    shop.clock.advance(TimeDelta::hours(25));
    shop.eventually("/healthz", |_| std::fs::read_dir(&folder).unwrap().count() == 0).await;
    shop.post("/api/backtests", request).await.invalid("history_ids", "not kept");
}

#[tokio::test]
async fn the_command_reads_several_files_as_one() {
    let shop = Shop::open().await;
    shop.promote(off_cart("10%").with(json!({"active": false}))).await;
    let lines: Vec<&str> = RETAIL.lines().collect();
    let files = [("a.csv", &lines[1..4]), ("b.csv", &lines[4..])].map(|(name, rows)| {
        let path = shop.database.folder.path().join(name);
        std::fs::write(&path, [&lines[..1], rows].concat().join("\n")).map(|()| path).unwrap()
    });
    let run = |flags: &[&str]| {
        perkline(&shop.database).args(["backtest", "--promo", "Sale"]).args(&files).args(flags).output().unwrap()
    };
    let outcome: Value = serde_json::from_slice(&run(&["--json"]).stdout).unwrap();
    assert_eq!(pick(&outcome, &["orders", "discount"]), json!([4, "40.00"]));
    let shown = String::from_utf8(run(&[]).stdout).unwrap();
    assert!(["40.00 GBP", "same purchases", "b.csv:2"].iter().all(|part| shown.contains(part)), "{shown}");
    let refused = run(&["--column", "sku=Item"]);
    assert!(
        !refused.status.success()
            && String::from_utf8_lossy(&refused.stderr).contains("--column sku: must be the heading")
    );
}

#[tokio::test]
async fn an_order_before_the_period_still_makes_its_customer_a_returning_one() {
    let mut first_order = tenth(json!({})).with(json!({"from": "2010-12-02", "to": "2010-12-04"}));
    first_order["promotion"]["tree"]["rules"] =
        json!([{"rule_type": "customer_order_history", "config": {"operator": "eq", "value": 0}}]);
    let outcome = Shop::open().await.backtest_on(RETAIL, first_order).await;
    assert_eq!(pick(&outcome, &["orders", "orders_reached"]), json!([1, 0]));
}

#[tokio::test]
async fn files_that_overlap_count_an_order_once_and_a_date_of_zeros_is_no_cancellation() {
    let shop = Shop::open().await;
    let header = "Order ID,Order date,SKU,Quantity,Price,Cancelled at\n";
    let row = |order| format!("{order},2026-01-05,TEA,1,10.00,0000-00-00 00:00:00\n");
    let mut files = Vec::new();
    for rows in [row(1) + &row(2) + &row(2), row(2) + &row(2) + &row(3)] {
        files.push(shop.upload_history(format!("{header}{rows}")).await.expect(201)["id"].clone());
    }
    let outcome = &shop.finish_backtest(tenth(json!({})).with(json!({"history_ids": files}))).await["outcome"];
    assert_eq!(
        (pick(outcome, &["orders", "discount"]), &outcome["skipped"]["unusable"]),
        (json!([3, "4.00"]), &json!(2))
    );
}

#[tokio::test]
async fn a_replay_rounds_to_the_step_and_gives_gifts_only_with_the_chosen_items() {
    let shop = Shop::open().await;
    shop.patch("/api/settings", json!({"rounding_steps": {"GBP": "5"}})).await.ok();
    shop.promote(off_cart("4").with(json!({"order": 5}))).await;
    let outcome = shop.backtest_on(RETAIL, json!({"promotion": off_cart("9%").with(json!({"order": 1}))})).await;
    assert_eq!([&outcome["discount"], &outcome["without"]["discount"]], ["40.00", "20.00"]);

    let gift = giving("free_product", json!({"sku": "MUG"})).with(json!({"applies_to": {"skus": ["POT"]}}));
    assert_eq!(shop.backtest_on(RETAIL, json!({"promotion": gift})).await["free_items"], 2);
}
