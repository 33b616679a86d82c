//! Sharing a node's workers, so that no slow neighbour takes them all.
//!
//! Each organization has workers of its own in each [`Lane`]. They queue for one of the lane's places before each job,
//! so organizations take turns however many jobs one of them has.

use std::{sync::Arc, time::Duration};

use chrono::{DateTime, Utc};
use foldhash::HashMap;
use tokio::{
    sync::Semaphore,
    task::{AbortHandle, JoinSet},
};
use uuid::Uuid;

use crate::{
    Error, Result, Service,
    platform::{
        db::{Query, from_name, name_of, sql},
        job::Lane,
    },
};

const POLL: Duration = Duration::from_secs(1);
/// With this many jobs due, it is quicker to ask after each backlog than to read them all.
const CROWD: u32 = 200;

/// How many of a lane's jobs a node runs at once.
struct Width {
    in_all: usize,
    for_one_organization: usize,
}

fn width(lane: Lane) -> Width {
    let (in_all, for_one_organization) = match lane {
        // These mostly wait, for another server.
        Lane::Billing => (32, 2),
        Lane::Mail | Lane::Files => (8, 2),
        // These work, and take the processor or SQLite's writer from checkouts.
        Lane::Codes => (4, 2),
        Lane::Backtests => (2, 1),
        Lane::Housekeeping => (2, 2),
    };
    Width { in_all, for_one_organization }
}

/// One organization's jobs in one lane. The daily ones have no organization.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Backlog {
    organization: Option<Uuid>,
    lane: Lane,
}

/// Dropping it stops them.
#[derive(Default)]
struct Workers {
    tasks: JoinSet<()>,
    by_backlog: HashMap<Backlog, Vec<AbortHandle>>,
    places: HashMap<Lane, Arc<Semaphore>>,
}

impl Workers {
    fn forget_finished(&mut self) {
        while self.tasks.try_join_next().is_some() {}
        self.by_backlog.retain(|_, workers| {
            workers.retain(|worker| !worker.is_finished());
            !workers.is_empty()
        });
    }

    /// Gives a backlog all the workers that it may have. Each ends when it finds nothing due.
    fn staff(&mut self, backlog: Backlog, service: &Service) {
        let width = width(backlog.lane);
        let places = self.places.entry(backlog.lane).or_insert_with(|| Arc::new(Semaphore::new(width.in_all)));
        let workers = self.by_backlog.entry(backlog).or_default();
        while workers.len() < width.for_one_organization {
            let service = service.clone();
            let places = places.clone();
            workers.push(self.tasks.spawn(async move {
                if let Err(error) = service.work_through(backlog, &places).await {
                    tracing::debug!(%error, "could not take a job");
                }
            }));
        }
    }
}

/// Each organization and lane with a job that is due, by one look at each.
fn every_backlog(now: DateTime<Utc>) -> Result<Query> {
    let mut query = sql("with lanes (name) as (").bind(now);
    for (index, lane) in Lane::ALL.into_iter().enumerate() {
        query = query.row(index, [name_of(lane)?.into()]);
    }
    let is_due = |query: Query, whose| {
        let pending = query.then("where (select run_at from jobs where state = 'pending' and").then(whose);
        pending.then("and").then(Lane::OF_ROW).then("= lanes.name order by run_at limit 1) <= $1")
    };
    let query = query.then(") select organizations.id, lanes.name from organizations cross join lanes");
    let query = is_due(query, "organization_id = organizations.id");
    Ok(is_due(query.then("union all select null, lanes.name from lanes"), "organization_id is null"))
}

impl Service {
    /// It never ends; drop it to stop.
    pub(crate) async fn run_jobs(&self) {
        let mut workers = Workers::default();
        loop {
            let backlogs =
                self.backlogs().await.inspect_err(|error| tracing::debug!(%error, "could not look for jobs"));
            workers.forget_finished();
            for backlog in backlogs.unwrap_or_default() {
                workers.staff(backlog, self);
            }
            let _ = tokio::time::timeout(POLL, self.new_job.notified()).await;
        }
    }

    async fn backlogs(&self) -> Result<Vec<Backlog>> {
        self.enqueue_scheduled().await?;
        let now = self.clock.now();
        let mut connection = self.db.read().await?;
        let oldest = sql("select organization_id,").then(Lane::OF_ROW);
        let oldest = oldest.with("from jobs where state = 'pending' and run_at <= ? order by run_at", now);
        let mut rows: Vec<(Option<Uuid>, String)> = oldest.with("limit ?", CROWD).all(&mut connection).await?;
        if rows.len() == CROWD as usize {
            rows = every_backlog(now)?.all(&mut connection).await?;
        }
        rows.into_iter().map(|(organization, lane)| Ok(Backlog { organization, lane: from_name(&lane)? })).collect()
    }

    async fn work_through(&self, backlog: Backlog, places: &Semaphore) -> Result<()> {
        let lane = name_of(backlog.lane)?;
        let narrow = |due: Query| {
            let due = match backlog.organization {
                Some(organization) => due.with("and organization_id = ?", organization),
                None => due.then("and organization_id is null"),
            };
            due.then("and").then(Lane::OF_ROW).with("= ?", &lane)
        };
        loop {
            let _place = places.acquire().await.map_err(Error::internal)?;
            let Some(job) = self.claim(narrow).await? else { return Ok(()) };
            self.attempt(job).await?;
        }
    }
}
