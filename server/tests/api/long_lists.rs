//! Cursors, kept totals and the customer search.

use std::time::Duration;

use reqwest::Method;
use serde_json::{Value, json};
use sqlx::{AssertSqlSafe, Connection, PgConnection, SqliteConnection};

use crate::{
    outside::{Inbox, MailServer},
    receiver::Receiver,
    referrals::{programme, referred},
    shop::*,
};

const STATUSES: &[(&str, &[&str])] = &[
    ("/api/orders", &["pending", "charging", "activated", "declined", "cancelled"]),
    ("/api/subscriptions", &["trialing", "active", "past_due", "cancelled"]),
    ("/api/charges", &["pending", "open", "paid", "declined", "void"]),
];

fn items(page: &Value) -> Vec<Value> {
    page["items"].as_array().unwrap().clone()
}

impl Caller {
    async fn page_of_two(&self, list: &str, place: &str) -> Value {
        let separator = if list.contains('?') { '&' } else { '?' };
        self.get(&format!("{list}{separator}pageSize=2&{place}")).await.ok()
    }

    async fn turn(&self, list: &str, page: &Value, way: &str) -> Option<Value> {
        Some(self.page_of_two(list, &format!("cursor={}", page[way].as_str()?)).await)
    }

    /// All of a list. Its pages must be the same forwards, backwards and by number, and its total must be true.
    async fn walk(&self, list: &str) -> Vec<Value> {
        let mut pages = vec![self.page_of_two(list, "").await];
        while let Some(next) = self.turn(list, pages.last().unwrap(), "nextCursor").await {
            pages.push(next);
        }
        let all: Vec<Value> = pages.iter().flat_map(items).collect();
        for (before, page) in pages.iter().enumerate() {
            assert_eq!(page["total"], all.len(), "{list}");
            assert_eq!(&self.page_of_two(list, &format!("page={}", before + 1)).await, page, "{list}");
            let previous = self.turn(list, page, "previousCursor").await;
            assert_eq!(previous.as_ref(), pages[..before].last(), "{list}");
        }
        assert!(items(&self.page_of_two(list, &format!("page={}", pages.len() + 1)).await).is_empty(), "{list}");
        all
    }

    async fn walk_for(&self, list: &str, field: &str) -> Value {
        column(&self.walk(list).await.into(), field)
    }

    async fn import_customers(&self, query: &str, file: String) {
        self.send(Method::POST, &format!("/api/customers/import?{query}"), file).await.ok();
    }

    /// Each status must list just those of the whole list that have it.
    async fn walk_sales(&self) {
        for (list, statuses) in STATUSES {
            let all = self.walk(list).await;
            for status in *statuses {
                let mut expected: Vec<Value> = all.iter().filter(|sale| sale["status"] == *status).cloned().collect();
                assert_eq!(self.walk(&format!("{list}?status={status}")).await, expected);
                expected.retain(|sale| sale["customer_id"] == "a");
                assert_eq!(self.walk(&format!("{list}?status={status}&customer_id=a")).await, expected);
            }
        }
    }
}

impl Shop {
    async fn number(&self, query: &str) -> i64 {
        let query = AssertSqlSafe(query.to_owned());
        match &self.database.url {
            Some(url) => sqlx::query_scalar(query).fetch_one(&mut PgConnection::connect(url).await.unwrap()).await,
            None => {
                let url = format!("sqlite:{}", self.database.folder.path().join("perkline.db").display());
                sqlx::query_scalar(query).fetch_one(&mut SqliteConnection::connect(&url).await.unwrap()).await
            }
        }
        .unwrap()
    }

    async fn wait_for_search_index(&self) {
        let is_whole = match self.database.url {
            Some(_) => "select count(*) from pg_index where indexrelid = to_regclass('customer_search') and indisvalid",
            None => {
                "select count(*) from customer_search_end
                 where (last_row, last_id) = (select max(rowid), id from customers)
                   and not exists (select 1 from customer_search_stale)"
            }
        };
        for _ in 0..3_000 {
            if self.number(is_whole).await == 1 {
                return;
            }
            tokio::time::sleep(Duration::from_millis(20)).await;
        }
        panic!("customers were never indexed");
    }

    /// Each search must find what reading every customer does.
    async fn assert_searches(&self) {
        let everyone = items(&self.get("/api/customers").await.ok());
        let own_code = text(&everyone[0]["referral_code"]).to_owned();
        let searches = "ann|ANNA|an|a|nna smi|smith a|example|@home.|żół|ŻÓ|山田太|田|100%|%|_|o'b|\"jo\"|a*b|OR|c-1|\
                        abcd|abc bcd|nobody|newname|erased|hannah@home.example|hannah@work";
        for search in searches.split('|').chain([own_code.as_str()]) {
            let matches = |customer: &&Value| {
                let fields = ["id", "name", "email", "referral_code"].map(|field| text(&customer[field]));
                search.split(' ').all(|word| fields.join("\n").to_lowercase().contains(&word.to_lowercase()))
            };
            let expected: Vec<Value> = everyone.iter().filter(matches).cloned().collect();
            let query = serde_urlencoded::to_string([("search", search)]).unwrap();
            assert_eq!(self.walk(&format!("/api/customers?{query}")).await, expected, "{search}");
        }
    }

    async fn with_names() -> Self {
        let shop = Self::open().await;
        let names =
            ["Anna Smith", "Joanna Żółć", "山田太郎", "100% \"Jo\" O'Brien", "a*b a_b", "abc bcd", "Qzxwv Abcd"];
        for (place, name) in names.iter().enumerate() {
            let customer = json!({"id": format!("c-{place}"), "name": name, "email": format!("{place}@home.example")});
            shop.create("/api/customers", customer).await;
        }
        shop
    }
}

#[tokio::test]
async fn customers_are_walked_whole_by_tag_and_by_promotion_after_each_kind_of_change() {
    let shop = Shop::open().await;
    let file = "id,email,tags\na,a@x.example,Tea\nb,b@x.example,tea;cake\nc,c@x.example,\nd,d@x.example,tea\n\
                e,e@x.example,cake\n";
    shop.import_customers("dry_run=true", file.into()).await;
    assert_eq!(shop.walk_for("/api/customers", "id").await, json!([]));
    shop.import_customers("", file.into()).await;
    let promotion = shop.targeted(off_cart("5")).await;
    let path = format!("/api/promotions/{promotion}");
    let assigned = format!("/api/customers?promotion_id={promotion}");
    shop.post(&format!("{path}/assign"), json!({"customers": ["a", "c", "d", "e"]})).await.ok();
    assert_eq!(shop.walk_for("/api/customers", "id").await, json!(["e", "d", "c", "b", "a"]));
    assert_eq!(shop.walk_for("/api/customers?tag=TEA", "id").await, json!(["d", "b", "a"]));
    assert_eq!(shop.walk_for(&assigned, "id").await, json!(["e", "d", "c", "a"]));
    assert_eq!(shop.walk_for(&format!("{assigned}&tag=tea"), "id").await, json!(["d", "a"]));
    assert_eq!(shop.walk_for("/api/customers?tag=tea&search=b@x", "id").await, json!(["b"]));
    assert_eq!(shop.neighbour().await.walk_for(&assigned, "id").await, json!([]));

    // Those who joined at one instant are in the order of their ids.
    let tie = "update customers set created_at = (select min(created_at) from customers) where id <> 'e'";
    shop.database.execute(tie).await;
    assert_eq!(shop.walk_for("/api/customers", "id").await, json!(["e", "a", "b", "c", "d"]));
    assert_eq!(shop.walk_for(&assigned, "id").await, json!(["e", "a", "c", "d"]));

    shop.put("/api/customers/c", json!({"tags": ["tea"]})).await.ok();
    shop.put("/api/customers/b", json!({"tags": []})).await.ok();
    shop.post(&format!("{path}/unassign"), json!({"customers": ["e"]})).await.ok();
    shop.delete("/api/customers/a").await.ok();
    assert_eq!(shop.walk_for("/api/customers", "id").await, json!(["e", "b", "c", "d"]));
    assert_eq!(shop.walk_for("/api/customers?tag=tea", "id").await, json!(["c", "d"]));
    assert_eq!(shop.walk_for(&assigned, "id").await, json!(["c", "d"]));
    assert_eq!(shop.service.check().await.unwrap(), []);
}

#[tokio::test]
async fn orders_subscriptions_and_charges_are_walked_whole_by_status_as_they_change() {
    let shop = Shop::club().await;
    let first = shop.subscribe("a", json!({})).await;
    let second = shop.subscribe("b", json!({})).await;
    shop.subscribe("c", json!({})).await;
    let pending = shop.order("a", json!({"offering": "L"})).await;
    shop.amounts_through(&first, 4).await;
    assert_eq!(shop.walk_for(&format!("{first}/charges"), "period").await, json!([1, 2, 3, 4]));
    assert_eq!(shop.walk("/api/charges").await.len(), 6);
    shop.walk_sales().await;

    let charge = &shop.get("/api/charges?status=open").await.ok()["items"][0];
    shop.act(&format!("/api/charges/{}", id(charge)), "pay").await.ok();
    shop.act(&format!("/api/orders/{}", id(&pending)), "cancel").await.ok();
    shop.act(&second, "cancel").await.ok();
    shop.delete("/api/customers/b").await.ok();
    assert_eq!(shop.walk("/api/subscriptions?status=cancelled").await.len(), 1);
    shop.walk_sales().await;
    assert_eq!(shop.service.check().await.unwrap(), []);
}

#[tokio::test]
async fn referrals_and_the_leaderboard_follow_orders_reverts_and_erasure() {
    const BOARD: &str = "/api/referrals/leaderboard";
    let shop = Shop::club().await;
    programme(&shop, json!({})).await;
    for (order, referrer) in ["c", "b", "a", "a", "b"].iter().enumerate() {
        let code = &shop.get(&format!("/api/customers/{referrer}")).await.ok()["referral_code"];
        shop.checkout(order, referred(&format!("{order}@friend.example"), code)).await.ok();
    }
    assert_eq!(shop.walk_for("/api/referrals", "order_id").await, json!(["4", "3", "2", "1", "0"]));
    assert_eq!(shop.walk_for("/api/referrals?referrer_id=b", "order_id").await, json!(["4", "1"]));
    assert_eq!(shop.walk_for(BOARD, "customer_id").await, json!(["a", "b", "c"]));
    shop.revert("3").await;
    shop.revert("4").await;
    assert_eq!(shop.walk_for(BOARD, "customer_id").await, json!(["c", "b", "a"]));
    shop.revert("0").await;
    shop.delete("/api/customers/a").await.ok();
    assert_eq!(shop.walk_for(BOARD, "name").await, json!(["Customer b", "Erased customer"]));
    assert_eq!(shop.walk("/api/referrals").await.len(), 5);
    assert_eq!(shop.service.check().await.unwrap(), []);
}

#[tokio::test]
async fn the_ledger_redemptions_and_a_pool_are_walked_whole() {
    let shop = Shop::open().await;
    let terms = json!({"code": "TEN", "name": "Ten", "discount_type": "percentage", "discount_value": "10"});
    let coupon = shop.create("/api/coupons", terms).await;
    for order in 0..3 {
        shop.checkout(order, typed("TEN")).await.ok();
    }
    let redemptions = format!("/api/coupons/{}/redemptions", id(&coupon));
    assert_eq!(shop.walk_for(&redemptions, "order_id").await, json!(["2", "1", "0"]));
    assert_eq!(shop.walk("/api/ledger").await.len(), 6);
    assert_eq!(shop.walk_for("/api/ledger?kind=grant", "order_id").await, json!(["2", "1", "0"]));
    assert_eq!(shop.walk_for(&format!("/api/codes/{}/generated", id(&coupon)), "code").await, json!(["TEN"]));

    let pool = path_of(&shop.code_for(off_cart("5"), json!({"amount": 0})).await);
    shop.send(Method::POST, &format!("{pool}/import"), "code\nPOOL-E\nPOOL-D\nTEN\nPOOL-C\nPOOL-B\n").await.ok();
    shop.checkout("pool", typed("POOL-D")).await.ok();
    let strings = format!("{pool}/generated");
    assert_eq!(shop.walk(&strings).await.len(), 4);
    assert_eq!(shop.walk(&format!("{strings}?active=true")).await.len(), 3);
    assert_eq!(shop.walk_for(&format!("{strings}?active=false"), "code").await, json!(["POOL-D"]));
}

#[tokio::test]
async fn deliveries_are_counted_by_state_until_their_webhook_is_deleted() {
    let shop = Shop::open().await;
    let receiver = Receiver::answering(200).await;
    let webhook = receiver.subscribe(&shop, &["promotions.promotion.created"]).await;
    for _ in 0..5 {
        shop.promote(off_cart("5")).await;
    }
    let log = format!("{webhook}/deliveries");
    let delivered = format!("{log}?state=delivered");
    shop.eventually(&delivered, |page| page["total"] == 5).await;
    let fail = "update webhook_deliveries set state = 'failed'
                where id in (select id from webhook_deliveries order by id limit 3)";
    shop.database.execute(fail).await;
    let all = shop.walk(&log).await;
    assert_eq!(shop.walk(&delivered).await, all[..2]);
    assert_eq!(shop.walk(&format!("{log}?state=failed")).await, all[2..]);
    shop.act(&webhook, "replay").await.ok();
    shop.eventually(&delivered, |page| page["total"] == 5).await;
    assert_eq!(shop.walk(&log).await.len(), 5);
    shop.delete(&webhook).await.ok();
    assert_eq!(shop.number("select cast(coalesce(sum(total), 0) as bigint) from list_totals").await, 0);
}

#[tokio::test]
async fn unsent_mail_is_walked_whole() {
    let (inbox, mailer) = Inbox::start().await;
    inbox.will(MailServer::Answers("RCPT", "550 5.1.1 No such user"));
    let shop = Shop::mailing(mailer).await.with_club().await;
    let code = programme(&shop, json!({})).await;
    for order in 0..3 {
        shop.checkout(order, referred(&format!("{order}@friend.example"), &code)).await.ok();
    }
    shop.eventually("/api/unsent-mail", |page| page["total"] == 3).await;
    assert_eq!(shop.walk("/api/unsent-mail").await.len(), 3);
}

#[tokio::test]
async fn a_cursor_keeps_its_place_while_rows_come_and_go() {
    let shop = Shop::club().await;
    shop.customer("d").await;
    let first = shop.page_of_two("/api/customers", "").await;
    for newcomer in ["e", "f", "g"] {
        shop.customer(newcomer).await;
    }
    // The row that the cursor was made from.
    shop.delete("/api/customers/c").await.ok();
    let second = shop.turn("/api/customers", &first, "nextCursor").await.unwrap();
    assert_eq!(column(&second["items"], "id"), json!(["b", "a"]));
    assert_eq!((&second["total"], &second["page"], &second["nextCursor"]), (&json!(6), &json!(2), &Value::Null));
    let back = shop.turn("/api/customers", &second, "previousCursor").await.unwrap();
    assert_eq!(column(&back["items"], "id"), json!(["e", "d"]));
    let top = shop.turn("/api/customers", &back, "previousCursor").await.unwrap();
    assert_eq!((column(&top["items"], "id"), &top["previousCursor"]), (json!(["g", "f"]), &Value::Null));
}

#[tokio::test]
async fn a_cursor_is_refused_with_a_page_when_damaged_and_on_any_other_list() {
    let shop = Shop::club().await;
    let first = shop.page_of_two("/api/customers", "").await;
    let cursor = text(&first["nextCursor"]);
    shop.get(&format!("/api/customers?page=1&cursor={cursor}")).await.invalid("cursor", "with page");
    shop.get(&format!("/api/customers?pageSize=101&cursor={cursor}")).await.invalid("pageSize", "1 to 100");
    for damaged in ["7", "%00", "no%20such", &cursor[1..], &cursor[..cursor.len() - 4]] {
        shop.get(&format!("/api/customers?cursor={damaged}")).await.invalid("cursor", "not a cursor");
    }
    shop.get(&format!("/api/ledger?cursor={cursor}")).await.invalid("cursor", "not a cursor");
    shop.neighbour().await.get(&format!("/api/customers?cursor={cursor}")).await.invalid("cursor", "not a cursor");
    shop.get(&format!("/api/plans?cursor={cursor}")).await.problem(422, "validation_failed");
}

#[tokio::test]
async fn the_console_turns_pages_by_cursor_and_keeps_the_filter() {
    let shop = Shop::open().await;
    let rows: String = (0..60).map(|number| format!("{number}@home.example,tea\n")).collect();
    shop.import_customers("", format!("email,tags\n{rows}")).await;
    let (operator, _) = shop.operator("viewer").await;
    let follow = async |html: &str| {
        let query = html.split("href=\"?cursor=").nth(1).unwrap().split('"').next().unwrap().replace("&amp;", "&");
        assert!(query.ends_with("&tag=tea"), "{query}");
        operator.get(&format!("/admin/customers?cursor={query}")).await.text
    };
    let second = follow(&operator.get("/admin/customers?tag=tea").await.text).await;
    assert!(second.contains("51–60 of 60"));
    assert!(follow(&second).await.contains("1–50 of 60"));
    assert!(operator.get("/admin/customers?page=2").await.text.contains("51–60 of 60"));
}

#[tokio::test]
async fn a_search_finds_what_reading_everyone_does_before_and_after_they_are_indexed() {
    let shop = Shop::with_names().await;
    shop.neighbour().await.customer("anna").await;
    shop.assert_searches().await;
    shop.wait_for_search_index().await;
    shop.assert_searches().await;
    shop.put("/api/customers/c-0", json!({"name": "Newname"})).await.ok();
    shop.delete("/api/customers/c-6").await.ok();
    shop.customer("hannah").await;
    shop.assert_searches().await;
    shop.wait_for_search_index().await;
    shop.assert_searches().await;
    shop.get("/api/customers?search=ann%00a").await.invalid("", "NUL");
}

#[tokio::test]
async fn an_index_that_was_lost_or_no_longer_fits_is_made_again() {
    let shop = Shop::with_names().await;
    shop.wait_for_search_index().await;
    if shop.database.url.is_some() {
        shop.database.execute("drop extension pg_trgm cascade").await;
        shop.assert_searches().await;
    } else {
        // As loading a dump may.
        shop.database.execute("update customers set rowid = rowid + 100").await;
    }
    let restarted = shop.second_node().await;
    restarted.wait_for_search_index().await;
    restarted.assert_searches().await;
}

#[tokio::test]
async fn a_word_that_most_customers_have_is_counted_exactly() {
    let shop = Shop::open().await;
    let crowd = "with recursive numbers (n) as (select 1 union all select n + 1 from numbers where n < 20100)
                 insert into customers
                   (organization_id, id, name, email, email_confirmed, tags, referral_code, search_text, created_at)
                 select id, 'c' || n, '', n || '@home.example', true, '[]', 'R' || n, n || '@home.example', created_at
                 from numbers, organizations";
    shop.database.execute(crowd).await;
    shop.database.execute("insert into customer_tags select organization_id, 'all', id from customers").await;
    shop.wait_for_search_index().await;
    for (filter, total) in [("search=home", 20_100), ("search=home&tag=all", 20_100), ("search=999@&tag=all", 20)] {
        let list = format!("/api/customers?{filter}");
        let first = shop.page_of_two(&list, "").await;
        let second = shop.turn(&list, &first, "nextCursor").await.unwrap();
        assert_eq!(second["total"], total);
        assert_eq!([items(&first), items(&second)].concat(), items(&shop.get(&list).await.ok())[..4]);
    }
}

#[tokio::test]
async fn erasure_takes_a_customer_out_of_the_search_index_and_the_totals() {
    let shop = Shop::with_names().await;
    shop.put("/api/customers/c-6", json!({"tags": ["only-theirs"]})).await.ok();
    shop.wait_for_search_index().await;
    // A trigram is stored after the letters that it shares with the one before, and no other starts with this one's.
    shop.put("/api/customers/c-6", json!({"name": "ǂǂǂ"})).await.ok();
    shop.wait_for_search_index().await;
    let traces = "select count(*) from customer_search_data where instr(block, cast('ǂǂ' as blob))";
    let is_sqlite = shop.database.url.is_none();
    assert!(!is_sqlite || shop.number(traces).await > 0);
    // The index still has the earlier name when they are erased.
    shop.put("/api/customers/c-6", json!({"name": "Later"})).await.ok();
    shop.delete("/api/customers/c-6").await.ok();
    assert!(!is_sqlite || shop.number(traces).await == 0);
    assert!(!is_sqlite || shop.number("select count(*) from customer_search_stale").await == 0);
    assert_eq!(shop.number("select count(*) from list_totals where part = 'only-theirs'").await, 0);
}

#[tokio::test]
async fn a_restored_shop_has_its_totals_and_is_searched_alike() {
    let shop = Shop::with_names().await.with_club().await;
    let code = programme(&shop, json!({})).await;
    shop.subscribe("b", json!({"referral_code": code})).await;
    shop.put("/api/customers/a", json!({"tags": ["tea"]})).await.ok();
    shop.wait_for_search_index().await;
    let file = shop.database.folder.path().join("backup");
    shop.service.back_up(&file, &|_| {}).await.unwrap();
    let database = std::sync::Arc::new(Database::new().await);
    let empty = perkline_service::Service::open(&database.location(), shop.clock.clone()).await.unwrap();
    empty.restore(&file, &|_| {}).await.unwrap();
    let restored = Shop::resume(database, &json!({"founded": shop.founded, "at": shop.clock.now()})).await;
    for list in ["/api/customers?tag=tea", "/api/referrals", "/api/referrals/leaderboard", "/api/charges"] {
        assert_eq!(restored.walk(list).await.len(), 1, "{list}");
    }
    restored.wait_for_search_index().await;
    restored.assert_searches().await;
    assert_eq!(restored.service.check().await.unwrap(), []);
}

#[tokio::test]
async fn check_reports_a_total_a_group_and_a_referrer_that_are_wrong() {
    let shop = Shop::club().await;
    let code = programme(&shop, json!({})).await;
    shop.checkout("1", referred("new@friend.example", &code)).await.ok();
    shop.put("/api/customers/a", json!({"tags": ["tea"]})).await.ok();
    shop.database.execute("update list_totals set total = total + 4 where list = 'customers'").await;
    shop.database.execute("delete from customer_groups").await;
    shop.database.execute("update referrers set total = 2").await;
    let differences = shop.service.check().await.unwrap();
    let found: Vec<_> = differences.iter().map(|found| (&*found.counter, found.stored, found.recomputed)).collect();
    assert_eq!(found, [("list.customers", 7, 3), ("group.member", 0, 1), ("referrer.referrals", 2, 1)]);
}

#[tokio::test]
async fn no_writer_waits_for_a_total_that_another_has_locked() {
    let shop = Shop::club().await;
    // SQLite has one writer.
    let Some(url) = &shop.database.url else { return };
    let mut other = PgConnection::connect(url).await.unwrap();
    sqlx::raw_sql("begin; select * from list_totals for update").execute(&mut other).await.unwrap();
    shop.customer("d").await;
    assert_eq!(shop.walk("/api/customers").await.len(), 4);
}
