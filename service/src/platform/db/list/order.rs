//! What a list is sorted by.

use sqlx::Row as _;

use super::cursor::Side;
use crate::{
    Result,
    platform::db::{Query, Value, row::RawRow},
};

#[derive(Clone, Copy)]
pub(crate) enum KeyKind {
    Integer,
    Text,
    Time,
    Uuid,
}

#[derive(Clone, Copy)]
enum Direction {
    Rising,
    Falling,
}

pub(crate) struct SortKey {
    pub(super) column: &'static str,
    pub(super) kind: KeyKind,
    direction: Direction,
}

impl SortKey {
    /// Ids that Perkline makes rise with time.
    pub const NEWEST_FIRST: &[Self] = &[Self::falling("id", KeyKind::Uuid)];

    pub const fn rising(column: &'static str, kind: KeyKind) -> Self {
        Self { column, kind, direction: Direction::Rising }
    }

    pub const fn falling(column: &'static str, kind: KeyKind) -> Self {
        Self { column, kind, direction: Direction::Falling }
    }

    /// How it changes on the way from a row to one side of it.
    fn toward(&self, side: Side) -> Direction {
        match (self.direction, side) {
            (Direction::Rising, Side::After) | (Direction::Falling, Side::Before) => Direction::Rising,
            (Direction::Falling, Side::After) | (Direction::Rising, Side::Before) => Direction::Falling,
        }
    }

    pub(super) fn beyond(&self, side: Side) -> &'static str {
        match self.toward(side) {
            Direction::Rising => "> ?",
            Direction::Falling => "< ?",
        }
    }

    fn value_in(&self, row: &RawRow) -> sqlx::Result<Value> {
        let column = self.column;
        Ok(match (row, self.kind) {
            (RawRow::Sqlite(row), KeyKind::Integer) => Value::Integer(row.try_get(column)?),
            // SQLite compares times as text, so the text must come back as it is.
            (RawRow::Sqlite(row), KeyKind::Text | KeyKind::Time) => Value::Text(row.try_get(column)?),
            (RawRow::Sqlite(row), KeyKind::Uuid) => Value::Uuid(row.try_get(column)?),
            (RawRow::Postgres(row), KeyKind::Integer) => Value::Integer(row.try_get(column)?),
            (RawRow::Postgres(row), KeyKind::Text) => Value::Text(row.try_get(column)?),
            (RawRow::Postgres(row), KeyKind::Time) => Value::Time(row.try_get(column)?),
            (RawRow::Postgres(row), KeyKind::Uuid) => Value::Uuid(row.try_get(column)?),
        })
    }
}

pub(super) fn keys_of(row: &RawRow, order: &[SortKey]) -> Result<Vec<Value>> {
    order.iter().map(|key| Ok(key.value_in(row)?)).collect()
}

/// Appends the `order by` that walks toward `side`.
pub(super) fn sorted(mut query: Query, order: &[SortKey], side: Side) -> Query {
    for (place, key) in order.iter().enumerate() {
        let direction = match key.toward(side) {
            Direction::Rising => "asc",
            Direction::Falling => "desc",
        };
        query = query.then(if place == 0 { "order by" } else { "," }).then(key.column).then(direction);
    }
    query
}
