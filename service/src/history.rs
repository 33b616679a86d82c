//! Every version that a promotion or a code has had, and undoing one.

use chrono::{DateTime, Utc};
use perkline_domain::{
    access::Permission,
    code::{CodeRecord, CodeTerms},
    history::{Action, Revision, inverse},
    id::{CodeId, PromotionId},
    json::Patch,
    page::{Page, Paging},
    promotion::{PromotionRecord, Terms},
};
use serde::{Serialize, de::DeserializeOwned};
use sqlx::FromRow;
use uuid::Uuid;

use crate::{
    Actor, Error, Result, Service, code,
    db::{Connection, Json, Query, from_name, name_of, sql},
    organization::Edit,
    promotion,
};

/// The revisions of one record.
#[derive(Clone, Copy)]
pub(crate) struct History {
    table: &'static str,
    column: &'static str,
    id: Uuid,
}

#[derive(FromRow)]
struct Row {
    #[sqlx(try_from = "i64")]
    revision: u32,
    action: String,
    author: String,
    created_at: DateTime<Utc>,
    terms: String,
    previous: Option<String>,
}

impl Row {
    fn read<T: DeserializeOwned>(self) -> Result<Revision<T>> {
        let Self { revision, action, author, created_at, terms, previous } = self;
        let terms = Json::parse(&terms)?;
        let previous = previous.as_deref().map(Json::parse).transpose()?;
        Ok(Revision { revision, action: from_name(&action)?, author, created_at, terms, previous })
    }
}

impl History {
    pub fn of_promotion(id: PromotionId) -> Self {
        Self { table: "promotion_revisions", column: "promotion_id", id: id.0 }
    }

    pub fn of_code(id: CodeId) -> Self {
        Self { table: "code_revisions", column: "code_id", id: id.0 }
    }

    pub async fn record(
        self,
        edit: &mut Edit,
        actor: &Actor,
        revision: u32,
        action: Action,
        terms: String,
    ) -> Result<()> {
        let values = [
            self.id.into(),
            revision.into(),
            name_of(action)?.into(),
            terms.into(),
            (&actor.name).into(),
            edit.now.into(),
        ];
        let columns = sql("insert into").then(self.table).then("(").then(self.column);
        columns
            .then(", revision, action, terms, author, created_at)")
            .row(true, values)
            .run(&mut edit.transaction)
            .await?;
        Ok(())
    }

    fn rows(self) -> Query {
        let previous = sql("select saved.*, (select terms from").then(self.table).then("where").then(self.column);
        let saved = previous.then("= $1 and revision = saved.revision - 1) as previous from").then(self.table);
        saved.then("as saved where").then(self.column).then("= $1").bind(self.id)
    }

    async fn page<T: DeserializeOwned>(self, paging: Paging, connection: &mut Connection) -> Result<Page<Revision<T>>> {
        self.rows().page("order by revision desc", paging, connection).await?.try_map(Row::read)
    }

    /// The patch that takes a revision back, and what that revision did.
    async fn undoing<T: Serialize + DeserializeOwned>(
        self,
        revision: u32,
        current: &T,
        connection: &mut Connection,
    ) -> Result<(Patch, Action)> {
        let row: Option<Row> = self.rows().with("and revision = ?", revision).optional(connection).await?;
        let Revision::<T> { terms, previous, action, .. } = row.ok_or(Error::NotFound("revision"))?.read()?;
        let previous = previous.ok_or_else(nothing_to_undo)?;
        let patch = inverse(&Patch::of(&previous)?, &Patch::of(&terms)?, &Patch::of(current)?).map_err(|field| {
            Error::conflict("changed_since", format!("Its {field} has been changed again. Undo that change first."))
        })?;
        Ok((patch, action))
    }
}

fn nothing_to_undo() -> Error {
    Error::conflict("nothing_to_undo", "That revision is the first, changed nothing, or has been undone already.")
}

impl Service {
    /// Newest first.
    pub async fn promotion_revisions(
        &self,
        actor: &Actor,
        id: PromotionId,
        paging: Paging,
    ) -> Result<Page<Revision<Terms>>> {
        self.promotion(actor, id).await?;
        History::of_promotion(id).page(paging, &mut self.db.read().await?).await
    }

    /// Newest first.
    pub async fn code_revisions(&self, actor: &Actor, id: CodeId, paging: Paging) -> Result<Page<Revision<CodeTerms>>> {
        self.code(actor, id).await?;
        History::of_code(id).page(paging, &mut self.db.read().await?).await
    }

    /// Saves a new revision in which the fields that `revision` changed are as they were before it. Undoing an
    /// archiving brings the promotion back as a draft, so that it never starts giving by surprise.
    pub async fn undo_promotion(&self, actor: &Actor, id: PromotionId, revision: u32) -> Result<PromotionRecord> {
        actor.require(Permission::WritePromotions)?;
        let mut edit = self.edit(actor).await?;
        let current = promotion::load(&edit.organization, id, edit.now, &mut edit.transaction).await?;
        let (patch, undone) =
            History::of_promotion(id).undoing(revision, &current.terms, &mut edit.transaction).await?;
        let (terms, action) = match (undone, current.archived_at) {
            (Action::Archived, Some(_)) => (current.terms.clone(), Action::Restored),
            (Action::Archived, None) => return Err(nothing_to_undo()),
            (_, Some(_)) => return Err(promotion::archived()),
            (_, None) => (promotion::revise(&edit, &current.terms, patch)?, Action::Undone),
        };
        if action == Action::Undone && terms == current.terms {
            return Err(nothing_to_undo());
        }
        let record = promotion::save(&mut edit, actor, &current, terms, action).await?;
        self.publish(edit).await?;
        Ok(record)
    }

    /// Like [`Self::undo_promotion`]. Codes that have been generated or imported stay.
    pub async fn undo_code(&self, actor: &Actor, id: CodeId, revision: u32) -> Result<CodeRecord> {
        actor.require(Permission::WriteCodes)?;
        let mut edit = self.edit(actor).await?;
        let current = code::lock(&edit.organization, id, &mut edit.transaction).await?.record;
        let (undo, _) = History::of_code(id).undoing(revision, &current.terms, &mut edit.transaction).await?;
        // Whole, because `usage` and `usage_amount` each change the other when sent alone.
        let mut patch = Patch::of(&current.terms)?;
        patch.0.extend(undo.0);
        let terms = current.terms.revised(patch, &edit.organization.zone)?;
        if terms == current.terms {
            return Err(nothing_to_undo());
        }
        code::update(&mut edit, actor, &current, &terms, Action::Undone).await?;
        self.finish_code(edit, actor, id, None).await
    }
}
