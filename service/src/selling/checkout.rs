//! Pricing a cart, using its codes and writing the ledger, all or nothing.

use perkline_domain::{
    access::Permission, cart::Cart, event::EventType, id::PromotionId, ledger::OrderType, money::Number,
    pricing::Pricing,
};
use serde::Deserialize;
use serde_json::json;
use utoipa::ToSchema;

use crate::{
    Actor, Error, Result, Service,
    accounting::ledger::{OrderRow, Receipt, Shopper, cart_text, check_reference, order_conflict, refuse_at},
    platform::{
        db::{Json, name_of},
        event::Events,
    },
    selling::{
        booking::{Attempt, Basis, Booking, OrderDiscount},
        expectations::Expectations,
        quote::Priced,
    },
};

/// Each try that fails has lost a promotion to other orders, and an order has only so many.
const TRIES: usize = 30;

/// What a checkout adds to its cart.
#[derive(Debug, Clone, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Checkout {
    /// The shop's own. The same request under it gets the same answer.
    pub order_id: String,
    pub order_type: Option<OrderType>,
    /// The discount that the customer was shown. If it is no longer right, nothing is written.
    pub expected_discount: Option<Number>,
}

pub(crate) struct Sale<'a> {
    pub cart: &'a Cart,
    pub checkout: &'a Checkout,
    pub expectations: &'a Expectations,
    /// Price with this promotion and no other.
    pub only: Option<PromotionId>,
    pub invoice_id: Option<&'a str>,
}

enum Sold {
    Now(Pricing),
    /// The request is a retry.
    Before(Pricing),
}

impl Sale<'_> {
    fn accept_priced(&self, priced: &Priced<'_>) -> Result<()> {
        self.accept(&priced.pricing)?;
        priced.prepared.codes.iter().try_for_each(|typed| typed.usable().map(drop))
    }

    fn accept(&self, pricing: &Pricing) -> Result<()> {
        if let Some((code, reason)) =
            pricing.codes.iter().find_map(|outcome| Some((outcome.code.clone(), outcome.reason?)))
        {
            return Err(Error::Refused { code, reason });
        }
        let discount = pricing.totals.discount;
        let currency = self.cart.currency;
        match self.checkout.expected_discount {
            Some(expected) if expected.exactly_in(currency) != discount.magnitude(currency) => {
                Err(Error::conflict("price_changed", format!("The discount is {discount} {currency}, not {expected}.")))
            }
            _ => self.expectations.accept(pricing),
        }
    }
}

impl Service {
    pub async fn checkout(&self, actor: &Actor, cart: &Cart, checkout: &Checkout) -> Result<Pricing> {
        self.checkout_expecting(actor, cart, checkout, &Expectations::default()).await
    }

    pub async fn checkout_expecting(
        &self,
        actor: &Actor,
        cart: &Cart,
        checkout: &Checkout,
        expectations: &Expectations,
    ) -> Result<Pricing> {
        self.sell(actor, &Sale { cart, checkout, expectations, only: None, invoice_id: None }).await
    }

    pub(crate) async fn sell(&self, actor: &Actor, sale: &Sale<'_>) -> Result<Pricing> {
        let sold = self.sell_once(actor, sale).await;
        if let Some(metrics) = &self.metrics {
            metrics.count_checkout(match &sold {
                Ok(Sold::Now(_)) => "completed",
                Ok(Sold::Before(_)) => "repeated",
                Err(Error::Unavailable(_) | Error::Overloaded | Error::Internal(_)) => "failed",
                Err(_) => "refused",
            });
        }
        sold.map(|(Sold::Now(pricing) | Sold::Before(pricing))| pricing)
    }

    /// Prices outside the transaction, which then only has to confirm that each code and promotion still has
    /// room. If a promotion has none, the cart is priced again without it.
    async fn sell_once(&self, actor: &Actor, sale: &Sale<'_>) -> Result<Sold> {
        actor.require(Permission::Checkout)?;
        refuse_at(sale.cart.at)?;
        check_reference("orderId", &sale.checkout.order_id)?;
        for _ in 0..TRIES {
            let priced = match self.price(actor, sale.cart, sale.only).await {
                // An order that has been made stands, whatever middleware would say of it now.
                Err(veto @ Error::Vetoed(_)) => Err(veto),
                priced => priced.map(|priced| sale.accept_priced(&priced).map(|()| priced))?,
            };
            let refusal = match priced {
                Ok(priced) if self.record(sale, &priced).await? == Attempt::Written => {
                    return Ok(Sold::Now(priced.pricing));
                }
                other => other.err(),
            };
            // A retry finds its codes spent and its price changed, by none other than itself.
            if let Some(first_answer) = self.replay(actor, sale).await? {
                return Ok(Sold::Before(first_answer));
            }
            match refusal {
                Some(refusal) => return Err(refusal),
                None => self.catch_up().await?,
            }
        }
        Err(Error::Unavailable("a checkout kept losing its promotions to other orders".into()))
    }

    async fn replay(&self, actor: &Actor, sale: &Sale<'_>) -> Result<Option<Pricing>> {
        let found =
            OrderRow::find(actor.organization_id, &sale.checkout.order_id, &mut self.db_of(actor).read().await?)
                .await?;
        let Some(order) = found else { return Ok(None) };
        let Some((cart, pricing)) = order.cart.as_ref().zip(order.pricing.as_ref()) else {
            order.require_standing()?;
            return Err(order_conflict("with use-code or register-usage"));
        };
        // Compared as carts, so that neither the order of fields nor a trailing zero makes another of it.
        let same_type = order.order_type == name_of(sale.checkout.order_type.unwrap_or_default())?;
        if !same_type || Json::<Cart>::parse(cart)? != Json::parse(&cart_text(sale.cart)?)? {
            return Err(order_conflict("for another cart"));
        }
        order.require_standing()?;
        let pricing = Json::parse(pricing)?;
        sale.accept(&pricing)?;
        Ok(Some(pricing))
    }

    async fn record(&self, sale: &Sale<'_>, Priced { cart, prepared, pricing }: &Priced<'_>) -> Result<Attempt> {
        let book = &prepared.book;
        let now = prepared.facts.now.to_utc();
        let currency = sale.cart.currency;
        let grants = pricing.applied_promotions.iter().map(|applied| {
            let basis =
                if prepared.facts.assigned.contains(&applied.promotion_id) { Basis::Targeted } else { Basis::Public };
            OrderDiscount::of(applied, currency, book.revision(applied.promotion_id), basis)
        });
        let booking = Booking {
            order_id: &sale.checkout.order_id,
            order_type: sale.checkout.order_type.unwrap_or_default(),
            invoice_id: sale.invoice_id,
            currency,
            priced: Some(Receipt::of(sale.cart, pricing)?),
            codes: prepared.codes_spent_by(pricing),
            grants: grants.collect(),
            introduction: prepared.introduction(),
            hooks: &self.hooks,
            cart,
        };
        let shopper = Shopper::new(&book.organization, sale.cart.customer());
        let mut events = Events::default();
        announce(sale, pricing, &shopper, &mut events)?;
        self.tills.check_out(booking.make_ready(shopper, events, now)?, book.clone(), &self.db).await
    }
}

fn announce(sale: &Sale<'_>, pricing: &Pricing, shopper: &Shopper, events: &mut Events) -> Result<()> {
    let promotions: Vec<_> = pricing.applied_promotions.iter().map(|applied| applied.promotion_id).collect();
    let data = json!({
        "orderId": sale.checkout.order_id, "orderType": sale.checkout.order_type.unwrap_or_default(),
        "customerId": shopper.customer.id, "customerEmail": shopper.customer.email,
        "currency": sale.cart.currency, "totals": pricing.totals, "promotionIds": promotions,
    });
    events.add(EventType::CheckoutCompleted, &data)
}
