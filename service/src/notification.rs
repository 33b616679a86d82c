//! Noticing what operators should know, and telling them once.
//!
//! Nothing is noticed during a checkout, which has enough to do. Each piece of news has a key instead, so any node
//! may look for news at any time.

use std::time::Duration;

use chrono::{DateTime, TimeDelta, Utc};
use perkline_domain::{
    access::Permission,
    evaluator::Usage,
    id::OrganizationId,
    notification::{News, Notification},
    page::{Page, Paging},
    promotion::{Budget, Terms},
};
use uuid::Uuid;

use crate::{
    Actor, Result, Service, code,
    db::{Connection, Json, sql},
    organization::Organization,
    session::SignedIn,
};

const WATCH: Duration = Duration::from_secs(60);
const NOTICE: TimeDelta = TimeDelta::hours(48);

/// A key names the limit that was reached too, so a refilled pool or a raised budget can be news again.
type Found = Vec<(String, News)>;

impl Service {
    /// Newest first.
    pub async fn notifications(&self, actor: &Actor, paging: Paging) -> Result<Page<Notification>> {
        actor.require_all(&[Permission::ReadPromotions, Permission::ReadCodes])?;
        self.look_for_news(actor.organization_id).await?;
        let query = sql("select id, created_at, news from notifications where organization_id = $1");
        let rows =
            query.bind(actor.organization_id).page("order by id desc", paging, &mut self.db.read().await?).await?;
        rows.try_map(|(id, created_at, news): (i64, DateTime<Utc>, String)| {
            Ok(Notification { id, created_at, news: Json::parse(&news)? })
        })
    }

    /// How many notifications an operator has not seen. They are the newest.
    pub async fn unread_notifications(&self, session: &SignedIn) -> Result<u64> {
        let unread = sql("select count(*) from notifications where organization_id = $1
                          and id > (select notified_through from operators where id = $2)");
        let unread = unread.bind(session.organization.id).bind(session.operator.id);
        Ok(unread.number(&mut self.db.read().await?).await?.unsigned_abs())
    }

    pub async fn mark_notifications_read(&self, session: &SignedIn, through: i64) -> Result<()> {
        let mark = sql("update operators set notified_through = $2 where id = $1 and notified_through < $2
                        and exists (select 1 from notifications where id = $2)");
        mark.bind(session.operator.id).bind(through).run(&mut self.db.write().await?).await.map(drop)
    }

    pub(crate) async fn watch_for_news(&self) {
        loop {
            if let Err(error) = self.look_everywhere().await {
                tracing::debug!(%error, "could not look for news");
            }
            tokio::time::sleep(WATCH).await;
        }
    }

    async fn look_everywhere(&self) -> Result<()> {
        let organizations: Vec<(Uuid,)> = sql("select id from organizations").all(&mut self.db.read().await?).await?;
        for (id,) in organizations {
            self.look_for_news(id.into()).await?;
        }
        Ok(())
    }

    /// It writes only when there is something new.
    pub(crate) async fn look_for_news(&self, id: OrganizationId) -> Result<()> {
        let (now, mut connection) = (self.clock.now(), self.db.read().await?);
        let organization = Organization::load(id, &mut connection).await?;
        let mut found = ending_promotions(id, now, &mut connection).await?;
        found.extend(spent_budgets(id, &mut connection).await?);
        found.extend(exhausted_pools(&organization, now, &mut connection).await?);
        let mut fresh = Found::new();
        for (key, news) in found {
            if !is_told(id, &key, &mut connection).await? {
                fresh.push((key, news));
            }
        }
        drop(connection);
        for (key, news) in fresh {
            sql("insert into notifications (organization_id, news_key, news, created_at) values ($1, $2, $3, $4)
                 on conflict do nothing")
            .bind(id)
            .bind(key)
            .bind(Json(news).text()?)
            .bind(now)
            .run(&mut self.db.write().await?)
            .await?;
        }
        Ok(())
    }
}

async fn is_told(organization: OrganizationId, key: &str, connection: &mut Connection) -> Result<bool> {
    let told = sql("select count(*) from notifications where organization_id = $1 and news_key = $2");
    Ok(told.bind(organization).bind(key).number(connection).await? > 0)
}

async fn ending_promotions(
    organization: OrganizationId,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<Found> {
    let ending: Vec<(Uuid, String, DateTime<Utc>)> =
        sql("select id, terms, ends_at from promotions where organization_id = $1 and active = true and ends_at > $2 and ends_at <= $3")
            .bind(organization)
            .bind(now)
            .bind(now + NOTICE)
            .all(connection)
            .await?;
    let news = ending.into_iter().map(|(id, terms, ends_at)| {
        let news = News::PromotionEnding { promotion_id: id.into(), name: Json::<Terms>::parse(&terms)?.name, ends_at };
        Ok((format!("ending {id} {}", ends_at.timestamp()), news))
    });
    news.collect()
}

async fn spent_budgets(organization: OrganizationId, connection: &mut Connection) -> Result<Found> {
    let budgeted: Vec<(Uuid, String, i64, i64)> = sql("select id, terms, uses, spent
         from promotion_counters join promotions on id = promotion_id
         where promotion_counters.organization_id = $1 and max_budget is not null and active = true and spent > 0")
    .bind(organization)
    .all(connection)
    .await?;
    let mut found = Found::new();
    for (id, terms, uses, spent) in budgeted {
        let (terms, usage) =
            (Json::<Terms>::parse(&terms)?, Usage { uses: uses.unsigned_abs(), spent: spent.unsigned_abs() });
        if let Some(Budget { limit, currency }) = terms.budget().filter(|budget| budget.is_running_dry(usage)) {
            let remaining = currency.money(limit.saturating_sub(usage.spent));
            found.push((
                format!("budget {id} {limit}"),
                News::BudgetSpent { promotion_id: id.into(), name: terms.name, remaining, currency },
            ));
        }
    }
    Ok(found)
}

async fn exhausted_pools(
    organization: &Organization,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<Found> {
    let used: Vec<(Uuid, i64)> = sql("select id, generated + imported from codes
         where organization_id = $1 and kind = 'dynamic' and active = true and used > 0 and (ends_at is null or ends_at > $2)")
    .bind(organization.id)
    .bind(now)
    .all(connection)
    .await?;
    let mut found = Found::new();
    for (id, size) in used {
        let key = format!("pool {id} {size}");
        // Asked first, because to find that a pool is exhausted is to read all of it.
        if is_told(organization.id, &key, connection).await? {
            continue;
        }
        let pool = code::load(organization, id.into(), connection).await?.record;
        if code::is_exhausted(&pool, now, connection).await? {
            found.push((key, News::PoolExhausted { code_id: pool.id, name: pool.terms.name }));
        }
    }
    Ok(found)
}
