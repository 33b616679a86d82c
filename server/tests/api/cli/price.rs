use serde_json::json;

use super::*;

fn cart() -> Value {
    let items =
        json!([{"sku": "TEA", "quantity": 2, "unitPrice": 15}, {"sku": "CAFÉ", "quantity": 1, "unitPrice": "10"}]);
    json!({"currency": "GBP", "items": items, "deliveryCost": "3", "codes": ["nope"]})
}

#[tokio::test]
async fn a_price_is_a_table_that_explains_itself_or_else_the_apis_answer() {
    let shop = Shop::open().await;
    let shell = Shell::beside(&shop);
    shop.promote(off_cart("10%")).await;
    let over = json!({"rule_type": "order_value", "config": {"value": "52"}});
    let tree = off_cart("5")["tree"].clone().with(json!({"rules": [over]}));
    shop.promote(json!({"name": "Big", "active": true, "tree": tree})).await;
    std::fs::write(shell.path("cart.json"), cart().to_string()).unwrap();

    let expected = "\
SKU   Quantity  Unit price  Discount
TEA          2       15.00     -3.00
CAFÉ         1       10.00     -1.00

Promotion  Amount
Sale        -4.00  off the cart

Subtotal  40.00 GBP
Delivery   3.00 GBP
Discount   4.00 GBP
Total     39.00 GBP

The code NOPE does not exist.
";
    assert_eq!(shell.run("price cart.json").await.ok(), expected);
    let why = "
Not applied  Why                                      Missing
Big          needs order_value operator=gte value=52  12.00 more
";
    assert_eq!(shell.run("price cart.json --explain").await.ok(), [expected, why].concat());
    let explained = shop.price(cart().with(json!({"explain": true}))).await;
    assert_eq!(shell.run("price cart.json --explain --json").await.json(), explained);
}

#[tokio::test]
async fn a_cart_reads_the_same_however_windows_saved_it() {
    let shell = Shell::alone().await;
    let clean = serde_json::to_string_pretty(&cart()).unwrap();
    let expected = shell.pipe("price -", &clean).await.ok();
    let marked = format!("\u{feff}{}\r\n", clean.replace('\n', "\r\n"));
    let wide = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    for file in [wide(&marked, u16::to_le_bytes), wide(&marked, u16::to_be_bytes), wide(&clean, u16::to_le_bytes)] {
        assert_eq!(shell.pipe("price -", file).await.ok(), expected);
    }
    assert_eq!(shell.pipe("price -", marked).await.ok(), expected);
}

#[tokio::test]
async fn a_bad_cart_is_refused_with_its_cause() {
    let shell = Shell::alone().await;
    let files: [(&[u8], &str); 6] = [
        (b" \n", "Standard input is empty"),
        (b"[]", "must be a JSON object"),
        (b"{\n\"currency\": \"GBP\",\n}", "trailing comma at line 3"),
        (b"{\n\"currency\": \"\xa3\"}", "is not in UTF-8 on line 2"),
        (br#"{"currency": "GBP", "currency": "EUR"}"#, "`currency` is given twice at line 1"),
        (br#"{"currency": "GBP", "items": [{"sku": "A", "quantity": 1}]}"#, "items[0].unitPrice: is required"),
    ];
    for (file, cause) in files {
        assert_eq!(shell.pipe("price -", file).await.fails(3, cause), "");
    }
}
