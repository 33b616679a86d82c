//! Referrals, as operators and referrers read them.

mod introduction;
mod programme;
mod reward;

use chrono::{DateTime, Utc};
pub(crate) use introduction::{PendingReferral, introduce};
use perkline_domain::{
    access::Permission,
    id::OrganizationId,
    page::{CursorPage, CursorPaging, Page, Paging},
    referral::{OwnReferral, Referral, ReferralFilter, Referrer, RewardState},
};
pub(crate) use programme::check_programme;
pub(crate) use reward::{confirm, restore, undo};
use sqlx_macros::FromRow;
use uuid::Uuid;

use crate::{
    Actor, Result, Service,
    accounting::ledger::count_of,
    platform::db::{KeyKind, List, Query, SortKey, kept_total, sql},
};

const BY_RANK: &[SortKey] = &[
    SortKey::falling("total", KeyKind::Integer),
    SortKey::rising("reached_at", KeyKind::Time),
    SortKey::rising("referrer_id", KeyKind::Text),
];

#[derive(FromRow)]
struct Row {
    id: Uuid,
    referrer_id: String,
    friend_id: Option<String>,
    friend_email: Option<String>,
    friend_name: Option<String>,
    order_id: String,
    created_at: DateTime<Utc>,
    withdrawn_at: Option<DateTime<Utc>>,
    available_at: Option<DateTime<Utc>>,
    used_by: Option<String>,
}

impl Row {
    fn read(self, now: DateTime<Utc>) -> Referral {
        let Self { id, referrer_id, order_id, created_at, withdrawn_at, available_at, .. } = self;
        let reward = available_at.map(|available_at| match (&self.used_by, withdrawn_at) {
            (Some(_), _) => RewardState::Used,
            (None, Some(_)) => RewardState::Withdrawn,
            (None, None) if available_at > now => RewardState::Waiting,
            (None, None) => RewardState::Available,
        });
        // A customer with no name goes by their address, which is not the referrer's to know.
        let friend = self
            .friend_name
            .and_then(|name| name.split_whitespace().next().map(String::from))
            .filter(|name| !name.contains('@'));
        let own =
            OwnReferral { id: id.into(), friend, created_at, withdrawn_at, reward, reward_available_at: available_at };
        Referral { referrer_id, referee_id: self.friend_id, referee_email: self.friend_email, order_id, own }
    }
}

fn referrals_of(organization: OrganizationId) -> Query {
    sql("select referrals.*, friend.name as friend_name, available_at, used_by from referrals
         left join customers as friend on friend.organization_id = $1 and friend.id = friend_id
         left join rewards on referral_id = referrals.id and for_referrer = true
         where referrals.organization_id = $1 and confirmed = true")
    .bind(organization)
}

impl Service {
    /// Newest first.
    pub async fn referrals(&self, actor: &Actor, filter: &ReferralFilter, paging: Paging) -> Result<Page<Referral>> {
        self.browse_referrals(actor, filter, &paging.into()).await.map(Into::into)
    }

    /// The same, with cursors.
    pub async fn browse_referrals(
        &self,
        actor: &Actor,
        filter: &ReferralFilter,
        paging: &CursorPaging,
    ) -> Result<CursorPage<Referral>> {
        actor.require(Permission::ReadReferrals)?;
        let organization = actor.organization_id;
        let mut connection = self.db_of(actor).read().await?;
        let total = match &filter.referrer_id {
            Some(referrer) => {
                let theirs =
                    sql("select 1 from referrals where organization_id = $1 and referrer_id = $2 and confirmed = true");
                theirs.bind(organization).bind(referrer).count(&mut connection).await?
            }
            None => kept_total(organization.0, "referrals", None, &mut connection).await?,
        };
        let rows = referrals_of(organization).and("referrer_id = ?", filter.referrer_id.as_ref());
        let list = List { name: "referrals", owner: organization.0, rows, order: SortKey::NEWEST_FIRST };
        list.page::<Row>(total, paging, &mut connection).await?.try_map(|row| Ok(row.read(self.clock.now())))
    }

    /// Most referrals first, and of two with as many, whoever got there first.
    pub async fn leaderboard(&self, actor: &Actor, paging: Paging) -> Result<Page<Referrer>> {
        self.browse_leaderboard(actor, &paging.into()).await.map(Into::into)
    }

    /// The same, with cursors.
    pub async fn browse_leaderboard(&self, actor: &Actor, paging: &CursorPaging) -> Result<CursorPage<Referrer>> {
        actor.require(Permission::ReadReferrals)?;
        let owner = actor.organization_id.0;
        let mut connection = self.db_of(actor).read().await?;
        let total = kept_total(owner, "referrers", None, &mut connection).await?;
        let rows = sql("select referrer_id, name, total, reached_at from referrers
                        left join customers on customers.organization_id = $1 and customers.id = referrer_id
                        where referrers.organization_id = $1");
        let list = List { name: "leaderboard", owner, rows: rows.bind(owner), order: BY_RANK };
        list.page(total, paging, &mut connection).await?.try_map(|(customer_id, name, total): (String, String, i64)| {
            Ok(Referrer { customer_id, name, referrals: count_of(total) })
        })
    }
}
