//! Coupons. Each is a promotion and a static code, written together, and goes by its code's id.

use chrono::{DateTime, Utc};
use perkline_domain::{
    access::Permission,
    code::{CodeFilter, CodeRecord, CodeTerms},
    coupon::{Coupon, CouponRecord},
    history::Action,
    id::CodeId,
    invalid::Fault,
    json::Patch,
    ledger::Kind,
    money::Money,
    page::{Page, Paging},
    promotion::PromotionRecord,
};

use crate::{
    Actor, Error, Result, Service,
    access::organization::{Edit, Organization},
    accounting::sums::{self, Subject},
    marketing::{
        code::{self, StoredCode, Switch},
        promotion,
    },
    platform::{
        db::{Connection, sql},
        error::check_revision,
    },
};

const READ: &[Permission] = &[Permission::ReadPromotions, Permission::ReadCodes];
const WRITE: &[Permission] = &[Permission::WritePromotions, Permission::WriteCodes];
const DELETE: &[Permission] = &[Permission::DeletePromotions, Permission::DeleteCodes];
const READ_ONLY: &[&str] = &["promotion_id", "uses", "total_discount_granted", "created_at", "warnings"];

struct Parts {
    code: CodeRecord,
    promotion: PromotionRecord,
    /// In the coupon's currency.
    granted: Money,
}

impl Parts {
    async fn of(
        stored: Result<StoredCode>,
        organization: &Organization,
        now: DateTime<Utc>,
        connection: &mut Connection,
    ) -> Result<Self> {
        match stored {
            Ok(StoredCode { record, coupon_promotion: Some(id), .. }) => {
                let promotion = promotion::load(organization, id, now, connection).await?;
                let counted_in = promotion.terms.spending_currency(organization.settings.currency);
                let granted = match promotion.terms.eligible_currencies.first() {
                    Some(own) if *own != counted_in => {
                        let given = sums::given_by(organization.id, &[id], connection).await?;
                        own.total(given.amount(id, *own).max(0))
                    }
                    _ => promotion.total_discount_granted,
                };
                Ok(Self { code: record, promotion, granted })
            }
            Ok(_) | Err(Error::NotFound(_)) => Err(Error::NotFound("coupon")),
            Err(error) => Err(error),
        }
    }

    async fn lock(edit: &mut Edit, id: CodeId) -> Result<Self> {
        let stored = code::lock(&edit.organization, id, &mut edit.transaction).await;
        Self::of(stored, &edit.organization, edit.now, &mut edit.transaction).await
    }

    fn record(&self) -> Result<CouponRecord> {
        let Self { code, promotion, granted } = self;
        Ok(CouponRecord {
            id: code.id,
            promotion_id: promotion.id,
            revision: code.revision + promotion.revision - 1,
            uses: code.used,
            total_discount_granted: *granted,
            created_at: code.created_at,
            coupon: Coupon::of(&promotion.terms, &code.terms)
                .ok_or_else(|| Error::internal("a coupon's promotion has lost its shape"))?,
        })
    }
}

impl Service {
    pub async fn coupon(&self, actor: &Actor, id: CodeId) -> Result<CouponRecord> {
        actor.require_all(READ)?;
        let (organization, mut connection) = self.read_for(actor).await?;
        let stored = code::load(&organization, id, &mut connection).await;
        Parts::of(stored, &organization, self.clock.now(), &mut connection).await?.record()
    }

    /// Newest first.
    pub async fn coupons(&self, actor: &Actor, filter: &CodeFilter, paging: Paging) -> Result<Page<CouponRecord>> {
        actor.require_all(READ)?;
        let (organization, mut connection) = self.read_for(actor).await?;
        let Page { items: codes, total, .. } =
            code::page_of(&organization, filter, code::Listed::Coupons, paging, &mut connection).await?;
        let mut items = Vec::new();
        for stored in codes {
            items.push(Parts::of(Ok(stored), &organization, self.clock.now(), &mut connection).await?.record()?);
        }
        Ok(paging.of(items, total))
    }

    pub async fn create_coupon(&self, actor: &Actor, mut patch: Patch) -> Result<CouponRecord> {
        actor.require_all(WRITE)?;
        actor.confirm_patch(&mut patch)?;
        patch.ignore(&["warnings"]);
        let mut edit = self.edit(actor).await?;
        let id = insert(&mut edit, actor, patch).await.map_err(|error| error.named(Coupon::FIELDS))?;
        self.finish_coupon(edit, id).await
    }

    pub async fn update_coupon(&self, actor: &Actor, id: CodeId, mut patch: Patch) -> Result<CouponRecord> {
        actor.require_all(WRITE)?;
        let switch = Switch::asked_by(&patch);
        let revision = actor.open_patch(&mut patch, id.0, READ_ONLY)?;
        let mut edit = self.edit(actor).await?;
        update(&mut edit, actor, id, revision, patch, switch).await.map_err(|error| error.named(Coupon::FIELDS))?;
        self.finish_coupon(edit, id).await
    }

    pub async fn switch_coupon(&self, actor: &Actor, id: CodeId, active: bool) -> Result<CouponRecord> {
        self.update_coupon(actor, id, Patch([("active".into(), active.into())].into_iter().collect())).await
    }

    /// Only one that has never been used. Its code is then free for another.
    pub async fn delete_coupon(&self, actor: &Actor, id: CodeId) -> Result<()> {
        actor.require_all(DELETE)?;
        let mut edit = self.edit(actor).await?;
        let Parts { code, promotion, .. } = Parts::lock(&mut edit, id).await?;
        let organization = actor.organization_id;
        let uses =
            sums::entries_of(organization, &Subject::Code(id), Some(Kind::CodeUse), &mut edit.transaction).await?;
        let grants =
            sums::entries_of(organization, &Subject::Promotion(promotion.id), None, &mut edit.transaction).await?;
        if uses + grants > 0 {
            return Err(Error::conflict(
                "coupon_used",
                "A coupon that has been used cannot be deleted. Deactivate it.",
            ));
        }
        code::remove(&mut edit, actor, &code).await?;
        promotion::archive(&mut edit, actor, promotion.id).await?;
        self.publish(edit).await
    }

    async fn finish_coupon(&self, mut edit: Edit, id: CodeId) -> Result<CouponRecord> {
        let record = Parts::lock(&mut edit, id).await?.record()?;
        self.publish(edit).await?;
        Ok(record)
    }
}

async fn insert(edit: &mut Edit, actor: &Actor, patch: Patch) -> Result<CodeId> {
    let zone = edit.organization.zone;
    let currency = edit.organization.settings.currency;
    let coupon = Coupon::revised(None, patch, &zone)?;
    let id = code::insert(edit, actor, &CodeTerms::new(coupon.code_patch(), &zone)?).await?;
    let promotion = promotion::insert(edit, actor, coupon.promotion_patch(id, currency, None)).await?;
    if Coupon::gives_nothing(&promotion.terms) {
        return Err(no_discount());
    }
    sql("update codes set coupon_promotion_id = $2 where id = $1")
        .bind(id)
        .bind(promotion.id)
        .run(&mut edit.transaction)
        .await?;
    Ok(id)
}

async fn update(
    edit: &mut Edit,
    actor: &Actor,
    id: CodeId,
    revision: Option<u32>,
    patch: Patch,
    switch: Switch,
) -> Result<()> {
    let zone = edit.organization.zone;
    let currency = edit.organization.settings.currency;
    let parts = Parts::lock(edit, id).await?;
    let current = parts.record()?;
    check_revision(revision, current.revision)?;
    let mut coupon = Coupon::revised(Some(&current.coupon), patch, &zone)?;
    let code_terms = parts.code.terms.revised(coupon.code_patch(), &zone)?;
    // Only the code of a coupon lapses. If its promotion is off, someone switched that off.
    let switch = if parts.promotion.terms.active { switch } else { Switch::Off };
    coupon.active |= switch == Switch::Other && code::has_lapsed(edit, &parts.code).await?;
    code::update_or_revive(edit, actor, &parts.code, code_terms, switch, Action::Updated).await?;
    let promotion = promotion::editable(edit, current.promotion_id, None).await?;
    let terms =
        promotion::revise(edit, &promotion.terms, coupon.promotion_patch(id, currency, Some(&promotion.terms)))?;
    if Coupon::gives_nothing(&terms) && !Coupon::gives_nothing(&promotion.terms) {
        return Err(no_discount());
    }
    promotion::save(edit, actor, &promotion, terms, Action::Updated).await.map(drop)
}

fn no_discount() -> Error {
    Error::invalid("discount_value", Fault::NotAboveZero)
}
