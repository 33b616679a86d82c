//! Taking back some of an order's items.

use perkline_domain::{
    cart::{Cart, MAX_LINES},
    event::EventType,
    ledger::Kind,
    refund::{Refund, ReturnedItem, refund},
};
use serde::Deserialize;
use serde_json::json;
use utoipa::ToSchema;

use crate::{
    Actor, Error, Result, Service,
    accounting::{
        counter,
        ledger::{EntryRow, Envelope, OrderRow, Posting, Shopper, check_reference, post, rows_of_order, signed},
    },
    platform::{
        db::{Json, sql},
        event,
    },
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

impl Service {
    /// Says what to refund, and frees the returned share of each budget. The order keeps its uses.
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
        let mut transaction = self.db.begin().await?;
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
        let (cart, pricing) = order
            .cart
            .as_ref()
            .zip(order.pricing.as_ref())
            .ok_or_else(|| Error::invalid("orderId", "was not made by checkout, so its lines are not known"))?;
        let cart: Cart = Json::parse(cart)?;
        let refund = refund(&cart, &Json::parse(pricing)?, &earlier, items)?;

        let rows = rows_of_order(organization, order_id, &mut transaction).await?;
        let mut postings = Vec::new();
        let mut readings = Vec::new();
        for (id, share) in &refund.shares {
            let grant = rows.iter().filter_map(EntryRow::granted).find(|(granted, _)| granted == id);
            let grant =
                grant.ok_or_else(|| Error::internal("an order's pricing names a promotion that its ledger lacks"))?;
            readings.extend(counter::adjust(*id, 0, cart.currency, -signed(*share)?, &mut transaction).await?);
            postings.push(Posting::of_promotion(Kind::Return, grant, 0, (cart.currency, -signed(*share)?)));
        }
        post(&Shopper::new(organization, order.customer()), Some(order_id), now, postings, &mut transaction).await?;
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
        transaction.commit().await?;
        self.pricebooks.note_readings(organization, readings);
        Ok(refund)
    }
}
