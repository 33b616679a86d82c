//! The promotions and codes that an organization has now.

use std::collections::{BTreeMap, BTreeSet};

use chrono::{DateTime, Utc};
use perkline_domain::{
    code::CodeTerms,
    id::{CodeId, OrganizationId, PromotionId},
    promotion::Terms,
};
use uuid::Uuid;

use super::portable::{self, Entry, Reference};
use crate::{
    Error, Result,
    platform::db::{Connection, Json, sql},
};

pub(super) struct HeldPromotion {
    pub id: PromotionId,
    pub terms: Terms,
    /// The code with which it makes a coupon.
    pub coupon: Option<CodeId>,
}

pub(super) struct HeldCode {
    pub terms: CodeTerms,
    pub deleted: bool,
}

impl HeldCode {
    pub fn reference(&self) -> Reference {
        let live = Reference::to(&self.terms);
        if self.deleted { Reference::DeletedCode(live.label().into()) } else { live }
    }
}

#[derive(Default)]
pub(super) struct Holdings {
    /// Those not archived, in running order.
    pub promotions: Vec<HeldPromotion>,
    codes: BTreeMap<CodeId, HeldCode>,
    by_reference: BTreeMap<Reference, BTreeSet<CodeId>>,
}

impl Holdings {
    pub async fn load(organization: OrganizationId, connection: &mut Connection) -> Result<Self> {
        // Promotions are read first. No code's row is ever removed, so each that they name is then found.
        let promotions: Vec<(Uuid, String)> = sql(
            "select id, terms from promotions where organization_id = $1 and archived_at is null order by position, id",
        )
        .bind(organization)
        .all(connection)
        .await?;
        let codes = sql("select id, terms, coupon_promotion_id, deleted_at from codes where organization_id = $1");
        let mut holdings = Self::default();
        let mut coupons = BTreeMap::new();
        for (id, terms, coupon, deleted_at) in
            codes.bind(organization).all::<(Uuid, String, Option<Uuid>, Option<DateTime<Utc>>)>(connection).await?
        {
            coupons.extend(coupon.filter(|_| deleted_at.is_none()).map(|promotion| (promotion, CodeId(id))));
            holdings.add(id.into(), HeldCode { terms: Json::parse(&terms)?, deleted: deleted_at.is_some() });
        }
        for (id, terms) in promotions {
            connection.stay_awake().await?;
            let mut terms: Terms = Json::parse(&terms)?;
            let coupon = coupons.get(&id).copied();
            if coupon.is_some() {
                // Being a coupon's settles it, so a file leaves it out.
                terms.order_value_basis = Default::default();
            }
            holdings.promotions.push(HeldPromotion { id: id.into(), terms, coupon });
        }
        Ok(holdings)
    }

    pub fn add(&mut self, id: CodeId, code: HeldCode) {
        self.by_reference.entry(code.reference()).or_default().insert(id);
        self.codes.insert(id, code);
    }

    pub fn code(&self, id: CodeId) -> Option<&HeldCode> {
        self.codes.get(&id)
    }

    /// Of pools that share a name, it means the one that a promotion accepts.
    pub fn find(&self, reference: &Reference) -> Result<Option<CodeId>> {
        let Some(ids) = self.by_reference.get(reference) else { return Ok(None) };
        if ids.len() == 1 {
            return Ok(ids.first().copied());
        }
        let named = self.promotions.iter().flat_map(|held| held.terms.tree.code_ids());
        let accepted: BTreeSet<CodeId> = named.filter(|id| ids.contains(id)).collect();
        if accepted.len() == 1 { Ok(accepted.first().copied()) } else { Err(ambiguous(reference)) }
    }

    /// These terms as a file would have them.
    pub fn entry(&self, terms: &Terms) -> Result<Entry> {
        portable::of_promotion(terms, |id| self.code(id).map(HeldCode::reference))
    }

    /// The same for a promotion that is here, which says too if it is a coupon's.
    pub fn entry_of(&self, held: &HeldPromotion) -> Result<Entry> {
        let mut entry = self.entry(&held.terms)?;
        entry.0.0.extend(held.coupon.is_some().then(|| ("coupon".into(), true.into())));
        Ok(entry)
    }
}

pub(super) fn ambiguous(reference: &Reference) -> Error {
    let detail = format!("There is more than one {reference}. A file knows a pool by its name, so rename one.");
    Error::conflict("ambiguous", detail)
}
