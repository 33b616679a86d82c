//! Reading a row of a file of codes. Every column that bears on whether a code works is honoured, or refuses it.

use chrono::{DateTime, Utc};
use perkline_domain::{
    code::CodeString,
    customer::is_email,
    import::DateOrder,
    invalid::{Fault, about_cell, about_code},
    text::fold,
};

use super::headings::{CODE, Meaning, Source, without_zone};
use crate::{
    Error, Result,
    marketing::code::strings::NewString,
    platform::{
        table::{self, Content, Row, Table},
        zone::Zone,
    },
};

const UNLIMITED: u32 = 0;

struct Column {
    place: usize,
    /// As the file spells it, to name it in a refusal.
    name: String,
    meaning: Meaning,
    /// Of its times, if its heading names one.
    zone: Option<Zone>,
}

#[derive(Default)]
pub struct Columns {
    width: usize,
    code: usize,
    others: Vec<Column>,
    /// Those that another column says better.
    superseded: Vec<usize>,
    source: Source,
}

/// What a row leaves unsaid.
pub struct Context {
    pub date_order: Option<DateOrder>,
    pub zone: Zone,
    pub pool_limit: Option<u32>,
    pub pool_limit_per_customer: Option<u32>,
}

/// What a row's cells have said so far. Where two disagree, the stricter holds.
#[derive(Default)]
struct Said {
    is_off: bool,
    is_scheduled: bool,
    /// It has been used, though not how often.
    is_used: bool,
    starts_at: Option<DateTime<Utc>>,
    ends_at: Option<DateTime<Utc>>,
    recipient: Option<String>,
    limit: Option<u32>,
    used: u32,
}

impl Columns {
    pub fn of(table: &mut Table) -> Result<Self> {
        let columns = match table.header() {
            Some(header) => Self::under(header)?,
            None => {
                let code = table.only_column().ok_or_else(|| Error::invalid("file", Fault::NoCodeColumn))?;
                Self { code, width: code + 1, ..Self::default() }
            }
        };
        table.expect(Content::Identifier, columns.places(&[Meaning::Recipient]).chain([columns.code]));
        table.expect(Content::Date, columns.places(&[Meaning::Starts, Meaning::Ends]));
        Ok(columns)
    }

    fn under(header: &Row) -> Result<Self> {
        header.check_not_of_orders()?;
        let headings = header.headings();
        let code = header.columns([CODE])?[0].unwrap_or_default();
        let source = Source::of(&headings, &headings[code])?;
        let mut columns = Self { width: headings.len(), code, source, ..Self::default() };
        for (place, heading) in headings.iter().enumerate().filter(|(place, _)| *place != code) {
            let Some(meaning) = source.meaning(heading) else { continue };
            let name = header.cells[place].clone();
            if headings[..place].contains(heading) {
                return Err(Error::invalid("file", Fault::RepeatedHeading { name: &name, line: header.line.into() }));
            }
            // Voucherify's `customer_id` is its own, and the shop's is the source id.
            let is_better = |other: &String| {
                other != heading && without_zone(other) == heading
                    || heading == "customerid" && other == "customersourceid"
            };
            if headings.iter().any(is_better) {
                columns.superseded.push(place);
            } else {
                let zone = (without_zone(heading) != heading).then_some(Zone::UTC);
                columns.others.push(Column { place, name, meaning, zone });
            }
        }
        Ok(columns)
    }

    fn places(&self, meanings: &[Meaning]) -> impl Iterator<Item = usize> {
        self.others.iter().filter(|column| meanings.contains(&column.meaning)).map(|column| column.place)
    }

    /// The others are reported as ignored. A discount is among those, since the pool's promotion takes its place.
    pub fn honoured(&self) -> Vec<Option<usize>> {
        let others = self.others.iter().filter(|column| column.meaning != Meaning::Discount);
        others.map(|column| column.place).chain([self.code]).chain(self.superseded.clone()).map(Some).collect()
    }

    pub fn code_in<'a>(&self, row: &'a Row) -> &'a str {
        row.cell(Some(self.code)).unwrap_or_default()
    }

    pub fn dates_in<'a>(&self, row: &'a Row) -> impl Iterator<Item = &'a str> {
        self.places(&[Meaning::Starts, Meaning::Ends]).filter_map(|place| row.cell(Some(place)))
    }

    /// The heading and the text of each cell that says what a code gives. A row that is no code has none.
    pub fn discount_in<'a>(&'a self, row: &'a Row) -> impl Iterator<Item = (&'a str, &'a str)> {
        let cells = self.cells_in(row).filter(|(column, _)| column.meaning == Meaning::Discount);
        let is_code = || row.cells.len() <= self.width && table::check_identifier(self.code_in(row)).is_ok();
        cells.filter(move |_| is_code() && self.is_discount(row)).map(|(column, text)| (column.name.as_str(), text))
    }

    fn is_discount(&self, row: &Row) -> bool {
        let mut types = self.places(&[Meaning::VoucherType]).filter_map(|place| row.cell(Some(place)));
        !types.any(has_balance)
    }

    fn cells_in<'a>(&'a self, row: &'a Row) -> impl Iterator<Item = (&'a Column, &'a str)> {
        let cells = self.others.iter().filter_map(|column| Some((column, row.cell(Some(column.place))?)));
        cells.filter(|(_, text)| !table::is_null(text))
    }

    /// Reads a row, or says why it is refused.
    pub fn read(&self, row: &Row, context: &Context) -> Result<NewString, String> {
        row.check_width(self.width)?;
        let code = CodeString::new(self.code_in(row));
        code.check().map_err(about_code)?;
        table::check_identifier(code.as_str())?;

        let mut said = Said::default();
        for (column, text) in self.cells_in(row) {
            self.hear(&mut said, column, text, context).map_err(|fault| column.fault(text, fault))?;
        }
        if said.starts_at.zip(said.ends_at).is_some_and(|(start, end)| end <= start) {
            return Err(Fault::EndsBeforeStart.into());
        }
        let max_uses = self.uses_left(&said, context)?;
        for (column, text) in self.cells_in(row).filter(|(column, _)| column.meaning == Meaning::LimitPerCustomer) {
            check_limit_per_customer(text, max_uses, &said, context).map_err(|fault| column.fault(text, fault))?;
        }
        // One that is to start later, and does not say when, must not start now.
        let is_waiting = said.is_scheduled && said.starts_at.is_none();
        let Said { is_off, starts_at, ends_at, recipient, .. } = said;
        Ok(NewString { code, active: !is_off && !is_waiting, starts_at, ends_at, max_uses, recipient })
    }

    fn hear(&self, said: &mut Said, column: &Column, text: &str, context: &Context) -> Result<(), String> {
        let zone = column.zone.as_ref().unwrap_or(&context.zone);
        let date = || table::read_date(text, context.date_order);
        match column.meaning {
            Meaning::Active => said.is_off |= !table::read_boolean(text)?,
            Meaning::Status => said.hear_status(text)?,
            Meaning::Deleted => said.is_off |= !is_nothing(text),
            // As MySQL has it for no date.
            Meaning::Starts | Meaning::Ends if text.starts_with("0000-00-00") => {}
            Meaning::Starts => said.starts_at = said.starts_at.max(Some(date()?.start(zone))),
            Meaning::Ends => {
                // WooCommerce's coupon expires as its date begins.
                let end = if self.source == Source::WooCommerce { date()?.start(zone) } else { date()?.end(zone) };
                said.ends_at = Some(said.ends_at.map_or(end, |other| other.min(end)));
            }
            Meaning::Recipient => {
                if text.len() > 254 || text.contains(char::is_control) {
                    return Err(Fault::NotACustomerId.into());
                }
                let id = table::whole(text);
                table::check_identifier(&id)?;
                said.recipient.get_or_insert_with(|| id.into());
            }
            Meaning::Addresses if is_nothing(text) => {}
            Meaning::Addresses => {
                let address = text.trim_matches(['[', ']', '"', '\'']);
                if !is_email(address) || address.contains('*') || said.recipient.is_some() {
                    return Err(Fault::UnkeptLimit.into());
                }
                said.recipient = Some(fold(address).into());
            }
            Meaning::Limit => {
                let limits = said.limit.into_iter().chain([self.read_limit(text)?]);
                said.limit = limits.min_by_key(|limit| (*limit == UNLIMITED, *limit));
            }
            Meaning::Used => match (table::read_count(text), table::read_boolean(text)) {
                (Ok(count), _) => said.used = said.used.max(count),
                (_, Ok(is_used)) => said.is_used |= is_used,
                (Err(fault), _) => return Err(fault),
            },
            Meaning::TraceOfUse => said.is_used |= !is_nothing(text),
            Meaning::VoucherType if has_balance(text) => return Err(Fault::UnkeptLimit.into()),
            Meaning::Restriction if !is_nothing(text) => return Err(Fault::UnkeptLimit.into()),
            Meaning::VoucherType | Meaning::Restriction | Meaning::Discount | Meaning::LimitPerCustomer => {}
        }
        Ok(())
    }

    fn read_limit(&self, text: &str) -> Result<u32, String> {
        match (table::read_count(text), self.source) {
            _ if text.eq_ignore_ascii_case("unlimited") => Ok(UNLIMITED),
            (Ok(0), Source::Voucherify | Source::Stripe) => Err(Fault::AmbiguousZeroLimit.into()),
            (count, _) => count,
        }
    }

    /// A code that was partly used elsewhere brings only the uses that it has left.
    fn uses_left(&self, said: &Said, context: &Context) -> Result<Option<u32>, String> {
        let has_limits = || self.places(&[Meaning::Limit]).next().is_some();
        let limit = said.limit.or_else(|| match self.source {
            Source::TalonOne => Some(1),
            Source::Voucherify | Source::Stripe | Source::WooCommerce if has_limits() => Some(UNLIMITED),
            // Its limit is on the rule, as ours is on the pool.
            Source::Magento if said.used > 0 => context.pool_limit,
            _ => None,
        });
        match (limit, said.used) {
            (Some(UNLIMITED), _) => Ok(limit),
            (Some(1) | None, 0) if said.is_used => Err(Fault::NoUsesLeft.into()),
            (_, 0) if said.is_used => Err(Fault::UsesLeftUnknown.into()),
            (_, 0) => Ok(limit),
            (Some(limit), used) if used < limit => Ok(Some(limit - used)),
            (Some(_), _) => Err(Fault::NoUsesLeft.into()),
            (None, _) => Err(Fault::UsesLeftUnknown.into()),
        }
    }
}

impl Column {
    fn fault(&self, text: &str, fault: String) -> String {
        about_cell(&self.name, &text.chars().take(60).collect::<String>(), fault)
    }
}

impl Said {
    fn hear_status(&mut self, text: &str) -> Result<(), String> {
        match table::heading(text).as_str() {
            "active" | "enabled" | "publish" | "published" | "valid" | "live" => {}
            "unused" | "notused" | "unredeemed" | "available" | "new" | "issued" | "sent" => {}
            "scheduled" | "future" => self.is_scheduled = true,
            "inactive" | "disabled" | "paused" | "draft" | "pending" | "private" | "trash" | "archived" => {
                self.is_off = true;
            }
            "expired" | "deleted" | "revoked" | "cancelled" | "canceled" | "void" | "invalid" => self.is_off = true,
            "used" | "redeemed" | "spent" => return Err(Fault::NoUsesLeft.into()),
            _ => self.is_off |= !table::read_boolean(text).map_err(|_| Fault::UnknownStatus)?,
        }
        Ok(())
    }
}

/// A code has no limit of its own for each customer, so its other limits must already keep it.
fn check_limit_per_customer(text: &str, max_uses: Option<u32>, said: &Said, context: &Context) -> Result<(), String> {
    let wanted = if text.eq_ignore_ascii_case("unlimited") { UNLIMITED } else { table::read_count(text)? };
    let in_all = max_uses.or(context.pool_limit).filter(|uses| *uses != UNLIMITED);
    // Who has used it is not brought along, so each of them could use it again.
    let is_kept = |limit: u32| limit.saturating_add(said.used) <= wanted;
    if wanted == UNLIMITED || in_all.into_iter().chain(context.pool_limit_per_customer).any(is_kept) {
        return Ok(());
    }
    Err(Fault::UnkeptLimit.into())
}

/// Voucherify's gift and loyalty cards.
fn has_balance(voucher_type: &str) -> bool {
    let kind = table::heading(voucher_type);
    kind.starts_with("gift") || kind.starts_with("loyalty")
}

/// How exports say that a column does not apply: a no, a zero or an empty list.
fn is_nothing(text: &str) -> bool {
    let is_zero = table::is_zero(text) && !text.contains(char::is_alphabetic);
    let is_empty = ["[]", "{}", "a:0:{}"].contains(&text);
    is_zero || is_empty || table::read_count(text) == Ok(0) || table::read_boolean(text) == Ok(false)
}
