//! Creating, changing and expiring offers.

mod image;
mod prospect;
mod quote;
mod read;
mod sweep;

use chrono::{DateTime, Utc};
pub use image::{ImageFile, Upload};
use perkline_domain::{
    access::Permission,
    event::EventType,
    id::OfferId,
    json::Patch,
    offer::{Offer, OfferRecord, OfferStatus},
    text::fold,
};
pub(crate) use prospect::Prospect;
pub(crate) use quote::QuoteFilter;
pub use read::MOST_LISTED;
use serde_json::json;
use uuid::Uuid;

use crate::{
    Actor, Error, Result, Service,
    access::organization::Organization,
    marketing::{code, promotion},
    platform::{
        db::{Connection, Json, name_of, sql},
        event,
    },
};

/// Creates or replaces an offer's row, and tells of it.
async fn write(record: &OfferRecord, kind: EventType, connection: &mut Connection) -> Result<()> {
    let offer = &record.offer;
    let mut words = vec![offer.name.clone(), offer.value.clone()];
    words.extend(
        offer.promo_code.iter().map(ToString::to_string).chain(offer.target_tags.iter().map(ToString::to_string)),
    );
    sql("insert into offers (id, organization_id, terms, status, offer_type, valid_from, valid_until,
             search_text, created_by, created_at, updated_at)
         values ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11)
         on conflict (id) do update set terms = $3, status = $4, offer_type = $5, valid_from = $6,
             valid_until = $7, search_text = $8, updated_at = $11")
    .bind(record.id)
    .bind(record.organization_id)
    .bind(Json(offer).text()?)
    .bind(name_of(offer.status)?)
    .bind(name_of(offer.offer_type)?)
    .bind(offer.valid_from)
    .bind(offer.valid_until)
    .bind(&*fold(&words.join("\n")))
    .bind(record.created_by)
    .bind(record.created_at)
    .bind(record.updated_at)
    .run(connection)
    .await?;
    tell(record, kind, record.updated_at, connection).await
}

async fn tell(record: &OfferRecord, kind: EventType, now: DateTime<Utc>, connection: &mut Connection) -> Result<()> {
    let data = json!({"offerId": record.id, "name": record.offer.name, "status": record.offer.status});
    event::record(record.organization_id, kind, &data, now, connection).await
}

/// Links the offer to the code that its string belongs to, and refuses a new link to what is not there.
async fn link(
    offer: &mut Offer,
    before: &Offer,
    actor: &Actor,
    organization: &Organization,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<()> {
    let missing = |field: &'static str, message: &'static str| {
        move |error| if matches!(error, Error::NotFound(_)) { Error::invalid(field, message) } else { error }
    };
    if let Some(id) = offer.promotion_id.filter(|id| before.promotion_id != Some(*id)) {
        promotion::load(organization, id, now, connection)
            .await
            .map_err(missing("promotion_id", "is not a promotion"))?;
    }
    match (offer.code_id, &offer.promo_code) {
        (Some(id), _) if before.code_id != Some(id) => {
            // Its string will be told to anyone.
            actor.require(Permission::ReadCodes)?;
            code::load(organization, id, connection).await.map_err(missing("code_id", "is not a code"))?;
        }
        (None, Some(string)) => offer.code_id = code::owner_of(organization.id, string, connection).await?,
        _ => {}
    }
    Ok(())
}

impl Service {
    /// Creates an offer, or changes the fields that `patch` names.
    pub async fn save_offer(&self, actor: &Actor, id: Option<OfferId>, mut patch: Patch) -> Result<OfferRecord> {
        actor.require(Permission::WriteOffers)?;
        let mut transaction = self.db_of(actor).begin().await?;
        let now = self.clock.now();
        let organization = Organization::load(actor.organization_id, &mut transaction).await?;
        let current = match id {
            Some(id) => read::lock(organization.id, id, &mut transaction).await?,
            None => {
                patch.ignore(&["id"]);
                OfferRecord {
                    id: Uuid::now_v7().into(),
                    organization_id: organization.id,
                    created_by: actor.id,
                    created_at: now,
                    updated_at: now,
                    images: Vec::new(),
                    offer: Offer::default(),
                }
            }
        };
        actor.open_patch(&mut patch, current.id.0, OfferRecord::READ_ONLY)?;
        let mut offer = current.offer.revised(patch)?;
        link(&mut offer, &current.offer, actor, &organization, now, &mut transaction).await?;
        if offer == current.offer {
            return Ok(current);
        }
        let record = OfferRecord { offer, updated_at: now, ..current };
        write(&record, if id.is_some() { EventType::OfferUpdated } else { EventType::OfferCreated }, &mut transaction)
            .await?;
        transaction.commit().await?;
        Ok(record)
    }

    /// Its images go with it.
    pub async fn delete_offer(&self, actor: &Actor, id: OfferId) -> Result<()> {
        actor.require(Permission::DeleteOffers)?;
        let mut transaction = self.db_of(actor).begin().await?;
        let now = self.clock.now();
        let record = read::lock(actor.organization_id, id, &mut transaction).await?;
        sql("delete from offer_images where offer_id = $1").bind(id).run(&mut transaction).await?;
        sql("delete from offers where id = $1").bind(id).run(&mut transaction).await?;
        tell(&record, EventType::OfferDeleted, now, &mut transaction).await?;
        let images = record.images.iter().map(|image| image.id).collect();
        self.commit_without(actor.organization_id, images, transaction).await
    }

    /// Nothing depends on this: an offer past its last day is not quoted anyway.
    pub(crate) async fn expire_offers(&self) -> Result<()> {
        let now = self.clock.now();
        // No time zone is more than a day ahead of UTC.
        let nearly = sql("select organization_id, id from offers where status = 'active' and valid_until <= $1");
        let nearly: Vec<(Uuid, Uuid)> = nearly.bind(now.date_naive()).all(&mut self.db.read().await?).await?;
        for (organization, id) in nearly {
            let mut transaction = self.db.begin().await?;
            let organization = Organization::load(organization.into(), &mut transaction).await?;
            let mut record = match read::lock(organization.id, id.into(), &mut transaction).await {
                Err(Error::NotFound(_)) => continue,
                record => record?,
            };
            let is_past = record.offer.valid_until.is_some_and(|last| last < organization.local(now).date_naive());
            if is_past && record.offer.status == OfferStatus::Active {
                record.offer.status = OfferStatus::Expired;
                record.updated_at = now;
                write(&record, EventType::OfferExpired, &mut transaction).await?;
                transaction.commit().await?;
            }
        }
        Ok(())
    }
}
