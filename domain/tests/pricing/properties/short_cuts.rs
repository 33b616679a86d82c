//! Everyday values take short cuts through JSON. Each must give what the long way does.

use perkline_domain::{
    money::{Money, Number},
    text::{Sku, Term, fold},
};
use proptest::{prelude::*, test_runner::RngSeed};

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_number_reads_the_same_with_a_space_after_it(text in "[0-9.]{0,4}|[0-9]{0,17}\\.?[0-9]{0,8}") {
        // The space keeps it from the short cut.
        let read = |text: &str| text.parse::<Number>().map(|number| number.to_string());
        prop_assert_eq!(read(&text), read(&format!("{text} ")));
    }

    #[test]
    fn money_is_written_in_json_as_it_is_displayed(
        text in "-?([0-9]{1,22}(\\.[0-9]{1,6})?|0\\.0{0,20}[0-9]{1,8}|0\\.0{1,28}|0)",
    ) {
        let money: Money = text.parse().unwrap();
        prop_assert_eq!(serde_json::to_string(&money).unwrap(), format!("\"{money}\""));
    }

    #[test]
    fn skus_sort_as_their_text_does(start in "[aé]{0,9}", one in "[abé]{1,4}", other in "[abé]{1,4}") {
        let [one, other] = [one, other].map(|end| format!("{start}{end}"));
        prop_assert_eq!(one.parse::<Sku>().unwrap().cmp(&other.parse().unwrap()), one.cmp(&other));
    }

    #[test]
    fn a_name_is_folded_without_any_kind_of_space_at_its_ends(text in "[aBÉ \\t\\x0B\\u{a0}\\u{2003}]{0,5}") {
        prop_assert_eq!(fold(&text), text.trim().to_lowercase());
    }

    #[test]
    fn a_name_matches_what_folds_as_it_does(name in "[kK\u{212a}éÉ]{1,2}", text in "[kK\u{212a}éÉ \u{a0}]{0,3}") {
        prop_assert_eq!(name.parse::<Term>().unwrap().matches(&text), fold(&name) == fold(&text));
    }
}
