//! Compiling a package to WebAssembly, and making that loadable.

use std::{
    collections::BTreeSet,
    env, fs,
    path::{Path, PathBuf},
    process::Command,
    time::SystemTime,
};

use crate::{Result, empty_folder, is_release, listing, watch};

const WASM: &str = "wasm32-unknown-unknown";

/// Gives the path of each package's WebAssembly module.
pub fn compile(packages: &[&str], out: &Path) -> Result<Vec<PathBuf>> {
    // The outer build has locked its own folder. `out` is PROFILE/build/PACKAGE/out.
    let target_dir = out.ancestors().nth(3).unwrap_or(out).join("browser");
    let built = target_dir.join(WASM).join(if is_release() { "wasm-release" } else { "debug" });
    // Linking takes long and uses one core, so two bundles are linked side by side.
    let is_built_together = packages.len() > 1;
    if is_built_together {
        cargo(&["build"], packages, &target_dir)?;
    }
    let mut modules = Vec::new();
    for package in packages {
        let name = package.replace('-', "_");
        // A package may be a plain library that the server links too. That gives a module only when asked to.
        if !is_built_together || built.join(format!("lib{name}.rlib")).exists() {
            cargo(&["rustc", "--crate-type", "cdylib"], &[package], &target_dir)?;
        }
        let module = built.join(name).with_extension("wasm");
        watch_inputs(&fs::read_to_string(module.with_extension("d"))?, &target_dir);
        modules.push(module);
    }
    Ok(modules)
}

fn cargo(command: &[&str], packages: &[&str], target_dir: &Path) -> Result<()> {
    let profile = if is_release() { "wasm-release" } else { "dev" };
    // Both halves must erase their view types, or neither. The server's other flags are not for the browser.
    let flags = if env::var_os("CARGO_CFG_ERASE_COMPONENTS").is_some() { "--cfg\x1ferase_components" } else { "" };
    let status = Command::new(env::var("CARGO")?)
        .args(command)
        .args(packages.iter().flat_map(|package| ["--package", package]))
        .args(["--lib", "--target", WASM])
        // A custom build's workspace need not define the profile.
        .args(["--config", "profile.wasm-release.inherits='release'", "--profile", profile, "--target-dir"])
        .arg(target_dir)
        .env("RUSTC", compiler()?)
        .env("CARGO_ENCODED_RUSTFLAGS", flags)
        .env_remove("RUSTC_WORKSPACE_WRAPPER")
        .status()?;
    if status.success() { Ok(()) } else { Err("the browser bundle did not compile".into()) }
}

/// One that has the wasm32 target.
fn compiler() -> Result<PathBuf> {
    println!("cargo::rerun-if-env-changed=PERKLINE_WASM_TOOLCHAIN");
    let rustc = match env::var_os("PERKLINE_WASM_TOOLCHAIN") {
        Some(toolchain) => Path::new(&toolchain).join("bin/rustc"),
        None => env::var("RUSTC")?.into(),
    };
    let library = Command::new(&rustc).args(["--print", "target-libdir", "--target", WASM]).output()?.stdout;
    if !Path::new(String::from_utf8(library)?.trim()).exists() {
        return Err(format!("Perkline's console needs the wasm32 target. Run: rustup target add {WASM}").into());
    }
    Ok(rustc)
}

/// `rule` is cargo's list of a module's local sources, in Make's form. The manifests above them count too.
fn watch_inputs(rule: &str, target_dir: &Path) {
    let listed = rule.split_once(": ").map_or("", |(_, inputs)| inputs).trim_end().replace("\\ ", "\0");
    let sources = listed.split(' ').map(|input| PathBuf::from(input.replace('\0', " ")));
    let sources: Vec<PathBuf> = sources.filter(|source| !source.starts_with(target_dir)).collect();
    let folders: BTreeSet<&Path> = sources.iter().flat_map(|source| source.ancestors().skip(1)).collect();
    let manifests = folders.iter().flat_map(|folder| ["Cargo.toml", "Cargo.lock"].map(|name| folder.join(name)));
    manifests.filter(|manifest| manifest.exists()).for_each(|manifest| watch(&manifest));
    sources.iter().for_each(|source| watch(source));
}

/// Fills `folder` with what a browser loads. That is slow, so it is skipped for a module that has not changed.
pub fn bind(module: &Path, name: &str, folder: &Path) -> Result<()> {
    let record = folder.with_extension("source");
    let source = format!("{:?}", (module, modified(module)?, modified(&env::current_exe()?)?));
    if fs::read_to_string(&record).is_ok_and(|bound| bound == source) {
        return Ok(());
    }
    fs::write(&record, "")?;
    empty_folder(folder)?;
    wasm_bindgen_cli_support::Bindgen::new()
        .input_path(module)
        .out_name(name)
        .web(true)?
        .typescript(false)
        .demangle(false)
        .remove_name_section(true)
        .remove_producers_section(true)
        .generate(folder)?;
    listing::compress(folder)?;
    Ok(fs::write(&record, source)?)
}

fn modified(file: &Path) -> Result<SystemTime> {
    Ok(fs::metadata(file)?.modified()?)
}
