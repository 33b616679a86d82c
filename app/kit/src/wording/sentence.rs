//! A whole promotion as plain sentences: "20% off tea when the order is at least £50."

use perkline_domain::promotion::{Group, ItemSet, Operator, Terms};

use super::Words;
use crate::language::text_in;

/// Where a clause stands in its sentence. Among others, one of several conditions needs brackets.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Position {
    Alone,
    AmongOthers,
}

impl Words<'_> {
    /// In the promotion's currency, if it has only one.
    pub fn of(self, terms: &Terms) -> Self {
        match terms.eligible_currencies[..] {
            [only] => self.in_currency(only),
            _ => self,
        }
    }

    pub fn promotion(self, terms: &Terms) -> String {
        let words = self.of(terms);
        let mut sentences = Vec::new();
        words.offers(&terms.tree, &[], &mut sentences);
        if sentences.is_empty() {
            sentences.push(text_in!(self.locale, sentence.nothing).into());
        }
        sentences.extend(
            self.item_set(&terms.applies_to).map(|items| text_in!(self.locale, sentence.only_on, items = items)),
        );
        sentences
            .extend(self.item_set(&terms.excludes).map(|items| text_in!(self.locale, sentence.not_on, items = items)));
        sentences.iter().map(|sentence| capitalized(sentence)).collect::<Vec<_>>().join(" ")
    }

    /// A sentence for each group with benefits. `inherited` is what its ancestors need besides the group itself.
    fn offers(self, group: &Group, inherited: &[String], sentences: &mut Vec<String>) {
        if let Some(benefits) = self.all_of(group.benefits.iter().map(|benefit| self.benefit(benefit))) {
            let own = match group.operator {
                Operator::And => self.conditions(group, None),
                Operator::Or => {
                    let position = if inherited.is_empty() { Position::Alone } else { Position::AmongOthers };
                    self.clause(group, position).into_iter().collect()
                }
            };
            sentences.push(match self.all_of(inherited.iter().cloned().chain(own)) {
                Some(conditions) => {
                    text_in!(self.locale, sentence.conditional, benefits = benefits, conditions = conditions)
                }
                None => text_in!(self.locale, sentence.plain, benefits = benefits),
            });
        }
        for (index, child) in group.children.iter().enumerate() {
            // A child that holds is all that an OR group needs.
            let besides =
                if group.operator == Operator::And { self.conditions(group, Some(index)) } else { Vec::new() };
            self.offers(child, &[inherited, &besides].concat(), sentences);
        }
    }

    fn conditions(self, group: &Group, except_child: Option<usize>) -> Vec<String> {
        let children = group.children.iter().enumerate().filter(|(index, _)| Some(*index) != except_child);
        let rules = group.rules.iter().map(|rule| self.rule(rule));
        rules.chain(children.filter_map(|(_, child)| self.clause(child, Position::AmongOthers))).collect()
    }

    /// When a group holds, or nothing if it always does.
    fn clause(self, group: &Group, position: Position) -> Option<String> {
        if group.holds(&|_| false) {
            return None;
        }
        let conditions = self.conditions(group, None);
        let bracketed = position == Position::AmongOthers && conditions.len() > 1;
        let clause = if group.operator == Operator::And { self.all_of(conditions) } else { self.any_of(conditions) }?;
        Some(if bracketed { format!("({clause})") } else { clause })
    }

    fn item_set(self, items: &ItemSet) -> Option<String> {
        const NAMED: usize = 5;
        let names = items.categories.iter().map(ToString::to_string).chain(items.skus.iter().map(ToString::to_string));
        let others = (items.categories.len() + items.skus.len()).saturating_sub(NAMED);
        self.all_of(names.take(NAMED).chain((others > 0).then(|| text_in!(self.locale, count.others, count = others))))
    }
}

pub fn capitalized(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

#[cfg(test)]
mod tests {

    use serde_json::{Value, json};

    use crate::{language::Locale, wording::Shop};

    fn sentence(terms: Value) -> String {
        sentence_in(Locale::English, terms)
    }

    fn sentence_in(locale: Locale, terms: Value) -> String {
        leptos::prelude::Owner::new().with(|| {
            leptos::prelude::provide_context(locale);
            Shop::sample("GBP".parse().unwrap()).words().promotion(&serde_json::from_value(terms).unwrap())
        })
    }

    fn over(amount: &str) -> Value {
        json!({"rule_type": "order_value", "config": {"value": amount}})
    }

    fn off_cart(amount: &str) -> Value {
        json!({"benefit_type": "cart_discount", "config": {"discount_type": "fixed", "value": amount}})
    }

    #[test]
    fn a_promotion_reads_as_a_marketer_would_say_it() {
        let config = json!({"discount_type": "percentage", "value": "20", "limit_to_category": "electronics"});
        let tree =
            json!({"rules": [over("50.00")], "benefits": [{"benefit_type": "product_discount", "config": config}]});
        assert_eq!(sentence(json!({"tree": tree})), "20% off electronics when the order is at least £50.");
    }

    #[test]
    fn amounts_are_in_the_promotions_only_currency() {
        let tree = json!({"rules": [over("1234567.5")], "benefits": [off_cart("4.5")]});
        let expected = "KWD\u{a0}4.500 off the order when the order is at least KWD\u{a0}1,234,567.500.";
        assert_eq!(sentence(json!({"tree": tree, "eligible_currencies": ["KWD"]})), expected);
    }

    #[test]
    fn polish_has_its_own_plurals_and_its_own_way_with_money() {
        let with_items = |count: u32| {
            let rule = json!({"rule_type": "product_count", "config": {"value": count}});
            let tree = json!({"rules": [rule], "benefits": [off_cart("1234.5")]});
            sentence_in(Locale::Polish, json!({"tree": tree, "eligible_currencies": ["PLN"]})).replace('\u{a0}', " ")
        };
        assert_eq!(with_items(1), "1 234,50 zł rabatu na zamówienie, gdy koszyk zawiera co najmniej 1 produkt.");
        assert!(with_items(22).ends_with("22 produkty.") && with_items(12).ends_with("12 produktów."));
    }

    #[test]
    fn a_branch_names_all_that_it_depends_on() {
        let staff = json!({"rule_type": "user_group", "config": {"user_group_id": "staff"}});
        let tiers = [
            json!({"rules": [over("50")], "benefits": [off_cart("5")]}),
            json!({"rules": [over("90")], "benefits": [off_cart("9")]}),
        ];
        let tree = json!({"rules": [staff], "children": [{"operator": "or", "children": tiers}]});
        let expected = "£5 off the order when the customer is in the group staff and the order is at least £50. \
                        £9 off the order when the customer is in the group staff and the order is at least £90.";
        assert_eq!(sentence(json!({"tree": tree})), expected);
    }
}
