use crate::{
    benefit::{
        Benefit, CartDiscount, DeliveryDiscount, DeliveryScope, Discount, DiscountType, FreeProduct, Labels,
        ProductDiscount, Selector,
    },
    cart::MAX_UNITS,
    money::Number,
    text::Sku,
};

/// One thing that an extension's benefit asks for. It runs as a built-in benefit, so it is rounded, capped and shared
/// over lines as those are, and can take no more than is left.
#[derive(Debug, Clone, PartialEq)]
pub struct Grant(GrantKind);

#[derive(Debug, Clone, PartialEq)]
enum GrantKind {
    Cart(Discount),
    Product(Sku, Option<u32>, Discount),
    Delivery(DiscountType, Number),
    Item(Sku, u32),
}

impl Grant {
    /// Off the goods that the promotion can see.
    pub fn off_cart(discount: Discount) -> Self {
        Self(GrantKind::Cart(discount))
    }

    /// Off each unit of a product, or off its cheapest `units`.
    pub fn off_product(sku: Sku, units: Option<u32>, discount: Discount) -> Self {
        Self(GrantKind::Product(sku, units, discount))
    }

    pub fn off_delivery(kind: DiscountType, value: Number) -> Self {
        Self(GrantKind::Delivery(kind, value))
    }

    /// A gift for the cart to add.
    pub fn free_item(sku: Sku, quantity: u32) -> Self {
        Self(GrantKind::Item(sku, quantity))
    }

    pub(super) fn into_benefit(self, labels: Labels) -> Option<Benefit> {
        let possible =
            |kind, value: Number| if kind == DiscountType::Fixed { value } else { value.min(Number::HUNDRED) };
        Some(match self.0 {
            GrantKind::Item(_, 0) | GrantKind::Product(_, Some(0), _) => return None,
            GrantKind::Cart(Discount { kind, value, cap }) => Benefit::CartDiscount(CartDiscount {
                discount_type: kind,
                value: possible(kind, value),
                max_discount: cap,
                labels,
            }),
            GrantKind::Product(sku, units, Discount { kind, value, cap }) => {
                Benefit::ProductDiscount(ProductDiscount {
                    discount_type: kind,
                    value: possible(kind, value),
                    max_discount: cap,
                    sku: Some(sku),
                    limit_to_category: None,
                    excluded_producers: Vec::new(),
                    selector: Selector::All,
                    nth_position: None,
                    pcs_limit: units,
                    labels,
                })
            }
            GrantKind::Delivery(kind, value) => Benefit::DeliveryDiscount(DeliveryDiscount {
                discount_type: kind,
                value: possible(kind, value),
                scope: DeliveryScope::Any,
                delivery_method_code: None,
                labels,
            }),
            GrantKind::Item(sku, quantity) => Benefit::FreeProduct(FreeProduct {
                sku: Some(sku),
                category_slug: None,
                quantity: quantity.min(MAX_UNITS),
                labels,
            }),
        })
    }
}
