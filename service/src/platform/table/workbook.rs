//! The sheets of an xlsx workbook, with each cell as the text that it shows.

use std::{fs::File, io::BufReader};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};
use chrono::{NaiveTime, SubsecRound};
use perkline_domain::invalid::Fault;

use super::{Row, Visit, fault, unreadable};
use crate::Result;

/// Excel's own limit.
const MAX_COLUMNS: usize = 16_384;

pub struct Workbook(Xlsx<BufReader<File>>);

impl Workbook {
    pub fn open(file: File) -> Result<Self> {
        Xlsx::new(BufReader::new(file))
            .map(Self)
            .map_err(|cause| fault(Fault::BrokenWorkbook { cause: &cause.to_string() }))
    }

    pub fn visible_sheets(&self) -> Vec<String> {
        let sheets = self.0.sheets_metadata().iter();
        sheets
            .filter(|sheet| sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible)
            .map(|sheet| sheet.name.clone())
            .collect()
    }

    pub fn read(&mut self, sheet: &str, visit: Visit<'_>) -> Result<()> {
        let mut reader = self.0.worksheet_cells_reader(sheet).map_err(unreadable)?;
        let mut line = 0;
        let mut cells = Vec::<String>::new();
        loop {
            let next = reader.next_cell_with_style_id().map_err(unreadable)?;
            let next_line = next.as_ref().map(|(cell, _)| u64::from(cell.get_position().0) + 1);
            if next_line != Some(line) {
                if Row::new(line, cells.iter().map(String::as_str)).is_some_and(|row| visit(row).is_break()) {
                    return Ok(());
                }
                cells.clear();
            }
            let Some(((cell, style), next_line)) = next.zip(next_line) else { return Ok(()) };
            let column = cell.get_position().1 as usize;
            if column >= MAX_COLUMNS {
                return Err(fault(Fault::TooManyColumns { most: MAX_COLUMNS.into() }));
            }
            let format = reader.styles().get(style).and_then(|style| style.number_format.as_ref());
            line = next_line;
            cells.resize(cells.len().max(column + 1), String::new());
            cells[column] = text_of(cell.get_value(), format.map_or("", |format| &format.format_code));
        }
    }
}

fn text_of(value: &DataRef<'_>, format: &str) -> String {
    // A format of zeros is how a spreadsheet keeps the leading ones of a number.
    let width = if format.bytes().all(|byte| byte == b'0') { format.len() } else { 0 };
    match value {
        DataRef::Empty => String::new(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text.clone(),
        DataRef::SharedString(text) => (*text).into(),
        DataRef::Bool(value) => value.to_string(),
        DataRef::Error(error) => error.to_string(),
        DataRef::Int(number) => format!("{number:0width$}"),
        // It keeps 15 digits, and shows a longer number like this.
        DataRef::Float(number) if number.abs() >= 1e15 => format!("{number:E}").replace('E', "E+"),
        DataRef::Float(number) => format!("{number:0width$}"),
        DataRef::DateTime(time) => match time.as_datetime().map(|time| time.round_subsecs(0)) {
            Some(time) if time.time() == NaiveTime::MIN => time.date().to_string(),
            Some(time) => time.to_string(),
            None => "#NUM!".into(),
        },
    }
}
