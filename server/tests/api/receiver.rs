//! A real server on loopback that takes webhooks.

use std::{
    net::Ipv4Addr,
    sync::{Arc, Mutex},
    time::Duration,
};

use axum::http::{HeaderMap, StatusCode, Uri};
use serde_json::{Value, json};
use tokio::{net::TcpListener, sync::watch};

use crate::shop::*;

#[derive(Clone)]
pub struct Call {
    pub path: String,
    pub id: String,
    pub headers: HeaderMap,
    pub text: String,
    pub body: Value,
}

#[derive(Clone)]
pub struct Receiver {
    pub url: String,
    /// With none, calls wait until there is one.
    status: watch::Sender<Option<u16>>,
    calls: Arc<Mutex<Vec<Call>>>,
}

impl Receiver {
    pub async fn answering(status: impl Into<Option<u16>>) -> Self {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await.unwrap();
        let url = format!("http://{}/hook", listener.local_addr().unwrap());
        let receiver = Self { url, status: watch::Sender::new(status.into()), calls: Arc::default() };
        let shared = receiver.clone();
        let answer = async move |uri: Uri, headers: HeaderMap, text: String| {
            let mut status = shared.status.subscribe();
            let now = *status.borrow();
            let id = headers["webhook-id"].to_str().unwrap().into();
            let body = serde_json::from_str(&text).unwrap();
            shared.calls.lock().unwrap().push(Call { path: uri.path().into(), id, headers, text, body });
            let status = match now {
                Some(status) => status,
                None => status.wait_for(Option::is_some).await.unwrap().unwrap(),
            };
            (StatusCode::from_u16(status).unwrap(), [("location", "/elsewhere")])
        };
        tokio::spawn(axum::serve(listener, axum::Router::new().fallback(answer)).into_future());
        receiver
    }

    /// Makes a webhook that leads here, and gives its path.
    pub async fn subscribe(&self, shop: &Caller, events: &[&str]) -> String {
        format!("/api/webhooks/{}", id(&shop.create("/api/webhooks", json!({"url": self.url, "events": events})).await))
    }

    pub fn will_answer(&self, status: u16) {
        self.status.send_replace(Some(status));
    }

    /// Every call so far, once there have been this many.
    pub async fn calls(&self, count: usize) -> Vec<Call> {
        for _ in 0..6_000 {
            let calls = self.calls.lock().unwrap().clone();
            if calls.len() >= count {
                return calls;
            }
            tokio::time::sleep(Duration::from_millis(20)).await;
        }
        panic!("{count} calls never came")
    }
}
