//! How SQLite runs the statements that real calls make, so that a new scan is seen without a large shop.

use std::{collections::BTreeSet, fs::File, path::Path, process::Command, sync::Once};

use serde_json::Value;
use sqlx::{AssertSqlSafe, Connection, Row, SqliteConnection};

use crate::shop::*;

/// Names the file that a run of these tests is to log its statements to.
const LOG: &str = "PERKLINE_TEST_STATEMENT_LOG";
/// The tests whose statements are looked at. The tour calls every route.
const CALLERS: &[&str] = &["tour::", "erasure::", "referrals::"];

/// The tables that grow with a shop's trade.
const GROWING: &[&str] = &[
    "address_aliases",
    "assignments",
    "charges",
    "code_holds",
    "code_strings",
    "customer_tags",
    "customers",
    "events",
    "jobs",
    "ledger",
    "ledger_orders",
    "ledger_returns",
    "plan_orders",
    "portal_tokens",
    "promotion_index",
    "referrals",
    "rewards",
    "subscriptions",
    "webhook_deliveries",
];

/// A search by only these columns may find any number of rows.
const SHARED: &[&str] =
    &["organization_id", "promotion_id", "code_id", "webhook_id", "status", "state", "kind", "tag", "confirmed"];

/// Indexes that hold only what is waiting or in trouble.
const SHORT: &[&str] = &["events_unnumbered", "jobs_in_trouble"];

/// A statement that has one of these is about one person or order, so not even a `limit` lets it walk.
const ABOUT_ONE: &[&str] = &["customer_id = $", "customer_id in ($", "email = $", "referrer_id = $", "order_id = $"];

/// A part of each statement that may read many rows, and why.
const EXCUSED: &[(&str, &str)] = &[
    (" as recomputed", "`check` adds everything up"),
    (
        "exists (select 1 from customers where rowid > last_row)",
        "it stops at the first customer that the search index lacks",
    ),
    ("delete from webhooks where", "its deliveries go with it"),
    ("delete from code_strings where code_id = $1 returning", "a static code has one string"),
    ("where state = 'failed' and (case", "the nightly task tries each failed renewal again"),
    ("where webhook_id = $1 and state = 'failed'", "it replays each failed delivery"),
    ("from ledger where organization_id = $1 group by", "`check` adds everything up"),
    ("(select last_id from promotion_index_end)", "only some thousand entries are past the index's end"),
    ("format <> 'perkline'", "a TMF671 listener is sent only promotions"),
    ("from customer_tags where organization_id = $1 and tag = $2 order by 1", "it assigns to all who have a tag"),
];

/// Call it before a database is opened. It does nothing unless [`LOG`] is set.
pub fn log_statements_if_asked() {
    static STARTED: Once = Once::new();
    let Some(path) = std::env::var_os(LOG) else { return };
    STARTED.call_once(|| {
        let file = std::sync::Mutex::new(File::create(path).unwrap());
        tracing_subscriber::fmt().json().with_env_filter("sqlx::query=debug").with_writer(file).init();
    });
}

/// They run in a process of their own, because a log is the whole process's. Whether they pass is their own affair.
fn statements_of_callers(log: &Path) -> BTreeSet<String> {
    let mut tests = Command::new(std::env::current_exe().unwrap());
    tests.args(CALLERS).env(LOG, log).env_remove("PERKLINE_TEST_POSTGRES").output().unwrap();
    let statement = |line: &str| {
        let entry: Value = serde_json::from_str(line).ok()?;
        // A short statement is all in its summary.
        let texts = ["db.statement", "summary"].map(|field| entry["fields"][field].as_str().unwrap_or_default());
        let text = texts.into_iter().find(|text| !text.trim().is_empty())?;
        Some(Vec::from_iter(text.split_whitespace()).join(" "))
    };
    let is_planned =
        |text: &String| ["select", "insert", "update", "delete", "with"].iter().any(|verb| text.starts_with(verb));
    std::fs::read_to_string(log).unwrap().lines().filter_map(statement).filter(is_planned).collect()
}

async fn plan(statement: &str, connection: &mut SqliteConnection) -> sqlx::Result<Vec<String>> {
    let mut steps = Vec::new();
    for part in statement.split("; ") {
        // SQLite shows a plan for a condition that is never true, but does not run it.
        let part = part.replace(" and false", " and rowid = 0");
        let explain = AssertSqlSafe(format!("explain query plan {part}"));
        let rows = sqlx::raw_sql(explain).fetch_all(&mut *connection).await?;
        steps.extend(rows.iter().map(|row| row.get::<String, _>("detail")));
    }
    Ok(steps)
}

/// Whether a step, such as `SEARCH ledger USING INDEX ledger_by_code (code_id=?)`, reads more as a shop grows.
fn is_walk(step: &str, statement: &str) -> bool {
    let Some(rest) = ["SCAN ", "SEARCH ", "BLOOM FILTER ON "].iter().find_map(|verb| step.strip_prefix(verb)) else {
        return false;
    };
    let name = rest.split(' ').next().unwrap();
    let is_growing = GROWING.iter().any(|table| name == *table || statement.contains(&format!("{table} as {name} ")));
    if !is_growing || SHORT.iter().any(|index| step.contains(index)) {
        return false;
    }
    let terms = rest.split_once(" (").map_or("", |(_, terms)| terms);
    // `is not null` shows as a lower bound.
    let is_narrowed = terms.split(" AND ").any(|term| match term.split_once('=') {
        Some((column, _)) => !SHARED.contains(&column),
        None => term.contains('<'),
    });
    !step.starts_with("SEARCH") || step.contains("AUTOMATIC") || !terms.is_empty() && !is_narrowed
}

/// It reads in the order of an index, and stops when it has enough.
fn is_page(statement: &str, steps: &[String]) -> bool {
    statement.contains(" limit ")
        && !steps.iter().any(|step| {
            step.contains("TEMP B-TREE FOR ORDER")
                || step.contains("GROUP BY")
                || step.contains("BLOOM")
                || step.contains("AUTOMATIC")
        })
        && !ABOUT_ONE.iter().any(|condition| statement.contains(condition))
}

async fn open_sqlite(database: &Database) -> SqliteConnection {
    let location = perkline_service::Location::Folder(database.folder.path().into());
    perkline_service::Service::open(&location, Default::default()).await.unwrap().close().await;
    let url = format!("sqlite:{}", database.folder.path().join("perkline.db").display());
    SqliteConnection::connect(&url).await.unwrap()
}

#[tokio::test]
async fn no_call_reads_more_rows_as_a_shop_grows() {
    let database = Database::new().await;
    let mut connection = open_sqlite(&database).await;
    let statements = statements_of_callers(&database.folder.path().join("statements"));
    assert!(statements.len() > 200, "only {} statements were logged", statements.len());
    let mut walks = Vec::new();
    for statement in statements {
        // This is a backup's copying or a plain insert, whose plan has checks of foreign keys that are never run.
        let looks_for_nothing = !statement.contains(" where ");
        if looks_for_nothing || EXCUSED.iter().any(|(part, _)| statement.contains(part)) {
            continue;
        }
        let steps = match plan(&statement, &mut connection).await {
            // It was for a backup or a migration.
            Err(error) if error.to_string().contains("no such table") => continue,
            steps => steps.unwrap_or_else(|error| panic!("{statement}: {error}")),
        };
        if steps.iter().any(|step| is_walk(step, &statement)) && !is_page(&statement, &steps) {
            walks.push(format!("{statement}\n    {}", steps.join("\n    ")));
        }
    }
    assert!(walks.is_empty(), "each needs an index, or a line in EXCUSED:\n\n{}", walks.join("\n\n"));
}

#[tokio::test]
async fn statistics_follow_a_tables_growth_and_reach_connections_that_are_open() {
    let database = Database::new().await;
    let mut connection = open_sqlite(&database).await;
    let size = || sqlx::query_scalar("select cast(stat as integer) from sqlite_stat1 where idx = 'jobs_by_state'");
    assert_eq!(size().fetch_one(&mut connection).await.ok(), Some(100_000_i64));

    let one_row =
        "insert into jobs (rowid, id, task, state, run_at, created_at) values (1, x'01', '{}', 'done', '', '');
                   analyze";
    sqlx::raw_sql(one_row).execute(&mut connection).await.unwrap();
    sqlx::raw_sql("update sqlite_stat1 set stat = '1 1000 1000' where idx = 'jobs_by_state'; analyze sqlite_schema")
        .execute(&mut connection)
        .await
        .unwrap();
    let failed = "select * from jobs where state = 'failed'";
    assert_eq!(plan(failed, &mut connection).await.unwrap(), ["SCAN jobs"]);

    let late_row =
        "insert into jobs (rowid, id, task, state, run_at, created_at) values (9000000, x'02', '{}', 'done', '', '')";
    sqlx::raw_sql(late_row).execute(&mut connection).await.unwrap();
    open_sqlite(&database).await;
    assert_eq!(size().fetch_one(&mut connection).await.ok(), Some(10_000_000));
    assert_eq!(plan(failed, &mut connection).await.unwrap(), ["SEARCH jobs USING INDEX jobs_by_state (state=?)"]);
}
