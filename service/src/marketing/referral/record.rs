//! Recording a referral with the friend's first order, and taking it back with that order.

use chrono::{DateTime, TimeDelta, Utc};
use perkline_domain::{
    code::CodeString,
    customer::{Customer, mailbox},
    event::EventType,
    id::{OrganizationId, PromotionId},
    invalid::Fault,
    promotion::Audience,
    referral::{Programme, ReferralRefusal, same_person},
};
use serde_json::{Value, json};
use sqlx_macros::FromRow;
use uuid::Uuid;

use crate::{
    Error, Result,
    access::organization::{Edit, Organization},
    accounting::ledger::Shopper,
    marketing::{customer, promotion},
    platform::{
        db::{Connection, Written, sql},
        event::{self, Events},
        job::{self, Task},
    },
};

/// A referral that would count, if the friend's order is made.
#[derive(Debug, Clone)]
pub(crate) struct PendingReferral {
    referrer_id: String,
    /// With what the shop has told us of them, besides what their cart says.
    friend: Customer,
    pub friend_promotion: Option<PromotionId>,
}

/// `earlier_orders` is what the cart says of orders that Perkline may not have seen.
pub(crate) async fn introduce(
    organization: &Organization,
    code: &CodeString,
    shopper: &Shopper,
    earlier_orders: u32,
    connection: &mut Connection,
) -> Result<Result<PendingReferral, ReferralRefusal>> {
    let customers = || customer::customers_of(organization.id);
    let referrer: Option<customer::Row> = match code.check() {
        Ok(()) => customers().with("and referral_code = ?", code).optional(connection).await?,
        Err(_) => None,
    };
    let Some(referrer) = referrer else { return Ok(Err(ReferralRefusal::NotFound)) };
    let Customer { id, email } = shopper.customer.clone();
    let on_file: Option<customer::Row> = match &id {
        Some(id) => customers().with("and id = ?", id).optional(connection).await?,
        None => {
            customers().with("and email_confirmed = true and email = ?", email.clone()).optional(connection).await?
        }
    };
    let on_file = on_file.map(|row| Customer { id: Some(row.id), email: Some(row.email) }).unwrap_or_default();
    let friend = Customer { id: id.or(on_file.id.clone()), email: email.or(on_file.email.clone()) };
    let itself = Customer { id: Some(referrer.id.clone()), email: Some(referrer.email) };

    let referred =
        sql("select count(*) from referrals where organization_id = $1 and (friend_id = $2 or friend_mailbox = $3)");
    let referred = referred.bind(organization.id).bind(friend.id.clone()).bind(friend.email.as_deref().map(mailbox));
    let refusal = if !friend.is_known() {
        ReferralRefusal::CustomerRequired
    } else if same_person(&friend, &itself) || same_person(&on_file, &itself) {
        ReferralRefusal::SelfReferral
    } else if referred.number(connection).await? > 0 {
        ReferralRefusal::AlreadyReferred
    } else if earlier_orders > 0 || Shopper::new(organization.id, friend.clone()).orders(connection).await? > 0 {
        ReferralRefusal::NotNewCustomer
    } else {
        let friend_promotion = organization.settings.referral_programme.friend_promotion_id;
        return Ok(Ok(PendingReferral { referrer_id: referrer.id, friend, friend_promotion }));
    };
    Ok(Err(refusal))
}

impl PendingReferral {
    /// Takes the friend's one place and gives them their reward, unless another order has just taken it.
    pub async fn open(
        &self,
        organization: OrganizationId,
        order_id: &str,
        now: DateTime<Utc>,
        connection: &mut Connection,
    ) -> Result<Written> {
        let id = Uuid::now_v7();
        let friend = &self.friend;
        let opened = sql("insert into referrals (id, organization_id, referrer_id, friend_id, friend_email,
                              friend_mailbox, order_id, confirmed, created_at)
                          values ($1, $2, $3, $4, $5, $6, $7, false, $8) on conflict do nothing")
        .bind(id)
        .bind(organization)
        .bind(&self.referrer_id)
        .bind(friend.id.clone())
        .bind(friend.email.clone())
        .bind(friend.email.as_deref().map(mailbox))
        .bind(order_id)
        .bind(now)
        .run(connection)
        .await?;
        if let Some(promotion) = self.friend_promotion.filter(|_| opened > 0) {
            reward(organization, id, Party::Friend, promotion, friend, now, connection).await?;
        }
        Ok(Written::from_count(opened))
    }
}

/// Whom a reward is for.
#[derive(PartialEq, Eq)]
enum Party {
    Friend,
    Referrer,
}

async fn reward(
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
    let Row { id, referrer_id: referrer, .. } = referral;
    let programme = &organization.settings.referral_programme;
    if let Some(promotion) = programme.referrer_promotion_id {
        // With the referrer locked, every reward that they have earned can be counted.
        customer::lock(organization.id, &referrer, connection).await?;
        let earned =
            sql("select count(*) from rewards where organization_id = $1 and customer_id = $2 and for_referrer = true
                          and (withdrawn = false or used_by is not null)");
        let earned = earned.bind(organization.id).bind(&referrer).number(connection).await?;
        if programme.max_rewards_per_referrer.is_none_or(|most| earned < most.into()) {
            let available_at = now + TimeDelta::days(programme.waiting_days.unwrap_or_default().into());
            let data = json!({
                "referralId": id, "customerId": referrer, "promotionId": promotion, "availableAt": available_at,
            });
            events.add(EventType::RewardEarned, &data)?;
            let referrer = Customer { id: Some(referrer), email: None };
            reward(organization.id, id, Party::Referrer, promotion, &referrer, available_at, connection).await?;
        }
    }
    job::enqueue(Task::MailReferrer { referral_id: id.into() }, Some(organization.id), now, connection).await.map(drop)
}

/// For a reverted order or an abandoned trial. A referral that never went through is forgotten, so that the friend
/// can try again. One that did is withdrawn, with any of its rewards that are still unused.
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

/// A reward that has been newly chosen must be a targeted promotion, or everyone would have it already.
pub(crate) async fn check_programme(edit: &mut Edit, programme: &Programme) -> Result<()> {
    let before = edit.organization.settings.referral_programme.clone();
    for (field, old, new) in [
        ("referral_programme.friend_promotion_id", before.friend_promotion_id, programme.friend_promotion_id),
        ("referral_programme.referrer_promotion_id", before.referrer_promotion_id, programme.referrer_promotion_id),
    ] {
        let Some(id) = new.filter(|_| new != old) else { continue };
        match promotion::load(&edit.organization, id, edit.now, &mut edit.transaction).await {
            Ok(record) if record.terms.audience == Audience::Targeted && record.archived_at.is_none() => {}
            Ok(_) | Err(Error::NotFound(_)) => return Err(Error::invalid(field, Fault::NotTargeted)),
            Err(error) => return Err(error),
        }
    }
    Ok(())
}
