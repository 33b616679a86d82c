use std::path::PathBuf;

use clap::{ArgGroup, Args};
use perkline_domain::audience::{Assigned, Selection};

use super::PromotionName;
use crate::cli::{
    Outcome,
    failure::{Exit, Failure},
    input,
    output::{answer, count, plain},
    workspace::Workspace,
};

#[derive(Args)]
#[command(group(ArgGroup::new("whom").required(true).multiple(true).args(["customers", "tag", "file"])))]
pub struct Assign {
    #[command(flatten)]
    which: PromotionName,
    /// Their ids or e-mail addresses, separated by commas
    #[arg(long, value_delimiter = ',')]
    customers: Vec<String>,
    /// All who have this tag now
    #[arg(long)]
    tag: Option<String>,
    /// CSV, xlsx or a plain list of ids or addresses, or - for standard input
    #[arg(long, conflicts_with_all = ["customers", "tag"])]
    file: Option<PathBuf>,
    /// Of a file that is in neither Unicode nor Windows-1252
    #[arg(long, requires = "file")]
    encoding: Option<String>,
}

impl Assign {
    pub async fn run(self, workspace: &Workspace) -> Outcome {
        let Workspace { service, actor, format } = workspace;
        let Self { which, mut customers, tag, file, encoding } = self;
        let promotion = workspace.promotion(which.called()).await?;
        customers.retain(|customer| !customer.trim().is_empty());
        let outcome = match file {
            Some(path) => service.assign_file(actor, promotion.id, input::open(&path)?, encoding).await?,
            None => service.assign(actor, promotion.id, &Selection { customers, tag }).await?,
        };
        answer(*format, &outcome, |Assigned { assigned, already, unknown }| {
            let name = plain(&promotion.terms.name);
            let assigned = count(assigned.len(), "customer");
            let mut lines = vec![format!("Assigned {name} to {assigned}; {} had it already.", already.len())];
            lines.extend(unknown.iter().map(|name| format!("Unknown: {}", plain(name))));
            lines.join("\n")
        })?;
        if outcome.unknown.is_empty() {
            return Ok(());
        }
        let detail = format!("{} could not be found.", count(outcome.unknown.len(), "customer"));
        Err(Failure::new(Exit::Partial, "partly_refused", detail).into())
    }
}
