use serde_json::{Value, json};

use crate::{imports::Pool, shop::*};

/// Each code that was added, with these of its fields.
pub async fn added(pool: &Pool, fields: &[&str]) -> Value {
    let codes = pool.codes().await;
    let pick = |code: &Value| ["code"].iter().chain(fields).map(|field| code[field].clone()).collect::<Value>();
    codes.as_array().unwrap().iter().map(pick).collect()
}

#[track_caller]
pub fn assert_refused(report: &Value, expected: &[(&str, &str)]) {
    let codes: Value = expected.iter().map(|(code, _)| *code).collect();
    assert_eq!(column(&report["refused"], "code"), codes, "{report}");
    for (refused, (_, words)) in report["refused"].as_array().unwrap().iter().zip(expected) {
        assert!(text(&refused["reason"]).contains(words), "{refused}");
    }
}

#[tokio::test]
async fn a_file_of_several_discounts_or_of_orders_is_not_a_pool() {
    let pool = Pool::new().await;
    let shopify = "Name,Value,Value Type,Type,Discount Class,Times Used In Total,Usage Limit Per Code,Status\n\
                   HELLO,-10.0,percentage,Amount Off,order,0,,Active\n";
    for (file, words) in [
        (shopify, "Shopify's export of discounts, not a pool"),
        ("Name,Value\nHELLO,-10.0\n", "looks like the discount"),
        ("Code,Value,Redemption Limit\nA,10,1\nB,10.0,1\nC,25,1\n", "`Value` differs between lines 2 and 4"),
        ("post_title,discount_type,coupon_amount\na,percent,5\nb,fixed_cart,5\n", "`discount_type` differs"),
        ("campaignid,value,limitval\n7,A,1\n8,B,1\n", "`campaignid` differs"),
        ("Name,Discount Code,Lineitem quantity\n#1001,HELLO,1\n", "export of orders"),
    ] {
        pool.import("", file).await.invalid("file", words);
    }
    assert_eq!(pool.codes().await, json!([]));
}

#[tokio::test]
async fn voucherifys_export_revives_no_spent_code() {
    let pool = Pool::new().await;
    let file = "\
code,voucher_type,value,start_date,expiration_date,gift_balance,redemption_quantity,redemption_count,active,\
validity_day_of_week,customer_id,customer_source_id
FRESH,DISCOUNT_VOUCHER,10,2027-03-11T09,2060-03-11T09Z,,1,0,true,,,
SPENT,DISCOUNT_VOUCHER,10,,,,1,1,true,,,
PART,DISCOUNT_VOUCHER,10,2027-03-11T09+02:00,,,5,3,true,,cust_1,ada
OPEN,DISCOUNT_VOUCHER,10,,,,,40,true,,,
CARD,GIFT_VOUCHER,5000,,,5000,,0,true,,,
MONDAYS,DISCOUNT_VOUCHER,10,,,,1,0,true,1,,
";
    let report = pool.import("", file).await.ok();
    assert_refused(&report, &[("SPENT", "no uses left"), ("CARD", "cannot keep"), ("MONDAYS", "validity_day_of_week")]);
    assert_eq!(report["ignored_columns"], json!(["value"]));
    assert_eq!(
        added(&pool, &["max_uses", "starts_at", "ends_at", "customer_id"]).await,
        json!([
            ["FRESH", 1, "2027-03-11T09:00:00Z", "2060-03-11T09:00:00Z", null],
            ["PART", 2, "2027-03-11T07:00:00Z", null, "ada"],
            ["OPEN", null, null, null, null],
        ])
    );
}

#[tokio::test]
async fn magentos_codes_have_the_pools_limit_less_their_uses() {
    let file = "Coupon Code,Created,Used,Times Used\n\
                NEW,\"Jan 5, 2026, 9:00:00 AM\",No,0\nONCE,\"Jan 5, 2026, 9:00:00 AM\",Yes,1\n";
    let single = Pool::new().await;
    assert_refused(&single.import("", file).await.ok(), &[("ONCE", "no uses left")]);
    assert_eq!(added(&single, &["max_uses"]).await, json!([["NEW", 1]]));

    let thrice = Pool::with(json!({"usage": "multiple", "usage_amount": 3})).await;
    thrice.import("", file).await.ok();
    assert_eq!(added(&thrice, &["max_uses"]).await, json!([["NEW", 3], ["ONCE", 2]]));
}

#[tokio::test]
async fn talon_ones_export_keeps_a_deleted_code_off() {
    let pool = Pool::new().await;
    let file = "\
id,campaignid,value,limitval,counter,deleted,discount_limitval,limits,reservation_limitval,is_reservation_mandatory
1,7,LIVE,3,1,false,0,[],5,false
2,7,GONE,1,0,true,0,[],0,false
3,7,CAPPED,0,0,false,50,[],0,false
4,7,RESERVED,1,0,false,0,[],0,true
";
    let report = pool.import("", file).await.ok();
    assert_refused(&report, &[("CAPPED", "discount_limitval `50`"), ("RESERVED", "is_reservation_mandatory")]);
    assert_eq!(added(&pool, &["max_uses", "active"]).await, json!([["LIVE", 2, true], ["GONE", 1, false]]));
}

#[tokio::test]
async fn a_woocommerce_coupon_keeps_its_limits_or_is_refused() {
    let file = "\
post_title,post_status,discount_type,coupon_amount,usage_limit,usage_limit_per_user,usage_count,date_expires,\
minimum_amount,customer_email,exclude_sale_items
once,publish,percent,10,1,1,0,2060-02-01,0.00,Ada@example.com,no
open,draft,percent,10,,0,12,,,,no
each,publish,percent,10,0,1,0,,,,no
big,publish,percent,10,1,,0,,50.00,,no
staff,publish,percent,10,1,,0,,,*@example.com,no
";
    let pool = Pool::new().await;
    let unkept = [("each", "usage_limit_per_user `1`"), ("big", "minimum_amount"), ("staff", "customer_email")];
    assert_refused(&pool.import("", file).await.ok(), &unkept);
    assert_eq!(
        added(&pool, &["max_uses", "active", "ends_at", "customer_id"]).await,
        json!([["ONCE", 1, true, "2060-02-01T00:00:00Z", "ada@example.com"], ["OPEN", null, false, null, null]])
    );
    let once_each = Pool::with(json!({"usage_per_customer": 1})).await;
    assert_refused(&once_each.import("", file).await.ok(), &unkept[1..]);
}

#[tokio::test]
async fn stripes_promotion_codes_have_their_times_in_seconds_or_in_utc() {
    let pool = Pool::new().await;
    let file = "\
id,code,active,coupon,customer,Expires At (UTC),max_redemptions,times_redeemed,restrictions.first_time_transaction
promo_1,SECONDS,true,ten,cus_1,2871763200,10,4,false
promo_2,SUMMER,true,ten,,2060-07-01 12:00,,9,false
promo_3,FIRST,true,ten,,,,0,true
";
    assert_refused(&pool.import("", file).await.ok(), &[("FIRST", "first_time_transaction")]);
    assert_eq!(
        added(&pool, &["max_uses", "ends_at", "customer_id"]).await,
        json!([["SECONDS", 6, "2061-01-01T00:00:00Z", "cus_1"], ["SUMMER", null, "2060-07-01T12:00:00Z", null]])
    );
}

#[tokio::test]
async fn a_column_that_may_stop_a_code_is_never_just_ignored() {
    let pool = Pool::new().await;
    let file = "code,status,redeemed at,uses remaining,note\nON,Active,,,x\nOFF,Expired,,,\nLATER,Scheduled,,,\n\
                DONE,Redeemed,,,\nDATED,,2026-01-05,,\nODD,Quarantined,,,\nFEW,,,2,\nNONE,,,0,\n";
    let report = pool.import("", file).await.ok();
    let refused = [("DONE", "no uses"), ("DATED", "no uses"), ("ODD", "not a status"), ("NONE", "no uses")];
    assert_refused(&report, &refused);
    assert_eq!(report["ignored_columns"], json!(["note"]));
    assert_eq!(added(&pool, &["active"]).await, json!([["ON", true], ["OFF", false], ["LATER", false], ["FEW", true]]));
}

#[tokio::test]
async fn a_better_column_counts_only_in_the_rows_that_fill_it() {
    let pool = Pool::new().await;
    let file = "code,customer_id,customer_source_id,date_expires,date_expires_gmt\n\
                A,cus_1,,2060-01-01T10:00:00,\nB,cus_2,42,2060-01-01T10:00:00,2060-01-01T08:00:00\n\
                C,,,2060-01-01T10:00:00,0000-00-00 00:00:00\n";
    pool.import("", file).await.ok();
    assert_eq!(
        added(&pool, &["customer_id", "ends_at"]).await,
        json!([
            ["A", "cus_1", "2060-01-01T10:00:00Z"],
            ["B", "42", "2060-01-01T08:00:00Z"],
            ["C", null, "2060-01-01T10:00:00Z"],
        ])
    );
}

#[tokio::test]
async fn woocommerce_is_known_by_its_whole_header() {
    let pool = Pool::new().await;
    pool.import("", "code,date expires,max_uses\nPLAIN,2060-03-01,\n").await.ok();
    let file = "code,discount_type,amount,expiry_date,usage_limit,usage_count,customer_email\n\
                WOO,percent,10,2060-03-01,,0,ada@example.com\n";
    pool.import("", file).await.ok();
    assert_eq!(
        added(&pool, &["max_uses", "ends_at", "customer_id"]).await,
        json!([["PLAIN", 1, "2060-03-02T00:00:00Z", null], ["WOO", null, "2060-03-01T00:00:00Z", "ada@example.com"]])
    );
}

#[tokio::test]
async fn a_customers_id_is_kept_as_it_is_written() {
    let pool = Pool::new().await;
    pool.import("", "code,customer_id\nA,1.0\nB,１２\nC,007\n").await.ok();
    assert_eq!(column(&pool.codes().await, "customer_id"), json!(["1.0", "１２", "007"]));
}

#[tokio::test]
async fn a_column_that_limits_nothing_refuses_nothing() {
    let pool = Pool::new().await;
    for (file, created) in [
        ("Code,Voucher Type,Redemption Limit,Redeemed Quantity,Redeemed Amount\nA,DISCOUNT_VOUCHER,5,1,1000\n", 1),
        ("code,Usage notes,Expiry comment,Product description\nB,Print on flyers,soon,Tea\n", 1),
        ("code,discount\nC,10%\nD,10 %\nE,10.0%\n", 3),
        ("value,name\nF1,Ada\n1234-5678,Bob\n", 2),
        ("code,redemption_quantity,category,is_referral_code,created_at\nG,1,Spring,false,2026-01-01\n", 1),
    ] {
        let report = pool.import("", file).await.ok();
        assert_eq!((&report["created"], &report["refused"]), (&json!(created), &json!([])), "{file}");
    }
}

#[tokio::test]
async fn ten_digits_that_could_be_a_date_and_an_hour_are_not_taken_for_seconds() {
    let report = Pool::new().await.import("", "code,expires\nA,2027031109\nB,2027991109\n").await.ok();
    assert_refused(&report, &[("A", "not a date")]);
}
