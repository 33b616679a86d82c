//! A place in a list, as the text that callers are given.
//!
//! It is no credential. It only narrows a query that the caller's own organization has narrowed already.

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use chrono::{DateTime, Datelike, Utc};
use perkline_domain::invalid::Fault;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::{KeyKind, List};
use crate::{
    Error, Result,
    platform::db::{Connection, Json, Value, time_text},
};

const CHECKSUM_BYTES: usize = 6;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum Side {
    #[serde(rename = "a")]
    After,
    #[serde(rename = "b")]
    Before,
}

pub(super) struct Cursor {
    /// Where the page is, from the row that has these `keys`.
    pub side: Side,
    /// How many rows came before the cursor when it was made. It gives the page its number.
    pub place: u64,
    pub keys: Vec<Value>,
}

/// It tells a cursor that was cut short, or is of another list.
fn checksum(body: &[u8], list: &List) -> Vec<u8> {
    let digest = Sha256::new().chain_update(list.owner).chain_update(list.name).chain_update(body).finalize();
    digest.into_iter().take(CHECKSUM_BYTES).collect()
}

fn key_text(key: &Value) -> Result<String> {
    match key {
        Value::Integer(Some(number)) => Ok(number.to_string()),
        Value::Text(Some(text)) => Ok(text.clone()),
        Value::Time(Some(time)) => Ok(time_text(*time)),
        Value::Uuid(Some(id)) => Ok(id.simple().to_string()),
        _ => Err(Error::internal("a list is sorted by a null, or by what a cursor cannot hold")),
    }
}

fn read_key(text: String, kind: KeyKind, connection: &Connection) -> Option<Value> {
    Some(match kind {
        KeyKind::Integer => Value::Integer(Some(text.parse().ok()?)),
        KeyKind::Uuid => Value::Uuid(Some(text.parse().ok()?)),
        KeyKind::Time if !connection.is_sqlite() => {
            let time: DateTime<Utc> = text.parse().ok()?;
            (1..=9999).contains(&time.year()).then_some(time)?.into()
        }
        KeyKind::Text | KeyKind::Time => (!text.contains('\0')).then_some(text)?.into(),
    })
}

impl Cursor {
    pub fn write(&self, list: &List) -> Result<String> {
        let keys = self.keys.iter().map(key_text).collect::<Result<Vec<_>>>()?;
        let body = Json((self.side, self.place, keys)).text()?.into_bytes();
        Ok(BASE64_URL_SAFE_NO_PAD.encode([checksum(&body, list), body].concat()))
    }

    pub fn read(text: &str, list: &List, connection: &Connection) -> Result<Self> {
        Self::decode(text, list, connection).ok_or_else(|| Error::invalid("cursor", Fault::UnknownCursor))
    }

    fn decode(text: &str, list: &List, connection: &Connection) -> Option<Self> {
        let bytes = BASE64_URL_SAFE_NO_PAD.decode(text).ok()?;
        let (given, body) = bytes.split_at_checked(CHECKSUM_BYTES)?;
        let (side, place, keys): (Side, u64, Vec<String>) = serde_json::from_slice(body).ok()?;
        if given != checksum(body, list) || keys.len() != list.order.len() {
            return None;
        }
        let keys = keys.into_iter().zip(list.order).map(|(text, key)| read_key(text, key.kind, connection));
        Some(Self { side, place, keys: keys.collect::<Option<_>>()? })
    }
}
