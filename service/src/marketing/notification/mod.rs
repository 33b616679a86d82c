//! Noticing what operators should know, and telling them once.
//!
//! An order tells of the budget or the pool that it finishes. The clock and edits make news too, so each piece has a
//! key, and any node may look for it at any time.

mod news;

use std::time::Duration;

use chrono::{DateTime, Utc};
pub(crate) use news::tell_of;
use perkline_domain::{
    access::Permission,
    id::OrganizationId,
    notification::Notification,
    page::{Page, Paging},
};

use crate::{
    Actor, Result, Service,
    access::session::SignedIn,
    platform::{
        db::{Json, sql},
        event::Events,
    },
};

const WATCH: Duration = Duration::from_secs(60);

impl Service {
    /// Newest first.
    pub async fn notifications(&self, actor: &Actor, paging: Paging) -> Result<Page<Notification>> {
        actor.require_all(&[Permission::ReadPromotions, Permission::ReadCodes])?;
        self.look_for_news(actor.organization_id).await?;
        let query = sql("select id, created_at, news from notifications where organization_id = $1");
        let rows = query
            .bind(actor.organization_id)
            .page("order by id desc", paging, &mut self.db_of(actor).read().await?)
            .await?;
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
        for id in self.organization_ids().await? {
            self.look_for_news(id).await?;
            // So that an organization's first reader does not have a whole day's events to number.
            self.latest_cursor(id).await?;
        }
        Ok(())
    }

    /// It writes only when there is something new.
    pub(crate) async fn look_for_news(&self, id: OrganizationId) -> Result<()> {
        let now = self.clock.now();
        let mut connection = self.db.of(id).read().await?;
        let mut found = news::ending_promotions(id, now, &mut connection).await?;
        found.extend(news::spent_budgets(id, None, &mut connection).await?);
        found.extend(news::exhausted_pools(id, None, now, &mut connection).await?);
        let mut fresh = Vec::new();
        for one in found {
            if !news::is_told(id, &one.key, &mut connection).await? {
                fresh.push(one);
            }
        }
        drop(connection);
        // A transaction each, so that none holds one key while it waits for an order that has another.
        for one in fresh {
            let mut transaction = self.db.of(id).begin().await?;
            let mut events = Events::default();
            news::tell(id, vec![one], &mut events, now, &mut transaction).await?;
            events.record(id, now, &mut transaction).await?;
            transaction.commit().await?;
        }
        Ok(())
    }
}
