//! `perkline backup`, `restore`, `migrate-database` and `check`.

use std::path::PathBuf;

use clap::Subcommand;
use perkline_service::{Service, upkeep::Copied};
use serde_json::json;

use super::{
    Outcome, Storage,
    failure::{Exit, Failure},
    output::{Format, answer, count, table},
    progress,
};

#[derive(Subcommand)]
pub enum Upkeep {
    /// Write every organization's data and images to one new file, while a server goes on serving
    Backup { file: PathBuf },
    /// Fill an empty database, of either kind, from a backup
    Restore { file: PathBuf },
    /// Copy everything from SQLite into an empty PostgreSQL database; stop the server first
    MigrateDatabase {
        /// postgres://user:password@host/database
        #[arg(long, env = "PERKLINE_MIGRATE_TO", hide_env_values = true, value_name = "URL")]
        to: String,
    },
    /// Work every counter out again from the ledger, and report any difference
    Check,
}

impl Upkeep {
    pub(super) async fn run(self, storage: &Storage, format: Format) -> Outcome {
        let creates = matches!(self, Self::Restore { .. });
        let service = if creates { storage.open().await? } else { storage.open_existing().await? };
        let outcome = self.run_on(&service, format).await;
        service.close().await;
        outcome
    }

    async fn run_on(self, service: &Service, format: Format) -> Outcome {
        let bar = std::sync::LazyLock::new(|| progress::bar("Rows copied:", None));
        let on_rows = &|rows| bar.inc(rows);
        let (verb, copied) = match &self {
            Self::Backup { file } => ("Backed up", service.back_up(file, on_rows).await?),
            Self::Restore { file } => ("Restored", service.restore(file, on_rows).await?),
            Self::MigrateDatabase { to } => ("Copied", service.migrate_database(to, on_rows).await?),
            Self::Check => return check(service, format).await,
        };
        bar.finish_and_clear();
        answer(format, &copied, |Copied { organizations, rows, images, .. }| {
            let organizations = count(*organizations, "organization");
            let rows = count(*rows, "row");
            match self {
                Self::MigrateDatabase { .. } => format!(
                    "{verb} {organizations}: {rows}. Give the server and your backups DATABASE_URL. \
                     Images stay where they are."
                ),
                _ => format!("{verb} {organizations}: {rows} and {}.", count(*images, "image")),
            }
        })?;
        if copied.missing_images.is_empty() {
            return Ok(());
        }
        let lacking = count(copied.missing_images.len(), "image");
        let detail = format!("The backup lacks {lacking} that the file store did not have. Check --file-store.");
        Err(Failure::new(Exit::Partial, "missing_images", detail).into())
    }
}

async fn check(service: &Service, format: Format) -> Outcome {
    let differences = service.check().await?;
    answer(format, &json!({"differences": differences}), |_| {
        if differences.is_empty() {
            return "Every counter agrees with the ledger.".into();
        }
        let rows = differences.iter().map(|found| {
            let id = match (found.serial, &found.order_id, &found.part) {
                (Some(serial), ..) => format!("{} #{serial}", found.id),
                (None, Some(order_id), _) => format!("{} in order {order_id}", found.id),
                (None, None, Some(part)) => format!("{}, {part}", found.id),
                (None, None, None) => found.id.to_string(),
            };
            [
                found.organization.clone(),
                found.counter.clone(),
                id,
                found.stored.to_string(),
                found.recomputed.to_string(),
            ]
        });
        table(["Organization", "Counter", "Of", ">Stored", ">Recomputed"], rows)
    })?;
    match differences.len() {
        0 => Ok(()),
        some => Err(Failure::new(Exit::Differs, "differs", format!("Found {}.", count(some, "difference"))).into()),
    }
}
