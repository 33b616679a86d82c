//! Listing and searching customers.

use perkline_domain::{
    access::Permission,
    customer::{CustomerFilter, CustomerRecord},
    id::OrganizationId,
    page::{CursorPage, CursorPaging, Page, Paging},
    text::fold,
};
use uuid::Uuid;

use super::{COLUMNS, Row};
use crate::{
    Actor, Result, Service,
    platform::db::{Connection, FEW_CUSTOMERS, KeyKind, List, Query, Search, SortKey, kept_total, sql},
};

const ORDER: &[SortKey] = &[SortKey::falling("created_at", KeyKind::Time), SortKey::rising("id", KeyKind::Text)];

/// Leaves out the records that stand in for erased customers. It is word for word the condition of the index
/// `customers_listed`, which is otherwise not used.
const LISTED: &str = "and customers.organization_id = $1 and customers.email not like '%@erased.invalid'";

/// Those who have a tag or are assigned a promotion, as `customer_groups` has them.
struct Group {
    owner: Uuid,
    tag: String,
    size: u64,
}

impl Group {
    async fn load(owner: Uuid, tag: String, connection: &mut Connection) -> Result<Self> {
        let size = kept_total(owner, "customer_groups", Some(&tag), connection).await?;
        Ok(Self { owner, tag, size })
    }

    fn members(&self, organization: OrganizationId) -> Query {
        sql("select member.customer_id as id, member.created_at,")
            .then(COLUMNS)
            .then("from customer_groups as member")
            .with("left join customers on organization_id = ? and customers.id = customer_id", organization)
            .with("where owner_id = ?", self.owner)
            .with("and tag = ?", &self.tag)
    }

    fn narrow(&self, customers: Query) -> Query {
        customers
            .with("and exists (select 1 from customer_groups as other where other.owner_id = ?", self.owner)
            .with("and other.tag = ?", &self.tag)
            .then("and other.created_at = customers.created_at and other.customer_id = customers.id)")
    }
}

/// The smallest first.
async fn groups_of(
    organization: OrganizationId,
    filter: &CustomerFilter,
    connection: &mut Connection,
) -> Result<Vec<Group>> {
    let mut groups = Vec::new();
    if let Some(tag) = &filter.tag {
        groups.push(Group::load(organization.0, fold(tag).into(), connection).await?);
    }
    if let Some(promotion) = filter.promotion_id {
        let own = sql("select id from promotions where organization_id = $1 and id = $2");
        let own: Option<(Uuid,)> = own.bind(organization).bind(promotion).optional(connection).await?;
        // Another organization's promotion has nobody here.
        groups.push(Group::load(own.map_or(Uuid::nil(), |(id,)| id), String::new(), connection).await?);
    }
    groups.sort_by_key(|group| group.size);
    Ok(groups)
}

/// The customers who match, and how many they are. It starts from whatever leaves the fewest to read.
async fn matching(
    organization: OrganizationId,
    filter: &CustomerFilter,
    connection: &mut Connection,
) -> Result<(Query, u64)> {
    let search = Search::new(filter.search.as_deref());
    let groups = groups_of(organization, filter, connection).await?;
    let select = sql("select id, created_at,").then(COLUMNS).bind(organization);
    match groups.as_slice() {
        [] if search.is_empty() => {
            let total = kept_total(organization.0, "customers", None, connection).await?;
            Ok((select.then("from customers where true").then(LISTED), total))
        }
        [only] if search.is_empty() => Ok((only.members(organization), only.size)),
        [smallest, others @ ..] if search.is_empty() || smallest.size <= FEW_CUSTOMERS => {
            let members = search.narrow(smallest.members(organization), "search_text");
            let rows = others.iter().fold(members, |rows, group| group.narrow(rows));
            let total = rows.count(connection).await?;
            Ok((rows, total))
        }
        _ => {
            let found = search.among_customers(select, connection).await?.then(LISTED);
            let rows = groups.iter().fold(found, |rows, group| group.narrow(rows));
            let total = rows.count(connection).await?;
            Ok((Search::found_first(rows, total, connection), total))
        }
    }
}

impl Service {
    /// Newest first.
    pub async fn customers(
        &self,
        actor: &Actor,
        filter: &CustomerFilter,
        paging: Paging,
    ) -> Result<Page<CustomerRecord>> {
        self.browse_customers(actor, filter, &paging.into()).await.map(Into::into)
    }

    /// The same, with cursors.
    pub async fn browse_customers(
        &self,
        actor: &Actor,
        filter: &CustomerFilter,
        paging: &CursorPaging,
    ) -> Result<CursorPage<CustomerRecord>> {
        actor.require(Permission::ReadCustomers)?;
        let (organization, mut connection) = self.read_for(actor).await?;
        let (rows, total) = matching(organization.id, filter, &mut connection).await?;
        let list = List { name: "customers", owner: organization.id.0, rows, order: ORDER };
        let page = list.page::<Row>(total, paging, &mut connection).await?;
        page.try_map(|row| self.customer_record(&organization, row))
    }
}
