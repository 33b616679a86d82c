//! The organization that a command works in.

use clap::Args;
use perkline_domain::{code::CodeRecord, promotion::PromotionRecord};
use perkline_service::{Actor, Error, Service};

use super::{
    Outcome, Storage,
    failure::{Exit, Failure},
    output::Format,
};

/// A command's own arguments, and the organization that they are for.
#[derive(Args)]
pub struct InOrganization<T: Args> {
    #[command(flatten)]
    command: T,
    /// The organization's slug, if there are several
    #[arg(long, global = true, env = "PERKLINE_ORG", value_name = "SLUG")]
    org: Option<String>,
}

pub struct Workspace {
    pub service: Service,
    pub actor: Actor,
    pub format: Format,
}

impl<T: Args> InOrganization<T> {
    pub(super) async fn run(
        self,
        storage: &Storage,
        format: Format,
        run: impl AsyncFnOnce(T, &Workspace) -> Outcome,
    ) -> Outcome {
        let missing = |detail: String| Failure::new(Exit::NotFound, "not_found", detail);
        let service = storage.open_existing().await?;
        let slug = self.org.filter(|slug| !slug.is_empty());
        let outcome = match (service.command_line_actor(slug.as_deref()).await, &slug) {
            (Ok(actor), _) => run(self.command, &Workspace { service: service.clone(), actor, format }).await,
            (Err(Error::NotFound(_)), None) => {
                Err(missing("There is no organization yet. Run `perkline org create`.".into()).into())
            }
            (Err(error), _) => Err(Failure::looking_for(slug.as_deref().unwrap_or_default())(error).into()),
        };
        service.close().await;
        outcome
    }
}

impl Workspace {
    pub async fn promotion(&self, called: &str) -> Result<PromotionRecord, Failure> {
        self.service.find_promotion(&self.actor, called).await.map_err(Failure::looking_for(called))
    }

    pub async fn pool(&self, called: &str) -> Result<CodeRecord, Failure> {
        self.service.find_pool(&self.actor, called).await.map_err(Failure::looking_for(called))
    }
}
