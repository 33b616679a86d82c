//! `perkline promo`.

mod assign;
mod create;
mod read;

use clap::{Args, Subcommand};

use super::{Outcome, workspace::Workspace};

#[derive(Args)]
pub struct Promo {
    #[command(subcommand)]
    verb: Verb,
}

#[derive(Subcommand)]
enum Verb {
    /// Create a promotion from flags, a JSON file or both
    Create(Box<create::Create>),
    /// Give a targeted promotion to customers
    Assign(assign::Assign),
    /// Show a promotion, with its rules and benefits
    Show(read::Show),
    /// List promotions in running order
    List(read::List),
}

impl Promo {
    pub async fn run(self, workspace: &Workspace) -> Outcome {
        match self.verb {
            Verb::Create(create) => create.run(workspace).await,
            Verb::Assign(assign) => assign.run(workspace).await,
            Verb::Show(show) => show.run(workspace).await,
            Verb::List(list) => list.run(workspace).await,
        }
    }
}

/// One promotion, named with or without a flag.
#[derive(Args)]
#[group(required = true, multiple = false)]
struct PromotionName {
    /// Its name, its id or a code that it accepts
    promotion: Option<String>,
    /// The same, as a flag
    #[arg(long, value_name = "PROMOTION")]
    promo: Option<String>,
}

impl PromotionName {
    fn called(&self) -> &str {
        self.promotion.as_deref().or(self.promo.as_deref()).unwrap_or_default()
    }
}
