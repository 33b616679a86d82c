//! What promotions have given and brought in, and which are running out.

use leptos::{prelude::*, server_fn::codec::Json};
use perkline_console::{
    extension::{Slot, widget::widgets},
    link,
    mail::held_up_mail_notice,
    viewer::if_allowed,
};
use perkline_domain::{
    access::Permission,
    money::Money,
    promotion::PromotionRecord,
    report::{Figures, Report, ReportQuery},
};
#[cfg(feature = "ssr")]
use perkline_kit::request::signed_in;
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{Bar, HOME, Loader, PageHeader, bar_chart, cell, link_button, loaded, meter, panel, use_url_query},
    wording::{Shop, number, state},
};

#[server(prefix = "/rpc", endpoint = "dashboard", input = Json)]
async fn load_dashboard(query: ReportQuery) -> Result<(Shop, Report, Vec<PromotionRecord>), Failure> {
    let (service, session) = signed_in().await?;
    let report = service.report(&session.actor, query).await?;
    let limited = service.nearest_their_limits(&session.actor, 5).await?;
    Ok((Shop::load(&service, &session, Default::default()).await?, report, limited))
}

#[component]
pub fn Dashboard() -> impl IntoView {
    let query = use_url_query();
    let figures = Loader::new(
        move || ReportQuery { days: query.read().get("days"), currency: query.read().get("currency") },
        load_dashboard,
    );
    let content = loaded(figures, move |(shop, report, limited)| {
        let option = |name: &'static str, value: String, label: String, chosen: bool| {
            view! {
                <a href=query.get().with(name, value).href(HOME) aria-current=chosen.then_some("true")>
                    {label}
                </a>
            }
        };
        let periods = [7, 30, 90, 365].map(|days| {
            option("days", days.to_string(), text!(dashboard.days, days = days), report.days.len() == days)
        });
        let currencies = report.currencies.iter().map(|currency| {
            option("currency", currency.to_string(), currency.to_string(), *currency == report.currency)
        });
        let currencies = (report.currencies.len() > 1).then(|| {
            view! {
                <nav class="pills" aria-label=text!(field.currency)>
                    {currencies.collect_view()}
                </nav>
            }
        });
        view! {
            <div class="actions">
                <nav class="pills" aria-label=text!(dashboard.period)>
                    {periods}
                </nav>
                {currencies}
            </div>
            {charts(&report, &shop)}
            {widgets(Slot::DashboardStats, None)}
            <div class="split">
                {panel(text!(dashboard.top), top(&report, &shop))}
                {panel(text!(dashboard.running_out), running_out(&limited, &shop))}
            </div>
            <p class="faint">{text!(dashboard.method, zone = shop.zone_name())}</p>
        }
        .into_any()
    });
    view! {
        <PageHeader title=text!(dashboard.title) summary=text!(dashboard.summary)>
            {if_allowed(Permission::WritePromotions, || link_button(link::NEW_PROMOTION, text!(promotions.new)))}
        </PageHeader>
        {held_up_mail_notice()}
        {content}
    }
    .into_any()
}

/// A sum below zero has its figure, and no bar.
fn bar_size(amount: Money, report: &Report) -> u128 {
    amount.wide_magnitude(report.currency).filter(|_| !amount.is_negative()).unwrap_or_default()
}

fn charts(report: &Report, shop: &Shop) -> AnyView {
    let words = shop.words().in_currency(report.currency);
    let money = |amount: Money| (bar_size(amount, report), words.money(amount));
    let chart = |title: String, measure: &dyn Fn(Figures) -> (u128, String)| {
        let bars = report.days.iter().map(|day| {
            let (value, amount) = measure(day.figures);
            Bar { value, amount, name: words.date(day.date) }
        });
        let chart = bar_chart(text!(dashboard.by_day, what = &title), bars.collect());
        panel(
            title,
            view! {
                <p class="figure">{measure(report.totals).1}</p>
                {chart}
            },
        )
    };
    view! {
        <div class="figures">
            {chart(text!(dashboard.discount), &|figures| money(figures.discount))}
            {chart(text!(ledger.orders), &|figures| (figures.orders.into(), number(figures.orders)))}
            {chart(text!(dashboard.revenue), &|figures| money(figures.revenue))}
        </div>
    }
    .into_any()
}

fn top(report: &Report, shop: &Shop) -> AnyView {
    // A meter takes 64 bits.
    let scale = bar_size(report.totals.discount, report) / u128::from(u64::MAX) + 1;
    let size = |amount: Money| u64::try_from(bar_size(amount, report) / scale).unwrap_or(u64::MAX);
    let rows = report.top_promotions.iter().map(|top| {
        let given = shop.words().in_currency(report.currency).money(top.discount);
        let usage = meter(
            format!("{given} · {}", state::uses(top.orders, None).0),
            Some((size(top.discount), size(report.totals.discount))),
        );
        (cell(top.name.clone(), Some(link::promotion(top.promotion_id))), vec![usage])
    });
    ranking(rows.collect(), text!(dashboard.no_top))
}

fn running_out(limited: &[PromotionRecord], shop: &Shop) -> AnyView {
    let rows = limited.iter().map(|record| {
        let limits =
            [shop.words().spending(record), Some(state::uses(record.uses, record.terms.max_uses.map(Into::into)))];
        let meters = limits
            .into_iter()
            .flatten()
            .filter(|(_, filled)| filled.is_some())
            .map(|(text, filled)| meter(text, filled));
        (cell(record.terms.name.clone(), Some(link::promotion(record.id))), meters.collect())
    });
    ranking(rows.collect(), text!(dashboard.no_limits))
}

fn ranking(rows: Vec<(AnyView, Vec<AnyView>)>, if_none: String) -> AnyView {
    if rows.is_empty() {
        return view! { <p class="faint">{if_none}</p> }.into_any();
    }
    let rows = rows.into_iter().map(|(name, meters)| {
        view! {
            <li>
                <div>{name}</div>
                <div>{meters}</div>
            </li>
        }
    });
    view! { <ol class="ranking">{rows.collect_view()}</ol> }.into_any()
}
