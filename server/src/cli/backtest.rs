//! `perkline backtest`.

use std::path::PathBuf;

use clap::Args;
use perkline_domain::{
    backtest::{self, Columns, FileOptions, NewBacktest, NotedOutcome},
    import::DateOrder,
    money::{Currency, Number},
    time::Moment,
};
use perkline_service::{Error, backtest::Progress};

use super::{
    Outcome, input,
    output::{answer, count, plain, table},
    progress,
    workspace::Workspace,
};

/// How many rows of a long list a person is shown. JSON has more.
const SHOWN: usize = 10;
const BAR: u128 = 30;

#[derive(Args)]
#[command(group = clap::ArgGroup::new("tried").required(true).multiple(true))]
pub struct Backtest {
    /// Order histories, as CSV or xlsx, which are read as one; with none, the recorded checkouts
    files: Vec<PathBuf>,
    /// A stored promotion: its name, its id or a code that it accepts
    #[arg(long, group = "tried", value_name = "PROMOTION")]
    promo: Option<String>,
    /// A promotion as JSON, or changes to the stored one; nothing is saved
    #[arg(long, group = "tried", value_name = "FILE")]
    draft: Option<PathBuf>,
    /// The percentage of customers who would type its code, or be given it if it is targeted
    #[arg(long, value_name = "PERCENT")]
    code_share: Option<Number>,
    /// Which column holds a thing, as in sku="Item number", or quantity=- for none; repeat it for others
    #[arg(long, value_name = "THING=HEADING", value_parser = column)]
    column: Vec<(String, String)>,
    /// How to read a date such as 01/02/2027, where the other dates do not show it
    #[arg(long, value_parser = ["dmy", "mdy"])]
    date_order: Option<String>,
    /// Of files that are in neither Unicode nor Windows-1252, such as windows-1250
    #[arg(long)]
    encoding: Option<String>,
    /// Of the orders, if not the organization's
    #[arg(long)]
    currency: Option<Currency>,
    /// Only orders from this date or time
    #[arg(long, value_name = "WHEN")]
    from: Option<Moment>,
    /// Only orders until this date or time
    #[arg(long, value_name = "WHEN")]
    to: Option<Moment>,
}

fn column(text: &str) -> Result<(String, String), String> {
    let things = Vec::from_iter(Columns::all());
    let known = text.split_once('=').filter(|(thing, _)| things.contains(thing));
    let known = known.ok_or_else(|| format!("must be THING=HEADING, where THING is one of {}", things.join(", ")))?;
    Ok((known.0.into(), known.1.into()))
}

/// A fault names the flag that mends it.
fn by_flag(error: Error) -> Error {
    let Error::Invalid(mut invalid) = error else { return error };
    for error in &mut invalid.errors {
        error.field = match error.field.trim_start_matches("file_options.") {
            field @ ("code_share" | "date_order" | "encoding" | "to") => format!("--{}", field.replace('_', "-")),
            field => field.strip_prefix("columns.").map_or(field.into(), |thing| format!("--column {thing}")),
        };
    }
    invalid.into()
}

impl Backtest {
    pub async fn run(self, workspace: &Workspace) -> Outcome {
        let Workspace { service, actor, format } = workspace;
        let date_order = self.date_order.map(|order| if order == "dmy" { DateOrder::Dmy } else { DateOrder::Mdy });
        let new = NewBacktest {
            promotion_id: match &self.promo {
                Some(called) => Some(workspace.promotion(called).await?.id),
                None => None,
            },
            promotion: self.draft.as_deref().map(input::read_json).transpose()?,
            code_share: self.code_share,
            history_ids: Vec::new(),
            file_options: FileOptions {
                columns: Columns(self.column.into_iter().collect()),
                date_order,
                encoding: self.encoding,
            },
            currency: self.currency,
            from: self.from,
            to: self.to,
        };
        let files = self.files.iter().map(|path| input::open(path).map(|file| (path.display().to_string(), file)));
        let files = files.collect::<Result<_, _>>()?;
        let watched = Progress::default();
        let bar = progress::bar("Reading", None);
        let done = async || {
            let (_, done, total) = watched.now();
            progress::show(&bar, if total.is_some() { "Replaying" } else { "Reading" }, total);
            Some(done)
        };
        let replaying = service.noted_backtest_files(actor, new, files, &watched);
        let outcome = progress::follow(bar.clone(), replaying, done).await;
        bar.finish_and_clear();
        answer(*format, &outcome.map_err(by_flag)?, words)
    }
}

fn words(NotedOutcome { outcome, notes }: &NotedOutcome) -> String {
    let backtest::Outcome { currency, change, skipped, .. } = outcome;
    let money = |amount| format!("{amount} {currency}");
    let mut figures = vec![
        ["Orders reached".into(), format!("{} of {}", outcome.orders_reached, outcome.orders)],
        ["Customers reached".into(), format!("{} of {}", outcome.customers_reached, outcome.customers)],
        ["Discount".into(), money(outcome.discount)],
        ["Average discount".into(), money(outcome.average_discount)],
        ["Share of revenue".into(), format!("{}%", outcome.share_of_revenue)],
        ["Revenue without it".into(), money(outcome.without.revenue)],
        ["Change in revenue".into(), money(change.revenue)],
    ];
    figures.extend((outcome.free_items > 0).then(|| ["Free items".into(), outcome.free_items.to_string()]));
    figures.extend(outcome.budget_runs_out_on.map(|day| ["Budget runs out on".into(), day.to_string()]));
    figures.extend(outcome.uses_run_out_on.map(|day| ["Uses run out on".into(), day.to_string()]));
    let mut parts = vec![
        table(["", ">"], figures),
        "This assumes the same purchases: that nobody buys more or less because of it.".into(),
        "Other live promotions apply too, and may take their part first. Revenue includes delivery.".into(),
    ];
    parts.extend(notes.iter().map(|note| plain(&note.to_string()).to_string()));

    if !outcome.displaced.is_empty() {
        let rows = outcome
            .displaced
            .iter()
            .take(SHOWN)
            .map(|other| [other.name.clone(), other.orders.to_string(), other.discount.to_string()]);
        parts.push(table(["Displaces", ">Fewer orders", ">Less discount"], rows));
        let more = outcome.displaced.len().saturating_sub(SHOWN);
        parts.extend((more > 0).then(|| format!("--json lists {more} more.")));
    }
    if !outcome.costliest.is_empty() {
        let rows = outcome.costliest.iter().map(|order| {
            let customer = order.customer.clone().unwrap_or_default();
            [
                order.order_id.clone(),
                order.date.to_string(),
                customer,
                order.subtotal.to_string(),
                order.discount.to_string(),
            ]
        });
        parts.push(table(["Costliest orders", "Date", "Customer", ">Subtotal", ">Discount"], rows));
        let size = |day: &backtest::Day| u128::from(day.discount.magnitude(*currency).unwrap_or_default());
        let most = outcome.days.iter().map(size).max().unwrap_or_default().max(1);
        let rows = outcome.days.iter().map(|day| {
            let bar = "█".repeat((size(day) * BAR).div_ceil(most) as usize);
            [day.date.to_string(), day.orders_reached.to_string(), day.discount.to_string(), bar]
        });
        parts.push(table(["Day", ">Orders", ">Discount", ""], rows));
    }
    if !skipped.rows.is_empty() {
        let counts = [(skipped.cancelled, "cancelled, refunded or unpaid row"), (skipped.unusable, "unusable row")];
        let counts = counts.iter().filter(|(rows, _)| *rows > 0).map(|(rows, noun)| count(*rows, noun));
        parts.push(format!("Left out: {}.", counts.collect::<Vec<_>>().join(" and ")));
        let rows = skipped.rows.iter().take(SHOWN).map(|row| {
            let place =
                row.file.as_ref().zip(row.line).map(|(file, line)| format!("{file}:{line}")).unwrap_or_default();
            [row.order_id.clone(), format!("{} {}", row.column.as_deref().unwrap_or("it"), row.reason), place]
        });
        parts.push(table(["Order", "Why", "Where"], rows));
        parts.extend((skipped.rows.len() > SHOWN).then(|| format!("These are the first {SHOWN}. --json lists more.")));
    }
    parts.join("\n\n")
}
