//! Builds the site and lists its files, for `perkline::include_site!` to put in a binary.
//!
//! The browser bundle comes from a nested build. So `cargo build` and `cargo install` give the whole product with
//! only the wasm32 target, and no other tool.
#![cfg(feature = "build-script")]

mod browser;

use std::{
    env,
    error::Error,
    fmt::Write as _,
    fs,
    io::Write as _,
    path::{Path, PathBuf},
};

use brotli::{BrotliCompress, enc::BrotliEncoderParams};
use flate2::{Compression, write::GzEncoder};
use sha2::{Digest, Sha256};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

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
        let site = out.join("site");
        if site.exists() {
            fs::remove_dir_all(&site)?;
        }
        fs::create_dir(&site)?;

        let style = Path::new(STYLE);
        let mut css = String::new();
        watch(style);
        let own = files_in(style)?.into_iter().filter(|file| file.extension() == Some("css".as_ref()));
        for sheet in own.chain(self.stylesheets) {
            watch(&sheet);
            let text = fs::read_to_string(&sheet).map_err(|error| format!("{}: {error}", sheet.display()))?;
            css.push_str(text.trim_start_matches('\u{feff}'));
        }
        fs::write(site.join("perkline.css"), css)?;
        fs::copy(style.join("icon.svg"), site.join("icon.svg"))?;
        for (name, package) in [("perkline", &self.frontend), ("portal", &self.portal)] {
            if let Some(package) = package {
                browser::bind(&browser::compile(package, &out)?, name, &site)?;
            }
        }
        write_listing(&site, &out.join("site.rs"))
    }
}

fn watch(input: &Path) {
    println!("cargo::rerun-if-changed={}", input.display());
}

fn is_release() -> bool {
    env::var("PROFILE").is_ok_and(|profile| profile == "release")
}

/// Stores each file gzipped, and names the set by a hash of its contents so that browsers can keep it for good. A release
/// has its WebAssembly in Brotli too, which is a quarter smaller.
fn write_listing(site: &Path, listing: &Path) -> Result<()> {
    let mut hash = Sha256::new();
    let mut entries = String::new();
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
        if is_release() && name.ends_with(".wasm") {
            let name = format!("{name}.br");
            let file = file.with_extension("wasm.br");
            let best = BrotliEncoderParams { quality: 11, lgwin: 24, ..BrotliEncoderParams::default() };
            BrotliCompress(&mut content.as_slice(), &mut fs::File::create(&file)?, &best)?;
            writeln!(entries, "({name:?}, include_bytes!({file:?})),")?;
        }
    }
    let version = hex::encode(&hash.finalize()[..8]);
    Ok(fs::write(listing, format!("({version:?}, &[{entries}])"))?)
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
