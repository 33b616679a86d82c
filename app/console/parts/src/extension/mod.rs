//! The components that a custom build has added to the console.

mod configuration;
pub mod widget;

use std::sync::OnceLock;

use leptos::prelude::AnyView;

pub use self::{
    configuration::{Configuration, configuration},
    widget::{Slot, WidgetContext},
};

/// The fields of one type's card in the tree builder.
pub type Configurator = fn(Configuration) -> AnyView;

pub type Widget = fn(WidgetContext) -> AnyView;

static INSTALLED: OnceLock<Components> = OnceLock::new();

#[derive(Default)]
pub struct Components {
    pub configurators: Vec<(&'static str, Configurator)>,
    pub widgets: Vec<(Slot, Widget)>,
}

impl Components {
    pub fn install(self) {
        INSTALLED.get_or_init(|| self);
    }
}

pub fn configurator_of(name: &str) -> Option<Configurator> {
    INSTALLED.get()?.configurators.iter().rfind(|(own, _)| *own == name).map(|(_, configurator)| *configurator)
}
