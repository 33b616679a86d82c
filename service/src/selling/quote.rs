//! Pricing carts and answering storefronts. Nothing here writes.

use std::{borrow::Cow, sync::Arc, time::Instant};

use perkline_domain::{
    Facts, Snapshot,
    access::Permission,
    audience::take_best,
    cart::Cart,
    code::CodeString,
    evaluate,
    evaluator::{CodeFact, Usages},
    id::PromotionId,
    money::Currency,
    page::{Page, Paging},
    pricing::Pricing,
    promotion::Promotion,
    referral::{ReferralOutcome, ReferralRefusal},
    storefront::{self, DeliveryChoices, DeliveryOffers, DynamicLabel, FreeProducts, ProductPage, ProductPageQuery},
};

use crate::{
    Actor, Result, Service,
    accounting::{ledger::Shopper, person::Address},
    marketing::{
        audience::{Entitled, Holdings},
        code::{self, FoundStrings, TypedCode},
        pricebook::Pricebook,
        referral::{self, PendingReferral},
    },
    selling::recall::Enquiry,
};

/// What the console needs to price carts by itself.
pub struct Preview {
    pub promotions: Vec<Promotion>,
    pub usage: Arc<Usages>,
}

impl Service {
    pub async fn price_cart(&self, actor: &Actor, cart: &Cart) -> Result<Pricing> {
        actor.require(Permission::PriceCarts)?;
        Ok(self.price(actor, cart, None).await?.pricing)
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
        let cart = self.hooks.before_evaluate(actor, cart).await?;
        let prepared = self.prepare(actor, &cart, Address::Confirmed, AssignedOffer::Apply).await?;
        let mut offers = storefront::delivery_offers(&prepared.book.snapshot, &cart, choices, &prepared.facts)?;
        if self.hooks.has_evaluation_middleware() {
            for (offer, chosen) in offers.delivery_methods.iter_mut().zip(choices.carts_for(&cart, &prepared.facts)) {
                let mut pricing = prepared.evaluate(&chosen, None)?;
                self.hooks
                    .after_resolve(actor, &chosen, &prepared.book.snapshot, &prepared.facts, &mut pricing)
                    .await?;
                offer.amend(&pricing, chosen.currency);
            }
        }
        Ok(offers)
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

    /// Prices a cart inside the build's middleware. With `only`, no other promotion takes part.
    pub(crate) async fn price<'a>(
        &self,
        actor: &Actor,
        cart: &'a Cart,
        only: Option<PromotionId>,
    ) -> Result<Priced<'a>> {
        let started = Instant::now();
        let cart = self.hooks.before_evaluate(actor, cart).await?;
        let offer = if only.is_none() { AssignedOffer::Apply } else { AssignedOffer::Skip };
        let prepared = self.prepare(actor, &cart, Address::Confirmed, offer).await?;
        let mut pricing = prepared.evaluate(&cart, only)?;
        self.hooks.after_resolve(actor, &cart, &prepared.book.snapshot, &prepared.facts, &mut pricing).await?;
        self.note_evaluation(actor, &pricing, started);
        Ok(Priced { cart, prepared, pricing })
    }

    pub(crate) fn note_evaluation(&self, actor: &Actor, pricing: &Pricing, started: Instant) {
        let took = started.elapsed();
        if let Some(metrics) = &self.metrics {
            metrics.count_evaluation(took);
        }
        self.hooks.evaluation_completed(actor, pricing, took);
    }

    pub(crate) async fn prepare(
        &self,
        actor: &Actor,
        cart: &Cart,
        address: Address,
        offer: AssignedOffer,
    ) -> Result<PricingInputs> {
        actor.confirm(cart.organization_id, cart.tenant_id)?;
        let book = self.pricebook(actor.organization_id).await?;
        let now = cart.at.map_or_else(|| self.clock.now(), |at| at.start(&book.organization.zone));
        let mut prepared = PricingInputs { facts: book.facts(now), book, codes: Vec::new(), typed: 0, referral: None };
        let PricingInputs { book, facts, codes, typed, referral } = &mut prepared;
        let referral_code = cart.referral_code.as_ref().filter(|code| !code.as_str().is_empty());
        if cart.codes.is_empty()
            && cart.code.is_none()
            && referral_code.is_none()
            && !book.snapshot.is_personal_for(cart, facts)
        {
            return Ok(prepared);
        }
        cart.check()?;
        let found = self.recall.strings(book.organization.id, &cart.codes, &self.db).await?;
        let shopper = Shopper::new(&book.organization, cart.customer()).with_address(address);
        let (mut shopper, holdings) = self.recall_shopper(shopper, book, cart, &found, facts).await?;
        let mut connection = self.db_of(actor).read_when_needed();
        *codes = code::judge_all(cart, &found, &mut shopper, now, &mut connection).await?;
        *typed = codes.len();
        facts.codes = codes.iter().map(TypedCode::fact).collect();
        if let Some(code) = referral_code {
            let earlier = cart.customer_order_count.unwrap_or_default();
            *referral = Some((
                code.clone(),
                referral::introduce(&book.organization, code, &mut shopper, earlier, &mut connection).await?,
            ));
        }
        if book.snapshot.is_personal_for(cart, facts) {
            if book.has_limits_per_customer {
                facts.customer_uses = shopper.history(&mut connection).await?.promotions.clone();
            }
            let welcome = referral.as_ref().and_then(|(_, outcome)| outcome.as_ref().ok()?.friend_promotion);
            let theirs = holdings.promotions(now).into_iter().chain(welcome).collect();
            let mut entitled = Entitled::of(theirs, book, &mut shopper, now, &mut connection).await?;
            drop(connection);
            if let Some(best) = take_best(&book.snapshot, cart, facts, &entitled.list, offer == AssignedOffer::Apply)? {
                codes.extend(entitled.codes.swap_remove(best));
            }
        }
        Ok(prepared)
    }

    /// Reads all of the customer that could matter, were each of the cart's codes usable.
    async fn recall_shopper(
        &self,
        shopper: Shopper,
        book: &Pricebook,
        cart: &Cart,
        found: &FoundStrings,
        facts: &mut Facts,
    ) -> Result<(Shopper, Holdings)> {
        let strings = || cart.codes.iter().filter_map(|code| Some((code, found.get(code.as_str())?)));
        let typed = strings().map(|(code, string)| CodeFact { code: code.clone(), found: Ok(string.code_id()) });
        let named = cart.code.map(|named| CodeFact { code: CodeString::new(""), found: Ok(named.id) });
        facts.codes = typed.chain(named).collect();
        let is_personal = book.snapshot.is_personal_for(cart, facts);
        let wants_holdings = is_personal && book.has_targeted;
        let wants_history =
            is_personal && book.has_limits_per_customer || strings().any(|(_, string)| string.has_limit_per_customer());
        let is_asked_about = wants_holdings || wants_history || strings().any(|(_, string)| string.is_bound());
        if !is_asked_about || !shopper.customer.is_known() {
            return Ok((shopper, Holdings::default()));
        }
        self.recall.shopper(Enquiry { shopper, wants_history, wants_holdings }, &self.db).await
    }
}

/// Whether the customer's best targeted promotion applies without its code being typed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum AssignedOffer {
    Apply,
    Skip,
}

pub(crate) struct Priced<'a> {
    /// As middleware left it.
    pub cart: Cow<'a, Cart>,
    pub prepared: PricingInputs,
    pub pricing: Pricing,
}

/// All that a cart is priced from.
pub(crate) struct PricingInputs {
    pub book: Arc<Pricebook>,
    pub facts: Facts,
    /// In step with the codes of the facts: the cart's own, and then any that its targeted promotion needs.
    pub codes: Vec<TypedCode>,
    /// How many of them are the cart's own.
    typed: usize,
    referral: Option<(CodeString, Result<PendingReferral, ReferralRefusal>)>,
}

impl PricingInputs {
    fn evaluate(&self, cart: &Cart, only: Option<PromotionId>) -> Result<Pricing> {
        let alone = only.map(|id| {
            Snapshot::new(
                self.book.snapshot.terms(id).map(|terms| Promotion { id, terms: terms.clone() }).into_iter().collect(),
            )
        });
        let mut pricing = evaluate(alone.as_ref().unwrap_or(&self.book.snapshot), cart, &self.facts)?;
        // A code that the customer never typed is not shown to them.
        pricing.codes.truncate(self.typed);
        Ok(Pricing { referral: self.referral_outcome(), ..pricing })
    }

    /// The cart's own codes, and the one that came with a targeted promotion if that was needed.
    pub fn codes_spent_by(&self, pricing: &Pricing) -> &[TypedCode] {
        let spent = |id| pricing.applied_promotions.iter().any(|applied| applied.code_ids.contains(&id));
        let is_needed =
            self.codes.get(self.typed).is_some_and(|code| code.found.is_ok_and(|found| spent(found.code_id)));
        &self.codes[..self.typed + usize::from(is_needed)]
    }

    pub fn introduction(&self) -> Option<&PendingReferral> {
        self.referral.as_ref()?.1.as_ref().ok()
    }

    pub fn referral_outcome(&self) -> Option<ReferralOutcome> {
        let (code, outcome) = self.referral.as_ref()?;
        Some(ReferralOutcome { code: code.clone(), accepted: outcome.is_ok(), reason: outcome.as_ref().err().copied() })
    }
}
