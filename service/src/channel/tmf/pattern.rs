//! A tree as patterns, and back.
//!
//! A pattern is a group with benefits, whose child groups have only rules. Several patterns are the children of an
//! OR that has nothing else, so each gives its benefits if it holds.

use perkline_domain::{
    Invalid,
    promotion::{Group, Operator},
};

use super::resource::{Action, CriteriaGroup, Criterion, Pattern};

/// Nothing, unless the patterns would price every cart as the tree does.
pub(super) fn patterns_of(tree: &Group) -> Option<Vec<Pattern>> {
    if !tree.benefits.is_empty() {
        return Some(vec![Pattern::of(tree)?]);
    }
    let independent = tree.rules.is_empty() && (tree.operator == Operator::Or || tree.children.len() < 2);
    independent.then(|| tree.children.iter().map(Pattern::of).collect())?
}

pub(super) fn tree_of(patterns: &[Pattern]) -> Result<Group, Invalid> {
    let mut ranked: Vec<_> = patterns.iter().enumerate().collect();
    ranked.sort_by_key(|(_, pattern)| (pattern.priority.is_none(), pattern.priority));
    let mut invalid = Invalid::default();
    let read = |(index, pattern): (usize, &Pattern)| invalid.take(&format!("pattern[{index}]"), pattern.group());
    let mut children: Vec<Group> = ranked.into_iter().filter_map(read).collect();
    invalid.into_result()?;
    Ok(match children.len() {
        0 | 1 => children.pop().unwrap_or_default(),
        _ => Group { operator: Operator::Or, children, ..Group::default() },
    })
}

fn word_for(operator: Operator) -> Option<String> {
    Some(if operator == Operator::Or { "OR" } else { "AND" }.into())
}

fn operator_of(word: &Option<String>) -> Result<Operator, Invalid> {
    match word.as_deref().unwrap_or("AND").trim() {
        word if word.eq_ignore_ascii_case("AND") => Ok(Operator::And),
        word if word.eq_ignore_ascii_case("OR") => Ok(Operator::Or),
        word => Err(Invalid::field("", format!("`{word}` cannot be honoured: expected AND or OR"))),
    }
}

/// Reads a list that must not be empty.
fn each<T, U>(field: &str, list: &[T], read: impl Fn(&T) -> Result<U, Invalid>, invalid: &mut Invalid) -> Vec<U> {
    invalid.require(!list.is_empty(), field, "must not be empty");
    list.iter().enumerate().filter_map(|(index, one)| invalid.take(&format!("{field}[{index}]"), read(one))).collect()
}

impl Pattern {
    fn of(group: &Group) -> Option<Self> {
        let is_leaf = |child: &Group| child.benefits.is_empty() && child.children.is_empty();
        if group.benefits.is_empty() || !group.children.iter().all(is_leaf) {
            return None;
        }
        let own = (!group.rules.is_empty() || group.children.is_empty()).then_some(group);
        Some(Self {
            criteria_group_logical_relationship: word_for(group.operator),
            criteria_group: own.into_iter().chain(&group.children).map(CriteriaGroup::of).collect::<Option<_>>()?,
            action: group.benefits.iter().map(Action::of).collect::<Option<_>>()?,
            ..Self::default()
        })
    }

    fn group(&self) -> Result<Group, Invalid> {
        let mut invalid = Invalid::default();
        let windowless = self.valid_for.as_ref().is_none_or(|of| of.start_date_time.or(of.end_date_time).is_none());
        invalid.require(windowless, "validFor", "cannot be honoured: use the promotion's, or order_date criteria");
        let operator = operator_of(&self.criteria_group_logical_relationship);
        let operator = invalid.take("criteriaGroupLogicalRelationship", operator).unwrap_or_default();
        let mut children = each("criteriaGroup", &self.criteria_group, CriteriaGroup::group, &mut invalid);
        let benefits = each("action", &self.action, Action::benefit, &mut invalid);
        invalid.into_result()?;
        // The first group's rules become the pattern's own, where that means the same.
        let own = match children.as_slice() {
            [_] => children.remove(0),
            [first, ..] if first.operator == operator && !first.rules.is_empty() => children.remove(0),
            _ => Group { operator, ..Group::default() },
        };
        Ok(Group { benefits, children, ..own })
    }

    /// Whether any of its criteria or actions has a `perkline`.
    pub(super) fn has_details(&self) -> bool {
        let mut criteria = self.criteria_group.iter().flat_map(|group| &group.criteria);
        criteria.any(|criterion| criterion.perkline.is_some()) || self.action.iter().any(|one| one.perkline.is_some())
    }
}

impl CriteriaGroup {
    /// Of the group's rules alone.
    fn of(group: &Group) -> Option<Self> {
        let criteria = match group.rules.as_slice() {
            [] => vec![Criterion::always()],
            rules => rules.iter().map(Criterion::of).collect::<Option<_>>()?,
        };
        Some(Self { criteria_logical_relationship: word_for(group.operator), criteria, ..Self::default() })
    }

    fn group(&self) -> Result<Group, Invalid> {
        let mut invalid = Invalid::default();
        let operator = operator_of(&self.criteria_logical_relationship);
        let operator = invalid.take("criteriaLogicalRelationship", operator).unwrap_or_default();
        let mut rules = each("criteria", &self.criteria, Criterion::rule, &mut invalid);
        if operator == Operator::Or && rules.contains(&None) {
            // One that always holds settles an OR, and a group with no rules always holds.
            rules.clear();
        }
        invalid.into_result()?;
        Ok(Group { operator, rules: rules.into_iter().flatten().collect(), ..Group::default() })
    }
}
