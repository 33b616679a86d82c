//! An entry that is yet to be written.

use perkline_domain::{
    code::CodeString,
    id::{CodeId, PromotionId},
    ledger::Kind,
    money::{Currency, Minor},
    pricing::Effect,
};
use uuid::Uuid;

use crate::{Error, Result, platform::db::Json};

/// One string of a code. A static code keeps its slot when it is renamed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Slot {
    pub code_id: CodeId,
    pub serial: i64,
}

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

    pub fn code_use(slot: Slot, code: &CodeString) -> Self {
        Self { uses: 1, ..Self::of_code(Kind::CodeUse, slot, code) }
    }

    pub fn slot(&self) -> Option<Slot> {
        self.code.as_ref().map(|(slot, _)| *slot)
    }

    pub fn promotion_id(&self) -> Option<PromotionId> {
        self.promotion.map(|(id, _)| id)
    }

    /// The id of its promotion or its code.
    pub fn subject(&self) -> Uuid {
        self.promotion_id().map(Into::into).or(self.slot().map(|slot| slot.code_id.into())).unwrap_or_default()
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

/// As the ledger's column has it.
pub(crate) fn name_of_kind(kind: Kind) -> &'static str {
    match kind {
        Kind::Hold => "hold",
        Kind::Release => "release",
        Kind::CodeUse => "code_use",
        Kind::Grant => "grant",
        Kind::Reversal => "reversal",
        Kind::Return => "return",
    }
}
