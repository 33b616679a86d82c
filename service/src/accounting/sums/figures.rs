//! What one order adds to the sums of the day on which it was placed.

use std::collections::BTreeMap;

use chrono::{DateTime, Utc};
use perkline_domain::{
    id::{OrganizationId, PromotionId},
    ledger::OrderType,
    money::{Currency, Minor},
    refund::Refund,
};

use super::{ALL_ORDERS, Tally};
use crate::{
    Error, Result,
    accounting::ledger::{EntryRow, NewOrderRow, OrderRow, Posting},
    platform::db::{Connection, Json, sql},
};

#[derive(Clone)]
pub(crate) struct OrderFigures {
    pub(super) placed_at: DateTime<Utc>,
    /// It has none unless it is a sale: not a quote, nor only a use of a code.
    pub(super) currency: Option<Currency>,
    pub is_reverted: bool,
    pub total: i128,
    pub refunded: i128,
    /// Its uses of each, and its discount.
    promotions: BTreeMap<PromotionId, (i64, i128)>,
}

pub(super) fn refund_in(document: &str, currency: Currency) -> Result<Minor> {
    Ok(Json::<Refund>::parse(document)?.refund.magnitude(currency).unwrap_or_default())
}

impl OrderFigures {
    pub fn of_new(order: &NewOrderRow) -> Self {
        Self {
            placed_at: order.at,
            currency: Some(order.currency).filter(|_| order.order_type != OrderType::Quote),
            is_reverted: false,
            total: order.total().unwrap_or_default().into(),
            refunded: 0,
            promotions: BTreeMap::new(),
        }
    }

    /// For an order that is locked, and its entries.
    pub async fn read(
        organization: OrganizationId,
        order: &OrderRow,
        entries: &[EntryRow],
        connection: &mut Connection,
    ) -> Result<Self> {
        let currency = order.currency.as_deref().map(str::parse).transpose().map_err(Error::Internal)?;
        let is_sale = order.order_type()? != OrderType::Quote;
        let mut figures = Self {
            placed_at: order.created_at,
            currency: currency.filter(|_| is_sale),
            is_reverted: order.reverted_at.is_some(),
            total: order.total.unwrap_or_default().into(),
            refunded: 0,
            promotions: BTreeMap::new(),
        };
        for entry in entries {
            figures.add(entry.promotion_id.map(Into::into), entry.uses, entry.amount);
        }
        // Only an order with a cart can have returns.
        if let Some(currency) = figures.currency.filter(|_| order.cart.is_some()) {
            let refunds = sql("select refund from ledger_returns where organization_id = $1 and order_id = $2");
            for (refund,) in refunds.bind(organization).bind(&order.order_id).all::<(String,)>(connection).await? {
                figures.refunded += i128::from(refund_in(&refund, currency)?);
            }
        }
        Ok(figures)
    }

    fn add(&mut self, promotion: Option<PromotionId>, uses: i64, amount: Option<i64>) {
        if let Some(promotion) = promotion {
            let (all_uses, discount) = self.promotions.entry(promotion).or_default();
            *all_uses += uses;
            *discount += i128::from(amount.unwrap_or_default());
        }
    }

    #[must_use]
    pub fn with<'a>(mut self, postings: impl IntoIterator<Item = &'a Posting>) -> Self {
        for posting in postings {
            self.add(posting.promotion_id(), posting.uses, posting.amount.map(|(_, amount)| amount));
        }
        self
    }

    /// What it adds to each of its promotions, and to [`ALL_ORDERS`].
    pub(super) fn tallies(&self) -> Vec<(PromotionId, Tally)> {
        if self.is_reverted {
            return vec![(ALL_ORDERS, Tally { reverted: 1, ..Tally::default() })];
        }
        let mut whole = Tally { orders: 1, revenue: self.total - self.refunded, ..Tally::default() };
        let mut tallies = Vec::new();
        for (&promotion, &(uses, discount)) in &self.promotions {
            tallies.push((promotion, Tally { uses, discount, ..whole }));
            whole.uses += uses;
            whole.discount += discount;
        }
        tallies.push((ALL_ORDERS, whole));
        tallies
    }
}
