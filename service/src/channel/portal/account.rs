//! A customer's own subscriptions, charges, offers and referrals.

use perkline_domain::{
    audience::CustomerOffer,
    id::{PlanOrderId, SubscriptionId},
    page::{CursorPage, CursorPaging, Page, Paging},
    referral::{OwnReferral, ReferralFilter},
    subscription::{Charge, Deal, PlanOrder, SaleFilter, Subscription},
};

use super::{Member, every_page};
use crate::{Actor, Error, Result, Service, selling::subscription::SamePlan};

pub struct Account {
    pub subscriptions: Vec<Subscription>,
    /// Newest first.
    pub charges: Vec<Charge>,
    pub offers: Vec<CustomerOffer>,
    pub referrals: Vec<OwnReferral>,
}

impl Service {
    pub async fn account(&self, member: &Member) -> Result<Account> {
        let actor = member.organization.system_actor();
        let id = &member.customer.id;
        let theirs = SaleFilter::of_customer(id);
        Ok(Account {
            subscriptions: self.own_subscriptions(member).await?,
            charges: every_page(|paging| self.charges(&actor, &theirs, paging)).await?,
            offers: self.customer_offers(&actor, id).await?,
            referrals: every_page(|paging| self.own_referrals(member, paging)).await?,
        })
    }

    /// Newest first.
    pub async fn own_subscriptions(&self, member: &Member) -> Result<Vec<Subscription>> {
        let actor = member.organization.system_actor();
        let theirs = SaleFilter::of_customer(&member.customer.id);
        every_page(|paging| self.subscriptions(&actor, &theirs, paging)).await
    }

    /// Newest first.
    pub async fn own_referrals(&self, member: &Member, paging: Paging) -> Result<Page<OwnReferral>> {
        self.browse_own_referrals(member, &paging.into()).await.map(Into::into)
    }

    /// The same, with cursors.
    pub async fn browse_own_referrals(
        &self,
        member: &Member,
        paging: &CursorPaging,
    ) -> Result<CursorPage<OwnReferral>> {
        let filter = ReferralFilter { referrer_id: Some(member.customer.id.clone()) };
        self.browse_referrals(&member.organization.system_actor(), &filter, paging)
            .await?
            .try_map(|referral| Ok(referral.own))
    }

    pub async fn own_order(&self, member: &Member, id: PlanOrderId) -> Result<PlanOrder> {
        Some(self.plan_order(&member.organization.system_actor(), id).await?)
            .filter(|order| order.customer_id == member.customer.id)
            .ok_or(Error::NotFound("order"))
    }

    pub async fn change_own_plan(&self, member: &Member, id: SubscriptionId, offering: &str) -> Result<Subscription> {
        self.change_plan_if(&self.acting_on(member, id).await?, id, offering, SamePlan::Refused, &|_| Ok(())).await
    }

    /// The same, unless the plan costs more than it does in `shown`.
    pub async fn change_own_plan_as_shown(
        &self,
        member: &Member,
        id: SubscriptionId,
        shown: &Deal,
    ) -> Result<Subscription> {
        let actor = self.acting_on(member, id).await?;
        let accept = |next: &Deal| {
            if next.base > shown.base || next.interval != shown.interval {
                return Err(Error::conflict("price_changed", "The plan costs more than was shown."));
            }
            Ok(())
        };
        self.change_plan_if(&actor, id, shown.offering.as_str(), SamePlan::Refused, &accept).await
    }

    pub async fn cancel_own_subscription(&self, member: &Member, id: SubscriptionId) -> Result<Subscription> {
        self.cancel_subscription(&self.acting_on(member, id).await?, id).await
    }

    pub async fn resume_own_subscription(&self, member: &Member, id: SubscriptionId) -> Result<Subscription> {
        self.resume(&self.acting_on(member, id).await?, id, SamePlan::Refused).await
    }

    /// Another customer's subscription is not found.
    async fn acting_on(&self, member: &Member, id: SubscriptionId) -> Result<Actor> {
        let actor = member.organization.system_actor();
        let is_theirs = self.subscription(&actor, id).await?.customer_id == member.customer.id;
        if is_theirs { Ok(actor) } else { Err(Error::NotFound("subscription")) }
    }
}
