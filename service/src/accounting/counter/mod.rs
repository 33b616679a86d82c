//! A promotion's uses and budget. The update that counts an order is also what enforces them.

mod reading;

use perkline_domain::{
    code::Refusal,
    id::PromotionId,
    money::{Currency, LARGEST_AMOUNT, Minor},
};
pub(crate) use reading::{Counters, Reading};
use sqlx_macros::FromRow;

use crate::{
    Result,
    accounting::ledger::{Shopper, count_of, signed},
    platform::db::{Connection, sql},
};

/// A running total stops here, where no order could take it past 64 bits. From then on it stays as it is, any
/// budget counts as spent, and what the promotion has given is read from the ledger.
pub(crate) const MAX_SPENT: i64 = i64::MAX - 2 * LARGEST_AMOUNT as i64;

#[derive(FromRow)]
struct Counter {
    #[sqlx(flatten)]
    reading: Reading,
    max_uses: Option<i64>,
    max_uses_per_customer: Option<i64>,
}

impl Counter {
    /// Only a promotion with a limit is followed in memory.
    fn followed(self) -> Option<Reading> {
        self.max_uses.or(self.reading.max_budget).map(|_| self.reading)
    }
}

/// Counts an order against a promotion, unless that would pass one of its limits.
pub(crate) async fn charge(
    promotion: PromotionId,
    currency: Currency,
    amount: Minor,
    shopper: &mut Shopper,
    connection: &mut Connection,
) -> Result<Result<Option<Reading>, Refusal>> {
    let charged: Option<Counter> = sql("update promotion_counters
         set uses = uses + 1, version = version + 1,
             spent = spent + case when currency = $2 and spent < $4 then $3 else 0 end
         where promotion_id = $1 and (max_uses is null or uses < max_uses)
           and (max_budget is null
                or spent < $4 and spent < max_budget and (currency <> $2 or spent + $3 <= max_budget))
         returning *")
    .bind(promotion)
    .bind(currency)
    .bind(amount)
    .bind(MAX_SPENT)
    .optional(connection)
    .await?;
    let Some(counter) = charged else { return why_not(promotion, connection).await.map(Err) };
    let Some(most) = counter.max_uses_per_customer else { return Ok(Ok(counter.followed())) };

    // The update has locked the promotion, so every order that it has counted is in the ledger by now.
    shopper.forget_history();
    let refusal = match shopper.history(connection).await?.promotions.get(&promotion).copied() {
        Some(uses) if uses >= count_of(most) => Refusal::CustomerLimitReached,
        _ if !shopper.customer.is_known() => Refusal::CustomerRequired,
        _ => return Ok(Ok(counter.followed())),
    };
    adjust(promotion, -1, currency, -signed(amount)?, connection).await?;
    Ok(Err(refusal))
}

async fn why_not(promotion: PromotionId, connection: &mut Connection) -> Result<Refusal> {
    let Counter { reading, max_uses, .. } =
        sql("select * from promotion_counters where promotion_id = $1").bind(promotion).one(connection).await?;
    let used_up = reading.max_budget.is_none() || max_uses.is_some_and(|most| reading.uses >= most);
    Ok(if used_up { Refusal::UsageLimitReached } else { Refusal::BudgetExhausted })
}

/// Adds to the counts, or takes from them, whatever the limits.
pub(crate) async fn adjust(
    promotion: PromotionId,
    uses: i64,
    currency: Currency,
    amount: i64,
    connection: &mut Connection,
) -> Result<Option<Reading>> {
    let counter: Counter = sql("update promotion_counters
         set uses = uses + $2, version = version + 1,
             spent = spent + case when currency = $3 and spent < $5 then $4 else 0 end
         where promotion_id = $1 returning *")
    .bind(promotion)
    .bind(uses)
    .bind(currency)
    .bind(amount)
    .bind(MAX_SPENT)
    .one(connection)
    .await?;
    Ok(counter.followed())
}
