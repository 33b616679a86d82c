//! Real servers on loopback for Perkline to call: a shop's billing endpoint, and a mail server.

use std::{
    net::Ipv4Addr,
    sync::{Arc, Mutex},
    time::Duration,
};

use axum::{
    http::{HeaderMap, StatusCode},
    response::{IntoResponse, Redirect},
};
use perkline_service::outbound::Mailer;
use serde_json::{Value, json};
use tokio::{
    io::{AsyncBufReadExt, AsyncWriteExt, BufReader},
    net::TcpListener,
};

use crate::shop::*;

#[derive(Clone, Copy, Default)]
pub enum Behaviour {
    #[default]
    Approve,
    ApproveSlowly,
    Decline,
    Silent,
    Broken,
    Redirect,
}

#[derive(Clone, Default)]
pub struct Billing {
    pub port: u16,
    behaviour: Arc<Mutex<Behaviour>>,
    pub calls: Arc<Mutex<Vec<(HeaderMap, String)>>>,
}

impl Billing {
    pub async fn start() -> Self {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await.unwrap();
        let billing = Self { port: listener.local_addr().unwrap().port(), ..Self::default() };
        let shared = billing.clone();
        let answer = async move |headers: HeaderMap, body: String| {
            let behaviour = *shared.behaviour.lock().unwrap();
            shared.calls.lock().unwrap().push((headers, body));
            match behaviour {
                Behaviour::Approve => r#"{"approved": true}"#.into_response(),
                Behaviour::ApproveSlowly => {
                    tokio::time::sleep(Duration::from_millis(500)).await;
                    r#"{"approved": true}"#.into_response()
                }
                Behaviour::Decline => r#"{"approved": false}"#.into_response(),
                Behaviour::Silent => std::future::pending().await,
                Behaviour::Broken => StatusCode::INTERNAL_SERVER_ERROR.into_response(),
                Behaviour::Redirect => Redirect::temporary("/elsewhere").into_response(),
            }
        };
        let approve_anything = async || r#"{"approved": true}"#;
        let routes = axum::Router::new().route("/charge", axum::routing::post(answer)).fallback(approve_anything);
        tokio::spawn(axum::serve(listener, routes).into_future());
        billing
    }

    pub async fn of(shop: &Caller) -> Self {
        let billing = Self::start().await;
        shop.patch("/api/settings", json!({"billing_url": billing.url()})).await.ok();
        billing
    }

    pub fn url(&self) -> String {
        format!("http://127.0.0.1:{}/charge", self.port)
    }

    pub fn will(&self, behaviour: Behaviour) {
        *self.behaviour.lock().unwrap() = behaviour;
    }

    /// The amount that was asked for under each idempotency key.
    pub fn amounts(&self) -> Vec<Value> {
        let calls = self.calls.lock().unwrap();
        let mut asked: Vec<_> = calls.iter().map(|(headers, body)| (&headers["idempotency-key"], body)).collect();
        asked.dedup();
        asked.iter().map(|(_, body)| serde_json::from_str::<Value>(body).unwrap()["data"]["amount"].clone()).collect()
    }
}

#[derive(Clone, Default)]
pub struct Inbox(Arc<Mutex<Vec<String>>>);

impl Inbox {
    pub async fn start() -> (Self, Mailer) {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await.unwrap();
        let mailer = Mailer::new(&format!("smtp://{}", listener.local_addr().unwrap()), "hello@shop.example").unwrap();
        let inbox = Self::default();
        let shared = inbox.clone();
        tokio::spawn(async move {
            while let Ok((stream, _)) = listener.accept().await {
                let _ = shared.receive(stream).await;
            }
        });
        (inbox, mailer)
    }

    async fn receive(&self, stream: tokio::net::TcpStream) -> std::io::Result<()> {
        let (reader, mut writer) = stream.into_split();
        let mut lines = BufReader::new(reader).lines();
        let mut message = None::<String>;
        writer.write_all(b"220 ready\r\n").await?;
        while let Some(line) = lines.next_line().await? {
            match (&mut message, line.as_str()) {
                (Some(_), ".") => self.0.lock().unwrap().extend(message.take()),
                (Some(text), _) => *text += &format!("{line}\n"),
                (None, "DATA") => message = Some(String::new()),
                (None, _) => {}
            }
            match &message {
                Some(text) if text.is_empty() => writer.write_all(b"354 go on\r\n").await?,
                Some(_) => {}
                None => writer.write_all(b"250 ok\r\n").await?,
            }
        }
        Ok(())
    }

    /// The next message, with its quoted-printable undone as far as a link needs.
    pub async fn next(&self) -> String {
        for _ in 0..3_000 {
            if let Some(message) = self.0.lock().unwrap().pop() {
                return message.replace("=\n", "").replace("=3D", "=");
            }
            tokio::time::sleep(Duration::from_millis(20)).await;
        }
        panic!("no mail came")
    }
}
