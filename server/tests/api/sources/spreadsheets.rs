use std::io::{Cursor, Read, Write};

use rust_xlsxwriter::{Format, Workbook};
use serde_json::json;
use zip::{ZipArchive, ZipWriter, write::SimpleFileOptions};

use crate::{backtests::tenth, imports::Pool, shop::*};

fn format(code: &str) -> Format {
    Format::new().set_num_format(code)
}

#[tokio::test]
async fn a_code_is_what_its_cell_shows_or_is_refused() {
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet();
    sheet.write_row(0, 0, ["code", "limit"]).unwrap();
    let numbers = [
        (12_345_678, "0000-0000"),
        (777, "\"GIFT\"00000"),
        (1_234_567, "[Blue]\\A\\-00\\-00;\\-0"),
        (42, "\"NO.\"General"),
        (4321, "#,##0.00"),
        (40_238, "mmm-yy"),
        (12_000, "0.00E+00"),
        (5_551_234, "[<=9999999]###-####;(###)###-####"),
    ];
    for (row, (number, code)) in (1..).zip(numbers) {
        sheet.write_with_format(row, 0, number, &format(code)).unwrap();
    }
    sheet.write_with_format(9, 0, "ada", &format("\"VIP-\"@")).unwrap();
    sheet.write_with_format(1, 1, 3.000_000_000_000_000_4, &format("0\" uses\"")).unwrap();

    let pool = Pool::new().await;
    let report = pool.import("", workbook.save_to_buffer().unwrap()).await.ok();
    assert_eq!(column(&report["refused"], "line"), json!([7, 8, 9]));
    assert!(text(&report["refused"][0]["reason"]).contains("format the column as text"), "{report}");
    let codes = pool.codes().await;
    assert_eq!(column(&codes, "code"), json!(["1234-5678", "GIFT00777", "A-12345-67", "NO.42", "4321", "VIP-ADA"]));
    assert_eq!(codes[0]["max_uses"], 3);
}

#[tokio::test]
async fn a_date_may_be_a_count_of_days_and_a_limit_may_have_an_exponent() {
    let pool = Pool::new().await;
    let report = pool.import("", "code;starts;expires;limit\nA;46082,375;58441;1,5E+03\nB;;365;\n").await.ok();
    assert_eq!(column(&report["refused"], "code"), json!(["B"]));
    let code = &pool.codes().await[0];
    assert_eq!(
        json!([code["starts_at"], code["ends_at"], code["max_uses"]]),
        json!(["2026-03-01T09:00:00Z", "2060-01-02T00:00:00Z", 1500])
    );
}

#[tokio::test]
async fn a_price_is_its_number_however_it_was_worked_out_or_shown() {
    let shop = Shop::open().await;
    let csv = "order,date,sku,quantity,price\n1,46082.5,A,12,16.658333333333331\n1,46082.5,B,1.0E+03,1.125e0\n";
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet();
    sheet.write_row(0, 0, ["order", "date", "sku", "quantity", "price"]).unwrap();
    sheet.write_row_matrix(1, 0, [[1.0, 46_082.5, 7.0, 12.0], [1.0, 46_082.5, 8.0, 1000.0]]).unwrap();
    sheet.write_column_with_format(1, 4, [16.658_333_333_333_33, 1.125], &format("\"£\"0")).unwrap();
    for file in [Vec::from(csv), workbook.save_to_buffer().unwrap()] {
        let outcome = shop.backtest_on(file, tenth(json!({}))).await;
        assert_eq!(
            json!([outcome["without"]["revenue"], outcome["days"][0]["date"]]),
            json!(["1324.90", "2026-03-01"])
        );
    }
}

/// A workbook with one code, in which each part has this added before a tag of its own.
fn workbook_with(additions: &[(&str, String)]) -> Vec<u8> {
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet();
    sheet.write_row(0, 0, ["code", "expires"]).unwrap().write(1, 0, "A").unwrap().write(1, 1, 56_979).unwrap();
    let mut plain = ZipArchive::new(Cursor::new(workbook.save_to_buffer().unwrap())).unwrap();
    let mut changed = ZipWriter::new(Cursor::new(Vec::new()));
    for index in 0..plain.len() {
        let mut part = plain.by_index(index).unwrap();
        let mut xml = String::new();
        part.read_to_string(&mut xml).unwrap();
        for (tag, addition) in additions {
            xml = xml.replace(tag, &format!("{addition}{tag}"));
        }
        changed.start_file(std::str::from_utf8(part.name_raw()).unwrap(), SimpleFileOptions::default()).unwrap();
        changed.write_all(xml.as_bytes()).unwrap();
    }
    changed.finish().unwrap().into_inner()
}

#[tokio::test]
async fn an_old_macs_workbook_counts_its_days_from_1904() {
    let pool = Pool::new().await;
    pool.import("", workbook_with(&[("defaultThemeVersion", "date1904=\"1\" ".into())])).await.ok();
    assert_eq!(pool.codes().await[0]["ends_at"], "2060-01-02T00:00:00Z");
}

#[tokio::test]
async fn an_id_is_restored_if_no_digit_was_lost_and_never_joins_strangers() {
    let file = "order,date,sku,quantity,price,customer,currency\n501,2026-03-01,A,1,10,NaN,GBP.\n\
                5.010E+02,2026-03-01,B,1,10,,\n５０１,2026-03-01,C,２,１０.００,,\n502,2026-03-01,A,1,10,NaN,\n\
                503,2026-03-01,A,1,10,1.2E+15,\n504,2026-03-01,A,1,10,1.2E+15,\n5.1E+02,2026-03-01,A,1,10,,\n";
    let outcome = Shop::open().await.backtest_on(file, tenth(json!({}))).await;
    assert_eq!(json!([outcome["orders"], outcome["customers"], outcome["discount"]]), json!([4, 4, "7.00"]));
    assert_eq!(column(&outcome["skipped"]["rows"], "order_id"), json!(["5.1E+02"]));
}

#[tokio::test]
async fn a_small_workbook_that_expands_hugely_is_refused() {
    let string = |length| ("</sst>", format!("<si><t>{}</t></si>", "x".repeat(length)));
    let rows = |rows: String| ("</sheetData>", rows);
    let far_away = (3..2000).map(|row| format!("<row><c r=\"XFD{row}\"><v>1</v></c></row>")).collect();
    let long_string = "<c t=\"s\"><v>3</v></c>";
    let long_format = format!("<numFmts><numFmt numFmtId=\"200\" formatCode=\"{}\"/></numFmts>", "0".repeat(100_000));
    let inline = format!("<row><c t=\"inlineStr\"><is>{}</is></c></row>", "<r><t>xxxxxxxx</t></r>".repeat(60_000));
    let pool = Pool::new().await;
    for additions in [
        vec![string(30 << 20)],
        vec![("</sst>", "<si/>".repeat(500_000))],
        vec![rows(far_away)],
        vec![rows(inline)],
        vec![rows("<row/>".repeat(2_500_000))],
        vec![string(30_000), rows(format!("<row>{}</row>", long_string.repeat(100)))],
        vec![string(30_000), rows(format!("<row>{long_string}</row>").repeat(1000))],
        vec![("<fonts", long_format), ("</cellXfs>", "<xf numFmtId=\"200\"/>".repeat(1000))],
    ] {
        let file = workbook_with(&additions);
        assert!(file.len() < 100_000);
        pool.import("", file).await.invalid("file", "expands to far more than its size");
    }
    assert_eq!(pool.codes().await, json!([]));
    assert_eq!(pool.import("", workbook_with(&[string(30_000)])).await.ok()["created"], 1);
}

#[tokio::test]
async fn a_workbook_that_repeats_its_styles_is_read() {
    let style = "<xf numFmtId=\"0\" fontId=\"0\" fillId=\"0\" borderId=\"0\" xfId=\"0\" applyNumberFormat=\"1\" \
                 applyFont=\"1\" applyFill=\"1\" applyBorder=\"1\" applyAlignment=\"1\"/>";
    let file = workbook_with(&[("</cellXfs>", style.repeat(30_000))]);
    assert_eq!(Pool::new().await.import("", file).await.ok()["created"], 1);
}

#[tokio::test]
async fn a_currencys_format_is_no_part_of_a_code_and_a_fraction_is_no_count() {
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet();
    sheet.write_row(0, 0, ["code", "limit"]).unwrap();
    for (row, code) in (1..).zip(["\"$\"0", "#,##0.00 \"zł\"", "#,##0 \"PLN\"", "\"USD\"0"]) {
        sheet.write_with_format(row, 0, 1230 + row, &format(code)).unwrap();
    }
    sheet.write(5, 0, "PART").unwrap().write(5, 1, 1.125).unwrap();
    let pool = Pool::new().await;
    let report = pool.import("", workbook.save_to_buffer().unwrap()).await.ok();
    assert_eq!(column(&report["refused"], "code"), json!(["PART"]));
    assert_eq!(column(&pool.codes().await, "code"), json!(["1231", "1232", "1233", "USD1234"]));
}

#[tokio::test]
async fn a_percentage_is_no_amount_and_a_fraction_is_no_quantity() {
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet();
    sheet.write_row(0, 0, ["order", "date", "sku", "quantity", "price", "discount"]).unwrap();
    sheet.write_row_matrix(1, 0, [[1.0, 46_082.0, 7.0, 1.0, 10.0], [2.0, 46_082.0, 7.0, 1.125, 10.0]]).unwrap();
    sheet.write_with_format(1, 5, 0.1, &format("0%")).unwrap();
    let run = Shop::open().await.run_on(workbook.save_to_buffer().unwrap(), tenth(json!({}))).await;
    assert_eq!(column(&run["outcome"]["skipped"]["rows"], "order_id"), json!(["2"]));
    assert_eq!(run["notes"][0], json!({"kind": "unread_discounts", "orders": 1}));
}
