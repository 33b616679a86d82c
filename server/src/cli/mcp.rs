use clap::Args;
use rmcp::ServiceExt;

use super::{Outcome, Storage};
use crate::mcp::Server;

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
        let talk = async {
            let session = server.serve(rmcp::transport::stdio()).await.map_err(|error| error.to_string())?;
            session.waiting().await.map(drop).map_err(|error| error.to_string())
        };
        let ended = tokio::select! {
            ended = talk => ended,
            () = service.follow_other_nodes() => Ok(()),
        };
        service.close().await;
        Ok(ended?)
    }
}
