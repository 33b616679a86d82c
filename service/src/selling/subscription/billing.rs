//! Asking the shop's own endpoint for a charge's money. Perkline holds no card data.

use std::time::Instant;

use chrono::TimeDelta;
use perkline_domain::{
    access::Permission,
    id::{ChargeId, OrganizationId},
    rotation::Recipient,
    subscription::{Charge, ChargeStatus},
};
use serde::Deserialize;
use serde_json::json;

use super::charge;
use crate::{
    Actor, Result, Service,
    access::organization::Organization,
    marketing::customer,
    platform::{
        db::{Connection, sql},
        job::{self, Task},
        outbound::{Secrets, new_secret},
    },
};

/// What a verdict is given to be written in, once it has come.
const TIME_TO_CLOSE: TimeDelta = TimeDelta::seconds(2);

#[derive(Deserialize)]
struct Verdict {
    approved: bool,
}

/// Only a plain yes or no counts. After anything else, the money may or may not have moved.
fn verdict(status: u16, body: &[u8]) -> Result<ChargeStatus, String> {
    match (status, serde_json::from_slice(body)) {
        (200..300, Ok(Verdict { approved: true })) => Ok(ChargeStatus::Paid),
        (200..300, Ok(Verdict { approved: false })) | (402, _) => Ok(ChargeStatus::Declined),
        _ => Err(format!("it answered {status}, with no `approved`")),
    }
}

/// It is made when it is first needed.
async fn secret_of(organization: OrganizationId, connection: &mut Connection) -> Result<String> {
    let keep = sql("update organizations set billing_secret = $2 where id = $1 and billing_secret is null");
    keep.bind(organization).bind(new_secret()).run(connection).await?;
    Ok(sql("select billing_secret from organizations where id = $1")
        .bind(organization)
        .one::<(String,)>(connection)
        .await?
        .0)
}

impl Service {
    /// What the billing endpoint checks a call's signature with.
    pub async fn billing_secret(&self, actor: &Actor) -> Result<String> {
        actor.require(Permission::WriteSettings)?;
        secret_of(actor.organization_id, &mut self.db_of(actor).write().await?).await
    }

    /// Tries once to close a charge. It gives the charge back if that is still pending.
    pub(super) async fn settle(&self, organization: OrganizationId, id: ChargeId) -> Result<Option<Charge>> {
        let mut connection = self.db.of(organization).read().await?;
        let charge = charge::load(organization, id, &mut connection).await?.read()?;
        if charge.status != ChargeStatus::Pending {
            return Ok(None);
        }
        let url = Organization::load(organization, &mut connection).await?.settings.billing_url;
        // They can be erased as soon as another caller has closed the charge.
        let Some(customer) = customer::by_id(organization, &charge.customer_id, &mut connection).await? else {
            return Ok(None);
        };
        drop(connection);
        let status = match url {
            _ if charge.amount.is_zero() => ChargeStatus::Paid,
            // It stays pending if an earlier URL was asked for it.
            None => ChargeStatus::Open,
            Some(url) => self.ask(organization, &url, &charge, &customer.email).await?,
        };
        let charge = match status {
            ChargeStatus::Pending => {
                charge::load(organization, id, &mut self.db.of(organization).read().await?).await?.read()?
            }
            verdict => self.close_charge(organization, id, verdict).await.inspect_err(|error| {
                if verdict == ChargeStatus::Paid {
                    tracing::error!(charge = %id, %error, "an approval could not be kept: do not void the charge");
                }
            })?,
        };
        if status == ChargeStatus::Paid && charge.status == ChargeStatus::Void {
            tracing::error!(charge = %id, "the billing endpoint took the money for a void charge: refund it");
        }
        Ok(Some(charge).filter(|charge| charge.status == ChargeStatus::Pending))
    }

    /// Gives the endpoint's verdict, which is `Pending` if it has none.
    async fn ask(&self, organization: OrganizationId, url: &str, charge: &Charge, email: &str) -> Result<ChargeStatus> {
        let id = charge.id;
        secret_of(organization, &mut self.db.of(organization).write().await?).await?;
        let secrets = Secrets::load(
            organization,
            Recipient::Billing,
            self.clock.now(),
            &mut self.db.of(organization).read().await?,
        )
        .await?;
        // A void waits for every call that is under way, so that it cannot overtake an approval.
        let now = self.clock.now();
        let ask = sql("update charges set asked = true, asking_until = $3,
                           askers = case when asking_until > $2 then askers + 1 else 1 end
                       where id = $1 and status = 'pending'");
        let ask = ask.bind(id).bind(now).bind(now + self.outbound.patience + TIME_TO_CLOSE);
        if ask.run(&mut self.db.of(organization).write().await?).await? == 0 {
            return Ok(ChargeStatus::Pending);
        }
        let mut data = json!(charge);
        data["customer_email"] = email.into();
        let body = json!({"type": "charge.requested", "timestamp": charge.created_at, "data": data}).to_string();
        let started = Instant::now();
        let answer = self.caller.post(url, &secrets, &id.to_string(), body).await;
        let cause = match answer.and_then(|(status, body)| verdict(status, &body)) {
            Ok(status) => return Ok(status),
            Err(cause) => cause,
        };
        tracing::warn!(charge = %id, cause, "the billing endpoint gave no verdict, and will be asked again");
        if started.elapsed() >= self.outbound.patience {
            self.billing_breaker.trip(organization, self.clock.now());
        }
        let done = sql("update charges set askers = askers - 1 where id = $1");
        done.bind(id).run(&mut self.db.of(organization).write().await?).await?;
        Ok(ChargeStatus::Pending)
    }

    /// For the job. It never gives up, and waits about as long again as the charge has waited, up to an hour.
    pub(crate) async fn keep_settling(&self, organization: OrganizationId, id: ChargeId) -> Result<()> {
        let charge = match self.billing_breaker.is_tripped(organization, self.clock.now()) {
            true => Some(charge::load(organization, id, &mut self.db.of(organization).read().await?).await?.read()?),
            false => self.settle(organization, id).await?,
        };
        let Some(charge) = charge.filter(|charge| charge.status == ChargeStatus::Pending) else { return Ok(()) };
        let now = self.clock.now();
        let pause = (now - charge.created_at).clamp(TimeDelta::seconds(5), TimeDelta::hours(1));
        job::enqueue(
            Task::Settle { charge_id: id },
            Some(organization),
            now + pause,
            &mut self.db.of(organization).write().await?,
        )
        .await
        .map(drop)
    }
}
