//! The targeted promotions that a customer has, by assignment or as a referral's reward, and using one.

use chrono::{DateTime, Utc};
use perkline_domain::{
    access::Permission,
    audience::{CustomerOffer, Entitlement},
    cart::Cart,
    id::{OrganizationId, PromotionId},
    promotion::Audience,
};
use uuid::Uuid;

use crate::{
    Actor, Result, Service,
    accounting::ledger::Shopper,
    marketing::{
        code::{self, TypedCode},
        customer,
        pricebook::Pricebook,
    },
    platform::db::{Connection, Query, sql},
};

/// Some entitlements, and in step with them, the code that each would spend.
#[derive(Default)]
pub(crate) struct Entitled {
    pub list: Vec<Entitlement>,
    pub codes: Vec<Option<TypedCode>>,
}

/// Appends the condition that a row's `customer_id` is the shopper's, be they known by id or by address.
fn theirs(query: Query, shopper: &Shopper) -> Query {
    query.with("(customer_id = ? or", shopper.customer.id.clone()).with(
        "customer_id = (select id from customers where organization_id = $1 and email_confirmed = true and email = ?))",
        shopper.customer.email.clone(),
    )
}

fn assignments(select: &'static str, shopper: &Shopper) -> Query {
    theirs(sql(select).then("from assignments where organization_id = $1 and").bind(shopper.organization), shopper)
}

/// A reward has an address only if it is a friend's who had no id. Anyone can sign up with that address, so it
/// is not a customer's until they have confirmed it.
fn unused_rewards(start: Query, shopper: &Shopper, now: DateTime<Utc>) -> Query {
    let unused = start.with(
        "from rewards where organization_id = $1 and used_by is null and withdrawn = false and available_at <= ? and (",
        now,
    );
    theirs(unused, shopper).with("or customer_email = ? and not exists (", shopper.customer.email.clone()).with(
        "select 1 from customers where organization_id = $1 and id = ? and email = customer_email
           and email_confirmed = false))",
        shopper.customer.id.clone(),
    )
}

/// The promotions of the rewards that a customer can use now.
pub(crate) async fn rewards(
    shopper: &Shopper,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<Vec<PromotionId>> {
    let query = unused_rewards(sql("select distinct promotion_id").bind(shopper.organization), shopper, now);
    Ok(query.all::<(Uuid,)>(connection).await?.into_iter().map(|(id,)| id.into()).collect())
}

/// Those assigned to a customer, and their rewards.
pub(crate) async fn promotions_of(
    shopper: &Shopper,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<Vec<PromotionId>> {
    let assigned: Vec<(Uuid,)> = assignments("select promotion_id", shopper).all(connection).await?;
    Ok(assigned.into_iter().map(|(id,)| id.into()).chain(rewards(shopper, now, connection).await?).collect())
}

/// In running order. `also` is the reward that this very order would earn.
pub(crate) async fn entitlements(
    book: &Pricebook,
    also: Option<PromotionId>,
    shopper: &mut Shopper,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<Entitled> {
    let ids = promotions_of(shopper, now, connection).await?.into_iter().chain(also).collect();
    Entitled::of(ids, book, shopper, now, connection).await
}

impl Entitled {
    pub async fn of(
        ids: Vec<PromotionId>,
        book: &Pricebook,
        shopper: &mut Shopper,
        now: DateTime<Utc>,
        connection: &mut Connection,
    ) -> Result<Self> {
        let mut targeted: Vec<_> = ids.into_iter().filter_map(|id| Some((id, book.snapshot.terms(id)?))).collect();
        targeted.retain(|(_, terms)| terms.audience == Audience::Targeted);
        targeted.sort_by_key(|(id, terms)| (terms.order, *id));
        targeted.dedup_by_key(|(id, _)| *id);
        let mut entitled = Self::default();
        for (promotion, terms) in targeted {
            let code = code::first_usable(terms.tree.code_ids().collect(), shopper, now, connection).await?;
            entitled.list.push(Entitlement { promotion, code: code.as_ref().map(TypedCode::fact) });
            entitled.codes.push(code);
        }
        Ok(entitled)
    }
}

#[derive(PartialEq, Eq)]
pub(crate) enum Claim {
    Granted,
    NotTheirs,
}

/// Claims a targeted promotion for this order. If it is theirs as a reward, that is used up,
/// even if it is assigned to them too: a reward that was left would reach every renewal.
pub(crate) async fn claim(
    promotion: PromotionId,
    shopper: &Shopper,
    order_id: &str,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<Claim> {
    let take = sql("update rewards set used_by = $2 where used_by is null and withdrawn = false and id = (select id")
        .bind(shopper.organization)
        .bind(order_id);
    let take = unused_rewards(take, shopper, now).with("and promotion_id = ? order by id limit 1)", promotion);
    let assigned = assignments("select count(*)", shopper).with("and promotion_id = ?", promotion);
    let is_theirs = take.run(connection).await? > 0 || assigned.number(connection).await? > 0;
    Ok(if is_theirs { Claim::Granted } else { Claim::NotTheirs })
}

pub(crate) async fn give_back_rewards(
    organization: OrganizationId,
    order_id: &str,
    connection: &mut Connection,
) -> Result<()> {
    let give_back = sql("update rewards set used_by = null where organization_id = $1 and used_by = $2");
    give_back.bind(organization).bind(order_id).run(connection).await.map(drop)
}

impl Service {
    /// The targeted promotions that are waiting for a customer.
    pub async fn customer_offers(&self, actor: &Actor, customer_id: &str) -> Result<Vec<CustomerOffer>> {
        actor.require_any(&[Permission::ReadCustomers, Permission::PriceCarts])?;
        let book = self.pricebook(actor.organization_id).await?;
        let now = self.clock.now();
        let mut connection = self.db.read().await?;
        let customer = customer::find(actor.organization_id, customer_id, &mut connection).await?;
        let cart = Cart {
            customer_id: Some(customer.id),
            customer_email: Some(customer.email),
            ..Cart::empty(book.organization.settings.currency)
        };
        let mut shopper = Shopper::new(actor.organization_id, cart.customer());
        let mut facts = book.facts(now);
        facts.customer_uses = shopper.history(&mut connection).await?.promotions.clone();
        let entitled = entitlements(&book, None, &mut shopper, now, &mut connection).await?;
        Ok(entitled.list.iter().filter_map(|own| CustomerOffer::of(own, &book.snapshot, &cart, &facts)).collect())
    }
}
