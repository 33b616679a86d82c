//! Adding up amounts. Fifty of the largest pass 64 bits, where SQLite's `sum` fails and so does PostgreSQL's cast.
//! So the billions and the rest are added up apart, which holds for nine billion rows.

use sqlx_macros::FromRow;

use super::Value;

const BILLION: i128 = 1_000_000_000;

/// Selects an exact [`Sum`] of a column, as the two columns `billions` and `rest`.
macro_rules! exact_sum {
    ($column:literal) => {
        concat!(
            concat!("cast(coalesce(sum(", $column, " / 1000000000), 0) as bigint) as billions, "),
            concat!("cast(coalesce(sum(", $column, " % 1000000000), 0) as bigint) as rest"),
        )
    };
}
pub(crate) use exact_sum;

/// The columns of an [`exact_sum`] as one `bigint`. A sum too large for that is the largest there is.
macro_rules! bounded_sum {
    () => {
        "case when billions + rest / 1000000000 >= 9223372036 then 9223372036854775807
             when billions + rest / 1000000000 <= -9223372036 then -9223372036854775807
             else (billions + rest / 1000000000) * 1000000000 + rest % 1000000000 end"
    };
}
pub(crate) use bounded_sum;

#[derive(Clone, Copy, FromRow)]
pub(crate) struct Sum {
    billions: i64,
    rest: i64,
}

impl Sum {
    /// For a table that keeps an amount in two such columns.
    pub fn parts_of(amount: i128) -> [Value; 2] {
        let billions = i64::try_from(amount / BILLION).unwrap_or(i64::MAX);
        [billions.into(), ((amount % BILLION) as i64).into()]
    }

    pub fn new(billions: i64, rest: i64) -> Self {
        Self { billions, rest }
    }

    pub fn total(self) -> i128 {
        i128::from(self.billions) * BILLION + i128::from(self.rest)
    }
}
