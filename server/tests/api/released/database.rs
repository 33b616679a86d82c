//! What a release stored opens whole, as a database of either kind.

use std::{fs::File, path::Path, sync::Arc};

use serde_json::{Value, json};
use sqlx::{AssertSqlSafe, Connection, PgConnection, SqliteConnection, migrate::Migrator};

use super::from_each_release;
use crate::{club::*, referrals::referred, shop::*};

/// Written by 0.1.0, with the states that migration 0009 has to make sense of.
const TROUBLED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/samples/troubled-0.1.0");
const POSTGRES_MIGRATIONS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../migrations/postgres");

/// Opens the `backup.gz` of a folder as the database that it was, and gives its `expected.json` too.
async fn open(folder: &Path) -> (Shop, Value) {
    let database = Arc::new(Database::new().await);
    // A backup is a SQLite database too.
    let file = database.folder.path().join("perkline.db");
    let mut packed = flate2::read::GzDecoder::new(File::open(folder.join("backup.gz")).unwrap());
    std::io::copy(&mut packed, &mut File::create(&file).unwrap()).unwrap();
    if let Some(url) = &database.url {
        let mut source = SqliteConnection::connect(&format!("sqlite:{}", file.display())).await.unwrap();
        copy_unmigrated(&mut source, &mut PgConnection::connect(url).await.unwrap()).await;
    }
    let expected: Value = serde_json::from_slice(&std::fs::read(folder.join("expected.json")).unwrap()).unwrap();
    (Shop::resume(database, &expected).await, expected)
}

/// `restore` would migrate the backup first, and so never try PostgreSQL's migrations on any rows.
async fn copy_unmigrated(source: &mut SqliteConnection, target: &mut PgConnection) {
    let version = sqlx::query_scalar("select max(version) from _sqlx_migrations");
    let version: i64 = version.fetch_one(&mut *source).await.unwrap();
    Migrator::new(Path::new(POSTGRES_MIGRATIONS)).await.unwrap().run_to(version, &mut *target).await.unwrap();

    // Each table, with the arguments that make a JSON object of one of its rows.
    let tables = "select t.name, group_concat(quote(c.name) || ', '
                      || iif(c.type = 'BLOB', 'nullif(hex(' || c.name || '), '''')', c.name))
                  from sqlite_schema as t, pragma_table_info(t.name) as c
                  where t.type = 'table' and t.name not in ('_sqlx_migrations', 'backup_images') and t.name not like 'sqlite%'
                    and t.name not in ('customer_groups', 'referrers', 'list_totals')
                    and t.name not like 'customer_search%' and t.name not like 'promotion_index%'
                  group by t.rowid order by t.rowid";
    for (table, fields) in sqlx::query_as::<_, (String, String)>(tables).fetch_all(&mut *source).await.unwrap() {
        let rows = AssertSqlSafe(format!("select json_group_array(json_object({fields})) from {table}"));
        let rows: String = sqlx::query_scalar(rows).fetch_one(&mut *source).await.unwrap();
        let insert = format!("insert into {table} select * from json_populate_recordset(null::{table}, $1::json)");
        sqlx::query(AssertSqlSafe(insert)).bind(rows).execute(&mut *target).await.unwrap();
    }
    let skip_ids = "select setval(oid, 1000000) from pg_class where relkind = 'S'";
    sqlx::query(skip_ids).execute(target).await.unwrap();
}

/// Later releases may add fields.
fn has_all(now: &Value, then: &Value) -> bool {
    match (now, then) {
        (Value::Object(now), Value::Object(then)) => {
            then.iter().all(|(field, then)| now.get(field).is_some_and(|now| has_all(now, then)))
        }
        (Value::Array(now), Value::Array(then)) => {
            now.len() == then.len() && now.iter().zip(then).all(|(now, then)| has_all(now, then))
        }
        _ => now == then,
    }
}

/// `expected` has what each path answered then, and what a cart cost.
pub async fn assert_whole(shop: &Shop, expected: &Value) {
    for (path, then) in expected["answers"].as_object().unwrap() {
        let now = shop.get(path).await.ok();
        assert!(has_all(&now, then), "{path}\n{now}\n{then}");
    }
    assert!(has_all(&shop.price(expected["cart"].clone()).await, &expected["pricing"]));
    shop.sign_in(&shop.founded.admin_email, &shop.founded.admin_password).await.ok();
}

#[tokio::test]
async fn each_releases_database_is_migrated_whole() {
    for backup in from_each_release("backup.gz") {
        let (shop, expected) = open(backup.parent().unwrap()).await;
        assert_whole(&shop, &expected).await;
        assert_eq!(shop.service.check().await.unwrap(), []);
    }
}

#[tokio::test]
async fn addresses_and_referrals_from_before_the_upgrade_count_after_it() {
    let (shop, kept) = open(Path::new(TROUBLED)).await;
    shop.patch("/api/settings", json!({"fold_email_aliases": true})).await.ok();
    for (email, reason) in [
        ("jo@home.example", json!("customer_limit_reached")),
        ("joe+2@gmail.com", json!("customer_limit_reached")),
        ("dot.ted@work.example", json!("customer_limit_reached")),
        ("dotted@work.example", Value::Null),
        ("+45@sms.example", Value::Null),
    ] {
        assert_eq!(shop.reason_on(typed("ONCE").with(json!({"customerEmail": email}))).await, reason, "{email}");
    }
    let code = &kept["referral_code"];
    assert_eq!(shop.price(referred("stays+2@home.example", code)).await["referral"]["reason"], "already_referred");
    assert_eq!(shop.checkout("again", referred("failed@home.example", code)).await.ok()["totals"]["discount"], "10.00");
    assert_eq!(shop.discount_on(cart_of("a")).await, "4.00");
}

#[tokio::test]
async fn subscriptions_from_before_the_upgrade_are_undone_and_resumed_rightly() {
    let (shop, kept) = open(Path::new(TROUBLED)).await;
    let resume = async |name: &str| {
        shop.act(&format!("/api/subscriptions/{}", text(&kept[name]["subscription_id"])), "resume").await
    };
    resume("cancelled").await.ok();
    resume("reverted").await.problem(409, "subscription_ended");
    resume("refunded_trial").await.problem(409, "subscription_ended");
    assert_eq!(shop.order("b", json!({"offering": "T"})).await["deal"]["trial_days"], 0);

    shop.revert(&id(&kept["refunded_trial"])).await;
    let found = json!(shop.service.check().await.unwrap());
    assert_eq!(column(&found, "id"), json!([kept["damaged"], kept["damaged"]]));
    shop.revert(text(&found[1]["order_id"])).await;
    assert_eq!(shop.service.check().await.unwrap(), []);
}
