//! Recording the effects that a shop applied itself.

use std::collections::BTreeMap;

use perkline_domain::{
    Invalid,
    code::Refusal,
    id::PromotionId,
    ledger::OrderType,
    money::{Currency, Minor},
    pricing::{Effect, total_of},
    promotion::Audience,
};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    Actor, Error, Result, Service,
    accounting::{
        counter,
        ledger::{self, Envelope, Posting, Shopper, join_order, order_conflict, post_with, signed},
    },
    marketing::{audience, notification},
    platform::{
        db::{Json, Lock, sql},
        event::Events,
    },
};

#[derive(Debug, Clone, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Registration {
    #[serde(flatten)]
    pub envelope: Envelope,
    pub order_id: String,
    pub order_type: Option<OrderType>,
    pub currency: Currency,
    /// As `apply-promotion` gave them. They are not priced again.
    pub applied_promotions: Vec<Granted>,
}

#[derive(Debug, Clone, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Granted {
    pub promotion_id: PromotionId,
    pub effects: Vec<Effect>,
}

#[derive(Debug, Clone, Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Registered {
    /// False if any promotion was refused. The others are recorded all the same.
    pub ok: bool,
    pub budget_exceeded: bool,
    /// The promotions that were refused.
    pub promotion_ids: Vec<PromotionId>,
    /// Why each was: its budget, or a limit on its uses.
    pub reasons: BTreeMap<PromotionId, Refusal>,
}

/// As an order keeps it. The shop may ask again for another amount.
#[derive(Serialize, Deserialize)]
struct Refused {
    promotion: PromotionId,
    discount: Minor,
    reason: Refusal,
}

impl Service {
    /// A promotion that the order already has is left as it is, and one that it was refused is refused again, so a
    /// retry gets the first answer.
    pub async fn register_usage(&self, actor: &Actor, registration: &Registration) -> Result<Registered> {
        let Registration { envelope, order_id, order_type, currency, applied_promotions } = registration;
        let customer = envelope.open(actor)?;
        let now = self.clock.now();
        let mut invalid = Invalid::default();
        let mut by_id = BTreeMap::new();
        for (index, Granted { promotion_id, effects }) in applied_promotions.iter().enumerate() {
            let field = format!("appliedPromotions[{index}]");
            let discount = invalid.take(&format!("{field}.effects"), total_of(effects, *currency)).unwrap_or_default();
            let first = by_id.insert(*promotion_id, (discount, effects)).is_none();
            invalid.require(first, &format!("{field}.promotionId"), "is listed twice");
        }
        invalid.into_result()?;

        let book = self.pricebook(actor.organization_id).await?;
        let mut shopper = Shopper::new(&book.organization, customer);
        let is_targeted = |id| book.snapshot.terms(id).is_some_and(|terms| terms.audience == Audience::Targeted);
        let lock = if by_id.keys().copied().any(is_targeted) { Lock::People } else { Lock::Orders };
        let mut transaction = self.db.begin_locked(actor.organization_id, lock).await?;
        let order =
            join_order(order_id, order_type.unwrap_or_default(), Some(*currency), &mut shopper, now, &mut transaction)
                .await?;
        let mut refusals: Vec<Refused> = order.refusals.as_deref().map(Json::parse).transpose()?.unwrap_or_default();
        let earlier: Vec<(Uuid, i64)> = sql(
            "select promotion_id, amount from ledger where organization_id = $1 and order_id = $2 and kind = 'grant'",
        )
        .bind(actor.organization_id)
        .bind(order_id)
        .all(&mut transaction)
        .await?;
        let mut postings = Vec::new();
        let mut readings = Vec::new();
        let mut reasons = BTreeMap::new();
        for (id, (discount, effects)) in by_id {
            match earlier.iter().find(|(granted, _)| *granted == id.0) {
                Some((_, amount)) if *amount == signed(discount)? => continue,
                Some(_) => return Err(order_conflict("with another discount from the same promotion")),
                None => {}
            }
            if let Some(refused) =
                refusals.iter().find(|refused| refused.promotion == id && refused.discount == discount)
            {
                reasons.insert(id, refused.reason);
                continue;
            }
            let query = sql("select revision from promotions where id = $1 and organization_id = $2")
                .bind(id)
                .bind(actor.organization_id);
            let (revision,) = query.optional(&mut transaction).await?.ok_or(Error::NotFound("promotion"))?;
            match counter::charge(id, *currency, discount, &mut shopper, &mut transaction).await? {
                Ok(reading) => {
                    readings.extend(reading);
                    postings.push(Posting::grant((id, revision), *currency, discount, effects)?);
                }
                Err(reason) => {
                    reasons.insert(id, reason);
                    refusals.push(Refused { promotion: id, discount, reason });
                }
            }
        }
        if !reasons.is_empty() {
            let keep = sql("update ledger_orders set refusals = $3 where organization_id = $1 and order_id = $2");
            keep.bind(actor.organization_id).bind(order_id).bind(Json(refusals).text()?).run(&mut transaction).await?;
        }
        // The shop has given it either way, but a reward must not be there for the next order too.
        for (id, _) in postings.iter().filter_map(|posting| posting.promotion) {
            if is_targeted(id) {
                audience::claim(id, &mut shopper, order_id, now, &mut transaction).await?;
            }
        }
        let mut events = Events::default();
        ledger::usage_registered(&postings, order_id, order_type.unwrap_or_default(), &mut events)?;
        notification::check_budgets(actor.organization_id, &readings, &mut events, now, &mut transaction).await?;
        post_with(shopper.organization, &shopper.customer, Some(order_id), now, postings, events, &mut transaction)
            .await?;
        transaction.commit().await?;
        self.pricebooks.note_readings(actor.organization_id, readings);
        Ok(Registered {
            ok: reasons.is_empty(),
            budget_exceeded: reasons.values().any(|reason| *reason == Refusal::BudgetExhausted),
            promotion_ids: reasons.keys().copied().collect(),
            reasons,
        })
    }
}
