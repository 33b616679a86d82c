//! An organization's settings.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::{
    Invalid,
    invalid::Fault,
    money::{Currency, Rounding, RoundingSteps},
    promotion::{ExclusionFlag, Policy, TreeLimits},
    referral::Programme,
};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    /// The default for forms and reports. A cart may be in any currency.
    pub currency: Currency,
    /// An IANA name, such as `Europe/London`.
    pub time_zone: String,
    pub rounding: Rounding,
    /// What discounts are rounded to in some currencies, such as `{"HUF": "1", "CHF": "0.05"}`.
    #[serde(default)]
    pub rounding_steps: RoundingSteps,
    /// How long a hold on a code lasts.
    pub reservation_ttl_seconds: u32,
    pub exclusion_flags: Vec<ExclusionFlag>,
    pub max_tree_depth: u16,
    pub max_nodes_per_promotion: u16,
    pub max_rules_per_group: u16,
    pub max_benefits_per_group: u16,
    /// The shop's endpoint that takes payments. Without one, each charge is an open invoice.
    pub billing_url: Option<String>,
    #[serde(default, deserialize_with = "crate::json::null_as_default")]
    pub referral_programme: Programme,
    /// How long events are kept.
    #[serde(default = "usual_retention")]
    pub event_retention_days: u16,
    /// Whether `jo+2@` is the same customer as `jo@`, and dots in a Gmail address make no other.
    #[serde(default)]
    pub fold_email_aliases: bool,
    /// How long an order for a plan can wait to be activated. Without it, for ever.
    pub pending_order_ttl_seconds: Option<u32>,
}

fn usual_retention() -> u16 {
    30
}

/// An organization's name together with its settings.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Profile {
    pub name: String,
    #[serde(flatten)]
    pub settings: Settings,
}

impl Settings {
    pub fn new(currency: Currency, time_zone: String) -> Self {
        let Policy { tree, exclusion_flags } = Policy::default();
        Self {
            currency,
            time_zone,
            rounding: Rounding::default(),
            rounding_steps: RoundingSteps::default(),
            reservation_ttl_seconds: 24 * 60 * 60,
            exclusion_flags,
            max_tree_depth: tree.max_tree_depth as u16,
            max_nodes_per_promotion: tree.max_nodes_per_promotion as u16,
            max_rules_per_group: tree.max_rules_per_group as u16,
            max_benefits_per_group: tree.max_benefits_per_group as u16,
            billing_url: None,
            referral_programme: Programme::default(),
            event_retention_days: usual_retention(),
            fold_email_aliases: false,
            pending_order_ttl_seconds: None,
        }
    }

    pub fn policy(&self) -> Policy {
        let tree = TreeLimits {
            max_tree_depth: self.max_tree_depth.into(),
            max_nodes_per_promotion: self.max_nodes_per_promotion.into(),
            max_rules_per_group: self.max_rules_per_group.into(),
            max_benefits_per_group: self.max_benefits_per_group.into(),
        };
        Policy { tree, exclusion_flags: self.exclusion_flags.clone() }
    }

    /// Checks all but the time zone, which takes a zone database.
    pub fn validate(&self, invalid: &mut Invalid) {
        for (field, value, most) in [
            ("reservation_ttl_seconds", self.reservation_ttl_seconds, 366 * 24 * 60 * 60),
            ("pending_order_ttl_seconds", self.pending_order_ttl_seconds.unwrap_or(1), 366 * 24 * 60 * 60),
            ("event_retention_days", self.event_retention_days.into(), 3_650),
            // A group is two levels of JSON, and the parser stops at 128.
            ("max_tree_depth", self.max_tree_depth.into(), 50),
            ("max_nodes_per_promotion", self.max_nodes_per_promotion.into(), 5_000),
            ("max_rules_per_group", self.max_rules_per_group.into(), 1_000),
            ("max_benefits_per_group", self.max_benefits_per_group.into(), 100),
        ] {
            invalid.require((1..=most).contains(&value), field, Fault::NotFromOneTo { most: most.into() });
        }
        invalid.take("rounding_steps", self.rounding_steps.validate());
        self.referral_programme.validate(invalid);
        invalid.limit_text("billing_url", self.billing_url.as_deref().unwrap_or_default(), 2_000);
        invalid.require(self.exclusion_flags.len() <= 100, "exclusion_flags", Fault::TooManyFlags { most: 100.into() });
        for (index, ExclusionFlag { key, label }) in self.exclusion_flags.iter().enumerate().take(100) {
            let field = format!("exclusion_flags[{index}]");
            let flag = key.strip_prefix(ExclusionFlag::PREFIX).unwrap_or_default();
            let plain = flag.bytes().all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'_' | b'-'));
            let fault = Fault::MalformedExclusionFlag;
            invalid.require(plain && (1..=60).contains(&flag.len()), &format!("{field}.key"), fault);
            invalid.require_text(&format!("{field}.label"), label, 100);
        }
    }
}
