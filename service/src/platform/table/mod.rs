//! Reads a table from a file as people save them: CSV, TSV, xlsx or a plain list, in the usual encodings, with
//! or without a title above the header. It knows nothing of what the table holds.

mod amount;
mod cell;
mod date;
mod import;
mod row;
mod text;
mod words;
mod workbook;

use std::{
    fs::File,
    io::{Read, Seek},
    ops::ControlFlow,
};

pub use amount::AmountSurvey;
pub use cell::{check_identifier, heading, is_null, read_boolean, read_count};
pub(crate) use cell::{is_zero, narrow, whole};
pub use date::{DateSurvey, read_date};
pub(crate) use import::Batches;
pub use import::{ImportOptions, MAX_FILE_MEGABYTES};
use perkline_domain::invalid::Fault;
pub use row::Row;
pub(crate) use words::Words;

use self::{text::Text, workbook::Workbook};
use crate::{Error, Result};

/// How many rows may stand above the header.
const SAMPLE: usize = 50;

/// Excel's own limit.
const MAX_COLUMNS: usize = 16_384;

/// What a column holds, where that decides how a workbook's cell is read.
#[derive(Clone, Copy)]
pub(crate) enum Content {
    Any,
    /// A code or an id, which is what its cell shows.
    Identifier,
    /// The number in the cell, however it is shown.
    Amount,
    Count,
    Date,
}

type Visit<'a> = &'a mut dyn FnMut(&Row) -> ControlFlow<()>;

enum Format {
    Text(Text),
    Workbook(Box<Workbook>, String),
}

pub struct Table {
    format: Format,
    sample: Vec<Row>,
    header: Option<Row>,
    ignored_sheets: Vec<String>,
}

impl Table {
    /// `is_header` tells the header from a title. In a workbook it also chooses the sheet.
    pub fn open(mut file: File, encoding: Option<&str>, is_header: impl Fn(&Row) -> bool) -> Result<Self> {
        let mut head = Vec::new();
        file.rewind().and_then(|()| (&file).take(4096).read_to_end(&mut head)).map_err(unreadable)?;
        let (format, sample, ignored_sheets) = if head.starts_with(b"PK\x03\x04") {
            let mut workbook = Workbook::open(file)?;
            let mut filled = Vec::new();
            let mut chosen = None;
            let mut has_header = false;
            for name in workbook.visible_sheets() {
                let sample = sample_of(|visit| workbook.read(&name, visit))?;
                if sample.is_empty() {
                    continue;
                }
                if !has_header {
                    has_header = sample.iter().any(&is_header);
                    chosen = Some((filled.len(), sample));
                }
                filled.push(name);
            }
            if !has_header && filled.len() > 1 {
                return Err(fault(Fault::NoSheetWithHeader));
            }
            let (place, sample) = chosen.ok_or_else(|| fault(Fault::EmptyFile))?;
            (Format::Workbook(Box::new(workbook), filled.remove(place)), sample, filled)
        } else {
            let mut text = Text::open(file, &head, encoding)?;
            let sample = sample_of(|visit| text.read(visit))?;
            (Format::Text(text), sample, Vec::new())
        };
        // A title may be a header's word by itself, so the fullest candidate wins, and then the first.
        let header = sample.iter().rev().filter(|row| is_header(row)).max_by_key(|row| row.filled()).cloned();
        Ok(Self { format, sample, header, ignored_sheets })
    }

    pub fn header(&self) -> Option<&Row> {
        self.header.as_ref()
    }

    /// The one column that a plain list is in. A stray row or two may have more.
    pub fn only_column(&self) -> Option<usize> {
        let mut lone = self.sample.iter().filter(|row| row.filled() == 1);
        let mostly = lone.clone().count() * 2 > self.sample.len() || self.sample.is_empty();
        mostly.then(|| lone.next_back().map_or(0, |row| row.cells.len() - 1))
    }

    pub fn encoding(&self) -> Option<&'static str> {
        match &self.format {
            Format::Text(text) => Some(text.encoding.name()),
            Format::Workbook(..) => None,
        }
    }

    /// Visits the rows below the header, in flat memory. It passes over the header where it stands again, as
    /// it does in files that were joined.
    pub fn read(&mut self, mut visit: impl FnMut(Row) -> ControlFlow<()>) -> Result<()> {
        self.scan(|row| visit(row.clone()))
    }

    /// Like [`Self::read`], but it lends each row, and so allocates nothing for it.
    pub fn scan(&mut self, mut visit: impl FnMut(&Row) -> ControlFlow<()>) -> Result<()> {
        let mut below_header = |row: &Row| match &self.header {
            Some(header) if row.line <= header.line || row.cells == header.cells => ControlFlow::Continue(()),
            _ => visit(row),
        };
        match &mut self.format {
            Format::Text(text) => text.read(&mut below_header),
            Format::Workbook(workbook, sheet) => {
                workbook.rewind();
                workbook.read(sheet, &mut below_header)
            }
        }
    }

    pub(crate) fn expect(&mut self, content: Content, columns: impl IntoIterator<Item = usize>) {
        if let Format::Workbook(workbook, _) = &mut self.format {
            columns.into_iter().for_each(|column| workbook.expect(column, content));
        }
    }
}

fn sample_of(read: impl FnOnce(Visit<'_>) -> Result<()>) -> Result<Vec<Row>> {
    let mut rows = Vec::new();
    read(&mut |row| {
        rows.push(row.clone());
        if rows.len() < SAMPLE { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    })?;
    Ok(rows)
}

fn fault(message: impl Into<String>) -> Error {
    Error::invalid("file", message)
}

fn unreadable(cause: impl std::fmt::Display) -> Error {
    fault(format!("cannot be read: {cause}"))
}
