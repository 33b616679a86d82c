//! Replaying the checkouts that Perkline has recorded, a page at a time.

use chrono::{DateTime, Utc};
use perkline_domain::{
    backtest::{BacktestState, Outcome, PastOrder, Replay, Skip, Skipped, SkippedRow},
    id::CodeId,
    invalid::Fault,
};
use sqlx_macros::FromRow;
use uuid::Uuid;

use super::{Progress, Trial};
use crate::{
    Error, Result, Service,
    access::organization::Organization,
    platform::db::{Json, sql},
};

const PAGE: u32 = 200;

#[derive(FromRow)]
struct Row {
    order_id: String,
    cart: Option<String>,
    created_at: DateTime<Utc>,
    reverted_at: Option<DateTime<Utc>>,
}

impl Row {
    fn replay(
        self,
        codes: Vec<CodeId>,
        organization: &Organization,
        replay: &mut Replay,
    ) -> Result<Option<SkippedRow>> {
        let (kind, reason) = match (&self.cart, self.reverted_at) {
            (_, Some(_)) => (Skip::Cancelled, Fault::CancelledOrder.into()),
            (None, _) => (Skip::Unusable, Fault::RecordedWithoutCart.into()),
            (Some(cart), _) => {
                let id = self.order_id.clone();
                let at = organization.local(self.created_at);
                let Err(invalid) = replay.take(PastOrder { id, at, cart: Json::parse(cart)?, codes }) else {
                    return Ok(None);
                };
                (Skip::Unusable, invalid.to_string())
            }
        };
        Ok(Some(SkippedRow { file: None, line: None, order_id: self.order_id, kind, column: None, reason }))
    }
}

impl Service {
    /// A quote is no purchase, and a subscription's charge is not priced as a cart is.
    pub(super) async fn replay_recorded(
        &self,
        mut replay: Replay,
        trial: &Trial,
        organization: &Organization,
        progress: &Progress,
    ) -> Result<Outcome> {
        let wanted = |select| {
            let orders = sql(select)
                .then("from ledger_orders where organization_id = $1 and order_type in ('order', 'pos_cart')");
            let orders = orders.bind(organization.id).with("and created_at <= ?", trial.asked_at);
            orders.and("created_at >= ?", trial.from).and("created_at < ?", trial.to)
        };
        let total = wanted("select count(*)").number(&mut self.db.of(organization.id).read().await?).await?;
        progress.begin(BacktestState::Replaying, Some(total.unsigned_abs()));
        let mut skipped = Skipped::default();
        let mut last = None::<(DateTime<Utc>, String)>;
        loop {
            let mut page = wanted("select order_id, cart, created_at, reverted_at");
            if let Some((at, id)) = last {
                page = page.with("and created_at >= ? and (created_at > ? or", at).with("order_id > ?)", id);
            }
            let mut connection = self.db.of(organization.id).read().await?;
            let rows: Vec<Row> = page.with("order by created_at, order_id limit ?", PAGE).all(&mut connection).await?;
            let Some(end) = rows.last() else { return Ok(replay.finish(skipped)) };
            last = Some((end.created_at, end.order_id.clone()));
            let used = sql("select order_id, code_id from ledger
                            where organization_id = $1 and code_id is not null and uses > 0 and order_id in");
            let used: Vec<(String, Uuid)> =
                used.bind(organization.id).list(rows.iter().map(|row| &row.order_id)).all(&mut connection).await?;
            drop(connection);

            let organization = organization.clone();
            let progress = progress.clone();
            let work = move || {
                for row in rows {
                    let codes = used
                        .iter()
                        .filter(|(order, _)| *order == row.order_id)
                        .map(|(_, code)| (*code).into())
                        .collect();
                    row.replay(codes, &organization, &mut replay)?.into_iter().for_each(|row| skipped.add(row));
                    progress.advance();
                }
                Ok::<_, Error>((replay, skipped))
            };
            (replay, skipped) = tokio::task::spawn_blocking(work).await.map_err(Error::internal)??;
        }
    }
}
