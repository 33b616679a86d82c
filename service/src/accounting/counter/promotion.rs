//! A promotion's uses and budget. Only one with a limit is counted here, so an order locks no other.

use perkline_domain::{
    code::Refusal,
    id::{OrganizationId, PromotionId},
    money::{Currency, LARGEST_AMOUNT, Minor},
};
use sqlx_macros::FromRow;

use super::Reading;
use crate::{
    Result,
    accounting::{
        ledger::{count_of, signed},
        sums,
    },
    platform::db::{Connection, sql},
};

/// A running total stops here, where no order could take it past 64 bits. From then on it stays as it is, and any
/// budget counts as spent.
pub(crate) const MAX_SPENT: i64 = i64::MAX - 2 * LARGEST_AMOUNT as i64;

/// Of a row of `promotion_counters`. The counts in any other mean nothing.
pub(crate) const IS_LIMITED: &str = "coalesce(max_uses, max_uses_per_customer, max_budget) is not null";

#[derive(FromRow)]
pub(crate) struct PromotionCounter {
    #[sqlx(flatten)]
    pub reading: Reading,
    max_uses: Option<i64>,
    max_uses_per_customer: Option<i64>,
}

impl PromotionCounter {
    pub fn is_personal(&self) -> bool {
        self.max_uses_per_customer.is_some()
    }

    /// Whether one more order may have `amount` of it. `customer_uses` is unknown for a customer who is.
    pub fn check(&self, (currency, amount): (Currency, i64), customer_uses: Option<u64>) -> Result<(), Refusal> {
        let Reading { uses, spent, max_budget, .. } = self.reading;
        let counted = if self.reading.is_in(currency) { amount } else { 0 };
        if self.max_uses.is_some_and(|most| uses >= most) {
            return Err(Refusal::UsageLimitReached);
        } else if max_budget.is_some_and(|most| spent >= most.min(MAX_SPENT) || spent + counted > most) {
            return Err(Refusal::BudgetExhausted);
        }
        match (self.max_uses_per_customer, customer_uses) {
            (Some(_), None) => Err(Refusal::CustomerRequired),
            (Some(most), Some(uses)) if uses >= count_of(most) => Err(Refusal::CustomerLimitReached),
            _ => Ok(()),
        }
    }

    /// Adds to the counts, or takes from them, whatever the limits.
    pub fn add(&mut self, uses: i64, (currency, amount): (Currency, i64)) {
        self.reading.uses += uses;
        self.reading.version += 1;
        if self.reading.is_in(currency) && self.reading.spent < MAX_SPENT {
            self.reading.spent += amount;
        }
    }

    /// Only a limit that holds for everyone is followed in memory.
    pub fn followed(self) -> Option<Reading> {
        self.max_uses.or(self.reading.max_budget).map(|_| self.reading)
    }
}

pub(crate) struct Limits {
    pub max_uses: Option<u32>,
    pub max_uses_per_customer: Option<u32>,
    pub max_budget: Option<Minor>,
    /// What its spending is counted in.
    pub currency: Currency,
}

/// [`Limits`] as a row has them.
#[derive(FromRow, PartialEq)]
struct StoredLimits {
    max_uses: Option<i64>,
    max_uses_per_customer: Option<i64>,
    max_budget: Option<i64>,
    currency: String,
}

impl StoredLimits {
    fn of(limits: &Limits) -> Result<Self> {
        Ok(Self {
            max_uses: limits.max_uses.map(i64::from),
            max_uses_per_customer: limits.max_uses_per_customer.map(i64::from),
            max_budget: limits.max_budget.map(signed).transpose()?,
            currency: limits.currency.code().into(),
        })
    }

    fn has_any(&self) -> bool {
        self.max_uses.or(self.max_uses_per_customer).or(self.max_budget).is_some()
    }
}

/// For an edit. If the promotion had no limit, the edit must hold no code's lock.
pub(crate) async fn set_limits(
    organization: OrganizationId,
    promotion: PromotionId,
    limits: Limits,
    connection: &mut Connection,
) -> Result<()> {
    let wanted = StoredLimits::of(&limits)?;
    let earlier = "select max_uses, max_uses_per_customer, max_budget, currency from promotion_counters
                   where promotion_id = $1";
    let earlier: Option<StoredLimits> = sql(earlier).bind(promotion).optional(connection).await?;
    if earlier.as_ref() == Some(&wanted) {
        // An edit of many promotions would lock their rows in another order than checkouts do.
        return Ok(());
    }
    let Limits { max_uses, max_uses_per_customer, max_budget, currency } = limits;
    let is_first_limit = wanted.has_any() && earlier.as_ref().is_some_and(|earlier| !earlier.has_any());
    if is_first_limit {
        // Orders that are under way have not locked its row, so they are waited for here.
        connection.lock_everything(organization).await?;
    }
    sql("insert into promotion_counters (promotion_id, organization_id, max_uses, max_uses_per_customer,
             max_budget, currency)
         values ($1, $2, $3, $4, $5, $6)
         on conflict (promotion_id) do update
         set max_uses = $3, max_uses_per_customer = $4, max_budget = $5, currency = $6")
    .bind(promotion)
    .bind(organization)
    .bind(max_uses)
    .bind(max_uses_per_customer)
    .bind(max_budget)
    .bind(currency)
    .run(connection)
    .await?;
    if is_first_limit || earlier.is_some_and(|earlier| earlier.currency != wanted.currency) {
        // The row is locked now, so the totals have every order that has been counted.
        let given = sums::given_by(organization, &[promotion], connection).await?;
        let spent = i64::try_from(given.amount(promotion, currency)).unwrap_or(i64::MAX);
        let count =
            sql("update promotion_counters set uses = $2, spent = $3, version = version + 1 where promotion_id = $1");
        count.bind(promotion).bind(given.uses(promotion)).bind(spent).run(connection).await?;
    }
    Ok(())
}
