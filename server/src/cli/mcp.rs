use clap::Args;
use perkline_api::mcp::Server;

use super::{Outcome, Storage};

#[derive(Args)]
pub struct Mcp {
    /// The API key that decides the organization and the tools; prefer the variable, which other users cannot see
    #[arg(long, env = "PERKLINE_API_KEY", hide_env_values = true)]
    api_key: String,
}

impl Mcp {
    pub(super) async fn run(self, storage: &Storage) -> Outcome {
        let service = storage.open().await?;
        let server = Server::open(service.clone(), self.api_key.trim()).await?;
        let ended = tokio::select! {
            ended = server.over_stdio() => ended,
            () = service.follow_other_nodes() => Ok(()),
        };
        service.close().await;
        Ok(ended?)
    }
}
