//! Giving a referral's rewards, and taking them back with the friend's order. All of it needs the people lock.

use chrono::{DateTime, TimeDelta, Utc};
use perkline_domain::{
    customer::Customer,
    event::EventType,
    id::{OrganizationId, PromotionId},
};
use serde_json::{Value, json};
use sqlx_macros::FromRow;
use uuid::Uuid;

use crate::{
    Result,
    access::organization::Organization,
    accounting::person::{Address, Aliases, Person, Table},
    platform::{
        db::{Connection, sql},
        event::{self, Events},
        job::{self, Task},
    },
};

/// Whom a reward is for.
#[derive(PartialEq, Eq)]
pub(super) enum Party {
    Friend,
    Referrer,
}

pub(super) async fn give(
    organization: OrganizationId,
    referral: Uuid,
    party: Party,
    promotion: PromotionId,
    customer: &Customer,
    available_at: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<()> {
    sql("insert into rewards (id, organization_id, referral_id, for_referrer, promotion_id, customer_id,
             customer_email, available_at)
         values ($1, $2, $3, $4, $5, $6, $7, $8)")
    .bind(Uuid::now_v7())
    .bind(organization)
    .bind(referral)
    .bind(party == Party::Referrer)
    .bind(promotion)
    .bind(customer.id.clone())
    .bind(customer.email.clone().filter(|_| customer.id.is_none()))
    .bind(available_at)
    .run(connection)
    .await
    .map(drop)
}

#[derive(FromRow)]
struct Row {
    id: Uuid,
    referrer_id: String,
    friend_id: Option<String>,
    friend_email: Option<String>,
    order_id: String,
}

impl Row {
    fn event_data(&self) -> Value {
        json!({
            "referralId": self.id, "referrerId": self.referrer_id, "refereeId": self.friend_id,
            "refereeEmail": self.friend_email, "orderId": self.order_id,
        })
    }
}

/// Once the friend's order has gone through: rewards the referrer, and tells them.
pub(crate) async fn confirm(
    organization: &Organization,
    order_id: &str,
    events: &mut Events,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<()> {
    let confirm = sql("update referrals set confirmed = true
                       where organization_id = $1 and order_id = $2 and confirmed = false returning *");
    let Some(referral) = confirm.bind(organization.id).bind(order_id).optional::<Row>(connection).await? else {
        return Ok(());
    };
    events.add(EventType::ReferralCreated, &referral.event_data())?;
    let id = referral.id;
    let referrer = &referral.referrer_id;
    if let Some(earlier) = earlier_reward(organization.id, &referral, connection).await? {
        // One that was spent before the friend's first try was reverted is this referral's, if it is this referrer's.
        let keep = sql("update rewards set referral_id = $2, withdrawn = false
                        where id = $1 and customer_id = $3 and withdrawn = true");
        return keep.bind(earlier).bind(id).bind(referrer).run(connection).await.map(drop);
    }
    let programme = &organization.settings.referral_programme;
    if let Some(promotion) = programme.referrer_promotion_id
        && is_under_cap(organization, referrer, connection).await?
    {
        let available_at = now + TimeDelta::days(programme.waiting_days.unwrap_or_default().into());
        let data = json!({
            "referralId": id, "customerId": referrer, "promotionId": promotion, "availableAt": available_at,
        });
        events.add(EventType::RewardEarned, &data)?;
        let referrer = Customer { id: Some(referrer.clone()), email: None };
        give(organization.id, id, Party::Referrer, promotion, &referrer, available_at, connection).await?;
    }
    job::enqueue(Task::MailReferrer { referral_id: id.into() }, Some(organization.id), now, connection).await.map(drop)
}

/// A mailbox earns one reward in all, for whichever referrer, and whether or not its address was confirmed.
async fn earlier_reward(
    organization: OrganizationId,
    referral: &Row,
    connection: &mut Connection,
) -> Result<Option<Uuid>> {
    let named = Customer::new(&referral.friend_id, &referral.friend_email);
    let friend = Person::resolve(organization, &named, Address::Unconfirmed, Aliases::Folded, connection).await?;
    let earned = sql("select id from rewards
                      where for_referrer = true and (withdrawn = false or used_by is not null) and referral_id in (");
    let earned: Option<(Uuid,)> = friend.select(earned, "id", Table::FRIENDS).then(")").optional(connection).await?;
    Ok(earned.map(|(id,)| id))
}

async fn is_under_cap(organization: &Organization, referrer: &str, connection: &mut Connection) -> Result<bool> {
    let Some(most) = organization.settings.referral_programme.max_rewards_per_referrer else { return Ok(true) };
    let named = Customer { id: Some(referrer.into()), email: None };
    let aliases = Aliases::of(&organization.settings);
    let person = Person::resolve(organization.id, &named, Address::Confirmed, aliases, connection).await?;
    let earned = sql("select count(*) from rewards where organization_id = $1 and for_referrer = true
                        and (withdrawn = false or used_by is not null) and");
    Ok(person.has_id_in(earned.bind(organization.id), "customer_id").number(connection).await? < most.into())
}

/// For an order of which nothing was kept. A referral that never went through is forgotten. One that did is
/// withdrawn, with any of its rewards that are still unused.
pub(crate) async fn undo(
    organization: OrganizationId,
    order_id: &str,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<()> {
    let of_order = |statement| sql(statement).bind(organization).bind(order_id);
    of_order("delete from referrals where organization_id = $1 and order_id = $2 and confirmed = false")
        .run(connection)
        .await?;
    let withdraw = of_order(
        "update referrals set withdrawn_at = $3
         where organization_id = $1 and order_id = $2 and withdrawn_at is null returning *",
    );
    if let Some(referral) = withdraw.bind(now).optional::<Row>(connection).await? {
        sql("update rewards set withdrawn = true where referral_id = $1").bind(referral.id).run(connection).await?;
        event::record(organization, EventType::ReferralWithdrawn, &referral.event_data(), now, connection).await?;
    }
    Ok(())
}

/// For a trial that is resumed. The referrer gets their reward back unless they have reached the cap in between.
pub(crate) async fn restore(
    organization: &Organization,
    order_id: &str,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<()> {
    let restore = sql("update referrals set withdrawn_at = null
                       where organization_id = $1 and order_id = $2 and withdrawn_at is not null returning *");
    let Some(referral) = restore.bind(organization.id).bind(order_id).optional::<Row>(connection).await? else {
        return Ok(());
    };
    if !is_under_cap(organization, &referral.referrer_id, connection).await? {
        let unused = sql("delete from rewards where referral_id = $1 and for_referrer = true and used_by is null");
        unused.bind(referral.id).run(connection).await?;
    }
    sql("update rewards set withdrawn = false where referral_id = $1").bind(referral.id).run(connection).await?;
    event::record(organization.id, EventType::ReferralCreated, &referral.event_data(), now, connection).await
}
