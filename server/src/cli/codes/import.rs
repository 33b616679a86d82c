use std::{fs::File, path::PathBuf};

use clap::Args;
use perkline_domain::{
    code::CodeRecord,
    id::{CodeId, PromotionId},
    import::{DateOrder, ImportReport},
};
use perkline_service::{code::KnownCodes, table::ImportOptions};
use serde::Serialize;
use serde_json::json;

use super::{Target, patch};
use crate::cli::{
    Outcome,
    failure::{Exit, Failure},
    input,
    output::{answer, count, plain, table},
    progress,
    workspace::Workspace,
};

/// How many refused rows a person is shown. JSON has them all.
const SHOWN: usize = 50;

#[derive(Args)]
pub struct Import {
    /// CSV, TSV, xlsx or one code a line, or - for standard input
    file: PathBuf,
    #[command(flatten)]
    target: Target,
    /// Report what would be added to a pool that exists, and write nothing
    #[arg(long, conflicts_with = "name")]
    dry_run: bool,
    /// Switch off or narrow a code that the pool has, if its row is stricter. It cannot be undone
    #[arg(long, conflicts_with = "name")]
    tighten: bool,
    /// How to read a date such as 01/02/2027, where the file's other dates do not show it
    #[arg(long, value_parser = ["dmy", "mdy"])]
    date_order: Option<String>,
    /// Of a file that is in neither Unicode nor Windows-1252, such as windows-1250
    #[arg(long)]
    encoding: Option<String>,
}

#[derive(Serialize)]
struct Imported {
    pool_id: CodeId,
    #[serde(flatten)]
    report: ImportReport,
}

impl Import {
    pub async fn run(self, workspace: &Workspace) -> Outcome {
        let Workspace { service, actor, format } = workspace;
        let file = input::open(&self.file)?;
        let promotion = self.target.promotion(workspace).await?;
        let pool = match &self.target.pool {
            Some(called) => workspace.pool(called).await?,
            None => self.target.create(workspace, json!({"amount": 0})).await?,
        };
        let outcome = self.add(workspace, &pool, file, promotion).await;
        // A file that is refused whole leaves no empty pool behind.
        if outcome.is_err() && self.target.pool.is_none() && service.code(actor, pool.id).await?.imported == 0 {
            service.delete_code(actor, pool.id).await?;
        }
        let imported = Imported { pool_id: pool.id, report: outcome? };
        answer(*format, &imported, |imported| words(&imported.report, &pool.terms.name))?;
        match imported.report.refused_count {
            0 => Ok(()),
            rows => {
                Err(Failure::new(Exit::Partial, "partly_refused", format!("Refused {}.", count(rows, "row"))).into())
            }
        }
    }

    async fn add(
        &self,
        Workspace { service, actor, .. }: &Workspace,
        pool: &CodeRecord,
        file: File,
        promotion: Option<PromotionId>,
    ) -> Outcome<ImportReport> {
        let date_order =
            self.date_order.as_ref().map(|order| if order == "dmy" { DateOrder::Dmy } else { DateOrder::Mdy });
        let options = ImportOptions { dry_run: self.dry_run, date_order, encoding: self.encoding.clone() };
        let done = async || Some((service.code(actor, pool.id).await.ok()?.imported - pool.imported).into());
        let known = if self.tighten { KnownCodes::Tighten } else { KnownCodes::Leave };
        let importing = service.import_codes_with(actor, pool.id, file, options, known);
        let report = progress::follow(progress::bar("Importing", None), importing, done).await?;
        if promotion.is_some() && !self.dry_run {
            service.update_code(actor, pool.id, patch(json!({"promotion_id": promotion}))).await?;
        }
        Ok(report)
    }
}

fn words(report: &ImportReport, pool: &str) -> String {
    let verb = if report.dry_run { "Would add" } else { "Added" };
    let mut lines = vec![format!("{verb} {} to {}.", count(report.created, "code"), plain(pool))];
    let verb = if report.dry_run { "Would switch off or narrow" } else { "Switched off or narrowed" };
    lines.extend((report.updated > 0).then(|| format!("{verb} {} that it had.", count(report.updated, "code"))));
    lines.extend(report.encoding.iter().filter(|name| !name.starts_with("UTF")).map(|name| format!("Read as {name}.")));
    for (what, names) in [("columns", &report.ignored_columns), ("sheets", &report.ignored_sheets)] {
        lines.extend((!names.is_empty()).then(|| format!("Ignored {what}: {}", plain(&names.join(", ")))));
    }
    if !report.refused.is_empty() {
        let rows = report.refused.iter().map(|row| [row.line.to_string(), row.code.clone(), row.reason.clone()]);
        lines.push(format!("\n{}", table([">Line", "Code", "Refused"], rows.take(SHOWN))));
    }
    if report.refused.len() > SHOWN {
        lines.push(format!("These are the first {SHOWN}. --json lists more."));
    }
    lines.join("\n")
}
