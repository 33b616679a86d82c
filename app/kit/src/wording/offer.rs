//! An offer's type and status, and why it is or is not quoted.

use chrono::NaiveDate;
use perkline_domain::{
    Snapshot,
    id::PromotionId,
    offer::{Disagreement, Linked, Obstacle, Offer, OfferStatus, OfferType},
    pricing::{NotApplied, Reason},
};

use super::{Tone, Words, state};
use crate::language::text;

pub fn types() -> [(&'static str, String); 5] {
    use OfferType::*;
    [("discount", Discount), ("free_trial", FreeTrial), ("bonus", Bonus), ("bundle", Bundle), ("other", Other)]
        .map(|(name, kind)| (name, type_name(kind)))
}

pub fn type_name(kind: OfferType) -> String {
    match kind {
        OfferType::Discount => text!(offers.discount),
        OfferType::FreeTrial => text!(offers.free_trial),
        OfferType::Bonus => text!(offers.bonus),
        OfferType::Bundle => text!(offers.bundle),
        OfferType::Other => text!(offers.other),
    }
}

pub fn statuses() -> [(&'static str, String); 4] {
    use OfferStatus::*;
    [("draft", Draft), ("active", Active), ("paused", Paused), ("expired", Expired)]
        .map(|(name, state)| (name, status(state).1))
}

pub fn status(status: OfferStatus) -> (Tone, String) {
    match status {
        OfferStatus::Draft => (Tone::Plain, text!(offers.draft)),
        OfferStatus::Active => (Tone::Good, text!(offers.active)),
        OfferStatus::Paused => (Tone::Warning, text!(offers.paused)),
        OfferStatus::Expired => (Tone::Bad, text!(offers.expired)),
    }
}

impl Words<'_> {
    pub fn offer_dates(self, offer: &Offer) -> String {
        let day = |date: Option<NaiveDate>| date.map(|date| self.date(date));
        self.span(day(offer.valid_from), day(offer.valid_until))
    }

    pub fn obstacle(self, obstacle: &Obstacle) -> String {
        match obstacle {
            Obstacle::NotActive => text!(quoting.not_active),
            Obstacle::NotStarted(first) => text!(quoting.not_started, date = self.date(*first)),
            Obstacle::Ended(last) => text!(quoting.ended, date = self.date(*last)),
            Obstacle::Code(refusal) => text!(quoting.code, why = state::refusal(*refusal)),
            Obstacle::CodeNotAccepted => text!(quoting.code_unused),
            Obstacle::CodeRequired => text!(quoting.code_required),
            Obstacle::Promotion(Reason::OutsideSchedule) => text!(quoting.outside_hours),
            Obstacle::Promotion(Reason::NothingToDiscount { .. }) => text!(quoting.no_benefit),
            Obstacle::Promotion(reason) => {
                let other =
                    NotApplied { promotion_id: PromotionId::NIL, promotion_name: "".into(), reason: reason.clone() };
                let why = self.reason(&other, &Snapshot::new(Vec::new())).into_iter().next().unwrap_or_default().0;
                text!(quoting.promotion, why = why)
            }
        }
    }

    pub fn disagreement(self, disagreement: &Disagreement) -> String {
        match *disagreement {
            Disagreement::StartsLater(Linked::Promotion, day) => text!(quoting.promotion_later, date = self.date(day)),
            Disagreement::StartsLater(Linked::Code, day) => text!(quoting.code_later, date = self.date(day)),
            Disagreement::EndsSooner(Linked::Promotion, day) => text!(quoting.promotion_sooner, date = self.date(day)),
            Disagreement::EndsSooner(Linked::Code, day) => text!(quoting.code_sooner, date = self.date(day)),
            Disagreement::UnknownCode => text!(quoting.unknown_code),
            Disagreement::OtherCode => text!(quoting.other_code),
            Disagreement::NotAccepted => text!(quoting.not_accepted),
        }
    }
}
