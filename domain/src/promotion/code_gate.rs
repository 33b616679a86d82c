//! Making a tree need a code, and seeing one without its codes.

use super::{Group, Operator};
use crate::{
    id::CodeId,
    rule::{Code, Rule},
};

impl Group {
    /// This tree, changed to need a code and to accept this one. Codes that it needed before still work.
    #[must_use]
    pub fn accepting(mut self, code_id: CodeId, rules_per_group: usize) -> Self {
        let rule = Rule::Code(Code { code_id });
        let any_of = |rules, children| Self { operator: Operator::Or, rules, benefits: Vec::new(), children };
        if self.operator == Operator::Or && self.has_conditions() {
            if !self.is_only_codes() {
                return Self { rules: vec![rule], children: vec![self], ..Self::default() };
            }
            self.offer(rule, rules_per_group);
            return self;
        }
        self.operator = Operator::And;
        let is_gate =
            |child: &&mut Self| child.operator == Operator::Or && child.benefits.is_empty() && child.is_only_codes();
        if let Some(gate) = self.children.iter_mut().find(is_gate) {
            gate.offer(rule, rules_per_group);
            return self;
        }
        let mut needed: Vec<Rule> = self.rules.extract_if(.., |rule| rule.code_id().is_some()).collect();
        match needed.len() {
            _ if needed.contains(&rule) => self.rules.append(&mut needed),
            0 => self.rules.push(rule),
            1 => self.children.push(any_of([needed, vec![rule]].concat(), Vec::new())),
            _ => self.children.push(any_of(vec![rule], vec![Self { rules: needed, ..Self::default() }])),
        }
        self
    }

    /// What is left for someone who has `code` and no other, with no word of any code. Nothing, if it cannot hold.
    pub fn given_code(&self, code: Option<CodeId>) -> Option<Self> {
        let (codes, rules): (Vec<&Rule>, Vec<&Rule>) = self.rules.iter().partition(|rule| rule.code_id().is_some());
        let mut children: Vec<Self> = self.children.iter().filter_map(|child| child.given_code(code)).collect();
        let held = codes.iter().filter(|rule| rule.code_id() == code).count();
        match self.operator {
            Operator::And if held < codes.len() || children.len() < self.children.len() => return None,
            // A group with no conditions always holds, as that code's rule did.
            Operator::Or if held > 0 => children.push(Self::default()),
            Operator::Or if self.has_conditions() && rules.is_empty() && children.is_empty() => return None,
            _ => {}
        }
        Some(Self {
            operator: self.operator,
            rules: rules.into_iter().cloned().collect(),
            benefits: self.benefits.clone(),
            children,
        })
    }

    /// Whether it has conditions, all on codes, and no benefits below it.
    fn is_only_codes(&self) -> bool {
        self.has_conditions()
            && self.rules.iter().all(|rule| rule.code_id().is_some())
            && self.children.iter().all(|child| child.benefits.is_empty() && child.is_only_codes())
    }

    /// Adds a way to meet an OR group, spilling into child groups once it is full.
    fn offer(&mut self, rule: Rule, most: usize) {
        if self.groups().any(|group| group.operator == Operator::Or && group.rules.contains(&rule)) {
            return;
        }
        let has_room = |group: &Self| group.operator == Operator::Or && group.rules.len() < most;
        if has_room(self) {
            self.rules.push(rule);
        } else if let Some(child) = self.children.iter_mut().find(|child| has_room(child)) {
            child.rules.push(rule);
        } else {
            self.children.push(Self { operator: Operator::Or, rules: vec![rule], ..Self::default() });
        }
    }
}
