//! Tasks that recur. One that fell due while no node was running runs once, as soon as one is.

use chrono::{DateTime, NaiveTime, TimeDelta, Utc};

use crate::{
    Result, Service,
    platform::{
        db::sql,
        job::{Task, enqueue},
    },
};

/// Each runs daily, so many minutes after midnight UTC.
const DAILY: &[(&str, i64, Task)] = &[("expire_offers", 10, Task::ExpireOffers), ("tidy", 3 * 60, Task::Tidy)];

impl Service {
    pub(super) async fn enqueue_scheduled(&self) -> Result<()> {
        let now = self.clock.now();
        let waiting: Vec<(String,)> =
            sql("select name from schedules where due_at > $1").bind(now).all(&mut self.db.read().await?).await?;
        for (name, minutes, task) in DAILY.iter().filter(|(name, ..)| waiting.iter().all(|(waiting,)| waiting != name))
        {
            let mut transaction = self.db.begin().await?;
            // Of the nodes that see it due, only one moves it on.
            let moved = sql("insert into schedules (name, due_at) values ($1, $2)
                             on conflict (name) do update set due_at = $2 where schedules.due_at <= $3")
            .bind(*name)
            .bind(next_daily(now, *minutes))
            .bind(now)
            .run(&mut transaction)
            .await?;
            if moved > 0 {
                enqueue(task.clone(), None, now, &mut transaction).await?;
            }
            transaction.commit().await?;
        }
        Ok(())
    }
}

fn next_daily(now: DateTime<Utc>, minutes: i64) -> DateTime<Utc> {
    let today = now.date_naive().and_time(NaiveTime::MIN).and_utc() + TimeDelta::minutes(minutes);
    if today > now { today } else { today + TimeDelta::days(1) }
}
