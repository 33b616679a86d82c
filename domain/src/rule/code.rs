use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Condition, Verdict, verdict};
use crate::{
    evaluator::{CartView, IndexKey},
    id::CodeId,
};

/// The cart carries this code, or one from this pool, and it may be used.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Code {
    pub code_id: CodeId,
}

impl Condition for Code {
    fn check(&self, view: &CartView<'_>) -> Verdict {
        verdict(view.facts.usable_codes().any(|id| id == self.code_id))
    }

    fn needs(&self) -> Option<IndexKey> {
        Some(IndexKey::Code(self.code_id))
    }
}
