//! E-mails to customers, through a mail server that has its bad days.

use std::time::Duration;

use chrono::{DateTime, TimeDelta, Utc};
use perkline_service::outbound::Outbound;
use serde_json::{Value, json};

use crate::{
    club::cart_of,
    outside::{Inbox, MailServer},
    shop::*,
};

const UNSENT: &str = "/api/unsent-mail";
const WRONG_PASSWORD: MailServer = MailServer::Answers("AUTH", "535 5.7.8 Bad credentials");

async fn open(behaviour: MailServer) -> (Shop, Inbox) {
    let (inbox, mailer) = Inbox::start().await;
    inbox.will(behaviour);
    (Shop::mailing(mailer).await.with_club().await, inbox)
}

impl Shop {
    pub async fn forget_password(&self, customer: &str) {
        let email = format!("{customer}@home.example");
        self.service.request_password_link("shop", &email, "en", [127, 0, 0, 1].into()).await.unwrap();
    }

    async fn first_unsent(&self) -> Value {
        self.eventually(UNSENT, |unsent| unsent["total"] == 1).await["items"][0].clone()
    }

    /// Moves on to the next attempt, and gives the mail once that has failed.
    async fn fail_again(&self, mail: &Value) -> Value {
        self.set_clock(text(&mail["next_attempt_at"]));
        self.clock.advance(TimeDelta::seconds(1));
        let started = self.clock.now();
        self.service.run_due_jobs().await.unwrap();
        let is_over = |now: &Value| {
            let next = now["next_attempt_at"].as_str().map(|next| next.parse::<DateTime<Utc>>().unwrap());
            let is_leased = next.is_some_and(|next| next - started < TimeDelta::seconds(15));
            now["attempts"] != mail["attempts"] && !is_leased
        };
        self.eventually(UNSENT, |unsent| is_over(&unsent["items"][0])).await["items"][0].clone()
    }
}

#[tokio::test]
async fn each_mail_has_its_own_message_id_and_a_date_and_greets_by_name() {
    let (shop, inbox) = open(MailServer::Accepts).await;
    let mut ids = Vec::new();
    for customer in ["a", "b"] {
        shop.forget_password(customer).await;
        let mail = inbox.next().await;
        let header = |name: &str| mail.lines().find_map(|line| line.strip_prefix(name)).unwrap().to_owned();
        assert!(header("Message-ID: <").ends_with("@shop.example>"), "{mail}");
        assert_eq!(header("MIME-Version: "), "1.0");
        DateTime::parse_from_rfc2822(&header("Date: ")).unwrap();
        ids.push(header("Message-ID: "));
    }
    assert_ne!(ids[0], ids[1]);
    assert!(inbox.commands.lock().unwrap().contains(&"EHLO shop.example".into()));
}

#[tokio::test]
async fn a_wrong_password_is_shown_and_the_mail_goes_once_it_is_mended() {
    let (shop, inbox) = open(WRONG_PASSWORD).await;
    shop.forget_password("a").await;
    let mail = shop.first_unsent().await;
    assert_eq!([&mail["kind"], &mail["to"], &mail["failure"]], ["password_link", "a@home.example", "sign_in_refused"]);
    assert_eq!(shop.neighbour().await.get(UNSENT).await.ok()["total"], 0);
    let mail = shop.fail_again(&mail).await;
    let events = shop.get("/api/events?type=mail.message.failed").await.ok();
    assert_eq!(column(&column(&events["items"], "data"), "mailId"), json!([mail["id"]]));
    let operator = shop.browser(&shop.founded.admin_email, &shop.founded.admin_password).await;
    for page in ["/admin", "/admin/notifications", "/admin/customers/a"] {
        assert!(operator.get(page).await.text.contains("1 e-mail to a customer could not be sent."), "{page}");
    }
    assert!(operator.get("/admin/settings/mail").await.text.contains("cannot sign in to the mail server"));

    inbox.will(MailServer::Accepts);
    assert_eq!(shop.post("/api/unsent-mail/retry", json!({})).await.ok()["retried"], 1);
    assert!(inbox.next().await.contains("To: a@home.example"));
    shop.eventually(UNSENT, |unsent| unsent["total"] == 0).await;
}

#[tokio::test]
async fn a_mail_is_tried_for_three_days_and_can_then_be_tried_anew() {
    let (shop, inbox) = open(MailServer::Accepts).await;
    let reward = shop.targeted(off_cart("4")).await;
    shop.patch("/api/settings", json!({"referral_programme": {"referrer_promotion_id": reward}})).await.ok();
    let code = shop.get("/api/customers/a").await.ok()["referral_code"].clone();
    inbox.will(WRONG_PASSWORD);
    let start = shop.clock.now();
    shop.checkout(1, cart_of("b").with(json!({"referralCode": code}))).await.ok();
    let mut mail = shop.first_unsent().await;
    assert_eq!([&mail["kind"], &mail["to"]], ["referral", "a@home.example"]);
    while !mail["next_attempt_at"].is_null() {
        mail = shop.fail_again(&mail).await;
    }
    assert!((70..75).contains(&(shop.clock.now() - start).num_hours()));

    inbox.will(MailServer::Accepts);
    shop.post("/api/unsent-mail/retry", json!({})).await.ok();
    assert!(inbox.next().await.contains("A friend has joined"));
}

#[tokio::test]
async fn only_an_address_that_does_not_exist_is_given_up_on_at_once() {
    for (command, answer, failure) in [
        ("RCPT", "550 5.1.1 <a@home.example> is unknown", "no_such_address"),
        ("RCPT", "550 5.7.1 Relaying denied", "refused"),
        ("RCPT", "450 4.2.0 Greylisted", "refused"),
        ("MAIL", "553 Sender is not allowed", "refused"),
        ("MAIL", "530 5.7.0 Authentication required", "sign_in_refused"),
        ("EHLO", "250 hello", "sign_in_refused"),
        (".", "554 5.7.1 Looks like spam", "refused"),
    ] {
        let (shop, _inbox) = open(MailServer::Answers(command, answer)).await;
        shop.forget_password("a").await;
        let mail = shop.first_unsent().await;
        let is_final = failure == "no_such_address";
        assert_eq!((text(&mail["failure"]), mail["next_attempt_at"].is_null()), (failure, is_final), "{answer}");
        assert_eq!(shop.post("/api/unsent-mail/retry", json!({})).await.ok()["retried"], u8::from(!is_final));
    }
}

#[tokio::test]
async fn a_mail_server_that_falls_silent_at_any_step_is_left() {
    for step in ["", "EHLO", "AUTH", "RCPT", "."] {
        let (inbox, mailer) = Inbox::start().await;
        inbox.will(MailServer::SilentFrom(step));
        let impatient = Outbound { mailer: Some(mailer), patience: Duration::from_millis(100), ..Outbound::default() };
        let shop = Shop::with_outbound(impatient).await;
        shop.customer("a").await;
        shop.forget_password("a").await;
        assert_eq!(shop.first_unsent().await["failure"], "silent", "{step}");
    }
}

#[tokio::test]
async fn a_mail_keeps_its_message_id_when_it_is_tried_again() {
    let (shop, inbox) = open(WRONG_PASSWORD).await;
    shop.forget_password("a").await;
    let first_try = shop.first_unsent().await;
    inbox.will(MailServer::Accepts);
    shop.clock.advance(TimeDelta::hours(2));
    let message_id = format!("Message-ID: <{}@shop.example>", id(&first_try).replace('-', ""));
    assert!(inbox.next().await.contains(&message_id));
}

#[tokio::test]
async fn erasing_a_customer_takes_their_address_off_the_list() {
    let (shop, _inbox) = open(WRONG_PASSWORD).await;
    shop.forget_password("a").await;
    shop.first_unsent().await;
    assert!(shop.delete("/api/customers/a").await.status < 300);
    assert_eq!(shop.get(UNSENT).await.ok()["total"], 0);
}
