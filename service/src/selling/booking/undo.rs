//! Taking back an order, or some of what it has of a budget. All of it needs the people lock.

use chrono::{DateTime, Utc};
use perkline_domain::{
    customer::Customer,
    event::EventType,
    id::{CodeId, OrganizationId, PromotionId},
    ledger::{Kind, OrderType},
    money::Minor,
};
use serde::Serialize;
use serde_json::json;
use utoipa::ToSchema;

use crate::{
    Result,
    accounting::{
        counter::Reading,
        journal::Journal,
        ledger::{Balance, EntryRow, OrderRow, Posting, Slot, balances, rows_of_order},
        sums::OrderFigures,
    },
    marketing::{audience, referral},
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

/// A locked order, and the changes that are to be made to it.
struct Amendment {
    organization: OrganizationId,
    order: OrderRow,
    entries: Vec<EntryRow>,
    balances: Vec<Balance>,
    before: OrderFigures,
    /// Without the postings.
    after: OrderFigures,
    /// Whatever undoes an entry is booked to the same customer, so that their count falls with it.
    postings: Vec<(Customer, Posting)>,
}

impl Amendment {
    async fn of(organization: OrganizationId, order_id: &str, connection: &mut Connection) -> Result<Option<Self>> {
        let Some(order) = OrderRow::lock(organization, order_id, connection).await? else { return Ok(None) };
        let entries = rows_of_order(organization, order_id, connection).await?;
        let balances = balances(organization, &order, &entries, connection).await?;
        let before = OrderFigures::read(organization, &order, &entries, connection).await?;
        Ok(Some(Self { organization, order, entries, balances, after: before.clone(), before, postings: Vec::new() }))
    }

    /// `change` gives the uses and the amount to add to a balance, if it is to have an entry.
    fn change_balances(&mut self, kind: Kind, change: impl Fn(&Balance) -> Option<(i64, i64)>) {
        for balance in &self.balances {
            let Some((uses, amount)) = change(balance) else { continue };
            let promotion = (balance.promotion, balance.revision);
            let posting = Posting::of_promotion(kind, promotion, uses, (balance.currency, amount));
            self.postings.push((balance.customer.clone(), posting));
        }
    }

    /// Frees `wanted` of each budget, but never more than the order still has. The order keeps its uses.
    fn give_back(&mut self, wanted: impl Fn(&Balance) -> i64) {
        self.change_balances(Kind::Return, |balance| {
            let amount = wanted(balance).min(balance.spent);
            (amount > 0).then_some((0, -amount))
        });
    }

    fn give_back_codes(&mut self) -> Result<Vec<CodeId>> {
        self.entries.sort_by_key(|row| row.code_id);
        let mut codes = Vec::new();
        for row in self.entries.iter().filter(|row| row.uses > 0) {
            let Some(((code_id, serial), code)) = row.code_id.zip(row.serial).zip(row.code.clone()) else { continue };
            let slot = Slot { code_id: code_id.into(), serial };
            let amount = row.currency()?.zip(row.amount.map(|amount| -amount));
            let posting = Posting { uses: -1, amount, ..Posting::of_code(Kind::Reversal, slot, &code.into()) };
            self.postings.push((row.customer(), posting));
            codes.push(slot.code_id);
        }
        Ok(codes)
    }

    async fn write(self, now: DateTime<Utc>, connection: &mut Connection) -> Result<Vec<Reading>> {
        let postings: Vec<&Posting> = self.postings.iter().map(|(_, posting)| posting).collect();
        let mut journal = Journal::lock(self.organization, postings.clone(), connection).await?;
        journal.restate(Some(self.before), self.after.with(postings));
        for (customer, posting) in &self.postings {
            journal.post(customer, Some(&self.order.order_id), now, posting);
        }
        Ok(journal.write(connection).await?.readings)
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
    refund(organization, order_id, 0, wanted, now, connection).await
}

/// The same, for a return that is about to be written.
pub(crate) async fn refund(
    organization: OrganizationId,
    order_id: &str,
    refunded: Minor,
    wanted: impl Fn(&Balance) -> i64,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<Vec<Reading>> {
    let Some(mut amendment) = Amendment::of(organization, order_id, connection).await? else { return Ok(Vec::new()) };
    amendment.give_back(wanted);
    amendment.after.refunded += i128::from(refunded);
    amendment.write(now, connection).await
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

/// The same, for an order that will never be paid for. It leaves the takings too.
pub(crate) async fn write_off(
    organization: OrganizationId,
    order_id: &str,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<Vec<Reading>> {
    let Some(mut amendment) = Amendment::of(organization, order_id, connection).await? else { return Ok(Vec::new()) };
    amendment.order.clear_totals(organization, connection).await?;
    amendment.after.total = 0;
    amendment.give_back(|balance| balance.spent);
    amendment.write(now, connection).await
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
    let Some(mut amendment) = Amendment::of(organization, order_id, connection).await? else {
        return Ok(Some(Vec::new()));
    };
    amendment.change_balances(Kind::Grant, |balance| {
        let released = balance.granted - balance.spent;
        (is_needed(balance.promotion) && released > 0).then_some((0, released))
    });
    let readings = amendment.write(now, connection).await?;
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
    let standing = Amendment::of(organization, order_id, connection).await?.filter(|order| !order.before.is_reverted);
    let Some(mut amendment) = standing else { return Ok(Undone::default()) };
    amendment.order.mark_reverted(organization, now, connection).await?;
    amendment.after.is_reverted = true;
    let order_type = amendment.order.order_type()?;
    let codes = amendment.give_back_codes()?;
    let promotions: Vec<PromotionId> = amendment.balances.iter().map(|balance| balance.promotion).collect();
    amendment.change_balances(Kind::Reversal, |balance| Some((-balance.uses, -balance.spent)));
    let readings = amendment.write(now, connection).await?;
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
