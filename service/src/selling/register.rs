//! Recording the effects that a shop applied itself.

use std::collections::BTreeMap;

use chrono::{DateTime, Utc};
use perkline_domain::{
    Invalid,
    code::Refusal,
    id::{OrganizationId, PromotionId},
    ledger::{Kind, OrderType},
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
        journal::{Journal, Wanted},
        ledger::{self, EntryRow, Envelope, Posting, Shopper, join_order, name_of_kind, order_conflict, signed},
        sums::OrderFigures,
    },
    marketing::{audience::Holdings, notification},
    platform::{
        db::{Connection, Json, Lock, Query, Rows, sql},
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

async fn revisions(
    organization: OrganizationId,
    promotions: Vec<PromotionId>,
    connection: &mut Connection,
) -> Result<BTreeMap<PromotionId, i64>> {
    if promotions.is_empty() {
        return Ok(BTreeMap::new());
    }
    let own = |query: Query| query.then("promotions where id = wanted and organization_id = $1");
    let query = sql("").bind(organization).select_each(Rows::wanted(promotions), &["id, revision"], own, connection)?;
    Ok(query.all::<(Uuid, i64)>(connection).await?.into_iter().map(|(id, revision)| (id.into(), revision)).collect())
}

/// Whether an earlier call has recorded this very discount.
fn is_granted(promotion: PromotionId, discount: Minor, entries: &[EntryRow]) -> Result<bool> {
    let is_grant =
        |entry: &&EntryRow| entry.kind == name_of_kind(Kind::Grant) && entry.promotion_id == Some(promotion.0);
    match entries.iter().find(is_grant) {
        Some(grant) if grant.amount == Some(signed(discount)?) => Ok(true),
        Some(_) => Err(order_conflict("with another discount from the same promotion")),
        None => Ok(false),
    }
}

/// The shop has given these whether or not they were the customer's, but a reward must not be there for the next order.
async fn use_up_rewards(
    targeted: Vec<PromotionId>,
    shopper: &mut Shopper,
    order_id: &str,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<()> {
    if targeted.is_empty() {
        return Ok(());
    }
    let holdings = Holdings::of(shopper, connection).await?;
    for promotion in targeted {
        if let Some(claim) = holdings.claim(promotion, now) {
            claim.take(order_id, connection).await?;
        }
    }
    Ok(())
}

impl Service {
    /// A promotion that the order already has is left as it is, and one that it was refused is refused again, so a
    /// retry gets the first answer.
    pub async fn register_usage(&self, actor: &Actor, registration: &Registration) -> Result<Registered> {
        let Registration { envelope, order_id, order_type, currency, applied_promotions } = registration;
        let customer = envelope.open(actor)?;
        let organization = actor.organization_id;
        let order_type = order_type.unwrap_or_default();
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

        let book = self.pricebook(organization).await?;
        let mut shopper = Shopper::new(&book.organization, customer);
        let is_targeted = |id| book.snapshot.terms(id).is_some_and(|terms| terms.audience == Audience::Targeted);
        let lock = if by_id.keys().copied().any(is_targeted) { Lock::People } else { Lock::Orders };
        let mut transaction = self.db.begin_locked(organization, lock).await?;
        let mut order = join_order(order_id, &mut shopper, now, &mut transaction).await?;
        let entries = ledger::rows_of_order(organization, order_id, &mut transaction).await?;
        let before = OrderFigures::read(organization, &order, &entries, &mut transaction).await?;
        order.describe(organization, order_type, *currency, &mut transaction).await?;
        let described = OrderFigures::read(organization, &order, &entries, &mut transaction).await?;

        let mut refusals: Vec<Refused> = order.refusals.as_deref().map(Json::parse).transpose()?.unwrap_or_default();
        let revisions = revisions(organization, by_id.keys().copied().collect(), &mut transaction).await?;
        let mut reasons = BTreeMap::new();
        let mut asked = Vec::new();
        for (&id, &(discount, effects)) in &by_id {
            if is_granted(id, discount, &entries)? {
                continue;
            }
            match refusals.iter().find(|refused| refused.promotion == id && refused.discount == discount) {
                Some(refused) => drop(reasons.insert(id, refused.reason)),
                None => {
                    let revision = *revisions.get(&id).ok_or(Error::NotFound("promotion"))?;
                    asked.push(Posting::grant((id, revision), *currency, discount, effects)?);
                }
            }
        }

        let wanted = vec![Wanted { shopper: &mut shopper, postings: &asked }];
        let mut journal = Journal::open(organization, wanted, now, &mut transaction).await?;
        let mut postings = Vec::new();
        for posting in asked {
            let promotion = PromotionId(posting.subject());
            match journal.check(&posting, &postings, &shopper, now) {
                Ok(()) => postings.push(posting),
                Err(reason) => {
                    reasons.insert(promotion, reason);
                    refusals.push(Refused { promotion, discount: by_id[&promotion].0, reason });
                }
            }
        }
        if !reasons.is_empty() {
            let keep = sql("update ledger_orders set refusals = $3 where organization_id = $1 and order_id = $2");
            keep.bind(organization).bind(order_id).bind(Json(refusals).text()?).run(&mut transaction).await?;
        }
        let targeted = postings.iter().filter_map(Posting::promotion_id).filter(|id| is_targeted(*id)).collect();
        use_up_rewards(targeted, &mut shopper, order_id, now, &mut transaction).await?;

        let mut events = Events::default();
        ledger::usage_registered(&postings, order_id, order_type, &mut events)?;
        journal.take(&shopper, Some(order_id), now, &postings);
        journal.restate(Some(before), described.with(&postings));
        journal.announce(events, now);
        let posted = journal.write(&mut transaction).await?;
        notification::tell_of(organization, &posted, now, &mut transaction).await?;
        transaction.commit().await?;
        self.pricebooks.note_readings(organization, posted.readings);
        Ok(Registered {
            ok: reasons.is_empty(),
            budget_exceeded: reasons.values().any(|reason| *reason == Refusal::BudgetExhausted),
            promotion_ids: reasons.keys().copied().collect(),
            reasons,
        })
    }
}
