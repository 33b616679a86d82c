//! Telling code in the same process what has happened.

use std::{panic::AssertUnwindSafe, time::Duration};

use foldhash::HashMap;
use futures::{FutureExt, future::BoxFuture};
use perkline_domain::{
    event::Event,
    id::{OrganizationId, PromotionId, TenantId},
    pricing::Pricing,
};
use serde::Serialize;

use super::Hooks;
use crate::{Actor, Error, Result, Service};

const POLL: Duration = Duration::from_millis(500);
const BATCH: u32 = 500;

/// The data of `promotions.evaluation.completed`, which is never stored.
#[derive(Debug, Clone, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Evaluation {
    pub organization_id: OrganizationId,
    pub tenant_id: TenantId,
    pub applied_promotion_ids: Vec<PromotionId>,
    pub effect_count: usize,
    /// With its middleware. Most carts take a fraction of one.
    pub duration_ms: f64,
}

impl Evaluation {
    pub const TYPE: &str = "promotions.evaluation.completed";
}

pub trait Subscriber: Send + Sync + 'static {
    /// Runs for each cart that this node prices, before the answer. Hand anything slow to a channel.
    fn on_evaluation(&self, _evaluation: &Evaluation) {}

    /// Write it as an `async fn`. Every serving node gets each organization's stored events in order, from the time
    /// that it started. An error is only logged: for retries, use a webhook or a cursor.
    fn on_event(&self, _organization: OrganizationId, _event: &Event) -> impl Future<Output = Result<()>> + Send {
        async { Ok(()) }
    }
}

/// The same, in a form that a list can hold.
pub(super) trait Boxed: Send + Sync {
    fn evaluation(&self, evaluation: &Evaluation);
    fn event<'a>(&'a self, organization: OrganizationId, event: &'a Event) -> BoxFuture<'a, ()>;
}

impl<T: Subscriber> Boxed for T {
    fn evaluation(&self, evaluation: &Evaluation) {
        self.on_evaluation(evaluation);
    }

    fn event<'a>(&'a self, organization: OrganizationId, event: &'a Event) -> BoxFuture<'a, ()> {
        Box::pin(async move {
            // It shares a task with the server, which its panic must not stop.
            let outcome = AssertUnwindSafe(self.on_event(organization, event)).catch_unwind().await;
            if let Err(error) = outcome.unwrap_or_else(|_| Err(Error::internal("it panicked"))) {
                tracing::error!(hook = std::any::type_name::<T>(), event = %event.id, %error, "on_event failed");
            }
        })
    }
}

impl Hooks {
    pub(crate) fn evaluation_completed(&self, actor: &Actor, pricing: &Pricing, took: Duration) {
        if self.subscribers.is_empty() {
            return;
        }
        let evaluation = Evaluation {
            organization_id: actor.organization_id,
            tenant_id: actor.tenant_id,
            applied_promotion_ids: pricing.applied_promotions.iter().map(|applied| applied.promotion_id).collect(),
            effect_count: pricing.applied_promotions.iter().map(|applied| applied.effects.len()).sum(),
            duration_ms: took.div_duration_f64(Duration::from_millis(1)),
        };
        self.subscribers.iter().for_each(|subscriber| subscriber.evaluation(&evaluation));
    }
}

type Cursors = HashMap<OrganizationId, u64>;

impl Service {
    pub(crate) async fn inform_subscribers(&self) {
        let mut cursors = None;
        while !self.hooks.subscribers.is_empty() {
            let outcome = match &mut cursors {
                None => self.latest_cursors().await.map(|latest| cursors = Some(latest)),
                Some(cursors) => self.pass_on_events(cursors).await,
            };
            if let Err(error) = outcome {
                tracing::debug!(%error, "could not look for events");
            }
            tokio::time::sleep(POLL).await;
        }
    }

    async fn latest_cursors(&self) -> Result<Cursors> {
        let mut cursors = Cursors::default();
        for id in self.organization_ids().await? {
            cursors.insert(id, self.latest_cursor(id).await?);
        }
        Ok(cursors)
    }

    /// Goes round the organizations a batch at a time, until none has more.
    async fn pass_on_events(&self, cursors: &mut Cursors) -> Result<()> {
        let mut behind = self.organization_ids().await?;
        while !behind.is_empty() {
            for id in std::mem::take(&mut behind) {
                let cursor = cursors.entry(id).or_default();
                let events = self.events_after(id, *cursor, BATCH).await?;
                for event in &events {
                    for subscriber in &self.hooks.subscribers {
                        subscriber.event(id, event).await;
                    }
                    *cursor = event.cursor;
                }
                behind.extend((events.len() == BATCH as usize).then_some(id));
            }
        }
        Ok(())
    }
}
