//! Jobs go on while others wait. Calls are given an hour here, so a job that was held up would never run.

use std::time::Duration;

use chrono::TimeDelta;
use perkline_service::outbound::{Mailer, Outbound};
use serde_json::json;

use crate::{
    outside::{Behaviour, Billing, Inbox, MailServer},
    shop::*,
};

async fn patient_shop(mailer: Option<Mailer>) -> Shop {
    let patience = Duration::from_secs(3600);
    let outbound = Outbound { allow_private_targets: true, patience, mailer, ..Outbound::default() };
    Shop::with_outbound(outbound).await.with_club().await
}

async fn fills_a_pool(owner: &Caller) {
    let pool = owner.create("/api/codes", json!({"amount": 3})).await;
    owner.eventually(&path_of(&pool), |pool| pool["generated"] == 3).await;
}

async fn until(holds: impl Fn() -> bool) {
    let waiting = async {
        while !holds() {
            tokio::time::sleep(Duration::from_millis(20)).await;
        }
    };
    tokio::time::timeout(Duration::from_secs(120), waiting).await.unwrap();
}

#[tokio::test]
async fn a_silent_mail_server_holds_up_only_mail() {
    let (inbox, mailer) = Inbox::start().await;
    inbox.will(MailServer::SilentFrom(""));
    let shop = patient_shop(Some(mailer)).await;
    let subscription = shop.subscribe("a", json!({})).await;
    for customer in ["a", "b", "c"] {
        shop.forget_password(customer).await;
    }
    until(|| inbox.commands.lock().unwrap().len() >= 2).await;

    shop.clock.advance(TimeDelta::days(32));
    shop.eventually(&subscription, |subscription| subscription["period"] == 2).await;
    fills_a_pool(&shop).await;
}

#[tokio::test]
async fn a_slow_billing_endpoint_holds_up_only_its_own_organizations_charges() {
    let shop = patient_shop(None).await;
    for customer in ["a", "b", "c"] {
        shop.subscribe(customer, json!({})).await;
    }
    let slow = Billing::of(&shop).await;
    slow.will(Behaviour::Silent);
    shop.clock.advance(TimeDelta::days(2));
    let neighbour = shop.neighbour().await;
    neighbour.create("/api/plans", json!({"code": "M", "name": "Monthly", "price": "5"})).await;
    neighbour.customer("a").await;
    let quick = Billing::of(&neighbour).await;
    let subscription = neighbour.subscribe("a", json!({})).await;

    shop.clock.advance(TimeDelta::days(32));
    neighbour.eventually(&subscription, |subscription| subscription["period"] == 2).await;
    assert_eq!(quick.amounts(), ["5.00", "5.00"]);
    until(|| slow.calls.lock().unwrap().len() >= 2).await;
    fills_a_pool(&neighbour).await;
    fills_a_pool(&shop).await;
    assert_eq!(slow.calls.lock().unwrap().len(), 2);
}
