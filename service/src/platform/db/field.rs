//! Finding stored JSON by the text in one of its fields.

use super::{Connection, Json, Query};
use crate::Result;

/// An expression that a migration has made an index of, word for word. It is null where the field has no text.
#[derive(Clone, Copy)]
pub(crate) struct IndexedField {
    pub sqlite: &'static str,
    /// It cuts the text out, because PostgreSQL's JSON functions fail on a document that has a NUL anywhere.
    pub postgres: &'static str,
}

/// The field `$name` of the object at `$path` in `$column`.
macro_rules! indexed_field {
    ($column:literal, $path:literal, $name:literal) => {
        $crate::platform::db::IndexedField {
            sqlite: concat!("lower(", $column, " ->> '", $path, ".", $name, "')"),
            postgres: concat!(
                "nullif(lower(left(split_part(split_part(",
                $column,
                ", '\"",
                $name,
                "\":\"', 2), '\"', 1), 300)), '')"
            ),
        }
    };
}
pub(crate) use indexed_field;

impl IndexedField {
    /// Appends the condition that it has this text, in any case of ASCII letters. On PostgreSQL, texts are compared
    /// only as far as their first `"`, and for 300 characters, which is what fits in an index.
    pub fn has(self, text: &str, query: Query, connection: &Connection) -> Result<Query> {
        if connection.is_sqlite() {
            return Ok(query.then(self.sqlite).with("= lower(?)", text));
        }
        Ok(query.then(self.postgres).with("= lower(left(split_part(?, '\"', 2), 300))", Json(text).text()?))
    }
}
