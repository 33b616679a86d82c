//! Listing and exporting the ledger.

mod count;

use count::{Span, kept_total};
use perkline_domain::{
    access::Permission,
    ledger::{Entry, Kind, LedgerFilter},
    page::{CursorPage, CursorPaging, Page, Paging},
    text::fold,
};

use crate::{
    Actor, Result, Service,
    access::organization::Organization,
    accounting::ledger::{EntryRow, entries_of},
    platform::{
        db::{Connection, KeyKind, List, Query, SortKey, name_of},
        export::{self, Cell, Csv},
    },
};

const NEWEST_FIRST: &[SortKey] = &[SortKey::falling("id", KeyKind::Integer)];

fn entries_matching(filter: &LedgerFilter, organization: &Organization, connection: &Connection) -> Result<Query> {
    let is_by_promotion = filter.promotion_id.is_some() && filter.customer.is_none() && filter.order_id.is_none();
    let ledger = if is_by_promotion { connection.ledger_by_promotion() } else { "ledger" };
    let mut query = entries_of(organization.id, ledger)
        .and("kind = ?", filter.kind.map(name_of).transpose()?)
        .and("promotion_id = ?", filter.promotion_id)
        .and("code_id = ?", filter.code_id)
        .and("code = ?", filter.code.as_ref())
        .and("ledger.order_id = ?", filter.order_id.as_ref())
        .and("order_type = ?", filter.order_type.map(name_of).transpose()?);
    if filter.kind.is_some_and(|kind| kind != Kind::Grant) {
        // The index of kinds is used only by a statement that says this.
        query = query.then("and kind <> 'grant'");
    }
    if let Some(span) = Span::of(filter, &organization.zone) {
        query = span.narrow(query);
    }
    if let Some(customer) = &filter.customer {
        query = query
            .with("and id in (select id from ledger where organization_id = $1 and customer_id = ?", customer.trim())
            .with("union select id from ledger where organization_id = $1 and customer_email = ?)", &*fold(customer));
    }
    Ok(query)
}

impl Service {
    /// Newest first.
    pub async fn ledger(&self, actor: &Actor, filter: &LedgerFilter, paging: Paging) -> Result<Page<Entry>> {
        self.browse_ledger(actor, filter, &paging.into()).await.map(Into::into)
    }

    /// The same, with cursors.
    pub async fn browse_ledger(
        &self,
        actor: &Actor,
        filter: &LedgerFilter,
        paging: &CursorPaging,
    ) -> Result<CursorPage<Entry>> {
        actor.require(Permission::ReadLedger)?;
        let (organization, mut connection) = self.read_for(actor).await?;
        let rows = entries_matching(filter, &organization, &connection)?;
        let total = match kept_total(filter, &organization, &mut connection).await? {
            Some(total) => total,
            None => rows.count(&mut connection).await?,
        };
        let list = List { name: "ledger", owner: organization.id.0, rows, order: NEWEST_FIRST };
        list.page(total, paging, &mut connection).await?.try_map(EntryRow::read)
    }

    /// Oldest first.
    pub async fn export_ledger(&self, actor: &Actor, filter: &LedgerFilter) -> Result<Csv> {
        actor.require(Permission::ReadLedger)?;
        let (organization, connection) = self.read_for(actor).await?;
        let query = entries_matching(filter, &organization, &connection)?;
        query.refuse_nul()?;
        let header = &[
            "at",
            "kind",
            "order_id",
            "invoice_id",
            "customer_id",
            "customer_email",
            "code",
            "promotion_id",
            "promotion_revision",
            "uses",
            "amount",
            "currency",
            "reverted_at",
            "order_type",
        ];
        Ok(export::stream(self, header, query, "id", |row: EntryRow| {
            let entry = row.without_effects().read()?;
            let cells = [
                Cell::time(Some(entry.at)),
                Cell::value(name_of(entry.kind)?),
                Cell::text(entry.order_id),
                Cell::text(entry.invoice_id),
                Cell::text(entry.customer_id),
                Cell::text(entry.customer_email),
                Cell::text(entry.code),
                Cell::optional(entry.promotion_id),
                Cell::optional(entry.promotion_revision),
                Cell::value(entry.uses),
                Cell::optional(entry.amount),
                Cell::optional(entry.currency),
                Cell::time(entry.reverted_at),
                Cell::optional(entry.order_type.map(name_of).transpose()?),
            ];
            Ok((entry.id, cells))
        }))
    }
}
