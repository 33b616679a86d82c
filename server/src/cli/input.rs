//! Reading the files that commands are given. `-` is standard input.

use std::{
    collections::HashSet,
    fmt,
    fs::File,
    io::{self, ErrorKind, Read, Seek},
    path::Path,
};

use perkline_domain::json;
use perkline_service::table::MAX_FILE_MEGABYTES;
use serde::{
    Deserialize, Deserializer,
    de::{self, DeserializeOwned, MapAccess, SeqAccess, Visitor},
};

use super::{
    Outcome,
    failure::{Exit, Failure},
};

const LARGEST: u64 = MAX_FILE_MEGABYTES as u64 * 1024 * 1024;

/// A file that can be read more than once. What comes down a pipe is first copied to one.
pub fn open(path: &Path) -> Result<File, Failure> {
    let keep = |source: &mut dyn Read| {
        let mut copy = tempfile::tempfile()?;
        io::copy(&mut source.take(LARGEST + 1), &mut copy)?;
        copy.rewind().map(|()| copy)
    };
    let open = || {
        let file = if path == Path::new("-") { keep(&mut io::stdin())? } else { File::open(path)? };
        let file = if file.metadata()?.is_file() { file } else { keep(&mut &file)? };
        file.metadata().map(|metadata| (file, metadata.len()))
    };
    match open() {
        Ok((file, size)) if size <= LARGEST => Ok(file),
        Ok(_) => Err(fault(path, "file_too_large", format!("is past the limit of {MAX_FILE_MEGABYTES} MB"))),
        Err(error) if error.kind() == ErrorKind::NotFound => {
            Err(Failure::new(Exit::NotFound, "not_found", format!("There is no file {}.", path.display())))
        }
        Err(error) => Err(fault(path, "unreadable_file", format!("cannot be read: {error}"))),
    }
}

/// A JSON object, in UTF-8 or UTF-16.
pub fn read_json<T: DeserializeOwned>(path: &Path) -> Outcome<T> {
    let mut bytes = Vec::new();
    open(path)?.read_to_end(&mut bytes)?;
    let malformed = |why: String| fault(path, "malformed_json", why);
    let text = decode(&bytes).map_err(malformed)?;
    // Joined files and some editors leave byte-order marks, and DOS an end-of-file mark.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    if text.trim().is_empty() {
        return Err(malformed("is empty".into()).into());
    }
    serde_json::from_str::<NoRepeats>(text).map_err(|error| malformed(format!("is not sound JSON: {error}")))?;
    if !text.trim_start().starts_with('{') {
        return Err(malformed("must be a JSON object".into()).into());
    }
    Ok(json::read(&mut serde_json::Deserializer::from_str(text))?)
}

fn fault(path: &Path, code: &'static str, what: String) -> Failure {
    let name = if path == Path::new("-") { "Standard input".into() } else { path.display().to_string() };
    Failure::new(Exit::Invalid, code, format!("{name} {what}."))
}

/// JSON starts with an ASCII character, so the zeros around it show the encoding even without a byte-order mark.
fn decode(bytes: &[u8]) -> Result<String, String> {
    let unit: fn([u8; 2]) -> u16 = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, ..] | [_, 0, 0, 0, ..] => return Err("is in UTF-32: save it as UTF-8".into()),
        [0xff, 0xfe, ..] | [_, 0, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] | [0, ..] => u16::from_be_bytes,
        _ => {
            return str::from_utf8(bytes).map(Into::into).map_err(|error| {
                let line = bytes[..error.valid_up_to()].split(|byte| *byte == b'\n').count();
                format!("is not in UTF-8 on line {line}: save it as UTF-8")
            });
        }
    };
    let (pairs, rest) = bytes.as_chunks();
    let text = char::decode_utf16(pairs.iter().copied().map(unit)).collect::<Result<String, _>>();
    text.ok().filter(|_| rest.is_empty()).ok_or_else(|| "is broken UTF-16: save it as UTF-8".into())
}

/// Any JSON in which no object has a field twice. A merge can leave that, and a parser would keep the last unasked.
struct NoRepeats;

impl<'de> Deserialize<'de> for NoRepeats {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        input.deserialize_any(Self)
    }
}

macro_rules! accept {
    ($($visit:ident($($kind:ty)?)),*) => {$(
        fn $visit<E>(self $(, _: $kind)?) -> Result<Self, E> {
            Ok(self)
        }
    )*};
}

impl<'de> Visitor<'de> for NoRepeats {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("JSON")
    }

    accept!(visit_unit(), visit_bool(bool), visit_i64(i64), visit_u64(u64), visit_f64(f64), visit_str(&str));

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Self, A::Error> {
        while list.next_element::<Self>()?.is_some() {}
        Ok(self)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut object: A) -> Result<Self, A::Error> {
        let mut seen = HashSet::new();
        while let Some(field) = object.next_key::<String>()? {
            if let Some(twice) = seen.replace(field) {
                return Err(de::Error::custom(format_args!("the field `{twice}` is given twice")));
            }
            object.next_value::<Self>()?;
        }
        Ok(self)
    }
}
