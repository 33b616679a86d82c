//! Reading a row of a file of codes. Every column that bears on whether a code works is honoured, or refuses it.

use perkline_domain::{
    code::CodeString,
    customer::is_email,
    import::{DateOrder, RefusedRow},
    invalid::{Fault, about_cell, about_code},
    text::fold,
};

use super::{
    discount::looks_like_discount,
    headings::{CODE, Meaning, Source, is_own_export, without_zone},
    said::{Reading, Said, UNLIMITED, UsesLeft, is_nothing},
};
use crate::{
    Error, Result,
    platform::{
        table::{self, Content, Row, Table},
        zone::Zone,
    },
};

struct Column {
    place: usize,
    /// As the file spells it, to name it in a refusal.
    name: String,
    meaning: Meaning,
    /// Of its times, if its heading names one.
    zone: Option<Zone>,
    /// The column that says the same better, in the rows where it says anything.
    better: Option<usize>,
}

#[derive(Default)]
pub struct Columns {
    width: usize,
    code: usize,
    others: Vec<Column>,
    source: Source,
    /// The codes are under `Value`, beside a column that could be the real ones.
    is_code_in_doubt: bool,
    pub is_own_export: bool,
}

/// What a row leaves unsaid.
pub struct Context {
    pub date_order: Option<DateOrder>,
    pub zone: Zone,
    pub pool_limit: Option<u32>,
    pub pool_limit_per_customer: Option<u32>,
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
        table.expect(Content::Count, columns.places(&[Meaning::Limit, Meaning::LimitPerCustomer, Meaning::Used]));
        Ok(columns)
    }

    fn under(header: &Row) -> Result<Self> {
        header.check_not_of_orders()?;
        let headings = header.headings();
        let code = header.columns([CODE])?[0].unwrap_or_default();
        let source = Source::of(&headings, &headings[code])?;
        let mut columns = Self { width: headings.len(), code, source, ..Self::default() };
        let is_rival = |heading: &String| ["name", "title", "type"].contains(&heading.as_str());
        columns.is_code_in_doubt = headings[code] == "value" && headings.iter().any(is_rival);
        columns.is_own_export = is_own_export(&headings);
        for (place, heading) in headings.iter().enumerate().filter(|(place, _)| *place != code) {
            let Some(meaning) = source.meaning(&header.cells[place]) else { continue };
            let name = header.cells[place].clone();
            if headings[..place].contains(heading) {
                return Err(Error::invalid("file", Fault::RepeatedHeading { name: &name, line: header.line.into() }));
            }
            // Voucherify's `customer_id` is its own, and the shop's is the source id.
            let is_better = |other: &String| {
                other != heading && without_zone(other) == heading
                    || heading == "customerid" && other == "customersourceid"
            };
            let zone = (without_zone(heading) != heading).then_some(Zone::UTC);
            columns.others.push(Column { place, name, meaning, zone, better: headings.iter().position(is_better) });
        }
        Ok(columns)
    }

    fn places(&self, meanings: &[Meaning]) -> impl Iterator<Item = usize> {
        self.others.iter().filter(|column| meanings.contains(&column.meaning)).map(|column| column.place)
    }

    /// The others are reported as ignored. A discount is among those, since the pool's promotion takes its place.
    pub fn honoured(&self) -> Vec<Option<usize>> {
        let others = self.others.iter().filter(|column| column.meaning != Meaning::Discount);
        others.map(|column| column.place).chain([self.code]).map(Some).collect()
    }

    pub fn code_in<'a>(&self, row: &'a Row) -> &'a str {
        row.cell(Some(self.code)).unwrap_or_default()
    }

    /// With its code as the file writes it.
    pub fn refusal(&self, row: &Row, reason: String) -> RefusedRow {
        RefusedRow { line: row.line, code: self.code_in(row).chars().take(100).collect(), reason }
    }

    /// Refuses a file whose row shows that its `Value` is a discount.
    pub fn check_code_in(&self, row: &Row) -> Result<()> {
        if self.is_code_in_doubt && looks_like_discount(self.code_in(row)) {
            return Err(Error::invalid("file", Fault::ValueIsNotCode));
        }
        Ok(())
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
        let is_superseded = |column: &Column| row.cell(column.better).is_some_and(|better| !is_blank(better));
        cells.filter(move |(column, text)| !is_blank(text) && !is_superseded(column))
    }

    /// Reads all that it can of a row. It fails only if the row has no code.
    pub fn read(&self, row: &Row, context: &Context) -> Result<Reading, String> {
        row.check_width(self.width)?;
        let code = CodeString::new(self.code_in(row));
        code.check().map_err(about_code)?;
        table::check_identifier(code.as_str())?;

        let mut said = Said::default();
        let mut fault = None;
        let mut are_counts_read = true;
        for (column, text) in self.cells_in(row) {
            if let Err(unread) = self.hear(&mut said, column, text, context) {
                are_counts_read &= !matches!(column.meaning, Meaning::Limit | Meaning::Used | Meaning::UsesLeft);
                fault.get_or_insert_with(|| column.fault(text, unread));
            }
        }
        let max_uses = self.max_uses(&said, context);
        let left = if are_counts_read { said.uses_left(max_uses, context.pool_limit) } else { UsesLeft::Unsaid };
        let fault = fault.or_else(|| self.finish(row, &mut said, max_uses, context).err());
        let fault = fault.map(|reason| self.refusal(row, reason));
        Ok(Reading { used: said.used, string: said.into_string(code, max_uses.unwrap_or_default()), left, fault })
    }

    /// What can be judged only when every cell has been heard.
    fn finish(
        &self,
        row: &Row,
        said: &mut Said,
        max_uses: Result<Option<u32>, Fault<'_>>,
        context: &Context,
    ) -> Result<(), String> {
        if said.starts_at.zip(said.ends_at).is_some_and(|(start, end)| end <= start) {
            return Err(Fault::EndsBeforeStart.into());
        }
        let max_uses = max_uses?;
        let cells = |meaning| self.cells_in(row).filter(move |(column, _)| column.meaning == meaning);
        for (column, text) in cells(Meaning::LimitPerCustomer) {
            check_limit_per_customer(text, max_uses, said, context).map_err(|fault| column.fault(text, fault))?;
        }
        // Only an address is sure to mean here what it meant there.
        let holders = || cells(Meaning::Holder).filter(|(_, text)| !is_nobody(text));
        if let Some((column, text)) = holders().next().filter(|_| said.recipient.is_none()) {
            let address = holders().map(|(_, text)| text).find(|text| is_address(text));
            let address = address.ok_or_else(|| column.fault(text, Fault::UnclearHolder.into()))?;
            said.recipient = Some(fold(address).into());
        }
        Ok(())
    }

    fn hear(&self, said: &mut Said, column: &Column, text: &str, context: &Context) -> Result<(), String> {
        let zone = column.zone.as_ref().unwrap_or(&context.zone);
        let date = || table::read_date(text, context.date_order);
        match column.meaning {
            Meaning::Active => said.is_off |= !table::read_boolean(text)?,
            Meaning::Status => said.hear_status(text)?,
            Meaning::Deleted => said.is_off |= !is_nothing(text),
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
                table::check_identifier(text)?;
                said.recipient.get_or_insert_with(|| text.into());
            }
            Meaning::Addresses if is_nothing(text) => {}
            Meaning::Addresses => {
                let address = text.trim_matches(['[', ']', '"', '\'']);
                if !is_address(address) || said.recipient.is_some() {
                    return Err(Fault::UnkeptLimit.into());
                }
                said.recipient = Some(fold(address).into());
            }
            Meaning::Limit => said.hear_limit(self.read_limit(text)?),
            Meaning::SingleUse if table::read_boolean(text)? => said.hear_limit(1),
            Meaning::Used => match (table::read_count(text), table::read_boolean(text)) {
                (Ok(count), _) => said.used = said.used.max(count),
                (_, Ok(is_used)) => said.is_used |= is_used,
                (Err(fault), _) => return Err(fault),
            },
            Meaning::UsesLeft if text.eq_ignore_ascii_case("unlimited") => said.hear_limit(UNLIMITED),
            Meaning::UsesLeft => match (table::read_count(text), table::read_boolean(text)) {
                (Ok(count), _) => said.left = said.left.into_iter().chain([count]).min(),
                (_, Ok(has_any)) => said.left = said.left.filter(|_| has_any).or((!has_any).then_some(0)),
                (Err(fault), _) => return Err(fault),
            },
            Meaning::Unclear => return Err(Fault::UnkeptLimit.into()),
            Meaning::TraceOfUse => said.is_used |= !is_nothing(text),
            Meaning::VoucherType if has_balance(text) => return Err(Fault::UnkeptLimit.into()),
            Meaning::Restriction if !is_nothing(text) => return Err(Fault::UnkeptLimit.into()),
            Meaning::VoucherType | Meaning::Restriction | Meaning::Discount | Meaning::SingleUse => {}
            Meaning::LimitPerCustomer | Meaning::Holder => {}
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
    fn max_uses(&self, said: &Said, context: &Context) -> Result<Option<u32>, Fault<'static>> {
        let has_limits = || self.places(&[Meaning::Limit]).next().is_some();
        let limit = said.limit.or_else(|| match self.source {
            Source::TalonOne => Some(1),
            Source::Voucherify | Source::Stripe | Source::WooCommerce if has_limits() => Some(UNLIMITED),
            // Its limit is on the rule, as ours is on the pool.
            Source::Magento if said.used > 0 => context.pool_limit,
            _ => None,
        });
        let by_uses = match (limit, said.used) {
            (Some(UNLIMITED), _) => Ok(limit),
            (_, 0) if said.is_used && limit.or(context.pool_limit) == Some(1) => Err(Fault::NoUsesLeft),
            (_, 0) if said.is_used => Err(Fault::UsesLeftUnknown),
            (_, 0) => Ok(limit),
            (Some(limit), used) if used < limit => Ok(Some(limit - used)),
            (Some(_), _) => Err(Fault::NoUsesLeft),
            (None, _) => Err(Fault::UsesLeftUnknown),
        };
        match (said.left, by_uses) {
            (None, by_uses) => by_uses,
            (Some(0), _) => Err(Fault::NoUsesLeft),
            (_, Err(Fault::NoUsesLeft)) if limit.is_some() => Err(Fault::NoUsesLeft),
            (Some(left), Ok(Some(fewer @ 1..))) => Ok(Some(left.min(fewer))),
            (left, _) => Ok(left),
        }
    }
}

impl Column {
    fn fault(&self, text: &str, fault: String) -> String {
        about_cell(&self.name, &text.chars().take(60).collect::<String>(), fault)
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

/// MySQL has `0000-00-00` for no date.
fn is_blank(text: &str) -> bool {
    table::is_null(text) || text.starts_with("0000-00-00")
}

fn is_nobody(holder: &str) -> bool {
    is_nothing(holder) || ["all", "any", "anyone", "everyone"].iter().any(|word| holder.eq_ignore_ascii_case(word))
}

/// One address, and not a list or a pattern.
fn is_address(text: &str) -> bool {
    is_email(text) && !text.contains(['*', ',', ';']) && text.matches('@').count() == 1
}
