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
    /// It takes half a second, and refuses to be asked again meanwhile.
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
                Behaviour::ApproveSlowly if shared.calls.lock().unwrap().len() > 1 => {
                    StatusCode::CONFLICT.into_response()
                }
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

#[derive(Clone, Copy, Default)]
pub enum MailServer {
    #[default]
    Accepts,
    /// It says nothing from the command that starts so. The empty one is the greeting.
    SilentFrom(&'static str),
    /// It gives this answer to the command that starts so.
    Answers(&'static str, &'static str),
}

#[derive(Clone, Default)]
pub struct Inbox {
    messages: Arc<Mutex<Vec<String>>>,
    behaviour: Arc<Mutex<MailServer>>,
    pub commands: Arc<Mutex<Vec<String>>>,
}

impl Inbox {
    pub async fn start() -> (Self, Mailer) {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await.unwrap();
        let url = format!("smtp://shop:secret@{}", listener.local_addr().unwrap());
        let inbox = Self::default();
        let shared = inbox.clone();
        tokio::spawn(async move {
            while let Ok((stream, _)) = listener.accept().await {
                tokio::spawn(shared.clone().receive(stream));
            }
        });
        (inbox, Mailer::new(&url, "hello@shop.example").unwrap())
    }

    pub fn will(&self, behaviour: MailServer) {
        *self.behaviour.lock().unwrap() = behaviour;
    }

    async fn answer(&self, command: &str) -> String {
        self.commands.lock().unwrap().push(command.into());
        let behaviour = *self.behaviour.lock().unwrap();
        let answer = match (behaviour, command.split(' ').next().unwrap()) {
            (MailServer::SilentFrom(start), _) if command.starts_with(start) => std::future::pending().await,
            (MailServer::Answers(start, answer), _) if command.starts_with(start) => answer,
            (_, "") => "220 ready",
            (_, "EHLO") => "250-hello\r\n250 AUTH PLAIN",
            (_, "AUTH") => "235 welcome",
            (_, "DATA") => "354 go on",
            _ => "250 ok",
        };
        format!("{answer}\r\n")
    }

    async fn receive(self, stream: tokio::net::TcpStream) -> std::io::Result<()> {
        let (reader, mut writer) = stream.into_split();
        let mut lines = BufReader::new(reader).lines();
        writer.write_all(self.answer("").await.as_bytes()).await?;
        while let Some(command) = lines.next_line().await? {
            writer.write_all(self.answer(&command).await.as_bytes()).await?;
            if command == "DATA" {
                let mut message = String::new();
                while let Some(line) = lines.next_line().await?.filter(|line| line != ".") {
                    message += &format!("{line}\n");
                }
                let answer = self.answer(".").await;
                self.messages.lock().unwrap().extend(answer.starts_with("250").then_some(message));
                writer.write_all(answer.as_bytes()).await?;
            }
        }
        Ok(())
    }

    /// The next message, with its quoted-printable undone as far as a link needs.
    pub async fn next(&self) -> String {
        for _ in 0..3_000 {
            if let Some(message) = self.messages.lock().unwrap().pop() {
                return message.replace("=\n", "").replace("=3D", "=");
            }
            tokio::time::sleep(Duration::from_millis(20)).await;
        }
        panic!("no mail came")
    }
}
