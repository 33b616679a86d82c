//! Pricing a plan for a customer. Nothing here writes.

use std::time::Instant;

use perkline_domain::{
    access::Permission,
    cart::Cart,
    code::CodeString,
    customer::Customer,
    id::{CodeId, PromotionId},
    invalid::Fault,
    plan::Plan,
    pricing::Pricing,
    promotion::Audience,
    subscription::{Deal, Preview},
};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::trial;
use crate::{
    Actor, Error, Result, Service,
    accounting::{ledger::Shopper, person::Address},
    marketing::{customer, plan},
    platform::db::Connection,
    selling::quote::{AssignedOffer, PricingInputs},
};

#[derive(Debug, Clone, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewOrder {
    pub customer_id: String,
    /// A plan's code.
    pub offering: String,
    /// One that works takes the place of the customer's assigned offer, which they keep for later.
    pub discount_code: Option<CodeString>,
    #[serde(default)]
    pub skip_assigned_offer: bool,
    pub referral_code: Option<CodeString>,
}

#[derive(Debug, Clone, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct PreviewQuery {
    /// A plan's code.
    pub offering: String,
    #[param(value_type = Option<String>)]
    pub code: Option<CodeString>,
    /// Without one, it is priced for a new customer.
    pub customer_id: Option<String>,
    #[param(value_type = Option<String>)]
    pub referral_code: Option<CodeString>,
}

/// Who a plan is priced for.
#[derive(Debug, Clone)]
pub(crate) struct Buyer {
    customer: Customer,
    address: Address,
}

impl Buyer {
    /// Someone who has never been here, and has proved nothing about the address that they give.
    pub fn stranger(email: Option<String>) -> Self {
        Self { customer: Customer::new(&Some(uuid::Uuid::now_v7().to_string()), &email), address: Address::Unconfirmed }
    }

    pub async fn known(actor: &Actor, id: &str, connection: &mut Connection) -> Result<Self> {
        let row = customer::find(actor.organization_id, id, connection).await.map_err(|error| match error {
            Error::NotFound(_) => Error::invalid("customer_id", Fault::NotACustomer),
            other => other,
        })?;
        let address = if row.email_confirmed { Address::Confirmed } else { Address::Unconfirmed };
        Ok(Self { customer: Customer { id: Some(row.id), email: Some(row.email) }, address })
    }
}

/// What a customer asks for, besides the plan.
#[derive(Debug, Clone, Default)]
pub(crate) struct QuoteRequest {
    pub code: Option<CodeString>,
    pub referral_code: Option<CodeString>,
    pub skip_assigned_offer: bool,
}

/// An order's price, and what activating it must claim for that price.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Intent {
    pub discount_code: Option<CodeString>,
    pub price: Preview,
    /// The typed code if it works, and any that an assigned offer needs.
    pub codes: Vec<CodeString>,
    pub claims: Vec<Claim>,
    /// How many orders the customer had, if the price depends on that.
    pub earlier_orders: Option<u32>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Claim {
    pub promotion: PromotionId,
    pub targeted: bool,
    pub code_ids: Vec<CodeId>,
}

impl Service {
    pub async fn preview_plan(&self, actor: &Actor, query: PreviewQuery) -> Result<Preview> {
        actor.require(Permission::PriceCarts)?;
        let mut connection = self.db_of(actor).read().await?;
        let plan = plan::on_sale(actor.organization_id, &query.offering, self.clock.now(), &mut connection).await?;
        let buyer = match &query.customer_id {
            Some(id) => Buyer::known(actor, id, &mut connection).await?,
            None => Buyer::stranger(None),
        };
        drop(connection);
        let request = QuoteRequest { code: query.code, referral_code: query.referral_code, skip_assigned_offer: false };
        Ok(self.quote(actor, &plan, &buyer, &request).await?.price)
    }

    /// A code that gives nothing is reported, and the plan is priced without it.
    pub(crate) async fn quote(
        &self,
        actor: &Actor,
        plan: &Plan,
        buyer: &Buyer,
        request: &QuoteRequest,
    ) -> Result<Intent> {
        let unless_blank = |code: &Option<CodeString>| code.clone().filter(|code| !code.as_str().is_empty());
        let mut code = unless_blank(&request.code);
        let mut referral_code = unless_blank(&request.referral_code);
        let book = self.pricebook(actor.organization_id).await?;
        let mut connection = self.db_of(actor).read().await?;
        // A customer has one box for a code, and may type a friend's into it. No string is of both kinds.
        if let Some(typed) = &code
            && customer::by_referral_code(actor.organization_id, typed, &mut connection).await?.is_some()
        {
            referral_code = code.take();
        }
        let mut shopper = Shopper::new(&book.organization, buyer.customer.clone()).with_address(buyer.address);
        let orders = shopper.orders(&mut connection).await?;
        let mut bare = plan::deal(&book.organization, plan, self.clock.now());
        if bare.trial_days > 0 && trial::is_spent(plan, &mut shopper, &mut connection).await? {
            bare.trial_days = 0;
        }
        drop(connection);
        let Customer { id: customer_id, email: customer_email } = buyer.customer.clone();
        let cart =
            Cart { customer_id, customer_email, customer_order_count: Some(orders), referral_code, ..bare.cart() };

        let mut reason = None;
        if let Some(code) = &code {
            let (intent, pricing) = self
                .intent(
                    actor,
                    buyer,
                    bare.clone(),
                    &Cart { codes: vec![code.clone()], ..cart.clone() },
                    AssignedOffer::Skip,
                )
                .await?;
            reason = pricing.codes.first().and_then(|outcome| outcome.reason);
            if reason.is_none() {
                return Ok(Intent { discount_code: Some(code.clone()), ..intent });
            }
        }
        let offer = if request.skip_assigned_offer { AssignedOffer::Skip } else { AssignedOffer::Apply };
        let (intent, _) = self.intent(actor, buyer, bare, &cart, offer).await?;
        Ok(Intent { discount_code: code, price: Preview { valid: reason.is_none(), reason, ..intent.price }, ..intent })
    }

    async fn intent(
        &self,
        actor: &Actor,
        buyer: &Buyer,
        mut deal: Deal,
        cart: &Cart,
        offer: AssignedOffer,
    ) -> Result<(Intent, Pricing)> {
        let started = Instant::now();
        let enriched = self.hooks.before_evaluate(actor, cart).await?;
        let prepared = self.prepare(actor, &enriched, buyer.address, offer).await?;
        let PricingInputs { book, facts, codes, .. } = &prepared;
        let mut pricing = deal.promise(&book.snapshot, &enriched, facts, 1, |id| book.revision(id))?;
        if self.hooks.has_evaluation_middleware() {
            self.hooks.after_resolve(actor, &enriched, &book.snapshot, facts, &mut pricing).await?;
            deal.amend(&pricing)?;
        }
        self.note_evaluation(actor, &pricing, started);
        let claims = pricing.applied_promotions.iter().map(|applied| Claim {
            promotion: applied.promotion_id,
            targeted: book
                .snapshot
                .terms(applied.promotion_id)
                .is_some_and(|terms| terms.audience == Audience::Targeted),
            code_ids: applied.code_ids.clone(),
        });
        let label = deal.label();
        let currency = deal.currency;
        let base = pricing.totals.subtotal;
        let effective = pricing.totals.total;
        let price = Preview {
            valid: true,
            label,
            currency,
            base,
            effective,
            reason: None,
            referral: prepared.referral_outcome(),
            deal,
        };
        let spent = codes
            .iter()
            .zip(&pricing.codes)
            .filter(|(_, outcome)| outcome.applied)
            .map(|(typed, _)| typed.code.clone());
        let mut applied =
            pricing.applied_promotions.iter().filter_map(|applied| book.snapshot.terms(applied.promotion_id));
        let earlier_orders = cart.customer_order_count.filter(|_| applied.any(|terms| terms.tree.counts_orders()));
        Ok((
            Intent { discount_code: None, price, codes: spent.collect(), claims: claims.collect(), earlier_orders },
            pricing,
        ))
    }
}
