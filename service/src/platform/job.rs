//! Work that happens in the background. A job is a row, written in the transaction that calls for it, and any
//! node may run it. It may run more than once, so every task is idempotent.

use chrono::{DateTime, TimeDelta, Utc};
use perkline_domain::id::{
    BacktestId, ChargeId, CodeId, ImageId, JobId, OrderHistoryId, OrganizationId, ReferralId, SubscriptionId,
};
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use crate::{
    Result,
    platform::db::{Connection, Json, sql},
};

/// A job whose node falls silent for this long is taken to have crashed.
pub(crate) const LEASE: TimeDelta = TimeDelta::seconds(10);

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(tag = "task", rename_all = "snake_case")]
pub(crate) enum Task {
    GenerateCodes { code_id: CodeId },
    Renew { subscription_id: SubscriptionId, period: u32, declines: usize },
    Settle { charge_id: ChargeId },
    MailPasswordLink { email: String, language: String },
    MailReferrer { referral_id: ReferralId },
    SweepImages { image_ids: Vec<ImageId> },
    Backtest { backtest_id: BacktestId },
    DropOrderHistory { history_id: OrderHistoryId },
    ExpireOffers,
    Tidy,
}

/// Jobs that wait for the same thing. Each lane has workers of its own, so that none holds up another.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Lane {
    Billing,
    Mail,
    Codes,
    Backtests,
    Files,
    Housekeeping,
}

impl Lane {
    pub const ALL: [Self; 6] =
        [Self::Billing, Self::Mail, Self::Codes, Self::Backtests, Self::Files, Self::Housekeeping];

    /// The name of the lane that a row of `jobs` is in, as SQL. A task's JSON starts with its kind. The index
    /// `jobs_by_lane` has the same words, so a change here needs a migration.
    pub const OF_ROW: &str = r#"(case
        when task like '{"task":"renew"%' or task like '{"task":"settle"%' then 'billing'
        when task like '{"task":"mail%' then 'mail'
        when task like '{"task":"generate_codes"%' then 'codes'
        when task like '{"task":"backtest"%' then 'backtests'
        when task like '{"task":"sweep_images"%' or task like '{"task":"drop_order_history"%' then 'files'
        else 'housekeeping' end)"#;
}

pub(crate) async fn enqueue(
    task: Task,
    organization: Option<OrganizationId>,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<JobId> {
    let id = JobId(Uuid::now_v7());
    sql("insert into jobs (id, organization_id, task, state, run_at, created_at)
         values ($1, $2, $3, 'pending', $4, $4)")
    .bind(id)
    .bind(organization)
    .bind(Json(task).text()?)
    .bind(now)
    .run(connection)
    .await?;
    Ok(id)
}
