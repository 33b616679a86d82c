//! Every version that a promotion or a code has had, and the patch that undoes one.

use chrono::{DateTime, Utc};
use perkline_domain::{
    history::{Action, Revision, inverse},
    id::{CodeId, PromotionId},
    json::Patch,
    page::{Page, Paging},
};
use serde::{Serialize, de::DeserializeOwned};
use sqlx_macros::FromRow;
use uuid::Uuid;

use crate::{
    Actor, Error, Result,
    access::organization::Edit,
    platform::db::{Connection, Json, Query, Unsigned, from_name, name_of, sql},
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
    revision: Unsigned<u32>,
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
        Ok(Revision { revision: revision.0, action: from_name(&action)?, author, created_at, terms, previous })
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
            .values(values)
            .run(&mut edit.transaction)
            .await?;
        Ok(())
    }

    fn rows(self) -> Query {
        let previous = sql("select saved.*, (select terms from").then(self.table).then("where").then(self.column);
        let saved = previous.then("= $1 and revision = saved.revision - 1) as previous from").then(self.table);
        saved.then("as saved where").then(self.column).then("= $1").bind(self.id)
    }

    pub async fn page<T: DeserializeOwned>(
        self,
        paging: Paging,
        connection: &mut Connection,
    ) -> Result<Page<Revision<T>>> {
        self.rows().page("order by revision desc", paging, connection).await?.try_map(Row::read)
    }

    /// The patch that takes a revision back, and what that revision did.
    pub async fn undoing<T: Serialize + DeserializeOwned>(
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

pub(crate) fn nothing_to_undo() -> Error {
    Error::conflict("nothing_to_undo", "That revision is the first, changed nothing, or has been undone already.")
}
