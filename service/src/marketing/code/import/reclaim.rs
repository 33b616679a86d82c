//! The strings of deleted codes, of which an import may take those that nobody has used.
//!
//! They are taken a batch at a time, when they are wanted. So deleting a pool writes one row whatever its size, and
//! until then a customer who types one of its strings is told that it is inactive.

use foldhash::HashSet;
use perkline_domain::id::OrganizationId;

use super::NewString;
use crate::{
    Result,
    platform::db::{Connection, Json, sql},
};

/// Of a row of `code_strings`. The ledger is asked too, because a static code may have taken a used string, and
/// counts from nothing. A hold does not matter, since one on a deleted code can never become a use.
const IS_RECLAIMABLE: &str = "(used = 0
    and (select deleted_at from codes where codes.id = code_strings.code_id) is not null
    and (select coalesce(sum(uses), 0) from ledger
         where ledger.organization_id = code_strings.organization_id and ledger.code = code_strings.code) = 0)";

fn json_of(strings: &[&NewString]) -> Result<String> {
    Json(strings.iter().map(|new| [&new.code]).collect::<Vec<_>>()).text()
}

/// Takes these strings from the deleted codes that have them unused.
pub(super) async fn free(
    organization: OrganizationId,
    strings: &[&NewString],
    connection: &mut Connection,
) -> Result<()> {
    let deleted = sql("select 1 from codes where organization_id = $1 and deleted_at is not null limit 1");
    if deleted.bind(organization).optional::<()>(connection).await?.is_none() {
        return Ok(());
    }
    sql("delete from code_strings where organization_id = $1 and code in (select value ->> 0 from")
        .bind(organization)
        .with(connection.json_rows(), json_of(strings)?)
        .then(") and")
        .then(IS_RECLAIMABLE)
        .run(connection)
        .await
        .map(drop)
}

/// Those of these strings that an import would add.
pub(super) async fn available(
    organization: OrganizationId,
    strings: &[&NewString],
    connection: &mut Connection,
) -> Result<HashSet<String>> {
    let free: Vec<(String,)> = sql("select value ->> 0 from")
        .with(connection.json_rows(), json_of(strings)?)
        .with("where not exists (select 1 from code_strings where organization_id = ?", organization)
        .then("and code = value ->> 0 and not")
        .then(IS_RECLAIMABLE)
        .then(")")
        .all(connection)
        .await?;
    Ok(free.into_iter().map(|(code,)| code).collect())
}
