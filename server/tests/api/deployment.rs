//! The Compose file, the systemd unit and the manual, held to the binary and to each other.

use std::process::Command;

use perkline::Network;

use crate::shop::*;

const COMPOSE: &str = include_str!("../../../compose.yaml");
const DOCKERFILE: &str = include_str!("../../../Dockerfile");
const MANUAL: &str = include_str!("../../../docs/operations.md");
const UNIT: &str = include_str!("../../../deploy/perkline.service");
const CONTROL_SCRIPT: &str = include_str!("../../../deploy/perklinectl");

/// The variables that `perkline serve` reads, by its own help.
fn settings() -> Vec<String> {
    let help = Command::new(env!("CARGO_BIN_EXE_perkline")).env_clear().args(["serve", "--help"]).output().unwrap();
    let help = String::from_utf8(help.stdout).unwrap();
    let names = help.split("[env:").skip(1).filter_map(|rest| rest.trim_start().split(['=', ']']).next());
    let names: Vec<String> = names.map(String::from).collect();
    assert!(["PERKLINE_SMTP_URL", "DATABASE_URL"].iter().all(|known| names.contains(&known.to_string())), "{help}");
    names
}

async fn sign_in_status(public_url: &str, origin: &str, host: &str) -> u16 {
    let shop = Shop::behind(Network { public_url: public_url.parse().ok(), ..Network::default() }).await;
    let browser = shop.anonymous().with("origin", origin).with("host", host);
    browser.sign_in(&shop.founded.admin_email, &shop.founded.admin_password).await.status
}

#[test]
fn compose_passes_on_every_setting_that_the_image_does_not_fix() {
    let is_passed_on = |name: &str| COMPOSE.lines().any(|line| line.trim_start().starts_with(&format!("{name}:")));
    let mut forgotten = settings();
    forgotten.retain(|name| !is_passed_on(name) && !DOCKERFILE.contains(&format!(" {name}=")));
    assert!(forgotten.is_empty(), "add these to the environment in compose.yaml: {forgotten:?}");
}

#[test]
fn the_manual_lists_every_setting() {
    let mut forgotten = settings();
    forgotten.retain(|name| !MANUAL.contains(&format!("`{name}`")));
    assert!(forgotten.is_empty(), "add these to docs/operations.md: {forgotten:?}");
}

#[test]
fn commands_under_systemd_have_the_units_user_and_settings() {
    let shared = ["User=", "Environment=", "EnvironmentFile=", "UMask="];
    let lines: Vec<&str> = UNIT.lines().filter(|line| shared.iter().any(|key| line.starts_with(key))).collect();
    assert!(lines.len() >= shared.len());
    for line in lines {
        assert!(CONTROL_SCRIPT.contains(&format!("--property={line} ")), "deploy/perklinectl lacks {line}");
    }
}

#[tokio::test]
async fn a_public_url_on_this_machine_admits_a_sign_in_under_its_other_names() {
    for (public_url, host) in [
        ("http://127.0.0.1:3000", "localhost:3000"),
        ("http://localhost:3000", "127.0.0.1:3000"),
        ("http://localhost:3000", "[::1]:3000"),
        ("http://localhost:3000", "localhost:8080"),
    ] {
        assert_eq!(sign_in_status(public_url, &format!("http://{host}"), host).await, 200, "{host}");
    }
}

#[tokio::test]
async fn a_public_url_may_spell_out_its_port() {
    assert_eq!(sign_in_status("https://Shop.example:443", "https://shop.example", "perkline:3000").await, 200);
}

#[tokio::test]
async fn a_public_url_admits_no_other_site() {
    for (public_url, origin, host) in [
        ("http://localhost:3000", "http://localhost:8080", "localhost:3000"),
        ("http://localhost:3000", "http://elsewhere.example:3000", "elsewhere.example:3000"),
        ("http://localhost:3000", "https://localhost:3000", "localhost:3000"),
        ("https://shop.example", "https://localhost:3000", "localhost:3000"),
        ("https://shop.example", "https://shop.example:8443", "shop.example:8443"),
    ] {
        assert_eq!(sign_in_status(public_url, origin, host).await, 403, "{origin}");
    }
}
