//! The command line.

mod mcp;
mod operator;
mod org;
mod serve;

use std::{path::PathBuf, process::ExitCode};

use clap::{Args, Parser, Subcommand};
use perkline_service::{Clock, Location, Service};

type Outcome = Result<(), Box<dyn std::error::Error>>;

/// A self-hosted promotions platform.
#[derive(Parser)]
#[command(name = "perkline", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    storage: Storage,
}

#[derive(Subcommand)]
enum Command {
    /// Serve the console and the API
    Serve(serve::Serve),
    /// Serve the agents' tools over MCP, on standard input and output
    Mcp(mcp::Mcp),
    /// Manage organizations
    #[command(subcommand)]
    Org(org::Org),
    /// Manage the people who use the console
    #[command(subcommand)]
    Operator(operator::Operator),
}

#[derive(Args)]
#[command(next_help_heading = "Storage")]
struct Storage {
    /// The folder for the SQLite database
    #[arg(long, global = true, env = "PERKLINE_DATA_DIR", default_value = "./perkline-data")]
    data_dir: PathBuf,
    /// Use PostgreSQL instead: postgres://user:password@host/database
    #[arg(long, global = true, env = "DATABASE_URL", hide_env_values = true)]
    database_url: Option<String>,
}

impl Storage {
    async fn open(&self) -> perkline_service::Result<Service> {
        let url = self.database_url.clone().filter(|url| !url.is_empty());
        Service::open(&url.map_or_else(|| Location::Folder(self.data_dir.clone()), Location::Url), Clock::default())
            .await
    }
}

pub fn main() -> ExitCode {
    match run(Cli::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run(Cli { command, storage }: Cli) -> Outcome {
    // Rendering a page recurses through its view types, which takes more than the usual stack when unoptimized.
    let runtime = tokio::runtime::Builder::new_multi_thread().enable_all().thread_stack_size(16 << 20).build()?;
    runtime.block_on(async {
        match command {
            Command::Serve(serve) => serve.run(&storage).await,
            Command::Mcp(mcp) => mcp.run(&storage).await,
            Command::Org(org) => org.run(&storage).await,
            Command::Operator(operator) => operator.run(&storage).await,
        }
    })
}
