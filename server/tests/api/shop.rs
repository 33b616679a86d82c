//! A fresh server, database and organization for each test.

use std::{net::Ipv4Addr, ops::Deref, sync::Arc};

use perkline::Network;
use perkline_service::{
    Clock, Location, Service,
    files::FileStore,
    organization::{Founded, NewOrganization},
    outbound::{Mailer, Outbound, choose_cryptography},
};
use reqwest::{Method, header::HeaderMap};
use serde_json::{Value, json};
use sqlx::{AssertSqlSafe, Connection};
use tempfile::TempDir;
use tokio::net::TcpListener;
use uuid::Uuid;

pub struct Database {
    pub folder: TempDir,
    pub url: Option<String>,
}

impl Database {
    pub async fn new() -> Self {
        crate::query_plans::log_statements_if_asked();
        let mut database = Self { folder: TempDir::new().unwrap(), url: None };
        if let Ok(server) = std::env::var("PERKLINE_TEST_POSTGRES") {
            let name = format!("test_{}", Uuid::now_v7().simple());
            let mut admin = sqlx::PgConnection::connect(&format!("{server}/postgres")).await.unwrap();
            sqlx::query(AssertSqlSafe(format!("create database {name}"))).execute(&mut admin).await.unwrap();
            database.url = Some(format!("{server}/{name}"));
        }
        database
    }

    /// Changes the data behind the service's back.
    pub async fn execute(&self, statement: &'static str) {
        match &self.url {
            Some(url) => drop(
                sqlx::query(statement).execute(&mut sqlx::PgConnection::connect(url).await.unwrap()).await.unwrap(),
            ),
            None => {
                let url = format!("sqlite:{}", self.folder.path().join("perkline.db").display());
                sqlx::query(statement)
                    .execute(&mut sqlx::SqliteConnection::connect(&url).await.unwrap())
                    .await
                    .unwrap();
            }
        }
    }

    pub async fn number(&self, query: &'static str) -> i64 {
        match &self.url {
            Some(url) => {
                sqlx::query_scalar(query).fetch_one(&mut sqlx::PgConnection::connect(url).await.unwrap()).await.unwrap()
            }
            None => {
                let url = format!("sqlite:{}", self.folder.path().join("perkline.db").display());
                let mut connection = sqlx::SqliteConnection::connect(&url).await.unwrap();
                sqlx::query_scalar(query).fetch_one(&mut connection).await.unwrap()
            }
        }
    }

    /// How many PostgreSQL has broken up. SQLite has one writer, and so none.
    pub async fn deadlocks(&self) -> i64 {
        let Some(url) = &self.url else { return 0 };
        let count = sqlx::query_scalar("select deadlocks from pg_stat_database where datname = current_database()");
        count.fetch_one(&mut sqlx::PgConnection::connect(url).await.unwrap()).await.unwrap()
    }

    pub fn location(&self) -> Location {
        self.url.clone().map_or(Location::Folder(self.folder.path().into()), Location::Url)
    }
}

/// It calls the API with a key that has every scope.
pub struct Shop {
    pub service: Service,
    pub clock: Clock,
    pub founded: Founded,
    pub database: Arc<Database>,
    owner: Caller,
}

impl Shop {
    pub async fn open() -> Self {
        Self::behind(Network::default()).await
    }

    pub async fn behind(network: Network) -> Self {
        Self::set_up(network, on_loopback()).await
    }

    pub async fn with_outbound(outbound: Outbound) -> Self {
        Self::set_up(Network::default(), outbound).await
    }

    pub async fn mailing(mailer: Mailer) -> Self {
        Self::with_outbound(Outbound { mailer: Some(mailer), ..on_loopback() }).await
    }

    async fn set_up(network: Network, outbound: Outbound) -> Self {
        let database = Arc::new(Database::new().await);
        let clock = Clock::default();
        let (service, url) = start(&database, &clock, network, outbound).await;
        let founded = found(&service, "shop").await;
        Self { owner: Caller::new(url).with("x-module-key", &founded.api_key), service, clock, founded, database }
    }

    /// A shop that is in the database already. `kept` has what it was `founded` with, and the time `at` which to go on.
    pub async fn resume(database: Arc<Database>, kept: &Value) -> Self {
        let clock = Clock::default();
        let founded = serde_json::from_value::<Founded>(kept["founded"].clone()).unwrap();
        clock.advance(text(&kept["at"]).parse::<chrono::DateTime<chrono::Utc>>().unwrap() - clock.now());
        let (service, url) = start(&database, &clock, Network::default(), Outbound::default()).await;
        Self { owner: Caller::new(url).with("x-module-key", &founded.api_key), service, clock, founded, database }
    }

    /// The same shop on a second server.
    pub async fn second_node(&self) -> Self {
        let (service, url) = start(&self.database, &self.clock, Network::default(), on_loopback()).await;
        Self {
            owner: Caller { url, ..self.owner.clone() },
            service,
            clock: self.clock.clone(),
            founded: self.founded.clone(),
            database: self.database.clone(),
        }
    }

    /// The owner of another organization on the same server.
    pub async fn neighbour(&self) -> Caller {
        self.anonymous().with("x-module-key", &found(&self.service, "neighbour").await.api_key)
    }

    /// The owner of yet another, with both their key and their session.
    pub async fn signed_in_neighbour(&self) -> Caller {
        let slug = Uuid::now_v7().simple().to_string();
        let founded = found_for(&self.service, &slug, &format!("{slug}@shop.example")).await;
        self.browser(&founded.admin_email, &founded.admin_password).await.with("x-module-key", &founded.api_key)
    }

    pub fn anonymous(&self) -> Caller {
        Caller { headers: HeaderMap::new(), ..self.owner.clone() }
    }

    pub async fn key_with(&self, scopes: &[&str]) -> Caller {
        let key = self.create("/api/api-keys", json!({"name": "Test", "scopes": scopes})).await;
        self.anonymous().with("authorization", &format!("Bearer {}", text(&key["key"])))
    }

    /// A new operator's browser, signed in, and their id.
    pub async fn operator(&self, role: &str) -> (Caller, String) {
        let operator =
            self.create("/api/operators", json!({"email": format!("{role}@team.example"), "role": role})).await;
        (self.browser(text(&operator["email"]), text(&operator["password"])).await, id(&operator))
    }

    pub async fn browser(&self, email: &str, password: &str) -> Caller {
        let reply = self.anonymous().sign_in(email, password).await;
        self.anonymous().with("cookie", reply.header("set-cookie").split(';').next().unwrap()).with("origin", &self.url)
    }
}

impl Deref for Shop {
    type Target = Caller;

    fn deref(&self) -> &Caller {
        &self.owner
    }
}

fn on_loopback() -> Outbound {
    Outbound { allow_private_targets: true, patience: std::time::Duration::from_secs(5), ..Outbound::default() }
}

async fn start(database: &Database, clock: &Clock, network: Network, outbound: Outbound) -> (Service, String) {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    let service = Service::open(&database.location(), clock.clone())
        .await
        .unwrap()
        .with_files(FileStore::folder(database.folder.path().join("files")))
        .with_outbound(Outbound { site: url.clone(), ..outbound });
    tokio::spawn(perkline::serve(listener, service.clone(), network, std::future::pending()));
    (service, url)
}

async fn found(service: &Service, slug: &str) -> Founded {
    found_for(service, slug, "owner@shop.example").await
}

async fn found_for(service: &Service, slug: &str, admin_email: &str) -> Founded {
    let new = NewOrganization {
        name: slug.into(),
        slug: slug.into(),
        currency: "GBP".parse().unwrap(),
        time_zone: "Europe/London".into(),
        admin_email: admin_email.into(),
    };
    service.create_organization(new).await.unwrap()
}

#[derive(Clone)]
pub struct Caller {
    pub url: String,
    client: reqwest::Client,
    headers: HeaderMap,
}

impl Caller {
    pub fn new(url: String) -> Self {
        choose_cryptography();
        let plain = reqwest::Client::builder().no_proxy().tls_certs_only([]);
        let client = plain.redirect(reqwest::redirect::Policy::none()).build().unwrap();
        Self { url, client, headers: HeaderMap::new() }
    }

    pub fn with(&self, header: &'static str, value: &str) -> Self {
        let mut caller = self.clone();
        caller.headers.insert(header, value.parse().unwrap());
        caller
    }

    pub fn without(&self, header: &str) -> Self {
        let mut caller = self.clone();
        caller.headers.remove(header);
        caller
    }

    pub async fn send(&self, method: Method, path: &str, body: impl Into<reqwest::Body>) -> Reply {
        let request = self.client.request(method, format!("{}{path}", self.url)).headers(self.headers.clone());
        let response = request.body(body).send().await.unwrap();
        let status = response.status().as_u16();
        let headers = response.headers().clone();
        let text = String::from_utf8_lossy(&response.bytes().await.unwrap()).into_owned();
        Reply { status, headers, body: serde_json::from_str(&text).unwrap_or_default(), text }
    }

    pub async fn get(&self, path: &str) -> Reply {
        self.send(Method::GET, path, "").await
    }

    pub async fn post(&self, path: &str, body: Value) -> Reply {
        self.send(Method::POST, path, body.to_string()).await
    }

    /// One of the console's server functions.
    pub async fn call(&self, name: &str, arguments: Value) -> Reply {
        self.post(&format!("/rpc/{name}"), arguments).await
    }

    pub async fn put(&self, path: &str, body: Value) -> Reply {
        self.send(Method::PUT, path, body.to_string()).await
    }

    pub async fn patch(&self, path: &str, body: Value) -> Reply {
        self.send(Method::PATCH, path, body.to_string()).await
    }

    pub async fn delete(&self, path: &str) -> Reply {
        self.send(Method::DELETE, path, "").await
    }

    pub async fn create(&self, path: &str, body: Value) -> Value {
        self.post(path, body).await.expect(201)
    }

    /// Creates a promotion, and gives its path.
    pub async fn promote(&self, promotion: Value) -> String {
        format!("/api/promotions/{}", id(&self.create("/api/promotions", promotion).await))
    }

    /// Creates a promotion that needs a new code with these fields, and gives the code.
    pub async fn code_for(&self, promotion: Value, code: Value) -> Value {
        let promotion = self.create("/api/promotions", promotion).await;
        self.create("/api/codes", code.with(json!({"promotion_id": promotion["id"]}))).await
    }

    /// Why the cart's first code does not apply, or null if it does.
    pub async fn reason_on(&self, cart: Value) -> Value {
        self.price(cart).await["codes"][0]["reason"].clone()
    }

    pub async fn checkout(&self, order_id: impl ToString, cart: Value) -> Reply {
        self.post("/api/cart/checkout", cart.with(json!({"orderId": order_id.to_string()}))).await
    }

    /// One of the steps that take a code and a customer.
    pub async fn step(&self, step: &str, code: &str, customer: impl ToString) -> Reply {
        self.post(&format!("/api/cart/{step}"), json!({"codeString": code, "customerId": customer.to_string()})).await
    }

    pub async fn revert(&self, order_id: &str) -> Value {
        self.post("/api/cart/revert-usage", json!({"orderId": order_id})).await.ok()
    }

    /// Reads `path` until the answer is as wanted, for what a background job brings about.
    pub async fn eventually(&self, path: &str, wanted: impl Fn(&Value) -> bool) -> Value {
        for _ in 0..6_000 {
            match self.get(path).await.ok() {
                answer if wanted(&answer) => return answer,
                _ => tokio::time::sleep(std::time::Duration::from_millis(20)).await,
            }
        }
        panic!("{path} never became as wanted")
    }

    pub async fn price(&self, cart: Value) -> Value {
        self.post("/api/cart/apply-promotion", cart).await.ok()
    }

    pub async fn discount_on(&self, cart: Value) -> Value {
        self.price(cart).await["totals"]["discount"].clone()
    }

    pub async fn sign_in(&self, email: &str, password: &str) -> Reply {
        let form = serde_urlencoded::to_string([("email", email), ("password", password)]).unwrap();
        self.with("content-type", "application/x-www-form-urlencoded").send(Method::POST, "/rpc/sign-in", form).await
    }
}

#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    pub body: Value,
    pub text: String,
}

impl Reply {
    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).unwrap_or_else(|| panic!("no {name} in {self:?}")).to_str().unwrap()
    }

    #[track_caller]
    pub fn expect(self, status: u16) -> Value {
        assert_eq!(self.status, status, "{}", self.text);
        self.body
    }

    #[track_caller]
    pub fn ok(self) -> Value {
        self.expect(200)
    }

    #[track_caller]
    pub fn problem(self, status: u16, code: &str) -> Value {
        assert_eq!((self.status, &self.body["code"]), (status, &json!(code)), "{}", self.text);
        assert_eq!(self.header("content-type"), "application/problem+json");
        self.body
    }

    /// A 422 that names this field, in a message with these words.
    #[track_caller]
    pub fn invalid(self, field: &str, words: &str) {
        let problem = self.problem(422, "validation_failed");
        let names = |error: &Value| error["field"] == field && text(&error["message"]).contains(words);
        assert!(problem["errors"].as_array().unwrap().iter().any(names), "{problem}");
    }
}

#[track_caller]
pub fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_else(|| panic!("{value} is not text"))
}

pub fn id(record: &Value) -> String {
    text(&record["id"]).into()
}

/// One field of each element of a list.
pub fn column(list: &Value, field: &str) -> Value {
    list.as_array().unwrap().iter().map(|element| element[field].clone()).collect()
}

pub trait With {
    fn with(self, fields: Value) -> Value;
}

impl With for Value {
    fn with(mut self, fields: Value) -> Value {
        self.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
        self
    }
}

pub fn giving(benefit_type: &str, config: Value) -> Value {
    json!({"name": "Sale", "active": true, "tree": {"benefits": [{"benefit_type": benefit_type, "config": config}]}})
}

/// `"10%"` is a percentage and `"10"` a fixed amount.
pub fn off_cart(amount: &str) -> Value {
    let kind = if amount.ends_with('%') { "percentage" } else { "fixed" };
    giving("cart_discount", json!({"discount_type": kind, "value": amount.trim_end_matches('%')}))
}

/// A cart of 50.00 with a code.
pub fn typed(code: &str) -> Value {
    spend("50").with(json!({"codes": [code]}))
}

pub fn path_of(code: &Value) -> String {
    format!("/api/codes/{}", id(code))
}

pub fn spend(amount: &str) -> Value {
    json!({"currency": "GBP", "items": [{"sku": "A", "quantity": 1, "unitPrice": amount}]})
}
