//! Leptos keeps some state for the whole process, which several servers in one process must be able to share.

use std::net::Ipv4Addr;

use perkline::Network;
use perkline_service::{Clock, Location, Service};
use serde_json::json;
use tempfile::TempDir;
use tokio::net::TcpListener;

use crate::shop::*;

/// It has two threads, so that the two truly overlap.
#[test]
fn pages_are_rendered_while_other_servers_start() {
    let mut runtime = tokio::runtime::Builder::new_multi_thread();
    // Unoptimized, rendering takes more than the usual stack.
    runtime.worker_threads(2).thread_stack_size(16 << 20).enable_all();
    runtime.build().unwrap().block_on(async {
        let shop = Shop::open().await;
        shop.promote(off_cart("5").with(json!({"name": "Spring sale"}))).await;
        let (browser, _) = shop.operator("viewer").await;
        let folder = TempDir::new().unwrap();
        let other = Service::open(&Location::Folder(folder.path().into()), Clock::default()).await.unwrap();

        let reading = tokio::spawn(async move {
            for _ in 0..100 {
                let page = browser.get("/admin/promotions").await;
                assert!(page.status == 200 && page.text.contains("Spring sale"), "{}: {:.300}", page.status, page.text);
            }
        });
        while !reading.is_finished() {
            let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await.unwrap();
            let stop_at_once = std::future::ready(());
            let server = tokio::spawn(perkline::serve(listener, other.clone(), Network::default(), stop_at_once));
            server.await.unwrap().unwrap();
        }
        reading.await.unwrap();
    });
}
