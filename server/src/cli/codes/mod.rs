//! `perkline codes`.

mod export;
mod generate;
mod import;

use clap::{ArgGroup, Args, Subcommand};
use perkline_domain::{code::CodeRecord, id::PromotionId, json::Patch, time::Moment};
use perkline_service::Error;
use serde_json::{Value, json};

use super::{
    Outcome,
    failure::{Exit, Failure},
    workspace::Workspace,
};

#[derive(Args)]
pub struct Codes {
    #[command(subcommand)]
    verb: Verb,
}

#[derive(Subcommand)]
enum Verb {
    /// Add random codes to a new pool, or to one that exists
    Generate(generate::Generate),
    /// Add a file's codes to a new pool, or to one that exists
    Import(import::Import),
    /// Write a pool's codes as CSV
    Export(export::Export),
}

impl Codes {
    pub async fn run(self, workspace: &Workspace) -> Outcome {
        match self.verb {
            Verb::Generate(generate) => generate.run(workspace).await,
            Verb::Import(import) => import.run(workspace).await,
            Verb::Export(export) => export.run(workspace).await,
        }
    }
}

/// The pool that codes are added to.
#[derive(Args)]
#[command(group(ArgGroup::new("into").required(true).args(["pool", "name"])))]
struct Target {
    /// The name or id of a pool that exists
    #[arg(long)]
    pool: Option<String>,
    /// Create a pool with this name
    #[arg(long)]
    name: Option<String>,
    /// Make this promotion need a code, and accept the pool's
    #[arg(long, value_name = "PROMOTION")]
    promo: Option<String>,
    /// How often each code of a new pool may be used [default: 1]
    #[arg(long, conflicts_with = "pool", value_name = "ORDERS")]
    max_uses: Option<u32>,
    /// Of all a new pool's codes together
    #[arg(long, conflicts_with = "pool", value_name = "ORDERS")]
    max_uses_per_customer: Option<u32>,
    /// A date, a local time or an RFC 3339 instant
    #[arg(long, conflicts_with = "pool", value_name = "WHEN")]
    starts_at: Option<Moment>,
    /// A date includes that whole day
    #[arg(long, conflicts_with = "pool", value_name = "WHEN")]
    ends_at: Option<Moment>,
}

impl Target {
    async fn promotion(&self, workspace: &Workspace) -> Outcome<Option<PromotionId>> {
        let Some(called) = &self.promo else { return Ok(None) };
        Ok(Some(workspace.promotion(called).await?.id))
    }

    /// A name that is taken is refused, so that running a command again does not leave two pools with one name.
    async fn create(&self, Workspace { service, actor, .. }: &Workspace, own: Value) -> Outcome<CodeRecord> {
        let name = self.name.as_deref().unwrap_or_default();
        match service.find_pool(actor, name).await {
            Err(Error::NotFound(_)) => {}
            Ok(_) | Err(Error::Conflict { .. }) => {
                let detail = format!("There is a pool \"{name}\" already. Add to it with --pool.");
                return Err(Failure::new(Exit::Conflict, "name_taken", detail).into());
            }
            Err(error) => return Err(error.into()),
        }
        let mut fields = patch(json!({
            "name": name, "usage_amount": self.max_uses, "usage_per_customer": self.max_uses_per_customer,
            "starts_at": self.starts_at, "ends_at": self.ends_at,
        }));
        fields.0.extend(patch(own).0);
        Ok(service.create_code(actor, fields).await?)
    }
}

/// The fields of an object, less those that are null.
fn patch(fields: Value) -> Patch {
    let Value::Object(mut fields) = fields else { return Patch::default() };
    fields.retain(|_, value| !value.is_null());
    Patch(fields)
}
