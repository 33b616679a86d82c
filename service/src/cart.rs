//! Pricing carts and answering storefronts. Nothing here writes.

use std::sync::Arc;

use chrono::{DateTime, Utc};
use perkline_domain::{
    Facts,
    access::Permission,
    cart::Cart,
    evaluate,
    evaluator::Usages,
    money::Currency,
    page::{Page, Paging},
    pricing::Pricing,
    promotion::Promotion,
    storefront::{self, DeliveryChoices, DeliveryOffers, DynamicLabel, FreeProducts, ProductPage, ProductPageQuery},
};

use crate::{
    Actor, Result, Service,
    code::{self, Typed},
    ledger::Shopper,
    pricebook::Pricebook,
};

/// What the console needs to price carts by itself.
pub struct Preview {
    pub promotions: Vec<Promotion>,
    pub usage: Arc<Usages>,
}

impl Pricebook {
    /// The facts that need no database.
    pub(crate) fn facts(&self, now: DateTime<Utc>) -> Facts {
        Facts {
            rounding: self.organization.settings.rounding,
            usage: self.counters.usage(),
            ..Facts::at(self.organization.local(now))
        }
    }
}

impl Service {
    pub async fn price_cart(&self, actor: &Actor, cart: &Cart) -> Result<Pricing> {
        actor.require(Permission::PriceCarts)?;
        let Prepared { book, facts, .. } = self.prepare_cart(actor, cart).await?;
        Ok(evaluate(&book.snapshot, cart, &facts)?)
    }

    pub async fn free_products(&self, actor: &Actor, cart: &Cart) -> Result<FreeProducts> {
        Ok(storefront::free_products(&self.price_cart(actor, cart).await?))
    }

    pub async fn delivery_offers(
        &self,
        actor: &Actor,
        cart: &Cart,
        choices: &DeliveryChoices,
    ) -> Result<DeliveryOffers> {
        actor.require(Permission::PriceCarts)?;
        let Prepared { book, facts, .. } = self.prepare_cart(actor, cart).await?;
        Ok(storefront::delivery_offers(&book.snapshot, cart, choices, &facts)?)
    }

    pub async fn product_page(&self, actor: &Actor, query: &ProductPageQuery) -> Result<ProductPage> {
        actor.require(Permission::PriceCarts)?;
        actor.confirm(query.organization_id, query.tenant_id)?;
        let book = self.pricebook(actor.organization_id).await?;
        let currency = book.organization.settings.currency;
        Ok(storefront::product_page(&book.snapshot, query, currency, &book.facts(self.clock.now()))?)
    }

    pub async fn dynamic_labels(
        &self,
        actor: &Actor,
        currency: Option<Currency>,
        paging: Paging,
    ) -> Result<Page<DynamicLabel>> {
        actor.require(Permission::PriceCarts)?;
        let book = self.pricebook(actor.organization_id).await?;
        let currency = currency.unwrap_or(book.organization.settings.currency);
        Ok(paging.cut(storefront::dynamic_labels(&book.snapshot, currency, &book.facts(self.clock.now())))?)
    }

    /// Every active promotion, secret ones too, so it takes more than pricing does.
    pub async fn preview(&self, actor: &Actor) -> Result<Preview> {
        actor.require(Permission::ReadPromotions)?;
        let book = self.pricebook(actor.organization_id).await?;
        Ok(Preview {
            promotions: book.snapshot.promotions().map(|(id, terms)| Promotion { id, terms: terms.clone() }).collect(),
            usage: book.counters.usage(),
        })
    }

    pub(crate) async fn prepare_cart(&self, actor: &Actor, cart: &Cart) -> Result<Prepared> {
        actor.confirm(cart.organization_id, cart.tenant_id)?;
        let book = self.pricebook(actor.organization_id).await?;
        let now = cart.at.map_or_else(|| self.clock.now(), |at| at.start(&book.organization.zone));
        let (mut facts, mut codes) = (book.facts(now), Vec::new());
        let has_codes = !cart.codes.is_empty() || cart.code.is_some();
        if has_codes || book.snapshot.is_personal_for(cart, &facts) {
            cart.check()?;
            let mut connection = self.db.read().await?;
            let mut shopper = Shopper::new(actor.organization_id, cart.customer());
            codes = code::look_up_all(cart, &mut shopper, now, &mut connection).await?;
            facts.codes = codes.iter().map(Typed::fact).collect();
            if book.snapshot.is_personal_for(cart, &facts) {
                facts.customer_uses = shopper.history(&mut connection).await?.promotions.clone();
            }
        }
        Ok(Prepared { book, facts, codes })
    }
}

/// All that a cart is priced from.
pub(crate) struct Prepared {
    pub book: Arc<Pricebook>,
    pub facts: Facts,
    /// In step with the codes of the facts.
    pub codes: Vec<Typed>,
}
