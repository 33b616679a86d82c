//! Delimited text: finding its encoding and its separator.

use std::{
    cmp::Reverse,
    fs::File,
    io::{self, Read, Seek},
};

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use perkline_domain::invalid::Fault;

use super::{MAX_COLUMNS, Visit, fault, row::RowBuffer, sample_of, unreadable};
use crate::{Error, Result};

/// A last line that is added to every file. If it is not read as one, a quote was left open and swallowed it.
const END: &str = "\u{1}end\u{1}";

pub struct Text {
    file: File,
    pub encoding: &'static Encoding,
    separator: u8,
}

impl Text {
    pub fn open(file: File, head: &[u8], named: Option<&str>) -> Result<Self> {
        let mut text = Self { encoding: detect_encoding(&file, head, named)?, file, separator: b',' };
        // The separator that leaves the fewest rows undivided, and then gives the most cells. Counting divided rows
        // instead would favour a wrong one, which makes several rows of a quoted cell with line breaks in it.
        let mut best = (Reverse(usize::MAX), 0, b',');
        for separator in *b",;\t|" {
            text.separator = separator;
            let mut widths = Vec::new();
            let _ = sample_of(|visit| text.read_records(&mut |width| widths.push(width), visit));
            let score = (Reverse(widths.iter().filter(|width| **width <= 1).count()), widths.iter().sum());
            if widths.iter().any(|width| *width > 1) && score > (best.0, best.1) {
                best = (score.0, score.1, separator);
            }
        }
        text.separator = best.2;
        Ok(text)
    }

    pub fn read(&mut self, visit: Visit<'_>) -> Result<()> {
        self.read_records(&mut |_| {}, visit)
    }

    /// `note_width` hears how many cells each record has, empty ones too.
    fn read_records(&mut self, note_width: &mut dyn FnMut(usize), visit: Visit<'_>) -> Result<()> {
        self.file.rewind().map_err(unreadable)?;
        let decoded = DecodeReaderBytesBuilder::new().encoding(Some(self.encoding)).strip_bom(true).build(&self.file);
        let input = Newlines { inner: decoded, after_return: false }.chain(io::Cursor::new(format!("\n{END}\n")));
        let mut reader =
            csv::ReaderBuilder::new().delimiter(self.separator).has_headers(false).flexible(true).from_reader(input);
        let mut record = csv::StringRecord::new();
        let mut buffer = RowBuffer::new();
        while reader.read_record(&mut record).map_err(unreadable)? && &record[0] != END {
            // Counted back from its end, because the reader counts blank lines before a record as its start.
            let line = reader.position().line() - record.as_slice().matches('\n').count() as u64;
            if record.as_slice().trim_end_matches('\n').ends_with(END) {
                return Err(fault(Fault::UnclosedQuote { line: line.into() }));
            }
            note_width(record.len());
            if record.len() > MAX_COLUMNS {
                return Err(fault(Fault::TooManyColumns { most: MAX_COLUMNS.into() }));
            }
            buffer.start(line - 1);
            for (column, text) in record.iter().enumerate().filter(|(_, text)| !text.is_empty()) {
                buffer.set(column, text);
            }
            if buffer.row().is_some_and(|row| visit(row).is_break()) {
                break;
            }
        }
        Ok(())
    }
}

fn detect_encoding(mut file: &File, head: &[u8], named: Option<&str>) -> Result<&'static Encoding> {
    if head.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err(fault(Fault::OldOrLockedWorkbook));
    }
    if head.starts_with(b"\xff\xfe\0\0") || head.starts_with(b"\0\0\xfe\xff") {
        return Err(fault(Fault::Utf32));
    }
    if let Some((encoding, _)) = Encoding::for_bom(head) {
        return Ok(encoding);
    }
    if let Some(label) = named {
        let known = Encoding::for_label_no_replacement(label.as_bytes());
        return known.ok_or_else(|| Error::invalid("encoding", Fault::UnknownEncoding));
    }
    // Latin text in UTF-16 has a zero in every other byte.
    let zeros = |first: usize| head.iter().skip(first).step_by(2).filter(|byte| **byte == 0).count();
    match (zeros(0) * 4 > head.len(), zeros(1) * 4 > head.len()) {
        (true, false) => return Ok(UTF_16BE),
        (false, true) => return Ok(UTF_16LE),
        _ if head.contains(&0) || head.starts_with(b"%PDF") => {
            return Err(fault(Fault::NotTextOrWorkbook));
        }
        _ => {}
    }
    file.rewind().map_err(unreadable)?;
    let mut decoder = UTF_8.new_decoder_without_bom_handling();
    let mut chunk = vec![0; 1 << 16];
    let mut output = vec![0; 1 << 18];
    loop {
        let size = file.read(&mut chunk).map_err(unreadable)?;
        match decoder.decode_to_utf8_without_replacement(&chunk[..size], &mut output, size == 0).0 {
            DecoderResult::Malformed(..) => return confirm_western(file),
            _ if size == 0 => return Ok(UTF_8),
            _ => {}
        }
    }
}

/// Any bytes can be read as Windows-1252. But Western text has its accents among plain letters, where the code
/// pages of other scripts have long runs of high bytes.
fn confirm_western(mut file: &File) -> Result<&'static Encoding> {
    const LONGEST_RUN: usize = 3;
    file.rewind().map_err(unreadable)?;
    let mut line = 1;
    let mut run = 0;
    for byte in io::BufReader::new(file).bytes() {
        let byte = byte.map_err(unreadable)?;
        line += u64::from(byte == b'\n');
        run = if byte.is_ascii() { 0 } else { run + 1 };
        if run > LONGEST_RUN {
            let message = Fault::EncodingRequired { line: line.into() };
            return Err(Error::invalid("encoding", message));
        }
    }
    Ok(WINDOWS_1252)
}

/// Turns CRLF and CR into LF, so that lines are numbered alike whichever system wrote them.
struct Newlines<R> {
    inner: R,
    after_return: bool,
}

impl<R: Read> Read for Newlines<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let size = self.inner.read(buffer)?;
            let mut kept = 0;
            for index in 0..size {
                let byte = buffer[index];
                if !(std::mem::replace(&mut self.after_return, byte == b'\r') && byte == b'\n') {
                    buffer[kept] = if byte == b'\r' { b'\n' } else { byte };
                    kept += 1;
                }
            }
            if kept > 0 || size == 0 {
                return Ok(kept);
            }
        }
    }
}
