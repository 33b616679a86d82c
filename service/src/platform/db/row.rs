//! Reading the rows that a query gives.

use sqlx::{Database, Decode, FromRow, Type, error::BoxDynError, postgres::PgRow, sqlite::SqliteRow};

pub(crate) trait Row: for<'r> FromRow<'r, SqliteRow> + for<'r> FromRow<'r, PgRow> + Send + Unpin {}

impl<T: for<'r> FromRow<'r, SqliteRow> + for<'r> FromRow<'r, PgRow> + Send + Unpin> Row for T {}

pub(super) enum RawRow {
    Sqlite(SqliteRow),
    Postgres(PgRow),
}

impl RawRow {
    pub fn read<T: Row>(&self) -> sqlx::Result<T> {
        match self {
            Self::Sqlite(row) => T::from_row(row),
            Self::Postgres(row) => T::from_row(row),
        }
    }
}

/// A `bigint` column that is never negative. PostgreSQL has no such type.
#[derive(Clone, Copy)]
pub(crate) struct Unsigned<T>(pub T);

impl<T, D: Database> Type<D> for Unsigned<T>
where
    i64: Type<D>,
{
    fn type_info() -> D::TypeInfo {
        i64::type_info()
    }

    fn compatible(found: &D::TypeInfo) -> bool {
        i64::compatible(found)
    }
}

impl<'r, T: TryFrom<i64, Error = std::num::TryFromIntError>, D: Database> Decode<'r, D> for Unsigned<T>
where
    i64: Decode<'r, D>,
{
    fn decode(value: D::ValueRef<'r>) -> Result<Self, BoxDynError> {
        Ok(Self(i64::decode(value)?.try_into()?))
    }
}
