//! Keeping no image file that no offer has.

use chrono::TimeDelta;
use perkline_domain::id::{ImageId, OrganizationId};

use crate::{
    Result, Service,
    platform::{
        db::{Connection, Transaction, sql},
        job::{self, Task},
    },
};

/// Longer than any upload takes to reach the store.
const SWEPT_AFTER: TimeDelta = TimeDelta::minutes(15);

impl Service {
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
            if kept.number(&mut self.db.of(organization).read().await?).await? == 0 {
                self.files.delete(organization, image.0).await?;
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
