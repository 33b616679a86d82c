//! Turns `app/locales` into a constant for each key, for `text!` to name.
//!
//! A translation is data, not code, so it costs almost nothing to compile, and a bundle holds only those that it uses.

use std::{
    collections::BTreeSet,
    env,
    error::Error,
    fmt::Write as _,
    fs,
    path::{Path, PathBuf},
};

use serde_json::{Map, Value};

type Result<T> = std::result::Result<T, Box<dyn Error>>;
type Section = Map<String, Value>;

/// Each language, in the order of `Locale`, with the plural forms that it needs in the order of `Locale::plural_form`.
const LANGUAGES: [(&str, &[&str]); 2] = [("en", &["one", "other"]), ("pl", &["one", "few", "many"])];

fn main() -> Result<()> {
    println!("cargo::rerun-if-changed=../locales");
    let files: Vec<Section> = LANGUAGES.iter().map(|(language, _)| read(language)).collect::<Result<_>>()?;
    let module = module("", &files.iter().collect::<Vec<_>>())?;
    Ok(fs::write(PathBuf::from(env::var("OUT_DIR")?).join("keys.rs"), module)?)
}

fn read(language: &str) -> Result<Section> {
    let path = Path::new("../locales").join(language).with_extension("json");
    let text = fs::read_to_string(&path)?;
    Ok(serde_json::from_str(text.trim_start_matches('\u{feff}')).map_err(|error| format!("{path:?}: {error}"))?)
}

/// The code for one section, given that section in each language. A key that one of them lacks fails the build.
fn module(path: &str, sections: &[&Section]) -> Result<String> {
    let keys: BTreeSet<&str> = sections.iter().flat_map(|section| section.keys()).map(String::as_str).collect();
    let stems = keys.iter().filter_map(|key| key.strip_suffix("_other"));
    let plurals: BTreeSet<&str> = stems.filter(|stem| keys.contains(format!("{stem}_one").as_str())).collect();
    let mut code = String::new();
    for key in &keys {
        if key.rsplit_once('_').is_some_and(|(stem, form)| plurals.contains(stem) && is_plural_form(form)) {
            continue;
        }
        let values = sections.iter().zip(LANGUAGES).map(|(section, (language, _))| find(section, language, path, key));
        let values: Vec<&Value> = values.collect::<Result<_>>()?;
        if let Some(inner) = values.iter().map(|value| value.as_object()).collect::<Option<Vec<_>>>() {
            writeln!(
                code,
                "pub mod r#{key} {{\nuse super::{{Phrase, Template}};\n{}}}",
                module(&format!("{path}{key}."), &inner)?
            )?;
            continue;
        }
        let texts = values.into_iter().map(|value| Ok(vec![text(value, path, key)?]));
        code += &constant(key, &texts.collect::<Result<Vec<_>>>()?, BTreeSet::new());
    }
    for stem in plurals {
        let mut texts = Vec::new();
        for (section, (language, forms)) in sections.iter().zip(LANGUAGES) {
            let forms = forms.iter().map(|form| format!("{stem}_{form}"));
            texts.push(forms.map(|key| text(find(section, language, path, &key)?, path, &key)).collect::<Result<_>>()?);
        }
        code += &constant(stem, &texts, BTreeSet::from(["count"]));
    }
    Ok(code)
}

fn is_plural_form(form: &str) -> bool {
    ["one", "few", "many", "other"].contains(&form)
}

fn find<'a>(section: &'a Section, language: &str, path: &str, key: &str) -> Result<&'a Value> {
    Ok(section.get(key).ok_or_else(|| format!("locales/{language}.json lacks {path}{key}"))?)
}

fn text<'a>(value: &'a Value, path: &str, key: &str) -> Result<&'a str> {
    let text = value.as_str().ok_or_else(|| format!("{path}{key} must be text in every language"))?;
    if text.split("{{").skip(1).any(|rest| !rest.contains("}}")) {
        return Err(format!("{path}{key} has a blank that is never closed").into());
    }
    Ok(text)
}

/// `texts` has the forms of each language. `blanks` are those that it takes even if no form shows them.
fn constant<'a>(key: &str, texts: &[Vec<&'a str>], mut blanks: BTreeSet<&'a str>) -> String {
    let opened = texts.iter().flatten().flat_map(|text| text.split("{{").skip(1));
    blanks.extend(opened.filter_map(|rest| rest.split_once("}}")).map(|(name, _)| name.trim()));
    if blanks.is_empty() {
        return format!("pub const r#{key}: &Phrase = &Phrase({:?});\n", texts.concat());
    }
    let forms: String = texts.iter().map(|forms| format!("&{forms:?},")).collect();
    let blanks = Vec::from_iter(blanks);
    format!("pub const r#{key}: (&Template, &[&str]) = (&Template([{forms}]), &{blanks:?});\n")
}
