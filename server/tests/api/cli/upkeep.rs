//! Backups, moving to PostgreSQL, and checking counters.

use serde_json::json;

use super::*;
use crate::{club::*, commands::ServerProcess, released::database::assert_whole};

/// Written by the first release. Never rewrite it: add another beside it.
const FIRST_RELEASE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/releases/0.1.0");

impl Shop {
    /// It has a row in most tables. Gives the path of an image.
    async fn furnish(&self) -> String {
        self.code_for(off_cart("10%").with(json!({"max_uses": 3})), json!({"code": "TEN"})).await;
        self.checkout("1", typed("TEN").with(json!({"customerId": "żółć"}))).await.ok();
        self.step("add-code", "TEN", "b").await.ok();
        self.subscribe("a", with_code("TEN")).await;
        let offer = format!(
            "/api/offers/{}",
            id(&self.create("/api/offers", json!({"name": "Tea", "description": "A cup", "value": "Free"})).await)
        );
        format!("{offer}/images/{}/serve", id(&self.attach(&offer, "tea.png").await))
    }
}

async fn everything_read(caller: &Caller, image: &str) -> Vec<String> {
    let mut read = vec![caller.get(image).await.text];
    for list in
        ["promotions", "codes", "ledger", "ledger/orders/1", "subscriptions", "charges", "offers", "events", "api-keys"]
    {
        read.push(caller.get(&format!("/api/{list}")).await.ok().to_string());
    }
    read
}

/// Serves a copy of a furnished shop, which must read the same and go on from where that was.
async fn assert_same(copy: &Shell, shop: &Shop, image: &str) {
    let server = ServerProcess::start(&copy.0, &[], "running at");
    let owner = server.caller(&shop.founded.api_key);
    assert_eq!(everything_read(&owner, image).await, everything_read(shop, image).await);
    owner.sign_in(&shop.founded.admin_email, &shop.founded.admin_password).await.ok();
    owner.checkout("2", typed("TEN")).await.ok();
    owner.checkout("3", typed("TEN")).await.problem(422, "usage_limit_reached");
    copy.run("check").await.ok();
}

#[tokio::test]
async fn a_backup_of_a_running_shop_restores_whole_and_only_into_an_empty_database() {
    let shop = Shop::club().await;
    let image = shop.furnish().await;
    let shell = Shell::beside(&shop);
    assert_eq!(shell.run("backup shop.backup --json").await.json()["images"], 1);
    shell.run("backup shop.backup").await.fails(5, "exists already");
    shell.run("restore shop.backup").await.fails(5, "already has an organization");

    let copy = Shell(Database::new().await.into());
    let file = shell.path("shop.backup");
    let whole = std::fs::read(&file).unwrap();
    for (content, words) in
        [(&whole[..whole.len() / 2], "file: "), (b"name,email", "another kind of file"), (b"", "another kind")]
    {
        std::fs::write(copy.path("broken"), content).unwrap();
        copy.run("restore broken").await.fails(3, words);
    }
    assert!(copy.run(&format!("restore {}", file.display())).await.ok().contains("1 organization"));
    assert_eq!(std::fs::read(&file).unwrap(), whole);
    assert_same(&copy, &shop, &image).await;
}

#[tokio::test]
async fn a_backup_says_so_when_it_lacks_an_image() {
    let shop = Shop::club().await;
    shop.furnish().await;
    Shell::beside(&shop).run("backup shop.backup --file-store elsewhere").await.fails(6, "lacks 1 image");
}

#[tokio::test]
async fn everything_moves_from_sqlite_to_postgresql_and_no_other_way() {
    let shop = Shop::club().await;
    let image = shop.furnish().await;
    let target = Shell(Database::new().await.into());
    let Some(url) = target.0.url.clone() else {
        Shell::beside(&shop).run("migrate-database --to sqlite:other.db").await.fails(3, "must start with postgres://");
        return;
    };
    Shell::beside(&shop).run(&format!("migrate-database --to {url}")).await.fails(3, "must not be PostgreSQL");
    Shell::beside(&shop).run("backup shop.backup").await.ok();
    target.run(&format!("restore --database-url= {}", Shell::beside(&shop).path("shop.backup").display())).await.ok();
    target.run(&format!("migrate-database --database-url= --to {url}")).await.ok();
    target.run(&format!("migrate-database --database-url= --to {url}")).await.fails(5, "already has an organization");
    assert_same(&target, &shop, &image).await;
}

/// Only PostgreSQL can be moved to, so on SQLite the note is written as a move writes it.
async fn moved_shop() -> (Shell, Database) {
    let old = Shell(Database { folder: tempfile::TempDir::new().unwrap(), url: None }.into());
    assert!(create_organization(&old.0, "shop", "UTC").status.success());
    let new = Database::new().await;
    match &new.url {
        Some(url) => drop(old.run(&format!("migrate-database --to {url}?application_name=hidden")).await.ok()),
        None => std::fs::write(old.path("perkline.db.moved"), "Moved to postgres://db/shop on 2027-01-05.").unwrap(),
    }
    (old, new)
}

#[tokio::test]
async fn every_command_that_opens_a_moved_file_says_so() {
    let (old, _new) = moved_shop().await;
    let by_url = format!("check --data-dir elsewhere --database-url sqlite:{}", old.path("perkline.db").display());
    for line in ["backup old.backup", "check", "promo list", "operator reset-password --email a@shop.example", &by_url]
    {
        let finished = old.run(line).await;
        assert!(finished.error.contains("Moved to postgres://"), "{finished:?}");
        assert!(!finished.error.contains(['@', '?']), "a password may be in either place: {finished:?}");
        finished.fails(0, "perkline.db is an old copy");
    }
    let warning: Value = serde_json::from_str(&old.run("check --json").await.error).unwrap();
    assert_eq!(warning["code"], "moved");

    let mut server = ServerProcess::start(&old.0, &["--log-format", "json"], "running at");
    let log = server.follow_log();
    drop(server);
    let line: Value = serde_json::from_str(log.join().unwrap().lines().next().unwrap()).unwrap();
    assert!(text(&line["message"]).contains("is an old copy"), "{line}");
}

#[tokio::test]
async fn a_moved_files_mark_stays_out_of_a_restore_and_can_be_taken_off() {
    let (old, _new) = moved_shop().await;
    old.run("backup old.backup").await.fails(0, "is an old copy");
    old.run("restore old.backup --data-dir elsewhere").await.ok();
    old.run("check --data-dir elsewhere").await.ok();

    let note = std::fs::read(old.path("perkline.db.moved")).unwrap();
    std::fs::remove_file(old.path("perkline.db.moved")).unwrap();
    old.run("check").await.ok();

    // A note that has outlived its file says nothing of the one that takes its place.
    std::fs::write(old.path("perkline.db.moved"), note).unwrap();
    std::fs::remove_file(old.path("perkline.db")).unwrap();
    old.run("restore old.backup").await.ok();
    old.run("check").await.ok();
}

#[tokio::test]
async fn check_names_each_counter_that_has_drifted() {
    let shop = Shop::club().await;
    shop.furnish().await;
    shop.create("/api/codes", json!({"name": "Pool", "amount": 0})).await;
    shop.revert("1").await;
    let promotion = id(&shop.get("/api/promotions").await.ok()["items"][0]);
    shop.put(&format!("/api/promotions/{promotion}"), json!({"max_uses": 10})).await.ok();
    let shell = Shell::beside(&shop);
    assert_eq!(shell.run("check").await.ok(), "Every counter agrees with the ledger.\n");
    for drift in [
        "update promotion_counters set uses = uses + 1, spent = 7",
        "update codes set used = 5 where kind = 'static'",
        "update codes set generated = 6 where kind = 'dynamic'",
        "update code_strings set used = 0, held = 3 where code = 'TEN'",
        "update offers set image_count = 2",
    ] {
        shop.database.execute(drift).await;
    }
    let found: Value = serde_json::from_str(&shell.run("check --json").await.fails(8, "7 differences")).unwrap();
    let [counters, stored, recomputed] =
        ["counter", "stored", "recomputed"].map(|field| column(&found["differences"], field));
    let names =
        ["promotion.uses", "promotion.spent", "code.used", "pool.size", "string.used", "string.held", "offer.images"];
    assert_eq!(
        (counters, stored, recomputed),
        (json!(names), json!([2, 7, 5, 6, 0, 3, 2]), json!([1, 250, 1, 0, 1, 1, 1]))
    );
}

#[tokio::test]
async fn a_database_from_a_later_release_is_refused_untouched() {
    let shell = Shell::alone().await;
    let newer = "insert into _sqlx_migrations (version, description, success, checksum, execution_time)
                 select 9999, 'later', success, checksum, 0 from _sqlx_migrations where version = 1";
    shell.run("backup before").await.ok();
    shell.0.execute(newer).await;
    for line in ["serve --listen 127.0.0.1:0", "check", "promo list"] {
        shell.run(line).await.fails(1, "from a newer Perkline");
    }
    shell.0.execute("delete from _sqlx_migrations where version = 9999").await;
    let [before, after] = ["restore before --data-dir again --database-url= --json", "backup after --json"];
    assert_eq!(shell.run(before).await.json(), shell.run(after).await.json());
}

/// `expected.json` has the key, and what each path answered then.
#[tokio::test]
async fn the_first_releases_database_opens_whole() {
    let expected: Value =
        serde_json::from_slice(&std::fs::read(format!("{FIRST_RELEASE}/expected.json")).unwrap()).unwrap();
    let shell = Shell(Database::new().await.into());
    let mut packed = flate2::read::GzDecoder::new(std::fs::File::open(format!("{FIRST_RELEASE}/backup.gz")).unwrap());
    // A backup is a database too, so SQLite opens it as it is.
    let name = if shell.0.url.is_some() { "backup" } else { "perkline.db" };
    std::io::copy(&mut packed, &mut std::fs::File::create(shell.path(name)).unwrap()).unwrap();
    if shell.0.url.is_some() {
        shell.run("restore backup").await.ok();
    }
    shell.run("check").await.ok();
    let shop = Shop::resume(shell.0.clone(), &expected).await;
    assert_whole(&shop, &expected).await;
}
