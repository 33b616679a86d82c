//! The conditions that a promotion can set. Each type is one file, and one line of the list below.

mod compare;

pub use compare::{Compare, TextMatch};
pub use order_value::OrderValueBasis;
pub use shipping_address::AddressField;

use crate::{
    Invalid,
    evaluator::{CartView, IndexKey},
    pricing::{CartFact, Missing},
    promotion::type_list::type_list,
};

/// A rule holds, or does not and may say what the cart is missing.
pub(crate) type Verdict = Result<(), Option<Missing>>;

pub(crate) trait Condition {
    fn check(&self, view: &CartView<'_>) -> Verdict;

    /// Something that every cart meeting this rule has. Carts without it never look at the promotion.
    fn needs(&self) -> Option<IndexKey> {
        None
    }

    /// Notes what is wrong with the config, beyond its shape.
    fn validate(&self, _invalid: &mut Invalid) {}
}

fn verdict(holds: bool) -> Verdict {
    if holds { Ok(()) } else { Err(None) }
}

/// A rule whose fact is missing from the cart is false, whatever its operator.
fn known<T>(fact: Option<T>, name: CartFact) -> Result<T, Option<Missing>> {
    fact.ok_or(Some(Missing::Fact(name)))
}

mod cart_weight;
mod category;
mod code;
mod consent_flag;
mod customer_order_history;
mod delivery_method;
mod order_date;
mod order_value;
mod payment_method;
mod producer;
mod product;
mod product_attribute;
mod product_count;
mod row_total;
mod shipping_address;
mod user_group;

type_list! {
    /// A condition on the cart.
    Rule: Condition, tagged "rule_type" {
        cart_weight::CartWeight,
        category::Category,
        code::Code,
        consent_flag::ConsentFlag,
        customer_order_history::CustomerOrderHistory,
        delivery_method::DeliveryMethod,
        order_date::OrderDate,
        order_value::OrderValue,
        payment_method::PaymentMethod,
        producer::Producer,
        product::Product,
        product_attribute::ProductAttribute,
        product_count::ProductCount,
        row_total::RowTotal,
        shipping_address::ShippingAddress,
        user_group::UserGroup,
    }
}

impl Rule {
    pub fn code_id(&self) -> Option<crate::id::CodeId> {
        if let Self::Code(rule) = self { Some(rule.code_id) } else { None }
    }
}

/// The default of a count in a config.
pub(crate) fn one() -> u32 {
    1
}
