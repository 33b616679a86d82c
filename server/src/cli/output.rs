//! Writing to a terminal, a pipe or a file. Whatever a user wrote is shown, and never obeyed.

use std::{
    fs::File,
    io::{self, ErrorKind, Write},
    path::{Path, PathBuf},
};

use comfy_table::{CellAlignment, Table, presets::NOTHING};
use serde::Serialize;
use tempfile::NamedTempFile;

use super::Outcome;

/// Control characters drive a terminal, and those that set the direction of text can make it lie.
fn is_unsafe(letter: char) -> bool {
    letter.is_control() || matches!(letter, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// One line of text, with what a terminal would act on spelt out.
pub fn plain(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for letter in text.chars() {
        if is_unsafe(letter) { shown.extend(letter.escape_default()) } else { shown.push(letter) }
    }
    shown
}

pub fn json_text(value: &impl Serialize) -> serde_json::Result<String> {
    serde_json::to_string(value).map(|json| escaped(&json))
}

/// JSON escapes only the first 32 control characters. Any other can stand only in a string, so it can be escaped too.
pub fn escaped(json: &str) -> String {
    let mut safe = String::with_capacity(json.len());
    for letter in json.chars() {
        if letter != '\n' && is_unsafe(letter) {
            safe.push_str(&format!("\\u{:04x}", u32::from(letter)));
        } else {
            safe.push(letter);
        }
    }
    safe
}

/// Columns whose heading starts with `>` hold numbers.
pub fn table<const N: usize>(headings: [&str; N], rows: impl IntoIterator<Item = [String; N]>) -> String {
    let mut table = Table::new();
    table.load_style(NOTHING).add_rows(rows.into_iter().map(|row| row.map(|cell| plain(&cell))));
    if headings.iter().any(|heading| !heading.trim_start_matches('>').is_empty()) {
        table.set_header(headings.map(|heading| heading.trim_start_matches('>')));
    }
    for (column, heading) in table.column_iter_mut().zip(headings) {
        column.set_padding((0, 2));
        column.set_cell_alignment(if heading.starts_with('>') { CellAlignment::Right } else { CellAlignment::Left });
    }
    table.trim_fmt()
}

/// "1 code", "2 codes".
pub fn count(number: impl TryInto<u64>, noun: &str) -> String {
    match number.try_into().unwrap_or(u64::MAX) {
        1 => format!("1 {noun}"),
        number => format!("{number} {noun}s"),
    }
}

pub fn warn(line: &str) {
    let _ = writeln!(io::stderr(), "{line}");
}

/// A reader that has left, as `head` does, is no failure.
pub fn print(text: &str) -> Outcome {
    match writeln!(io::stdout(), "{text}") {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(format!("cannot write the output: {error}").into()),
        _ => Ok(()),
    }
}

/// How results and failures are printed.
#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Words,
    Json,
}

/// Prints a result as JSON, or else in `words`, which must have made users' text [`plain`].
pub fn answer<T: Serialize>(format: Format, result: &T, words: impl FnOnce(&T) -> String) -> Outcome {
    match format {
        Format::Words => print(&words(result)),
        Format::Json => print(&json_text(result)?),
    }
}

/// Whether anyone is still reading an export.
#[derive(PartialEq)]
pub enum Reader {
    Present,
    Gone,
}

/// Where an export goes.
pub enum Destination {
    Standard,
    /// A pipe or a device.
    Stream(File),
    /// It takes its name only when it is whole, so a failure leaves the file that was there.
    File(NamedTempFile, PathBuf),
}

impl Destination {
    pub fn open(path: Option<&Path>) -> Outcome<Self> {
        let Some(path) = path.filter(|path| *path != Path::new("-")) else { return Ok(Self::Standard) };
        let open = || {
            let existing = path.metadata().ok();
            if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
                return File::options().write(true).open(path).map(Self::Stream);
            }
            let path = path.canonicalize().or_else(|_| std::path::absolute(path))?;
            let draft = NamedTempFile::new_in(path.parent().unwrap_or(&path))?;
            existing.map(|existing| draft.as_file().set_permissions(existing.permissions())).transpose()?;
            Ok(Self::File(draft, path))
        };
        open().map_err(|error: io::Error| format!("cannot write {}: {error}", path.display()).into())
    }

    pub fn is_standard(&self) -> bool {
        matches!(self, Self::Standard)
    }

    pub fn write(&mut self, bytes: &[u8]) -> Outcome<Reader> {
        let written = match self {
            Self::Standard => io::stdout().write_all(bytes).and_then(|()| io::stdout().flush()),
            Self::Stream(file) => file.write_all(bytes),
            Self::File(draft, _) => draft.write_all(bytes),
        };
        match written {
            Ok(()) => Ok(Reader::Present),
            Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(Reader::Gone),
            Err(error) => Err(format!("cannot write the output: {error}").into()),
        }
    }

    pub fn finish(self) -> Outcome {
        if let Self::File(draft, path) = self {
            draft.as_file().sync_all()?;
            draft.persist(&path).map_err(|error| format!("cannot write {}: {}", path.display(), error.error))?;
        }
        Ok(())
    }
}
