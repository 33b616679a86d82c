//! Comparing a released schema with the one that is served in its place.

use serde_json::{Value, json};

use super::form::{Form, entries, forms};

const LOWER_LIMITS: [&str; 5] = ["minimum", "exclusiveMinimum", "minLength", "minItems", "minProperties"];
const UPPER_LIMITS: [&str; 5] = ["maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties"];
/// Of two different values of these, neither is known to be the looser.
const EXACT_LIMITS: [&str; 3] = ["pattern", "multipleOf", "uniqueItems"];

/// Which way a value travels. The server must accept all that it did, and answer with all that it did.
#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Request,
    Response,
}

pub struct Comparison<'a> {
    released: &'a Value,
    served: &'a Value,
    direction: Direction,
    /// The pairs of schemas that are being compared further up. Meeting one again closes a cycle.
    under_way: Vec<(Value, Value)>,
}

impl<'a> Comparison<'a> {
    /// `released` and `served` are the whole documents, in which references are looked up.
    pub fn new(released: &'a Value, served: &'a Value, direction: Direction) -> Self {
        Self { released, served, direction, under_way: Vec::new() }
    }

    /// Each way in which `new` breaks what `old` promised, after the place where it does.
    pub fn schemas(&mut self, place: &str, old: &Value, new: &Value) -> Vec<String> {
        let pair = (old.clone(), new.clone());
        if old.is_null() && new.is_null() || self.under_way.contains(&pair) {
            return Vec::new();
        }
        self.under_way.push(pair);
        let old_forms = forms(self.released, old);
        let new_forms = forms(self.served, new);
        let mut breaks = Vec::new();
        for form in &old_forms {
            breaks.extend(self.find_again(place, form, &old_forms, &new_forms));
        }
        if self.direction == Direction::Response {
            breaks.extend(new_types(place, &old_forms, &new_forms));
        }
        self.under_way.pop();
        breaks.dedup();
        breaks
    }

    /// Compares a released form with the served one that is most like it.
    fn find_again(&mut self, place: &str, old: &Form, old_forms: &[Form], new_forms: &[Form]) -> Vec<String> {
        let mut candidates: Vec<&Form> = new_forms.iter().filter(|new| self.types_agree(old, new)).collect();
        // Null has nothing more to compare, and a client that was ready for it loses nothing if it never comes.
        if old.type_name() == Some("null") && (!candidates.is_empty() || self.direction == Direction::Response) {
            return Vec::new();
        }
        if candidates.is_empty() {
            return vec![format!("{place}: can no longer be {}", old.type_name().unwrap_or("of any type"))];
        }
        if let Some(value) = old.value() {
            candidates.retain(|new| new.value().is_none_or(|listed| listed == value));
            if candidates.is_empty() {
                return vec![format!("{place}: the value {value} is gone")];
            }
        }
        let mut place = place.to_owned();
        let objects = old_forms.iter().filter(|form| form.type_name() == Some("object"));
        if old.type_name() == Some("object") && objects.count() > 1 {
            let tags = old.tags(self.released);
            candidates.retain(|new| {
                let new_tags = new.tags(self.served);
                let has_each = tags.iter().all(|(name, value)| new_tags.get(name) == Some(value));
                has_each && tags.is_empty() == new_tags.is_empty()
            });
            place += &json!(tags).to_string();
        }
        let outcomes = candidates.into_iter().map(|new| self.forms(&place, old, new));
        outcomes.min_by_key(Vec::len).unwrap_or_else(|| vec![format!("{place}: the variant is gone")])
    }

    /// Besides staying as it is, a request's type may open to anything, and an answer that was anything may settle.
    fn types_agree(&self, old: &Form, new: &Form) -> bool {
        let wider = match self.direction {
            Direction::Request => new,
            Direction::Response => old,
        };
        old.type_name() == new.type_name() || wider.type_name().is_none()
    }

    fn forms(&mut self, place: &str, old: &Form, new: &Form) -> Vec<String> {
        let mut faults = match self.direction {
            Direction::Request => new_demands(old, new),
            Direction::Response => lost_guarantees(old, new),
        };
        if !old.get("format").is_null() && old.get("format") != new.get("format") {
            faults.push(format!("the format {} has become {}", old.get("format"), new.get("format")));
        }
        let mut breaks: Vec<String> = faults.iter().map(|fault| format!("{place}: {fault}")).collect();

        for (name, old_field) in entries(old.get("properties")) {
            let place = format!("{place}.{name}");
            match new.get("properties").get(name) {
                Some(new_field) => breaks.extend(self.schemas(&place, old_field, new_field)),
                None => breaks.push(format!("{place}: the field is gone")),
            }
        }
        for (keyword, step) in [("items", "[]"), ("propertyNames", ".(name)"), ("additionalProperties", ".*")] {
            // `false` says that there are no others, which `new_demands` sees to.
            if *old.get(keyword) != false && *new.get(keyword) != false {
                breaks.extend(self.schemas(&format!("{place}{step}"), old.get(keyword), new.get(keyword)));
            }
        }
        breaks
    }
}

/// The types that an answer could not have before. More values and more variants of the same type are growth.
fn new_types(place: &str, old_forms: &[Form], new_forms: &[Form]) -> Vec<String> {
    let was_possible = |new: &Form| old_forms.iter().any(|old| [None, new.type_name()].contains(&old.type_name()));
    let unexpected = new_forms.iter().filter(|new| !was_possible(new));
    unexpected.map(|new| format!("{place}: can now be {}", new.type_name().unwrap_or("of any type"))).collect()
}

/// What a request must now do that it did not have to.
fn new_demands(old: &Form, new: &Form) -> Vec<String> {
    let newly_required = new.required().into_iter().filter(|name| !old.required().contains(name));
    let mut demands: Vec<String> = newly_required.map(|name| format!("now requires {name}")).collect();
    for keyword in LOWER_LIMITS.into_iter().chain(UPPER_LIMITS).chain(EXACT_LIMITS) {
        if is_tighter(keyword, old.get(keyword), new.get(keyword)) {
            demands.push(format!("{keyword} has tightened to {}", new.get(keyword)));
        }
    }
    if old.get("format").is_null() && !new.get("format").is_null() {
        demands.push(format!("now requires the format {}", new.get("format")));
    }
    if old.value().is_none() && new.value().is_some() {
        demands.push("now takes only listed values".into());
    }
    if *old.get("additionalProperties") != false && *new.get("additionalProperties") == false {
        demands.push("now refuses unknown fields".into());
    }
    demands
}

fn is_tighter(keyword: &str, old: &Value, new: &Value) -> bool {
    if new.is_null() || *new == false || new == old {
        false
    } else if old.is_null() || EXACT_LIMITS.contains(&keyword) {
        true
    } else if LOWER_LIMITS.contains(&keyword) {
        new.as_f64() > old.as_f64()
    } else {
        new.as_f64() < old.as_f64()
    }
}

/// What an answer always had, and may now lack.
fn lost_guarantees(old: &Form, new: &Form) -> Vec<String> {
    let now_optional = old.required().into_iter().filter(|name| !new.required().contains(name));
    now_optional.map(|name| format!("may now lack {name}")).collect()
}
