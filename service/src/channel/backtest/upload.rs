//! Keeping an order history for a day, so that several drafts can be tried on it.

use std::fs::File;

use chrono::TimeDelta;
use perkline_domain::{
    Invalid,
    backtest::{FileOptions, OrderHistory},
    id::{OrderHistoryId, OrganizationId},
    invalid::Fault,
};
use uuid::Uuid;

use super::{MOST_FILES, NEEDED, columns::Layout};
use crate::{
    Actor, Error, Result, Service,
    platform::{
        db::{Connection, sql},
        job::{self, Task},
    },
};

const KEPT: TimeDelta = TimeDelta::days(1);

/// What each of these files is called.
pub(super) async fn names(
    organization: OrganizationId,
    ids: &[OrderHistoryId],
    connection: &mut Connection,
) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for (index, id) in ids.iter().enumerate() {
        let query =
            sql("select name from order_histories where organization_id = $1 and id = $2").bind(organization).bind(*id);
        match query.optional::<(String,)>(connection).await? {
            _ if ids[..index].contains(id) => return Err(Error::invalid("history_ids", "has the same file twice")),
            Some((name,)) => names.push(name),
            None => return Err(Error::invalid("history_ids", Fault::FileNotKept)),
        }
    }
    Ok(names)
}

impl Service {
    /// Whether an upload could start. It lets a caller refuse before it has taken in a large file.
    pub fn check_order_history(&self, actor: &Actor) -> Result<()> {
        actor.require_all(NEEDED)
    }

    /// Only its header is read now. An organization's oldest make room for it.
    pub async fn add_order_history(
        &self,
        actor: &Actor,
        name: String,
        file: File,
        encoding: Option<String>,
    ) -> Result<OrderHistory> {
        self.check_order_history(actor)?;
        let mut invalid = Invalid::default();
        invalid.require_text("name", &name, 255);
        invalid.into_result()?;
        let copy = file.try_clone().map_err(Error::internal)?;
        let options = FileOptions { encoding, ..FileOptions::default() };
        let open = move || Layout::open(copy, &options).map(|(_, layout)| layout);
        let layout = tokio::task::spawn_blocking(open).await.map_err(Error::internal)??;

        let organization = actor.organization_id;
        let id = OrderHistoryId(Uuid::now_v7());
        let now = self.clock.now();
        let mut transaction = self.db.begin().await?;
        let insert = sql("insert into order_histories (id, organization_id, name, created_at) values ($1, $2, $3, $4)");
        insert.bind(id).bind(organization).bind(&name).bind(now).run(&mut transaction).await?;
        job::enqueue(Task::DropOrderHistory { history_id: id }, Some(organization), now + KEPT, &mut transaction)
            .await?;
        let surplus =
            sql("select id from order_histories where organization_id = $1 order by id desc limit 10 offset $2");
        let surplus: Vec<(Uuid,)> = surplus.bind(organization).bind(MOST_FILES as u64).all(&mut transaction).await?;
        transaction.commit().await?;
        for (old,) in surplus {
            self.drop_order_history(organization, old.into()).await?;
        }
        self.files.upload(organization, id.0, file).await?;
        Ok(OrderHistory { id, name, columns: layout.columns(), headings: layout.header.cells, expires_at: now + KEPT })
    }

    pub(crate) async fn drop_order_history(&self, organization: OrganizationId, id: OrderHistoryId) -> Result<()> {
        sql("delete from order_histories where id = $1").bind(id).run(&mut self.db.write().await?).await?;
        self.files.delete(organization, id.0).await
    }
}
