//! Replacing a signing secret. The old one goes on signing for a while, so that no call is refused in between.

use chrono::{DateTime, TimeDelta, Utc};
use perkline_domain::{
    access::Permission,
    id::{OrganizationId, WebhookId},
    invalid::Fault,
    json::Patch,
    page::{Page, Paging},
    rotation::{Recipient, RotatedSecret, Rotation, RotationTerms},
};
use sqlx_macros::FromRow;
use uuid::Uuid;

use crate::{
    Actor, Error, Result, Service,
    platform::{
        db::{Connection, Query, sql},
        outbound::{Secrets, new_secret},
    },
};

/// Each adds a signature to every call.
const MOST_OVERLAPPING: i64 = 5;

#[derive(FromRow)]
struct Row {
    old_secret: Option<String>,
    overlap_ends_at: DateTime<Utc>,
    author: String,
    created_at: DateTime<Utc>,
}

impl Row {
    fn read(self, now: DateTime<Utc>) -> Rotation {
        Rotation {
            created_at: self.created_at,
            author: self.author,
            overlap_ends_at: self.overlap_ends_at,
            overlapping: self.old_secret.is_some() && self.overlap_ends_at > now,
        }
    }
}

/// One recipient's secret, which the actor may manage.
#[derive(Clone, Copy)]
struct Managed {
    organization: OrganizationId,
    /// With none, it is the billing endpoint's.
    webhook: Option<WebhookId>,
}

impl Managed {
    fn by(actor: &Actor, recipient: Recipient) -> Result<Self> {
        let (permission, webhook) = match recipient {
            Recipient::Billing => (Permission::WriteSettings, None),
            Recipient::Webhook(id) => (Permission::ManageWebhooks, Some(id)),
        };
        actor.require(permission)?;
        Ok(Self { organization: actor.organization_id, webhook })
    }

    /// Ends a statement on `secret_rotations` with the condition for this recipient's rows.
    fn only(self, query: Query) -> Query {
        let query = query.with("organization_id = ?", self.organization);
        match self.webhook {
            Some(id) => query.with("and webhook_id = ?", id),
            None => query.then("and webhook_id is null"),
        }
    }

    /// Gives the secret, which then nobody else can replace until the transaction ends.
    async fn lock(self, transaction: &mut Connection) -> Result<String> {
        let lock = match self.webhook {
            Some(id) => sql("update webhooks set secret = secret where id = $1 and organization_id = $2
                             returning secret")
            .bind(id),
            None => sql("update organizations set billing_secret = coalesce(billing_secret, $1) where id = $2
                         returning billing_secret")
            .bind(new_secret()),
        };
        let found: Option<(String,)> = lock.bind(self.organization).optional(transaction).await?;
        Ok(found.ok_or(Error::NotFound("webhook"))?.0)
    }

    async fn replace(self, secret: &str, transaction: &mut Connection) -> Result<()> {
        let update = match self.webhook {
            Some(id) => sql("update webhooks set secret = $2 where id = $1").bind(id),
            None => sql("update organizations set billing_secret = $2 where id = $1").bind(self.organization),
        };
        update.bind(secret).run(transaction).await.map(drop)
    }

    /// Makes every overlap end by `end`. One that has ended loses its secret, so that no node's clock can revive it.
    async fn shorten_overlaps(
        self,
        end: DateTime<Utc>,
        now: DateTime<Utc>,
        transaction: &mut Connection,
    ) -> Result<()> {
        let shorten = sql("update secret_rotations set overlap_ends_at = $1 where overlap_ends_at > $1 and").bind(end);
        self.only(shorten).run(transaction).await?;
        self.only(Secrets::clear_ended(now).then("and")).run(transaction).await.map(drop)
    }
}

impl Service {
    /// Makes a new secret. Every earlier one that still signs goes on for the overlap, or until its own end if that is
    /// sooner. So if an answer is lost, asking again leaves the secret that the recipient has in use.
    pub async fn rotate_secret(&self, actor: &Actor, recipient: Recipient, mut patch: Patch) -> Result<RotatedSecret> {
        let managed = Managed::by(actor, recipient)?;
        actor.confirm_patch(&mut patch)?;
        let terms = patch.apply_to(&RotationTerms::default())?;
        if terms.overlap_seconds > RotationTerms::LONGEST_OVERLAP_SECONDS {
            let most = RotationTerms::LONGEST_OVERLAP_SECONDS.into();
            return Err(Error::invalid("overlap_seconds", Fault::TooLarge { most }));
        }

        let mut transaction = self.db_of(actor).begin().await?;
        let old_secret = managed.lock(&mut transaction).await?;
        let now = self.clock.now();
        let end = now + TimeDelta::seconds(terms.overlap_seconds.into());
        managed.shorten_overlaps(end, now, &mut transaction).await?;
        let overlapping = managed.only(sql("select count(*) from secret_rotations where old_secret is not null and"));
        if overlapping.number(&mut transaction).await? >= MOST_OVERLAPPING {
            let detail =
                format!("{MOST_OVERLAPPING} earlier secrets still sign. End the overlap, or rotate with none.");
            return Err(Error::conflict("too_many_secrets", detail));
        }
        let row: Row = sql("insert into secret_rotations
                                (id, organization_id, webhook_id, old_secret, overlap_ends_at, author, created_at)
                            values ($1, $2, $3, $4, $5, $6, $7) returning *")
        .bind(Uuid::now_v7())
        .bind(managed.organization)
        .bind(managed.webhook)
        .bind((end > now).then_some(old_secret))
        .bind(end)
        .bind(&actor.name)
        .bind(now)
        .one(&mut transaction)
        .await?;
        let secret = new_secret();
        managed.replace(&secret, &mut transaction).await?;
        transaction.commit().await?;
        Ok(RotatedSecret { secret, rotation: row.read(now) })
    }

    /// From now on, only the newest secret signs.
    pub async fn end_secret_overlap(&self, actor: &Actor, recipient: Recipient) -> Result<()> {
        let managed = Managed::by(actor, recipient)?;
        let mut transaction = self.db_of(actor).begin().await?;
        managed.lock(&mut transaction).await?;
        let now = self.clock.now();
        managed.shorten_overlaps(now, now, &mut transaction).await?;
        transaction.commit().await
    }

    /// Newest first.
    pub async fn secret_rotations(
        &self,
        actor: &Actor,
        recipient: Recipient,
        paging: Paging,
    ) -> Result<Page<Rotation>> {
        let managed = Managed::by(actor, recipient)?;
        if let Some(id) = managed.webhook {
            self.webhook(actor, id).await?;
        }
        let rotations = managed.only(sql("select * from secret_rotations where"));
        let rows =
            rotations.page("order by created_at desc, id desc", paging, &mut self.db_of(actor).read().await?).await?;
        let now = self.clock.now();
        rows.try_map(|row: Row| Ok(row.read(now)))
    }
}
