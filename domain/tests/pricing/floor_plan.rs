//! The areas of the source import in one direction.

use std::{
    collections::BTreeMap,
    fs,
    path::{Path, PathBuf},
};

/// The folders of each area, in the order that `lib.rs` explains. The engine's may import one another.
const AREAS: &[&[&str]] = &[
    &["value"],
    &["platform"],
    &["benefit", "cart", "code", "evaluator", "extension", "pricing", "promotion", "rule"],
    &["marketing"],
    &["access"],
    &["selling"],
    &["ledger"],
];

fn source() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path())
}

fn files(path: PathBuf) -> Vec<PathBuf> {
    if path.is_dir() { entries(&path).flat_map(files).collect() } else { vec![path] }
}

fn area_of(folder: &str) -> usize {
    AREAS.iter().position(|area| area.contains(&folder)).unwrap_or_else(|| panic!("{folder} is in no area"))
}

/// The first name of each path that starts with `prefix`: `a` and `c` for `crate::{a::B, c::{D, E}}`.
fn names_after(prefix: &str, code: &str) -> Vec<String> {
    let first_word = |text: &str| -> String {
        text.trim_start().chars().take_while(|letter| letter.is_alphanumeric() || *letter == '_').collect()
    };
    let mut names = Vec::new();
    for (start, _) in code.match_indices(prefix) {
        let path = &code[start + prefix.len()..];
        names.push(first_word(path));
        let mut depth = 0;
        for (place, letter) in path.char_indices() {
            match letter {
                '{' => depth += 1,
                '}' => depth -= 1,
                _ => {}
            }
            if depth <= 0 {
                break;
            }
            if depth == 1 && matches!(letter, '{' | ',') {
                names.push(first_word(&path[place + 1..]));
            }
        }
    }
    names.retain(|name| !name.is_empty());
    names
}

fn code_of(file: &Path) -> String {
    let text = fs::read_to_string(file).unwrap();
    text.lines().filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n")
}

/// The area of everything that the crate's root names: its folders, and what it re-exports from them.
fn areas_by_name() -> BTreeMap<String, usize> {
    let root = code_of(&source().join("lib.rs"));
    let mut areas = BTreeMap::from([("Invalid".into(), area_of("value"))]);
    for folder in AREAS.concat() {
        let mut names = names_after(&format!("pub use {folder}::"), &root);
        names.push(folder.into());
        areas.extend(names.into_iter().map(|name| (name, area_of(folder))));
    }
    areas
}

#[test]
fn no_area_imports_from_a_later_one() {
    let areas = areas_by_name();
    let mut upward = Vec::new();
    for folder in entries(&source()).filter(|path| !path.ends_with("lib.rs")) {
        let own = area_of(folder.file_name().unwrap().to_str().unwrap());
        for file in files(folder).into_iter().filter(|file| file.extension().is_some_and(|kind| kind == "rs")) {
            for name in names_after("crate::", &code_of(&file)) {
                let area = areas.get(&name).unwrap_or_else(|| panic!("crate::{name} is in no area"));
                if *area > own {
                    upward.push(format!("{} imports {name}", file.display()));
                }
            }
        }
    }
    assert!(upward.is_empty(), "{upward:#?}");
}

#[test]
fn every_import_of_a_group_is_seen() {
    let code = "use crate::{a::B, c::{D, E},\n F,\n};\nfn g() { crate::h::i(j, k) }";
    assert_eq!(names_after("crate::", code), ["a", "c", "F", "h"]);
}
