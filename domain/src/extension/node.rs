//! A rule or a benefit of an extension's type, as a tree holds it.

use std::{fmt, sync::Arc};

use serde_json::{Map, Value};

use super::{About, Context, Family, Registry, registry::Behaviour};
use crate::{
    Invalid,
    benefit::{Benefit, BenefitConfig, Labels},
    evaluator::{CartView, Discounter},
    json::Patch,
    pricing::{CartFact, Missing},
    rule::{Condition, Verdict},
};

/// It is *unavailable* if this build lacks its type, or the type no longer accepts its config. Such a rule is false
/// and such a benefit gives nothing. A tree has no negation, so that can only narrow what a promotion gives.
#[derive(Clone)]
pub struct Extension(Arc<Node>);

struct Node {
    name: String,
    /// As it was written, so that it outlasts its type.
    config: Map<String, Value>,
    runnable: Result<Runnable, Invalid>,
}

struct Runnable {
    about: &'static About,
    behaviour: Box<dyn Behaviour>,
    labels: Labels,
}

impl Extension {
    /// It never fails, so that a stored promotion can always be read.
    pub(crate) fn new(family: Family, name: &str, mut config: Map<String, Value>) -> Self {
        drop_null_fields(&mut config);
        Self(Arc::new(Node { runnable: Runnable::new(family, name, &config), name: name.into(), config }))
    }

    pub fn name(&self) -> &str {
        &self.0.name
    }

    pub fn config(&self) -> &Map<String, Value> {
        &self.0.config
    }

    /// Nothing, if it is unavailable.
    pub fn about(&self) -> Option<&'static About> {
        self.0.runnable.as_ref().ok().map(|runnable| runnable.about)
    }

    pub fn is_available(&self) -> bool {
        self.0.runnable.is_ok()
    }

    /// The type's own words for it.
    pub fn describe(&self, locale: &str) -> Option<String> {
        self.0.runnable.as_ref().ok()?.behaviour.describe(locale)
    }

    /// Whether it can apply to a cart that has no `extensions`.
    pub(crate) fn is_for_anyone(&self) -> bool {
        self.about().is_some_and(|about| about.context.is_empty())
    }

    /// The built-in benefits that this one comes to on a cart.
    pub(crate) fn resolve(&self, view: CartView<'_>) -> Result<Vec<Benefit>, Missing> {
        let Runnable { behaviour, labels, .. } = self.ready_for(view)?;
        Ok(behaviour
            .grants(&Context(view))
            .into_iter()
            .filter_map(|grant| grant.into_benefit(labels.clone()))
            .collect())
    }

    fn ready_for(&self, view: CartView<'_>) -> Result<&Runnable, Missing> {
        let runnable = self.0.runnable.as_ref().map_err(|_| Missing::Extension)?;
        let is_sent = |key| view.cart().extensions.get(key).is_some_and(|data: &Value| !data.is_null());
        if runnable.about.context.keys().all(is_sent) { Ok(runnable) } else { Err(Missing::Fact(CartFact::Extensions)) }
    }

    fn note_faults(&self, invalid: &mut Invalid) {
        invalid.errors.extend(self.0.runnable.as_ref().err().into_iter().flat_map(|faults| faults.errors.clone()));
    }
}

impl Runnable {
    fn new(family: Family, name: &str, config: &Map<String, Value>) -> Result<Self, Invalid> {
        let registered = Registry::installed().of(family).find(|registered| registered.about.name == name);
        let registered = registered.ok_or_else(|| Invalid::field("", "is of a type that this build lacks"))?;
        let mut own = Patch(config.clone());
        let mut invalid = Invalid::default();
        let mut labels = Labels::default();
        if family == Family::Benefit {
            labels = invalid.take("", own.take("labels")).flatten().unwrap_or_default();
            labels.validate(&mut invalid);
        }
        let Some(behaviour) = invalid.take("", (registered.read)(&own.0.into())) else { return Err(invalid) };
        invalid.into_result().map(|()| Self { about: &registered.about, behaviour, labels })
    }
}

/// A field that is `null` counts as left out, at any depth.
fn drop_null_fields(fields: &mut Map<String, Value>) {
    fields.retain(|_, value| !value.is_null());
    let mut waiting: Vec<&mut Value> = fields.values_mut().collect();
    while let Some(value) = waiting.pop() {
        match value {
            Value::Object(fields) => drop_null_fields(fields),
            Value::Array(elements) => waiting.extend(elements),
            _ => {}
        }
    }
}

impl Condition for Extension {
    fn check(&self, view: &CartView<'_>) -> Verdict {
        if self.ready_for(*view)?.behaviour.holds(&Context(*view)) { Ok(()) } else { Err(None) }
    }

    fn validate(&self, invalid: &mut Invalid) {
        self.note_faults(invalid);
    }
}

impl BenefitConfig for Extension {
    fn give(&self, discounter: &mut Discounter<'_, '_>) {
        match self.resolve(discounter.view()) {
            Ok(benefits) => benefits.iter().for_each(|benefit| benefit.config().give(discounter)),
            Err(missing) => discounter.note_missing(Some(missing)),
        }
    }

    fn labels(&self) -> &Labels {
        static NONE: std::sync::LazyLock<Labels> = std::sync::LazyLock::new(Labels::default);
        self.0.runnable.as_ref().map_or(&NONE, |runnable| &runnable.labels)
    }

    fn validate(&self, invalid: &mut Invalid) {
        self.note_faults(invalid);
    }
}

impl PartialEq for Extension {
    fn eq(&self, other: &Self) -> bool {
        self.name() == other.name() && self.config() == other.config()
    }
}

impl fmt::Debug for Extension {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple(self.name()).field(self.config()).finish()
    }
}
