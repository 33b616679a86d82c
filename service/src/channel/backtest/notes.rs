//! Counting what was assumed of the orders that are replayed.

use std::{cmp::Reverse, collections::BTreeMap};

use perkline_domain::backtest::{Note, Outcome, ReductionTotals};

use super::texts::{Text, Texts};

/// A column that was wrongly taken for a status could have another in every order.
const MOST_STATUSES: usize = 10;

#[derive(Default)]
pub(super) struct Assumptions {
    pub reductions: ReductionTotals,
    pub unread_discounts: u64,
    pub unread_deliveries: u64,
    pub short_of_total: u64,
    pub no_currency: u64,
    pub awaiting_payment: u64,
    pub unknown_statuses: BTreeMap<Text, u64>,
    pub single_units: u64,
    pub names_for_skus: u64,
    pub no_customer: u64,
}

impl Assumptions {
    pub fn notes(self, outcome: &Outcome, statuses: &Texts) -> Vec<Note> {
        let mut unknown = Vec::from_iter(self.unknown_statuses);
        unknown.sort_by_key(|(_, orders)| Reverse(*orders));
        let unknown = unknown.into_iter().take(MOST_STATUSES).map(|(status, orders)| Note::UnknownStatus {
            status: statuses.get(status).chars().take(40).collect(),
            orders,
        });
        let counted = [
            (self.unread_discounts, Note::UnreadDiscounts { orders: self.unread_discounts }),
            (self.unread_deliveries, Note::UnreadDeliveries { orders: self.unread_deliveries }),
            (self.awaiting_payment, Note::AwaitingPayment { orders: self.awaiting_payment }),
            (self.single_units, Note::SingleUnits { rows: self.single_units }),
            (self.short_of_total, Note::ShortOfTotal { orders: self.short_of_total }),
            (self.names_for_skus, Note::NamesForSkus { rows: self.names_for_skus }),
            (self.no_customer, Note::NoCustomer { orders: self.no_customer }),
            (self.no_currency, Note::NoCurrency { orders: self.no_currency }),
        ];
        let counted = counted.into_iter().filter(|(count, _)| *count > 0).map(|(_, note)| note);
        self.reductions.notes(outcome).chain(unknown).chain(counted).collect()
    }
}
