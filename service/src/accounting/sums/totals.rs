//! The entries of all time: of each promotion, each code and each string, and of the whole organization.

use std::collections::BTreeMap;

use perkline_domain::{
    code::CodeString,
    id::{CodeId, OrganizationId, PromotionId},
    ledger::Kind,
    money::Currency,
};
use sqlx_macros::FromRow;
use uuid::Uuid;

use crate::{
    Result,
    accounting::ledger::{Posting, count_of, name_of_kind},
    platform::db::{Connection, Query, Rows, Sum, sql},
};

const COLUMNS: &[&str] =
    &["organization_id", "subject_id", "code", "kind", "currency", "stripe", "entries", "uses", "billions", "rest"];
const ADD: &str = "on conflict (organization_id, subject_id, code, kind, currency, stripe) do update
    set entries = kept.entries + excluded.entries, uses = kept.uses + excluded.uses,
        billions = kept.billions + excluded.billions, rest = kept.rest + excluded.rest";

/// Whose entries a total is of.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Subject {
    Organization,
    Promotion(PromotionId),
    /// A static code or a pool, with all its strings.
    Code(CodeId),
    String(CodeString),
}

impl Subject {
    fn columns(&self) -> (Uuid, &str) {
        match self {
            Self::Organization => (Uuid::nil(), ""),
            Self::Promotion(id) => (id.0, ""),
            Self::Code(id) => (id.0, "*"),
            Self::String(code) => (Uuid::nil(), code.as_str()),
        }
    }
}

#[derive(Default)]
struct Total {
    entries: i64,
    uses: i64,
    amount: i128,
}

/// By subject, kind and currency.
#[derive(Default)]
pub(super) struct Changes(BTreeMap<(Subject, &'static str, &'static str), Total>);

impl Changes {
    pub fn count(&mut self, posting: &Posting) {
        let (currency, amount) = posting.amount.map_or(("", 0), |(currency, amount)| (currency.code(), amount));
        let promotion = posting.promotion_id().map(Subject::Promotion);
        let code =
            posting.code.iter().flat_map(|(slot, code)| [Subject::Code(slot.code_id), Subject::String(code.clone())]);
        for subject in [Subject::Organization].into_iter().chain(promotion).chain(code) {
            let total = self.0.entry((subject, name_of_kind(posting.kind), currency)).or_default();
            total.entries += 1;
            total.uses += posting.uses;
            total.amount += i128::from(amount);
        }
    }

    pub fn writes(self, organization: OrganizationId, stripe: i64, connection: &Connection) -> Vec<Query> {
        let mut rows = Rows::new(COLUMNS);
        for ((subject, kind, currency), Total { entries, uses, amount }) in self.0 {
            let (id, code) = subject.columns();
            let [billions, rest] = Sum::parts_of(amount);
            rows.push([
                organization.into(),
                id.into(),
                code.into(),
                kind.into(),
                currency.into(),
                stripe.into(),
                entries.into(),
                uses.into(),
                billions,
                rest,
            ]);
        }
        rows.insert_into("ledger_totals as kept", ADD, connection)
    }
}

pub(crate) async fn entries_of(
    organization: OrganizationId,
    subject: &Subject,
    kind: Option<Kind>,
    connection: &mut Connection,
) -> Result<u64> {
    let (id, code) = subject.columns();
    let sum = sql("select cast(coalesce(sum(entries), 0) as bigint) from ledger_totals
                   where organization_id = $1 and subject_id = $2 and code = $3");
    let sum = sum.bind(organization).bind(id).bind(code).and("kind = ?", kind.map(name_of_kind));
    Ok(count_of(sum.number(connection).await?))
}

#[derive(FromRow)]
struct GivenRow {
    subject_id: Uuid,
    currency: String,
    uses: i64,
    #[sqlx(flatten)]
    amount: Sum,
}

/// What some promotions have given, less what has come back.
#[derive(Default)]
pub(crate) struct Given(BTreeMap<PromotionId, Vec<GivenRow>>);

impl Given {
    fn rows_of(&self, promotion: PromotionId) -> impl Iterator<Item = &GivenRow> {
        self.0.get(&promotion).into_iter().flatten()
    }

    pub fn uses(&self, promotion: PromotionId) -> i64 {
        self.rows_of(promotion).map(|row| row.uses).sum()
    }

    pub fn amount(&self, promotion: PromotionId, currency: Currency) -> i128 {
        self.rows_of(promotion).filter(|row| row.currency == currency.code()).map(|row| row.amount.total()).sum()
    }
}

pub(crate) async fn given_by(
    organization: OrganizationId,
    promotions: &[PromotionId],
    connection: &mut Connection,
) -> Result<Given> {
    let mut given = Given::default();
    if promotions.is_empty() {
        return Ok(given);
    }
    let wanted = Rows::wanted(promotions.iter().copied());
    let totals = |query: Query| query.then("ledger_totals where organization_id = $1 and subject_id = wanted");
    let columns = ["subject_id, currency, uses, billions, rest"];
    let rows = sql("").bind(organization).select_each(wanted, &columns, totals, connection)?;
    for row in rows.all::<GivenRow>(connection).await? {
        given.0.entry(row.subject_id.into()).or_default().push(row);
    }
    Ok(given)
}
