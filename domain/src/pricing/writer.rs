//! Writing an answer as JSON. The bytes are those that serde gives, and a property test holds the two equal.
//!
//! Most of an answer is the names of its discounts' fields, which serde would search for characters to escape every
//! time. So discounts are written here, and all else by serde.

use serde::Serialize;
use serde_json::Result;

use super::{Allocation, AppliedPromotion, Effect, Pricing};
use crate::{
    benefit::Labels,
    money::{Currency, Money},
};

pub(super) fn write(pricing: &Pricing) -> Result<Vec<u8>> {
    // Enough for most carts, so that it seldom has to grow.
    let mut writer = Writer(Vec::with_capacity(8 * 1024));
    writer.pricing(pricing)?;
    Ok(writer.0)
}

struct Writer(Vec<u8>);

// Each method names every field, so that a new one does not compile until it is written too.
impl Writer {
    fn pricing(&mut self, pricing: &Pricing) -> Result<()> {
        let Pricing { applied_promotions, totals, codes, not_applied, referral, rounding_step } = pricing;
        self.raw(r#"{"appliedPromotions":"#).list(applied_promotions, Self::promotion)?;
        self.raw(r#","totals":"#).value(totals)?;
        self.raw(r#","codes":"#).value(codes)?;
        if let Some(not_applied) = not_applied {
            self.raw(r#","notApplied":"#).value(not_applied)?;
        }
        if let Some(referral) = referral {
            self.raw(r#","referral":"#).value(referral)?;
        }
        if let Some(rounding_step) = rounding_step {
            self.raw(r#","roundingStep":"#).value(rounding_step)?;
        }
        self.raw("}");
        Ok(())
    }

    fn promotion(&mut self, applied: &AppliedPromotion) -> Result<()> {
        let AppliedPromotion { promotion_id, promotion_name, effects, code_ids: _ } = applied;
        let mut id = uuid::Uuid::encode_buffer();
        self.raw(r#"{"promotionId":""#).raw(promotion_id.0.hyphenated().encode_lower(&mut id));
        self.raw(r#"","promotionName":"#).value(promotion_name)?;
        self.raw(r#","effects":"#).list(effects, Self::effect)?;
        self.raw("}");
        Ok(())
    }

    fn effect(&mut self, effect: &Effect) -> Result<()> {
        match effect {
            Effect::LineDiscount { target_sku, amount, currency, label, allocations } => {
                self.raw(r#"{"type":"LINE_DISCOUNT","targetSku":"#).value(target_sku)?;
                self.rest_of_discount(*amount, *currency, label, allocations)
            }
            Effect::CartDiscount { amount, currency, label, allocations } => {
                self.raw(r#"{"type":"CART_DISCOUNT""#);
                self.rest_of_discount(*amount, *currency, label, allocations)
            }
            Effect::DeliveryDiscount { .. } | Effect::AddFreeItem { .. } => self.value(effect),
        }
    }

    fn rest_of_discount(
        &mut self,
        amount: Money,
        currency: Currency,
        label: &Labels,
        allocations: &[Allocation],
    ) -> Result<()> {
        self.raw(r#","amount":"#).money(amount)?;
        self.raw(r#","currency":""#).raw(currency.code());
        self.raw(r#"","label":"#).value(label)?;
        self.raw(r#","allocations":"#).list(allocations, Self::allocation)?;
        self.raw("}");
        Ok(())
    }

    fn allocation(&mut self, Allocation { line_index, amount }: &Allocation) -> Result<()> {
        self.raw(r#"{"lineIndex":"#).value(line_index)?;
        self.raw(r#","amount":"#).money(*amount)?;
        self.raw("}");
        Ok(())
    }

    fn money(&mut self, amount: Money) -> Result<()> {
        let Some(digits) = amount.digits() else { return self.value(&amount) };
        self.raw("\"").0.extend_from_slice(digits.as_bytes());
        self.raw("\"");
        Ok(())
    }

    fn list<T>(&mut self, items: &[T], write: impl Fn(&mut Self, &T) -> Result<()>) -> Result<()> {
        self.raw("[");
        for (index, item) in items.iter().enumerate() {
            if index > 0 {
                self.raw(",");
            }
            write(self, item)?;
        }
        self.raw("]");
        Ok(())
    }

    fn value(&mut self, value: &impl Serialize) -> Result<()> {
        serde_json::to_writer(&mut self.0, value)
    }

    /// Text that needs no escaping. Inlined, a constant is copied without a call.
    #[inline(always)]
    fn raw(&mut self, text: &str) -> &mut Self {
        self.0.extend_from_slice(text.as_bytes());
        self
    }
}
