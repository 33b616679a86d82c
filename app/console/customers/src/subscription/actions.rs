//! What an operator can do to a sale, from whichever page lists it.

use leptos::{prelude::*, server_fn::codec::Json};
use perkline_domain::id::{ChargeId, PlanOrderId, SubscriptionId};
#[cfg(feature = "ssr")]
use perkline_kit::request::signed_in;
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{Overlay, Question, Task, button},
};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum SaleChange {
    Plan(SubscriptionId, String),
    /// With the period, so that a second press cannot charge the one after it.
    Renew(SubscriptionId, u32),
    Cancel(SubscriptionId),
    Resume(SubscriptionId),
    Activate(PlanOrderId),
    CancelOrder(PlanOrderId),
    MarkPaid(ChargeId),
    Void(ChargeId),
}

#[server(prefix = "/rpc", endpoint = "change-sale", input = Json)]
async fn change_sale(change: SaleChange) -> Result<(), Failure> {
    let (service, session) = signed_in().await?;
    let actor = &session.actor;
    Ok(match change {
        SaleChange::Plan(id, offering) => service.change_plan(actor, id, &offering).await.map(drop),
        SaleChange::Renew(id, period) => service.renew_subscription(actor, id, period).await.map(drop),
        SaleChange::Cancel(id) => service.cancel_subscription(actor, id).await.map(drop),
        SaleChange::Resume(id) => service.resume_subscription(actor, id).await.map(drop),
        SaleChange::Activate(id) => service.activate_order(actor, id).await.map(drop),
        SaleChange::CancelOrder(id) => service.cancel_order(actor, id).await.map(drop),
        SaleChange::MarkPaid(id) => service.mark_paid(actor, id).await.map(drop),
        SaleChange::Void(id) => service.void_charge(actor, id).await.map(drop),
    }?)
}

#[derive(Clone, Copy)]
pub struct SaleActions {
    task: Task,
    overlay: Overlay,
    pub reload: Callback<()>,
}

impl SaleActions {
    pub fn new(reload: Callback<()>) -> Self {
        Self { task: Task::default(), overlay: Overlay::current(), reload }
    }

    pub fn notice(self) -> AnyView {
        self.task.notice()
    }

    /// The list is reloaded after a failure too, since a declined charge changes it.
    pub(super) fn run(self, change: SaleChange) {
        let changing = async move {
            let outcome = match change {
                SaleChange::Resume(_) => change_sale(change).await.map_err(Failure::on_resuming),
                _ => change_sale(change).await,
            };
            self.reload.try_run(());
            // The notice may be far from the row.
            outcome.inspect_err(|failure| {
                if self.task.pending.try_get_untracked().is_some() {
                    self.overlay.tell(failure.message());
                }
            })
        };
        self.task.run(changing, move |()| self.overlay.tell(text!(form.saved)));
    }

    /// A button that asks before it makes `change`.
    pub(super) fn button(self, label: String, question: Question, change: SaleChange) -> AnyView {
        button("button quiet", None, label, move || {
            let change = change.clone();
            self.overlay.ask(question.clone(), move || self.run(change.clone()));
        })
    }
}
