//! Reading offers, in any status, with their images.

use chrono::{DateTime, NaiveDate, Utc};
use perkline_domain::{
    access::Permission,
    id::{OfferId, OrganizationId},
    offer::{DateWindow, Image, OfferFilter, OfferRecord},
    page::{Page, Paging},
};
use sqlx_macros::FromRow;
use uuid::Uuid;

use crate::{
    Actor, Error, Result, Service,
    platform::db::{Connection, Json, Query, Unsigned, name_of, sql},
};

/// The largest page of offers.
pub const MOST_LISTED: u32 = 200;

#[derive(FromRow)]
pub(super) struct Row {
    id: Uuid,
    organization_id: Uuid,
    terms: String,
    created_by: Option<Uuid>,
    created_at: DateTime<Utc>,
    updated_at: DateTime<Utc>,
}

impl Row {
    /// Without its images.
    pub fn read(self) -> Result<OfferRecord> {
        let Self { id, organization_id, terms, created_by, created_at, updated_at } = self;
        let id = id.into();
        let organization_id = organization_id.into();
        let offer = Json::parse(&terms)?;
        Ok(OfferRecord { id, organization_id, created_by, created_at, updated_at, images: Vec::new(), offer })
    }
}

#[derive(FromRow)]
struct ImageRow {
    id: Uuid,
    offer_id: Uuid,
    file_name: Option<String>,
    content_type: String,
    file_size: Unsigned<u32>,
    is_primary: bool,
    sort_order: Unsigned<u32>,
}

/// Gives each offer its images, in one query.
pub(super) async fn add_images(offers: Vec<(OfferId, &mut Vec<Image>)>, connection: &mut Connection) -> Result<()> {
    if offers.is_empty() {
        return Ok(());
    }
    let query = sql("select * from offer_images where offer_id in").list(offers.iter().map(|(id, _)| *id));
    let mut rows: Vec<ImageRow> = query.then("order by sort_order").all(connection).await?;
    for (offer_id, images) in offers {
        let own = rows.extract_if(.., |row| row.offer_id == offer_id.0);
        *images = Vec::from_iter(own.map(
            |ImageRow {
                 id,
                 file_name,
                 content_type,
                 file_size: Unsigned(file_size),
                 is_primary,
                 sort_order: Unsigned(sort_order),
                 ..
             }| {
                let url = format!("/api/offers/{offer_id}/images/{id}/serve");
                Image { id: id.into(), offer_id, url, file_name, content_type, file_size, is_primary, sort_order }
            },
        ));
    }
    Ok(())
}

pub(super) fn offers_of(organization: OrganizationId) -> Query {
    sql("select * from offers where organization_id = $1").bind(organization)
}

pub(super) fn valid_on(query: Query, day: NaiveDate) -> Query {
    query.with("and (valid_from is null or valid_from <= ?) and (valid_until is null or valid_until >= ?)", day)
}

async fn one(query: Query, connection: &mut Connection) -> Result<OfferRecord> {
    let mut record = query.optional::<Row>(connection).await?.ok_or(Error::NotFound("offer"))?.read()?;
    add_images(vec![(record.id, &mut record.images)], connection).await?;
    Ok(record)
}

pub(super) async fn load(
    organization: OrganizationId,
    id: OfferId,
    connection: &mut Connection,
) -> Result<OfferRecord> {
    one(offers_of(organization).with("and id = ?", id), connection).await
}

/// Loads an offer, and keeps other transactions from it and its images until this one ends.
pub(super) async fn lock(
    organization: OrganizationId,
    id: OfferId,
    connection: &mut Connection,
) -> Result<OfferRecord> {
    let query = sql("update offers set image_count = image_count where organization_id = $1 and id = $2 returning *");
    one(query.bind(organization).bind(id), connection).await
}

impl Service {
    pub async fn offer(&self, actor: &Actor, id: OfferId) -> Result<OfferRecord> {
        actor.require(Permission::ReadOffers)?;
        load(actor.organization_id, id, &mut self.db_of(actor).read().await?).await
    }

    /// The last to be changed comes first.
    pub async fn offers(&self, actor: &Actor, filter: &OfferFilter, paging: Paging) -> Result<Page<OfferRecord>> {
        actor.require(Permission::ReadOffers)?;
        let (organization, mut connection) = self.read_for(actor).await?;
        let today = organization.local(self.clock.now()).date_naive();
        let query = offers_of(organization.id)
            .and("status = ?", filter.status.map(name_of).transpose()?)
            .and("offer_type = ?", filter.offer_type.map(name_of).transpose()?)
            .and_search("search_text", filter.search.as_deref());
        let query = match filter.date_window {
            Some(DateWindow::CurrentlyValid) => valid_on(query, today),
            Some(DateWindow::ExpiringSoon) => {
                query.with("and valid_until >= ?", today).with("and valid_until <= ?", DateWindow::horizon(today))
            }
            None => query,
        };
        let rows = query.page_up_to(MOST_LISTED, "order by updated_at desc, id desc", paging, &mut connection).await?;
        let mut page = rows.try_map(Row::read)?;
        add_images(page.items.iter_mut().map(|record| (record.id, &mut record.images)).collect(), &mut connection)
            .await?;
        Ok(page)
    }
}
