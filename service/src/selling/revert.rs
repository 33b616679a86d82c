//! Cancelling a whole order at the shop's request.

use serde::Deserialize;
use utoipa::ToSchema;

use crate::{
    Actor, Result, Service,
    accounting::ledger::{Envelope, check_reference},
    selling::{
        booking::{self, Reverted},
        subscription,
    },
};

#[derive(Debug, Clone, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Reversal {
    #[serde(flatten)]
    pub envelope: Envelope,
    pub order_id: String,
}

impl Service {
    /// Gives back every code use, promotion use, reward and share of a budget that an order still has, and
    /// withdraws its referral. An order for a plan is refused while its discount still runs.
    pub async fn revert_order(&self, actor: &Actor, Reversal { envelope, order_id }: &Reversal) -> Result<Reverted> {
        envelope.open(actor)?;
        check_reference("orderId", order_id)?;
        let mut transaction = self.db.begin().await?;
        subscription::require_ended(actor.organization_id, order_id, &mut transaction).await?;
        let undone = booking::revert(actor.organization_id, order_id, self.clock.now(), &mut transaction).await?;
        transaction.commit().await?;
        self.pricebooks.note_readings(actor.organization_id, undone.readings);
        Ok(undone.reverted)
    }
}
