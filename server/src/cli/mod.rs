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
mod storage;
mod transfer;
mod upkeep;
mod wording;
mod workspace;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use self::{
    failure::{Exit, Failure},
    storage::Storage,
    workspace::In,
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
    Promo(In<promo::Promo>),
    /// Generate, import and export pools of codes
    Codes(In<codes::Codes>),
    /// Price a cart, without using anything up
    Price(In<price::Price>),
    /// See what a promotion would have cost on past orders
    Backtest(In<backtest::Backtest>),
    /// Write an organization's promotions as a file
    Export(In<transfer::Export>),
    /// Make an organization's promotions as a file has them
    Import(In<transfer::Import>),
    #[command(flatten)]
    Upkeep(upkeep::Upkeep),
    /// Print a script that completes commands and flags in a shell
    Completions { shell: clap_complete::Shell },
}

pub fn main() -> ExitCode {
    let cli = match Cli::try_parse() {
        Ok(cli) => cli,
        Err(error) if error.use_stderr() && std::env::args_os().any(|argument| argument == "--json") => {
            let message = error.to_string();
            let cause = message.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
            return Failure::new(Exit::Usage, "usage", Vec::from_iter(cause.split_whitespace()).join(" ")).report(true);
        }
        Err(error) => error.exit(),
    };
    let json = cli.json;
    run(cli).map_or_else(|error| Failure::of(error).report(json), |()| ExitCode::SUCCESS)
}

fn run(Cli { command, json, storage }: Cli) -> Outcome {
    // Rendering a page recurses through its view types, which takes more than the usual stack when unoptimized.
    let runtime = tokio::runtime::Builder::new_multi_thread().enable_all().thread_stack_size(16 << 20).build()?;
    runtime.block_on(async {
        match command {
            Command::Serve(serve) => serve.run(&storage).await,
            Command::Mcp(mcp) => mcp.run(&storage).await,
            Command::Org(org) => org.run(&storage, json).await,
            Command::Operator(operator) => operator.run(&storage, json).await,
            Command::Promo(promo) => promo.run(&storage, json, promo::Promo::run).await,
            Command::Codes(codes) => codes.run(&storage, json, codes::Codes::run).await,
            Command::Price(price) => price.run(&storage, json, price::Price::run).await,
            Command::Backtest(backtest) => backtest.run(&storage, json, backtest::Backtest::run).await,
            Command::Export(export) => export.run(&storage, json, transfer::Export::run).await,
            Command::Import(import) => import.run(&storage, json, transfer::Import::run).await,
            Command::Upkeep(upkeep) => upkeep.run(&storage, json).await,
            Command::Completions { shell } => print_completions(shell, json),
        }
    })
}

fn print_completions(shell: clap_complete::Shell, json: bool) -> Outcome {
    // Into memory first, because the generator panics if it cannot write.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "perkline", &mut script);
    let script = String::from_utf8(script)?;
    output::answer(json, &serde_json::json!({"script": script}), |_| script.trim_end().into())
}
