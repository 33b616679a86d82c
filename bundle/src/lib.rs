//! Builds the site and lists its files, for `perkline::include_site!` to put in a binary.
//!
//! The browser bundle comes from a nested build. So `cargo build` and `cargo install` give the whole product with
//! only the wasm32 target, and no other tool.
#![cfg(feature = "build-script")]

mod browser;
mod listing;

use std::{
    env,
    error::Error,
    fs,
    path::{Path, PathBuf},
    thread,
};

type Result<T> = std::result::Result<T, Box<dyn Error + Send + Sync>>;

const STYLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../style");

/// By default, only Perkline's stylesheet and icon.
#[derive(Default)]
#[must_use]
pub struct Bundle {
    frontend: Option<String>,
    portal: Option<String>,
    stylesheets: Vec<PathBuf>,
}

impl Bundle {
    /// The package of this workspace whose library exports `hydrate` to the browser.
    pub fn frontend(self, package: &str) -> Self {
        Self { frontend: Some(package.into()), ..self }
    }

    /// A second such package, which hydrates `PortalApp`. Without one, customers download the console too.
    pub fn portal(self, package: &str) -> Self {
        Self { portal: Some(package.into()), ..self }
    }

    /// Goes after Perkline's own. The path is from the build script's folder.
    pub fn stylesheet(mut self, path: impl Into<PathBuf>) -> Self {
        self.stylesheets.push(path.into());
        self
    }

    /// A failure fails the build.
    pub fn build(self) {
        if let Err(error) = self.write() {
            println!("cargo::error={error}");
        }
    }

    fn write(self) -> Result<()> {
        let out = PathBuf::from(env::var("OUT_DIR")?);
        let mut folders = vec![self.write_style(&out)?];
        let bundles = [("perkline", &self.frontend), ("portal", &self.portal)];
        let (names, packages): (Vec<&str>, Vec<&str>) =
            bundles.into_iter().filter_map(|(name, package)| Some((name, package.as_deref()?))).unzip();
        let modules = browser::compile(&packages, &out)?;
        thread::scope(|scope| -> Result<()> {
            let mut bindings = Vec::new();
            for (name, module) in names.into_iter().zip(modules) {
                let folder = out.join(name);
                folders.push(folder.clone());
                bindings.push(scope.spawn(move || browser::bind(&module, name, &folder)));
            }
            bindings.into_iter().try_for_each(|binding| binding.join().map_err(|_| "wasm-bindgen panicked")?)
        })?;
        listing::write(&folders, &out.join("site.rs"))
    }

    /// Gives the folder that has the stylesheet and the icon.
    fn write_style(&self, out: &Path) -> Result<PathBuf> {
        let style = Path::new(STYLE);
        watch(style);
        let own = listing::files_in(style)?.into_iter().filter(|file| file.extension() == Some("css".as_ref()));
        let mut css = String::new();
        for sheet in own.chain(self.stylesheets.iter().cloned()) {
            watch(&sheet);
            let text = fs::read_to_string(&sheet).map_err(|error| format!("{}: {error}", sheet.display()))?;
            css.push_str(text.trim_start_matches('\u{feff}'));
        }
        let folder = out.join("style");
        empty_folder(&folder)?;
        fs::write(folder.join("perkline.css"), css)?;
        fs::write(folder.join("icon.svg"), fs::read(style.join("icon.svg"))?)?;
        listing::compress(&folder)?;
        Ok(folder)
    }
}

fn empty_folder(folder: &Path) -> Result<()> {
    if folder.exists() {
        fs::remove_dir_all(folder)?;
    }
    Ok(fs::create_dir(folder)?)
}

fn watch(input: &Path) {
    println!("cargo::rerun-if-changed={}", input.display());
}

fn is_release() -> bool {
    env::var("PROFILE").is_ok_and(|profile| profile == "release")
}
