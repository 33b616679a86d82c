//! Refusing a workbook that expands to far more than its size, before any of it is held in memory.
//!
//! A workbook is a zip of XML. Its reader streams a sheet, but holds one whole cell at a time, and keeps all the
//! shared strings and styles.

use std::{
    fs::File,
    io::{self, BufRead, BufReader, Read},
};

use perkline_domain::invalid::Fault;
use quick_xml::events::Event;
use zip::ZipArchive;

use super::{broken, fault, unreadable};
use crate::{Error, Result};

const MEGABYTE: u64 = 1 << 20;

/// Real workbooks expand to 5 to 30 times their size. Deflate allows a thousand.
const MOST_TIMES: u64 = 100;
/// What any workbook may expand to, however small it is.
const ALWAYS_ALLOWED: u64 = 16 * MEGABYTE;
const MOST_STREAMED: u64 = 2048 * MEGABYTE;
const MOST_KEPT: u64 = 256 * MEGABYTE;
/// Of one tag, one text or one cell.
const MOST_AT_ONCE: u64 = MEGABYTE;
const MOST_DEPTH: usize = 64;
const MOST_SHEETS: u64 = 1000;
/// Excel's own limit, which old workbooks come near by repeating their styles.
const USUAL_CELL_STYLES: u64 = 65_536;
/// What the time to pass over a row counts as, however few bytes it has.
const ROW_BYTES: u64 = 128;

pub fn too_large() -> Error {
    fault(Fault::WorkbookTooLarge)
}

/// How many more bytes something may expand to.
pub struct Allowance {
    whole: u64,
    left: u64,
}

impl Allowance {
    fn of(file_bytes: u64, most: u64) -> Self {
        let whole = file_bytes.saturating_mul(MOST_TIMES).saturating_add(ALWAYS_ALLOWED).min(most);
        Self { whole, left: whole }
    }

    pub fn spend(&mut self, bytes: u64) -> Result<()> {
        self.left = self.left.checked_sub(bytes).ok_or_else(too_large)?;
        Ok(())
    }

    pub fn refill(&mut self) {
        self.left = self.whole;
    }
}

/// Gives the allowance for the text of its rows.
pub fn check(file: &File) -> Result<Allowance> {
    let file_bytes = file.metadata().map_err(unreadable)?.len();
    let mut archive = ZipArchive::new(BufReader::new(file)).map_err(broken)?;
    let mut unpacked = Allowance::of(file_bytes, MOST_STREAMED);
    for index in 0..archive.len() {
        unpacked.spend(archive.by_index_raw(index).map_err(broken)?.size())?;
    }
    let mut kept = Allowance::of(file_bytes, MOST_KEPT);
    let mut rows = Allowance::of(file_bytes, MOST_STREAMED);
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(broken)?;
        let name = String::from_utf8_lossy(part.name_raw()).to_lowercase();
        let size = part.size();
        // A zip may understate a size, so one byte more is asked for.
        let mut content = BufReader::new(part.take(size + 1));
        if weigh(&mut content, &mut kept, &mut rows)? == Part::Other {
            if name.ends_with("styles.xml") || name.ends_with("sharedstrings.xml") {
                return Err(broken(format_args!("{name} is damaged")));
            }
            kept.spend(size)?;
            io::copy(&mut content, &mut io::sink()).map_err(broken)?;
        }
        if content.get_ref().limit() == 0 {
            return Err(too_large());
        }
    }
    Ok(Allowance::of(file_bytes, MOST_STREAMED))
}

#[derive(PartialEq)]
enum Part {
    Xml,
    /// An image, or anything else that is not ordinary XML. If it is read at all, it may be held whole.
    Other,
}

/// An element that is held whole while it is read.
struct Held {
    depth: usize,
    start: u64,
    is_kept: bool,
}

/// Spends what the reader would keep of a part, and the rows that it would pass over.
fn weigh(content: impl BufRead, kept: &mut Allowance, rows: &mut Allowance) -> Result<Part> {
    let mut reader = quick_xml::Reader::from_reader(content.take(MOST_AT_ONCE));
    reader.config_mut().expand_empty_elements = true;
    let mut buffer = Vec::new();
    let mut depth = 0;
    let mut held = None::<Held>;
    let mut longest_tag = 0;
    let mut has_cell_styles = false;
    let mut cell_styles = 0;
    let mut sheets = 0;
    loop {
        buffer.clear();
        let start = reader.buffer_position();
        let Ok(event) = reader.read_event_into(&mut buffer) else { return Ok(Part::Other) };
        let end = reader.buffer_position();
        if reader.get_ref().limit() == 0 || depth > MOST_DEPTH {
            return Ok(Part::Other);
        }
        reader.get_mut().set_limit(MOST_AT_ONCE);
        // The root's own tag is long with namespaces. What a cell's style copies stands before the styles.
        if depth > 0 && !has_cell_styles {
            longest_tag = longest_tag.max(end - start);
        }
        match event {
            Event::Eof if depth == 0 => return Ok(Part::Xml),
            Event::Eof => return Ok(Part::Other),
            Event::Start(element) => {
                depth += 1;
                let name = element.local_name();
                let name: &str = name.as_ref();
                has_cell_styles |= name == "cellXfs";
                if ["numFmt", "name"].contains(&name) {
                    longest_tag = longest_tag.max(end - start);
                }
                sheets += u64::from(name == "sheet");
                let overhead = match name {
                    "c" => 0,
                    "row" => {
                        rows.spend(ROW_BYTES)?;
                        continue;
                    }
                    "si" => 48,
                    "font" | "fill" | "border" | "numFmt" | "sheet" | "definedName" | "Relationship" => 256,
                    // Each has its own copy of a font and a number format.
                    "xf" if has_cell_styles => {
                        cell_styles += 1;
                        kept.spend(2 * longest_tag + if cell_styles > USUAL_CELL_STYLES { 512 } else { 0 })?;
                        0
                    }
                    _ => continue,
                };
                kept.spend(overhead)?;
                held.get_or_insert(Held { depth, start, is_kept: false }).is_kept |= overhead > 0;
            }
            Event::End(_) => {
                if let Some(ended) = held.take_if(|held| held.depth == depth).filter(|held| held.is_kept) {
                    kept.spend(end - ended.start)?;
                }
                depth = depth.saturating_sub(1);
            }
            _ => {}
        }
        if sheets > MOST_SHEETS || held.as_ref().is_some_and(|held| end - held.start > MOST_AT_ONCE) {
            return Err(too_large());
        }
    }
}
