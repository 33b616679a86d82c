//! Promo codes: a plainer view of static codes, and the check that a shop's own pages may call.

use std::net::IpAddr;

use chrono::{DateTime, Utc};
use perkline_domain::{
    code::{CodeFilter, CodeKind, CodeRecord, CodeString, CodeTerms, Refusal},
    customer::Customer,
    evaluator::CodeFact,
    id::{CodeId, PromotionId},
    json::Patch,
    page::{Page, Paging},
    storefront::{self, Source},
};
use serde::Serialize;
use utoipa::ToSchema;

use super::lookup;
use crate::{Actor, Error, Result, Service, access::organization::Organization, accounting::ledger::Shopper};

/// A promo code's fields, each with the field of the code that it is.
const FIELDS: &[(&str, &str)] = &[
    ("valid_from", "starts_at"),
    ("valid_until", "ends_at"),
    ("max_uses_per_customer", "usage_per_customer"),
    ("max_uses", "usage_amount"),
];

#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct PromoCode {
    pub id: CodeId,
    pub code: CodeString,
    pub name: String,
    /// The first promotion that accepts it.
    pub promotion_id: Option<PromotionId>,
    pub active: bool,
    pub uses: u64,
    pub max_uses: Option<u32>,
    pub max_uses_per_customer: Option<u32>,
    pub valid_from: Option<DateTime<Utc>>,
    pub valid_until: Option<DateTime<Utc>>,
    pub created_at: DateTime<Utc>,
}

impl PromoCode {
    fn of(CodeRecord { id, promotion_ids, used, created_at, terms, .. }: CodeRecord) -> Result<Self> {
        Ok(Self {
            id,
            promotion_id: promotion_ids.first().copied(),
            active: terms.active,
            uses: used,
            max_uses: terms.max_uses(),
            max_uses_per_customer: terms.usage_per_customer,
            valid_from: terms.starts_at,
            valid_until: terms.ends_at,
            created_at,
            code: terms.code.ok_or(Error::NotFound("promo code"))?,
            name: terms.name,
        })
    }
}

#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct PublicValidity {
    pub valid: bool,
    pub code: CodeString,
    pub reason: Option<Refusal>,
    /// What it unlocks, if the cart meets their conditions.
    pub promotions: Vec<Source>,
}

impl Service {
    pub async fn promo_codes(&self, actor: &Actor, filter: CodeFilter, paging: Paging) -> Result<Page<PromoCode>> {
        self.codes(actor, &CodeFilter { kind: Some(CodeKind::Static), ..filter }, paging).await?.try_map(PromoCode::of)
    }

    pub async fn promo_code(&self, actor: &Actor, id: CodeId) -> Result<PromoCode> {
        PromoCode::of(self.code(actor, id).await?)
    }

    pub async fn create_promo_code(&self, actor: &Actor, mut patch: Patch) -> Result<PromoCode> {
        if let Some(max_uses) = patch.take("max_uses")? {
            patch.0.extend(CodeTerms::usage_fields(max_uses));
        }
        patch.rename(FIELDS);
        patch.0.insert("type".into(), "static".into());
        PromoCode::of(self.create_code(actor, patch).await.map_err(|error| error.named(FIELDS))?)
    }

    /// For anyone to call, so it is rate limited, takes no customer and uses nothing up.
    pub async fn validate_publicly(&self, slug: &str, code: CodeString, client: IpAddr) -> Result<PublicValidity> {
        self.guess_limiter.count(client)?;
        let outcome = self.unlocked_by(slug, &code).await?;
        Ok(PublicValidity {
            valid: outcome.is_ok(),
            code,
            reason: outcome.as_ref().err().copied(),
            promotions: outcome.unwrap_or_default(),
        })
    }

    async fn unlocked_by(&self, slug: &str, code: &CodeString) -> Result<Result<Vec<Source>, Refusal>> {
        let now = self.clock.now();
        let mut connection = self.db.read().await?;
        let Some(organization) = Organization::by_slug(slug, &mut connection).await? else {
            return Ok(Err(Refusal::NotFound));
        };
        let typed =
            lookup::by_string(code, &mut Shopper::new(&organization, Customer::default()), now, &mut connection)
                .await?;
        let id = match typed.found {
            Ok(found) => found.code_id,
            // Nothing else is wrong with it, and who the customer is will be checked with their cart.
            Err(Refusal::CustomerRequired) => {
                lookup::owner_of(organization.id, code, &mut connection).await?.ok_or(Error::NotFound("code"))?
            }
            Err(refusal) => return Ok(Err(refusal)),
        };
        drop(connection);
        let book = self.pricebook(organization.id).await?;
        let mut facts = book.facts(now);
        facts.codes.push(CodeFact { code: code.clone(), found: Ok(id) });
        Ok(storefront::unlocked_by(&book.snapshot, id, organization.settings.currency, &facts))
    }
}
