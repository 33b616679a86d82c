//! `perkline export` and `perkline import`.

use std::path::PathBuf;

use clap::Args;
use perkline_service::transfer::{Change, Difference, PromotionFile, TransferOptions, TransferReport};
use serde_json::{Value, json};

use super::{
    Outcome,
    failure::{Exit, Failure},
    input,
    output::{Destination, answer, count, escaped, plain},
    progress, wording,
    workspace::Workspace,
};

#[derive(Args)]
pub struct Export {
    /// Write to this file rather than to standard output
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Export {
    pub async fn run(self, Workspace { service, actor, format }: &Workspace) -> Outcome {
        let file = service.export_promotions(actor).await?;
        let mut destination = Destination::open(self.output.as_deref())?;
        destination.write((escaped(&serde_json::to_string_pretty(&file)?) + "\n").as_bytes())?;
        if destination.is_standard() {
            return Ok(());
        }
        destination.finish()?;
        let promotions = file.promotion_count();
        let path = self.output.unwrap_or_default().display().to_string();
        answer(*format, &json!({"file": path, "promotions": promotions}), |_| {
            format!("Wrote {} to {}.", count(promotions, "promotion"), plain(&path))
        })
    }
}

#[derive(Args)]
pub struct Import {
    /// A file from `perkline export`, or - for standard input
    file: PathBuf,
    /// Show what would change, and write nothing
    #[arg(long)]
    dry_run: bool,
    /// A dry run that exits with 8 if anything would change
    #[arg(long)]
    check: bool,
    /// Archive the promotions that are not in the file
    #[arg(long)]
    prune: bool,
}

impl Import {
    pub async fn run(self, Workspace { service, actor, format }: &Workspace) -> Outcome {
        let file = PromotionFile::read(input::read_json(&self.file)?)?;
        let mut options = TransferOptions::default();
        options.dry_run = self.dry_run || self.check;
        options.prune = self.prune;
        let bar = progress::bar("Importing", Some(file.promotion_count() as u64));
        let report = service.import_promotions(actor, file, options, &move || bar.inc(1)).await?;
        answer(*format, &report, words)?;
        if self.check && !report.changes.is_empty() {
            return Err(Failure::new(Exit::Differs, "differs", "The promotions are not as the file has them.").into());
        }
        Ok(())
    }
}

fn words(report: &TransferReport) -> String {
    let mut lines = Vec::new();
    for Change { action, kind, name, fields, warnings, .. } in &report.changes {
        lines.push(format!("{action} {kind} {name}"));
        for (field, Difference { from, to }) in fields {
            differences(field, from, to, &mut lines);
        }
        lines.extend(warnings.iter().map(|warning| format!("  {}", wording::warning(warning))));
    }
    lines.extend(report.not_in_file.iter().map(|name| format!("keep promotion {name}, which is not in the file")));
    let changes = count(report.changes.len(), "change");
    let verb = if report.dry_run { "Would make" } else { "Made" };
    lines.push(format!("{verb} {changes}; {} unchanged.", report.unchanged));
    lines.iter().map(|line| plain(line)).collect::<Vec<_>>().join("\n")
}

/// A line for each of the smallest parts that differ, so that one value changed in a tree reads as one value.
fn differences(path: &str, from: &Value, to: &Value, lines: &mut Vec<String>) {
    let shown = |value: &Value| if value.is_null() { "(default)".into() } else { value.to_string() };
    match (from, to) {
        _ if from == to => {}
        (Value::Object(old), Value::Object(new)) => {
            for field in old.keys().chain(new.keys().filter(|field| !old.contains_key(*field))) {
                differences(&format!("{path}.{field}"), &from[field], &to[field], lines);
            }
        }
        (Value::Array(old), Value::Array(new)) if old.len() == new.len() => {
            for (index, (from, to)) in old.iter().zip(new).enumerate() {
                differences(&format!("{path}[{index}]"), from, to, lines);
            }
        }
        _ => lines.push(format!("  {path}: {} -> {}", shown(from), shown(to))),
    }
}
