//! What stands between a customer and a code.

use leptos::prelude::*;
use perkline_console::link;
use perkline_domain::{
    Snapshot,
    code::{Diagnosis, Refusal},
    pricing::{NotApplied, Reason},
    promotion::{Promotion, PromotionRecord},
    time::Window,
};
use perkline_kit::{
    language::text,
    ui::{Tone, badge, cell, facts, notice, panel},
    wording::{Shop, number, state},
};

use crate::ledger::Entries;

pub fn report(diagnosis: &Diagnosis, uses: &Entries, names_customer: bool, shop: &Shop) -> AnyView {
    let Diagnosis { owner, string, refusal, promotions } = diagnosis;
    let wants_customer = *refusal == Some(Refusal::CustomerRequired)
        || refusal.is_none() && promotions.iter().any(|(_, obstacle)| *obstacle == Some(Reason::CustomerRequired));
    let runs_dry = |record: &PromotionRecord| {
        record.terms.budget().is_some_and(|budget| budget.is_running_dry(record.usage(shop.currency)))
    };
    let (tone, verdict, why) = match refusal {
        _ if diagnosis.can_work()
            && promotions.iter().all(|(record, obstacle)| obstacle.is_some() || runs_dry(record)) =>
        {
            (Tone::Warning, text!(lookup.hardly), text!(lookup.budget_low))
        }
        _ if diagnosis.can_work() && names_customer => {
            (Tone::Good, text!(lookup.works_for_them), text!(lookup.conditions))
        }
        _ if diagnosis.can_work() => (Tone::Good, text!(lookup.works), text!(lookup.conditions)),
        _ if wants_customer => (Tone::Info, text!(lookup.depends), text!(refusal.customer_required)),
        _ if owner.is_none() => (Tone::Bad, text!(lookup.fails), text!(lookup.deleted)),
        Some(refusal) => (Tone::Bad, text!(lookup.fails), state::refusal(*refusal)),
        None if promotions.is_empty() => (Tone::Bad, text!(lookup.fails), text!(lookup.no_promotion)),
        None => (Tone::Bad, text!(lookup.fails), text!(lookup.promotions_stopped)),
    };
    let about = owner.as_ref().zip(string.as_ref()).map(|(owner, string)| {
        let used = u64::try_from(string.used).unwrap_or(0);
        let per_customer = owner.terms.usage_per_customer.map(|most| cell(number(most), None));
        facts([
            (text!(field.name), Some(cell(owner.terms.name.clone(), Some(link::code(owner.id))))),
            (
                text!(lookup.valid),
                Some(cell(shop.words().window(Window { starts_at: string.starts_at, ends_at: string.ends_at }), None)),
            ),
            (text!(column.used), Some(cell(state::uses(used, string.max_uses).0, None))),
            (text!(field.per_customer), per_customer),
            (text!(lookup.recipient), string.customer_id.clone().map(|name| cell(name, None))),
        ])
    });
    let title = string.as_ref().map_or(text!(field.code), |string| text!(lookup.code_title, code = &string.code));
    let verdict = notice(
        tone,
        view! {
            <div class="verdict">
                <strong>{verdict}</strong>
                <p>{why}</p>
            </div>
        },
    );
    let content = view! {
        {verdict}
        {about}
        <ul class="reasons">
            {promotions.iter().map(|(promotion, obstacle)| unlocked(promotion, obstacle, shop)).collect_view()}
        </ul>
    };
    let latest = if names_customer { text!(lookup.their_uses) } else { text!(lookup.latest_uses) };
    let recent_uses = (!uses.page.items.is_empty()).then(|| {
        view! {
            <h2>{latest}</h2>
            {uses.table(shop)}
        }
    });
    view! {
        {panel(title, content)}
        {recent_uses}
    }
    .into_any()
}

fn unlocked(record: &PromotionRecord, obstacle: &Option<Reason>, shop: &Shop) -> AnyView {
    let words = shop.words().of(&record.terms);
    let (tone, status) = state::status(record.status);
    let obstacle = obstacle.clone().map(|reason| {
        let other = NotApplied { promotion_id: record.id, promotion_name: record.terms.name.as_str().into(), reason };
        let alone = Snapshot::new(vec![Promotion { id: record.id, terms: record.terms.clone() }]);
        words
            .reason(&other, &alone)
            .into_iter()
            .map(|(why, _)| {
                view! {
                    <p>
                        <strong>{why}</strong>
                    </p>
                }
            })
            .collect_view()
    });
    let budget = words
        .spending(record)
        .filter(|(_, filled)| filled.is_some())
        .map(|(spent, _)| view! { <p class="faint">{text!(field.budget)}": "{spent}</p> });
    view! {
        <li>
            {cell(record.terms.name.clone(), Some(link::promotion(record.id)))}" "{badge(tone, status)}
            <p>{words.promotion(&record.terms)}</p> {budget} {obstacle}
        </li>
    }
    .into_any()
}
