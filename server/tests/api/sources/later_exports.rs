//! Importing codes that the pool already has.

use perkline_domain::{cart::Cart, pricing::AppliedPromotion};
use perkline_service::{
    Actor, Result,
    hook::{EvaluationMiddleware, Hooks},
};
use reqwest::Method;
use serde_json::json;

use super::codes::{added, assert_refused};
use crate::{imports::Pool, shop::*};

const TIGHTEN: &str = "tighten=true";

#[tokio::test]
async fn a_stricter_row_is_only_reported_unless_tightening_is_asked_for() {
    let pool = Pool::new().await;
    pool.import("", "code,max_uses\nSPENT,5\nFEWER,5\nSAME,5\n").await.ok();
    let before = pool.codes().await;
    let report = pool.import("", "code,max_uses,used\nSPENT,5,5\nFEWER,5,3\nSAME,5,0\n").await.ok();
    assert_eq!(report["updated"], 0);
    assert_refused(&report, &[("SPENT", "allows more"), ("FEWER", "allows more"), ("SAME", "already a code")]);
    assert_eq!(pool.codes().await, before);
}

#[tokio::test]
async fn a_later_export_makes_codes_stricter_and_never_looser() {
    let header = "code,redemption_quantity,redemption_count,active,expiration_date,customer_id,minimum spend\n";
    let codes = ["SPENT", "OFF", "FEWER", "ENDED", "HERS", "SAME", "ODD"];
    let first = format!("{header}{}", codes.map(|code| format!("{code},5,1,true,2060-01-01,,\n")).concat());
    let later = format!(
        "{header}SPENT,5,5,true\nOFF,5,1,false,,,50\nFEWER,5,3,true\nENDED,5,1,true,2020-01-01\nHERS,5,1,true,,ada\n\
         SAME,9,1,true,2070-01-01\nODD,5,1,true,,,50\nNEW,1,0,true\n"
    );
    let pool = Pool::new().await;
    pool.import(TIGHTEN, first.clone()).await.ok();
    pool.shop.checkout(1, typed("FEWER")).await.ok();
    let before = pool.codes().await;

    let dry = pool.import("tighten=true&dry_run=true", later.clone()).await.ok();
    assert_eq!(pool.codes().await, before);
    let report = pool.import(TIGHTEN, later.clone()).await.ok();
    assert_eq!(report, dry.with(json!({"dry_run": false})));
    assert_eq!(json!([report["created"], report["updated"], report["refused_count"]]), json!([1, 5, 7]));
    let reasons =
        ["switches it off", "switches it off", "narrows", "narrows", "narrows", "already a code", "still works"];
    assert_refused(&report, &Vec::from_iter(codes.into_iter().zip(reasons)));

    let after = json!([
        ["SPENT", false, 4, null],
        ["OFF", false, 4, null],
        ["FEWER", true, 2, null],
        ["ENDED", false, 4, null],
        ["HERS", true, 4, "ada"],
        ["SAME", true, 4, null],
        ["ODD", true, 4, null],
        ["NEW", true, 1, null],
    ]);
    for again in [later, first] {
        assert_eq!(pool.import(TIGHTEN, again).await.ok()["updated"], 0);
        assert_eq!(added(&pool, &["active", "max_uses", "customer_id"]).await, after);
    }
    // Three uses there and two here make its five.
    pool.shop.checkout(2, typed("FEWER")).await.ok();
    assert_eq!(pool.shop.reason_on(typed("FEWER")).await, "usage_limit_reached");
    assert_eq!(pool.shop.reason_on(typed("SPENT")).await, "inactive");
    assert_eq!(pool.shop.service.check().await.unwrap(), []);
}

#[tokio::test]
async fn a_pools_own_export_changes_nothing_in_it() {
    let pool = Pool::with(json!({"ends_at": "2060-01-01"})).await;
    pool.import(TIGHTEN, "code,max_uses\nTHRICE,3\nONCE,\nFRESH,\n").await.ok();
    pool.shop.checkout(1, typed("THRICE")).await.ok();
    pool.shop.checkout(2, typed("ONCE")).await.ok();
    let export = pool.shop.get(&format!("{}/export", pool.path)).await.text;
    assert_eq!(pool.import(TIGHTEN, export.clone()).await.ok()["updated"], 0);
    pool.shop.revert("2").await;
    assert_eq!(
        added(&pool, &["active", "max_uses"]).await,
        json!([["THRICE", true, 3], ["ONCE", true, 1], ["FRESH", true, 1]])
    );

    let edited = export.lines().filter(|line| !line.starts_with("ONCE")).collect::<Vec<_>>().join("\n");
    assert_eq!(pool.import(TIGHTEN, edited.replace("FRESH,true", "FRESH,false")).await.ok()["updated"], 1);
    assert_eq!(pool.shop.reason_on(typed("FRESH")).await, "inactive");
}

#[tokio::test]
async fn uses_without_a_limit_count_against_the_pools_and_a_bare_list_says_nothing() {
    let pool = Pool::new().await;
    pool.import(TIGHTEN, "code,limit\nPOOLS,\nOWN,5\n").await.ok();
    assert_eq!(pool.import(TIGHTEN, "value\nPOOLS\nOWN\n").await.ok()["updated"], 0);
    let report = pool.import(TIGHTEN, "code,used\nPOOLS,1\nOWN,1\n").await.ok();
    assert_refused(&report, &[("POOLS", "switches it off"), ("OWN", "still works")]);
}

#[tokio::test]
async fn a_code_outside_the_pool_is_left_alone() {
    let pool = Pool::new().await;
    pool.shop.code_for(off_cart("5"), json!({"code": "OTHER"})).await;
    assert_refused(&pool.import(TIGHTEN, "code,active\nOTHER,false\n").await.ok(), &[("OTHER", "already a code")]);
    assert_eq!(pool.shop.reason_on(typed("OTHER")).await, json!(null));
}

/// Imports a file after a cart has been priced, and before its order is written.
struct ImportingMeanwhile {
    owner: Caller,
    path: String,
    file: String,
}

impl EvaluationMiddleware for ImportingMeanwhile {
    async fn after_resolve(
        &self,
        _: &Actor,
        _: &Cart,
        applied: Vec<AppliedPromotion>,
    ) -> Result<Vec<AppliedPromotion>> {
        self.owner.send(Method::POST, &self.path, self.file.clone()).await.ok();
        Ok(applied)
    }
}

#[tokio::test]
async fn a_checkout_that_was_priced_before_its_code_was_tightened_is_held_to_that() {
    let pool = Pool::new().await;
    for (heading, cell, refusal) in [
        ("max_uses", "1", "usage_limit_reached"),
        ("active", "false", "inactive"),
        ("ends_at", "2020-01-01", "expired"),
        ("starts_at", "2060-01-01", "not_started"),
        ("customer_id", "ada", "customer_required"),
    ] {
        let code = heading.replace('_', "-");
        pool.import("", format!("code,max_uses\n{code},5\n")).await.ok();
        pool.shop.checkout(&code, typed(&code)).await.ok();
        let meanwhile = ImportingMeanwhile {
            owner: Caller::clone(&pool.shop),
            path: format!("{}/import?{TIGHTEN}", pool.path),
            file: format!("code,{heading}\n{code},{cell}\n"),
        };
        let node = pool.shop.node_with(|node| node.with_hooks(Hooks::default().with_evaluation_middleware(meanwhile)));
        node.await.checkout("late", typed(&code)).await.problem(422, refusal);
    }
}

#[tokio::test]
async fn a_sign_of_some_use_does_not_switch_off_a_code_of_several_uses() {
    let pool = Pool::with(json!({"usage_amount": 5})).await;
    pool.import("", "code\nFIVE\n").await.ok();
    let report = pool.import(TIGHTEN, "code,Last Used\nFIVE,2026-01-01\n").await.ok();
    assert_refused(&report, &[("FIVE", "still works")]);
    assert_eq!(report["updated"], 0);
}

#[tokio::test]
async fn a_repeated_row_that_says_spent_is_told_that_its_code_works() {
    let pool = Pool::new().await;
    let report = pool.import("", "code,status\nTWICE,active\nTWICE,redeemed\n").await.ok();
    assert_refused(&report, &[("TWICE", "still works")]);
}
