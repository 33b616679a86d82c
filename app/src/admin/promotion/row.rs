//! One promotion in the list.

use leptos::prelude::*;
use perkline_domain::promotion::{Audience, PromotionRecord, Status};

use crate::{i18n::td_string, wording::Words};

pub struct PromotionRow {
    name: String,
    sentence: String,
    tags: Vec<String>,
    /// What sets it apart in how it stacks or who gets it.
    notes: Vec<String>,
    status: (&'static str, &'static str),
    window: String,
    schedule: Option<String>,
    /// Each with how much of its limit is gone, as a part and a whole.
    meters: [(String, Option<(u64, u64)>); 2],
}

impl PromotionRow {
    pub fn new(promotion: &PromotionRecord, words: Words<'_>) -> Self {
        let (locale, terms) = (words.locale, &promotion.terms);
        let notes = [
            (!terms.cumulative).then(|| td_string!(locale, promotions.stops).into()),
            terms.best_of.as_ref().map(|name| td_string!(locale, promotions.best_of, name = name)),
            (terms.audience == Audience::Targeted).then(|| td_string!(locale, promotions.targeted).into()),
            terms.max_uses_per_customer.map(|most| td_string!(locale, promotions.per_customer, count = most)),
        ];
        let uses = match terms.max_uses {
            Some(most) => {
                let text = td_string!(
                    locale,
                    promotions.uses_of,
                    used = words.number(promotion.uses),
                    most = words.number(most)
                );
                (text, Some((promotion.uses, most.into())))
            }
            None => {
                (td_string!(locale, promotions.uses, count = promotion.uses, used = words.number(promotion.uses)), None)
            }
        };
        let words_for_budget = words.in_currency(terms.budget_currency.unwrap_or(words.currency));
        let spent = words_for_budget.money(promotion.total_discount_granted);
        let spending = match terms.budget() {
            Some(budget) => {
                let text = td_string!(
                    locale,
                    promotions.spent_of,
                    spent = spent,
                    most = words_for_budget.money(budget.currency.money(budget.limit))
                );
                (text, promotion.total_discount_granted.magnitude(budget.currency).map(|spent| (spent, budget.limit)))
            }
            None if promotion.total_discount_granted.is_zero() => (String::new(), None),
            None => (td_string!(locale, promotions.spent, spent = spent), None),
        };
        Self {
            name: terms.name.clone(),
            sentence: words.promotion(terms),
            tags: terms.tags.iter().map(ToString::to_string).collect(),
            notes: notes.into_iter().flatten().collect(),
            status: match promotion.status {
                Status::Live => ("badge good", td_string!(locale, status.live)),
                Status::Scheduled => ("badge info", td_string!(locale, status.scheduled)),
                Status::BudgetSpent => ("badge warning", td_string!(locale, status.budget_spent)),
                Status::UsedUp => ("badge warning", td_string!(locale, status.used_up)),
                Status::Draft => ("badge", td_string!(locale, status.draft)),
                Status::Ended => ("badge", td_string!(locale, status.ended)),
                Status::Archived => ("badge", td_string!(locale, status.archived)),
            },
            window: words.window(terms.window()),
            schedule: terms.schedule.as_ref().map(|schedule| words.schedule(schedule)),
            meters: [uses, spending],
        }
    }

    pub fn into_view(self) -> impl IntoView {
        let meter = |(text, filled): (String, Option<(u64, u64)>)| {
            let bar = filled
                .map(|(part, whole)| view! { <progress value=part max=whole aria-label=text.clone()></progress> });
            (!text.is_empty()).then(|| view! { <div class="usage"><span>{text}</span>{bar}</div> })
        };
        view! {
            <tr>
                <th scope="row">
                    <div class="promotion-title">
                        <strong>{self.name}</strong>
                        {self.tags.into_iter().map(|tag| view! { <span class="chip">{tag}</span> }).collect_view()}
                    </div>
                    <p>{self.sentence}</p>
                    {(!self.notes.is_empty()).then(|| view! { <p class="faint">{self.notes.join(" · ")}</p> })}
                </th>
                <td><span class=self.status.0>{self.status.1}</span></td>
                <td>
                    <p>{self.window}</p>
                    {self.schedule.map(|schedule| view! { <p class="faint">{schedule}</p> })}
                </td>
                <td>{self.meters.into_iter().map(meter).collect_view()}</td>
            </tr>
        }
    }
}
