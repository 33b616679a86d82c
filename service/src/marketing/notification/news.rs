//! Finding what is news, and telling it once: to operators as a notification, and to programs as an event.

use chrono::{DateTime, TimeDelta, Utc};
use perkline_domain::{
    evaluator::Usage,
    event::EventType,
    id::{CodeId, OrganizationId, PromotionId},
    notification::News,
    promotion::{Budget, Terms},
};
use serde_json::{Value, json};
use uuid::Uuid;

use crate::{
    Result,
    access::organization::Organization,
    accounting::{counter::Reading, journal::Posted, ledger::count_of},
    marketing::code,
    platform::{
        db::{Connection, Json, sql},
        event::Events,
    },
};

const NOTICE: TimeDelta = TimeDelta::hours(48);

pub(super) struct NewsItem {
    /// It names the limit that was reached too, so a refilled pool or a raised budget can be news again.
    pub key: String,
    news: News,
    event: (EventType, Value),
}

/// Of several that find the same news, only the first tells it.
pub(super) async fn tell(
    organization: OrganizationId,
    found: Vec<NewsItem>,
    events: &mut Events,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<()> {
    for NewsItem { key, news, event: (kind, data) } in found {
        let insert =
            sql("insert into notifications (organization_id, news_key, news, created_at) values ($1, $2, $3, $4)
                          on conflict do nothing");
        if insert.bind(organization).bind(key).bind(Json(news).text()?).bind(now).run(connection).await? > 0 {
            events.add(kind, &data)?;
        }
    }
    Ok(())
}

pub(super) async fn is_told(organization: OrganizationId, key: &str, connection: &mut Connection) -> Result<bool> {
    let told = sql("select count(*) from notifications where organization_id = $1 and news_key = $2");
    Ok(told.bind(organization).bind(key).number(connection).await? > 0)
}

/// For orders that have just been written. It reads nothing unless a pool or a budget is running dry.
pub(crate) async fn tell_of(
    organization: OrganizationId,
    posted: &Posted,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<()> {
    let mut found = Vec::new();
    for pool in &posted.low_pools {
        found.extend(exhausted_pools(organization, Some(*pool), now, connection).await?);
    }
    let dry: Vec<PromotionId> = posted.readings.iter().filter_map(Reading::running_dry).collect();
    for promotion in dry {
        found.extend(spent_budgets(organization, Some(promotion), connection).await?);
    }
    let mut events = Events::default();
    tell(organization, found, &mut events, now, connection).await?;
    events.record(organization, now, connection).await
}

pub(super) async fn ending_promotions(
    organization: OrganizationId,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<Vec<NewsItem>> {
    let ending: Vec<(Uuid, String, DateTime<Utc>)> = sql("select id, terms, ends_at from promotions
         where organization_id = $1 and active = true and ends_at > $2 and ends_at <= $3")
    .bind(organization)
    .bind(now)
    .bind(now + NOTICE)
    .all(connection)
    .await?;
    let found = ending.into_iter().map(|(id, terms, ends_at)| {
        Ok(NewsItem {
            key: format!("ending {id} {}", ends_at.timestamp()),
            news: News::PromotionEnding { promotion_id: id.into(), name: Json::<Terms>::parse(&terms)?.name, ends_at },
            event: (EventType::PromotionExpiringSoon, json!({"promotionId": id, "endsAt": ends_at})),
        })
    });
    found.collect()
}

pub(super) async fn spent_budgets(
    organization: OrganizationId,
    only: Option<PromotionId>,
    connection: &mut Connection,
) -> Result<Vec<NewsItem>> {
    let budgeted: Vec<(Uuid, String, i64, i64)> = sql("select id, terms, uses, spent
         from promotion_counters join promotions on id = promotion_id
         where promotion_counters.organization_id = $1 and max_budget is not null and active = true and spent > 0")
    .bind(organization)
    .and("id = ?", only)
    .all(connection)
    .await?;
    let mut found = Vec::new();
    for (id, terms, uses, spent) in budgeted {
        let terms = Json::<Terms>::parse(&terms)?;
        let usage = Usage { uses: count_of(uses), spent: count_of(spent) };
        if let Some(Budget { limit, currency }) = terms.budget().filter(|budget| budget.is_running_dry(usage)) {
            let remaining = currency.money(limit.saturating_sub(usage.spent));
            let data = json!({
                "promotionId": id, "maxBudget": currency.money(limit),
                "totalDiscountGranted": currency.money(usage.spent), "budgetCurrency": currency,
            });
            found.push(NewsItem {
                key: format!("budget {id} {limit}"),
                news: News::BudgetSpent { promotion_id: id.into(), name: terms.name, remaining, currency },
                event: (EventType::PromotionBudgetExhausted, data),
            });
        }
    }
    Ok(found)
}

pub(super) async fn exhausted_pools(
    organization: OrganizationId,
    only: Option<CodeId>,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<Vec<NewsItem>> {
    let used: Vec<(Uuid, i64)> = sql("select id, generated + imported from codes
         where organization_id = $1 and kind = 'dynamic' and active = true and used > 0
           and (ends_at is null or ends_at > $2)")
    .bind(organization)
    .bind(now)
    .and("id = ?", only)
    .all(connection)
    .await?;
    let organization = Organization::load(organization, connection).await?;
    let mut found = Vec::new();
    for (id, size) in used {
        let key = format!("pool {id} {size}");
        // Asked first, because to find that a pool is exhausted is to read all of it.
        if is_told(organization.id, &key, connection).await? {
            continue;
        }
        let pool = code::load(&organization, id.into(), connection).await?.record;
        if code::is_exhausted(&pool, now, connection).await? {
            let event = (EventType::CodeExhausted, json!({"codeId": id, "codeName": pool.terms.name}));
            found.push(NewsItem { key, news: News::PoolExhausted { code_id: pool.id, name: pool.terms.name }, event });
        }
    }
    Ok(found)
}
