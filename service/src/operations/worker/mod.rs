//! Claiming the jobs that are due, and handing each to the use case that does it.

mod dispatch;
mod schedule;

use std::time::Duration;

use chrono::{DateTime, TimeDelta, Utc};
use perkline_domain::{access::Permission, id::JobId, mail::MailFailure};
use serde::{Deserialize, Serialize};
use sqlx_macros::FromRow;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    Actor, Error, Result, Service,
    platform::{
        db::{Json, Query, from_name, sql},
        job::{LEASE, Task},
    },
};

const HEARTBEAT: Duration = Duration::from_secs(3);
/// An hour and a half's worth.
const MAX_ATTEMPTS: i64 = 8;
/// Three days' worth, since it may take a person to mend what is wrong.
const MAX_MAIL_ATTEMPTS: i64 = 78;
/// How long finished jobs are kept.
const KEPT: TimeDelta = TimeDelta::days(30);
const DROPPED_AT_ONCE: u64 = 1_000;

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

/// Why an attempt did not do its job.
enum Setback {
    Error(Error),
    Mail(MailFailure),
}

impl From<Error> for Setback {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

/// 5 seconds, then three times as long each time, up to an hour.
fn pause_after(attempts: i64) -> TimeDelta {
    TimeDelta::seconds(5 * 3i64.pow(attempts.clamp(1, 7) as u32 - 1))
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

impl Row {
    /// Only this is logged, because a task can hold an e-mail address.
    fn kind(&self) -> &str {
        self.task.split('"').nth(3).unwrap_or_default()
    }

    fn max_attempts(&self) -> i64 {
        if self.kind().starts_with("mail") { MAX_MAIL_ATTEMPTS } else { MAX_ATTEMPTS }
    }
}

impl Service {
    pub async fn job(&self, actor: &Actor, id: JobId) -> Result<Job> {
        actor.require(Permission::ReadCodes)?;
        let query =
            sql("select * from jobs where id = $1 and organization_id = $2").bind(id).bind(actor.organization_id);
        let row: Row = query.optional(&mut self.db_of(actor).read().await?).await?.ok_or(Error::NotFound("job"))?;
        Ok(Job { id, state: from_name(&row.state)?, attempts: row.attempts, created_at: row.created_at })
    }

    /// Runs jobs until none is due that another worker has not claimed.
    pub async fn run_due_jobs(&self) -> Result<()> {
        self.enqueue_scheduled().await?;
        while let Some(job) = self.claim(|due| due).await? {
            self.attempt(job).await?;
        }
        Ok(())
    }

    /// The job that has been due longest, among those that `narrow` leaves in a query.
    async fn claim(&self, narrow: impl Fn(Query) -> Query) -> Result<Option<Row>> {
        loop {
            // Looking is a read, so that an idle node never takes the write lock.
            let due = sql("select id from jobs where state = 'pending' and run_at <= $1").bind(self.clock.now());
            let first = narrow(due).then("order by run_at limit 1");
            let Some((id,)) = first.optional::<(Uuid,)>(&mut self.db.read().await?).await? else { return Ok(None) };
            let now = self.clock.now();
            let claimed = sql("update jobs set run_at = $3, attempts = attempts + 1
                               where id = $1 and state = 'pending' and run_at <= $2 returning *")
            .bind(id)
            .bind(now)
            .bind(now + LEASE)
            .optional(&mut self.db.write().await?)
            .await?;
            if claimed.is_some() {
                return Ok(claimed);
            }
        }
    }

    async fn attempt(&self, job: Row) -> Result<()> {
        // `attempts` tells this claim from a later one, so a node that was only slow cannot undo its successor.
        let update = |state: &'static str, after: TimeDelta, error: Option<String>| {
            sql("update jobs set state = $3, run_at = $4, last_error = coalesce($5, last_error)
                 where id = $1 and attempts = $2 and state = 'pending'")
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
        let outcome = if job.attempts > job.max_attempts() {
            Err(Error::internal("its node stopped during the last attempt").into())
        } else {
            tokio::select! {
                outcome = self.perform(&job) => outcome,
                never = keep_lease => never,
            }
        };
        let pause = pause_after(job.attempts);
        let state = if job.attempts < job.max_attempts() { "pending" } else { "failed" };
        let ending = match outcome {
            Ok(()) => update("done", TimeDelta::zero(), None),
            Err(Setback::Error(error)) => {
                tracing::error!(job = %job.id, task = job.kind(), attempt = job.attempts, %error, "a job failed");
                update(state, pause, Some(error.to_string()))
            }
            Err(Setback::Mail(failure)) => {
                let state = if failure.is_final() { "failed" } else { state };
                let ending = update(state, pause, Some(Json(failure).text()?));
                return self.note_unsent_mail(job.id.into(), failure, ending).await;
            }
        };
        ending.run(&mut self.db.write().await?).await.map(drop)
    }

    async fn perform(&self, job: &Row) -> Result<(), Setback> {
        let organization = job.organization_id.unwrap_or_default().into();
        match Json::parse(&job.task)? {
            Task::GenerateCodes { code_id } => self.fill_pool(organization, code_id).await?,
            Task::Renew { subscription_id, period, declines } => {
                self.renew(organization, subscription_id, period, Some(declines)).await?;
            }
            Task::Settle { charge_id } => self.keep_settling(organization, charge_id).await?,
            Task::MailPasswordLink { email, language } => {
                let letter = self.password_letter(organization, &email, &language).await?;
                self.post(letter, job.id, job.attempts).await.map_err(Setback::Mail)?;
            }
            Task::MailReferrer { referral_id } => {
                let letter = self.referrer_letter(organization, referral_id).await?;
                self.post(letter, job.id, job.attempts).await.map_err(Setback::Mail)?;
            }
            Task::SweepImages { image_ids } => self.sweep_images(organization, &image_ids).await?,
            Task::Backtest { backtest_id } => self.run_backtest(organization, backtest_id).await?,
            Task::DropOrderHistory { history_id } => self.drop_order_history(organization, history_id).await?,
            Task::ExpireOffers => self.expire_offers().await?,
            Task::Tidy => self.tidy().await?,
        }
        Ok(())
    }

    async fn tidy(&self) -> Result<()> {
        self.revive_renewals().await?;
        self.cancel_expired_orders().await?;
        self.tidy_codes().await?;
        self.tidy_backtests().await?;
        self.tidy_events().await?;
        self.drop_old_jobs().await
    }

    /// A few at a time, so that checkouts get their turn to write.
    async fn drop_old_jobs(&self) -> Result<()> {
        for state in ["done", "failed"] {
            let old = sql("delete from jobs where id in
                               (select id from jobs where state = $1 and run_at < $2 order by run_at limit $3)");
            let old = old.bind(state).bind(self.clock.now() - KEPT).bind(DROPPED_AT_ONCE);
            while old.clone().run(&mut self.db.write().await?).await? == DROPPED_AT_ONCE {}
        }
        Ok(())
    }
}
