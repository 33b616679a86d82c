//! A heading as words, to judge one that no list has: `Is Cancelled`, `cancelled_at` and `DateCancelled` agree.

/// They say that a column holds a time.
const OF_TIME: &[&str] = &["date", "time", "datetime", "timestamp", "at", "on", "utc", "gmt"];
const FILLERS: &[&str] = &["is", "was", "has", "been", "of", "the", "flag"];
const REMARKS: &[&str] = &["note", "notes", "comment", "comments", "description", "memo", "remark", "remarks"];

pub(crate) struct Words {
    /// In lower case, without fillers and words of time.
    telling: Vec<String>,
    pub is_dated: bool,
}

impl Words {
    pub fn of(heading: &str) -> Self {
        let mut spaced = String::new();
        let mut follows_small = false;
        for letter in heading.chars() {
            if follows_small && letter.is_uppercase() {
                spaced.push(' ');
            }
            follows_small = letter.is_lowercase();
            spaced.extend(letter.to_lowercase());
        }
        let words = spaced.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty());
        let is_dated = words.clone().any(|word| OF_TIME.contains(&word));
        let telling = words.filter(|word| !OF_TIME.contains(word) && !FILLERS.contains(word));
        Self { telling: telling.map(Into::into).collect(), is_dated }
    }

    pub fn without(&self, unwanted: &[&str]) -> Self {
        let telling = self.telling.iter().filter(|word| !unwanted.contains(&word.as_str()));
        Self { telling: telling.cloned().collect(), is_dated: self.is_dated }
    }

    pub fn has(&self, any: &[&str]) -> bool {
        self.telling.iter().any(|word| any.contains(&word.as_str()))
    }

    pub fn has_only(&self, allowed: &[&str]) -> bool {
        self.telling.iter().all(|word| allowed.contains(&word.as_str()))
    }

    /// Whether it has one of the `subjects`, and nothing else but `qualifiers`.
    pub fn is_about(&self, subjects: &[&str], qualifiers: &[&str]) -> bool {
        self.has(subjects) && self.without(subjects).has_only(qualifiers)
    }

    /// Whether it heads free text for people, whatever that is about.
    pub fn is_remark(&self) -> bool {
        self.has(REMARKS)
    }

    pub fn joined(&self) -> String {
        self.telling.concat()
    }
}
