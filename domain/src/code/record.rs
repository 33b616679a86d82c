//! A stored code or pool, as operators see it.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::{CodeKind, CodeTerms};
use crate::id::{CodeId, OrganizationId, PromotionId, TenantId};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = CodeRecord)]
pub struct CodeRecord {
    pub id: CodeId,
    pub organization_id: OrganizationId,
    pub tenant_id: TenantId,
    pub revision: u32,
    /// The promotions that accept it.
    pub promotion_ids: Vec<PromotionId>,
    /// A pool's progress towards its `amount`.
    pub generated: u32,
    pub imported: u32,
    /// Of all its strings together, less those reverted.
    pub used: u64,
    pub created_at: DateTime<Utc>,
    pub updated_at: DateTime<Utc>,
    #[serde(flatten)]
    pub terms: CodeTerms,
}

impl CodeRecord {
    /// The fields of a read that a write cannot set.
    pub const READ_ONLY: &[&str] = &["promotion_ids", "generated", "imported", "used", "created_at", "updated_at"];
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, IntoParams)]
#[serde(default)]
#[into_params(parameter_in = Query)]
pub struct CodeFilter {
    /// Text in the name or the static code, or one whole code of a pool.
    pub search: Option<String>,
    #[serde(rename = "type")]
    pub kind: Option<CodeKind>,
    pub active: Option<bool>,
    pub promotion_id: Option<PromotionId>,
}

/// One code of a pool.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct PoolCode {
    pub code: String,
    /// False once it is switched off, has ended or has no uses left.
    pub active: bool,
    pub used: i64,
    /// Null for unlimited.
    pub max_uses: Option<u64>,
    pub starts_at: Option<DateTime<Utc>>,
    pub ends_at: Option<DateTime<Utc>>,
    /// The only customer who may use it.
    pub customer_id: Option<String>,
}
