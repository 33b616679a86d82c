//! Forgetting a person. Their orders, uses and charges stay, under an id that leads to nobody, so no sum changes.

mod documents;

use std::collections::BTreeMap;

use chrono::{DateTime, Utc};
use perkline_domain::{
    Invalid,
    access::Permission,
    cart::Cart,
    customer::{Customer, CustomerDetails, is_email, mailbox},
    id::OrganizationId,
    text::fold,
};
use uuid::Uuid;

use crate::{
    Actor, Error, Result, Service,
    marketing::customer::{self, NOWHERE},
    platform::db::{Connection, Json, Query, sql},
    selling::subscription,
};

/// Takes the id as `$2`, the address as `$3` and the alias as `$4`.
const RENAMES: &[&str] = &[
    "update ledger set customer_id = $4, customer_email = null
     where organization_id = $1 and customer_id = $2 or organization_id = $1 and customer_email = $3",
    "update ledger_orders set customer_id = $4, customer_email = null
     where organization_id = $1 and customer_id = $2 or organization_id = $1 and customer_email = $3",
    "update code_holds set customer_id = $4, customer_email = null
     where (customer_id = $2 or customer_email = $3) and code_id in (select id from codes where organization_id = $1)",
    "update rewards set customer_id = $4, customer_email = null
     where organization_id = $1 and (customer_id = $2 or customer_email = $3)",
    "update code_strings set recipient = $4 where organization_id = $1 and (recipient = $2 or lower(recipient) = $3)",
];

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

struct Erasure {
    organization: OrganizationId,
    person: Customer,
    alias: String,
}

impl Service {
    /// `name` is an id or an address, and need not be of a customer on file. Erasing nobody succeeds, so that this is
    /// safe to retry.
    pub async fn erase_customer(&self, actor: &Actor, name: &str) -> Result<()> {
        actor.require(Permission::EraseCustomers)?;
        let organization = actor.organization_id;
        let name = name.trim();
        let mut invalid = Invalid::default();
        invalid.require_text("id", name, 254);
        invalid.into_result()?;
        let mut transaction = self.db.begin().await?;
        let record = find_by_name(organization, name, &mut transaction).await?;
        let address = is_email(name).then(|| fold(name).into_owned());
        let person = match &record {
            // An address that they never proved may be someone else's.
            Some(row) => {
                let email = address.or_else(|| row.email_confirmed.then(|| row.email.clone()));
                Customer { id: Some(row.id.clone()), email }
            }
            None => Customer { id: Some(name.into()), email: address },
        };
        let erasure = Erasure { organization, person, alias: format!("erased-{}", Uuid::now_v7().simple()) };
        erasure.clear_carts(&mut transaction).await?;
        erasure.rename(&mut transaction).await?;
        if let Some(row) = &record {
            erasure.replace_record(row, self.clock.now(), &mut transaction).await?;
        }
        erasure.clear_documents(&mut transaction).await?;
        for address in record.map(|row| row.email).iter().chain(&erasure.person.email) {
            let mail = sql("delete from jobs where organization_id = $1 and").bind(organization);
            mail.containing("task", &Json(address).text()?).run(&mut transaction).await?;
        }
        transaction.commit().await
    }
}

async fn find_by_name(
    organization: OrganizationId,
    name: &str,
    connection: &mut Connection,
) -> Result<Option<customer::Row>> {
    match customer::find(organization, name, connection).await {
        Err(Error::NotFound(_)) => customer::by_email(organization, name, connection).await,
        found => found.map(Some),
    }
}

impl Erasure {
    fn about_them(&self, statement: &'static str) -> Query {
        sql(statement).bind(self.organization).bind(self.person.id.clone()).bind(self.person.email.clone())
    }

    async fn replace_record(&self, row: &customer::Row, now: DateTime<Utc>, connection: &mut Connection) -> Result<()> {
        let theirs = |statement| sql(statement).bind(self.organization).bind(&row.id);
        let email = format!("{}{NOWHERE}", self.alias);
        let nobody = CustomerDetails { name: "Erased customer".into(), email, tags: Vec::new() };
        customer::insert(
            self.organization,
            Some(&self.alias),
            &nobody,
            customer::Address::Unconfirmed,
            now,
            connection,
        )
        .await?;
        // Every transaction locks a customer last. So their rows are moved before that, and any newer ones after.
        for _ in 0..2 {
            for statement in MOVES {
                theirs(statement).bind(&self.alias).run(connection).await?;
            }
            customer::lock(self.organization, &row.id, connection).await?;
        }
        subscription::wind_up(self.organization, &self.alias, now, connection).await?;
        for statement in REMOVALS {
            theirs(statement).run(connection).await?;
        }
        Ok(())
    }

    /// What was bought stays, because a return is worked out from it.
    async fn clear_carts(&self, connection: &mut Connection) -> Result<()> {
        let orders = "select order_id, cart from ledger_orders where cart is not null
             and (organization_id = $1 and customer_id = $2 or organization_id = $1 and customer_email = $3)";
        for (order_id, cart) in self.about_them(orders).all::<(String, String)>(connection).await? {
            let cart = Cart {
                customer_id: Some(self.alias.clone()),
                customer_email: None,
                shipping_address: None,
                user_group_ids: Vec::new(),
                consent_flags: Vec::new(),
                extensions: BTreeMap::new(),
                ..Json::parse(&cart)?
            };
            let update = sql("update ledger_orders set cart = $3 where organization_id = $1 and order_id = $2");
            update.bind(self.organization).bind(order_id).bind(Json(cart).text()?).run(connection).await?;
        }
        Ok(())
    }

    async fn rename(&self, connection: &mut Connection) -> Result<()> {
        for statement in RENAMES {
            self.about_them(statement).bind(&self.alias).run(connection).await?;
        }
        // A friend's id is unique, so only the first of their referrals can have the alias.
        let as_friend = "select id from referrals where organization_id = $1
                         and (friend_id = $2 or friend_email = $3 or friend_id is null and friend_mailbox = $4)";
        let referrals = self.about_them(as_friend).bind(self.person.email.as_deref().map(mailbox));
        for (place, (id,)) in referrals.all::<(Uuid,)>(connection).await?.into_iter().enumerate() {
            let update =
                sql("update referrals set friend_id = $2, friend_email = null, friend_mailbox = null where id = $1");
            update.bind(id).bind((place == 0).then_some(&self.alias)).run(connection).await?;
        }
        Ok(())
    }
}
