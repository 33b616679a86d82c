//! Pricing a cart, using its codes and writing the ledger, all or nothing.

use perkline_domain::{
    Snapshot, access::Permission, cart::Cart, evaluate, id::PromotionId, ledger::OrderType, money::Number,
    pricing::Pricing, promotion::Promotion,
};
use serde::Deserialize;
use utoipa::ToSchema;

use super::{
    Posting, Shopper, counter,
    order::{OrderRow, check_reference, conflict},
    post,
    posting::signed,
    shopper::refuse_at,
};
use crate::{
    Actor, Error, Result, Service,
    cart::Prepared,
    code,
    db::{Json, name_of, sql},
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
    /// Price with this promotion and no other.
    pub only: Option<PromotionId>,
    pub invoice_id: Option<&'a str>,
}

impl Prepared {
    pub(crate) fn price(&self, cart: &Cart, only: Option<PromotionId>) -> Result<Pricing> {
        let Some(id) = only else { return Ok(evaluate(&self.book.snapshot, cart, &self.facts)?) };
        let alone = self.book.snapshot.terms(id).map(|terms| Promotion { id, terms: terms.clone() });
        Ok(evaluate(&Snapshot::new(alone.into_iter().collect()), cart, &self.facts)?)
    }
}

impl Sale<'_> {
    /// The cart as the order keeps it, without what is only about the call.
    fn cart_text(&self) -> Result<String> {
        Json(Cart { organization_id: None, tenant_id: None, explain: false, ..self.cart.clone() }).text()
    }

    fn accept(&self, pricing: &Pricing) -> Result<()> {
        if let Some((code, reason)) =
            pricing.codes.iter().find_map(|outcome| Some((outcome.code.clone(), outcome.reason?)))
        {
            return Err(Error::Refused { code, reason });
        }
        let (discount, currency) = (pricing.totals.discount, self.cart.currency);
        match self.checkout.expected_discount {
            Some(expected) if expected.exactly_in(currency) != discount.magnitude(currency) => {
                Err(Error::conflict("price_changed", format!("The discount is {discount} {currency}, not {expected}.")))
            }
            _ => Ok(()),
        }
    }
}

impl Service {
    pub async fn checkout(&self, actor: &Actor, cart: &Cart, checkout: &Checkout) -> Result<Pricing> {
        self.sell(actor, &Sale { cart, checkout, only: None, invoice_id: None }).await
    }

    /// Prices outside the transaction, which then only has to confirm that each code and promotion still has
    /// room. If a promotion has none, the cart is priced again without it.
    pub(crate) async fn sell(&self, actor: &Actor, sale: &Sale<'_>) -> Result<Pricing> {
        actor.require(Permission::Checkout)?;
        refuse_at(sale.cart.at)?;
        check_reference("orderId", &sale.checkout.order_id)?;
        for _ in 0..TRIES {
            let prepared = self.prepare_cart(actor, sale.cart).await?;
            let pricing = prepared.price(sale.cart, sale.only)?;
            let refusal = sale
                .accept(&pricing)
                .and_then(|()| prepared.codes.iter().try_for_each(|typed| typed.usable().map(drop)))
                .err();
            if refusal.is_none() && self.record(sale, &prepared, &pricing).await? {
                return Ok(pricing);
            }
            // A retry finds its codes spent and its price changed, by none other than itself.
            if let Some(first_answer) = self.replay(actor, sale).await? {
                return Ok(first_answer);
            }
            match refusal {
                Some(refusal) => return Err(refusal),
                None => self.catch_up().await?,
            }
        }
        Err(Error::Unavailable("a checkout kept losing its promotions to other orders".into()))
    }

    async fn replay(&self, actor: &Actor, sale: &Sale<'_>) -> Result<Option<Pricing>> {
        let found = OrderRow::find(actor.organization_id, &sale.checkout.order_id, &mut self.db.read().await?).await?;
        let Some(order) = found else { return Ok(None) };
        let Some((cart, pricing)) = order.cart.as_ref().zip(order.pricing.as_ref()) else {
            return Err(conflict("with use-code or register-usage"));
        };
        // Compared as carts, so that neither the order of fields nor a trailing zero makes another of it.
        let same_type = order.order_type == name_of(sale.checkout.order_type.unwrap_or_default())?;
        if !same_type || Json::<Cart>::parse(cart)? != Json::parse(&sale.cart_text()?)? {
            return Err(conflict("for another cart"));
        }
        order.require_standing()?;
        let pricing = Json::parse(pricing)?;
        sale.accept(&pricing)?;
        Ok(Some(pricing))
    }

    /// Whether it was written. It is not if the order exists, or if a promotion has reached a limit.
    async fn record(
        &self,
        sale: &Sale<'_>,
        Prepared { book, facts, codes }: &Prepared,
        pricing: &Pricing,
    ) -> Result<bool> {
        let (now, currency, order_id) = (facts.now.to_utc(), sale.cart.currency, &sale.checkout.order_id);
        let mut shopper = Shopper::new(book.organization.id, sale.cart.customer());
        let order = sql(
            "insert into ledger_orders (organization_id, order_id, order_type, invoice_id, customer_id, customer_email,
                                                    currency, cart, pricing, discount, total, created_at)
                         values ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12) on conflict do nothing",
        )
        .bind(book.organization.id)
        .bind(order_id)
        .bind(name_of(sale.checkout.order_type.unwrap_or_default())?)
        .bind(sale.invoice_id)
        .bind(shopper.customer.id.clone())
        .bind(shopper.customer.email.clone())
        .bind(currency)
        .bind(sale.cart_text()?)
        .bind(Json(pricing).text()?)
        .bind(pricing.totals.discount.magnitude(currency))
        .bind(pricing.totals.total.magnitude(currency))
        .bind(now);
        let mut codes = codes.iter().map(|typed| Ok((typed.usable()?.1, typed))).collect::<Result<Vec<_>>>()?;
        codes.sort_by_key(|(slot, _)| *slot);
        let mut promotions: Vec<_> = pricing.applied_promotions.iter().collect();
        promotions.sort_by_key(|applied| applied.promotion_id);

        let mut transaction = self.db.begin().await?;
        if order.run(&mut transaction).await? == 0 {
            return Ok(false);
        }
        let (mut postings, mut readings) = (Vec::new(), Vec::new());
        for (slot, typed) in codes {
            let unlocked = promotions.iter().filter(|applied| applied.code_ids.contains(&slot.code_id));
            let amount = Some((currency, signed(unlocked.map(|applied| applied.discount(currency)).sum())?));
            postings.push(Posting { amount, ..code::spend(typed, &mut shopper, now, &mut transaction).await? });
        }
        for applied in promotions {
            let (id, discount) = (applied.promotion_id, applied.discount(currency));
            let Ok(reading) = counter::charge(id, currency, discount, &mut shopper, &mut transaction).await? else {
                return Ok(false);
            };
            readings.extend(reading);
            let revision = book.revisions.get(&id).copied().unwrap_or_default();
            postings.push(Posting::grant((id, revision), currency, discount, &applied.effects)?);
        }
        post(&shopper, Some(order_id), now, postings, &mut transaction).await?;
        transaction.commit().await?;
        book.counters.note(readings);
        Ok(true)
    }
}
