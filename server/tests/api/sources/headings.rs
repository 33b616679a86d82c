//! Headings of codes that no source documents.

use serde_json::json;

use super::codes::{added, assert_refused};
use crate::{imports::Pool, shop::*};

/// Imports a code for each heading, with this cell under it, and gives the reports.
async fn import_each(pool: &Pool, headings: &[&str], cell: &str) -> Vec<serde_json::Value> {
    let mut reports = Vec::new();
    for heading in headings {
        let code = heading.replace(' ', "-");
        let report = pool.import("", format!("code,{heading},limit\n{code},{cell},5\n")).await.ok();
        assert_eq!(report["ignored_columns"], json!([]), "{heading}");
        reports.push(report);
    }
    reports
}

#[tokio::test]
async fn a_plain_heading_is_honoured_however_it_is_spelt() {
    let ends = ["Ends On", "End Time", "Valid Till", "Valid Thru", "Exp Date", "Use By", "ExpiredAt", "Good until"];
    let off = ["Is Deleted", "Is Disabled", "Voided", "Cancelled", "Blocked", "isRevoked"];
    let cases: [(&[&str], &str, &str, serde_json::Value); 10] = [
        (&["Used Count", "Use Count", "Total Uses", "Number of Redemptions", "Claimed"], "2", "max_uses", json!(3)),
        (&["Max Uses Per Code", "Uses Allowed", "Maximum Redemptions"], "2", "max_uses", json!(2)),
        (&["Remaining Uses", "Uses Left", "Uses Available", "Quantity Remaining"], "2", "max_uses", json!(2)),
        (&["Single Use"], "yes", "max_uses", json!(1)),
        (&off, "yes", "active", json!(false)),
        (
            &["Is Valid", "Is Live", "Code Enabled", "Redeemable", "Eligible", "Still Valid", "Active Status"],
            "no",
            "active",
            json!(false),
        ),
        (&["State", "Current Status"], "expired", "active", json!(false)),
        (&ends, "2060-01-01", "ends_at", json!("2060-01-02T00:00:00Z")),
        (&["Starts On", "Effective From", "Begin Date"], "2060-01-01", "starts_at", json!("2060-01-01T00:00:00Z")),
        (&["Customer", "Assigned To", "Customer Email"], "Ada@example.com", "customer_id", json!("ada@example.com")),
    ];
    for (headings, cell, field, expected) in cases {
        let pool = Pool::new().await;
        import_each(&pool, headings, cell).await;
        assert_eq!(column(&pool.codes().await, field), json!(vec![expected; headings.len()]), "{headings:?}");
    }
}

#[tokio::test]
async fn a_heading_that_may_limit_a_code_in_some_other_way_refuses_the_row() {
    let pool = Pool::new().await;
    let unkept = ["Min Order Value", "Min Order Amount", "Products", "Customer Group", "Valid Days", "Uses Per Day"];
    for (headings, cell, words) in [
        (&unkept[..], "2", "cannot keep"),
        (&["Remaining Uses", "Uses Left", "Uses Available", "Unused"], "0", "no uses left"),
        (&["Unused"], "No", "no uses left"),
        (&["Balance", "Days Left", "Number of Uses"], "0", "cannot keep"),
        (&["Max Uses Per Customer"], "1", "cannot keep"),
        (&["Date Used", "Claimed On", "Redemption Date"], "2026-01-05", "has been used"),
        (&["Customer", "Assigned To", "User ID"], "Ada Example", "head the column `customer_id`"),
    ] {
        for report in import_each(&pool, headings, cell).await {
            assert!(report["refused"][0]["reason"].as_str().is_some_and(|why| why.contains(words)), "{report}");
        }
    }
    assert_eq!(pool.codes().await, json!([]));
}

#[tokio::test]
async fn a_customers_id_makes_their_name_harmless() {
    let pool = Pool::new().await;
    let report = pool.import("", "code,Customer name,customer_id\nA,Ada,7\nB,,\nC,Cy,\n").await.ok();
    assert_refused(&report, &[("C", "whom the code is for")]);
    assert_eq!(added(&pool, &["customer_id"]).await, json!([["A", "7"], ["B", null]]));
}
