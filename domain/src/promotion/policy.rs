//! What an organization allows its promotions to be.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Policy {
    pub tree: TreeLimits,
    pub exclusion_flags: Vec<ExclusionFlag>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct TreeLimits {
    /// The root group is at depth 1.
    pub max_tree_depth: usize,
    /// Groups, rules and benefits together.
    pub max_nodes_per_promotion: usize,
    pub max_rules_per_group: usize,
    pub max_benefits_per_group: usize,
}

/// A kind of item that a promotion may be told to leave alone.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ExclusionFlag {
    /// `exclude_` and then the flag that such items carry.
    pub key: String,
    pub label: String,
}

impl ExclusionFlag {
    pub const PREFIX: &str = "exclude_";
}

impl Default for Policy {
    fn default() -> Self {
        let flags = [
            ("medicine", "Medicines"),
            ("pharmaceutical", "Pharmaceuticals"),
            ("outlet", "Outlet items"),
            ("alcohol", "Alcohol"),
            ("tobacco", "Tobacco"),
            ("gift_card", "Gift cards"),
        ];
        Self {
            tree: TreeLimits {
                max_tree_depth: 10,
                max_nodes_per_promotion: 200,
                max_rules_per_group: 25,
                max_benefits_per_group: 10,
            },
            exclusion_flags: flags
                .map(|(flag, label)| ExclusionFlag {
                    key: format!("{}{flag}", ExclusionFlag::PREFIX),
                    label: label.into(),
                })
                .into(),
        }
    }
}
