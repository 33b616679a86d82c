//! The binary itself.

use std::{
    io::{BufRead, BufReader},
    process::{Child, Command, Output, Stdio},
};

use serde_json::Value;

use crate::shop::*;

pub fn perkline(database: &Database) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_perkline"));
    command
        .env_clear()
        .env("PERKLINE_DATA_DIR", database.folder.path())
        .envs(database.url.iter().map(|url| ("DATABASE_URL", url)));
    command
}

pub fn create_organization(database: &Database, slug: &str, time_zone: &str) -> Output {
    let flags = [
        "--name",
        "Shop",
        "--slug",
        slug,
        "--currency",
        "GBP",
        "--time-zone",
        time_zone,
        "--admin-email",
        "a@shop.example",
    ];
    perkline(database).args(["org", "create", "--json"]).args(flags).output().unwrap()
}

/// `perkline serve`, which is killed when this is dropped.
pub struct ServerProcess {
    process: Child,
    pub printed: String,
}

impl ServerProcess {
    /// Starts the server, and reads what it prints up to a line with `last_words`.
    pub fn start(database: &Database, flags: &[&str], last_words: &str) -> Self {
        Self::start_as(perkline(database), flags, last_words)
    }

    /// The same, for a [`perkline`] that has been given more variables.
    pub fn start_as(mut serve: Command, flags: &[&str], last_words: &str) -> Self {
        serve
            .arg("serve")
            .args(flags)
            .env("PERKLINE_LISTEN", "127.0.0.1:0")
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        let mut running = Self { process: serve.spawn().unwrap(), printed: String::new() };
        let mut output = BufReader::new(running.process.stdout.as_mut().unwrap());
        while !running.printed.contains(last_words) {
            assert_ne!(output.read_line(&mut running.printed).unwrap(), 0, "{}", running.printed);
        }
        running
    }

    /// All that it logs, once it has stopped.
    pub fn follow_log(&mut self) -> std::thread::JoinHandle<String> {
        let log = self.process.stderr.take().unwrap();
        std::thread::spawn(move || std::io::read_to_string(log).unwrap())
    }

    pub fn word_after(&self, label: &str) -> &str {
        self.printed.split(label).nth(1).unwrap().split_whitespace().next().unwrap()
    }

    pub fn caller(&self, key: &str) -> Caller {
        Caller::new(self.word_after("running at").trim_end_matches("/admin").into()).with("x-module-key", key)
    }
}

impl Drop for ServerProcess {
    fn drop(&mut self) {
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}

#[tokio::test]
async fn an_empty_server_says_how_to_begin_and_takes_a_new_organization_at_once() {
    let database = Database::new().await;
    let mut server = ServerProcess::start(&database, &["--log-format", "json"], "--admin-email");
    assert!(server.printed.contains("perkline org create"));

    let founded: Value =
        serde_json::from_slice(&create_organization(&database, "shop", "Europe/London").stdout).unwrap();
    let fields: Vec<&String> = founded.as_object().unwrap().keys().collect();
    assert_eq!(fields, ["admin_email", "admin_password", "api_key", "organization_id", "slug", "tenant_id"]);
    let owner = server.caller(text(&founded["api_key"]));
    owner.promote(off_cart("1")).await;
    owner.get("/api/promotions/not-an-id").await.expect(404);

    Command::new("sh").args(["-c", &format!("kill -TERM {}", server.process.id())]).status().unwrap();
    let log = std::io::read_to_string(server.process.stderr.take().unwrap()).unwrap();
    assert!(server.process.wait().unwrap().success());
    let (migrating, lines): (Vec<_>, Vec<_>) = log.lines().partition(|line| line.contains("migrating the database"));
    assert_eq!(migrating.len(), usize::from(database.url.is_some()));
    let lines: Value = lines.iter().map(|line| serde_json::from_str::<Value>(line).unwrap()).collect();
    assert_eq!(column(&lines, "message"), serde_json::json!(["refused", "stopped"]));
    assert_eq!(lines[0]["route"], "/api/promotions/{id}");
}

#[tokio::test]
async fn a_bad_organization_is_refused_by_name() {
    let database = Database::new().await;
    assert!(create_organization(&database, "shop", "UTC").status.success());
    for (slug, zone, words) in
        [("shop", "UTC", "slug: is taken"), ("My Shop", "UTC", "slug: must"), ("new", "London", "time_zone")]
    {
        let output = create_organization(&database, slug, zone);
        assert!(!output.status.success() && String::from_utf8_lossy(&output.stderr).contains(words), "{output:?}");
    }
}

#[tokio::test]
async fn the_demo_is_made_once_and_its_printed_sign_in_always_works() {
    let database = Database::new().await;
    let start = async || {
        let server = ServerProcess::start(&database, &["--demo"], "API key");
        let owner = server.caller(server.word_after("API key:"));
        owner.sign_in(server.word_after("E-mail:"), server.word_after("Password:")).await.ok();
        (owner.get("/api/promotions").await.ok()["total"].clone(), server.word_after("Password:").to_owned())
    };
    let first = start().await;
    assert_eq!(start().await, first);
    std::fs::remove_file(database.folder.path().join("demo.json")).unwrap();
    let renewed = start().await;
    assert!(renewed.0 == first.0 && renewed.1 != first.1);
}
