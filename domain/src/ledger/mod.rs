//! The ledger's entries and orders, as they are read back.

pub mod report;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use crate::{
    cart::Cart,
    code::CodeString,
    id::{CodeId, PromotionId},
    money::{Currency, Money},
    pricing::{Effect, Pricing},
    refund::ReturnedItem,
    time::Moment,
};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = EntryKind)]
pub enum Kind {
    /// A code's use was set aside.
    Hold,
    /// A hold ended: it was used, renewed or let go, or it ran out.
    Release,
    /// A code was redeemed.
    CodeUse,
    /// A promotion gave something to an order.
    Grant,
    /// A use or a grant was taken back with its order.
    Reversal,
    /// Returned items gave back their share of a grant, or a trial the discount that it never reached.
    Return,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = LedgerEntry)]
pub struct Entry {
    pub id: i64,
    pub kind: Kind,
    pub at: DateTime<Utc>,
    pub order_id: Option<String>,
    pub order_type: Option<OrderType>,
    pub invoice_id: Option<String>,
    /// When its order was reverted.
    pub reverted_at: Option<DateTime<Utc>>,
    pub customer_id: Option<String>,
    pub customer_email: Option<String>,
    /// An entry is about a promotion or a code, never both.
    pub promotion_id: Option<PromotionId>,
    pub promotion_revision: Option<i64>,
    pub code_id: Option<CodeId>,
    pub code: Option<String>,
    /// 1 for a use or a grant, and -1 for its reversal. A subscription counts once, so its later grants have 0.
    pub uses: i64,
    pub currency: Option<Currency>,
    /// The discount given, or if negative, given back. On a code's entry, that of the promotions it unlocked.
    pub amount: Option<Money>,
    pub effects: Option<Vec<Effect>>,
}

/// A parameter that is not one of these is refused, so that a misspelt filter never gives the whole ledger.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, IntoParams)]
#[serde(default, deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct LedgerFilter {
    /// `code_use` lists redemptions.
    pub kind: Option<Kind>,
    pub promotion_id: Option<PromotionId>,
    /// A static code or a whole pool.
    pub code_id: Option<CodeId>,
    /// One code as it was typed.
    #[param(value_type = Option<String>)]
    pub code: Option<CodeString>,
    /// An id or an e-mail address.
    #[serde(alias = "customer_id")]
    pub customer: Option<String>,
    pub order_id: Option<String>,
    #[param(inline)]
    pub order_type: Option<OrderType>,
    #[param(inline)]
    pub from: Option<Moment>,
    /// A date includes that whole day.
    #[param(inline)]
    pub to: Option<Moment>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum OrderType {
    #[default]
    Order,
    Quote,
    PosCart,
    /// The order that a subscription began with.
    Subscription,
    Renewal,
}

/// An order as it was recorded, whatever has been edited or archived since.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = LedgerOrder)]
pub struct Order {
    pub order_id: String,
    pub order_type: OrderType,
    pub invoice_id: Option<String>,
    pub customer_id: Option<String>,
    pub customer_email: Option<String>,
    pub created_at: DateTime<Utc>,
    pub reverted_at: Option<DateTime<Utc>>,
    /// Null, like `pricing`, unless the order was made by checkout.
    pub cart: Option<Cart>,
    pub pricing: Option<Pricing>,
    /// Oldest first.
    pub entries: Vec<Entry>,
    pub returns: Vec<PastReturn>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct PastReturn {
    pub return_id: String,
    pub created_at: DateTime<Utc>,
    pub items: Vec<ReturnedItem>,
    pub refund: Money,
    pub discount_returned: Money,
}
