//! Groups of rules and benefits, nested with AND and OR.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use utoipa::ToSchema;

use super::TreeLimits;
use crate::{
    Invalid,
    benefit::Benefit,
    extension::{Extension, Family},
    id::CodeId,
    invalid::{Fault, join_path},
    json::{self, null_as_default},
    rule::Rule,
};

/// A group's conditions are its rules and its children. It gives its benefits when it holds along with all
/// its ancestors.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default)]
pub struct Group {
    pub operator: Operator,
    pub rules: Vec<Rule>,
    pub benefits: Vec<Benefit>,
    #[schema(no_recursion)]
    pub children: Vec<Group>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Operator {
    #[default]
    And,
    Or,
}

impl Group {
    /// Reads a tree to replace this one, naming every fault in its configs and any limit that it passes. It may keep
    /// this one's unavailable rules and benefits, as they are.
    pub fn revised(&self, tree: Value, limits: TreeLimits) -> Result<Self, Invalid> {
        let written: WrittenGroup = json::read(tree)?;
        let nodes = written.nodes();
        let most = limits.max_nodes_per_promotion;
        if nodes > most {
            return Err(Invalid::field("", Fault::TooManyNodes { found: nodes.into(), most: most.into() }));
        }
        let mut invalid = Invalid::default();
        let group = written.check("", 1, limits, &self.unavailable().collect::<Vec<_>>(), &mut invalid);
        invalid.into_result().map(|()| group)
    }

    /// Whether the group holds, given which rules do. One with no conditions holds.
    pub fn holds(&self, rule_holds: &impl Fn(&Rule) -> bool) -> bool {
        let mut conditions =
            self.rules.iter().map(rule_holds).chain(self.children.iter().map(|child| child.holds(rule_holds)));
        match self.operator {
            Operator::Or if self.has_conditions() => conditions.any(|holds| holds),
            _ => conditions.all(|holds| holds),
        }
    }

    pub fn has_conditions(&self) -> bool {
        !(self.rules.is_empty() && self.children.is_empty())
    }

    /// This group and all below it, in tree order.
    pub fn groups(&self) -> impl Iterator<Item = &Group> {
        let mut waiting = vec![self];
        std::iter::from_fn(move || {
            let group = waiting.pop()?;
            waiting.extend(group.children.iter().rev());
            Some(group)
        })
    }

    pub fn all_benefits(&self) -> impl Iterator<Item = &Benefit> {
        self.groups().flat_map(|group| &group.benefits)
    }

    /// Every code that a rule in the tree names.
    pub fn code_ids(&self) -> impl Iterator<Item = CodeId> {
        self.groups().flat_map(|group| &group.rules).filter_map(Rule::code_id)
    }

    /// The extension types of its rules and benefits that this build cannot run.
    pub fn unavailable_types(&self) -> BTreeSet<&str> {
        self.unavailable().map(|(_, extension)| extension.name()).collect()
    }

    fn unavailable(&self) -> impl Iterator<Item = (Family, &Extension)> {
        let rules = self.groups().flat_map(|group| &group.rules).filter_map(Rule::extension);
        let benefits = self.all_benefits().filter_map(Benefit::extension);
        let all = rules.map(|rule| (Family::Rule, rule)).chain(benefits.map(|benefit| (Family::Benefit, benefit)));
        all.filter(|(_, extension)| !extension.is_available())
    }

    /// Whether a rule in the tree asks how many orders the customer has placed.
    pub fn counts_orders(&self) -> bool {
        self.groups().flat_map(|group| &group.rules).any(|rule| matches!(rule, Rule::CustomerOrderHistory(_)))
    }

    /// Given that this group holds, adds the benefits of it and of every group that holds below it.
    pub(crate) fn collect_benefits<'a>(
        &'a self,
        rule_holds: &impl Fn(&Rule) -> bool,
        found: &mut impl Extend<&'a Benefit>,
    ) {
        found.extend(&self.benefits);
        for child in self.children.iter().filter(|child| child.holds(rule_holds)) {
            child.collect_benefits(rule_holds, found);
        }
    }
}

/// A tree as it was sent, with its configs not yet read.
#[derive(Deserialize, Default)]
#[serde(default, deny_unknown_fields, expecting = "a group")]
struct WrittenGroup {
    operator: Operator,
    #[serde(deserialize_with = "null_as_default")]
    rules: Vec<WrittenRule>,
    #[serde(deserialize_with = "null_as_default")]
    benefits: Vec<WrittenBenefit>,
    #[serde(deserialize_with = "null_as_default")]
    children: Vec<WrittenGroup>,
    sort_order: Option<i32>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a rule")]
struct WrittenRule {
    rule_type: String,
    config: Map<String, Value>,
    sort_order: Option<i32>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a benefit")]
struct WrittenBenefit {
    benefit_type: String,
    config: Map<String, Value>,
    sort_order: Option<i32>,
}

/// Each with the index that it was sent at. Those without a `sort_order` come last, as they were sent.
fn in_order<T>(nodes: Vec<T>, sort_order: fn(&T) -> Option<i32>) -> Vec<(usize, T)> {
    let mut nodes: Vec<(usize, T)> = nodes.into_iter().enumerate().collect();
    nodes.sort_by_key(|(_, node)| sort_order(node).unwrap_or(i32::MAX));
    nodes
}

impl WrittenGroup {
    fn nodes(&self) -> usize {
        1 + self.rules.len() + self.benefits.len() + self.children.iter().map(Self::nodes).sum::<usize>()
    }

    fn check(
        self,
        path: &str,
        depth: usize,
        limits: TreeLimits,
        excused: &[(Family, &Extension)],
        invalid: &mut Invalid,
    ) -> Group {
        let mut group = Group { operator: self.operator, ..Group::default() };
        if depth > limits.max_tree_depth {
            invalid.add(path, Fault::TooDeep { most: limits.max_tree_depth.into() });
            return group;
        }
        let found = self.rules.len();
        let most = limits.max_rules_per_group;
        let fault = Fault::TooManyRules { found: found.into(), most: most.into() };
        invalid.require(found <= most, &join_path(path, "rules"), fault);
        let found = self.benefits.len();
        let most = limits.max_benefits_per_group;
        let fault = Fault::TooManyBenefits { found: found.into(), most: most.into() };
        invalid.require(found <= most, &join_path(path, "benefits"), fault);
        let at = |field: &str, index: usize| join_path(path, &format!("{field}[{index}]"));
        let kept = |family: Family, name: &str, config: &Map<String, Value>| {
            let written = (!excused.is_empty()).then(|| Extension::new(family, name, config.clone()));
            written.filter(|written| excused.contains(&(family, written)))
        };
        for (index, WrittenRule { rule_type, config, .. }) in in_order(self.rules, |rule| rule.sort_order) {
            let kept = kept(Family::Rule, &rule_type, &config).map(Rule::Extension);
            let checked = kept.map_or_else(|| Rule::from_config(&rule_type, config), Ok);
            group.rules.extend(invalid.take(&at("rules", index), checked));
        }
        for (index, WrittenBenefit { benefit_type, config, .. }) in
            in_order(self.benefits, |benefit| benefit.sort_order)
        {
            let kept = kept(Family::Benefit, &benefit_type, &config).map(Benefit::Extension);
            let checked = kept.map_or_else(|| Benefit::from_config(&benefit_type, config), Ok);
            group.benefits.extend(invalid.take(&at("benefits", index), checked));
        }
        for (index, child) in in_order(self.children, |child| child.sort_order) {
            group.children.push(child.check(&at("children", index), depth + 1, limits, excused, invalid));
        }
        group
    }
}
