//! Rule and benefit types that another crate adds.
//!
//! A type is the struct of its config. It must be pure, because the console's preview runs it in the browser too:
//! no I/O, clock or randomness. Whatever else it needs to know comes in the cart's `extensions`.

mod about;
mod context;
mod grant;
mod listing;
mod node;
mod registry;

pub use about::About;
pub use context::Context;
pub use grant::Grant;
pub use listing::{ExtensionTypes, TypeListing};
pub use node::Extension;
pub use registry::{Family, Registry};
use serde::de::DeserializeOwned;
use utoipa::ToSchema;

use crate::Invalid;

/// What rule and benefit types have in common.
pub trait ExtensionType: DeserializeOwned + ToSchema + Send + Sync + 'static {
    fn about() -> About;

    /// Notes what is wrong with the config, beyond its shape. No config with a fault is ever run.
    fn validate(&self, _invalid: &mut Invalid) {}

    /// The config in words: a clause to follow "when" for a rule, and the thing given for a benefit. Without them,
    /// the console shows the type's label and the config's fields.
    fn describe(&self, _locale: &str) -> Option<String> {
        None
    }
}

pub trait RuleType: ExtensionType {
    fn holds(&self, context: &Context<'_>) -> bool;
}

pub trait BenefitType: ExtensionType {
    /// What the cart should get, in order. The evaluator works out the amounts.
    fn grants(&self, context: &Context<'_>) -> Vec<Grant>;
}

/// What [`is_namespaced`] accepts, for the API's description.
pub(crate) const NAME_PATTERN: &str = r"^[a-z0-9_]+(\.[a-z0-9_]+)+$";

/// Whether it is a name such as `loyalty.tier`. No built-in type has a dot, so the two can never clash.
pub fn is_namespaced(name: &str) -> bool {
    let is_word = |word: &str| {
        !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_lowercase() || byte.is_ascii_digit() || byte == b'_')
    };
    name.contains('.') && name.split('.').all(is_word)
}
