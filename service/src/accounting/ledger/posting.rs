//! Adding entries to the ledger.

use chrono::{DateTime, Utc};
use perkline_domain::{
    code::CodeString,
    customer::Customer,
    id::{CodeId, OrganizationId, PromotionId},
    ledger::Kind,
    money::{Currency, Minor},
    pricing::Effect,
};

use crate::{
    Error, Result,
    platform::{
        db::{Connection, Json, insert_all, name_of, sql},
        event::Events,
    },
};

/// One string of a code. A static code keeps its slot when it is renamed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Slot {
    pub code_id: CodeId,
    pub serial: i64,
}

/// An entry to be written.
pub(crate) struct Posting {
    pub kind: Kind,
    /// With its revision.
    pub promotion: Option<(PromotionId, i64)>,
    pub code: Option<(Slot, CodeString)>,
    pub uses: i64,
    pub amount: Option<(Currency, i64)>,
    pub effects: Option<String>,
}

impl Posting {
    pub fn of_code(kind: Kind, slot: Slot, code: &CodeString) -> Self {
        Self { kind, promotion: None, code: Some((slot, code.clone())), uses: 0, amount: None, effects: None }
    }

    pub fn of_promotion(kind: Kind, promotion: (PromotionId, i64), uses: i64, amount: (Currency, i64)) -> Self {
        Self { kind, promotion: Some(promotion), code: None, uses, amount: Some(amount), effects: None }
    }

    pub fn grant(promotion: (PromotionId, i64), currency: Currency, amount: Minor, effects: &[Effect]) -> Result<Self> {
        Ok(Self {
            effects: Some(Json(effects).text()?),
            ..Self::of_promotion(Kind::Grant, promotion, 1, (currency, signed(amount)?))
        })
    }
}

pub(crate) fn signed(amount: Minor) -> Result<i64> {
    amount.try_into().map_err(Error::internal)
}

/// A counter or a sum of entries, as a count. One that is below zero is damaged, and `check` reports it.
pub(crate) fn count_of(sum: i64) -> u64 {
    sum.try_into().unwrap_or_default()
}

pub(crate) async fn post(
    organization: OrganizationId,
    customer: &Customer,
    order_id: Option<&str>,
    at: DateTime<Utc>,
    postings: Vec<Posting>,
    connection: &mut Connection,
) -> Result<()> {
    post_with(organization, customer, order_id, at, postings, Events::default(), connection).await
}

/// Records the events too, most often in the same round trip.
pub(crate) async fn post_with(
    organization: OrganizationId,
    customer: &Customer,
    order_id: Option<&str>,
    at: DateTime<Utc>,
    postings: Vec<Posting>,
    events: Events,
    connection: &mut Connection,
) -> Result<()> {
    let mut announcements = events.inserts(organization, at);
    // Few sizes of statement, so that each stays prepared.
    for some in postings.chunks(16) {
        let mut query = sql("insert into ledger (organization_id, at, order_id, customer_id, customer_email,
                 kind, promotion_id, promotion_revision, code_id, serial, code, uses, currency, amount, effects)");
        for (index, Posting { kind, promotion, code, uses, amount, effects }) in some.iter().enumerate() {
            let values = [
                organization.into(),
                at.into(),
                order_id.into(),
                customer.id.clone().into(),
                customer.email.clone().into(),
                name_of(kind)?.into(),
                promotion.map(|(id, _)| id).into(),
                promotion.map(|(_, revision)| revision).into(),
                code.as_ref().map(|(slot, _)| slot.code_id).into(),
                code.as_ref().map(|(slot, _)| slot.serial).into(),
                code.as_ref().map(|(_, code)| code).into(),
                (*uses).into(),
                amount.map(|(currency, _)| currency).into(),
                amount.map(|(_, amount)| amount).into(),
                effects.clone().into(),
            ];
            query = query.row(index, values);
        }
        match announcements.is_empty() {
            true => drop(query.run(connection).await?),
            false => query.run_with(announcements.remove(0), connection).await?,
        }
    }
    insert_all(announcements, connection).await
}
