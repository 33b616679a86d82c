//! Forgetting a person. Their orders, uses and charges stay, under an id that leads to nobody, so no sum changes.

mod documents;
mod subject;

use std::collections::{BTreeMap, BTreeSet};

use chrono::{DateTime, Utc};
use documents::Documents;
use perkline_domain::{
    Invalid, access::Permission, cart::Cart, customer::CustomerDetails, id::OrganizationId, text::fold,
};
use subject::Subject;
use uuid::Uuid;

use crate::{
    Actor, Result, Service,
    access::organization::Organization,
    accounting::person::{Table, forget_unused},
    marketing::customer::{self, NOWHERE},
    platform::db::{Connection, IndexedField, Json, Lock, indexed_field, sql},
    selling::subscription,
};

/// What refers to a customer's record. Each takes the id as `$2` and the alias as `$3`.
const MOVES: &[&str] = &[
    "update plan_orders set customer_id = $3 where organization_id = $1 and customer_id = $2",
    "update subscriptions set customer_id = $3 where organization_id = $1 and customer_id = $2",
    "update charges set customer_id = $3 where organization_id = $1 and customer_id = $2",
    "update referrals set referrer_id = $3 where organization_id = $1 and referrer_id = $2",
];

const REMOVALS: &[&str] = &[
    "delete from portal_tokens where organization_id = $1 and customer_id = $2",
    "delete from customer_tags where organization_id = $1 and customer_id = $2",
    "delete from assignments where organization_id = $1 and customer_id = $2",
    "delete from customers where organization_id = $1 and id = $2",
];

const MAIL_ADDRESS: IndexedField = indexed_field!("task", "$", "email");

struct Erasure {
    organization: OrganizationId,
    subject: Subject,
    alias: String,
}

impl Service {
    /// `name` is an id or an address, and need not be of a customer on file. Erasing nobody succeeds, so that this is
    /// safe to retry.
    pub async fn erase_customer(&self, actor: &Actor, name: &str) -> Result<()> {
        actor.require(Permission::EraseCustomers)?;
        let name = name.trim();
        let mut invalid = Invalid::default();
        invalid.require_text("id", name, 254);
        invalid.into_result()?;
        let mut transaction = self.db.begin_locked(actor.organization_id, Lock::Everything).await?;
        transaction.use_only_indexes().await?;
        let organization = Organization::load(actor.organization_id, &mut transaction).await?;
        for subject in subject::find(&organization, name, &mut transaction).await? {
            let alias = format!("erased-{}", Uuid::now_v7().simple());
            Erasure { organization: organization.id, subject, alias }.run(self.clock.now(), &mut transaction).await?;
        }
        transaction.commit().await
    }
}

fn without_details(cart: Cart) -> Cart {
    Cart {
        customer_email: None,
        shipping_address: None,
        user_group_ids: Vec::new(),
        consent_flags: Vec::new(),
        extensions: BTreeMap::new(),
        ..cart
    }
}

impl Erasure {
    /// A row with their id is theirs, and so is one with only their address. Anyone else's loses just the address.
    async fn run(&self, now: DateTime<Utc>, connection: &mut Connection) -> Result<()> {
        let organization = self.organization;
        let Subject { id, addresses, record } = &self.subject;
        if let Some(record) = record {
            self.replace_record(record, now, connection).await?;
        }
        for table in Table::ALL {
            for address in addresses {
                table.adopt(organization, address, DateTime::UNIX_EPOCH, id, connection).await?;
            }
        }
        let mut seen = subject::addresses_of(organization, id, connection).await?;
        self.clear_carts(connection).await?;
        for table in Table::ALL {
            table.rename(organization, id, &self.alias, connection).await?;
            for address in addresses {
                table.clear_address(organization, address, None, connection).await?;
            }
        }
        self.clear_recipients(connection).await?;
        for address in record.iter().map(|record| &record.email).chain(addresses) {
            let mail = sql("delete from jobs where organization_id = $1 and").bind(organization);
            let mail = MAIL_ADDRESS.has(address, mail, connection)?.then("and");
            mail.containing("task", &Json(address).text()?).run(connection).await?;
            seen.push(address.clone());
        }
        // An address that only they had used, such as an earlier one, is theirs too.
        let mut addresses = BTreeSet::from_iter(addresses.clone());
        addresses.extend(forget_unused(organization, seen, connection).await?);
        Documents { organization, id, addresses, alias: &self.alias }.clear_all(connection).await
    }

    async fn replace_record(&self, row: &customer::Row, now: DateTime<Utc>, connection: &mut Connection) -> Result<()> {
        subscription::wind_up(self.organization, &row.id, now, connection).await?;
        let theirs = |statement| sql(statement).bind(self.organization).bind(&row.id);
        let email = format!("{}{NOWHERE}", self.alias);
        let nobody = CustomerDetails { name: "Erased customer".into(), email, tags: Vec::new() };
        let address = customer::Address::Unconfirmed;
        customer::insert(self.organization, Some(&self.alias), &nobody, address, now, connection).await?;
        for statement in MOVES {
            theirs(statement).bind(&self.alias).run(connection).await?;
        }
        for statement in REMOVALS {
            theirs(statement).run(connection).await?;
        }
        Ok(())
    }

    /// What was bought stays, because a return is worked out from it.
    async fn clear_carts(&self, connection: &mut Connection) -> Result<()> {
        let Subject { id, addresses, .. } = &self.subject;
        let theirs = |cart| Cart { customer_id: Some(self.alias.clone()), ..without_details(cart) };
        self.change_carts("and customer_id = ?", id, &theirs, connection).await?;
        let unknown_ids = subject::ids_only_at(self.organization, addresses, connection).await?;
        for address in addresses {
            let anothers = |cart: Cart| match &cart.customer().id {
                // It may be a session of theirs, or a friend's only order.
                Some(other) if unknown_ids.contains(other) => without_details(cart),
                _ => Cart { customer_email: None, ..cart },
            };
            self.change_carts("and customer_email = ?", address, &anothers, connection).await?;
        }
        Ok(())
    }

    async fn change_carts(
        &self,
        condition: &'static str,
        name: &str,
        change: &(dyn Fn(Cart) -> Cart + Sync),
        connection: &mut Connection,
    ) -> Result<()> {
        let orders = sql("select order_id, cart from ledger_orders where organization_id = $1 and cart is not null");
        let orders: Vec<(String, String)> =
            orders.bind(self.organization).with(condition, name).all(connection).await?;
        for (order_id, cart) in orders {
            let cart = Json(change(Json::parse(&cart)?)).text()?;
            let update = sql("update ledger_orders set cart = $3 where organization_id = $1 and order_id = $2");
            update.bind(self.organization).bind(order_id).bind(cart).run(connection).await?;
        }
        Ok(())
    }

    /// A bound code has its recipient as the file spelt them.
    async fn clear_recipients(&self, connection: &mut Connection) -> Result<()> {
        let mut names = vec![self.subject.id.clone()];
        for address in &self.subject.addresses {
            let (first, last) = spellings_between(address);
            let likely = sql("select distinct recipient from code_strings
                              where organization_id = $1 and lower(recipient) between $2 and $3
                                and recipient is not null");
            let likely: Vec<(String,)> = likely.bind(self.organization).bind(first).bind(last).all(connection).await?;
            names.extend(likely.into_iter().map(|(name,)| name).filter(|name| fold(name) == *address));
        }
        for name in names {
            let update = sql("update code_strings set recipient = $4
                              where organization_id = $1 and lower(recipient) = $2 and recipient = $3");
            let update = update.bind(self.organization).bind(name.to_ascii_lowercase()).bind(name);
            update.bind(&self.alias).run(connection).await?;
        }
        Ok(())
    }
}

/// The databases put only ASCII letters in lower case. After that, every spelling of an address is within these two.
fn spellings_between(address: &str) -> (String, String) {
    let Some(end) = address.find(|letter: char| !letter.is_ascii()) else { return (address.into(), address.into()) };
    let (start, rest) = address.split_at(end);
    match start.strip_suffix('i').filter(|_| rest.starts_with('\u{307}')) {
        // A Turkish İ is two letters in lower case.
        Some(before) => (format!("{start}\u{80}"), format!("{before}{}", char::MAX)),
        None => (format!("{start}\u{80}"), format!("{start}{}", char::MAX)),
    }
}
