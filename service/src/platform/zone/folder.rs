//! A folder of compiled time zones, such as `/usr/share/zoneinfo`.

use std::{collections::BTreeMap, fs, io::ErrorKind, path::Path};

use jiff::tz::TimeZone;

pub(super) struct Folder<'a> {
    pub path: &'a Path,
    pub version: String,
    /// The zone that each other name stands for. Some systems install no files under old names such as `US/Pacific`.
    links: BTreeMap<String, String>,
}

impl<'a> Folder<'a> {
    /// Linux gives the version in the first line of `tzdata.zi`, and macOS in `+VERSION`.
    pub fn open(path: &'a Path) -> Result<Self, String> {
        fs::read_dir(path).map_err(|error| format!("it cannot be read: {error}"))?;
        let read = |name| fs::read_to_string(path.join(name)).unwrap_or_default();
        let source = read("tzdata.zi");
        let stated = source.lines().next().and_then(|line| line.strip_prefix("# version "));
        let version = stated.map_or_else(|| read("+VERSION"), String::from).trim().to_owned();
        if release(&version).is_none() {
            return Err("neither tzdata.zi nor +VERSION gives a version such as 2026a".into());
        }
        let links = source.lines().filter_map(|line| line.strip_prefix("L ")?.split_once(' '));
        Ok(Self { path, version, links: links.map(|(zone, name)| (name.into(), zone.into())).collect() })
    }

    pub fn zone(&self, name: &str) -> Result<Option<TimeZone>, String> {
        let files = [name].into_iter().chain(self.links.get(name).map(String::as_str));
        for file in files {
            match fs::read(self.path.join(file)) {
                Ok(bytes) => return TimeZone::tzif(name, &bytes).map(Some).map_err(|_| format!("{file} is damaged")),
                Err(error) if error.kind() == ErrorKind::NotFound => {}
                Err(error) => return Err(format!("{file} cannot be read: {error}")),
            }
        }
        Ok(None)
    }
}

pub(super) fn is_newer(version: &str, than: &str) -> bool {
    release(version) > release(than)
}

/// A version's year and letters, which sort in the order of release: `2026z` is followed by `2026za`.
fn release(version: &str) -> Option<(u16, &str)> {
    let (year, rest) = version.split_at_checked(4)?;
    let letters = rest.split(|letter: char| !letter.is_ascii_lowercase()).next()?;
    Some((year.parse().ok()?, letters)).filter(|_| !letters.is_empty())
}

#[cfg(test)]
mod tests {
    use super::is_newer;

    #[test]
    fn only_a_later_release_is_newer() {
        for later in ["2026g", "2026za", "2027a", "2026g-rearguard"] {
            assert!(is_newer(later, "2026f"), "{later}");
        }
        for other in ["2026f", "2026f-dirty", "2026e", "2025z", "2027", "unknown", ""] {
            assert!(!is_newer(other, "2026f"), "{other}");
        }
    }
}
