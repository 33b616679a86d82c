//! The totals that triggers keep in `list_totals`, in the transaction of each change.

use uuid::Uuid;

use crate::{
    Result,
    platform::db::{Connection, sql},
};

/// How many listed rows of `table` an owner has: with one status or tag as the `part`, or else with any.
pub(crate) async fn kept_total(
    owner: Uuid,
    table: &'static str,
    part: Option<&str>,
    connection: &mut Connection,
) -> Result<u64> {
    let sum = sql("select cast(coalesce(sum(total), 0) as bigint) from list_totals where owner_id = $1 and list = $2");
    let total = sum.bind(owner).bind(table).and("part = ?", part).number(connection).await?;
    Ok(total.try_into().unwrap_or(0))
}
