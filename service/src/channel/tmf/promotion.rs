//! A promotion's terms as a TMF671 promotion, and back.

use chrono::{DateTime, Utc};
use perkline_domain::{Invalid, id::PromotionId, json::Patch, promotion::Terms, time::Moment};
use serde_json::{Value, json};

use super::{
    BASE_PATH,
    action::GIFT,
    config::{marks, require_details},
    pattern::{patterns_of, tree_of},
    resource::{Pattern, Period, Promotion},
};

/// The attributes that are simply a field of the terms.
pub(super) const PLAIN: [(&str, &str); 5] = [
    ("name", "name"),
    ("description", "description"),
    ("lifecycleStatus", "active"),
    ("validFor.startDateTime", "starts_at"),
    ("validFor.endDateTime", "ends_at"),
];
const STATUSES: [&str; 6] = ["draft", "test", "waitForApproval", "release", "suspend", "retirement"];
const TYPES: [&str; 3] = ["Award", "Discount", "Reduction"];

pub(super) fn attribute_for(field: &str) -> Option<&'static str> {
    PLAIN.iter().find(|(_, ours)| *ours == field).map(|(attribute, _)| *attribute)
}

fn one_of(known: &[&'static str], word: &str) -> Result<&'static str, Invalid> {
    let found = known.iter().find(|known| known.eq_ignore_ascii_case(word.trim()));
    found
        .copied()
        .ok_or_else(|| Invalid::field("", format!("`{word}` cannot be honoured: expected {}", known.join(", "))))
}

/// Whether a `lifecycleStatus` gives discounts.
pub(super) fn is_active(status: &str) -> Result<bool, Invalid> {
    one_of(&STATUSES, status).map(|status| status == "release")
}

fn type_of(patterns: &[Pattern]) -> &'static str {
    let types: Vec<&str> =
        patterns.iter().flat_map(|one| &one.action).flat_map(|one| one.action_type.as_deref()).collect();
    let all = |test: fn(&&str) -> bool| !types.is_empty() && types.iter().all(test);
    if all(|kind| *kind == GIFT) {
        "Award"
    } else if all(|kind| kind.ends_with("_amount")) {
        "Reduction"
    } else {
        "Discount"
    }
}

impl Promotion {
    /// `site` is where links lead.
    pub(super) fn of(id: PromotionId, terms: &Terms, updated_at: DateTime<Utc>, site: &str) -> Result<Self, Invalid> {
        // Whatever differs from a new promotion and has no attribute, so a field that is added later is not missed.
        let mut details = Patch::of(&Terms::default())?.changes_to(&Patch::of(terms)?);
        details.ignore(&PLAIN.map(|(_, field)| field));
        let pattern = patterns_of(&terms.tree);
        match pattern {
            Some(_) => details.ignore(&["tree", "order"]),
            None => details.0.extend([("order".into(), terms.order.into())]),
        }
        let perkline = (!details.0.is_empty()).then_some(details.0);
        let mut pattern = pattern.unwrap_or_default();
        for pattern in &mut pattern {
            pattern.priority = Some(terms.order);
            // A pattern may be copied by itself, and would then be free of the promotion's limits.
            (pattern.kind, pattern.base_kind) = marks("PromotionPattern", perkline.is_some());
        }
        let (kind, base_kind) = marks("Promotion", perkline.is_some());
        let [start_date_time, end_date_time] = [terms.starts_at, terms.ends_at].map(|edge| edge.map(Moment::Instant));
        Ok(Self {
            id: Some(id.to_string()),
            href: Some(format!("{site}{BASE_PATH}/promotion/{id}")),
            name: Some(terms.name.clone()),
            description: terms.description.clone(),
            last_update: Some(updated_at),
            lifecycle_status: Some(if terms.active { "release" } else { "draft" }.into()),
            promotion_type: Some(type_of(&pattern).into()),
            valid_for: start_date_time.or(end_date_time).map(|_| Period {
                start_date_time,
                end_date_time,
                ..Period::default()
            }),
            pattern,
            perkline,
            kind: kind.or(Some("Promotion".into())),
            base_kind,
            ..Self::default()
        })
    }

    /// Whether it has a tree that patterns cannot show.
    pub(super) fn has_own_tree(&self) -> bool {
        self.perkline.as_ref().is_some_and(|details| details.contains_key("tree"))
    }

    /// Every field of the terms, but for an `order` that it does not give.
    pub(super) fn terms(&self) -> Result<Patch, Invalid> {
        let mut kinds = [&self.kind].into_iter().chain(self.pattern.iter().map(|pattern| &pattern.kind));
        kinds.try_for_each(|kind| require_details(kind, &self.perkline))?;

        let mut invalid = Invalid::default();
        let mut terms = Patch::of(&Terms::default())?;
        invalid.require(self.attachment.is_empty(), "attachment", "cannot be honoured: a promotion has no files");
        invalid.take("promotionType", self.promotion_type.as_deref().map(|kind| one_of(&TYPES, kind)).transpose());
        let active = invalid.take("lifecycleStatus", is_active(self.lifecycle_status.as_deref().unwrap_or("draft")));
        let period = self.valid_for.clone().unwrap_or_default();
        let priority = self.pattern.iter().filter_map(|pattern| pattern.priority).min();
        terms.0.extend(
            Patch::of(&json!({
                "name": self.name.as_deref().unwrap_or_default(), "description": self.description, "active": active,
                "starts_at": period.start_date_time, "ends_at": period.end_date_time, "order": priority,
                "tree": invalid.take("", tree_of(&self.pattern)),
            }))?
            .0,
        );
        for (field, value) in self.perkline.iter().flatten() {
            let rival = match field.as_str() {
                "tree" if !self.pattern.is_empty() => Some("pattern"),
                "order" if priority.is_some() => Some("a pattern's priority"),
                field => attribute_for(field),
            };
            match (rival, terms.0.get_mut(field)) {
                (Some(rival), _) => invalid.add(format!("perkline.{field}"), format!("is already set by {rival}")),
                (None, None) => invalid.add(format!("perkline.{field}"), "is not a field of a promotion"),
                (None, Some(place)) => value.clone_into(place),
            }
        }
        terms.0.retain(|field, value| field != "order" || *value != Value::Null);
        invalid.into_result().map(|()| terms)
    }
}
