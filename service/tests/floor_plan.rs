//! Reads the sources, and holds them to the floor plan. A module uses another if it names a path in it, calls a
//! method that it adds to `Service`, or touches a field of `Service` whose type it defines.
#![cfg(test)]

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::{Path, PathBuf},
};

/// Lowest first. An area may use only those before it.
const AREAS: &[&str] = &["platform", "access", "accounting", "marketing", "selling", "channel", "operations"];

/// What may be named through the crate's root, besides the areas and `Service`, and the module that it is from.
const SHORTHANDS: &[(&str, &str)] = &[
    ("Actor", "access::actor"),
    ("Clock", "platform::clock"),
    ("Error", "platform::error"),
    ("Location", "platform::db"),
    ("Result", "platform::error"),
];

#[test]
fn an_area_uses_only_those_before_it() {
    let rank = |module: &str| AREAS.iter().position(|area| module.split("::").next() == Some(area));
    let mut faults = Vec::new();
    for (user, used) in uses() {
        for (module, place) in used {
            if rank(&module).is_none() || rank(&module) > rank(&user) {
                faults.push(format!("{place} reaches {module}"));
            }
        }
    }
    assert!(faults.is_empty(), "move the code up, or what it needs down:\n{}", faults.join("\n"));
}

#[test]
fn no_modules_use_each_other_in_a_circle() {
    let mut left = uses();
    // Whatever uses nothing that is left is in no circle.
    while let Some((free, _)) = left.iter().find(|(_, used)| used.keys().all(|module| !left.contains_key(module))) {
        left.remove(&free.clone());
    }
    let mut trail: Vec<&String> = left.keys().take(1).collect();
    while let Some(last) = trail.last() {
        let next = left[*last].keys().find(|module| left.contains_key(*module)).unwrap();
        assert!(!trail.contains(&next), "{trail:?} leads back to {next}, in {}", left[*last][next]);
        trail.push(next);
    }
}

#[test]
fn every_source_is_in_an_area() {
    for entry in fs::read_dir(source_folder()).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        assert!(AREAS.contains(&name.as_str()) || name == "lib.rs" || name == "released.rs", "{name} is in no area");
    }
}

struct Source {
    /// Such as `["selling", "booking", "undo"]`.
    path: Vec<String>,
    /// Without comments or tests.
    code: String,
}

impl Source {
    /// The blocks that add methods to `Service`.
    fn service_blocks(&self) -> impl Iterator<Item = &str> {
        self.code.split("\nimpl Service {").skip(1).filter_map(|rest| rest.split("\n}").next())
    }

    /// Each path that starts with `crate` or `super`, from the crate's root.
    fn paths(&self) -> Vec<Vec<String>> {
        let tokens = tokens(&self.code);
        let mut paths = Vec::new();
        for (index, window) in tokens.windows(3).enumerate() {
            if window[0] != ":" && matches!(window[1], "crate" | "super") && window[2] == ":" {
                expand(&tokens[index + 1..], &self.path, &mut paths);
            }
        }
        paths
    }

    /// The fields and the methods of `Service` that it touches. A method is written `name(`.
    fn members_used(&self) -> Vec<String> {
        let mut used = Vec::new();
        for (code, receiver) in self.service_blocks().map(|block| (block, "self")).chain([(&*self.code, "service")]) {
            for window in tokens(code).windows(4).filter(|window| window[..2] == [receiver, "."]) {
                used.push(format!("{}{}", window[2], if window[3] == "(" { "(" } else { "" }));
            }
        }
        used
    }
}

/// For each module, the others that it uses, each with one place where it does.
fn uses() -> BTreeMap<String, BTreeMap<String, String>> {
    let mut sources = Vec::new();
    for area in AREAS {
        read_sources(&source_folder().join(area), &[area.to_string()], &mut sources);
    }
    let members = service_members(&sources);
    let mut uses: BTreeMap<String, BTreeMap<String, String>> = BTreeMap::new();
    for source in &sources {
        let user = module_of(&source.path);
        let named = source.paths().into_iter().filter(|path| path != &["Service"]).map(|path| module_of(&path));
        let touched = source.members_used().into_iter().filter_map(|member| members.get(&member).cloned());
        let used: BTreeSet<String> = named.chain(touched).filter(|module| *module != user).collect();
        uses.entry(user).or_default().extend(used.into_iter().map(|module| (module, source.path.join("/"))));
    }
    uses
}

/// The module that each field and each method of `Service` belongs to.
fn service_members(sources: &[Source]) -> BTreeMap<String, String> {
    let mut members = BTreeMap::new();
    for source in sources {
        for block in source.service_blocks() {
            for pair in tokens(block).windows(2).filter(|pair| pair[0] == "fn") {
                members.insert(format!("{}(", pair[1]), module_of(&source.path));
            }
        }
    }
    let root = code_of(&source_folder().join("lib.rs"));
    let mut imports = Vec::new();
    for statement in root.split("use ").skip(1) {
        expand(&tokens(statement), &[], &mut imports);
    }
    let fields = root.split("pub struct Service {").skip(1).filter_map(|rest| rest.split('}').next());
    for (field, kind) in fields.flat_map(str::lines).filter_map(|line| line.trim().split_once(':')) {
        let names_it = |path: &&Vec<String>| path.last().is_some_and(|name| tokens(kind).contains(&name.as_str()));
        let import = imports.iter().filter(|path| AREAS.contains(&path[0].as_str())).find(names_it);
        members.extend(import.map(|path| (field.to_string(), module_of(path))));
    }
    members
}

/// An area, and the module directly inside it.
fn module_of(path: &[String]) -> String {
    let shorthand = SHORTHANDS.iter().find(|(name, _)| path.first().is_some_and(|first| first == name));
    shorthand.map_or_else(|| path[..path.len().min(2)].join("::"), |(_, module)| module.to_string())
}

/// Adds each path of the tree, such as `a::{b, c::d}`, that `tokens` start with.
fn expand(tokens: &[&str], start: &[String], paths: &mut Vec<Vec<String>>) {
    let mut path = start.to_vec();
    let mut groups: Vec<Vec<String>> = Vec::new();
    let mut previous = ":";
    for &token in tokens {
        let follows_name = is_name(previous) || previous == "*";
        match token {
            ":" => {}
            "{" if previous == ":" => groups.push(path.clone()),
            "," | "}" if !groups.is_empty() => {
                paths.extend(follows_name.then_some(path));
                path = groups[groups.len() - 1].clone();
                if token == "}" {
                    groups.pop();
                }
            }
            _ if groups.is_empty() && (previous != ":" || !is_name(token)) => {
                return paths.extend((previous != "}").then_some(path));
            }
            "crate" => path.clear(),
            "super" => drop(path.pop()),
            "self" => {}
            name => path.push(name.into()),
        }
        previous = token;
    }
}

fn is_name(text: &str) -> bool {
    text.starts_with(|letter: char| letter.is_alphanumeric() || letter == '_')
}

/// Each name, and each other character that is not a space.
fn tokens(code: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    let mut rest = code.trim_start();
    while let Some(first) = rest.chars().next() {
        let name_length = rest.find(|letter: char| !letter.is_alphanumeric() && letter != '_').unwrap_or(rest.len());
        let (token, after) = rest.split_at(name_length.max(first.len_utf8()));
        tokens.push(token);
        rest = after.trim_start();
    }
    tokens
}

fn source_folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

fn read_sources(folder: &Path, path: &[String], sources: &mut Vec<Source>) {
    for entry in fs::read_dir(folder).unwrap() {
        let file = entry.unwrap().path();
        let name = file.file_stem().unwrap().to_string_lossy().into_owned();
        let path: Vec<String> = path.iter().cloned().chain(Some(name).filter(|name| name != "mod")).collect();
        if file.is_dir() {
            read_sources(&file, &path, sources);
        } else if file.extension().is_some_and(|extension| extension == "rs") {
            sources.push(Source { path, code: code_of(&file) });
        }
    }
}

fn code_of(file: &Path) -> String {
    let text = fs::read_to_string(file).unwrap();
    let lines = text.lines().take_while(|line| *line != "mod tests {");
    lines.filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n")
}
