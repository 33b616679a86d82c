//! Trying and redeeming a coupon on a purchase. The purchase becomes a cart, and goes the way of any other.

use chrono::{DateTime, Utc};
use perkline_domain::{
    Invalid,
    access::Permission,
    cart::{Cart, Item},
    code::{CodeString, Refusal},
    id::{CodeId, PromotionId},
    invalid::Fault,
    ledger::{Kind, LedgerFilter},
    money::{Currency, Money, Number},
    page::{CursorPage, CursorPaging, Page, Paging},
    pricing::Totals,
    text::Sku,
};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    Actor, Error, Result, Service,
    platform::db::sql,
    selling::{
        checkout::{Checkout, Sale},
        expectations::Expectations,
    },
};

/// A purchase's fields, each with the field of the cart that it becomes.
const FIELDS: &[(&str, &str)] =
    &[("amount", "items[0].unitPrice"), ("customer_id", "customerId"), ("customer_email", "customerEmail")];

#[derive(Debug, Clone, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Purchase {
    pub code: CodeString,
    /// What the purchase is worth, if it is one thing.
    #[serde(alias = "subtotal")]
    pub amount: Option<Number>,
    /// The product or the plan that `amount` is for.
    pub sku: Option<Sku>,
    /// Or else its lines, as in a cart.
    pub items: Option<Vec<Item>>,
    /// By default the coupon's.
    pub currency: Option<Currency>,
    pub customer_id: Option<String>,
    pub customer_email: Option<String>,
    /// Kept with the redemption. It also makes `redeem` safe to retry.
    pub invoice_id: Option<String>,
}

#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct CouponQuote {
    pub valid: bool,
    pub reason: Option<Refusal>,
    pub currency: Currency,
    #[serde(flatten)]
    pub totals: Totals,
}

#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct Redeemed {
    pub coupon_id: CodeId,
    /// Its order in the ledger, for `revert-usage`.
    pub order_id: String,
    pub invoice_id: Option<String>,
    pub currency: Currency,
    #[serde(flatten)]
    pub totals: Totals,
}

#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct Redemption {
    pub customer_id: Option<String>,
    pub customer_email: Option<String>,
    pub redeemed_at: DateTime<Utc>,
    /// Null for a use that was made by `use-code`, which has no cart.
    pub discount: Option<Money>,
    pub currency: Option<Currency>,
    pub order_id: Option<String>,
    pub invoice_id: Option<String>,
    pub reverted_at: Option<DateTime<Utc>>,
}

/// An invoice's redemption of a coupon.
#[derive(sqlx_macros::FromRow)]
struct EarlierTry {
    order_id: String,
    code_id: Uuid,
    promotion_id: Uuid,
    currency: String,
    /// It stands, or was reverted for good.
    is_settled: bool,
}

impl Purchase {
    /// The same for calls that race, and another once a redemption has been reverted.
    fn order_id(&self, coupon: CodeId, reverted: usize) -> String {
        let invoice = self.invoice_id.clone().unwrap_or_else(|| Uuid::now_v7().to_string());
        match reverted {
            0 => format!("coupon:{coupon}:{invoice}"),
            _ => format!("coupon-{}:{coupon}:{invoice}", reverted + 1),
        }
    }

    fn cart(&self, currency: Currency) -> Result<Cart> {
        let items = match (self.amount, &self.items) {
            (Some(amount), None) => vec![Item::new(
                self.sku.clone().map_or_else(|| "purchase".parse(), Ok).map_err(Error::Internal)?,
                1,
                amount,
            )],
            (None, Some(items)) if self.sku.is_none() => items.clone(),
            _ => return Err(Error::invalid("amount", "or items is required, but not both; sku goes with amount")),
        };
        let mut invalid = Invalid::default();
        if let Some(invoice) = &self.invoice_id {
            invalid.require_text("invoice_id", invoice, 200);
        }
        invalid.require(!self.code.as_str().is_empty(), "code", Fault::Required);
        let customer_id = self.customer_id.clone();
        let customer_email = self.customer_email.clone();
        let cart = Cart {
            items,
            customer_id,
            customer_email,
            codes: vec![self.code.clone()],
            ..Cart::empty(self.currency.unwrap_or(currency))
        };
        let names = if self.amount.is_some() { FIELDS } else { &FIELDS[1..] };
        invalid.take("", cart.check().map_err(|faults| faults.named(names)));
        Ok(invalid.into_result().map(|()| cart)?)
    }
}

impl Service {
    /// What a coupon alone would take off a purchase. It writes nothing.
    pub async fn validate_coupon(&self, actor: &Actor, purchase: &Purchase) -> Result<CouponQuote> {
        actor.require(Permission::PriceCarts)?;
        let (coupon, cart) = self.coupon_cart(actor, purchase).await?;
        // A code that is not a coupon's is priced with no promotion at all.
        let only = coupon.map_or(PromotionId(Uuid::nil()), |(_, promotion)| promotion);
        let pricing = self.price(actor, &cart, Some(only)).await?.pricing;
        let reason = coupon.map_or(Some(Refusal::NotFound), |_| pricing.codes.iter().find_map(|code| code.reason));
        Ok(CouponQuote { valid: reason.is_none(), reason, currency: cart.currency, totals: pricing.totals })
    }

    pub async fn redeem_coupon(&self, actor: &Actor, purchase: &Purchase) -> Result<Redeemed> {
        actor.require(Permission::Checkout)?;
        let earlier = self.earlier_tries(actor, purchase).await?;
        // A retry goes by what was written, since the coupon may have been edited.
        let (id, promotion, cart, order_id) = match earlier.iter().find(|earlier| earlier.is_settled) {
            Some(first) => {
                let cart = purchase.cart(first.currency.parse().map_err(Error::Internal)?)?;
                (first.code_id.into(), first.promotion_id.into(), cart, first.order_id.clone())
            }
            None => {
                let (coupon, cart) = self.coupon_cart(actor, purchase).await?;
                let (id, promotion) =
                    coupon.ok_or_else(|| Error::Refused { code: purchase.code.clone(), reason: Refusal::NotFound })?;
                let reverted = earlier.iter().filter(|earlier| earlier.code_id == id.0).count();
                (id, promotion, cart, purchase.order_id(id, reverted))
            }
        };
        let checkout = Checkout { order_id, order_type: None, expected_discount: None };
        let sale = Sale {
            cart: &cart,
            checkout: &checkout,
            expectations: &Expectations::default(),
            only: Some(promotion),
            invoice_id: purchase.invoice_id.as_deref(),
        };
        let totals = self.sell(actor, &sale).await?.totals;
        Ok(Redeemed {
            coupon_id: id,
            order_id: checkout.order_id,
            invoice_id: purchase.invoice_id.clone(),
            currency: cart.currency,
            totals,
        })
    }

    /// Newest first, whether they came through `redeem` or a cart.
    pub async fn coupon_redemptions(&self, actor: &Actor, id: CodeId, paging: Paging) -> Result<Page<Redemption>> {
        self.browse_coupon_redemptions(actor, id, &paging.into()).await.map(Into::into)
    }

    /// The same, with cursors.
    pub async fn browse_coupon_redemptions(
        &self,
        actor: &Actor,
        id: CodeId,
        paging: &CursorPaging,
    ) -> Result<CursorPage<Redemption>> {
        self.coupon(actor, id).await?;
        let filter = LedgerFilter { kind: Some(Kind::CodeUse), code_id: Some(id), ..LedgerFilter::default() };
        self.browse_ledger(actor, &filter, paging).await?.try_map(|entry| {
            Ok(Redemption {
                customer_id: entry.customer_id,
                customer_email: entry.customer_email,
                redeemed_at: entry.at,
                discount: entry.amount,
                currency: entry.currency,
                order_id: entry.order_id,
                invoice_id: entry.invoice_id,
                reverted_at: entry.reverted_at,
            })
        })
    }

    /// By the code as it was typed then, or by the coupon that has it now.
    async fn earlier_tries(&self, actor: &Actor, purchase: &Purchase) -> Result<Vec<EarlierTry>> {
        let Some(invoice) = purchase.invoice_id.as_ref().filter(|invoice| !invoice.contains('\0')) else {
            return Ok(Vec::new());
        };
        sql("select sale.order_id, code_id, coupon_promotion_id as promotion_id, sale.currency,
                 (reverted_at is null or is_final) as is_settled
             from ledger_orders as sale
             cross join ledger
             join codes on codes.id = code_id
             where sale.organization_id = $1 and invoice_id = $2
               and ledger.organization_id = $1 and ledger.order_id = sale.order_id and ledger.kind = 'code_use'
               and coupon_promotion_id is not null
               and (code = $3 or code_id = (select code_id from code_strings where organization_id = $1 and code = $3))
             order by reverted_at is not null")
        .bind(actor.organization_id)
        .bind(invoice)
        .bind(&purchase.code)
        .all(&mut self.db_of(actor).read().await?)
        .await
    }

    async fn coupon_cart(&self, actor: &Actor, purchase: &Purchase) -> Result<(Option<(CodeId, PromotionId)>, Cart)> {
        let found: Option<(Uuid, Uuid)> = sql("select id, coupon_promotion_id
             from code_strings join codes on id = code_id
             where code_strings.organization_id = $1 and code = $2 and coupon_promotion_id is not null
               and deleted_at is null")
        .bind(actor.organization_id)
        .bind(&purchase.code)
        .optional(&mut self.db_of(actor).read().await?)
        .await?;
        let coupon = found.map(|(id, promotion)| (id.into(), promotion.into()));
        let book = self.pricebook(actor.organization_id).await?;
        let currency =
            coupon.and_then(|(_, promotion)| book.snapshot.terms(promotion)?.eligible_currencies.first().copied());
        Ok((coupon, purchase.cart(currency.unwrap_or(book.organization.settings.currency))?))
    }
}
