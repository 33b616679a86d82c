//! What was written against a release keeps working. Each folder of `tests/releases` records what one promised.

pub mod database;
mod example;
mod openapi;
#[path = "../../releases/0.1.0/paths.rs"]
mod paths_of_0_1_0;

use std::path::PathBuf;

const RELEASES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/releases");

/// The file of this name from every release that has one.
fn from_each_release(name: &str) -> Vec<PathBuf> {
    let folders = std::fs::read_dir(RELEASES).unwrap();
    let files: Vec<_> = folders.map(|folder| folder.unwrap().path().join(name)).filter(|file| file.exists()).collect();
    assert!(!files.is_empty(), "no release has {name}");
    files
}
