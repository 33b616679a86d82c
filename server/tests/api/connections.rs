//! Clients that dawdle or fall silent, on raw sockets. Each test shortens only the deadlines that it is about.

use std::{
    net::{Ipv4Addr, SocketAddr},
    time::Duration,
};

use perkline::{HttpOptions, Network};
use reqwest::Method;
use serde_json::json;
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::{TcpListener, TcpSocket, TcpStream},
    sync::oneshot,
    task::JoinHandle,
    time::{sleep, timeout},
};

use crate::{receiver::Receiver, shop::*};

const SHORT: Duration = Duration::from_secs(1);
const NEVER: Duration = Duration::from_secs(3_600);
/// Only so that a test fails and does not hang.
const GIVE_UP: Duration = Duration::from_secs(25);
const HEALTH: &str = "GET /healthz HTTP/1.1\r\nhost: shop\r\n\r\n";
const IMAGE_SIZE: usize = 8 << 20;

/// Another door to a shop, with options of its own.
pub struct Server {
    pub address: SocketAddr,
    key: String,
    stop: oneshot::Sender<()>,
    serving: JoinHandle<std::io::Result<()>>,
}

impl Server {
    pub async fn start(shop: &Shop, network: Network, change: impl FnOnce(&mut HttpOptions)) -> Self {
        let mut options = HttpOptions::default();
        options.header_timeout = NEVER;
        options.body_timeout = NEVER;
        options.answer_timeout = NEVER;
        options.idle_timeout = NEVER;
        change(&mut options);
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await.unwrap();
        let address = listener.local_addr().unwrap();
        let (stop, stopped) = oneshot::channel();
        let shutdown = async { _ = stopped.await };
        let serving = tokio::spawn(perkline::serve_with(listener, shop.service.clone(), network, options, shutdown));
        Self { address, key: shop.founded.api_key.clone(), stop, serving }
    }

    async fn with(shop: &Shop, change: impl FnOnce(&mut HttpOptions)) -> Self {
        Self::start(shop, Network::default(), change).await
    }

    /// Its buffer is small, so that the server soon notices when it is not read.
    async fn send(&self, text: &str) -> TcpStream {
        let socket = TcpSocket::new_v4().unwrap();
        socket.set_recv_buffer_size(128 * 1024).unwrap();
        let mut stream = socket.connect(self.address).await.unwrap();
        stream.write_all(text.as_bytes()).await.unwrap();
        stream
    }

    /// A whole header, with the owner's key and `more`.
    async fn ask(&self, method_and_path: &str, more: &str) -> TcpStream {
        self.send(&format!("{method_and_path} HTTP/1.1\r\nhost: shop\r\nx-module-key: {}\r\n{more}\r\n\r\n", self.key))
            .await
    }

    /// It returns once every connection has ended.
    async fn shut_down(self) {
        drop(self.stop);
        timeout(GIVE_UP, self.serving).await.expect("a connection is still held").unwrap().unwrap();
    }
}

/// All that comes until the server hangs up.
async fn until_closed(mut stream: impl AsyncReadExt + Unpin) -> String {
    let mut bytes = Vec::new();
    let _reset = timeout(GIVE_UP, stream.read_to_end(&mut bytes)).await.expect("the connection is still open");
    String::from_utf8_lossy(&bytes).into()
}

/// Reads one answer of a known length, and gives its header.
async fn next_answer(stream: &mut TcpStream) -> String {
    let header = next_header(stream).await;
    let length = header.split("content-length: ").nth(1).unwrap().lines().next().unwrap().parse().unwrap();
    stream.read_exact(&mut vec![0; length]).await.unwrap();
    header
}

async fn next_header(stream: &mut TcpStream) -> String {
    let mut header = String::new();
    while !header.ends_with("\r\n\r\n") {
        header.push(stream.read_u8().await.unwrap().into());
    }
    header
}

/// Sends a byte every so often, and gives what comes until the server hangs up.
async fn drip(stream: TcpStream) -> String {
    let (reader, mut writer) = stream.into_split();
    tokio::spawn(async move {
        while writer.write_all(b"a").await.is_ok() {
            sleep(SHORT / 5).await;
        }
    });
    until_closed(reader).await
}

/// Gives its path.
async fn large_image(shop: &Shop) -> String {
    let offer = shop.advertise("Pictured", json!({})).await;
    let head = "--edge\r\nContent-Disposition: form-data; name=\"file\"; filename=\"a.gif\"\r\n\r\n";
    let form = format!("{head}GIF89a{}\r\n--edge--\r\n", "a".repeat(IMAGE_SIZE - 6));
    let uploader = shop.with("content-type", "multipart/form-data; boundary=edge");
    text(&uploader.send(Method::POST, &format!("{offer}/images/upload"), form).await.expect(201)["url"]).into()
}

#[tokio::test]
async fn a_connection_is_closed_if_its_header_never_starts_stops_or_drips() {
    let shop = Shop::open().await;
    let server = Server::with(&shop, |options| options.header_timeout = SHORT).await;
    let half = "GET /healthz HTTP/1.1\r\nx-half: ";
    let answers = tokio::join!(
        until_closed(server.send("").await),
        until_closed(server.send(half).await),
        drip(server.send(half).await)
    );
    assert_eq!(answers, Default::default());
    let greeting_of_http_2 = "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n";
    assert!(!until_closed(server.send(greeting_of_http_2).await).await.is_empty());
}

#[tokio::test]
async fn an_idle_connection_outlasts_a_headers_deadline_but_its_next_header_does_not() {
    let shop = Shop::open().await;
    let server = Server::with(&shop, |options| options.header_timeout = SHORT).await;
    let mut stream = server.send(HEALTH).await;
    next_answer(&mut stream).await;
    sleep(SHORT * 2).await;
    stream.write_all(HEALTH.as_bytes()).await.unwrap();
    assert!(next_answer(&mut stream).await.starts_with("HTTP/1.1 200"));
    stream.write_all(b"GET /hea").await.unwrap();
    assert_eq!(until_closed(stream).await, "");
}

#[tokio::test]
async fn an_idle_connection_is_closed_in_the_end() {
    let shop = Shop::open().await;
    let server = Server::with(&shop, |options| options.idle_timeout = SHORT).await;
    assert!(until_closed(server.send(HEALTH).await).await.starts_with("HTTP/1.1 200"));
}

#[tokio::test]
async fn a_body_that_stops_is_a_408_on_every_kind_of_route() {
    let shop = Shop::open().await;
    let offer = shop.advertise("Pictured", json!({})).await;
    let server = Server::with(&shop, |options| options.body_timeout = SHORT).await;
    let paths = [
        "/api/cart/apply-promotion",
        "/api/promo-codes/validate",
        "/api/customers/import",
        "/api/order-histories?name=orders.csv",
        &format!("{offer}/images/upload"),
        "/tmf-api/promotionManagement/v4/promotion",
        "/rpc/sign-in",
        "/mcp",
    ];
    let mut stalled = Vec::new();
    for path in paths {
        for framing in ["content-length: 100", "content-length: 1000000", "transfer-encoding: chunked"] {
            let mut stream = server.ask(&format!("POST {path}"), framing).await;
            stream.write_all(b"9\r\n{").await.unwrap();
            stalled.push((path, stream));
        }
    }
    for (path, stream) in stalled {
        let answer = until_closed(stream).await;
        assert!(answer.starts_with("HTTP/1.1 408") && answer.contains("request_timeout"), "{path}: {answer}");
    }
}

#[tokio::test]
async fn a_body_that_nobody_reads_does_not_hold_its_connection() {
    let shop = Shop::open().await;
    let server = Server::with(&shop, |_| {}).await;
    let stream = server.send("POST /api/promotions HTTP/1.1\r\nhost: shop\r\ncontent-length: 100\r\n\r\n{").await;
    assert!(until_closed(stream).await.starts_with("HTTP/1.1 401"));
}

#[tokio::test]
async fn a_body_that_drips_is_a_408_however_well_it_began() {
    let shop = Shop::open().await;
    let server = Server::with(&shop, |options| options.body_timeout = SHORT).await;
    let mut stream = server.ask("POST /api/cart/apply-promotion", "content-length: 1000000").await;
    stream.write_all(&[b' '; 500_000]).await.unwrap();
    assert!(drip(stream).await.starts_with("HTTP/1.1 408"));
}

#[tokio::test]
async fn a_steady_upload_outlasts_every_deadline() {
    let shop = Shop::open().await;
    let server = Server::with(&shop, |options| {
        options.header_timeout = SHORT;
        options.body_timeout = SHORT;
        options.idle_timeout = SHORT;
    })
    .await;
    let cart = format!("{:>12500}", spend("50").to_string());
    let mut stream = server.ask("POST /api/cart/apply-promotion", "content-length: 12500").await;
    for piece in cart.as_bytes().chunks(500) {
        sleep(SHORT / 10).await;
        stream.write_all(piece).await.unwrap();
    }
    assert!(next_answer(&mut stream).await.starts_with("HTTP/1.1 200"));
}

#[tokio::test]
async fn a_client_that_never_reads_its_answer_is_dropped() {
    let shop = Shop::open().await;
    let image = large_image(&shop).await;
    let server = Server::with(&shop, |options| options.answer_timeout = SHORT).await;
    let mut stream = server.ask(&format!("GET {image}"), "accept: */*").await;
    assert!(next_header(&mut stream).await.starts_with("HTTP/1.1 200"));
    server.shut_down().await;
    assert!(until_closed(stream).await.len() < IMAGE_SIZE);
}

#[tokio::test]
async fn a_steady_download_outlasts_every_deadline() {
    let shop = Shop::open().await;
    let image = large_image(&shop).await;
    let server = Server::with(&shop, |options| {
        options.header_timeout = SHORT;
        options.answer_timeout = SHORT;
        options.idle_timeout = SHORT;
    })
    .await;
    let mut stream = server.ask(&format!("GET {image}"), "accept: */*").await;
    next_header(&mut stream).await;
    // Too slowly to empty a third of the queue that Linux would keep unasked.
    let mut piece = vec![0; 64 * 1024];
    for _ in 0..25 {
        sleep(SHORT / 10).await;
        stream.read_exact(&mut piece).await.unwrap();
    }
    assert_eq!(until_closed(stream).await.len(), IMAGE_SIZE - 25 * piece.len());
}

#[tokio::test]
async fn a_slow_answer_is_not_held_against_its_client_and_a_shutdown_waits_for_it_alone() {
    let shop = Shop::club().await;
    let billing = Receiver::answering(None).await;
    shop.patch("/api/settings", json!({"billing_url": billing.url})).await.ok();
    let activation = format!("POST /api/orders/{}/activate", id(&shop.order("a", json!({})).await));
    let hasty = Server::with(&shop, |options| {
        options.header_timeout = SHORT;
        options.answer_timeout = SHORT;
        options.idle_timeout = SHORT;
    })
    .await;
    let waiting = hasty.ask(&activation, "content-length: 0").await;
    billing.calls(1).await;

    let patient = Server::with(&shop, |_| {}).await;
    let _silent = patient.send("").await;
    let _half = patient.send("GET /hea").await;
    let mut idle = patient.send(HEALTH).await;
    next_answer(&mut idle).await;
    patient.shut_down().await;

    let decline = async {
        sleep(SHORT * 2).await;
        billing.will_answer(402);
    };
    let (answer, ..) = tokio::join!(until_closed(waiting), hasty.shut_down(), decline);
    assert!(answer.starts_with("HTTP/1.1 402"), "{answer}");
}

#[tokio::test]
async fn a_proxy_may_speak_http_2() {
    let shop = Shop::open().await;
    let client = reqwest::Client::builder().no_proxy().tls_certs_only([]).http2_prior_knowledge().build().unwrap();
    let request = client.post(format!("{}/api/cart/apply-promotion", shop.url)).body(spend("50").to_string());
    let answer = request.header("x-module-key", &shop.founded.api_key).send().await.unwrap();
    assert_eq!((answer.version(), answer.status().as_u16()), (reqwest::Version::HTTP_2, 200));
}
