//! A backtest as a job, which any node can run and any node can be asked about.

use std::time::Duration;

use chrono::{DateTime, TimeDelta, Utc};
use perkline_domain::{
    Invalid,
    backtest::{Backtest, BacktestState, NewBacktest, NotedBacktest, NotedOutcome},
    id::{BacktestId, OrganizationId},
    invalid::Fault,
};
use sqlx_macros::FromRow;
use uuid::Uuid;

use super::{NEEDED, Progress, Trial, upload};
use crate::{
    Actor, Error, Result, Service,
    platform::{
        db::{Json, Unsigned, from_name, name_of, sql},
        job::{self, Task},
    },
};

/// For each organization. More would keep other organizations' waiting.
const MOST_UNFINISHED: i64 = 3;
const KEPT: TimeDelta = TimeDelta::days(7);
const REPORTED_EVERY: Duration = Duration::from_millis(400);

#[derive(FromRow)]
struct Row {
    id: Uuid,
    state: String,
    done: Unsigned<u64>,
    total: Option<i64>,
    outcome: Option<String>,
    errors: Option<String>,
    created_at: DateTime<Utc>,
}

impl Row {
    fn read(self) -> Result<NotedBacktest> {
        let found: Option<NotedOutcome> = self.outcome.as_deref().map(Json::parse).transpose()?;
        let (outcome, notes) = found.map(|found| (found.outcome, found.notes)).unzip();
        let backtest = Backtest {
            id: self.id.into(),
            state: from_name(&self.state)?,
            done: self.done.0,
            total: self.total.map(i64::unsigned_abs),
            outcome,
            errors: self.errors.as_deref().map(Json::parse).transpose()?.unwrap_or_default(),
            created_at: self.created_at,
        };
        Ok(NotedBacktest { backtest, notes: notes.unwrap_or_default() })
    }
}

impl Service {
    pub async fn start_backtest(&self, actor: &Actor, new: NewBacktest) -> Result<Backtest> {
        let trial = self.trial(actor, new).await?;
        let organization = actor.organization_id;
        let mut transaction = self.db.begin().await?;
        upload::names(organization, &trial.history_ids, &mut transaction).await?;
        // One whose job was given up on must not count for good.
        let unfinished = sql("select count(*) from backtests
                              where organization_id = $1 and created_at > $2 and state not in ('done', 'failed')");
        if unfinished.bind(organization).bind(trial.asked_at - TimeDelta::hours(1)).number(&mut transaction).await?
            >= MOST_UNFINISHED
        {
            return Err(Error::Throttled(Duration::from_secs(10)));
        }
        let row: Row = sql("insert into backtests (id, organization_id, trial, state, created_at)
                            values ($1, $2, $3, 'waiting', $4) returning *")
        .bind(Uuid::now_v7())
        .bind(organization)
        .bind(Json(&trial).text()?)
        .bind(trial.asked_at)
        .one(&mut transaction)
        .await?;
        job::enqueue(
            Task::Backtest { backtest_id: row.id.into() },
            Some(organization),
            trial.asked_at,
            &mut transaction,
        )
        .await?;
        transaction.commit().await?;
        self.new_job.notify_one();
        Ok(row.read()?.backtest)
    }

    pub async fn backtest(&self, actor: &Actor, id: BacktestId) -> Result<Backtest> {
        Ok(self.noted_backtest(actor, id).await?.backtest)
    }

    /// Like [`Self::backtest`], with what was assumed of its files.
    pub async fn noted_backtest(&self, actor: &Actor, id: BacktestId) -> Result<NotedBacktest> {
        actor.require_all(NEEDED)?;
        let query =
            sql("select * from backtests where organization_id = $1 and id = $2").bind(actor.organization_id).bind(id);
        query.optional::<Row>(&mut self.db.read().await?).await?.ok_or(Error::NotFound("backtest"))?.read()
    }

    /// Someone is waiting for it, so a failure is told to them and not tried again.
    pub(crate) async fn run_backtest(&self, organization: OrganizationId, id: BacktestId) -> Result<()> {
        let unfinished = sql("select trial from backtests where id = $1 and state not in ('done', 'failed')").bind(id);
        let Some((trial,)) = unfinished.optional::<(String,)>(&mut self.db.read().await?).await? else { return Ok(()) };
        let progress = Progress::default();
        let report = async |ending: Option<BacktestState>, outcome: Option<String>, errors: Option<String>| {
            let (state, done, total) = progress.now();
            let update = sql("update backtests set state = $2, done = $3, total = $4, outcome = $5, errors = $6
                              where id = $1 and state not in ('done', 'failed')");
            let update = update
                .bind(id)
                .bind(name_of(ending.unwrap_or(state))?)
                .bind(done)
                .bind(total)
                .bind(outcome)
                .bind(errors);
            update.run(&mut self.db.write().await?).await.map(drop)
        };
        let keep_reporting = async {
            loop {
                tokio::time::sleep(REPORTED_EVERY).await;
                let _ = report(None, None, None).await;
            }
        };
        let ended = tokio::select! {
            ended = self.run_stored(organization, &trial, &progress) => ended,
            never = keep_reporting => never,
        };
        let invalid = match ended {
            Ok(outcome) => return report(Some(BacktestState::Done), Some(Json(outcome).text()?), None).await,
            Err(Error::Invalid(invalid)) => invalid,
            Err(error) => {
                tracing::error!(%error, "a backtest failed");
                Invalid::field("", Fault::Unfinished)
            }
        };
        report(Some(BacktestState::Failed), None, Some(Json(invalid.errors).text()?)).await
    }

    async fn run_stored(&self, organization: OrganizationId, trial: &str, progress: &Progress) -> Result<NotedOutcome> {
        let trial: Trial = Json::parse(trial)?;
        let names = upload::names(organization, &trial.history_ids, &mut self.db.read().await?).await?;
        let mut files = Vec::new();
        for (id, name) in trial.history_ids.iter().zip(names) {
            files.push((name, self.files.download(organization, id.0).await?));
        }
        self.run_trial(organization, trial, files, progress).await
    }

    pub(crate) async fn tidy_backtests(&self) -> Result<()> {
        let old = sql("delete from backtests where created_at < $1").bind(self.clock.now() - KEPT);
        old.run(&mut self.db.write().await?).await.map(drop)
    }
}
