//! The portal's lists are longer than a page of the API's.

use perkline_domain::page::Paging;
use serde_json::json;

use super::{browser::Browser, signed_in_as};
use crate::shop::*;

const MANY: usize = Paging::LARGEST as usize + 1;

#[tokio::test]
async fn every_plan_and_offer_is_shown() {
    const MOST: usize = perkline_service::offer::MOST_LISTED as usize + 1;
    let shop = Shop::open().await;
    for number in 1..=MOST {
        let name = format!("Number {number}");
        shop.create("/api/plans", json!({"code": format!("P{number}"), "name": name, "price": "5"})).await;
        shop.create("/api/offers", json!({"name": name, "value": name, "description": name, "status": "active"})).await;
    }
    let mut browser = Browser::new(&shop);
    browser.open("/offers").await;
    assert_eq!(browser.page.matches("Get this offer:").count(), MOST);
    browser.open("").await;
    assert_eq!(browser.page.matches("Choose Number").count(), MOST);
    browser.follow(&format!("Choose Number {MOST}")).await;
    browser.subscribe(json!({"name": "New", "email": "new@home.example"})).await;
    browser.shows(&format!("You are subscribed to Number {MOST}."));
}

#[tokio::test]
async fn every_subscription_charge_and_referral_is_shown() {
    let shop = Shop::club().await;
    let code = shop.get("/api/customers/a").await.ok()["referral_code"].clone();
    for number in 1..=MANY {
        shop.subscribe("a", json!({})).await;
        let friend = json!({"customerEmail": format!("friend{number}@home.example"), "referralCode": code});
        shop.checkout(number, spend("50").with(friend)).await.ok();
    }
    let account = signed_in_as(&shop, "a").await.call("portal-account", json!({"slug": "shop"})).await.ok();
    for list in ["subscriptions", "charges", "referrals"] {
        assert_eq!(account[list].as_array().unwrap().len(), MANY, "{list}");
    }
    let browser = Browser::signed_in(&shop, "a").await;
    assert_eq!(browser.page.matches("joined on").count(), MANY);
}
