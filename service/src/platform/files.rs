//! Where files are kept: offers' images, and order histories for a day.

use std::{fs::File, io::SeekFrom, path::PathBuf, sync::Arc, time::Duration};

use bytes::Bytes;
use futures::{StreamExt, TryStreamExt, stream::BoxStream};
use object_store::{
    ObjectStore, ObjectStoreExt, RetryConfig, aws::AmazonS3Builder, buffered::BufWriter, local::LocalFileSystem,
    path::Path, prefix::PrefixStore,
};
use perkline_domain::id::OrganizationId;
use tokio::io::{AsyncSeekExt, AsyncWriteExt};
use uuid::Uuid;

use crate::{Error, Result, Service};

pub type Content = BoxStream<'static, Result<Bytes>>;

#[derive(Clone)]
pub struct FileStore(Place);

#[derive(Clone)]
enum Place {
    Folder(PathBuf),
    Bucket(Arc<dyn ObjectStore>),
}

fn unavailable(cause: impl std::fmt::Display) -> Error {
    Error::Unavailable(format!("the file store failed: {cause}"))
}

fn key(organization: OrganizationId, id: Uuid) -> Path {
    Path::from_iter([organization.to_string(), id.to_string()])
}

impl FileStore {
    /// It is created when it is first needed.
    pub fn folder(folder: PathBuf) -> Self {
        Self(Place::Folder(folder))
    }

    /// `s3://bucket/prefix`, reached as the `AWS_*` environment variables say, or else the path of a folder.
    pub fn at(place: &str) -> Result<Self> {
        let fault = |message: String| Error::invalid("PERKLINE_FILE_STORE", message);
        let path = match place.split_once("://") {
            None => return Ok(Self::folder(place.into())),
            Some(("s3", path)) if !path.is_empty() && !path.starts_with('/') => path,
            Some(_) => return Err(fault("must be a folder, or s3://bucket with an optional /prefix".into())),
        };
        crate::platform::outbound::choose_cryptography();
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

    pub(crate) async fn put(&self, organization: OrganizationId, id: Uuid, content: Bytes) -> Result<()> {
        self.open().await?.put(&key(organization, id), content.into()).await.map(drop).map_err(unavailable)
    }

    /// The same for a large file, a part at a time.
    pub(crate) async fn upload(&self, organization: OrganizationId, id: Uuid, file: File) -> Result<()> {
        let mut writer = BufWriter::new(self.open().await?, key(organization, id)).with_max_concurrency(2);
        let mut file = tokio::io::BufReader::with_capacity(1 << 20, tokio::fs::File::from_std(file));
        file.seek(SeekFrom::Start(0)).await.map_err(unavailable)?;
        if let Err(error) = tokio::io::copy_buf(&mut file, &mut writer).await {
            let _ = writer.abort().await;
            return Err(unavailable(error));
        }
        writer.shutdown().await.map_err(unavailable)
    }

    pub(crate) async fn get(&self, organization: OrganizationId, id: Uuid) -> Result<Content> {
        match self.open().await?.get(&key(organization, id)).await {
            Ok(found) => Ok(found.into_stream().map_err(unavailable).boxed()),
            Err(object_store::Error::NotFound { path, .. }) => {
                tracing::warn!(path, "a file is not in this node's file store");
                Err(Error::NotFound("file"))
            }
            Err(error) => Err(unavailable(error)),
        }
    }

    /// Into a temporary file, which can be read more than once.
    pub(crate) async fn download(&self, organization: OrganizationId, id: Uuid) -> Result<File> {
        let copy = tokio::fs::File::from_std(tempfile::tempfile().map_err(unavailable)?);
        let mut content = self.get(organization, id).await?;
        let mut copy = tokio::io::BufWriter::with_capacity(1 << 20, copy);
        while let Some(part) = content.try_next().await? {
            copy.write_all(&part).await.map_err(unavailable)?;
        }
        copy.flush().await.map_err(unavailable)?;
        Ok(copy.into_inner().into_std().await)
    }

    pub(crate) async fn delete(&self, organization: OrganizationId, id: Uuid) -> Result<()> {
        match self.open().await?.delete(&key(organization, id)).await {
            Ok(()) | Err(object_store::Error::NotFound { .. }) => Ok(()),
            Err(error) => Err(unavailable(error)),
        }
    }
}

impl Service {
    #[must_use]
    pub fn with_files(self, files: FileStore) -> Self {
        Self { files, ..self }
    }
}
