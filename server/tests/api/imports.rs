use reqwest::Method;
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};
use serde_json::{Value, json};

use crate::shop::*;

const TALON_ONE: &str = include_str!("../samples/talon-one.csv");
const VOUCHERIFY: &str = include_str!("../samples/voucherify.csv");

pub struct Pool {
    pub shop: Shop,
    pub path: String,
}

impl Pool {
    pub async fn new() -> Self {
        Self::with(json!({})).await
    }

    pub async fn with(terms: Value) -> Self {
        let shop = Shop::open().await;
        Self { path: path_of(&shop.code_for(off_cart("5"), terms.with(json!({"amount": 0}))).await), shop }
    }

    pub async fn import(&self, query: &str, file: impl Into<Vec<u8>>) -> Reply {
        self.shop.send(Method::POST, &format!("{}/import?{query}", self.path), file.into()).await
    }

    pub async fn codes(&self) -> Value {
        self.shop.get(&format!("{}/generated", self.path)).await.ok()["items"].clone()
    }
}

/// What an empty pool holds after the import of a file, which must have no refusals.
async fn read(file: impl Into<Vec<u8>>) -> Value {
    let pool = Pool::new().await;
    assert_eq!(pool.import("", file).await.ok()["refused"], json!([]));
    pool.codes().await
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[tokio::test]
async fn each_products_columns_mean_what_they_mean_there() {
    let pool = Pool::new().await;
    assert_eq!(pool.import("", TALON_ONE).await.ok()["created"], 4);
    assert_eq!(pool.import("", VOUCHERIFY).await.ok()["ignored_columns"], json!(["Value"]));
    let codes = pool.codes().await;
    assert_eq!(column(&codes, "code"), json!(["00123", "CAFÉ5", "FOREVER", "ADA-ONLY", "WELCOME", "PAUSED", "0042"]));
    assert_eq!(column(&codes, "max_uses"), json!([1, 5, null, 1, null, 3, 1500]));
    assert_eq!(
        (&codes[0]["starts_at"], &codes[0]["ends_at"]),
        (&json!("2020-03-14T00:00:00Z"), &json!("2060-07-25T23:00:00Z"))
    );

    assert_eq!(pool.shop.reason_on(typed("paused")).await, "inactive");
    for (customer, reason) in
        [(json!(null), json!("customer_required")), (json!("bob"), json!("not_eligible")), (json!("ada"), json!(null))]
    {
        assert_eq!(pool.shop.reason_on(typed("ada-only").with(json!({"customerId": customer}))).await, reason);
    }
    assert_eq!(read(pool.shop.get(&format!("{}/export", pool.path)).await.text).await, codes);
}

#[tokio::test]
async fn a_file_reads_the_same_however_it_was_saved() {
    let dated = |start: &str, end: &str| TALON_ONE.replace("2020-03-14", start).replace("2060-07-25", end).into_bytes();
    let variants: [(&str, Vec<u8>); 14] = [
        ("byte-order mark and CRLF", format!("\u{feff}{}", TALON_ONE.replace('\n', "\r\n")).into()),
        ("CR", TALON_ONE.replace('\n', "\r").into()),
        ("UTF-16 with tabs", utf16(&format!("\u{feff}{}", TALON_ONE.replace(',', "\t")), u16::to_le_bytes)),
        ("UTF-16 unmarked", utf16(TALON_ONE, u16::to_be_bytes)),
        ("Windows-1252", TALON_ONE.chars().map(|letter| letter as u8).collect()),
        ("semicolons", format!("sep=;\n{}", TALON_ONE.replace(',', ";")).into()),
        (
            "title and blank rows",
            format!("Codes\nSpring, all shops\n,,,,\n\n{}", TALON_ONE.replace('\n', "\n\n")).into(),
        ),
        ("spaced headings", TALON_ONE.replace("value,expirydate,startdate", " VALUE ,Expiry Date,Start_Date").into()),
        ("zeros guarded", TALON_ONE.replace("00123", "=\"00123\"").replace(",5", ",5.0").into()),
        ("day first", dated("14/03/2020", "25/07/2060")),
        ("month first", dated("3/14/20", "7/25/60")),
        ("dots", dated("14.03.2020 00:00", "25.07.2060")),
        ("words", dated("14th March 2020", "\"Jul 25, 2060\"")),
        ("times", dated("2020/03/14 12:00:00 AM", "2060-07-26T01:00:00+02:00")),
    ];
    let expected = read(TALON_ONE).await;
    for (name, file) in variants {
        assert_eq!(read(file).await, expected, "{name}");
    }
    assert_eq!(column(&read("007\r\n\r\n ab12 \r\n1E5").await, "code"), json!(["007", "AB12", "1E5"]));
}

#[tokio::test]
async fn a_workbook_gives_what_its_cells_show() {
    let mut workbook = Workbook::new();
    workbook.add_worksheet().set_name("Notes").unwrap().write(0, 0, "Exported for spring").unwrap();
    let sheet = workbook.add_worksheet();
    sheet.write_row(2, 1, ["Code", "Expiration Date", "Redemption Limit"]).unwrap();
    sheet.write_with_format(3, 1, 123, &Format::new().set_num_format("00000")).unwrap().write(3, 3, 2).unwrap();
    sheet
        .write_with_format(
            3,
            2,
            ExcelDateTime::from_ymd(2060, 1, 2).unwrap(),
            &Format::new().set_num_format("dd/mm/yyyy"),
        )
        .unwrap();
    sheet.write(5, 1, "0042").unwrap().write(6, 1, 1234567890123456789.0).unwrap();

    let pool = Pool::new().await;
    let report = pool.import("", workbook.save_to_buffer().unwrap()).await.ok();
    assert_eq!((&report["ignored_sheets"], column(&report["refused"], "line")), (&json!(["Notes"]), json!([7])));
    let codes = pool.codes().await;
    assert_eq!(column(&codes, "code"), json!(["00123", "0042"]));
    assert_eq!((&codes[0]["ends_at"], &codes[0]["max_uses"]), (&json!("2060-01-03T00:00:00Z"), &json!(2)));
}

#[tokio::test]
async fn each_refused_row_has_its_line_and_reason_and_a_dry_run_says_the_same() {
    let pool = Pool::new().await;
    pool.shop.create("/api/codes", json!({"code": "TAKEN"})).await;
    let file = "code,limit,expires,note\r\nGOOD,,,\"two\r\nlines\"\r\n\r\ngood\r\ntaken\r\n,1\r\nA,many\r\n\
                B,1,2060-02-30\r\n1.23E+15\r\nC,1,,x,y\r\n";
    let dry = pool.import("dry_run=true", file).await.ok();
    assert_eq!((&dry["created"], pool.codes().await), (&json!(1), json!([])));
    assert_eq!(column(&dry["refused"], "line"), json!([5, 6, 7, 8, 9, 10, 11]));
    let reasons =
        ["repeats line 2", "already", "required", "limit `many`", "expires `2060-02-30`", "shortened", "more cells"];
    for (refused, words) in dry["refused"].as_array().unwrap().iter().zip(reasons) {
        assert!(text(&refused["reason"]).contains(words), "{refused}");
    }
    assert_eq!(pool.import("", file).await.ok(), dry.with(json!({"dry_run": false})));
    assert_eq!(pool.shop.get(&pool.path).await.ok()["imported"], 1);
}

#[tokio::test]
async fn a_file_that_could_be_misread_is_refused_whole() {
    let pool = Pool::new().await;
    let ambiguous = "code,expires\nA,\nB,01/02/2060\n";
    pool.import("", ambiguous).await.invalid("date_order", "`01/02/2060` on line 3");
    pool.import("", "code,expires\nA,13/02/2060\nB,02/13/2060\n").await.invalid("date_order", "line 3");
    pool.import("", "code,note\nA,fine\nB,\"open\nC,lost\n").await.invalid("file", "line 3");
    pool.import("", "Kod,Ilość\nA,1\n").await.invalid("file", "headed `code`");
    pool.import("", "code,Code\nA,B\n").await.invalid("file", "two columns");
    pool.import("", "Value,Redemption Limit\n10,1\n").await.invalid("file", "`Code`");
    pool.import("", *b"A\n\xd1\xea\xe8\xe4\xea\xe0\n").await.invalid("encoding", "line 2");
    assert_eq!(pool.import("", "```\n---\n").await.ok()["refused_count"], 2);
    assert_eq!(pool.import("", "Code,Redemption Limit\nA,NaN\n").await.ok()["refused_count"], 1);
    pool.import("", "").await.invalid("file", "no codes");
    pool.import("", *b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR").await.invalid("file", "neither text");
    pool.import("", *b"PK\x03\x04 cut short").await.invalid("file", "xlsx");
    pool.import("dryrun=true", "A").await.invalid("dryrun", "unknown field");
    assert_eq!(pool.codes().await, json!([]));

    pool.import("date_order=mdy", ambiguous).await.ok();
    pool.import("encoding=windows-1250", *b"\xa3\xd3D\x8f").await.ok();
    let codes = pool.codes().await;
    assert_eq!((&codes[1]["ends_at"], &codes[2]["code"]), (&json!("2060-01-03T00:00:00Z"), &json!("ŁÓDŹ")));
}

impl Pool {
    /// Deletes it, and gives a new and empty one in the same shop.
    async fn replace(self) -> Self {
        self.shop.delete(&self.path).await.ok();
        Self { path: path_of(&self.shop.code_for(off_cart("5"), json!({"amount": 0})).await), shop: self.shop }
    }
}

#[tokio::test]
async fn a_deleted_pool_gives_up_only_its_unused_strings() {
    let file = "code\nFRESH\nHELD\nUSED\nREVERTED\n";
    let wrong = Pool::new().await;
    wrong.import("", format!("{file}LEFT\n")).await.ok();
    wrong.shop.step("add-code", "HELD", "ada").await.ok();
    wrong.shop.checkout(1, typed("USED")).await.ok();
    wrong.shop.checkout(2, typed("REVERTED")).await.ok();
    wrong.shop.revert("2").await;
    let deleted = wrong.path.clone();
    let pool = wrong.replace().await;
    let shop = &pool.shop;

    for query in ["dry_run=true", ""] {
        assert_eq!(shop.reason_on(typed("FRESH")).await, "inactive");
        let report = pool.import(query, file).await.ok();
        assert_eq!((&report["created"], column(&report["refused"], "code")), (&json!(3), json!(["USED"])));
    }
    for (code, reason) in [("FRESH", None), ("HELD", None), ("USED", Some("inactive")), ("LEFT", Some("inactive"))] {
        assert_eq!(shop.reason_on(typed(code)).await, json!(reason), "{code}");
    }
    assert_eq!(pool.import("", file).await.ok()["created"], 0);
    shop.post(&format!("{deleted}/undo"), json!({"revision": 2})).await.problem(404, "not_found");

    shop.checkout(3, typed("HELD")).await.ok();
    assert_eq!(shop.revert("1").await["releasedCodes"], 1);
    shop.clock.advance(chrono::TimeDelta::days(5));
    shop.eventually("/api/ledger?kind=release", |entries| entries["total"] == 1).await;
    assert_eq!(shop.reason_on(typed("HELD")).await, "usage_limit_reached");
    assert_eq!(shop.service.check().await.unwrap(), []);
}

#[tokio::test]
async fn a_used_string_stays_used_after_a_static_code_has_had_it() {
    let wrong = Pool::new().await;
    wrong.import("", "code\nUSED\nTAKEN\n").await.ok();
    wrong.shop.checkout(1, typed("USED")).await.ok();
    wrong.shop.checkout(2, typed("TAKEN")).await.ok();
    let pool = wrong.replace().await;
    let shop = &pool.shop;
    for code in ["USED", "UNUSED"] {
        shop.delete(&path_of(&shop.create("/api/codes", json!({"code": code})).await)).await.ok();
    }
    let report = pool.import("", "code\nUSED\nUNUSED\n").await.ok();
    assert_eq!((&report["created"], column(&report["refused"], "code")), (&json!(1), json!(["USED"])));

    // The old order's use goes back to the deleted pool, and not to the code that has its string.
    shop.code_for(off_cart("5"), json!({"code": "TAKEN", "usage": "single"})).await;
    shop.checkout(3, typed("TAKEN")).await.ok();
    shop.revert("2").await;
    assert_eq!(shop.reason_on(typed("TAKEN")).await, "usage_limit_reached");
    assert_eq!(shop.service.check().await.unwrap(), []);
}
