//! What a custom build adds to the console. The server and the browser must install the same.

use perkline_console::extension::Components;
pub use perkline_console::extension::{Configuration, Configurator, Slot, Widget, WidgetContext};
use perkline_domain::{
    Invalid,
    extension::{BenefitType, ExtensionType, Family, Registry, RuleType},
};
pub use perkline_kit::failure::Failure;
#[cfg(feature = "ssr")]
pub use perkline_kit::request::signed_in;

/// The part of a custom build that runs on both sides.
#[derive(Default)]
#[must_use]
pub struct Extensions {
    types: Registry,
    components: Components,
}

impl Extensions {
    pub fn rule<T: RuleType>(self) -> Self {
        Self { types: self.types.rule::<T>(), ..self }
    }

    pub fn benefit<T: BenefitType>(self) -> Self {
        Self { types: self.types.benefit::<T>(), ..self }
    }

    /// A type without one is edited as JSON.
    pub fn configurator<T: ExtensionType>(mut self, configurator: Configurator) -> Self {
        self.components.configurators.push((T::about().name(), configurator));
        self
    }

    /// A slot shows its widgets in the order in which they were added.
    pub fn widget(mut self, slot: Slot, widget: Widget) -> Self {
        self.components.widgets.push((slot, widget));
        self
    }

    /// Call it once, before anything is read or drawn.
    pub fn install(self) -> Result<(), Invalid> {
        let mut invalid = Invalid::default();
        for (name, _) in &self.components.configurators {
            let mut types = self.types.types(Family::Rule).chain(self.types.types(Family::Benefit));
            let is_added = types.any(|about| about.name() == *name);
            invalid.require(is_added, name, "has a configurator, but has not been added as a rule or a benefit");
        }
        invalid.into_result()?;
        self.types.install()?;
        self.components.install();
        Ok(())
    }

    /// The whole of a custom build's entry point in the browser.
    #[cfg(feature = "hydrate")]
    pub fn hydrate(self) {
        match self.install() {
            Ok(()) => leptos::mount::hydrate_body(crate::App),
            Err(invalid) => leptos::logging::error!("{invalid}"),
        }
    }
}
