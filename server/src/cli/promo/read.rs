use clap::Args;
use perkline_domain::{
    json::Patch,
    page::Paging,
    promotion::{PromotionFilter, PromotionRecord, Terms},
};
use serde::Serialize;

use super::PromotionName;
use crate::cli::{
    Outcome,
    output::{answer, plain, table},
    wording,
    workspace::Workspace,
};

#[derive(Args)]
pub struct Show {
    #[command(flatten)]
    which: PromotionName,
}

impl Show {
    pub async fn run(self, workspace: &Workspace) -> Outcome {
        show(workspace, &workspace.promotion(self.which.called()).await?).await
    }
}

pub async fn show(Workspace { service, actor, format }: &Workspace, record: &PromotionRecord) -> Outcome {
    let terms = &record.terms;
    let codes = service.code_names(actor, terms.tree.code_ids().collect()).await?;
    let organization = service.organization(actor).await?;
    let currency = terms.spending_currency(organization.settings.currency);
    let mut rows = vec![
        ["name".into(), terms.name.clone()],
        ["id".into(), record.id.to_string()],
        ["status".into(), wording::name(&record.status)],
        ["order".into(), terms.order.to_string()],
        ["uses".into(), record.uses.to_string()],
        ["granted".into(), format!("{} {currency}", record.total_discount_granted)],
    ];
    for (field, instant) in [("starts_at", terms.starts_at), ("ends_at", terms.ends_at)] {
        rows.extend(instant.map(|instant| [field.into(), organization.local(instant).to_string()]));
    }
    let mut others = Patch::of(&Terms::default())?.changes_to(&Patch::of(terms)?);
    others.ignore(&["name", "order", "active", "starts_at", "ends_at", "tree"]);
    for (field, value) in others.0 {
        rows.push([field, if value.is_boolean() { value.to_string() } else { wording::brief(&value) }]);
    }
    let warned = service.with_warnings(actor, record.clone()).await?;
    let mut lines = wording::tree(&terms.tree, &codes);
    lines.extend(warned.warnings.iter().map(wording::warning));
    let lines: Vec<String> = lines.iter().map(|line| plain(line)).collect();
    answer(*format, &warned, |_| format!("{}\n\n{}", table(["", ""], rows), lines.join("\n")))
}

#[derive(Args)]
pub struct List {
    /// Text in the name, description or tags
    #[arg(long)]
    search: Option<String>,
    /// Those with any of these tags, separated by commas
    #[arg(long)]
    tags: Option<String>,
    /// Only those that are switched on, or with =false, off
    #[arg(long, num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    active: Option<bool>,
    /// List archived promotions instead
    #[arg(long)]
    archived: bool,
}

#[derive(Serialize)]
struct Listed {
    items: Vec<PromotionRecord>,
    total: usize,
}

impl List {
    pub async fn run(self, Workspace { service, actor, format }: &Workspace) -> Outcome {
        let Self { search, tags, active, archived } = self;
        let filter = PromotionFilter { search, tags, active, archived, ..PromotionFilter::default() };
        let mut items = Vec::new();
        for page in 1.. {
            let found = service.promotions(actor, &filter, Paging { page, page_size: Paging::LARGEST }).await?.items;
            if found.is_empty() {
                break;
            }
            items.extend(found);
        }
        let home = service.organization(actor).await?.settings.currency;
        let row = |PromotionRecord { id, status, uses, total_discount_granted, terms, .. }: &PromotionRecord| {
            [
                terms.order.to_string(),
                terms.name.clone(),
                wording::name(status),
                wording::name(&terms.audience),
                uses.to_string(),
                format!("{total_discount_granted} {}", terms.spending_currency(home)),
                id.to_string(),
            ]
        };
        answer(*format, &Listed { total: items.len(), items }, |Listed { items, .. }| {
            if items.is_empty() {
                return "No promotions.".into();
            }
            table([">Order", "Name", "Status", "Audience", ">Uses", ">Granted", "Id"], items.iter().map(row))
        })
    }
}
