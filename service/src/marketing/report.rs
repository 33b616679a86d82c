//! What the shop's orders add up to, by day and by promotion.

use std::{cmp::Reverse, collections::BTreeSet};

use chrono::{DateTime, Days, NaiveDate, Utc};
use perkline_domain::{
    access::Permission,
    id::PromotionId,
    invalid::Fault,
    money::Currency,
    report::{DayFigures, Figures, PromotionFigures, Report, ReportQuery},
};

use crate::{
    Actor, Error, Result, Service,
    access::organization::Organization,
    accounting::{
        ledger::count_of,
        sums::{Period, Tally},
    },
    marketing::promotion,
    platform::db::Connection,
};

const MAX_DAYS: u16 = 366;
const TOP: usize = 5;

fn figures(tally: Tally, currency: Currency) -> Figures {
    Figures {
        orders: count_of(tally.orders),
        discount: currency.total(tally.discount),
        revenue: currency.total(tally.revenue),
    }
}

/// The two given, and every other that an order was in, even one that has been reverted.
fn currencies(period: &Period, given: [Currency; 2]) -> Result<Vec<Currency>> {
    let used = period.days.iter().filter(|(_, tally)| tally.orders + tally.reverted > 0);
    let codes: BTreeSet<&str> = used.map(|((_, code), _)| code.as_str()).chain(given.map(Currency::code)).collect();
    codes.into_iter().map(|code| code.parse().map_err(Error::Internal)).collect()
}

async fn top_promotions(
    period: &Period,
    currency: Currency,
    organization: &Organization,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<Vec<PromotionFigures>> {
    let mut used: Vec<(&PromotionId, &Tally)> =
        period.promotions.iter().filter(|(_, tally)| tally.orders > 0).collect();
    used.sort_by_key(|(id, tally)| (Reverse(tally.discount), Reverse(tally.uses), **id));
    let mut top = Vec::new();
    for (&promotion_id, tally) in used.into_iter().take(TOP) {
        top.push(PromotionFigures {
            promotion_id,
            name: promotion::load(organization, promotion_id, now, connection).await?.terms.name,
            orders: count_of(tally.uses),
            discount: currency.total(tally.discount),
        });
    }
    Ok(top)
}

impl Service {
    pub async fn report(&self, actor: &Actor, query: ReportQuery) -> Result<Report> {
        actor.require(Permission::ReadLedger)?;
        let count = query.days.unwrap_or(30);
        if !(1..=MAX_DAYS).contains(&count) {
            return Err(Error::invalid("days", Fault::NotFromOneTo { most: MAX_DAYS.into() }));
        }
        let (organization, mut connection) = self.read_for(actor).await?;
        let now = self.clock.now();
        let today = organization.local(now).date_naive();
        let dates: Vec<NaiveDate> = (0..count).rev().map(|back| today - Days::new(back.into())).collect();
        let currency = query.currency.unwrap_or(organization.settings.currency);
        let period = Period::read(&organization, &dates, currency, &mut connection).await?;

        let mut totals = Tally::default();
        let mut days = Vec::new();
        for date in dates {
            let tally = period.days.get(&(date, currency.code().into())).copied().unwrap_or_default();
            totals += tally;
            days.push(DayFigures { date, figures: figures(tally, currency) });
        }
        Ok(Report {
            currency,
            currencies: currencies(&period, [organization.settings.currency, currency])?,
            totals: figures(totals, currency),
            days,
            top_promotions: top_promotions(&period, currency, &organization, now, &mut connection).await?,
        })
    }
}
