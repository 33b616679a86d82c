//! How what is typed becomes JSON, and back.

use perkline_domain::promotion::ExclusionFlag;
use perkline_kit::language::text;
use serde_json::{Map, Value};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// Text that is left out when it is blank.
    Text,
    /// Text that is sent even when it is blank.
    Name,
    /// Kept as it is typed, spaces and all.
    Search,
    Lines,
    Email,
    Password,
    NewPassword,
    /// A code or a currency, which is in capitals.
    Capitals,
    Decimal,
    Count,
    /// Stored as seconds.
    Minutes,
    /// Stored as seconds.
    Hours,
    /// Stored as seconds.
    Days,
    /// Separated by commas.
    Words,
    /// `name=value`, separated by commas.
    Pairs,
    /// An item's flag, stored as the key that excludes it.
    Flag,
    Date,
    Time,
    LocalTime,
}

impl Kind {
    /// Text that is not what it should be is passed on as it is, for the domain's own checks to refuse.
    pub fn read(self, typed: &str) -> Value {
        let text = typed.trim();
        let entries = || text.split(',').map(str::trim).filter(|entry| !entry.is_empty());
        let digits = || text.replace(char::is_whitespace, "");
        match self {
            Self::Name => Some(text.into()),
            Self::Password | Self::NewPassword => Some(typed.into()),
            Self::Flag => Some(format!("{}{text}", ExclusionFlag::PREFIX).into()),
            _ if text.is_empty() => Some(Value::Null),
            Self::Search | Self::Lines => Some(typed.into()),
            Self::Text | Self::Email | Self::Capitals | Self::Date | Self::Time | Self::LocalTime => None,
            Self::Decimal => Some(digits().replace(&text!(format.decimal_mark), ".").into()),
            Self::Count => digits().parse::<u32>().ok().map(Value::from),
            Self::Minutes | Self::Hours | Self::Days => {
                digits().parse::<u32>().ok().map(|count| (u64::from(count) * u64::from(self.seconds())).into())
            }
            Self::Words => Some(entries().collect()),
            Self::Pairs => entries()
                .map(|pair| pair.split_once('=').map(|(name, value)| (name.trim().into(), value.trim().into())))
                .collect::<Option<Map<String, Value>>>()
                .map(Value::from),
        }
        .unwrap_or_else(|| text.into())
    }

    pub fn write(self, value: &Value) -> String {
        let plain = |value: &Value| value.as_str().map_or_else(|| value.to_string(), Into::into);
        match (self, value) {
            (_, Value::Null) => String::new(),
            (_, Value::Array(entries)) => entries.iter().map(plain).collect::<Vec<_>>().join(", "),
            (_, Value::Object(pairs)) => {
                pairs.iter().map(|(name, value)| format!("{name}={}", plain(value))).collect::<Vec<_>>().join(", ")
            }
            (Self::Decimal, _) => plain(value).replace('.', &text!(format.decimal_mark)),
            (Self::Minutes | Self::Hours | Self::Days, Value::Number(seconds)) => {
                seconds.as_u64().unwrap_or_default().div_ceil(self.seconds().into()).to_string()
            }
            (Self::Flag, Value::String(key)) => key.strip_prefix(ExclusionFlag::PREFIX).unwrap_or(key).into(),
            // An input has no 24:00, and none is what an empty one means.
            (Self::Time, _) if value == "24:00" => String::new(),
            _ => plain(value),
        }
    }

    /// In one of its units, if it is a length of time.
    fn seconds(self) -> u32 {
        match self {
            Self::Minutes => 60,
            Self::Hours => 60 * 60,
            Self::Days => 24 * 60 * 60,
            _ => 1,
        }
    }

    /// The input's `type`, `inputmode` and `autocomplete`.
    pub(super) fn attributes(self) -> (&'static str, Option<&'static str>, &'static str) {
        match self {
            Self::Decimal => ("text", Some("decimal"), "off"),
            Self::Count | Self::Minutes | Self::Hours | Self::Days => ("text", Some("numeric"), "off"),
            Self::Search => ("search", None, "off"),
            Self::Email => ("email", None, "off"),
            Self::Password => ("password", None, "current-password"),
            Self::NewPassword => ("password", None, "new-password"),
            Self::Date => ("date", None, "off"),
            Self::Time => ("time", None, "off"),
            Self::LocalTime => ("datetime-local", None, "off"),
            _ => ("text", None, "off"),
        }
    }
}
