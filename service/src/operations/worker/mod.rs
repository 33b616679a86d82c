//! Claiming the jobs that are due, and handing each to the use case that does it.

mod schedule;

use std::time::Duration;

use chrono::{DateTime, TimeDelta, Utc};
use perkline_domain::{access::Permission, id::JobId};
use serde::{Deserialize, Serialize};
use sqlx_macros::FromRow;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    Actor, Error, Result, Service,
    platform::{
        db::{Json, from_name, sql},
        job::Task,
    },
};

const POLL: Duration = Duration::from_secs(1);
/// A job whose node falls silent for this long is taken to have crashed.
const LEASE: TimeDelta = TimeDelta::seconds(10);
const HEARTBEAT: Duration = Duration::from_secs(3);
const MAX_ATTEMPTS: i64 = 8;
/// How long finished jobs are kept.
const KEPT: TimeDelta = TimeDelta::days(30);

#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct Job {
    pub id: JobId,
    pub state: JobState,
    pub attempts: i64,
    pub created_at: DateTime<Utc>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum JobState {
    /// Waiting or running.
    Pending,
    Done,
    /// Given up on. The log has the cause.
    Failed,
}

/// Which jobs a worker claims.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum JobKinds {
    AnyJob,
    AllButBacktests,
}

#[derive(FromRow)]
struct Row {
    id: Uuid,
    organization_id: Option<Uuid>,
    task: String,
    state: String,
    attempts: i64,
    created_at: DateTime<Utc>,
}

impl Service {
    pub async fn job(&self, actor: &Actor, id: JobId) -> Result<Job> {
        actor.require(Permission::ReadCodes)?;
        let query =
            sql("select * from jobs where id = $1 and organization_id = $2").bind(id).bind(actor.organization_id);
        let row: Row = query.optional(&mut self.db.read().await?).await?.ok_or(Error::NotFound("job"))?;
        Ok(Job { id, state: from_name(&row.state)?, attempts: row.attempts, created_at: row.created_at })
    }

    pub(crate) async fn run_jobs(&self, takes: JobKinds) {
        loop {
            if let Err(error) = self.run_due(takes).await {
                tracing::debug!(%error, "could not look for jobs");
            }
            let _ = tokio::time::timeout(POLL, self.new_job.notified()).await;
        }
    }

    /// Runs jobs until none is due that another worker has not claimed.
    pub async fn run_due_jobs(&self) -> Result<()> {
        self.run_due(JobKinds::AnyJob).await
    }

    async fn run_due(&self, takes: JobKinds) -> Result<()> {
        self.enqueue_scheduled().await?;
        // Looking is a read, so that an idle node never takes the write lock.
        let next = || {
            sql("select id from jobs where state = 'pending' and run_at <= $1")
                .bind(self.clock.now())
                .and("task not like ?", (takes == JobKinds::AllButBacktests).then_some(r#"{"task":"backtest"%"#))
                .then("order by run_at limit 1")
        };
        loop {
            let due = next().optional::<(Uuid,)>(&mut self.db.read().await?).await?;
            let Some((id,)) = due else { return Ok(()) };
            let now = self.clock.now();
            let claimed = sql("update jobs set run_at = $3, attempts = attempts + 1
                               where id = $1 and state = 'pending' and run_at <= $2 returning *")
            .bind(id)
            .bind(now)
            .bind(now + LEASE)
            .optional(&mut self.db.write().await?)
            .await?;
            if let Some(job) = claimed {
                self.attempt(job).await?;
            }
        }
    }

    async fn attempt(&self, job: Row) -> Result<()> {
        // `attempts` tells this claim from a later one, so a node that was only slow cannot undo its successor.
        let update = |state: &'static str, after: TimeDelta, error: Option<String>| {
            sql("update jobs set state = $3, run_at = $4, last_error = coalesce($5, last_error)
                 where id = $1 and attempts = $2")
            .bind(job.id)
            .bind(job.attempts)
            .bind(state)
            .bind(self.clock.now() + after)
            .bind(error)
        };
        let keep_lease = async {
            loop {
                tokio::time::sleep(HEARTBEAT).await;
                if let Ok(mut connection) = self.db.write().await {
                    let _ = update("pending", LEASE, None).run(&mut connection).await;
                }
            }
        };
        let outcome = if job.attempts > MAX_ATTEMPTS {
            Err(Error::internal("its node stopped during the last attempt"))
        } else {
            tokio::select! {
                outcome = self.perform(&job) => outcome,
                never = keep_lease => never,
            }
        };
        let ending = match outcome {
            Ok(()) => update("done", TimeDelta::zero(), None),
            Err(error) => {
                // Only its kind, because a task can hold an e-mail address.
                let task = job.task.split('"').nth(3);
                tracing::error!(job = %job.id, task, attempt = job.attempts, %error, "a job failed");
                // 5 seconds, then three times as long each time: an hour and a half in all.
                let pause = TimeDelta::seconds(5 * 3i64.pow(job.attempts.min(MAX_ATTEMPTS) as u32 - 1));
                update(if job.attempts < MAX_ATTEMPTS { "pending" } else { "failed" }, pause, Some(error.to_string()))
            }
        };
        ending.run(&mut self.db.write().await?).await.map(drop)
    }

    async fn perform(&self, job: &Row) -> Result<()> {
        let organization = job.organization_id.unwrap_or_default().into();
        match Json::parse(&job.task)? {
            Task::GenerateCodes { code_id } => self.fill_pool(organization, code_id).await,
            Task::Renew { subscription_id, period, declines } => {
                self.renew(organization, subscription_id, period, Some(declines)).await.map(drop)
            }
            Task::Settle { charge_id } => self.keep_settling(organization, charge_id).await,
            Task::MailPasswordLink { email, language } => {
                self.mail_password_link(organization, &email, &language).await
            }
            Task::MailReferrer { referral_id } => self.mail_referrer(organization, referral_id).await,
            Task::SweepImages { image_ids } => self.sweep_images(organization, &image_ids).await,
            Task::Backtest { backtest_id } => self.run_backtest(organization, backtest_id).await,
            Task::DropOrderHistory { history_id } => self.drop_order_history(organization, history_id).await,
            Task::ExpireOffers => self.expire_offers().await,
            Task::Tidy => {
                self.revive_renewals().await?;
                self.cancel_expired_orders().await?;
                self.tidy_codes().await?;
                self.tidy_backtests().await?;
                self.tidy_events().await?;
                let old =
                    sql("delete from jobs where state <> 'pending' and run_at < $1").bind(self.clock.now() - KEPT);
                old.run(&mut self.db.write().await?).await.map(drop)
            }
        }
    }
}
