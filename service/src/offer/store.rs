//! Where image files are kept, and keeping none that no offer has.

use std::{path::PathBuf, sync::Arc, time::Duration};

use bytes::Bytes;
use chrono::TimeDelta;
use futures::{StreamExt, TryStreamExt, stream::BoxStream};
use object_store::{
    ObjectStore, ObjectStoreExt, RetryConfig, aws::AmazonS3Builder, local::LocalFileSystem, path::Path,
    prefix::PrefixStore,
};
use perkline_domain::{
    id::{ImageId, OrganizationId},
    offer::Image,
};

use crate::{
    Error, Result, Service,
    db::{Connection, Transaction, sql},
    job::{self, Task},
};

/// Longer than any upload takes to reach the store.
const SWEPT_AFTER: TimeDelta = TimeDelta::minutes(15);

#[derive(Clone)]
pub struct ImageStore(Place);

#[derive(Clone)]
enum Place {
    Folder(PathBuf),
    Bucket(Arc<dyn ObjectStore>),
}

/// An image that is ready to be sent.
pub struct ImageFile {
    pub image: Image,
    pub content: BoxStream<'static, Result<Bytes>>,
}

fn unavailable(cause: impl std::fmt::Display) -> Error {
    Error::Unavailable(format!("the image store failed: {cause}"))
}

fn key(organization: OrganizationId, image: ImageId) -> Path {
    Path::from_iter([organization.to_string(), image.to_string()])
}

impl ImageStore {
    /// It is created when it is first needed.
    pub fn folder(folder: PathBuf) -> Self {
        Self(Place::Folder(folder))
    }

    /// `s3://bucket/prefix`, reached as the `AWS_*` environment variables say, or else the path of a folder.
    pub fn at(place: &str) -> Result<Self> {
        let fault = |message: String| Error::invalid("PERKLINE_IMAGE_STORE", message);
        let path = match place.split_once("://") {
            None => return Ok(Self::folder(place.into())),
            Some(("s3", path)) if !path.is_empty() && !path.starts_with('/') => path,
            Some(_) => return Err(fault("must be a folder, or s3://bucket with an optional /prefix".into())),
        };
        crate::reach::choose_cryptography();
        let (bucket, prefix) = path.split_once('/').unwrap_or((path, ""));
        // Someone is waiting for each call, so it soon gives up.
        let retry = RetryConfig { max_retries: 3, retry_timeout: Duration::from_secs(20), ..RetryConfig::default() };
        // Not every S3-compatible service can delete in bulk.
        let bucket = AmazonS3Builder::from_env().with_bucket_name(bucket).with_disable_bulk_delete(true);
        let bucket = bucket.with_retry(retry).build().map_err(|error| fault(error.to_string()))?;
        Ok(Self(Place::Bucket(Arc::new(PrefixStore::new(bucket, prefix)))))
    }

    async fn open(&self) -> Result<Arc<dyn ObjectStore>> {
        match &self.0 {
            Place::Bucket(bucket) => Ok(bucket.clone()),
            Place::Folder(folder) => {
                tokio::fs::create_dir_all(folder).await.map_err(unavailable)?;
                Ok(Arc::new(LocalFileSystem::new_with_prefix(folder).map_err(unavailable)?.with_fsync(true)))
            }
        }
    }

    pub(super) async fn put(&self, organization: OrganizationId, image: ImageId, content: Bytes) -> Result<()> {
        self.open().await?.put(&key(organization, image), content.into()).await.map(drop).map_err(unavailable)
    }

    pub(super) async fn get(&self, organization: OrganizationId, image: Image) -> Result<ImageFile> {
        match self.open().await?.get(&key(organization, image.id)).await {
            Ok(found) => Ok(ImageFile { image, content: found.into_stream().map_err(unavailable).boxed() }),
            Err(object_store::Error::NotFound { path, .. }) => {
                tracing::warn!(path, "an image's file is not in this node's image store");
                Err(Error::NotFound("image file"))
            }
            Err(error) => Err(unavailable(error)),
        }
    }

    async fn delete(&self, organization: OrganizationId, image: ImageId) -> Result<()> {
        match self.open().await?.delete(&key(organization, image)).await {
            Ok(()) | Err(object_store::Error::NotFound { .. }) => Ok(()),
            Err(error) => Err(unavailable(error)),
        }
    }
}

impl Service {
    #[must_use]
    pub fn with_images(self, images: ImageStore) -> Self {
        Self { images, ..self }
    }

    /// The store and the database cannot change together. This job tidies up if a node stops between the two.
    pub(super) async fn sweep_later(
        &self,
        organization: OrganizationId,
        image_ids: Vec<ImageId>,
        connection: &mut Connection,
    ) -> Result<()> {
        let due = self.clock.now() + SWEPT_AFTER;
        job::enqueue(Task::SweepImages { image_ids }, Some(organization), due, connection).await.map(drop)
    }

    /// Deletes the files of those of these images that no offer has.
    pub(crate) async fn sweep_images(&self, organization: OrganizationId, images: &[ImageId]) -> Result<()> {
        for image in images {
            let kept = sql("select count(*) from offer_images where id = $1").bind(*image);
            if kept.number(&mut self.db.read().await?).await? == 0 {
                self.images.delete(organization, *image).await?;
            }
        }
        Ok(())
    }

    /// The same, where a job from [`Self::sweep_later`] will try again.
    pub(super) async fn try_to_sweep(&self, organization: OrganizationId, images: &[ImageId]) {
        if let Err(error) = self.sweep_images(organization, images).await {
            tracing::warn!(%error, "an image's file is left for later");
        }
    }

    /// Commits a transaction that has deleted these images' rows, and deletes their files.
    pub(super) async fn commit_without(
        &self,
        organization: OrganizationId,
        images: Vec<ImageId>,
        mut transaction: Transaction,
    ) -> Result<()> {
        if !images.is_empty() {
            self.sweep_later(organization, images.clone(), &mut transaction).await?;
        }
        transaction.commit().await?;
        self.try_to_sweep(organization, &images).await;
        Ok(())
    }
}
