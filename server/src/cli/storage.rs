//! Where every command finds its data.

use std::{path::PathBuf, time::Duration};

use clap::{Args, value_parser};
use perkline_service::{Clock, Location, Service, files::FileStore};

use super::{
    failure::{Exit, Failure},
    output::{Format, plain, warn},
};

#[derive(Args)]
#[command(next_help_heading = "Storage")]
pub(super) struct Storage {
    /// The folder for the SQLite database
    #[arg(long, global = true, env = "PERKLINE_DATA_DIR", default_value = "./perkline-data")]
    pub data_dir: PathBuf,
    /// Use PostgreSQL instead: postgres://user:password@host/database
    #[arg(long, global = true, env = "DATABASE_URL", hide_env_values = true)]
    database_url: Option<String>,
    /// How many seconds one statement may take. A wait for a lock may take half as long
    #[arg(long, global = true, env = "PERKLINE_DATABASE_TIMEOUT", value_name = "SECONDS")]
    #[arg(default_value_t = Service::DATABASE_TIMEOUT.as_secs(), value_parser = value_parser!(u64).range(1..=86_400))]
    database_timeout: u64,
    /// Where images and uploads are kept: a folder, or s3://bucket/prefix with the AWS_* variables
    /// [default: files in the data folder]
    #[arg(long, global = true, env = "PERKLINE_FILE_STORE")]
    file_store: Option<String>,
    /// For a warning about what was opened.
    #[arg(skip = Format::Words)]
    pub format: Format,
}

impl Storage {
    fn location(&self) -> Location {
        let url = self.database_url.clone().filter(|url| !url.is_empty());
        url.map_or_else(|| Location::Folder(self.data_dir.clone()), Location::Url)
    }

    pub async fn open(&self) -> perkline_service::Result<Service> {
        let files = match self.file_store.as_deref().filter(|place| !place.is_empty()) {
            Some(place) => FileStore::at(place)?,
            None => FileStore::folder(self.data_dir.join("files")),
        };
        let timeout = Duration::from_secs(self.database_timeout);
        let service = Service::open_with_timeout(&self.location(), Clock::default(), timeout).await?;
        if let Some(warning) = service.moved_warning().await? {
            self.warn_of_move(&warning);
        }
        Ok(service.with_files(files).with_hooks(crate::custom::hooks()))
    }

    /// The command goes on: a move may have been only a rehearsal.
    fn warn_of_move(&self, warning: &str) {
        // Only `serve` has a log.
        if tracing::enabled!(tracing::Level::WARN) {
            tracing::warn!("{warning}");
        } else if self.format == Format::Json {
            warn(&serde_json::json!({"code": "moved", "warning": warning}).to_string());
        } else {
            warn(&format!("warning: {}", plain(warning)));
        }
    }

    /// For a command that would otherwise create a database, in what is most likely the wrong folder.
    pub async fn open_existing(&self) -> Result<Service, Failure> {
        if self.location().is_vacant() {
            let advice = "Give --data-dir or --database-url, or run `perkline org create`.";
            let detail = format!("There is no database in {}. {advice}", self.data_dir.display());
            return Err(Failure::new(Exit::NotFound, "not_found", detail));
        }
        Ok(self.open().await?)
    }
}
