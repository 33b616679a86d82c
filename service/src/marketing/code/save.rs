//! Writing a code or a pool.

use perkline_domain::{
    Invalid,
    access::Permission,
    code::{CodeRecord, CodeString, CodeTerms, MAX_POOL},
    event::EventType,
    history::Action,
    id::CodeId,
    invalid::Fault,
    json::Patch,
    text::fold,
};
use serde_json::json;
use uuid::Uuid;

use crate::{
    Actor, Error, Result,
    access::organization::Edit,
    marketing::history::History,
    platform::{
        db::{Json, name_of, sql},
        event,
        job::{self, Task},
    },
};

pub(crate) async fn insert(edit: &mut Edit, actor: &Actor, terms: &CodeTerms) -> Result<CodeId> {
    let id = CodeId(Uuid::now_v7());
    write(edit, actor, id, 1, terms, Action::Created).await?;
    follow_terms(edit, id, &CodeTerms::default(), terms).await?;
    Ok(id)
}

/// A code with no limits of its own.
pub(super) async fn insert_static(edit: &mut Edit, actor: &Actor, code: &CodeString) -> Result<CodeId> {
    actor.require(Permission::WriteCodes)?;
    let terms =
        CodeTerms::new(Patch([("code".into(), code.as_str().into())].into_iter().collect()), &edit.organization.zone)?;
    insert(edit, actor, &terms).await
}

/// `current` must be locked.
pub(crate) async fn update(
    edit: &mut Edit,
    actor: &Actor,
    current: &CodeRecord,
    terms: &CodeTerms,
    action: Action,
) -> Result<()> {
    let mut invalid = Invalid::default();
    let amount = terms.amount.unwrap_or_default();
    let generated = current.generated;
    invalid.require(amount >= generated, "amount", Fault::FewerThanGenerated { least: generated.into() });
    let fits = amount + current.imported <= MAX_POOL;
    invalid.require(fits, "amount", Fault::PoolTooLargeWithImported { most: MAX_POOL.into() });
    let old = current.terms.pattern();
    let new = terms.pattern();
    for (field, same) in [
        ("prefix", old.prefix == new.prefix),
        ("suffix", old.suffix == new.suffix),
        ("length", old.length == new.length),
    ] {
        invalid.require(same || generated == 0, field, Fault::FixedOnceGenerated);
    }
    invalid.into_result()?;
    write(edit, actor, current.id, current.revision + 1, terms, action).await?;
    follow_terms(edit, current.id, &current.terms, terms).await
}

pub(crate) async fn remove(edit: &mut Edit, actor: &Actor, current: &CodeRecord) -> Result<()> {
    let terms = CodeTerms { active: false, ..current.terms.clone() };
    write(edit, actor, current.id, current.revision + 1, &terms, Action::Archived).await
}

async fn write(
    edit: &mut Edit,
    actor: &Actor,
    id: CodeId,
    revision: u32,
    terms: &CodeTerms,
    action: Action,
) -> Result<()> {
    let document = Json(terms).text()?;
    let words = [terms.name.as_str(), terms.code.as_ref().or(terms.prefix.as_ref()).map_or("", CodeString::as_str)];
    sql("insert into codes (id, organization_id, revision, terms, kind, active, ends_at, search_text, created_at,
                            updated_at, deleted_at)
         values ($1, $2, $3, $4, $5, $6, $7, $8, $9, $9, $10)
         on conflict (id) do update set revision = $3, terms = $4, active = $6, ends_at = $7, search_text = $8,
             updated_at = $9, deleted_at = $10")
    .bind(id)
    .bind(edit.organization.id)
    .bind(revision)
    .bind(&document)
    .bind(name_of(terms.kind)?)
    .bind(terms.active)
    .bind(terms.ends_at)
    .bind(&*fold(&words.join("\n")))
    .bind(edit.now)
    .bind((action == Action::Archived).then_some(edit.now))
    .run(&mut edit.transaction)
    .await?;
    History::of_code(id).record(edit, actor, revision, action, document).await?;
    let kind = match action {
        Action::Created | Action::Restored => EventType::CodeCreated,
        Action::Updated | Action::Reordered | Action::Undone => EventType::CodeUpdated,
        Action::Archived => EventType::CodeDeleted,
    };
    let data = json!({
        "codeId": id, "codeName": terms.name, "type": terms.kind, "active": terms.active,
        "revision": revision, "action": action,
    });
    event::record(edit.organization.id, kind, &data, edit.now, &mut edit.transaction).await
}

/// Brings a code's strings into line with a change to its terms.
async fn follow_terms(edit: &mut Edit, id: CodeId, before: &CodeTerms, terms: &CodeTerms) -> Result<()> {
    if let Some(code) = terms.code.as_ref().filter(|code| before.code.as_ref() != Some(code)) {
        claim_string(edit, id, code).await?;
    }
    if terms.amount.unwrap_or_default() > before.amount.unwrap_or_default() {
        job::enqueue(Task::GenerateCodes { code_id: id }, Some(edit.organization.id), edit.now, &mut edit.transaction)
            .await?;
    }
    Ok(())
}

/// Gives a static code its string, or a new one. Its counters move with it.
async fn claim_string(edit: &mut Edit, id: CodeId, code: &CodeString) -> Result<()> {
    let organization = edit.organization.id;
    let connection = &mut edit.transaction;
    // A deleted code keeps its string, so that a customer is told it is inactive, until another code wants it.
    sql("delete from code_strings where organization_id = $1 and code = $2
         and exists (select 1 from codes where id = code_id and deleted_at is not null)")
    .bind(organization)
    .bind(code)
    .run(connection)
    .await?;
    let before: Option<(i64, i64)> =
        sql("delete from code_strings where code_id = $1 returning used, held").bind(id).optional(connection).await?;
    let (used, held) = before.unwrap_or_default();
    let claimed = sql("insert into code_strings (organization_id, code, code_id, serial, used, held)
                       values ($1, $2, $3, 0, $4, $5) on conflict do nothing")
    .bind(organization)
    .bind(code)
    .bind(id)
    .bind(used)
    .bind(held)
    .run(connection)
    .await?;
    if claimed == 0 { Err(Error::invalid("code", Fault::CodeTaken)) } else { Ok(()) }
}
