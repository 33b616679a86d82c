//! What is wrong with a field, in the reader's language.

use perkline_domain::invalid::{Fault, FaultMessage};

use super::sentence::capitalized;
use crate::language::text;

/// A fault that has no translation is still shown, as it was worded.
pub fn fault(message: &str) -> String {
    match FaultMessage::read(message) {
        FaultMessage::Known(fault) => translated(fault),
        FaultMessage::InCell { column, cell, fault } => format!("{column} “{cell}”: {}", translated(fault)),
        FaultMessage::NotAMap => text!(fault.pairs),
        FaultMessage::Plain => format!("{}.", capitalized(message)),
    }
}

fn translated(fault: Fault<'_>) -> String {
    match fault {
        Fault::Required
        | Fault::Blank
        | Fault::RequiredForGrossPrices
        | Fault::RequiredWithBudget
        | Fault::RequiredUnlessAnyScope
        | Fault::RequiredForNth
        | Fault::RequiredForPool => text!(fault.required),
        Fault::CannotChange => text!(fault.unchangeable),
        Fault::TooLong { most } => text!(fault.too_long, most = most),
        Fault::NulCharacter => text!(fault.unreadable),
        Fault::UnknownCursor | Fault::CursorWithPage => text!(fault.cursor),
        Fault::OuterSpace => text!(fault.outer_space),
        Fault::NotADecimal => text!(fault.decimal),
        Fault::NotAnInteger | Fault::NotAWholeNumber => text!(fault.whole),
        Fault::Negative => text!(fault.negative),
        Fault::TooManyPlaces { most } => text!(fault.places, most = most),
        Fault::OutOfRange { limit } => text!(fault.below, limit = limit),
        Fault::UnitsOutOfRange { most } | Fault::NotFromOneTo { most } => text!(fault.from_one, most = most),
        Fault::BelowOne | Fault::BelowOneForMultipleUse => text!(fault.one_or_more),
        Fault::ZeroLimit => text!(fault.one_or_none),
        Fault::PercentageOver100 => text!(fault.percentage),
        Fault::TooLarge { most } => text!(fault.at_most, most = most),
        Fault::NotAnAmount { currency, most } => text!(fault.amount, currency = currency, most = most),
        Fault::NotACurrency => text!(fault.currency),
        Fault::NotATimeZone => text!(fault.time_zone),
        Fault::NotAnEmail => text!(fault.email),
        Fault::NotADateOrTime { example } | Fault::NotADate { example } | Fault::UnreadableDate { example } => {
            text!(fault.date, example = example)
        }
        Fault::YearOutOfRange => text!(fault.years),
        Fault::NotAfterStart | Fault::EndsBeforeStart => text!(fault.after_start),
        Fault::TooManyTags { most }
        | Fault::TooManyLocales { most }
        | Fault::TooManyPrices { most }
        | Fault::TooManyFlags { most } => text!(fault.too_many, most = most),
        Fault::UnknownField { .. } => text!(fault.unknown_field),
        Fault::SkuOrCategoryRequired => text!(fault.sku_or_category),
        Fault::ZeroCap => text!(fault.above_zero),
        Fault::SameHours => text!(fault.same_hours),
        Fault::TierCount { most } => text!(fault.tiers, most = most),
        Fault::TiersNotRising => text!(fault.rising),
        Fault::TooManyNodes { found, most } => text!(fault.nodes, found = found, most = most),
        Fault::TooManyRules { found, most } | Fault::TooManyBenefits { found, most } => {
            text!(fault.group_full, found = found, most = most)
        }
        Fault::TooDeep { most } => text!(fault.depth, most = most),
        Fault::UnknownCodeInRule { .. } => text!(fault.deleted_code),
        Fault::UnknownType { name, .. } => text!(fault.unknown_type, name = name),
        Fault::UnknownExclusionFlag => text!(fault.unknown_flag),
        Fault::TooManyActivePromotions { most } => text!(fault.active_limit, most = most),
        Fault::UnreadableCode => text!(fault.spaces),
        Fault::CodeTaken => text!(fault.taken),
        Fault::CodesTooShort { amount, least } => text!(fault.too_short, amount = amount, least = least),
        Fault::PoolTooLarge { most }
        | Fault::PoolTooLargeWithImported { most }
        | Fault::ImportOverfillsPool { most } => text!(fault.pool_limit, most = most),
        Fault::FewerThanGenerated { least } => text!(fault.generated, least = least),
        Fault::FixedOnceGenerated => text!(fault.fixed),
        Fault::TakenByCustomer => text!(fault.customer_taken),
        Fault::NotACustomer => text!(fault.not_customer),
        Fault::CustomersOrTagRequired => text!(fault.customers_or_tag),
        Fault::TooManyCustomers { most } => text!(fault.named_limit, most = most),
        Fault::NotTargeted => text!(fault.targeted),
        Fault::NotAboveZero => text!(fault.more_than_zero),
        Fault::PlanInOtherCurrency { currency } => text!(fault.plan_currency, currency = currency),
        Fault::PlanNotOnSale => text!(fault.not_on_sale),
        Fault::PlanCodeTaken => text!(fault.plan_taken),
        Fault::BeforeValidFrom => text!(fault.before_first_day),
        Fault::NotAnImage | Fault::OtherContent { .. } => text!(fault.not_an_image),
        Fault::TooManyImages { most } => text!(fault.too_many_images, most = most),
        Fault::ImagesNotNamedOnce => text!(fault.images_changed),
        Fault::MalformedExclusionFlag => text!(fault.flag),
        Fault::TakenByOperator => text!(fault.on_team),
        Fault::PasswordLength => text!(fault.password),
        Fault::WrongPassword => text!(fault.wrong_password),
        Fault::NoScopes => text!(fault.scopes),
        Fault::NoEventTypes => text!(fault.no_topics),
        Fault::TooManyWebhooks { most } => text!(fault.too_many_webhooks, most = most),
        Fault::NotAUrl => text!(fault.url),
        Fault::PrivateAddress { setting } => text!(fault.private_address, setting = setting),
        Fault::EmptyFile => text!(fault.empty_file),
        Fault::NoCustomers => text!(fault.no_customers),
        Fault::NoEmailColumn => text!(fault.no_email_column),
        Fault::NoIdOrEmailColumn => text!(fault.no_id_column),
        Fault::NoCodes => text!(fault.no_codes),
        Fault::NotTextOrWorkbook | Fault::BrokenWorkbook { .. } => text!(fault.file_kind),
        Fault::OldOrLockedWorkbook => text!(fault.old_workbook),
        Fault::WorkbookTooLarge => text!(fault.workbook_too_large),
        Fault::Utf32 => text!(fault.utf32),
        Fault::UnclosedQuote { line } => text!(fault.open_quote, line = line),
        Fault::TooManyColumns { most } => text!(fault.columns, most = most),
        Fault::NoSheetWithHeader | Fault::NoCodeColumn | Fault::NoVoucherifyCodeColumn => text!(fault.no_header),
        Fault::ValueIsNotCode => text!(fault.value_is_not_code),
        Fault::ShopifyDiscounts => text!(fault.shopify_discounts),
        Fault::SeveralDiscounts { column, first, other } => {
            text!(fault.several_discounts, column = column, first = first, other = other)
        }
        Fault::FileOfOrders => text!(fault.file_of_orders),
        Fault::RepeatedHeading { name, line } => text!(fault.two_columns, name = name, line = line),
        Fault::DateOrderRequired { .. } => text!(fault.date_order),
        Fault::EncodingRequired { line } => text!(fault.encoding, line = line),
        Fault::UnknownEncoding => text!(fault.unknown_encoding),
        Fault::RepeatsLine { line } => text!(fault.repeats, line = line),
        Fault::NoUsesLeft => text!(fault.no_uses),
        Fault::UsesLeftUnknown => text!(fault.uses_unknown),
        Fault::ExtraCells => text!(fault.extra_cells),
        Fault::ShortenedNumber => text!(fault.shortened),
        Fault::UnreadableFormat => text!(fault.unreadable_format),
        Fault::UnknownStatus => text!(fault.unknown_status),
        Fault::UnkeptLimit => text!(fault.unkept_limit),
        Fault::UnclearHolder => text!(fault.unclear_holder),
        Fault::NotTightened => text!(fault.not_tightened),
        Fault::SwitchedOffByRow => text!(fault.switched_off_by_row),
        Fault::NarrowedByRow => text!(fault.narrowed_by_row),
        Fault::StillWorks { reason } => text!(fault.still_works, reason = self::fault(reason)),
        Fault::SpreadsheetError => text!(fault.sheet_error),
        Fault::NoLetterOrDigit => text!(fault.no_letter),
        Fault::TotalsRow => text!(fault.totals),
        Fault::NotTrueOrFalse => text!(fault.boolean),
        Fault::NotACustomerId => text!(fault.customer),
        Fault::AmbiguousCount => text!(fault.thousands),
        Fault::AmbiguousZeroLimit => text!(fault.zero_limit),
        Fault::NotAHeading { .. } => text!(fault.choose_column),
        Fault::NoQuantityColumn { .. } => text!(fault.choose_quantity),
        Fault::NoOrderHeader => text!(fault.no_order_header),
        Fault::FileNotKept => text!(fault.upload_again),
        Fault::NegativeCell => text!(fault.below_zero),
        Fault::ZeroCell => text!(fault.zero),
        Fault::CancelledOrder => text!(fault.cancelled_order),
        Fault::RefundedOrder => text!(fault.refunded_order),
        Fault::CancelledLine => text!(fault.cancelled_line),
        Fault::RefundedLine => text!(fault.refunded_line),
        Fault::UnpaidOrder => text!(fault.unpaid_order),
        Fault::InEarlierFile => text!(fault.in_earlier_file),
        Fault::RecordedWithoutCart => text!(fault.no_cart),
        Fault::OtherCurrency { found, wanted } => text!(fault.other_currency, found = found, wanted = wanted),
        Fault::NotInCurrency { currency } => text!(fault.not_in_currency, currency = currency),
        Fault::AmbiguousAmount => text!(fault.ones_or_thousands),
        Fault::Unfinished => text!(fault.unfinished),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fault_keeps_its_figures_and_its_cell() {
        assert_eq!(fault("must be at most 200 characters"), "Use at most 200 characters.");
        assert_eq!(fault("Active `maybe` is neither true nor false"), "Active “maybe”: Write true or false.");
        assert_eq!(fault("is odd"), "Is odd.");
    }
}
