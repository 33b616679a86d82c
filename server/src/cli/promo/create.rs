use std::path::PathBuf;

use clap::{Args, ValueEnum};
use perkline_domain::{
    code::CodeString,
    json::Patch,
    money::{Currency, Number},
    rule::OrderValueBasis,
    time::Moment,
};
use perkline_service::Error;
use serde_json::{Value, json};

use super::read;
use crate::cli::{Outcome, input, workspace::Workspace};

#[derive(Args)]
pub struct Create {
    /// The body of POST /api/promotions, or - for standard input. Flags override its fields
    #[arg(long, conflicts_with_all = ["kind", "value", "minimum", "max_discount"])]
    file: Option<PathBuf>,
    #[arg(long, visible_alias = "id", required_unless_present = "file")]
    name: Option<String>,
    #[arg(long)]
    description: Option<String>,
    /// What kind of discount it takes off the cart
    #[arg(long = "type", value_name = "TYPE", required_unless_present = "file")]
    kind: Option<Kind>,
    /// The percentage or the amount
    #[arg(long, required_unless_present = "file")]
    value: Option<Number>,
    /// The least that an order must be worth, on the cart's price basis
    #[arg(long, value_name = "AMOUNT")]
    minimum: Option<Number>,
    /// The most that it takes off one order
    #[arg(long, value_name = "AMOUNT")]
    max_discount: Option<Number>,
    /// The only currency that it is good in. For a fixed amount, the organization's by default
    #[arg(long)]
    currency: Option<Currency>,
    /// The only SKUs or plans that it applies to, separated by commas
    #[arg(long, visible_alias = "plans", value_delimiter = ',')]
    skus: Vec<String>,
    /// How many of a subscription's periods it lasts [default: single]
    #[arg(long, value_parser = ["single", "multi", "perpetual"])]
    duration: Option<String>,
    /// How many `multi` means
    #[arg(long, required_if_eq("duration", "multi"))]
    periods: Option<u16>,
    /// Whether it is for everyone or only those it is assigned to [default: public]
    #[arg(long, value_parser = ["public", "targeted"])]
    audience: Option<String>,
    /// Create this code too, and need it
    #[arg(long)]
    code: Option<String>,
    /// A date, a local time or an RFC 3339 instant
    #[arg(long, value_name = "WHEN")]
    starts_at: Option<Moment>,
    /// A date includes that whole day
    #[arg(long, value_name = "WHEN")]
    ends_at: Option<Moment>,
    #[arg(long, value_name = "ORDERS")]
    max_uses: Option<u32>,
    /// [default: 1 with --audience targeted, or else no limit]
    #[arg(long, value_name = "ORDERS", default_value_if("audience", "targeted", "1"))]
    max_uses_per_customer: Option<u32>,
    /// Separated by commas
    #[arg(long, value_delimiter = ',')]
    tags: Vec<String>,
    /// Leave it switched off
    #[arg(long)]
    draft: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Kind {
    #[value(alias = "percentage")]
    Percent,
    #[value(alias = "absolute")]
    Fixed,
}

/// Flags, each with the field that it becomes.
const FLAGS: &[(&str, &str)] = &[
    ("--value", "tree.benefits[0].config.value"),
    ("--max-discount", "tree.benefits[0].config.max_discount"),
    ("--code", "new_code"),
];

impl Create {
    pub async fn run(self, workspace: &Workspace) -> Outcome {
        let Workspace { service, actor, .. } = workspace;
        let mut patch = self.file.as_deref().map(input::read_json).transpose()?.unwrap_or_else(Patch::default);
        let home = service.organization(actor).await?.settings.currency;
        patch.0.extend(self.fields(home).filter(|(_, value)| !value.is_null()));
        let created = service.save_promotion(actor, None, patch, self.code.as_deref().map(CodeString::new)).await;
        let record = created.map_err(|error| match error {
            Error::Invalid(invalid) if self.file.is_none() => invalid.named(FLAGS).into(),
            other => other,
        })?;
        read::show(workspace, &record).await
    }

    /// Null where no flag says anything.
    fn fields(&self, home: Currency) -> impl Iterator<Item = (String, Value)> {
        let active = if self.draft { Some(false) } else { self.file.is_none().then_some(true) };
        // Five pounds off must not become five of any currency.
        let currency = self.currency.or((self.kind == Some(Kind::Fixed)).then_some(home));
        let duration = match (&self.duration, self.periods) {
            (kind, Some(periods)) => json!({"kind": kind.as_deref().unwrap_or("multi"), "periods": periods}),
            (Some(kind), None) => json!({"kind": kind}),
            (None, None) => Value::Null,
        };
        [
            ("name", json!(self.name)),
            ("description", json!(self.description)),
            ("active", json!(active)),
            ("audience", json!(self.audience)),
            ("duration", duration),
            ("starts_at", json!(self.starts_at)),
            ("ends_at", json!(self.ends_at)),
            ("max_uses", json!(self.max_uses)),
            ("max_uses_per_customer", json!(self.max_uses_per_customer)),
            ("eligible_currencies", json!(currency.map(|currency| [currency]))),
            ("applies_to", json!((!self.skus.is_empty()).then(|| json!({"skus": self.skus})))),
            ("tags", json!((!self.tags.is_empty()).then_some(&self.tags))),
            ("order_value_basis", json!(self.minimum.map(|_| OrderValueBasis::Cart))),
            ("tree", json!(self.kind.map(|kind| self.tree(kind)))),
        ]
        .into_iter()
        .map(|(field, value)| (field.into(), value))
    }

    fn tree(&self, kind: Kind) -> Value {
        let minimum = self.minimum.map(|value| json!({"rule_type": "order_value", "config": {"value": value}}));
        let kind = if kind == Kind::Percent { "percentage" } else { "fixed" };
        let config = json!({"discount_type": kind, "value": self.value, "max_discount": self.max_discount});
        json!({"rules": Vec::from_iter(minimum), "benefits": [{"benefit_type": "cart_discount", "config": config}]})
    }
}
