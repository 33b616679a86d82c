//! Turns `locales/` into the `i18n` module.
//!
//! This calls the parser and the generator that `leptos_i18n_build` wraps, because that crate also compiles
//! ICU's whole data generator, which Perkline does not use.

use std::{env, error::Error, fs, path::PathBuf};

use leptos_i18n_parser::parse_locales::{
    options::{Config, ParseOptions},
    parse_locales,
};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=locales");
    let locales = parse_locales(
        None,
        Config::new("en")?.add_locale("pl")?.parse_options(ParseOptions::new().interpolate_display(true)),
    )?;
    // A key that one locale lacks is only a warning to leptos_i18n. Here it fails the build.
    for error in locales.diag.errors().iter() {
        println!("cargo::error={error}");
    }
    for warning in locales.diag.warnings().iter() {
        println!("cargo::error={warning}");
    }
    let module = leptos_i18n_codegen::gen_code(&locales, None, false, None, false)?;
    Ok(fs::write(PathBuf::from(env::var("OUT_DIR")?).join("i18n.rs"), module.to_string())?)
}
