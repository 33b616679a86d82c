//! A promotion's terms as its row has them.

use perkline_domain::{id::PromotionId, promotion::Terms, rule::OrderValueBasis};

use crate::{
    Result,
    platform::db::{Connection, Json, sql},
};

/// For a `select` from `promotions`: the columns of [`StoredTerms`].
pub(crate) const TERMS_COLUMNS: &str = "terms,
    exists (select 1 from codes where coupon_promotion_id = promotions.id and deleted_at is null) as is_coupon";

#[derive(sqlx_macros::FromRow)]
pub(crate) struct StoredTerms {
    terms: String,
    is_coupon: bool,
}

impl StoredTerms {
    /// A coupon's minimum follows the cart's price basis, whatever its document says or leaves out.
    pub fn read(&self) -> Result<Terms> {
        let mut terms: Terms = Json::parse(&self.terms)?;
        if self.is_coupon {
            terms.order_value_basis = OrderValueBasis::Cart;
        }
        Ok(terms)
    }
}

pub(super) async fn is_coupon(id: PromotionId, connection: &mut Connection) -> Result<bool> {
    let codes = sql("select count(*) from codes where coupon_promotion_id = $1 and deleted_at is null").bind(id);
    Ok(codes.number(connection).await? > 0)
}
