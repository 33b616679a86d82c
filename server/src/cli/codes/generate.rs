use clap::Args;
use serde_json::json;

use super::{Target, patch};
use crate::cli::{
    Outcome,
    output::{answer, count, plain},
    progress,
    workspace::Workspace,
};

#[derive(Args)]
pub struct Generate {
    /// How many codes to add. With 0, it finishes a pool whose generation was cut short
    #[arg(long, visible_alias = "amount")]
    count: u32,
    #[command(flatten)]
    target: Target,
    /// Of the random part [default: 10]
    #[arg(long, conflicts_with = "pool")]
    length: Option<u32>,
    #[arg(long, conflicts_with = "pool", allow_hyphen_values = true)]
    prefix: Option<String>,
    #[arg(long, conflicts_with = "pool", allow_hyphen_values = true)]
    suffix: Option<String>,
}

impl Generate {
    pub async fn run(self, workspace: &Workspace) -> Outcome {
        let Workspace { service, actor, format } = workspace;
        let promotion = self.target.promotion(workspace).await?;
        let before = match &self.target.pool {
            Some(called) => {
                let pool = workspace.pool(called).await?;
                let amount = pool.terms.amount.unwrap_or_default().saturating_add(self.count);
                let fields = json!({"amount": amount, "revision": pool.revision, "promotion_id": promotion});
                service.update_code(actor, pool.id, patch(fields)).await?
            }
            None => {
                let fields = json!({
                    "amount": self.count, "length": self.length, "prefix": self.prefix, "suffix": self.suffix,
                    "promotion_id": promotion,
                });
                self.target.create(workspace, fields).await?
            }
        };
        let lacking = before.terms.amount.unwrap_or_default().saturating_sub(before.generated);
        let done = async || Some((service.code(actor, before.id).await.ok()?.generated - before.generated).into());
        let bar = progress::bar("Generating", Some(lacking.into()));
        let pool = progress::follow(bar, service.fill_pool_now(actor, before.id), done).await?;
        answer(*format, &pool, |pool| {
            let name = plain(&pool.terms.name);
            let all = pool.generated + pool.imported;
            format!("Generated {}. {name} now has {all}.", count(lacking, "code"))
        })
    }
}
