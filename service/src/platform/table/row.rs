//! A row of a table, and filling one after another without allocating.

use super::cell;

/// A row that is not blank. Its cells are trimmed, and empty ones at its end are left off.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Row {
    /// Where it starts, from 1, as an editor or a spreadsheet numbers it.
    pub line: u64,
    pub cells: Vec<String>,
}

impl Row {
    /// The text in a column, unless it is empty.
    pub fn cell(&self, column: Option<usize>) -> Option<&str> {
        self.cells.get(column?).map(String::as_str).filter(|cell| !cell.is_empty())
    }

    pub(super) fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }
}

pub(super) struct RowBuffer {
    row: Row,
    /// The emptied cells of earlier rows, with the first column's on top.
    spare: Vec<String>,
}

impl RowBuffer {
    pub fn new() -> Self {
        Self { row: Row { line: 0, cells: Vec::new() }, spare: Vec::new() }
    }

    pub fn start(&mut self, line: u64) {
        self.row.line = line;
        self.row.cells.iter_mut().for_each(String::clear);
        self.spare.extend(self.row.cells.drain(..).rev());
    }

    pub fn set(&mut self, column: usize, text: &str) {
        let text = cell::clean(text);
        if text.is_empty() {
            return;
        }
        while self.row.cells.len() <= column {
            self.row.cells.push(self.spare.pop().unwrap_or_default());
        }
        text.clone_into(&mut self.row.cells[column]);
    }

    pub fn line(&self) -> u64 {
        self.row.line
    }

    /// Unless it is blank.
    pub fn row(&self) -> Option<&Row> {
        Some(&self.row).filter(|row| !row.cells.is_empty())
    }
}
