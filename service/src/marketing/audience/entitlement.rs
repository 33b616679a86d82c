//! The targeted promotions that a customer has, by assignment or as a referral's reward.

use chrono::{DateTime, Utc};
use perkline_domain::{
    access::Permission,
    audience::{CustomerOffer, Entitlement},
    cart::Cart,
    id::{OrganizationId, PromotionId},
    promotion::Audience,
};

use super::Holdings;
use crate::{
    Actor, Result, Service,
    accounting::ledger::Shopper,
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

impl Entitled {
    /// In running order.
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
        let theirs = Holdings::of(&mut shopper, &mut connection).await?.promotions(now);
        let entitled = Entitled::of(theirs, &book, &mut shopper, now, &mut connection).await?;
        Ok(entitled.list.iter().filter_map(|own| CustomerOffer::of(own, &book.snapshot, &cart, &facts)).collect())
    }
}
