//! Prints how many nanoseconds a job takes, on one thread, with nothing else in the way. Or serves the echo.

mod echo;

use std::{
    env,
    error::Error,
    fs::{self, File},
    hint::black_box,
    ops::ControlFlow,
    path::Path,
    time::{Duration, Instant},
};

use perkline_domain::{
    Facts, Snapshot,
    cart::Cart,
    evaluate,
    promotion::{Promotion, Terms},
};
use perkline_service::table::Table;
use uuid::Uuid;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// The same as in `perkline`.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const ROUNDS: usize = 5;
const ROUNDS_LAST: Duration = Duration::from_secs(2);

fn main() -> Result<()> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let took = match &arguments[..] {
        [job, folder] if job == "evaluate" => evaluate_all(Path::new(folder))?,
        [job, file] if job == "parse" => parse(Path::new(file))?,
        [job] if job == "echo" => return Ok(echo::serve()?),
        _ => return Err("usage: perkline-bench evaluate FOLDER | parse FILE | echo".into()),
    };
    println!("{}", took.as_nanos());
    Ok(())
}

fn evaluate_all(folder: &Path) -> Result<Duration> {
    let terms: Vec<Terms> = serde_json::from_str(&fs::read_to_string(folder.join("promotions.json"))?)?;
    let numbered = (1..).zip(terms).map(|(number, terms)| Promotion { id: Uuid::from_u128(number).into(), terms });
    let promotions = Snapshot::new(numbered.collect());
    let facts = Facts::at(Default::default());
    let carts = fs::read_to_string(folder.join("carts.jsonl"))?;
    let carts = carts.lines().map(serde_json::from_str).collect::<serde_json::Result<Vec<Cart>>>()?;
    median(|| {
        for cart in &carts {
            black_box(evaluate(&promotions, cart, &facts)?);
        }
        Ok(())
    })
}

/// Splits a file into rows and cells, and keeps none.
fn parse(file: &Path) -> Result<Duration> {
    median(|| {
        Ok(Table::open(File::open(file)?, None, |row| row.line == 1)?.read(|row| {
            black_box(row);
            ControlFlow::Continue(())
        })?)
    })
}

fn median(mut round: impl FnMut() -> Result<()>) -> Result<Duration> {
    let began = Instant::now();
    let mut times = Vec::new();
    while times.len() < ROUNDS || began.elapsed() < ROUNDS_LAST {
        let start = Instant::now();
        round()?;
        times.push(start.elapsed());
    }
    times.sort();
    Ok(times[times.len() / 2])
}
