//! Where files are kept: offers' images, and order histories for a day.

mod transport;

use std::{fs::File, io::SeekFrom, path::PathBuf, sync::Arc, time::Duration};

use bytes::Bytes;
use futures::{StreamExt, TryStreamExt, stream::BoxStream};
use object_store::{
    GetOptions, GetRange, ObjectStore, ObjectStoreExt, RetryConfig, aws::AmazonS3Builder, buffered::BufWriter,
    local::LocalFileSystem, path::Path, prefix::PrefixStore,
};
use perkline_domain::id::OrganizationId;
use tokio::io::{AsyncBufReadExt, AsyncSeekExt, AsyncWriteExt};
use uuid::Uuid;

use crate::{Error, Result, Service};

/// How long a store may be silent. A transfer that keeps moving has no limit.
const PATIENCE: Duration = Duration::from_secs(30);
const PART: usize = 10 << 20;

pub type Content = BoxStream<'static, Result<Bytes>>;

#[derive(Clone)]
pub struct FileStore(Place);

#[derive(Clone)]
enum Place {
    Folder { folder: PathBuf, patience: Duration },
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
        Self(Place::Folder { folder, patience: PATIENCE })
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
        let bucket = bucket.with_retry(retry).with_http_connector(transport::Connector);
        let bucket = bucket.build().map_err(|error| fault(error.to_string()))?;
        Ok(Self(Place::Bucket(Arc::new(PrefixStore::new(bucket, prefix)))))
    }

    /// One short step. A shared folder can hang, and a bucket's transport has its own deadline.
    async fn step<T>(&self, work: impl Future<Output = T>) -> Result<T> {
        self.steps(1, work).await
    }

    async fn steps<T>(&self, count: u32, work: impl Future<Output = T>) -> Result<T> {
        match self.0 {
            Place::Bucket(_) => Ok(work.await),
            Place::Folder { patience, .. } => tokio::time::timeout(patience * count, work)
                .await
                .map_err(|_| unavailable("its folder does not answer")),
        }
    }

    async fn open(&self) -> Result<Arc<dyn ObjectStore>> {
        let folder = match &self.0 {
            Place::Bucket(bucket) => return Ok(bucket.clone()),
            Place::Folder { folder, .. } => folder.clone(),
        };
        let open = tokio::task::spawn_blocking(move || {
            std::fs::create_dir_all(&folder).map_err(unavailable)?;
            LocalFileSystem::new_with_prefix(folder).map_err(unavailable)
        });
        Ok(Arc::new(self.step(open).await?.map_err(Error::internal)??.with_fsync(true)))
    }

    pub(crate) async fn put(&self, organization: OrganizationId, id: Uuid, content: Bytes) -> Result<()> {
        let store = self.open().await?;
        self.step(store.put(&key(organization, id), content.into())).await?.map(drop).map_err(unavailable)
    }

    /// The same for a large file, a part at a time.
    pub(crate) async fn upload(&self, organization: OrganizationId, id: Uuid, file: File) -> Result<()> {
        let parts = file.metadata().map_err(unavailable)?.len() / PART as u64 + 1;
        let mut writer =
            BufWriter::with_capacity(self.open().await?, key(organization, id), PART).with_max_concurrency(2);
        if let Err(error) = self.copy(file, &mut writer).await {
            // It only frees the parts, so a silent store is not waited for twice.
            tokio::spawn(async move { writer.abort().await });
            return Err(error);
        }
        // A folder may only now write any of it to disk.
        self.steps(parts.try_into().map_err(Error::internal)?, writer.shutdown()).await?.map_err(unavailable)
    }

    async fn copy(&self, file: File, writer: &mut BufWriter) -> Result<()> {
        let mut file = tokio::io::BufReader::with_capacity(1 << 20, tokio::fs::File::from_std(file));
        file.seek(SeekFrom::Start(0)).await.map_err(unavailable)?;
        loop {
            let part = file.fill_buf().await.map_err(unavailable)?;
            if part.is_empty() {
                return Ok(());
            }
            let written = self.step(writer.write(part)).await?.map_err(unavailable)?;
            file.consume(written);
        }
    }

    /// It may be read at any pace.
    pub(crate) async fn get(&self, organization: OrganizationId, id: Uuid) -> Result<Content> {
        let key = key(organization, id);
        let (first, rest) = self.read_from(&key, 0).await?;
        let download = Download { files: self.clone(), key, position: first.len() as u64, rest };
        let rest = futures::stream::try_unfold(download, Download::next_part);
        Ok(futures::stream::iter([Ok(first)]).chain(rest).boxed())
    }

    /// It waits for the first part, so that a store that sends none fails before an answer has been begun.
    async fn read_from(&self, key: &Path, position: u64) -> Result<(Bytes, Parts)> {
        let store = self.open().await?;
        let options = GetOptions::new().with_range((position > 0).then_some(GetRange::Offset(position)));
        let mut parts = match self.step(store.get_opts(key, options)).await? {
            Ok(found) => found.into_stream().fuse().boxed(),
            Err(object_store::Error::NotFound { path, .. }) => {
                tracing::warn!(path, "a file is not in this node's file store");
                return Err(Error::NotFound("file"));
            }
            Err(error) => return Err(unavailable(error)),
        };
        let first = self.step(parts.try_next()).await?.map_err(unavailable)?;
        Ok((first.unwrap_or_default(), parts))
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
        let store = self.open().await?;
        match self.step(store.delete(&key(organization, id))).await? {
            Ok(()) | Err(object_store::Error::NotFound { .. }) => Ok(()),
            Err(error) => Err(unavailable(error)),
        }
    }
}

type Parts = BoxStream<'static, object_store::Result<Bytes>>;

struct Download {
    files: FileStore,
    key: Path,
    position: u64,
    rest: Parts,
}

impl Download {
    /// A store may hang up on a slow reader. A file never changes, so its rest is asked for, for as long as that brings
    /// more.
    async fn next_part(mut self) -> Result<Option<(Bytes, Self)>> {
        let part = match self.files.step(self.rest.try_next()).await? {
            Ok(None) => return Ok(None),
            Ok(Some(part)) => part,
            Err(error) => {
                tracing::debug!(%error, "a download from the file store broke off");
                let (part, rest) = self.files.read_from(&self.key, self.position).await?;
                self.rest = rest;
                part
            }
        };
        self.position += part.len() as u64;
        Ok(Some((part, self)))
    }
}

impl Service {
    #[must_use]
    pub fn with_files(self, files: FileStore) -> Self {
        Self { files, ..self }
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_folder_that_hangs_is_unavailable() {
        let folder = tempfile::tempdir().unwrap();
        let files = FileStore(Place::Folder { folder: folder.path().into(), patience: Duration::from_millis(200) });
        let organization = OrganizationId::NIL;
        // Opening a pipe blocks until it has a writer, as opening a file does on a share that has gone away.
        let pipe = folder.path().join(key(organization, Uuid::nil()).as_ref());
        std::fs::create_dir(pipe.parent().unwrap()).unwrap();
        assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());

        let failure = files.get(organization, Uuid::nil()).await.err();
        let _writer = File::options().read(true).write(true).open(&pipe).unwrap();
        assert!(
            matches!(&failure, Some(Error::Unavailable(cause)) if cause.contains("does not answer")),
            "{failure:?}"
        );
    }
}
