//! Taking back an order, or some of what it has of a budget. All of it needs the people lock.

use chrono::{DateTime, Utc};
use perkline_domain::{
    event::EventType,
    id::{CodeId, OrganizationId, PromotionId},
    ledger::{Kind, OrderType},
};
use serde::Serialize;
use serde_json::json;
use utoipa::ToSchema;

use crate::{
    Result,
    accounting::{
        counter::{self, Reading},
        ledger::{Balance, OrderRow, Posting, Slot, balances, post, rows_of_order},
    },
    marketing::{audience, code, referral},
    platform::{db::Connection, event},
};

#[derive(Debug, Clone, Default, Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Reverted {
    /// How many promotions got their use and their budget back. 0 the second time.
    pub reverted_count: usize,
    /// How many codes got their use back.
    pub released_codes: usize,
}

/// One change to an order's balance with a promotion.
struct Change {
    kind: Kind,
    uses: i64,
    amount: i64,
}

impl Change {
    /// Writes it to the counter and the ledger alike.
    async fn book(
        self,
        organization: OrganizationId,
        order_id: &str,
        balance: &Balance,
        now: DateTime<Utc>,
        connection: &mut Connection,
    ) -> Result<Option<Reading>> {
        let Self { kind, uses, amount } = self;
        let reading = counter::adjust(balance.promotion, uses, balance.currency, amount, connection).await?;
        let posting =
            Posting::of_promotion(kind, (balance.promotion, balance.revision), uses, (balance.currency, amount));
        post(organization, &balance.customer, Some(order_id), now, vec![posting], connection).await?;
        Ok(reading)
    }
}

/// Frees `wanted` of each budget, but never more than the order still has. The order keeps its uses.
pub(crate) async fn give_back(
    organization: OrganizationId,
    order_id: &str,
    wanted: impl Fn(&Balance) -> i64,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<Vec<Reading>> {
    OrderRow::lock(organization, order_id, connection).await?;
    let mut readings = Vec::new();
    for balance in balances(organization, order_id, connection).await? {
        let amount = wanted(&balance).min(balance.spent);
        if amount > 0 {
            let change = Change { kind: Kind::Return, uses: 0, amount: -amount };
            readings.extend(change.book(organization, order_id, &balance, now, connection).await?);
        }
    }
    Ok(readings)
}

/// Frees an order's whole share of each budget, for a discount that will never be given.
pub(crate) async fn release_budgets(
    organization: OrganizationId,
    order_id: &str,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<Vec<Reading>> {
    give_back(organization, order_id, |balance| balance.spent, now, connection).await
}

/// Takes again what was released of the budgets that are needed. It gives nothing if one no longer has room, and the
/// transaction must then be rolled back.
pub(crate) async fn retake_budgets(
    organization: OrganizationId,
    order_id: &str,
    is_needed: impl Fn(PromotionId) -> bool,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<Option<Vec<Reading>>> {
    OrderRow::lock(organization, order_id, connection).await?;
    let mut readings = Vec::new();
    for balance in balances(organization, order_id, connection).await? {
        if is_needed(balance.promotion) && balance.granted > balance.spent {
            let change = Change { kind: Kind::Grant, uses: 0, amount: balance.granted - balance.spent };
            readings.extend(change.book(organization, order_id, &balance, now, connection).await?);
        }
    }
    Ok((!readings.iter().any(Reading::is_overspent)).then_some(readings))
}

#[derive(Default)]
pub(crate) struct Undone {
    pub reverted: Reverted,
    /// Of its promotions' counters.
    pub readings: Vec<Reading>,
}

pub(crate) async fn revert(
    organization: OrganizationId,
    order_id: &str,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<Undone> {
    let Some(order_type) = OrderRow::mark_reverted(organization, order_id, now, connection).await? else {
        return Ok(Undone::default());
    };
    let codes = give_back_codes(organization, order_id, now, connection).await?;
    let mut promotions = Vec::new();
    let mut readings = Vec::new();
    for balance in balances(organization, order_id, connection).await? {
        let change = Change { kind: Kind::Reversal, uses: -balance.uses, amount: -balance.spent };
        readings.extend(change.book(organization, order_id, &balance, now, connection).await?);
        promotions.push(balance.promotion);
    }
    if !promotions.is_empty() || !codes.is_empty() {
        let data = json!({"orderId": order_id, "promotionIds": promotions, "codeIds": codes});
        event::record(organization, EventType::UsageReverted, &data, now, connection).await?;
    }
    // A plan's order and its renewals have events of their own.
    if !matches!(order_type, OrderType::Subscription | OrderType::Renewal) {
        let data = json!({"orderId": order_id, "orderType": order_type});
        event::record(organization, EventType::CheckoutReverted, &data, now, connection).await?;
    }
    audience::give_back_rewards(organization, order_id, connection).await?;
    referral::undo(organization, order_id, now, connection).await?;
    let reverted = Reverted { reverted_count: promotions.len(), released_codes: codes.len() };
    Ok(Undone { reverted, readings })
}

async fn give_back_codes(
    organization: OrganizationId,
    order_id: &str,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<Vec<CodeId>> {
    let mut rows = rows_of_order(organization, order_id, connection).await?;
    rows.sort_by_key(|row| row.code_id);
    let mut codes = Vec::new();
    for row in rows.iter().filter(|row| row.uses > 0) {
        let Some(((code_id, serial), code)) = row.code_id.zip(row.serial).zip(row.code.clone()) else { continue };
        let slot = Slot { code_id: code_id.into(), serial };
        code::give_back(slot, connection).await?;
        let amount = row.currency()?.zip(row.amount.map(|amount| -amount));
        let posting = Posting { uses: -1, amount, ..Posting::of_code(Kind::Reversal, slot, &code.into()) };
        post(organization, &row.customer(), Some(order_id), now, vec![posting], connection).await?;
        codes.push(slot.code_id);
    }
    Ok(codes)
}
