//! Showing operators the e-mails that could not be sent. Each is a job that has failed at least once.

use chrono::{DateTime, Utc};
use perkline_domain::{
    access::Permission,
    event::EventType,
    id::{JobId, OrganizationId},
    mail::{MailFailure, MailKind, UnsentMail},
    page::{CursorPage, CursorPaging, Page, Paging},
};
use serde_json::json;
use sqlx_macros::FromRow;
use uuid::Uuid;

use crate::{
    Actor, Result, Service,
    marketing::customer,
    platform::{
        db::{Connection, Json, List, Query, SortKey, sql},
        event,
        job::{LEASE, Lane, Task},
    },
};

#[derive(FromRow)]
struct Row {
    id: Uuid,
    organization_id: Uuid,
    task: String,
    state: String,
    attempts: i64,
    run_at: DateTime<Utc>,
    last_error: Option<String>,
    created_at: DateTime<Utc>,
}

impl Row {
    fn kind(&self) -> Result<MailKind> {
        let is_referral = matches!(Json::parse(&self.task)?, Task::MailReferrer { .. });
        Ok(if is_referral { MailKind::Referral } else { MailKind::PasswordLink })
    }

    async fn recipient(&self, connection: &mut Connection) -> Result<Option<String>> {
        let referral = match Json::parse(&self.task)? {
            Task::MailPasswordLink { email, .. } => return Ok(Some(email)),
            Task::MailReferrer { referral_id } => referral_id,
            _ => return Ok(None),
        };
        let referrer = sql("select referrer_id from referrals where id = $1").bind(referral);
        let Some((id,)) = referrer.optional::<(String,)>(connection).await? else { return Ok(None) };
        let referrer = customer::by_id(self.organization_id.into(), &id, connection).await?;
        Ok(referrer.filter(|referrer| !referrer.stands_for_nobody()).map(|referrer| referrer.email))
    }

    async fn read(&self, connection: &mut Connection) -> Result<UnsentMail> {
        let failure = self.last_error.as_deref().and_then(|error| Json::parse(error).ok());
        let failure = failure.unwrap_or(MailFailure::Internal);
        let mut mail = UnsentMail::new(self.id.into(), self.kind()?, failure, self.created_at);
        mail.to = self.recipient(connection).await?;
        mail.attempts = self.attempts;
        mail.next_attempt_at = (self.state == "pending").then_some(self.run_at);
        Ok(mail)
    }
}

/// Ends a statement about `jobs`.
fn unsent(statement: Query, organization: OrganizationId) -> Query {
    let troubled =
        statement.with("where organization_id = ? and state <> 'done' and last_error is not null", organization);
    troubled.then("and").then(Lane::OF_ROW).then("= 'mail'")
}

impl Service {
    /// Newest first.
    pub async fn unsent_mail(&self, actor: &Actor, paging: Paging) -> Result<Page<UnsentMail>> {
        self.browse_unsent_mail(actor, &paging.into()).await.map(Into::into)
    }

    /// The same, with cursors.
    pub async fn browse_unsent_mail(&self, actor: &Actor, paging: &CursorPaging) -> Result<CursorPage<UnsentMail>> {
        actor.require(Permission::ReadCustomers)?;
        let mut connection = self.db_of(actor).read().await?;
        let rows = unsent(sql("select * from jobs"), actor.organization_id);
        let list = List { name: "unsent_mail", owner: actor.organization_id.0, rows, order: SortKey::NEWEST_FIRST };
        let rows: CursorPage<Row> = list.counted_page(paging, &mut connection).await?;
        let mut mails = Vec::new();
        for row in &rows.items {
            mails.push(row.read(&mut connection).await?);
        }
        Ok(rows.with_items(mails))
    }

    /// How many e-mails have failed, and are still being tried.
    pub async fn count_held_up_mail(&self, actor: &Actor) -> Result<u64> {
        actor.require(Permission::ReadCustomers)?;
        let count = unsent(sql("select count(*) from jobs"), actor.organization_id).then("and state = 'pending'");
        Ok(count.number(&mut self.db_of(actor).read().await?).await?.unsigned_abs())
    }

    /// Tries each unsent e-mail again at once, except to an address that does not exist. It gives how many.
    pub async fn retry_unsent_mail(&self, actor: &Actor) -> Result<u64> {
        actor.require(Permission::WriteCustomers)?;
        let retry = sql("update jobs set run_at = case when state = 'pending' and run_at < $2 then run_at else $1 end,
                             attempts = case when state = 'failed' then 0 else attempts end, state = 'pending'");
        let now = self.clock.now();
        // One that is due within a lease may be on its way, and would go twice.
        let retry = unsent(retry.bind(now).bind(now + LEASE), actor.organization_id);
        let retry = retry.with("and last_error <> ?", Json(MailFailure::NoSuchAddress).text()?);
        let count = retry.run(&mut self.db_of(actor).write().await?).await?;
        self.new_job.notify_one();
        Ok(count)
    }

    /// Runs the `ending` of an attempt that failed, with an event if it is the first.
    pub(super) async fn note_unsent_mail(&self, id: JobId, failure: MailFailure, ending: Query) -> Result<()> {
        let mut transaction = self.db.begin().await?;
        let before: Option<Row> = sql("select * from jobs where id = $1").bind(id).optional(&mut transaction).await?;
        let is_noted = ending.run(&mut transaction).await? > 0;
        if let Some(job) = before.filter(|job| is_noted && job.last_error.is_none()) {
            let data = json!({"mailId": id, "kind": job.kind()?, "failure": failure});
            let organization = job.organization_id.into();
            event::record(organization, EventType::MailFailed, &data, self.clock.now(), &mut transaction).await?;
        }
        transaction.commit().await
    }
}
