//! The time zone rules: the built-in ones, and a system's that are newer, older or broken.

use std::{fs, path::Path};

use perkline_domain::time::{Moment, ZoneTable};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::{
    commands::{ServerProcess, create_organization, perkline},
    shop::*,
};

impl Caller {
    /// The instant at which a promotion that is given this date starts.
    async fn start_of(&self, date: &str) -> Value {
        self.create("/api/promotions", off_cart("1").with(json!({"starts_at": date}))).await["starts_at"].clone()
    }

    async fn move_to(&self, zone: &str) {
        self.patch("/api/settings", json!({"time_zone": zone})).await.ok();
    }
}

/// A zone in the TZif format of RFC 8536, that is always so many hours behind UTC.
fn always_behind(hours: i32) -> Vec<u8> {
    let mut block = b"TZif2".to_vec();
    block.extend([0; 15]);
    // Of indicators, leap seconds and changes there are none. There is one offset, with a name of four bytes.
    block.extend([0, 0, 0, 0, 1, 4].into_iter().flat_map(u32::to_be_bytes));
    block.extend((-hours * 3600).to_be_bytes());
    block.extend(b"\0\0ABC\0");
    [&block[..], &block[..], format!("\nABC{hours}\n").as_bytes()].concat()
}

/// A system's folder, with only Vancouver and one more name for it.
fn zone_folder(version: &str, vancouver: &[u8]) -> TempDir {
    let folder = TempDir::new().unwrap();
    let source = format!("# version {version}\nL America/Vancouver Canada/Pacific\n");
    fs::write(folder.path().join("tzdata.zi"), source).unwrap();
    fs::create_dir(folder.path().join("America")).unwrap();
    fs::write(folder.path().join("America/Vancouver"), vancouver).unwrap();
    folder
}

/// A server of a shop in Vancouver, and its owner with both a key and a session.
async fn serve_with(database: &Database, folder: &Path) -> (ServerProcess, Caller) {
    let founded: Value =
        serde_json::from_slice(&create_organization(database, "shop", "America/Vancouver").stdout).unwrap();
    let mut command = perkline(database);
    command.env("TZDIR", folder);
    let server = ServerProcess::start_as(command, &["--metrics-token", "token"], "Time zone rules");
    let owner = server.caller(text(&founded["api_key"]));
    let signed_in = owner.sign_in(text(&founded["admin_email"]), text(&founded["admin_password"])).await;
    let cookie = signed_in.header("set-cookie").split(';').next().unwrap();
    let owner = owner.with("cookie", cookie).with("origin", &owner.url);
    (server, owner)
}

fn rules_in_use(database: &Database, folder: &Path) -> Value {
    let output = perkline(database).env("TZDIR", folder).args(["time-zones", "--json"]).output().unwrap();
    serde_json::from_slice(&output.stdout).unwrap()
}

#[tokio::test]
async fn a_day_starts_by_the_rules_that_changed_in_2026() {
    let shop = Shop::open().await;
    for (zone, date, start) in [
        ("America/Vancouver", "2027-01-05", "2027-01-05T07:00:00Z"),
        ("America/Vancouver", "2026-01-05", "2026-01-05T08:00:00Z"),
        ("Canada/Pacific", "2027-01-05", "2027-01-05T07:00:00Z"),
        ("America/Edmonton", "2027-01-05", "2027-01-05T06:00:00Z"),
        ("America/Inuvik", "2027-01-05", "2027-01-05T06:00:00Z"),
        ("America/Winnipeg", "2027-01-05", "2027-01-05T05:00:00Z"),
        ("America/Havana", "2027-01-05", "2027-01-05T04:00:00Z"),
        ("Africa/Casablanca", "2027-01-05", "2027-01-05T00:00:00Z"),
        ("Europe/Chisinau", "2026-03-29T02:30", "2026-03-29T00:30:00Z"),
        ("Europe/London", "2027-03-28T01:30", "2027-03-28T01:00:00Z"),
        ("Europe/London", "2027-10-31T01:30", "2027-10-31T00:30:00Z"),
        ("America/Nuuk", "2023-10-28T23:00", "2023-10-29T01:00:00Z"),
        ("America/Los_Angeles", "2027-01-05", "2027-01-05T08:00:00Z"),
        ("Europe/London", "9998-07-01", "9998-06-30T23:00:00Z"),
    ] {
        shop.move_to(zone).await;
        assert_eq!(shop.start_of(date).await, start, "{zone}");
    }
    for unknown in ["Factory", "america/vancouver", "../UTC", ""] {
        shop.patch("/api/settings", json!({"time_zone": unknown})).await.invalid("time_zone", "IANA");
    }
}

#[tokio::test]
async fn opening_hours_reports_and_renewals_keep_vancouvers_clocks() {
    let shop = Shop::club().await;
    shop.move_to("America/Vancouver").await;
    shop.set_clock("2026-10-05T07:30:00Z");
    let subscription = shop.subscribe("a", json!({})).await;
    let renewed = shop.get(&subscription).await.ok();
    assert!(renewed.to_string().contains("2026-11-05T07:30:0"), "{renewed}");
    shop.act(&subscription, "cancel").await.ok();

    shop.set_clock("2027-01-05T07:30:00Z");
    shop.promote(off_cart("5").with(json!({"schedule": {"from": "00:00", "to": "01:00"}}))).await;
    shop.checkout("1", spend("50")).await.ok();
    let report = shop.get("/api/ledger/report?days=2").await.ok();
    assert_eq!(column(&report["days"], "date"), json!(["2027-01-04", "2027-01-05"]));
    assert_eq!(column(&report["days"], "discount"), json!(["0.00", "5.00"]));
}

#[tokio::test]
async fn newer_system_rules_are_used_by_the_server_and_sent_to_the_browser() {
    let database = Database::new().await;
    let folder = zone_folder("2999a", &always_behind(3));
    let (server, owner) = serve_with(&database, folder.path()).await;
    assert!(server.printed.contains("Time zone rules: 2999a, from"), "{}", server.printed);
    assert_eq!(owner.start_of("2027-01-05").await, "2027-01-05T03:00:00Z");

    let page = owner.call("settings", json!({})).await.ok();
    let table: ZoneTable = serde_json::from_value(page[0]["zone"].clone()).unwrap();
    assert_eq!(json!("2027-01-05".parse::<Moment>().unwrap().start(&&table)), "2027-01-05T03:00:00Z");
    assert_eq!(page[3], "2999a");
    let metrics = Caller::new(owner.url.clone()).with("authorization", "Bearer token").get("/metrics").await;
    assert!(metrics.text.contains("perkline_time_zone_data_info{version=\"2999a\"} 1"), "{}", metrics.text);

    // One has no file of its own but is linked, and the folder lacks the other.
    for (zone, start) in [("Canada/Pacific", "2027-01-05T03:00:00Z"), ("Europe/Warsaw", "2027-01-04T23:00:00Z")] {
        owner.move_to(zone).await;
        assert_eq!(owner.start_of("2027-01-05").await, start, "{zone}");
    }
}

#[tokio::test]
async fn older_or_broken_system_rules_leave_the_built_in_ones_in_use() {
    let whole = always_behind(3);
    for (version, vancouver, warning) in [
        ("2025b", &whole[..], None),
        ("2999a", &whole[..60], Some("America/Vancouver is damaged")),
        ("unknown", &whole[..], Some("gives a version")),
    ] {
        let database = Database::new().await;
        let folder = zone_folder(version, vancouver);
        let (mut server, owner) = serve_with(&database, folder.path()).await;
        assert_eq!(owner.start_of("2027-01-05").await, "2027-01-05T07:00:00Z", "{version}");
        assert!(server.printed.contains(", built in."), "{}", server.printed);
        let log = server.follow_log();
        drop(server);
        let log = log.join().unwrap();
        assert!(warning.map_or(!log.contains("time zone"), |words| log.contains(words)), "{log}");
    }
}

#[tokio::test]
async fn the_command_says_which_rules_are_in_use_and_why() {
    let database = Database::new().await;
    let folder = zone_folder("2999a", &always_behind(3));
    let newer = rules_in_use(&database, folder.path());
    assert_eq!((&newer["version"], &newer["folder"]), (&json!("2999a"), &json!(folder.path())));

    fs::remove_file(folder.path().join("tzdata.zi")).unwrap();
    fs::write(folder.path().join("+VERSION"), "2999b\n").unwrap();
    assert_eq!(rules_in_use(&database, folder.path())["version"], "2999b");

    fs::remove_dir_all(folder.path().join("America")).unwrap();
    for (path, words) in [(folder.path().into(), "it has no zones"), (folder.path().join("gone"), "cannot be read")] {
        let refused = rules_in_use(&database, &path);
        assert_eq!(refused["version"], refused["built_in_version"]);
        assert!(text(&refused["warning"]).contains(words), "{refused}");
    }
}
