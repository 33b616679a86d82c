//! The types that this build has.
//!
//! There is one registry for the process, set before anything is read and never changed. It is as much a part of the
//! program as the built-in types are, so a price still depends only on the promotions, the cart and the facts.

use std::{collections::BTreeMap, sync::OnceLock};

use serde_ignored::Path;
use serde_json::Value;

use super::{About, BenefitType, Context, ExtensionType, Grant, RuleType, is_namespaced, listing::schema_of};
use crate::{
    Invalid,
    invalid::{Fault, join_path},
    json,
};

static INSTALLED: OnceLock<Registry> = OnceLock::new();

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Family {
    Rule,
    Benefit,
}

#[derive(Default)]
#[must_use]
pub struct Registry(Vec<Registered>);

pub(super) struct Registered {
    family: Family,
    pub about: About,
    pub schema: fn() -> Value,
    pub read: fn(&Value) -> Result<Box<dyn Behaviour>, Invalid>,
}

impl Registry {
    pub fn rule<T: RuleType>(self) -> Self {
        self.with::<T>(Family::Rule, |config| Ok(Box::new(AsRule(read::<T>(config)?))))
    }

    pub fn benefit<T: BenefitType>(self) -> Self {
        self.with::<T>(Family::Benefit, |config| Ok(Box::new(AsBenefit(read::<T>(config)?))))
    }

    fn with<T: ExtensionType>(
        mut self,
        family: Family,
        read: fn(&Value) -> Result<Box<dyn Behaviour>, Invalid>,
    ) -> Self {
        self.0.push(Registered { family, about: T::about(), schema: schema_of::<T>, read });
        self
    }

    /// Makes these the process's types. Call it once, before any promotion is read.
    pub fn install(self) -> Result<(), Invalid> {
        let mut invalid = Invalid::default();
        for (place, Registered { about: About { name, start, .. }, .. }) in self.0.iter().enumerate() {
            invalid.require(is_namespaced(name), name, "must be in lower case with a namespace, such as loyalty.tier");
            invalid.require(self.0[..place].iter().all(|other| other.about.name != *name), name, "is registered twice");
            invalid.require(start.is_object(), name, "must start with a config that is an object");
        }
        invalid.into_result()?;
        INSTALLED.set(self).map_err(|_| Invalid::field("", "extension types have been installed already"))
    }

    /// Empty, unless this is a custom build.
    pub fn installed() -> &'static Self {
        static NONE: Registry = Registry(Vec::new());
        INSTALLED.get().unwrap_or(&NONE)
    }

    /// In the order in which they were added.
    pub fn types(&self, family: Family) -> impl Iterator<Item = &About> {
        self.of(family).map(|registered| &registered.about)
    }

    /// An `extensions` with every key that any type needs.
    pub fn example_context(&self) -> BTreeMap<String, Value> {
        self.0.iter().flat_map(|registered| registered.about.context.clone()).collect()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn of(&self, family: Family) -> impl Iterator<Item = &Registered> {
        self.0.iter().filter(move |registered| registered.family == family)
    }
}

/// Refuses unknown fields even where the type's author has not asked serde to: a misspelt cap must not become no cap.
fn read<T: ExtensionType>(config: &Value) -> Result<T, Invalid> {
    let mut invalid = Invalid::default();
    let mut refuse = |path: Path<'_>| {
        let field = field_at(&path);
        invalid.add(&field, Fault::UnknownField { name: &field });
    };
    let typed: Result<T, _> = json::read(serde_ignored::Deserializer::new(config, &mut refuse));
    let Some(typed) = invalid.take("", typed) else { return Err(invalid) };
    typed.validate(&mut invalid);
    invalid.into_result().map(|()| typed)
}

fn field_at(path: &Path<'_>) -> String {
    match path {
        Path::Root => String::new(),
        Path::Seq { parent, index } => format!("{}[{index}]", field_at(parent)),
        Path::Map { parent, key } => join_path(&field_at(parent), key),
        Path::Some { parent } | Path::NewtypeStruct { parent } | Path::NewtypeVariant { parent } => field_at(parent),
    }
}

/// A checked config of any type.
pub(super) trait Behaviour: Send + Sync {
    fn holds(&self, _context: &Context<'_>) -> bool {
        false
    }

    fn grants(&self, _context: &Context<'_>) -> Vec<Grant> {
        Vec::new()
    }

    fn describe(&self, locale: &str) -> Option<String>;
}

struct AsRule<T>(T);

impl<T: RuleType> Behaviour for AsRule<T> {
    fn holds(&self, context: &Context<'_>) -> bool {
        self.0.holds(context)
    }

    fn describe(&self, locale: &str) -> Option<String> {
        self.0.describe(locale)
    }
}

struct AsBenefit<T>(T);

impl<T: BenefitType> Behaviour for AsBenefit<T> {
    fn grants(&self, context: &Context<'_>) -> Vec<Grant> {
        self.0.grants(context)
    }

    fn describe(&self, locale: &str) -> Option<String> {
        self.0.describe(locale)
    }
}
