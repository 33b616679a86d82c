//! What middleware may not change in a cart.

use crate::cart::{Cart, Item};

impl Cart {
    /// Names the first field in which `other` is another purchase, or another customer's. The ledger keeps the cart
    /// as it was sent, and refunds are worked from that.
    pub fn purchase_differs_in(&self, other: &Self) -> Option<&'static str> {
        let prices = |item: &Item| (item.unit_price, item.unit_price_inc_tax, item.row_total, item.row_total_inc_tax);
        let same_line = |(ours, theirs): (&Item, &Item)| {
            (&ours.sku, ours.quantity, ours.gift, prices(ours))
                == (&theirs.sku, theirs.quantity, theirs.gift, prices(theirs))
        };
        let same = [
            ("items", self.items.len() == other.items.len() && self.items.iter().zip(&other.items).all(same_line)),
            ("currency", self.currency == other.currency),
            ("priceBasis", self.price_basis == other.price_basis),
            ("deliveryCost", self.delivery_cost == other.delivery_cost),
            ("customerId", self.customer_id == other.customer_id),
            ("customerEmail", self.customer_email == other.customer_email),
            ("codes", self.codes == other.codes && self.code == other.code),
            ("at", self.at == other.at),
        ];
        same.into_iter().find(|(_, same)| !same).map(|(field, _)| field)
    }
}
