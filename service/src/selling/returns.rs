//! Taking back some of an order's items.

use perkline_domain::{
    cart::{Cart, MAX_LINES},
    event::EventType,
    refund::{Refund, ReturnedItem, refund},
};
use serde::Deserialize;
use serde_json::json;
use utoipa::ToSchema;

use crate::{
    Actor, Error, Result, Service,
    accounting::ledger::{Balance, Envelope, OrderRow, check_reference},
    marketing::referral,
    platform::{
        db::{Json, Lock, sql},
        event,
    },
    selling::{booking, subscription::PlanSale},
};

#[derive(Debug, Clone, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Return {
    #[serde(flatten)]
    pub envelope: Envelope,
    pub order_id: String,
    /// The shop's own, and unique within the order. The same request under it gets the same answer.
    pub return_id: String,
    pub items: Vec<ReturnedItem>,
}

/// A line that had no price, such as a sample, need not come back.
fn is_all_back(cart: &Cart, returned: &[ReturnedItem]) -> bool {
    let mut kept: Vec<u32> = cart.items.iter().map(|item| item.quantity).collect();
    for item in returned {
        kept[item.line_index as usize] -= item.quantity;
    }
    cart.items.iter().zip(kept).all(|(item, kept)| kept == 0 || item.unit_price.is_zero())
}

impl Service {
    /// Says what to refund, and frees the returned share of each budget. The order keeps its uses. Once
    /// everything has come back, its referral is withdrawn.
    pub async fn return_items(
        &self,
        actor: &Actor,
        Return { envelope, order_id, return_id, items }: &Return,
    ) -> Result<Refund> {
        envelope.open(actor)?;
        check_reference("orderId", order_id)?;
        check_reference("returnId", return_id)?;
        if items.len() > MAX_LINES {
            return Err(Error::invalid("items", format!("is past the limit of {MAX_LINES} lines")));
        }
        let organization = actor.organization_id;
        let now = self.clock.now();
        let mut transaction = self.db.begin_locked(organization, Lock::People).await?;
        let order = OrderRow::lock(organization, order_id, &mut transaction).await?.ok_or(Error::NotFound("order"))?;
        let returns: Vec<(String, String, String)> =
            sql("select return_id, items, refund from ledger_returns where organization_id = $1 and order_id = $2")
                .bind(organization)
                .bind(order_id)
                .all(&mut transaction)
                .await?;
        let mut sorted = items.clone();
        sorted.sort();
        let mut earlier: Vec<ReturnedItem> = Vec::new();
        for (id, returned, answer) in returns {
            match (id == *return_id, Json::<Vec<ReturnedItem>>::parse(&returned)?) {
                (true, returned) if returned == sorted => return Json::parse(&answer),
                (true, _) => {
                    return Err(Error::conflict("return_conflict", "This returnId has been used for other items."));
                }
                (false, returned) => earlier.extend(returned),
            }
        }
        order.require_standing()?;
        let plan_sale = PlanSale::find(organization, order_id, &mut transaction).await?;
        plan_sale.as_ref().map_or(Ok(()), PlanSale::require_refundable)?;
        let (cart, pricing) = order
            .cart
            .as_ref()
            .zip(order.pricing.as_ref())
            .ok_or_else(|| Error::invalid("orderId", "was not made by checkout, so its lines are not known"))?;
        let cart: Cart = Json::parse(cart)?;
        let refund = refund(&cart, &Json::parse(pricing)?, &earlier, items)?;

        let share_of = |balance: &Balance| {
            refund.shares.get(&balance.promotion).map_or(0, |share| (*share).try_into().unwrap_or(i64::MAX))
        };
        let refunded = refund.refund.magnitude(cart.currency).unwrap_or_default();
        let readings = booking::refund(organization, order_id, refunded, share_of, now, &mut transaction).await?;
        sql("insert into ledger_returns (organization_id, order_id, return_id, items, refund, created_at)
             values ($1, $2, $3, $4, $5, $6)")
        .bind(organization)
        .bind(order_id)
        .bind(return_id)
        .bind(Json(sorted).text()?)
        .bind(Json(&refund).text()?)
        .bind(now)
        .run(&mut transaction)
        .await?;
        let data = json!({
            "orderId": order_id, "returnId": return_id, "items": items, "currency": cart.currency,
            "refund": refund.refund, "discountReturned": refund.discount_returned,
        });
        event::record(organization, EventType::CheckoutReturned, &data, now, &mut transaction).await?;
        earlier.extend(items);
        match plan_sale {
            Some(sale) => sale.refunded(now, &mut transaction).await?,
            None if is_all_back(&cart, &earlier) => {
                referral::undo(organization, order_id, now, &mut transaction).await?
            }
            None => {}
        }
        transaction.commit().await?;
        self.pricebooks.note_readings(organization, readings);
        Ok(refund)
    }
}
