//! The command line.

mod backtest;
mod codes;
mod failure;
mod input;
mod mcp;
mod operator;
mod org;
mod output;
mod price;
mod progress;
mod promo;
mod serve;
mod site_address;
mod storage;
mod time_zones;
mod transfer;
mod upkeep;
mod wording;
mod workspace;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use self::{
    failure::{Exit, Failure},
    output::Format,
    storage::Storage,
    workspace::InOrganization,
};

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

/// A self-hosted promotions platform.
#[derive(Parser)]
#[command(name = "perkline", version, after_help = failure::EXIT_CODES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Print the result as JSON, and any error too
    #[arg(long, global = true, display_order = 100)]
    json: bool,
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
    /// Create, assign and read promotions
    Promo(InOrganization<promo::Promo>),
    /// Generate, import and export pools of codes
    Codes(InOrganization<codes::Codes>),
    /// Price a cart, without using anything up
    Price(InOrganization<price::Price>),
    /// See what a promotion would have cost on past orders
    Backtest(InOrganization<backtest::Backtest>),
    /// Write an organization's promotions as a file
    Export(InOrganization<transfer::Export>),
    /// Make an organization's promotions as a file has them
    Import(InOrganization<transfer::Import>),
    #[command(flatten)]
    Upkeep(upkeep::Upkeep),
    /// Say which release of the time zone rules is in use, and where it is from
    TimeZones,
    /// Print a script that completes commands and flags in a shell
    Completions { shell: clap_complete::Shell },
}

pub fn main() -> ExitCode {
    let mut cli = match Cli::try_parse() {
        Ok(cli) => cli,
        Err(error) if error.use_stderr() && std::env::args_os().any(|argument| argument == "--json") => {
            let message = error.to_string();
            let cause = message.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
            let detail = Vec::from_iter(cause.split_whitespace()).join(" ");
            return Failure::new(Exit::Usage, "usage", detail).report(Format::Json);
        }
        Err(error) => error.exit(),
    };
    let format = if cli.json { Format::Json } else { Format::Words };
    cli.storage.format = format;
    run(cli.command, cli.storage, format).map_or_else(|error| Failure::of(error).report(format), |()| ExitCode::SUCCESS)
}

fn run(command: Command, storage: Storage, format: Format) -> Outcome {
    // Rendering a page recurses through its view types, which takes more than the usual stack when unoptimized.
    let runtime = tokio::runtime::Builder::new_multi_thread().enable_all().thread_stack_size(16 << 20).build()?;
    runtime.block_on(async {
        match command {
            Command::Serve(serve) => serve.run(&storage).await,
            Command::Mcp(mcp) => mcp.run(&storage).await,
            Command::Org(org) => org.run(&storage, format).await,
            Command::Operator(operator) => operator.run(&storage, format).await,
            Command::Promo(promo) => promo.run(&storage, format, promo::Promo::run).await,
            Command::Codes(codes) => codes.run(&storage, format, codes::Codes::run).await,
            Command::Price(price) => price.run(&storage, format, price::Price::run).await,
            Command::Backtest(backtest) => backtest.run(&storage, format, backtest::Backtest::run).await,
            Command::Export(export) => export.run(&storage, format, transfer::Export::run).await,
            Command::Import(import) => import.run(&storage, format, transfer::Import::run).await,
            Command::Upkeep(upkeep) => upkeep.run(&storage, format).await,
            Command::TimeZones => time_zones::run(format),
            Command::Completions { shell } => print_completions(shell, format),
        }
    })
}

fn print_completions(shell: clap_complete::Shell, format: Format) -> Outcome {
    // Into memory first, because the generator panics if it cannot write.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "perkline", &mut script);
    let script = String::from_utf8(script)?;
    output::answer(format, &serde_json::json!({"script": script}), |_| script.trim_end().into())
}
