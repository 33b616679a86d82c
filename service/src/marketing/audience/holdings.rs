//! What is waiting for a customer: the promotions that are assigned to them, and their unused rewards.

use std::collections::BTreeSet;

use chrono::{DateTime, Utc};
use perkline_domain::id::{OrganizationId, PromotionId};
use sqlx_macros::FromRow;
use uuid::Uuid;

use crate::{
    Result,
    accounting::{
        ledger::Shopper,
        person::{Owner, Person, Table, select_theirs},
    },
    platform::db::{Connection, Query, Rows, sql},
};

#[derive(Default)]
pub(crate) struct Holdings {
    assigned: Vec<PromotionId>,
    /// Oldest first.
    rewards: Vec<Reward>,
}

#[derive(Clone, Copy, FromRow)]
struct Reward {
    id: Uuid,
    promotion_id: Uuid,
    available_at: DateTime<Utc>,
}

#[derive(FromRow)]
struct RewardRow {
    #[sqlx(flatten)]
    owner: Owner,
    #[sqlx(flatten)]
    reward: Reward,
}

/// A customer's right to a targeted promotion.
pub(crate) struct Claim {
    reward: Option<Uuid>,
}

impl Claim {
    /// It needs the people lock.
    pub async fn take(self, order_id: &str, connection: &mut Connection) -> Result<()> {
        let Some(reward) = self.reward else { return Ok(()) };
        sql("update rewards set used_by = $2 where id = $1").bind(reward).bind(order_id).run(connection).await.map(drop)
    }
}

impl Holdings {
    pub async fn of(shopper: &mut Shopper, connection: &mut Connection) -> Result<Self> {
        let organization = shopper.organization;
        let person = shopper.person(connection).await?;
        Ok(Self::of_all(organization, vec![person], connection).await?.pop().unwrap_or_default())
    }

    /// One for each person, in their order.
    pub async fn of_all(
        organization: OrganizationId,
        people: Vec<&Person>,
        connection: &mut Connection,
    ) -> Result<Vec<Self>> {
        let proven: Vec<Person> = people.into_iter().map(Person::proven).collect();
        let people: Vec<&Person> = proven.iter().collect();
        let assignments = assignments(organization, &people, connection).await?;
        let rewards = unused_rewards(organization, &people, connection).await?;
        let holdings = people.into_iter().map(|person| {
            let assigned = assignments.iter().filter(|(customer, _)| person.ids().contains(customer));
            Self {
                assigned: assigned.map(|(_, promotion)| (*promotion).into()).collect(),
                rewards: rewards.iter().filter(|row| person.is(&row.owner)).map(|row| row.reward).collect(),
            }
        });
        Ok(holdings.collect())
    }

    fn available(&self, now: DateTime<Utc>) -> impl Iterator<Item = &Reward> {
        self.rewards.iter().filter(move |reward| reward.available_at <= now)
    }

    /// The promotions of the rewards that they can use now.
    pub fn rewards(&self, now: DateTime<Utc>) -> Vec<PromotionId> {
        let promotions: BTreeSet<PromotionId> = self.available(now).map(|reward| reward.promotion_id.into()).collect();
        Vec::from_iter(promotions)
    }

    /// Those assigned to them, and their rewards.
    pub fn promotions(&self, now: DateTime<Utc>) -> Vec<PromotionId> {
        self.assigned.iter().copied().chain(self.rewards(now)).collect()
    }

    /// If it is theirs as a reward, that is what is used, even if it is assigned to them too: a reward that was left
    /// would reach every renewal.
    pub fn claim(&self, promotion: PromotionId, now: DateTime<Utc>) -> Option<Claim> {
        let reward = self.available(now).find(|reward| reward.promotion_id == promotion.0).map(|reward| reward.id);
        (reward.is_some() || self.assigned.contains(&promotion)).then_some(Claim { reward })
    }
}

async fn assignments(
    organization: OrganizationId,
    people: &[&Person],
    connection: &mut Connection,
) -> Result<Vec<(String, Uuid)>> {
    let ids: BTreeSet<&String> = people.iter().flat_map(|person| person.ids()).collect();
    if ids.is_empty() {
        return Ok(Vec::new());
    }
    let theirs = |query: Query| query.then("assignments where organization_id = $1 and customer_id = wanted");
    let query = sql("").bind(organization);
    query.select_each(Rows::wanted(ids), &["customer_id, promotion_id"], theirs, connection)?.all(connection).await
}

async fn unused_rewards(
    organization: OrganizationId,
    people: &[&Person],
    connection: &mut Connection,
) -> Result<Vec<RewardRow>> {
    let columns = "id, promotion_id, available_at, used_by, withdrawn";
    let query = sql("select * from (").bind(organization);
    let Some(theirs) = select_theirs(query, people, columns, Table::REWARDS, connection)? else {
        return Ok(Vec::new());
    };
    let unused = theirs.then(") as theirs where used_by is null and withdrawn = false");
    let mut rewards: Vec<RewardRow> = unused.all(connection).await?;
    rewards.sort_by_key(|row| row.reward.id);
    Ok(rewards)
}
