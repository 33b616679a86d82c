//! What the lists of orders, subscriptions and charges share.

use perkline_domain::{
    access::Permission,
    page::{CursorPage, CursorPaging},
    subscription::SaleFilter,
};
use serde::Serialize;

use crate::{
    Actor, Result, Service,
    platform::db::{List, Row, SortKey, kept_total, name_of, sql},
};

impl Service {
    /// The rows of `table` that match a filter, newest first.
    pub(super) async fn page_of_sales<T: Row>(
        &self,
        table: &'static str,
        actor: &Actor,
        filter: &SaleFilter<impl Serialize + utoipa::ToSchema>,
        paging: &CursorPaging,
    ) -> Result<CursorPage<T>> {
        actor.require(Permission::ReadSubscriptions)?;
        let owner = actor.organization_id.0;
        let status = filter.status.as_ref().map(name_of).transpose()?;
        let all = sql("select * from").then(table).with("where organization_id = ?", owner);
        let list = |rows| List { name: table, owner, rows, order: SortKey::NEWEST_FIRST };
        let mut connection = self.db_of(actor).read().await?;
        if let Some(customer) = &filter.customer_id {
            // The `||` keeps the planner from the index by status, which has every other customer's rows too.
            let theirs = all.with("and customer_id = ?", customer).and("status || '' = ?", status);
            return list(theirs).counted_page(paging, &mut connection).await;
        }
        let total = kept_total(owner, table, status.as_deref(), &mut connection).await?;
        list(all.and("status = ?", status)).page(total, paging, &mut connection).await
    }
}
