//! A coupon: one form that stands for a promotion and its code.

use chrono::{DateTime, TimeZone, Utc};
use serde::{Deserialize, Serialize};
use serde_json::json;
use utoipa::ToSchema;

use crate::{
    Invalid,
    benefit::{Benefit, CartDiscount, DiscountType},
    code::{CodeString, CodeTerms},
    id::{CodeId, PromotionId},
    invalid::Fault,
    json::{self, Patch, null_as_default},
    money::{Currency, Money, Number, Rounding},
    promotion::{Group, ItemSet, Operator, Terms},
    rule::{Compare, OrderValue, OrderValueBasis, Rule},
    time::{Moment, Window},
};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Coupon {
    pub code: CodeString,
    /// By default the code.
    pub name: Option<String>,
    pub description: Option<String>,
    pub discount_type: CouponDiscount,
    pub discount_value: Number,
    /// By default the organization's. The coupon is good in no other.
    pub currency: Option<Currency>,
    /// On the cart's price basis: with tax in a gross cart.
    pub minimum_purchase: Option<Number>,
    pub maximum_discount: Option<Number>,
    pub total_usage_limit: Option<u32>,
    pub per_customer_limit: Option<u32>,
    #[schema(value_type = Option<Moment>)]
    pub valid_from: Option<DateTime<Utc>>,
    #[schema(value_type = Option<Moment>)]
    pub valid_until: Option<DateTime<Utc>>,
    /// A plan's SKU is its code.
    #[serde(default, deserialize_with = "null_as_default")]
    pub applies_to: ItemSet,
    #[serde(default, deserialize_with = "null_as_default")]
    pub excludes: ItemSet,
    #[serde(default = "json::yes")]
    pub active: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum CouponDiscount {
    Percentage,
    #[serde(alias = "fixed")]
    FixedAmount,
}

impl Coupon {
    /// A coupon's fields, each with the field of the promotion or the code that it becomes.
    pub const FIELDS: &[(&str, &str)] = &[
        ("valid_from", "starts_at"),
        ("valid_until", "ends_at"),
        ("total_usage_limit", "usage_amount"),
        ("per_customer_limit", "usage_per_customer"),
        ("discount_value", "tree.benefits[0].config.value"),
        ("maximum_discount", "tree.benefits[0].config.max_discount"),
    ];

    /// The `current` coupon with `patch` applied, or a new one. Dates without a time zone are read in `zone`.
    pub fn revised(current: Option<&Self>, mut patch: Patch, zone: &impl TimeZone) -> Result<Self, Invalid> {
        let window = current.map(|coupon| Window { starts_at: coupon.valid_from, ends_at: coupon.valid_until });
        patch.rename(&Self::FIELDS[..2]);
        let window =
            window.unwrap_or_default().revised(&mut patch, zone).map_err(|invalid| invalid.named(Self::FIELDS))?;
        let coupon: Self = match current {
            Some(current) => patch.apply_to(current)?,
            None => json::read(serde_json::Value::Object(patch.0))?,
        };
        // One that is stored with no discount can still be switched off.
        if coupon.discount_value.is_zero() && !current.is_some_and(|current| current.discount_value.is_zero()) {
            return Err(Invalid::field("discount_value", Fault::NotAboveZero));
        }
        Ok(Self { valid_from: window.starts_at, valid_until: window.ends_at, ..coupon })
    }

    /// Whether a coupon with this promotion takes nothing off, as zero does, and 0.4 of a yen.
    pub fn gives_nothing(promotion: &Terms) -> bool {
        let Some(CouponTree { discount, .. }) = read_tree(&promotion.tree) else { return false };
        match (discount.discount_type, promotion.eligible_currencies.first()) {
            (DiscountType::Fixed, Some(currency)) => discount.value.to_minor(*currency, Rounding::HalfUp) == 0,
            _ => discount.value.is_zero(),
        }
    }

    /// The coupon that a promotion and a code make, unless the promotion's tree is more than a coupon can say.
    pub fn of(promotion: &Terms, code: &CodeTerms) -> Option<Self> {
        let CouponTree { discount, minimum_purchase } = read_tree(&promotion.tree)?;
        let currency = promotion.eligible_currencies.first().copied();
        let money = |amount: Number| currency.map_or(amount, |currency| amount.padded_to(currency));
        let (discount_type, discount_value) = match discount.discount_type {
            DiscountType::Percentage => (CouponDiscount::Percentage, discount.value),
            DiscountType::Fixed => (CouponDiscount::FixedAmount, money(discount.value)),
        };
        let window = promotion.window().overlap(code.window());
        Some(Self {
            code: code.code.clone()?,
            name: Some(promotion.name.clone()),
            description: promotion.description.clone(),
            discount_type,
            discount_value,
            currency,
            minimum_purchase: minimum_purchase.map(money),
            maximum_discount: discount.max_discount.map(money),
            total_usage_limit: code.max_uses(),
            per_customer_limit: code.usage_per_customer,
            valid_from: window.starts_at,
            valid_until: window.ends_at,
            applies_to: promotion.applies_to.clone(),
            excludes: promotion.excludes.clone(),
            active: promotion.active && code.active,
        })
    }

    pub fn fits(tree: &Group, code: CodeId) -> bool {
        read_tree(tree).is_some() && tree.code_ids().eq([code])
    }

    /// The limits are the code's, so that a hold counts against them.
    pub fn code_patch(&self) -> Patch {
        let mut patch = self.shared_fields();
        patch.0.extend(CodeTerms::usage_fields(self.total_usage_limit));
        patch
            .0
            .extend([("code".into(), json!(self.code)), ("usage_per_customer".into(), json!(self.per_customer_limit))]);
        patch
    }

    /// It keeps the labels of the `current` promotion, which the form has no field for.
    pub fn promotion_patch(&self, code: CodeId, currency: Currency, current: Option<&Terms>) -> Patch {
        let mut rules = vec![json!({"rule_type": "code", "config": {"code_id": code}})];
        rules
            .extend(self.minimum_purchase.map(|value| json!({"rule_type": "order_value", "config": {"value": value}})));
        let labels = current.and_then(|terms| terms.tree.benefits.first()).map(Benefit::labels);
        let config = json!({
            "discount_type": self.discount_type, "value": self.discount_value,
            "max_discount": self.maximum_discount, "labels": labels,
        });
        let mut patch = self.shared_fields();
        patch.0.extend([
            ("description".into(), json!(self.description)),
            ("eligible_currencies".into(), json!([self.currency.unwrap_or(currency)])),
            ("order_value_basis".into(), json!(OrderValueBasis::Cart)),
            ("applies_to".into(), json!(self.applies_to)),
            ("excludes".into(), json!(self.excludes)),
            ("tree".into(), json!({"rules": rules, "benefits": [{"benefit_type": "cart_discount", "config": config}]})),
        ]);
        patch
    }

    fn shared_fields(&self) -> Patch {
        let name = crate::cart::stated(&self.name).unwrap_or(self.code.as_str());
        let fields = [
            ("name", json!(name)),
            ("active", json!(self.active)),
            ("starts_at", json!(self.valid_from)),
            ("ends_at", json!(self.valid_until)),
        ];
        Patch(fields.into_iter().map(|(field, value)| (field.into(), value)).collect())
    }
}

/// All that a coupon's tree can say, beside its code.
struct CouponTree<'a> {
    discount: &'a CartDiscount,
    minimum_purchase: Option<Number>,
}

fn read_tree(tree: &Group) -> Option<CouponTree<'_>> {
    let [Benefit::CartDiscount(discount)] = &tree.benefits[..] else { return None };
    if !tree.children.is_empty() || tree.operator != Operator::And {
        return None;
    }
    match &tree.rules[..] {
        [Rule::Code(_)] => Some(CouponTree { discount, minimum_purchase: None }),
        [
            Rule::Code(_),
            Rule::OrderValue(OrderValue {
                operator: Compare::Gte,
                value,
                tax_inclusive: false,
                limit_to_category: None,
                after_discounts: false,
            }),
        ] => Some(CouponTree { discount, minimum_purchase: Some(*value) }),
        _ => None,
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct CouponRecord {
    /// Also the id of its code.
    pub id: CodeId,
    pub promotion_id: PromotionId,
    /// Rises whenever its promotion or its code is saved.
    pub revision: u32,
    pub uses: u64,
    /// In the coupon's currency.
    pub total_discount_granted: Money,
    pub created_at: DateTime<Utc>,
    #[serde(flatten)]
    pub coupon: Coupon,
}
