//! Cancelling a whole order at the shop's request.

use serde::Deserialize;
use utoipa::ToSchema;

use crate::{
    Actor, Result, Service,
    accounting::ledger::{Envelope, OrderRow, check_reference},
    platform::db::Lock,
    selling::{
        booking::{self, Reverted},
        subscription::{self, PlanSale},
    },
};

#[derive(Debug, Clone, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Reversal {
    #[serde(flatten)]
    pub envelope: Envelope,
    pub order_id: String,
}

#[derive(PartialEq, Eq)]
enum Finality {
    /// An id that no order has stays free.
    Open,
    Final,
}

impl Service {
    /// Gives back every code use, promotion use, reward and share of a budget that an order still has, and
    /// withdraws its referral. An order for a plan is refused while its discount still runs.
    pub async fn revert_order(&self, actor: &Actor, reversal: &Reversal) -> Result<Reverted> {
        self.revert(actor, reversal, Finality::Open).await
    }

    /// The same, after which the `orderId` is refused, even if no order has it yet. So it can overtake a checkout that
    /// timed out.
    pub async fn revert_order_finally(&self, actor: &Actor, reversal: &Reversal) -> Result<Reverted> {
        self.revert(actor, reversal, Finality::Final).await
    }

    async fn revert(
        &self,
        actor: &Actor,
        Reversal { envelope, order_id }: &Reversal,
        finality: Finality,
    ) -> Result<Reverted> {
        envelope.open(actor)?;
        check_reference("orderId", order_id)?;
        let organization = actor.organization_id;
        let now = self.clock.now();
        let mut transaction = self.db.begin_locked(organization, Lock::People).await?;
        if finality == Finality::Final {
            subscription::cancel_if_pending(organization, order_id, now, &mut transaction).await?;
            OrderRow::close(organization, order_id, now, &mut transaction).await?;
        }
        let plan_sale = PlanSale::find(organization, order_id, &mut transaction).await?;
        if let Some(sale) = &plan_sale {
            sale.give_up(&mut transaction).await?;
        }
        let undone = booking::revert(organization, order_id, now, &mut transaction).await?;
        if let Some(sale) = plan_sale {
            sale.refunded(now, &mut transaction).await?;
        }
        transaction.commit().await?;
        self.pricebooks.note_readings(organization, undone.readings);
        Ok(undone.reverted)
    }
}
