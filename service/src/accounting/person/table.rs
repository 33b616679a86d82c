//! The tables whose rows name a customer as a call did: by an id, an address or both.

use chrono::{DateTime, Utc};
use perkline_domain::id::OrganizationId;

use crate::{
    Result,
    platform::db::{Connection, Query, sql},
};

#[derive(Clone, Copy)]
pub(crate) struct Table {
    pub(super) name: &'static str,
    /// The condition that a row is of the organization `?`.
    scope: &'static str,
    pub(super) id: &'static str,
    pub(super) email: &'static str,
    /// When a row was written, or soon after.
    time: &'static str,
}

impl Table {
    pub const LEDGER: Self =
        Self { name: "ledger", scope: "organization_id = ?", id: "customer_id", email: "customer_email", time: "at" };
    pub const ORDERS: Self = Self { name: "ledger_orders", time: "created_at", ..Self::LEDGER };
    pub const REWARDS: Self = Self { name: "rewards", time: "available_at", ..Self::LEDGER };
    pub const FRIENDS: Self = Self { name: "referrals", id: "friend_id", email: "friend_email", ..Self::ORDERS };
    pub const HOLDS: Self = Self {
        name: "code_holds",
        time: "expires_at",
        scope: "(select organization_id from codes where codes.id = code_holds.code_id) = ?",
        ..Self::LEDGER
    };
    pub const ALL: [Self; 5] = [Self::LEDGER, Self::ORDERS, Self::REWARDS, Self::FRIENDS, Self::HOLDS];

    pub(super) fn of(self, organization: OrganizationId, query: Query) -> Query {
        query.with(self.scope, organization)
    }

    fn update(self) -> Query {
        sql("update").then(self.name).then("set")
    }

    fn where_is(self, query: Query, organization: OrganizationId, column: &'static str, name: &str) -> Query {
        self.of(organization, query.then("where")).then("and").then(column).with("= ?", name)
    }

    /// Gives `id` to the rows that have only this address, if they are from `since` on.
    pub async fn adopt(
        self,
        organization: OrganizationId,
        email: &str,
        since: DateTime<Utc>,
        id: &str,
        connection: &mut Connection,
    ) -> Result<()> {
        let update = self.where_is(self.update().then(self.id).with("= ?", id), organization, self.email, email);
        update
            .then("and")
            .then(self.id)
            .then("is null and")
            .then(self.time)
            .with(">= ?", since)
            .run(connection)
            .await
            .map(drop)
    }

    /// Takes an address off the rows of `id`, or of anyone.
    pub async fn clear_address(
        self,
        organization: OrganizationId,
        email: &str,
        id: Option<&str>,
        connection: &mut Connection,
    ) -> Result<()> {
        let mut update = self.where_is(self.update().then(self.email).then("= null"), organization, self.email, email);
        if let Some(id) = id {
            update = update.then("and").then(self.id).with("= ?", id);
        }
        update.run(connection).await.map(drop)
    }

    /// Moves the rows of `id` to another, with no address.
    pub async fn rename(
        self,
        organization: OrganizationId,
        id: &str,
        new_id: &str,
        connection: &mut Connection,
    ) -> Result<()> {
        let update = self.update().then(self.id).with("= ?,", new_id).then(self.email).then("= null");
        self.where_is(update, organization, self.id, id).run(connection).await.map(drop)
    }

    /// The addresses on the rows of an id.
    pub async fn addresses_of(
        self,
        organization: OrganizationId,
        id: &str,
        connection: &mut Connection,
    ) -> Result<Vec<String>> {
        self.distinct(self.email, organization, self.id, id, connection).await
    }

    /// The ids on the rows of an address.
    pub async fn ids_at(
        self,
        organization: OrganizationId,
        email: &str,
        connection: &mut Connection,
    ) -> Result<Vec<String>> {
        self.distinct(self.id, organization, self.email, email, connection).await
    }

    async fn distinct(
        self,
        wanted: &'static str,
        organization: OrganizationId,
        column: &'static str,
        name: &str,
        connection: &mut Connection,
    ) -> Result<Vec<String>> {
        let select = sql("select distinct").then(wanted).then("from").then(self.name);
        let rows: Vec<(Option<String>,)> = self.where_is(select, organization, column, name).all(connection).await?;
        Ok(rows.into_iter().filter_map(|(name,)| name).collect())
    }
}
