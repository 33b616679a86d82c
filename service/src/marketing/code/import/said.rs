//! What a row says of its code.

use chrono::{DateTime, Utc};
use perkline_domain::{code::CodeString, import::RefusedRow, invalid::Fault};

use crate::{marketing::code::strings::NewString, platform::table};

pub const UNLIMITED: u32 = 0;

/// All that could be read of a row. One with a fault adds no code, but may still stop one that the pool has.
pub struct Reading {
    pub string: NewString,
    pub used: u32,
    pub left: UsesLeft,
    pub fault: Option<RefusedRow>,
}

impl Reading {
    pub fn stops_code(&self) -> bool {
        !self.string.active || self.left == UsesLeft::Stated(0)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum UsesLeft {
    /// Or they are unlimited.
    Unsaid,
    Stated(u32),
    /// The row counts uses and gives no limit. This is what the pool's limit leaves.
    UnderPoolLimit(u32),
}

/// What a row's cells have said so far. Where two disagree, the stricter holds.
#[derive(Default)]
pub struct Said {
    pub is_off: bool,
    is_scheduled: bool,
    is_spent: bool,
    /// It has been used, though not how often.
    pub is_used: bool,
    pub starts_at: Option<DateTime<Utc>>,
    pub ends_at: Option<DateTime<Utc>>,
    pub recipient: Option<String>,
    pub limit: Option<u32>,
    pub used: u32,
    pub left: Option<u32>,
}

impl Said {
    pub fn hear_status(&mut self, text: &str) -> Result<(), String> {
        match table::heading(text).as_str() {
            "active" | "enabled" | "publish" | "published" | "valid" | "live" => {}
            "unused" | "notused" | "unredeemed" | "notredeemed" | "unclaimed" => {}
            "available" | "new" | "issued" | "sent" => {}
            "scheduled" | "future" => self.is_scheduled = true,
            "inactive" | "disabled" | "paused" | "draft" | "pending" | "private" | "trash" | "archived" => {
                self.is_off = true;
            }
            "expired" | "deleted" | "revoked" | "cancelled" | "canceled" | "void" | "invalid" => self.is_off = true,
            "voided" | "blocked" | "suspended" | "deactivated" | "ended" => self.is_off = true,
            "used" | "redeemed" | "spent" | "claimed" | "consumed" | "exhausted" => {
                self.is_spent = true;
                return Err(Fault::NoUsesLeft.into());
            }
            _ => self.is_off |= !table::read_boolean(text).map_err(|_| Fault::UnknownStatus)?,
        }
        Ok(())
    }

    pub fn hear_limit(&mut self, limit: u32) {
        self.limit = self.limit.into_iter().chain([limit]).min_by_key(|limit| (*limit == UNLIMITED, *limit));
    }

    /// `max_uses` is what a new code would get. A limit that was only assumed for it says nothing of a stored one.
    pub fn uses_left(&self, max_uses: Result<Option<u32>, Fault<'_>>, pool_limit: Option<u32>) -> UsesLeft {
        match (max_uses, pool_limit) {
            _ if self.is_spent => UsesLeft::Stated(0),
            (Err(Fault::NoUsesLeft), _) => UsesLeft::Stated(0),
            (Ok(Some(left @ 1..)), _) if self.limit.or(self.left).is_some() || self.used > 0 => UsesLeft::Stated(left),
            (Err(_), Some(limit)) if self.used > 0 => UsesLeft::UnderPoolLimit(limit.saturating_sub(self.used)),
            _ => UsesLeft::Unsaid,
        }
    }

    pub fn into_string(self, code: CodeString, max_uses: Option<u32>) -> NewString {
        // One that is to start later, and does not say when, must not start now.
        let is_waiting = self.is_scheduled && self.starts_at.is_none();
        let Self { is_off, starts_at, ends_at, recipient, .. } = self;
        NewString { code, active: !is_off && !is_waiting, starts_at, ends_at, max_uses, recipient }
    }
}

/// How exports say that a column does not apply: a no, a zero or an empty list.
pub fn is_nothing(text: &str) -> bool {
    let is_zero = table::is_zero(text) && !text.contains(char::is_alphabetic);
    let is_empty = ["[]", "{}", "a:0:{}"].contains(&text);
    is_zero || is_empty || table::read_count(text) == Ok(0) || table::read_boolean(text) == Ok(false)
}
