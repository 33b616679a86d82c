//! Everything about a code or a pool that an operator sets.

use chrono::{DateTime, TimeZone, Utc};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{CodeString, MAX_POOL, Pattern};
use crate::{
    Invalid,
    invalid::Fault,
    json::Patch,
    time::{Moment, Window},
};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct CodeTerms {
    /// For operators. By default a static code's own string.
    pub name: String,
    /// By default `dynamic` if there is an `amount`, and `static` if not. It cannot change.
    #[serde(rename = "type")]
    pub kind: CodeKind,
    /// A static code's string.
    pub code: Option<CodeString>,
    pub prefix: Option<CodeString>,
    pub suffix: Option<CodeString>,
    /// Of the random part of a pool's codes. By default 10.
    pub length: Option<u32>,
    /// How many codes to generate. With 0 the pool starts empty, for imports.
    pub amount: Option<u32>,
    /// Of each string. By default `unlimited` for a static code and `single` in a pool.
    pub usage: CodeUsage,
    /// How many uses `multiple` means.
    pub usage_amount: Option<u32>,
    /// In a pool, of all its codes together.
    pub usage_per_customer: Option<u32>,
    pub active: bool,
    #[schema(value_type = Option<Moment>)]
    pub starts_at: Option<DateTime<Utc>>,
    #[schema(value_type = Option<Moment>)]
    pub ends_at: Option<DateTime<Utc>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum CodeKind {
    Static,
    /// A pool.
    Dynamic,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum CodeUsage {
    Single,
    Multiple,
    Unlimited,
}

impl Default for CodeTerms {
    fn default() -> Self {
        Self {
            name: String::new(),
            kind: CodeKind::Static,
            code: None,
            prefix: None,
            suffix: None,
            length: None,
            amount: None,
            usage: CodeUsage::Unlimited,
            usage_amount: None,
            usage_per_customer: None,
            active: true,
            starts_at: None,
            ends_at: None,
        }
    }
}

impl CodeTerms {
    pub fn new(mut patch: Patch, zone: &impl TimeZone) -> Result<Self, Invalid> {
        let implied = if patch.sets("amount") { CodeKind::Dynamic } else { CodeKind::Static };
        let base = match patch.take("type")?.unwrap_or(implied) {
            CodeKind::Static => Self::default(),
            kind => Self { kind, usage: CodeUsage::Single, name: "Code pool".into(), ..Self::default() },
        };
        base.revised(patch, zone)
    }

    /// These terms with `patch` applied and checked. Dates without a time zone are read in `zone`.
    pub fn revised(&self, mut patch: Patch, zone: &impl TimeZone) -> Result<Self, Invalid> {
        let Window { starts_at, ends_at } = self.window().revised(&mut patch, zone)?;
        let sets_usage = patch.has("usage");
        let sets_amount = patch.sets("usage_amount");
        let mut terms = Self { starts_at, ends_at, ..patch.apply_to(self)? };
        // `usage` and `usage_amount` say one thing, so either is enough to change it.
        if sets_amount && !sets_usage {
            terms.usage = CodeUsage::Multiple;
        } else if !sets_amount && terms.usage != CodeUsage::Multiple {
            terms.usage_amount = None;
        }
        for affix in [&mut terms.prefix, &mut terms.suffix] {
            affix.take_if(|affix| affix.as_str().is_empty());
        }
        terms.name = match (terms.name.trim(), &terms.code) {
            ("", Some(code)) => code.to_string(),
            (name, _) => name.into(),
        };
        if terms.kind == CodeKind::Dynamic {
            terms.length.get_or_insert(10);
        }

        let mut invalid = Invalid::default();
        invalid.require(terms.kind == self.kind, "type", Fault::CannotChange);
        terms.validate(&mut invalid);
        invalid.into_result().map(|()| terms)
    }

    fn validate(&self, invalid: &mut Invalid) {
        invalid.limit_text("name", &self.name, 200);
        match (self.usage, self.usage_amount) {
            (CodeUsage::Multiple, None | Some(0)) => invalid.add("usage_amount", Fault::BelowOneForMultipleUse),
            (CodeUsage::Single, Some(2..) | Some(0)) | (CodeUsage::Unlimited, Some(_)) => {
                invalid.add("usage_amount", "needs usage to be multiple")
            }
            _ => {}
        }
        invalid.require(self.usage_per_customer != Some(0), "usage_per_customer", Fault::ZeroLimit);
        match self.kind {
            CodeKind::Static => {
                if let Err(fault) = self.code.as_ref().map_or(Err(Fault::Required.into()), CodeString::check) {
                    invalid.add("code", fault);
                }
                let of_pools =
                    [self.prefix.is_some(), self.suffix.is_some(), self.length.is_some(), self.amount.is_some()];
                for (field, set) in ["prefix", "suffix", "length", "amount"].into_iter().zip(of_pools) {
                    invalid.require(!set, field, "is only for a pool, whose type is dynamic");
                }
            }
            CodeKind::Dynamic => {
                invalid.require(!self.name.is_empty(), "name", Fault::Required);
                invalid.require(self.code.is_none(), "code", "is only for a static code");
                match self.amount {
                    None => invalid.add("amount", Fault::RequiredForPool),
                    Some(amount) if amount > MAX_POOL => {
                        invalid.add("amount", Fault::PoolTooLarge { most: MAX_POOL.into() })
                    }
                    Some(amount) => self.pattern().validate(amount, invalid),
                }
            }
        }
    }

    pub fn window(&self) -> Window {
        Window { starts_at: self.starts_at, ends_at: self.ends_at }
    }

    /// How often each string may be used.
    pub fn max_uses(&self) -> Option<u32> {
        match self.usage {
            CodeUsage::Single => Some(1),
            CodeUsage::Multiple => self.usage_amount,
            CodeUsage::Unlimited => None,
        }
    }

    /// The `usage` and `usage_amount` that mean a limit.
    pub fn usage_fields(max_uses: Option<u32>) -> [(String, serde_json::Value); 2] {
        let usage = if max_uses.is_some() { "multiple" } else { "unlimited" };
        [("usage".into(), usage.into()), ("usage_amount".into(), max_uses.into())]
    }

    pub fn pattern(&self) -> Pattern {
        let text = |affix: &Option<CodeString>| affix.as_ref().map(ToString::to_string).unwrap_or_default();
        Pattern { prefix: text(&self.prefix), suffix: text(&self.suffix), length: self.length.unwrap_or_default() }
    }
}
