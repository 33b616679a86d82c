use chrono::{DateTime, FixedOffset};
use serde::Deserialize;

use crate::{
    cart::{Cart, Item},
    evaluator::CartView,
    money::{Minor, Number},
};

/// The cart as it was sent, for an extension's type to judge.
pub struct Context<'a>(pub(super) CartView<'a>);

impl<'a> Context<'a> {
    /// All of it. For its items, use [`Self::items`].
    pub fn cart(&self) -> &'a Cart {
        self.0.cart()
    }

    /// The instant that it is priced at, in the organization's time zone.
    pub fn now(&self) -> DateTime<FixedOffset> {
        self.0.facts.now
    }

    /// The lines that this promotion can see, each with its worth on the cart's price basis.
    pub fn items(&self) -> impl Iterator<Item = (&'a Item, Minor)> + use<'a> {
        self.0.lines().map(|line| (line.item, line.value))
    }

    /// What the cart's `extensions` has under `key`. Data of another shape counts as none.
    pub fn data<T: Deserialize<'a>>(&self, key: &str) -> Option<T> {
        T::deserialize(self.cart().extensions.get(key)?).ok()
    }

    /// Minor units of the cart's currency, as the value of a fixed discount.
    pub fn amount(&self, minor: Minor) -> Number {
        Number::from_micros((u128::from(minor) * self.cart().currency.micros_per_minor()).min(Number::MOST_MICROS))
    }
}
