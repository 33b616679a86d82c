//! Whether a referral counts, and recording it with the friend's first order.

use chrono::{DateTime, Utc};
use perkline_domain::{
    code::CodeString,
    customer::Customer,
    id::{OrganizationId, PromotionId},
    referral::ReferralRefusal,
};
use uuid::Uuid;

use super::reward::{self, Party};
use crate::{
    Result,
    access::organization::Organization,
    accounting::{ledger::Shopper, person::Table},
    marketing::customer,
    platform::db::{Connection, sql},
};

/// A referral that would count, if the friend's order is made.
#[derive(Debug, Clone)]
pub(crate) struct PendingReferral {
    code: CodeString,
    referrer_id: String,
    /// With what the shop has told us of them, besides what their cart says.
    friend: Customer,
    pub friend_promotion: Option<PromotionId>,
}

/// `earlier_orders` is what the cart says of orders that Perkline may not have seen.
pub(crate) async fn introduce(
    organization: &Organization,
    code: &CodeString,
    shopper: &mut Shopper,
    earlier_orders: u32,
    connection: &mut Connection,
) -> Result<Result<PendingReferral, ReferralRefusal>> {
    let Some(referrer) = customer::by_referral_code(organization.id, code, connection).await? else {
        return Ok(Err(ReferralRefusal::NotFound));
    };
    if let Some(refusal) = objection(&referrer, shopper, connection).await? {
        return Ok(Err(refusal));
    } else if earlier_orders > 0 {
        return Ok(Err(ReferralRefusal::NotNewCustomer));
    }
    Ok(Ok(PendingReferral {
        code: code.clone(),
        referrer_id: referrer.id,
        friend: shopper.person(connection).await?.known_as.clone(),
        friend_promotion: organization.settings.referral_programme.friend_promotion_id,
    }))
}

async fn objection(
    referrer: &customer::Row,
    shopper: &mut Shopper,
    connection: &mut Connection,
) -> Result<Option<ReferralRefusal>> {
    if !shopper.customer.is_known() {
        return Ok(Some(ReferralRefusal::CustomerRequired));
    }
    let mut folded = shopper.with_aliases_folded();
    let friend = folded.person(connection).await?;
    if friend.answers_to(&referrer.id) || friend.answers_to(&referrer.email) {
        return Ok(Some(ReferralRefusal::SelfReferral));
    }
    // A referral is spent unless its order was reverted and the friend kept nothing by it.
    let spent = friend.select(sql("select count(*) from referrals where id in ("), "id", Table::FRIENDS).then(
        ") and (not exists (select 1 from ledger_orders as first where first.organization_id = referrals.organization_id
                  and first.order_id = referrals.order_id and first.reverted_at is not null)
             or exists (select 1 from rewards
                  where referral_id = referrals.id and for_referrer = false and used_by is not null))",
    );
    if spent.number(connection).await? > 0 {
        return Ok(Some(ReferralRefusal::AlreadyReferred));
    }
    Ok(shopper.has_ordered(connection).await?.then_some(ReferralRefusal::NotNewCustomer))
}

impl PendingReferral {
    /// To be asked with the people lock, before the friend's order is written.
    pub async fn still_counts(&self, shopper: &mut Shopper, connection: &mut Connection) -> Result<bool> {
        match customer::by_referral_code(shopper.organization, &self.code, connection).await? {
            Some(referrer) => Ok(objection(&referrer, shopper, connection).await?.is_none()),
            None => Ok(false),
        }
    }

    /// Takes the friend's one place, and gives them their reward.
    pub async fn open(
        &self,
        organization: OrganizationId,
        order_id: &str,
        now: DateTime<Utc>,
        connection: &mut Connection,
    ) -> Result<()> {
        let id = Uuid::now_v7();
        sql("insert into referrals (id, organization_id, referrer_id, friend_id, friend_email, order_id, confirmed,
                 created_at)
             values ($1, $2, $3, $4, $5, $6, false, $7)")
        .bind(id)
        .bind(organization)
        .bind(&self.referrer_id)
        .bind(self.friend.id.clone())
        .bind(self.friend.email.clone())
        .bind(order_id)
        .bind(now)
        .run(connection)
        .await?;
        if let Some(promotion) = self.friend_promotion {
            reward::give(organization, id, Party::Friend, promotion, &self.friend, now, connection).await?;
        }
        Ok(())
    }
}
