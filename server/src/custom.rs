//! The entry point of a build with extensions.

use std::{process::ExitCode, sync::OnceLock};

use perkline_app::extension::Extensions;
use perkline_service::hook::Hooks;

use crate::{Site, cli};

static HOOKS: OnceLock<Hooks> = OnceLock::new();

/// Perkline's whole command line, with another crate's types, components and hooks.
#[must_use]
pub struct Custom {
    site: Site,
    extensions: Extensions,
    hooks: Hooks,
}

impl Custom {
    /// `site` is from [`include_site!`](crate::include_site). Its browser half must install the same extensions.
    pub fn new(site: Site) -> Self {
        Self { site, extensions: Extensions::default(), hooks: Hooks::default() }
    }

    pub fn with_extensions(self, extensions: Extensions) -> Self {
        Self { extensions, ..self }
    }

    pub fn with_hooks(self, hooks: Hooks) -> Self {
        Self { hooks, ..self }
    }

    pub fn main(self) -> ExitCode {
        if let Err(invalid) = self.extensions.install() {
            eprintln!("error: this build's extensions cannot be installed: {invalid}");
            return ExitCode::FAILURE;
        }
        self.site.install();
        HOOKS.get_or_init(|| self.hooks);
        cli::main()
    }
}

/// For every service that a command opens.
pub(crate) fn hooks() -> Hooks {
    HOOKS.get().cloned().unwrap_or_default()
}
