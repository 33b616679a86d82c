use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Condition, Verdict, verdict};
use crate::{
    cart::Cart,
    evaluator::{CartView, IndexKey},
    text::Term,
};

/// The customer is in one of the shop's groups.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct UserGroup {
    pub user_group_id: Term,
}

impl Condition for UserGroup {
    fn check(&self, view: &CartView<'_>) -> Verdict {
        verdict(self.includes(view.cart()))
    }

    fn needs(&self) -> Option<IndexKey> {
        Some(IndexKey::Group(self.user_group_id.folded().into()))
    }
}

impl UserGroup {
    pub(crate) fn includes(&self, cart: &Cart) -> bool {
        cart.user_group_ids.iter().any(|group| self.user_group_id.matches(group))
    }
}
