//! Keeping each distinct text of a history only once.

use std::num::NonZeroU32;

use foldhash::HashMap;

/// Stands for one of the [`Texts`]. It counts from 1, so that an `Option` of it is no larger.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Text(NonZeroU32);

impl Text {
    pub fn place(self) -> usize {
        self.0.get() as usize - 1
    }
}

#[derive(Default)]
pub(super) struct Texts {
    pub all: Vec<Box<str>>,
    places: HashMap<Box<str>, Text>,
}

impl Texts {
    pub fn find(&self, text: &str) -> Option<Text> {
        self.places.get(text).copied()
    }

    pub fn keep(&mut self, text: &str) -> Text {
        self.find(text).unwrap_or_else(|| {
            let kept = Text(NonZeroU32::MIN.saturating_add(self.all.len() as u32));
            self.all.push(text.into());
            self.places.insert(text.into(), kept);
            kept
        })
    }

    pub fn get(&self, text: Text) -> &str {
        &self.all[text.place()]
    }
}
