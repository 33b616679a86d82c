//! The tools for talking to a customer. None of them tells of a draft, or of a code that it was not given.

use chrono::NaiveDate;
use perkline_domain::{
    access::Permission,
    cart::Cart,
    code::{CodeString, Refusal},
    id::OfferId,
    json::Patch,
    money::Currency,
    offer::{OfferType, Quote},
    pricing::{NotApplied, Pricing, Reason},
    promotion::Audience,
    text::Term,
};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use utoipa::ToSchema;

use super::{arguments, schema};
use crate::{
    Actor, Error, Result, Service,
    marketing::offer::{Prospect, QuoteFilter},
};

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct ForCustomer {
    /// The shop's id for the customer.
    #[serde(alias = "customerId")]
    customer_id: Option<String>,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct WhichOffer {
    /// The offer's id. Give this or its name.
    #[serde(alias = "offer_id")]
    id: Option<String>,
    /// The offer's exact name.
    name: Option<String>,
    /// The shop's id for the customer.
    #[serde(alias = "customerId")]
    customer_id: Option<String>,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct WhichCode {
    /// As the customer gave it. Case does not matter.
    code: CodeString,
    /// The shop's id for the customer, for codes that are theirs alone or that they may have used.
    #[serde(alias = "customerId")]
    customer_id: Option<String>,
}

#[derive(Serialize)]
pub(super) struct ActiveOffers {
    offers: Vec<Summary>,
}

#[derive(Serialize)]
struct Summary {
    id: OfferId,
    name: String,
    offer_type: OfferType,
    value: String,
    promo_code: Option<CodeString>,
    valid_until: Option<NaiveDate>,
    eligibility_notes: Option<String>,
    target_tags: Vec<Term>,
}

#[derive(Serialize)]
pub(super) struct CheckedCode {
    code: CodeString,
    valid: bool,
    reason: Option<Refusal>,
    message: String,
    /// The names of those that it unlocks.
    promotions: Vec<String>,
}

#[derive(Serialize)]
pub(super) struct PricedCart {
    currency: Currency,
    #[serde(flatten)]
    pricing: Pricing,
}

pub(super) fn cart_schema(actor: &Actor) -> Map<String, Value> {
    let mut cart = schema::of::<Cart>();
    schema::edit(&mut cart, &["items"], |fields| {
        // A code's id would be answered with its string, and another time would show what has not been announced.
        let is_open = |field: &str| field != "at" || actor.may(Permission::ReadPromotions);
        fields.retain(|field, _| !["organizationId", "tenantId", "code"].contains(&field.as_str()) && is_open(field));
    });
    cart.insert("additionalProperties".into(), false.into());
    cart
}

impl Service {
    pub(super) async fn active_offers(&self, actor: &Actor, asked: ForCustomer) -> Result<ActiveOffers> {
        let summary = |quote: Quote| {
            let Quote { id, name, offer_type, value, promo_code, valid_until, eligibility_notes, target_tags, .. } =
                quote;
            Summary { id, name, offer_type, value, promo_code, valid_until, eligibility_notes, target_tags }
        };
        Ok(ActiveOffers { offers: self.quotes(actor, asked.customer_id).await?.into_iter().map(summary).collect() })
    }

    /// Of several with one name, the newest.
    pub(super) async fn offer_details(&self, actor: &Actor, asked: WhichOffer) -> Result<Quote> {
        let given = [&asked.id, &asked.name].into_iter().find_map(perkline_domain::cart::stated);
        let given = given.ok_or_else(|| Error::invalid("id", "or name is required"))?;
        // A model may put either in either.
        let id = given.parse().ok();
        let name = Some(given).filter(|_| id.is_none());
        let customer_id = asked.customer_id.clone();
        let wanted = QuoteFilter { id, name, customer_id, most: 1, ..QuoteFilter::default() };
        self.quote_offers(actor.organization_id, wanted).await?.pop().ok_or(Error::NotFound("current offer"))
    }

    pub(super) async fn check_code(&self, actor: &Actor, asked: WhichCode) -> Result<CheckedCode> {
        let book = self.pricebook(actor.organization_id).await?;
        let WhichCode { code, customer_id } = asked;
        let mut connection = self.db_of(actor).read().await?;
        let mut prospect = Prospect::new(&book, &customer_id, self.clock.now(), &mut connection).await?;
        let typed = prospect.type_in(&code, &mut connection).await?;
        let unlocked = prospect.unlocked(&typed, None, &mut connection).await?.map_err(|obstacle| obstacle.refusal());
        let reason = unlocked.as_ref().err().copied();
        let names = unlocked.iter().flatten().filter_map(|id| Some(book.snapshot.terms(*id)?.name.clone()));
        let message = reason.map_or_else(
            || "The code can be used, on a purchase that meets its conditions.".into(),
            |reason| format!("The code {reason}."),
        );
        Ok(CheckedCode { code, valid: reason.is_none(), reason, message, promotions: names.collect() })
    }

    pub(super) async fn price_for_agent(&self, actor: &Actor, mut given: Patch) -> Result<PricedCart> {
        given.rename(&[("customer_id", "customerId")]);
        // A cart ignores what it does not know, but a model's slip must not become a wrong price.
        if let Some(unknown) = schema::unknown_field(&given.0.clone().into(), &cart_schema(actor).into(), "") {
            return Err(Error::invalid(unknown, "is not an argument of price_cart"));
        }
        let book = self.pricebook(actor.organization_id).await?;
        given.0.entry("currency").or_insert_with(|| book.organization.settings.currency.code().into());
        let cart: Cart = arguments(given)?;
        let mut pricing = self.price_cart(actor, &cart).await?;
        if let Some(others) = pricing.not_applied.as_mut().filter(|_| !actor.may(Permission::ReadPromotions)) {
            others.retain(|NotApplied { promotion_id, reason, .. }| {
                let is_near = matches!(reason, Reason::ConditionsNotMet { .. } | Reason::NothingToDiscount { .. });
                let terms = book.snapshot.terms(*promotion_id);
                is_near
                    && terms.is_some_and(|terms| {
                        terms.audience == Audience::Public && terms.tree.code_ids().next().is_none()
                    })
            });
        }
        Ok(PricedCart { currency: cart.currency, pricing })
    }
}
