//! What the texts of a history mean, each worked out once.

use foldhash::HashMap;
use perkline_domain::{
    money::{Currency, Number},
    text::fold,
};

use super::{
    file::Rows,
    stated::ByLine,
    texts::{Text, Texts},
};
use crate::platform::table::AmountSurvey;

/// In step with their texts. One below zero is `None`.
pub(super) struct Amounts(Vec<Result<Option<Number>, String>>);

impl Amounts {
    fn new(texts: &Texts, survey: &AmountSurvey, currency: Currency) -> Self {
        Self(texts.all.iter().map(|amount| survey.read(amount, currency)).collect())
    }

    pub fn get(&self, text: Option<Text>) -> Result<Option<Number>, String> {
        text.map_or(Ok(None), |text| self.0[text.place()].clone())
    }
}

pub(super) struct Meanings {
    pub currency: Currency,
    pub amounts: Amounts,
    pub other_amounts: Amounts,
    pub discounts: ByLine,
    pub refunds: ByLine,
    /// Each country's two letters, by its folded names.
    pub countries: HashMap<String, &'static str>,
}

impl Meanings {
    pub fn new(rows: &Rows, currency: Currency) -> Self {
        let of_prices = survey(&rows.amounts);
        let of_others = of_prices.clone().or(survey(&rows.other_amounts));
        Self {
            currency,
            amounts: Amounts::new(&rows.amounts, &of_prices, currency),
            other_amounts: Amounts::new(&rows.other_amounts, &of_others, currency),
            discounts: ByLine::find(&rows.orders, |stated| &stated.discounts),
            refunds: ByLine::find(&rows.orders, |stated| &stated.refunds),
            countries: countries(),
        }
    }
}

fn survey(amounts: &Texts) -> AmountSurvey {
    let mut survey = AmountSurvey::default();
    amounts.all.iter().for_each(|amount| survey.note(amount));
    survey
}

fn countries() -> HashMap<String, &'static str> {
    let official =
        iso_country::data::all().into_iter().flat_map(|one| [(one.name, one.alpha2), (one.alpha3, one.alpha2)]);
    let everyday = [
        ("United Kingdom", "GB"),
        ("Great Britain", "GB"),
        ("UK", "GB"),
        ("Eire", "IE"),
        ("United States", "US"),
        ("Czechia", "CZ"),
        ("Russia", "RU"),
        ("South Korea", "KR"),
    ];
    official.chain(everyday).map(|(name, code)| (fold(name).into(), code)).collect()
}
