//! What the columns of a file of codes mean: Perkline's own, Talon.One's and Voucherify's.

use perkline_domain::{
    code::CodeString,
    import::DateOrder,
    invalid::{Fault, about_cell, about_code},
    time::Moment,
};

use crate::{
    Error, Result,
    marketing::code::strings::NewString,
    platform::{
        table::{self, Row, Table, heading},
        zone::Zone,
    },
};

/// Each is matched by [`heading`], and the first that a file has wins: Voucherify has a `Value` beside its `Code`.
const CODE: &[&str] = &[
    "code",
    "codes",
    "couponcode",
    "couponcodes",
    "vouchercode",
    "vouchercodes",
    "promocode",
    "promocodes",
    "discountcode",
    "coupon",
    "voucher",
    "value",
];
const ACTIVE: &[&str] = &["active", "enabled"];
const STARTS: &[&str] = &["startsat", "startdate", "validfrom", "starts", "start"];
const ENDS: &[&str] =
    &["endsat", "expirydate", "expirationdate", "validuntil", "validto", "enddate", "expiresat", "expires", "expiry"];
const RECIPIENT: &[&str] = &["customerid", "recipientintegrationid", "recipient"];
const LIMIT: &[&str] = &["maxuses", TALON_LIMIT, VOUCHERIFY_LIMIT, "usagelimit", "limit"];
const USED: &[&str] = &["used", "redeemedquantity", "counter"];
const TALON_LIMIT: &str = "limitval";
const VOUCHERIFY_LIMIT: &str = "redemptionlimit";

pub fn is_header(row: &Row) -> bool {
    row.cells.iter().any(|cell| CODE.contains(&heading(cell).as_str()))
}

#[derive(Default)]
pub struct Columns {
    /// As the file spells them, to name one in a refusal.
    names: Vec<String>,
    code: usize,
    active: Option<usize>,
    starts: Option<usize>,
    ends: Option<usize>,
    recipient: Option<usize>,
    limit: Option<usize>,
    used: Option<usize>,
    dialect: Dialect,
    pub used_columns: [Option<usize>; 7],
}

/// The two products read a missing limit in opposite ways.
#[derive(Clone, Copy, Default, PartialEq)]
enum Dialect {
    /// No limit is the pool's, and 0 is unlimited.
    #[default]
    Perkline,
    /// No limit is 1, and 0 is unlimited.
    TalonOne,
    /// No limit is unlimited.
    Voucherify,
}

impl Columns {
    pub fn of(table: &Table) -> Result<Self> {
        let Some(header) = table.header() else {
            let code = table.only_column().ok_or_else(|| Error::invalid("file", Fault::NoCodeColumn))?;
            return Ok(Self { code, ..Self::default() });
        };
        let headings: Vec<String> = header.cells.iter().map(|cell| heading(cell)).collect();
        let found = header.columns([CODE, ACTIVE, STARTS, ENDS, RECIPIENT, LIMIT, USED])?;
        let [code, active, starts, ends, recipient, limit, used] = found;
        let code = code.unwrap_or_default();
        let dialect = match (limit.map(|column| headings[column].as_str()), headings[code].as_str()) {
            (Some(VOUCHERIFY_LIMIT), "value") => {
                return Err(Error::invalid("file", Fault::NoVoucherifyCodeColumn));
            }
            (Some(VOUCHERIFY_LIMIT), _) => Dialect::Voucherify,
            (Some(TALON_LIMIT), _) | (None, "value") => Dialect::TalonOne,
            _ => Dialect::Perkline,
        };
        Ok(Self {
            names: header.cells.clone(),
            code,
            active,
            starts,
            ends,
            recipient,
            limit,
            used,
            dialect,
            used_columns: found,
        })
    }

    pub fn code_in<'a>(&self, row: &'a Row) -> &'a str {
        row.cell(Some(self.code)).unwrap_or_default()
    }

    pub fn dates_in<'a>(&self, row: &'a Row) -> impl Iterator<Item = &'a str> {
        [self.starts, self.ends].into_iter().filter_map(|column| row.cell(column))
    }

    /// Reads a row, or says why it is refused.
    pub fn read(&self, row: &Row, order: Option<DateOrder>, zone: &Zone) -> Result<NewString, String> {
        row.check_width(self.names.len().max(self.code + 1))?;
        let code = CodeString::new(self.code_in(row));
        code.check().map_err(about_code)?;
        table::check_identifier(code.as_str())?;

        let date = |text: &str| table::read_date(text, order);
        let starts_at = self.value(row, self.starts, date)?.map(|start: Moment| start.start(zone));
        let ends_at = self.value(row, self.ends, date)?.map(|end| end.end(zone));
        if starts_at.zip(ends_at).is_some_and(|(start, end)| end <= start) {
            return Err(Fault::EndsBeforeStart.into());
        }
        let recipient = self.value(row, self.recipient, |text| {
            if text.len() > 254 || text.contains(char::is_control) {
                Err(Fault::NotACustomerId.into())
            } else {
                table::check_identifier(text).map(|()| text.to_owned())
            }
        })?;
        let active = self.value(row, self.active, table::read_boolean)?.unwrap_or(true);
        Ok(NewString { code, active, starts_at, ends_at, max_uses: self.uses_left(row)?, recipient })
    }

    /// A code that was partly used elsewhere brings only the uses that it has left.
    fn uses_left(&self, row: &Row) -> Result<Option<u32>, String> {
        let limit = self.value(row, self.limit, |text| match (table::read_count(text), self.dialect) {
            _ if text.eq_ignore_ascii_case("unlimited") => Ok(0),
            (Ok(0), Dialect::Voucherify) => Err(Fault::AmbiguousZeroLimit.into()),
            (count, _) => count,
        })?;
        let limit = limit.or(match self.dialect {
            Dialect::Perkline => None,
            Dialect::TalonOne => Some(1),
            Dialect::Voucherify => Some(0),
        });
        match (limit, self.value(row, self.used, table::read_count)?.unwrap_or(0)) {
            (limit @ Some(0), _) | (limit, 0) => Ok(limit),
            (Some(limit), used) if used < limit => Ok(Some(limit - used)),
            (Some(_), _) => Err(Fault::NoUsesLeft.into()),
            (None, _) => Err(Fault::UsesLeftUnknown.into()),
        }
    }

    fn value<T>(
        &self,
        row: &Row,
        column: Option<usize>,
        read: impl Fn(&str) -> Result<T, String>,
    ) -> Result<Option<T>, String> {
        let Some((column, text)) = column.zip(row.cell(column).filter(|text| !table::is_null(text))) else {
            return Ok(None);
        };
        let shown: String = text.chars().take(60).collect();
        read(text).map(Some).map_err(|fault| about_cell(&self.names[column], &shown, fault))
    }
}
