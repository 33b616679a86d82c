//! Compressing the site's files, and listing them as Rust.

use std::{
    collections::BTreeMap,
    fmt::Write as _,
    fs,
    io::Write as _,
    path::{Path, PathBuf},
};

use brotli::{BrotliCompress, enc::BrotliEncoderParams};
use flate2::{Compression, write::GzEncoder};
use sha2::{Digest, Sha256};

use crate::{Result, is_release};

/// Gzips each file in place. A release has its WebAssembly in Brotli too, which is a quarter smaller.
pub fn compress(folder: &Path) -> Result<()> {
    for file in files_in(folder)? {
        let content = fs::read(&file)?;
        let level = if is_release() { Compression::best() } else { Compression::fast() };
        let mut gzip = GzEncoder::new(Vec::new(), level);
        gzip.write_all(&content)?;
        fs::write(&file, gzip.finish()?)?;
        if is_release() && file.extension() == Some("wasm".as_ref()) {
            let best = BrotliEncoderParams { quality: 11, lgwin: 24, ..BrotliEncoderParams::default() };
            BrotliCompress(&mut content.as_slice(), &mut fs::File::create(file.with_extension("wasm.br"))?, &best)?;
        }
    }
    Ok(())
}

/// Lists the compressed files of `folders` as one set, named by a hash of them so that browsers can keep it for good.
pub fn write(folders: &[PathBuf], listing: &Path) -> Result<()> {
    let mut files = BTreeMap::new();
    for folder in folders {
        for file in files_in(folder)? {
            files.insert(file.strip_prefix(folder)?.to_string_lossy().replace('\\', "/"), file);
        }
    }
    let mut hash = Sha256::new();
    let mut entries = String::new();
    for (name, file) in files {
        if !name.ends_with(".br") {
            // A gzip file ends with its content's checksum and length. Hashing all of it here would be slow.
            let gzipped = fs::read(&file)?;
            hash.update(&gzipped[gzipped.len() - 8..]);
        }
        writeln!(entries, "({name:?}, include_bytes!({file:?})),")?;
    }
    let version = hex::encode(&hash.finalize()[..8]);
    Ok(fs::write(listing, format!("({version:?}, &[{entries}])"))?)
}

/// Every file below a folder, in order of path.
pub fn files_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        files.extend(if path.is_dir() { files_in(&path)? } else { vec![path] });
    }
    files.sort();
    Ok(files)
}
