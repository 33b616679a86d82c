//! The sheets of an xlsx workbook, with each cell as text.

mod expansion;
mod format;

use std::{
    fmt::{self, Write},
    fs::File,
    io::BufReader,
};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};
use chrono::{NaiveTime, SubsecRound};
use perkline_domain::invalid::Fault;

use self::expansion::Allowance;
use super::{Content, MAX_COLUMNS, Visit, cell::UNREADABLE_FORMAT, fault, row::RowBuffer, unreadable};
use crate::{Error, Result};

/// Far more than any real row has, though Excel allows a cell 32,767 characters.
const MAX_ROW_BYTES: usize = 1 << 20;

/// How much later a workbook from an old Mac starts to count its days.
const DAYS_FROM_1900_TO_1904: u32 = 1462;

pub struct Workbook {
    xlsx: Xlsx<BufReader<File>>,
    /// A cell may stand far to the right, or repeat a long shared string, and take a few bytes to say so.
    allowance: Allowance,
    /// By column.
    contents: Vec<Content>,
}

impl Workbook {
    pub fn open(file: File) -> Result<Self> {
        let allowance = expansion::check(&file)?;
        let xlsx = Xlsx::new(BufReader::new(file)).map_err(broken)?;
        Ok(Self { xlsx, allowance, contents: Vec::new() })
    }

    pub fn visible_sheets(&self) -> Vec<String> {
        let sheets = self.xlsx.sheets_metadata().iter();
        sheets
            .filter(|sheet| sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible)
            .map(|sheet| sheet.name.clone())
            .collect()
    }

    pub fn expect(&mut self, column: usize, content: Content) {
        self.contents.resize(self.contents.len().max(column + 1), Content::Any);
        self.contents[column] = content;
    }

    /// Starts another pass, in which all that is read counts against one allowance.
    pub fn rewind(&mut self) {
        self.allowance.refill();
    }

    pub fn read(&mut self, sheet: &str, visit: Visit<'_>) -> Result<()> {
        let epoch = if self.xlsx.has_1904_epoch() { DAYS_FROM_1900_TO_1904 } else { 0 };
        let mut reader = self.xlsx.worksheet_cells_reader(sheet).map_err(unreadable)?;
        let mut buffer = RowBuffer::new();
        let mut row_bytes = 0;
        let mut text = String::new();
        loop {
            let next = reader.next_cell_with_style_id().map_err(unreadable)?;
            let next_line = next.as_ref().map(|(cell, _)| u64::from(cell.get_position().0) + 1);
            if next_line != Some(buffer.line()) {
                self.allowance.spend(buffer.row().map_or(0, |row| row.cells.len() as u64))?;
                if buffer.row().is_some_and(|row| visit(row).is_break()) {
                    return Ok(());
                }
                buffer.start(next_line.unwrap_or_default());
                row_bytes = 0;
            }
            let Some((cell, style)) = next else { return Ok(()) };
            let column = cell.get_position().1 as usize;
            if column >= MAX_COLUMNS {
                return Err(fault(Fault::TooManyColumns { most: MAX_COLUMNS.into() }));
            }
            let format = reader.styles().get(style).and_then(|style| style.number_format.as_ref());
            let format = format.map_or("", |format| &format.format_code);
            text.clear();
            let written = match (self.contents.get(column), cell.get_value()) {
                (Some(Content::Identifier), value) => write_identifier(value, format, &mut text),
                (Some(Content::Amount), DataRef::Float(number)) => write_amount(*number, format, &mut text),
                (Some(Content::Count), DataRef::Float(number)) => {
                    write_amount(without_noise(*number), format, &mut text)
                }
                (Some(Content::Date), DataRef::Float(number)) => write_serial(*number, epoch, &mut text),
                (_, value) => write_value(value, format, &mut text),
            };
            written.map_err(Error::internal)?;
            row_bytes += text.len();
            if row_bytes > MAX_ROW_BYTES {
                return Err(expansion::too_large());
            }
            self.allowance.spend(text.len() as u64 + 1)?;
            buffer.set(column, &text);
        }
    }
}

fn broken(cause: impl fmt::Display) -> Error {
    fault(Fault::BrokenWorkbook { cause: &cause.to_string() })
}

/// A spreadsheet keeps 15 digits, and shows a longer number with an exponent.
fn is_shortened(number: f64) -> bool {
    number.abs() >= 1e15
}

fn write_value(value: &DataRef<'_>, format: &str, text: &mut String) -> fmt::Result {
    // A format of zeros is how a spreadsheet keeps the leading ones of a number.
    let width = if format.bytes().all(|byte| byte == b'0') { format.len().min(format::LONGEST) } else { 0 };
    match value {
        DataRef::Empty => Ok(()),
        DataRef::String(own) | DataRef::DateTimeIso(own) | DataRef::DurationIso(own) => text.write_str(own),
        DataRef::SharedString(shared) => text.write_str(shared),
        DataRef::Bool(value) => write!(text, "{value}"),
        DataRef::Error(error) => write!(text, "{error}"),
        DataRef::Int(number) => write!(text, "{number:0width$}"),
        DataRef::Float(number) if is_shortened(*number) => text.write_str(&format!("{number:E}").replace('E', "E+")),
        DataRef::Float(number) => write!(text, "{:0width$}", without_noise(*number)),
        DataRef::DateTime(time) => match time.as_datetime().map(|time| time.round_subsecs(0)) {
            Some(time) if time.time() == NaiveTime::MIN => write!(text, "{}", time.date()),
            Some(time) => write!(text, "{time}"),
            None => text.write_str("#NUM!"),
        },
    }
}

/// A formula leaves 3.0000000000000004 where the spreadsheet shows, and counts with, 3.
fn without_noise(number: f64) -> f64 {
    if number.fract() == 0.0 { number } else { format!("{number:.14e}").parse().unwrap_or(number) }
}

/// Three decimals get a fourth, so that they cannot be taken for thousands. A percentage stays one.
fn write_amount(number: f64, format: &str, text: &mut String) -> fmt::Result {
    if number != 0.0 && format.contains('%') {
        return write!(text, "{}%", percentage(number));
    }
    write!(text, "{number}")?;
    if text.split_once('.').is_some_and(|(_, decimals)| decimals.len() == 3) {
        text.push('0');
    }
    Ok(())
}

#[expect(clippy::float_arithmetic, reason = "it is only shown, and is never read as money")]
fn percentage(fraction: f64) -> f64 {
    without_noise(fraction * 100.0)
}

/// A date that has lost its format, as the number of days that most workbooks would have for it.
#[expect(clippy::float_arithmetic, reason = "it counts days, not money")]
fn write_serial(number: f64, epoch: u32, text: &mut String) -> fmt::Result {
    let is_serial = (1.0..100_000.0).contains(&number);
    write!(text, "{}", if is_serial { number + f64::from(epoch) } else { number })
}

fn write_identifier(value: &DataRef<'_>, format: &str, text: &mut String) -> fmt::Result {
    let shown = match value {
        // What was typed, such as MAR10 or 1-2, is lost.
        DataRef::DateTime(_) | DataRef::DateTimeIso(_) => format::Shown::Unreadable,
        DataRef::Float(number) if !is_shortened(*number) => format::number(*number, format),
        DataRef::String(own) => format::text(own, format),
        DataRef::SharedString(shared) => format::text(shared, format),
        _ => format::Shown::AsItIs,
    };
    match shown {
        format::Shown::AsItIs => write_value(value, format, text),
        format::Shown::As(shown) => text.write_str(&shown),
        format::Shown::Unreadable => text.write_str(UNREADABLE_FORMAT),
    }
}
