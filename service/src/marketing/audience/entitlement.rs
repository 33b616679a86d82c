//! The targeted promotions that a customer has, by assignment or as a referral's reward, and using one.

use std::collections::BTreeSet;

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
    accounting::{ledger::Shopper, person::Table},
    marketing::{
        code::{self, TypedCode},
        customer,
        pricebook::Pricebook,
    },
    platform::db::{Connection, sql},
};

/// Some entitlements, and in step with them, the code that each would spend.
#[derive(Default)]
pub(crate) struct Entitled {
    pub list: Vec<Entitlement>,
    pub codes: Vec<Option<TypedCode>>,
}

/// The promotions that are assigned to a customer.
async fn assigned(shopper: &mut Shopper, connection: &mut Connection) -> Result<Vec<PromotionId>> {
    let assignments =
        sql("select promotion_id from assignments where organization_id = $1 and").bind(shopper.organization);
    let theirs = shopper.person(connection).await?.proven().has_id_in(assignments, "customer_id");
    Ok(theirs.all::<(Uuid,)>(connection).await?.into_iter().map(|(id,)| id.into()).collect())
}

/// The rewards that a customer can use now, oldest first: the id of each, and its promotion.
async fn unused_rewards(
    shopper: &mut Shopper,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<Vec<(Uuid, Uuid)>> {
    let person = shopper.person(connection).await?.proven();
    let columns = "id, promotion_id, used_by, withdrawn, available_at";
    let theirs = person.select(sql("select id, promotion_id from ("), columns, Table::REWARDS);
    let unused = theirs.with(") as theirs where used_by is null and withdrawn = false and available_at <= ?", now);
    unused.then("order by id").all(connection).await
}

/// The promotions of the rewards that a customer can use now.
pub(crate) async fn rewards(
    shopper: &mut Shopper,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<Vec<PromotionId>> {
    let unused = unused_rewards(shopper, now, connection).await?;
    let promotions: BTreeSet<PromotionId> = unused.into_iter().map(|(_, promotion)| promotion.into()).collect();
    Ok(Vec::from_iter(promotions))
}

/// Those assigned to a customer, and their rewards.
pub(crate) async fn promotions_of(
    shopper: &mut Shopper,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<Vec<PromotionId>> {
    let mut promotions = assigned(shopper, connection).await?;
    promotions.extend(rewards(shopper, now, connection).await?);
    Ok(promotions)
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
/// even if it is assigned to them too: a reward that was left would reach every renewal. It needs the people lock.
pub(crate) async fn claim(
    promotion: PromotionId,
    shopper: &mut Shopper,
    order_id: &str,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<Claim> {
    let rewards = unused_rewards(shopper, now, connection).await?;
    if let Some((reward, _)) = rewards.into_iter().find(|(_, rewarded)| *rewarded == promotion.0) {
        sql("update rewards set used_by = $2 where id = $1").bind(reward).bind(order_id).run(connection).await?;
        return Ok(Claim::Granted);
    }
    let is_theirs = assigned(shopper, connection).await?.contains(&promotion);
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
        let mut connection = self.db_of(actor).read().await?;
        let customer = customer::find(actor.organization_id, customer_id, &mut connection).await?;
        let cart = Cart {
            customer_id: Some(customer.id),
            customer_email: Some(customer.email),
            ..Cart::empty(book.organization.settings.currency)
        };
        let mut shopper = Shopper::new(&book.organization, cart.customer());
        let mut facts = book.facts(now);
        facts.customer_uses = shopper.history(&mut connection).await?.promotions.clone();
        let entitled = entitlements(&book, None, &mut shopper, now, &mut connection).await?;
        Ok(entitled.list.iter().filter_map(|own| CustomerOffer::of(own, &book.snapshot, &cart, &facts)).collect())
    }
}
