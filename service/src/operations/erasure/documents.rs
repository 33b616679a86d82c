//! Taking a person out of the JSON that has been stored about them.

use std::collections::BTreeSet;

use perkline_domain::{id::OrganizationId, text::fold};
use serde_json::Value;
use uuid::Uuid;

use crate::{
    Result,
    platform::db::{self, Connection, Json, Row, sql},
};

/// The fields for one person: an id, and perhaps an address.
const PEOPLE: &[(&str, &str)] =
    &[("customerId", "customerEmail"), ("refereeId", "refereeEmail"), ("referrerId", ""), ("customer", "")];

pub(super) struct Documents<'a> {
    pub organization: OrganizationId,
    pub id: &'a String,
    pub addresses: BTreeSet<String>,
    /// What takes the place of their id.
    pub alias: &'a str,
}

impl Documents<'_> {
    pub async fn clear_all(&self, connection: &mut Connection) -> Result<()> {
        let ours = "organization_id = $1";
        let hooks = "webhook_id in (select id from webhooks where organization_id = $1)";
        self.clear_column::<i64>(["events", "serial", "data", ours], connection).await?;
        self.clear_column::<Uuid>(["webhook_deliveries", "id", "body", hooks], connection).await?;
        self.clear_column::<Uuid>(["backtests", "id", "outcome", ours], connection).await
    }

    async fn clear_column<Key: Into<db::Value>>(
        &self,
        [table, key, column, ours]: [&'static str; 4],
        connection: &mut Connection,
    ) -> Result<()>
    where
        (Key, String): Row,
    {
        for name in [self.id].into_iter().chain(&self.addresses) {
            let rows = sql("select").then(key).then(",").then(column).then("from").then(table).then("where").then(ours);
            let likely = rows.bind(self.organization).then("and").containing(column, &Json(name).text()?);
            for (found, document) in likely.all::<(Key, String)>(connection).await? {
                let mut document: Value = Json::parse(&document)?;
                if self.clear(&mut document) {
                    let update = sql("update").then(table).then("set").then(column).with("= ?", Json(document).text()?);
                    update.then("where").then(key).with("= ?", found).run(connection).await?;
                }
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
