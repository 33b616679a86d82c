//! Taking back a whole order.

use chrono::{DateTime, Utc};
use perkline_domain::{
    event::EventType,
    id::{OrganizationId, PromotionId},
    ledger::{Kind, OrderType},
};
use serde::Serialize;
use serde_json::json;
use utoipa::ToSchema;

use crate::{
    Result,
    accounting::{
        counter::{self, Reading},
        ledger::{EntryRow, OrderRow, Posting, Slot, post, rows_of_order},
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

/// How much of a promotion's budget an order's entries add up to.
fn still_spent(rows: &[EntryRow], promotion: PromotionId) -> i64 {
    rows.iter().filter(|row| row.promotion_id == Some(promotion.0)).filter_map(|row| row.amount).sum()
}

/// Frees an order's share of each budget, for a discount that will never be given. The order keeps its uses.
pub(crate) async fn release_budgets(
    organization: OrganizationId,
    order_id: &str,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<Vec<Reading>> {
    OrderRow::lock(organization, order_id, connection).await?;
    let mut rows = rows_of_order(organization, order_id, connection).await?;
    rows.sort_by_key(|row| row.promotion_id);
    let mut readings = Vec::new();
    for row in &rows {
        let Some((promotion, currency)) = row.granted().zip(row.currency()?) else { continue };
        let left = still_spent(&rows, promotion.0);
        if left != 0 {
            readings.extend(counter::adjust(promotion.0, 0, currency, -left, connection).await?);
            let posting = Posting::of_promotion(Kind::Return, promotion, 0, (currency, -left));
            post(&row.shopper(organization), Some(order_id), now, vec![posting], connection).await?;
        }
    }
    Ok(readings)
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
    let mut rows = rows_of_order(organization, order_id, connection).await?;
    rows.sort_by_key(|row| (row.promotion_id, row.code_id));
    let mut promotions = Vec::new();
    let mut codes = Vec::new();
    let mut readings = Vec::new();
    for row in rows.iter().filter(|row| row.uses > 0 || row.granted().is_some()) {
        let posting = match (row.granted().zip(row.currency()?), row.code_id.zip(row.serial).zip(row.code.clone())) {
            (Some((promotion, currency)), _) => {
                let left = still_spent(&rows, promotion.0);
                readings.extend(counter::adjust(promotion.0, -row.uses, currency, -left, connection).await?);
                promotions.push(promotion.0);
                Posting::of_promotion(Kind::Reversal, promotion, -row.uses, (currency, -left))
            }
            (None, Some(((code_id, serial), code))) => {
                let slot = Slot { code_id: code_id.into(), serial };
                code::give_back(slot, connection).await?;
                codes.push(code_id);
                let amount = row.currency()?.zip(row.amount.map(|amount| -amount));
                Posting { uses: -1, amount, ..Posting::of_code(Kind::Reversal, slot, &code.into()) }
            }
            (None, None) => continue,
        };
        post(&row.shopper(organization), Some(order_id), now, vec![posting], connection).await?;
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
