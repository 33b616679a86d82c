//! Taking a person out of the JSON that has been stored about them.

use std::collections::BTreeSet;

use perkline_domain::{id::OrganizationId, text::fold};
use serde_json::Value;
use uuid::Uuid;

use crate::{
    Result,
    platform::db::{self, Connection, IndexedField, Json, Query, Row, indexed_field, sql},
};

/// The fields for one person: an id, and perhaps an address.
const PEOPLE: &[(&str, &str)] =
    &[("customerId", "customerEmail"), ("refereeId", "refereeEmail"), ("referrerId", ""), ("customer", "")];

/// Each field by which an event can name someone. A new one needs its indexes in a migration.
macro_rules! names_in {
    ($column:literal, $path:literal) => {
        &[
            indexed_field!($column, $path, "customerId"),
            indexed_field!($column, $path, "customerEmail"),
            indexed_field!($column, $path, "refereeId"),
            indexed_field!($column, $path, "refereeEmail"),
            indexed_field!($column, $path, "referrerId"),
        ]
    };
}

/// A column of JSON. In its conditions, `$1` is the organization.
struct Column {
    table: &'static str,
    key: &'static str,
    name: &'static str,
    /// The rows that are few however large the shop is, and are read through.
    searched: &'static str,
    /// The other rows, and the fields that they are found by.
    indexed: Option<(&'static str, &'static [IndexedField])>,
}

/// An event enters the indexes when it is given its place, within a minute, so that a checkout pays nothing for them.
const EVENTS: Column = Column {
    table: "events",
    key: "serial",
    name: "data",
    searched: "organization_id = $1 and place is null",
    indexed: Some(("organization_id = $1 and place is not null", names_in!("data", "$"))),
};

/// A TMF671 listener is sent only promotions, in which an extension's config may name anyone.
const DELIVERIES: Column = Column {
    table: "webhook_deliveries",
    key: "id",
    name: "body",
    searched: "webhook_id in (select id from webhooks where organization_id = $1 and format <> 'perkline')",
    indexed: Some(("webhook_id in (select id from webhooks where organization_id = $1)", names_in!("body", "$.data"))),
};

const BACKTESTS: Column =
    Column { table: "backtests", key: "id", name: "outcome", searched: "organization_id = $1", indexed: None };

impl Column {
    /// The key and the document of every row that has this id or address, and perhaps of some others.
    fn likely_naming(&self, organization: OrganizationId, name: &str, connection: &Connection) -> Result<Query> {
        let select = |query: Query, rows| {
            let columns = query.then(self.key).then(",").then(self.name);
            columns.then("from").then(self.table).then("where").then(rows).then("and")
        };
        let searched = select(sql("select").bind(organization), self.searched);
        let mut query = searched.containing(self.name, &Json(name).text()?);
        if let Some((rows, fields)) = self.indexed {
            for field in fields {
                query = field.has(name, select(query.then("union all select"), rows), connection)?;
            }
        }
        Ok(query)
    }
}

pub(super) struct Documents<'a> {
    pub organization: OrganizationId,
    pub id: &'a String,
    pub addresses: BTreeSet<String>,
    /// What takes the place of their id.
    pub alias: &'a str,
}

impl Documents<'_> {
    pub async fn clear_all(&self, connection: &mut Connection) -> Result<()> {
        for name in [self.id].into_iter().chain(&self.addresses) {
            self.clear_column::<i64>(&EVENTS, name, connection).await?;
            self.clear_column::<Uuid>(&DELIVERIES, name, connection).await?;
            self.clear_column::<Uuid>(&BACKTESTS, name, connection).await?;
        }
        Ok(())
    }

    async fn clear_column<Key: Into<db::Value>>(
        &self,
        column: &Column,
        name: &str,
        connection: &mut Connection,
    ) -> Result<()>
    where
        (Key, String): Row,
    {
        let likely = column.likely_naming(self.organization, name, connection)?;
        for (key, document) in likely.all::<(Key, String)>(connection).await? {
            let mut document: Value = Json::parse(&document)?;
            if self.clear(&mut document) {
                let update = sql("update").then(column.table).then("set").then(column.name);
                let update = update.with("= ? where", Json(document).text()?).then(column.key).with("= ?", key);
                update.run(connection).await?;
            }
        }
        Ok(())
    }

    /// Whether it named them.
    fn clear(&self, value: &mut Value) -> bool {
        let is_address = |name: &str| self.addresses.contains(&*fold(name));
        let mut named = false;
        for (id, email) in PEOPLE {
            let has_address = value.get(email).and_then(Value::as_str).is_some_and(is_address);
            let is_theirs = match value.get(id).and_then(Value::as_str) {
                Some(name) => name == self.id || is_address(name),
                None => has_address,
            };
            if is_theirs {
                value[id] = self.alias.into();
            }
            if is_theirs || has_address {
                value.get_mut(email).map(Value::take);
                named = true;
            }
        }
        let inner: Vec<&mut Value> = match value {
            Value::Object(fields) => fields.values_mut().collect(),
            Value::Array(list) => list.iter_mut().collect(),
            _ => Vec::new(),
        };
        inner.into_iter().fold(named, |named, inner| self.clear(inner) | named)
    }
}
