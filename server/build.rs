//! Builds the site and lists its files in `site.rs`, for the binary to carry.
//!
//! With `embed-site` that includes the browser bundle, from a nested build. So `cargo build` and
//! `cargo install` give the whole product with only the wasm32 target, and no other tool.

use std::{
    env,
    error::Error,
    fmt::Write as _,
    fs,
    io::Write as _,
    path::{Path, PathBuf},
    process::Command,
};

use flate2::{Compression, write::GzEncoder};
use sha2::{Digest, Sha256};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const WASM: &str = "wasm32-unknown-unknown";

fn main() {
    if let Err(error) = build() {
        println!("cargo::error={error}");
    }
}

fn build() -> Result<()> {
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let site = out.join("site");
    if site.exists() {
        fs::remove_dir_all(&site)?;
    }
    fs::create_dir(&site)?;

    println!("cargo::rerun-if-changed=../style");
    let sheets = files_in(Path::new("../style"))?.into_iter().filter(|file| file.extension() == Some("css".as_ref()));
    fs::write(site.join("perkline.css"), sheets.map(fs::read_to_string).collect::<std::io::Result<String>>()?)?;
    fs::copy("../style/icon.svg", site.join("icon.svg"))?;
    if env::var_os("CARGO_FEATURE_EMBED_SITE").is_some() {
        bundle(&compile_frontend(&out)?, &site)?;
    }
    write_listing(&site, &out.join("site.rs"))
}

fn is_release() -> bool {
    env::var("PROFILE").is_ok_and(|profile| profile == "release")
}

/// Gives the path of the WebAssembly module.
fn compile_frontend(out: &Path) -> Result<PathBuf> {
    for input in ["app", "domain/src", "domain/Cargo.toml", "frontend", "Cargo.toml", "Cargo.lock"] {
        println!("cargo::rerun-if-changed=../{input}");
    }
    println!("cargo::rerun-if-env-changed=PERKLINE_WASM_TOOLCHAIN");
    let rustc = match env::var_os("PERKLINE_WASM_TOOLCHAIN") {
        Some(toolchain) => Path::new(&toolchain).join("bin/rustc"),
        None => env::var("RUSTC")?.into(),
    };
    let library = Command::new(&rustc).args(["--print", "target-libdir", "--target", WASM]).output()?.stdout;
    if !Path::new(String::from_utf8(library)?.trim()).exists() {
        return Err(format!("Perkline's console needs the wasm32 target. Run: rustup target add {WASM}").into());
    }

    // The outer build has locked its own folder. `out` is PROFILE/build/PACKAGE/out.
    let target_dir = out.ancestors().nth(3).unwrap_or(out).join("browser");
    let (profile, folder) = if is_release() { ("wasm-release", "wasm-release") } else { ("dev", "debug") };
    // Both halves must erase their view types, or neither. The server's other flags are not for the browser.
    let flags = if env::var_os("CARGO_CFG_ERASE_COMPONENTS").is_some() { "--cfg\x1ferase_components" } else { "" };
    let status = Command::new(env::var("CARGO")?)
        .args(["build", "--package", "perkline-frontend", "--target", WASM, "--profile", profile, "--target-dir"])
        .arg(&target_dir)
        .env("RUSTC", rustc)
        .env("CARGO_ENCODED_RUSTFLAGS", flags)
        .env_remove("RUSTC_WORKSPACE_WRAPPER")
        .status()?;
    if !status.success() {
        return Err("the browser bundle did not compile".into());
    }
    Ok(target_dir.join(WASM).join(folder).join("perkline_frontend.wasm"))
}

fn bundle(module: &Path, site: &Path) -> Result<()> {
    wasm_bindgen_cli_support::Bindgen::new()
        .input_path(module)
        .out_name("perkline")
        .web(true)?
        .typescript(false)
        .remove_name_section(true)
        .remove_producers_section(true)
        .generate(site)?;
    Ok(())
}

/// Stores each file gzipped, and names the set by a hash of its contents so that browsers can keep it for good.
fn write_listing(site: &Path, listing: &Path) -> Result<()> {
    let (mut hash, mut entries) = (Sha256::new(), String::new());
    for file in files_in(site)? {
        let name = file.strip_prefix(site)?.to_string_lossy().replace('\\', "/");
        let content = fs::read(&file)?;
        let mut gzip = GzEncoder::new(Vec::new(), if is_release() { Compression::best() } else { Compression::fast() });
        gzip.write_all(&content)?;
        let gzipped = gzip.finish()?;
        // A gzip file ends with its content's checksum and length. Hashing all of it here would be slow.
        hash.update(&gzipped[gzipped.len() - 8..]);
        fs::write(&file, gzipped)?;
        writeln!(entries, "({name:?}, include_bytes!({file:?})),")?;
    }
    let version = hex::encode(&hash.finalize()[..8]);
    Ok(fs::write(
        listing,
        format!("const VERSION: &str = {version:?};\nstatic FILES: &[(&str, &[u8])] = &[{entries}];"),
    )?)
}

/// Every file below a folder, in order of path.
fn files_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        files.extend(if path.is_dir() { files_in(&path)? } else { vec![path] });
    }
    files.sort();
    Ok(files)
}
