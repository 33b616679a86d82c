//! Invitations and passwords.

use chrono::TimeDelta;
use serde_json::json;

use crate::{commands::perkline, shop::*};

const PASSWORD: &str = "a long enough password";

#[tokio::test]
async fn an_invitation_works_once_for_a_week_and_only_the_latest() {
    let shop = Shop::open().await;
    let (admin, _) = shop.operator("admin").await;
    let (manager, _) = shop.operator("manager").await;
    let invite = async |by: &Caller, email: &str| by.call("invite", json!({"email": email, "role": "viewer"})).await;
    let join = async |token: &serde_json::Value, password: &str| {
        shop.anonymous().call("join", json!({"token": token, "name": "New", "password": password})).await.status
    };
    invite(&manager, "new@team.example").await.expect(403);
    invite(&admin, " Manager@team.example").await.expect(422);

    let first = invite(&admin, "new@team.example").await.ok();
    let second = invite(&admin, "New@team.example").await.ok();
    assert_eq!([join(&first, PASSWORD).await, join(&second, "short").await], [404, 422]);
    let mut at_once = <[u16; 2]>::from(tokio::join!(join(&second, PASSWORD), join(&second, PASSWORD)));
    at_once.sort();
    assert_eq!(at_once, [200, 404]);
    shop.anonymous().sign_in("new@team.example", PASSWORD).await.ok();
    assert_eq!(shop.get("/api/operators").await.ok()["items"][3]["role"], "viewer");

    let late = invite(&admin, "late@team.example").await.ok();
    shop.clock.advance(TimeDelta::days(7));
    assert_eq!(join(&late, PASSWORD).await, 404);
}

#[tokio::test]
async fn changing_a_password_takes_the_old_one_and_ends_other_sessions() {
    let shop = Shop::open().await;
    let old = &shop.founded.admin_password;
    let here = shop.browser("owner@shop.example", old).await;
    let elsewhere = shop.browser("owner@shop.example", old).await;
    let change = async |current: &str| {
        here.call("change-password", json!({"current_password": current, "password": PASSWORD})).await
    };
    change("a guess").await.expect(422);
    elsewhere.get("/api/settings").await.ok();
    let cookie = change(old).await.header("set-cookie").split(';').next().unwrap().to_owned();
    here.with("cookie", &cookie).get("/api/settings").await.ok();
    elsewhere.get("/api/settings").await.expect(401);
    shop.anonymous().sign_in("owner@shop.example", old).await.expect(401);
    shop.anonymous().sign_in("owner@shop.example", PASSWORD).await.ok();
}

#[tokio::test]
async fn a_command_lets_a_locked_out_admin_back_in() {
    let shop = Shop::open().await;
    shop.neighbour().await;
    let session = shop.browser("owner@shop.example", &shop.founded.admin_password).await;
    for _ in 0..5 {
        shop.anonymous().sign_in("owner@shop.example", "a guess").await;
    }
    let reset = |flags: &[&str]| {
        perkline(&shop.database).args(["operator", "reset-password", "--json", "--email"]).args(flags).output().unwrap()
    };
    assert!(String::from_utf8_lossy(&reset(&["owner@shop.example"]).stderr).contains("is in neighbour, shop"));
    assert!(String::from_utf8_lossy(&reset(&["nobody@shop.example"]).stderr).contains("no such operator"));
    let printed: serde_json::Value =
        serde_json::from_slice(&reset(&["Owner@shop.example", "--org", "shop"]).stdout).unwrap();
    session.get("/api/settings").await.expect(401);
    shop.anonymous().sign_in("owner@shop.example", text(&printed["password"])).await.ok();
}
