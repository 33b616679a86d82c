//! What an order still has of each promotion. Every undo starts from here, so none gives back what another has.

use std::collections::BTreeMap;

use perkline_domain::{
    customer::Customer,
    id::{OrganizationId, PromotionId},
    money::Currency,
};

use super::{EntryRow, OrderRow, rows_of_order};
use crate::{Result, platform::db::Connection};

pub(crate) struct Balance {
    pub promotion: PromotionId,
    pub revision: i64,
    pub currency: Currency,
    /// Whom it was granted to.
    pub customer: Customer,
    /// The discount that it was first granted.
    pub granted: i64,
    pub uses: i64,
    /// Its share of the budget. A trial's order and its first charge have one share between them.
    pub spent: i64,
}

/// By promotion. `rows` are the order's own.
pub(crate) async fn balances(
    organization: OrganizationId,
    order: &OrderRow,
    rows: &[EntryRow],
    connection: &mut Connection,
) -> Result<Vec<Balance>> {
    let mut balances = BTreeMap::new();
    for row in rows {
        let Some((promotion, revision)) = row.promotion() else { continue };
        let Some((currency, amount)) = row.currency()?.zip(row.amount) else { continue };
        let customer = row.customer();
        let first = Balance { promotion, revision, currency, customer, granted: amount, uses: 0, spent: 0 };
        let balance = balances.entry(promotion).or_insert(first);
        balance.uses += row.uses;
        balance.spent += amount;
    }
    if let Some(other) = &order.paired_with {
        for row in rows_of_order(organization, other, connection).await? {
            if let Some(balance) = row.promotion().and_then(|(promotion, _)| balances.get_mut(&promotion)) {
                balance.spent += row.amount.unwrap_or_default();
            }
        }
    }
    Ok(balances.into_values().collect())
}
