//! Adding, arranging, serving and removing an offer's images.

use std::collections::BTreeSet;

use bytes::Bytes;
use perkline_domain::{
    access::Permission,
    event::EventType,
    id::{ImageId, OfferId, OrganizationId},
    invalid::Fault,
    offer::{IMAGE_MEGABYTES, Image, MAX_IMAGES, OfferRecord},
};
use uuid::Uuid;

use super::{QuoteFilter, read, write};
use crate::{
    Actor, Error, Result, Service,
    access::organization::Organization,
    marketing::customer::Member,
    platform::{
        db::{Connection, sql},
        files::Content,
    },
};

/// An image that is ready to be sent.
pub struct ImageFile {
    pub image: Image,
    pub content: Content,
}

pub struct Upload {
    pub file_name: Option<String>,
    pub content: Bytes,
}

impl Upload {
    fn content_type(&self) -> Result<&'static str> {
        let fault = match infer::get(&self.content).map(|kind| (kind.mime_type(), kind.extension())) {
            _ if self.content.is_empty() => Fault::EmptyFile.into(),
            _ if self.content.len() > IMAGE_MEGABYTES << 20 => format!("is past the limit of {IMAGE_MEGABYTES} MB"),
            Some((kind @ ("image/jpeg" | "image/png" | "image/webp" | "image/gif"), _)) => return Ok(kind),
            // Only HEIF with HEVC inside is recognised, and browsers know that by this name.
            Some(("image/heif", _)) => return Ok("image/heic"),
            Some((_, other)) => Fault::OtherContent { content: &other.to_uppercase() }.into(),
            None => Fault::NotAnImage.into(),
        };
        Err(Error::invalid("file", fault))
    }

    /// It is only ever shown. Old browsers send the whole path.
    fn name(&self) -> Option<String> {
        let last = self.file_name.as_deref()?.rsplit(['/', '\\']).next()?.trim();
        Some(last.chars().filter(|letter| !letter.is_control()).take(255).collect())
            .filter(|name: &String| !name.is_empty())
    }
}

fn full() -> Error {
    Error::invalid("file", Fault::TooManyImages { most: MAX_IMAGES.into() })
}

fn find(images: Vec<Image>, id: ImageId) -> Result<Image> {
    images.into_iter().find(|image| image.id == id).ok_or(Error::NotFound("image"))
}

/// Gives an offer's images, which are `order`, their places and their primary.
async fn arrange(
    offer: OfferId,
    order: &[ImageId],
    primary: Option<ImageId>,
    connection: &mut Connection,
) -> Result<()> {
    // The index allows no second primary even for a moment.
    sql("update offer_images set is_primary = false where offer_id = $1").bind(offer).run(connection).await?;
    let primary = primary.filter(|id| order.contains(id)).or(order.first().copied());
    for (place, id) in (0u32..).zip(order) {
        let update = sql("update offer_images set sort_order = $2, is_primary = $3 where id = $1");
        update.bind(*id).bind(place).bind(primary == Some(*id)).run(connection).await?;
    }
    Ok(())
}

fn arrangement(record: &OfferRecord) -> (Vec<ImageId>, Option<ImageId>) {
    let images = || record.images.iter();
    (images().map(|image| image.id).collect(), images().find(|image| image.is_primary).map(|image| image.id))
}

impl Service {
    /// Whether an upload could start. It lets a caller refuse before it has taken in the file.
    pub async fn check_upload(&self, actor: &Actor, offer: OfferId) -> Result<()> {
        actor.require(Permission::WriteOffers)?;
        let record = read::load(actor.organization_id, offer, &mut self.db_of(actor).read().await?).await?;
        if record.images.len() < MAX_IMAGES as usize { Ok(()) } else { Err(full()) }
    }

    /// It goes last. An offer's first image is its primary one.
    pub async fn add_image(&self, actor: &Actor, offer: OfferId, upload: Upload) -> Result<Image> {
        self.check_upload(actor, offer).await?;
        let organization = actor.organization_id;
        let id = ImageId(Uuid::now_v7());
        let content_type = upload.content_type()?;
        self.sweep_later(organization, vec![id], &mut self.db_of(actor).write().await?).await?;
        self.files.put(organization, id.0, upload.content.clone()).await?;
        let keep = async {
            let mut transaction = self.db_of(actor).begin().await?;
            let record = read::lock(organization, offer, &mut transaction).await?;
            let room = sql("update offers set image_count = image_count + 1 where id = $1 and image_count < $2
                            returning image_count");
            let (count,): (i64,) =
                room.bind(offer).bind(MAX_IMAGES).optional(&mut transaction).await?.ok_or_else(full)?;
            sql("insert into offer_images (id, offer_id, file_name, content_type, file_size, is_primary, sort_order)
                 values ($1, $2, $3, $4, $5, $6, $7)")
            .bind(id)
            .bind(offer)
            .bind(upload.name())
            .bind(content_type)
            .bind(upload.content.len() as u64)
            .bind(count == 1)
            .bind(count - 1)
            .run(&mut transaction)
            .await?;
            let images = self.touch(record, &mut transaction).await?;
            transaction.commit().await?;
            find(images, id)
        };
        let kept = keep.await;
        if kept.is_err() {
            self.try_to_sweep(organization, &[id]).await;
        }
        kept
    }

    pub async fn delete_image(&self, actor: &Actor, offer: OfferId, id: ImageId) -> Result<()> {
        actor.require(Permission::WriteOffers)?;
        let mut transaction = self.db_of(actor).begin().await?;
        let record = read::lock(actor.organization_id, offer, &mut transaction).await?;
        find(record.images.clone(), id)?;
        let (mut order, primary) = arrangement(&record);
        order.retain(|other| *other != id);
        sql("delete from offer_images where id = $1").bind(id).run(&mut transaction).await?;
        sql("update offers set image_count = image_count - 1 where id = $1").bind(offer).run(&mut transaction).await?;
        arrange(offer, &order, primary, &mut transaction).await?;
        self.touch(record, &mut transaction).await?;
        self.commit_without(actor.organization_id, vec![id], transaction).await
    }

    /// Sets the order of all of an offer's images, or which is the primary one, and gives them as they then are.
    pub async fn arrange_images(
        &self,
        actor: &Actor,
        offer: OfferId,
        order: Option<Vec<ImageId>>,
        primary: Option<ImageId>,
    ) -> Result<Vec<Image>> {
        actor.require(Permission::WriteOffers)?;
        let mut transaction = self.db_of(actor).begin().await?;
        let record = read::lock(actor.organization_id, offer, &mut transaction).await?;
        let (current, current_primary) = arrangement(&record);
        let order = order.unwrap_or_else(|| current.clone());
        if primary.is_some_and(|id| !current.contains(&id)) {
            return Err(Error::NotFound("image"));
        } else if order.len() != current.len() || BTreeSet::from_iter(&order) != BTreeSet::from_iter(&current) {
            return Err(Error::invalid("image_ids", Fault::ImagesNotNamedOnce));
        }
        arrange(offer, &order, primary.or(current_primary), &mut transaction).await?;
        let images = self.touch(record, &mut transaction).await?;
        transaction.commit().await?;
        Ok(images)
    }

    /// Notes that an offer's images have changed, and gives them.
    async fn touch(&self, mut record: OfferRecord, connection: &mut Connection) -> Result<Vec<Image>> {
        record.updated_at = self.clock.now();
        write(&record, EventType::OfferUpdated, connection).await?;
        read::add_images(vec![(record.id, &mut record.images)], connection).await?;
        Ok(record.images)
    }

    /// Someone who may only quote gets only the images of what could be quoted to the customer.
    pub async fn image(
        &self,
        actor: &Actor,
        offer: OfferId,
        id: ImageId,
        customer_id: Option<String>,
    ) -> Result<ImageFile> {
        actor.require_quoting()?;
        if !actor.may(Permission::ReadOffers) {
            return self
                .quoted_image(actor.organization_id, offer, id, QuoteFilter { customer_id, ..QuoteFilter::default() })
                .await;
        }
        let image = find(self.offer(actor, offer).await?.images, id)?;
        Ok(ImageFile { image, content: self.files.get(actor.organization_id, id.0).await? })
    }

    /// An image of an offer in this visitor's gallery.
    pub async fn gallery_image(
        &self,
        organization: &Organization,
        member: Option<&Member>,
        offer: OfferId,
        id: ImageId,
    ) -> Result<ImageFile> {
        self.quoted_image(organization.id, offer, id, QuoteFilter::in_portal(organization, member)).await
    }

    async fn quoted_image(
        &self,
        organization: OrganizationId,
        offer: OfferId,
        id: ImageId,
        wanted: QuoteFilter<'_>,
    ) -> Result<ImageFile> {
        let quote = self.quote_offers(organization, QuoteFilter { id: Some(offer), most: 1, ..wanted }).await?.pop();
        let image = find(quote.ok_or(Error::NotFound("offer"))?.images, id)?;
        Ok(ImageFile { image, content: self.files.get(organization, id.0).await? })
    }
}
