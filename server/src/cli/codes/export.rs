use std::{io::IsTerminal, path::PathBuf};

use clap::Args;
use futures::TryStreamExt;
use indicatif::ProgressBar;
use perkline_domain::code::CodeRecord;
use serde_json::json;

use crate::cli::{
    Outcome,
    output::{Destination, Format, Reader, answer, count, json_text, plain},
    progress,
    workspace::Workspace,
};

#[derive(Args)]
pub struct Export {
    /// The pool's name or id
    #[arg(long)]
    pool: String,
    /// Only the codes that can still be used, or with =false, those that cannot
    #[arg(long, num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    active: Option<bool>,
    /// Write CSV to this file. Without it, the codes go to standard output, as JSON if --json is given
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Export {
    pub async fn run(self, workspace: &Workspace) -> Outcome {
        let Workspace { service, actor, format } = workspace;
        let pool = workspace.pool(&self.pool).await?;
        let mut destination = Destination::open(self.output.as_deref())?;
        let on_screen = destination.is_standard() && std::io::stdout().is_terminal();
        let total = self.active.is_none().then_some((pool.generated + pool.imported).into());
        let bar = if on_screen { ProgressBar::hidden() } else { progress::bar("Exporting", total) };
        if *format == Format::Json && destination.is_standard() {
            return self.write_json(workspace, &pool, destination, bar).await;
        }

        let mut csv = service.export_codes(actor, pool.id, self.active).await?;
        let mut records = 0;
        while let Some(mut chunk) = csv.try_next().await? {
            records += records_in(&chunk);
            bar.set_position(records.saturating_sub(1));
            if on_screen {
                let text = String::from_utf8_lossy(&chunk);
                chunk = text
                    .trim_start_matches('\u{feff}')
                    .lines()
                    .flat_map(|line| (plain(line) + "\n").into_bytes())
                    .collect();
            }
            if destination.write(&chunk)? == Reader::Gone {
                return Ok(());
            }
        }
        drop(bar);
        if destination.is_standard() {
            return Ok(());
        }
        destination.finish()?;
        let codes = records.saturating_sub(1);
        let file = self.output.unwrap_or_default().display().to_string();
        answer(*format, &json!({"file": file, "codes": codes}), |_| {
            format!("Wrote {} to {}.", count(codes, "code"), plain(&file))
        })
    }

    /// A few thousand at a time, so that memory stays flat.
    async fn write_json(
        &self,
        Workspace { service, actor, .. }: &Workspace,
        pool: &CodeRecord,
        mut destination: Destination,
        bar: ProgressBar,
    ) -> Outcome {
        let mut text = String::from(r#"{"items":["#);
        let mut total = 0;
        let mut chunks = service.stream_pool_codes(actor, pool.id, self.active).await?;
        while let Some(codes) = chunks.try_next().await? {
            for code in &codes {
                text.extend([if total == 0 { "" } else { "," }, &json_text(code)?]);
                total += 1;
            }
            bar.set_position(total);
            if destination.write(std::mem::take(&mut text).as_bytes())? == Reader::Gone {
                break;
            }
        }
        destination.write(format!("{text}],\"total\":{total}}}\n").as_bytes()).map(drop)
    }
}

/// A chunk has whole records. A line break between quotes is part of a cell.
fn records_in(chunk: &[u8]) -> u64 {
    chunk.split(|byte| *byte == b'"').step_by(2).flatten().filter(|byte| **byte == b'\n').count() as u64
}
