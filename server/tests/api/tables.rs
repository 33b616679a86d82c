//! What must hold of the table reader for any file. The seed is fixed, so a failure always repeats.

use std::{io::Write, ops::ControlFlow};

use perkline_service::{Error, table::Table};
use proptest::{prelude::*, sample::select, test_runner::RngSeed};

fn read(bytes: &[u8]) -> Result<Vec<Vec<String>>, Error> {
    let mut file = tempfile::tempfile().unwrap();
    let mut rows = Vec::new();
    file.write_all(bytes).unwrap();
    Table::open(file, None, |row| row.cells[0] == "heading")?.read(|row| {
        rows.push(row.cells);
        ControlFlow::Continue(())
    })?;
    Ok(rows)
}

/// Cells with every separator, quotes, line breaks and accents inside, and letters at each end.
fn rows() -> impl Strategy<Value = Vec<Vec<String>>> {
    (2..6usize).prop_flat_map(|width| {
        prop::collection::vec(prop::collection::vec("[a-z]([a-z0-9 ,;|\t\"\n]{0,3}[é£]?[a-z]){0,3}", width), 1..12)
    })
}

fn headings(rows: &[Vec<String>]) -> Vec<String> {
    vec!["heading".into(); rows[0].len()]
}

fn encode(text: &str, encoding: &str) -> Vec<u8> {
    let marked = format!("\u{feff}{text}");
    match encoding {
        "UTF-8" => text.into(),
        "UTF-8, marked" => marked.into(),
        "UTF-16LE" => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        "UTF-16LE, marked" => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        "UTF-16BE, marked" => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        _ => text.chars().map(|letter| u8::try_from(letter).unwrap()).collect(),
    }
}

const ENCODINGS: &[&str] =
    &["UTF-8", "UTF-8, marked", "UTF-16LE", "UTF-16LE, marked", "UTF-16BE, marked", "Windows-1252"];

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 200, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn a_table_reads_the_same_however_it_was_saved(
        rows in rows(),
        separator in select(&[",", ";", "\t", "|"][..]),
        ending in select(&["\n", "\r\n", "\r", "\n\n"][..]),
        encoding in select(ENCODINGS),
        (has_title, quotes_all, ends_last_line) in any::<(bool, bool, bool)>(),
    ) {
        let cell = |text: &String| match quotes_all || text.contains(separator) || text.contains(['"', '\n']) {
            true => format!("\"{}\"", text.replace('"', "\"\"")),
            false => text.clone(),
        };
        let mut lines = Vec::from_iter(has_title.then(|| "Exported on Monday".to_owned()));
        for row in [&headings(&rows)].into_iter().chain(&rows) {
            lines.push(Vec::from_iter(row.iter().map(cell)).join(separator));
        }
        let text = lines.join(ending) + if ends_last_line { ending } else { "" };
        prop_assert_eq!(read(&encode(&text, encoding)).unwrap(), rows);
    }

    #[test]
    fn a_workbook_reads_as_its_cells(rows in rows()) {
        let mut workbook = rust_xlsxwriter::Workbook::new();
        workbook.add_worksheet().write_row(0, 0, headings(&rows)).unwrap().write_row_matrix(1, 0, &rows).unwrap();
        prop_assert_eq!(read(&workbook.save_to_buffer().unwrap()).unwrap(), rows);
    }

    #[test]
    fn any_bytes_are_read_or_refused_as_the_files_fault(
        start in select(vec![&b""[..], b"heading,b\n", b"\xff\xfe", b"\xef\xbb\xbf", b"PK\x03\x04"]),
        rest in prop::collection::vec(prop_oneof![any::<u8>(), select(&b"\",;\r\n\0a"[..])], 0..200),
    ) {
        let outcome = read(&[start, &rest].concat());
        prop_assert!(matches!(outcome, Ok(_) | Err(Error::Invalid(_))), "{outcome:?}");
    }
}
