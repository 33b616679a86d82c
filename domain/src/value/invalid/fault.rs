//! Every fault that a page can word in its reader's language, beside its message in the API.
//!
//! A message is also how its fault is stored and sent, so it never changes. The first one that fits a text is taken
//! to be its fault: one that ends in a field goes after any that says more.

use super::template::{Figure, faults};

faults! {
    // Any text, number or date.
    Required => "is required",
    Blank => "must not be blank",
    CannotChange => "cannot change",
    TooLong { most: Figure<'a> } => "must be at most {most} characters",
    NulCharacter => "must not contain a NUL character",
    OuterSpace => "must not start or end with a space",
    NotADecimal => "must be a decimal number, such as 19.99",
    NotAnInteger => "must be a whole number within range, without quotes",
    Negative => "must not be negative",
    TooManyPlaces { most: Figure<'a> } => "must have at most {most} decimal places",
    OutOfRange { limit: Figure<'a> } => "is out of range: it must be below {limit}",
    UnitsOutOfRange { most: Figure<'a> } => "must be from 1 to the limit of {most} units a line",
    NotFromOneTo { most: Figure<'a> } => "must be from 1 to {most}",
    BelowOne => "must be 1 or more",
    ZeroLimit => "must be 1 or more; leave it out for no limit",
    PercentageOver100 => "must be at most 100 for a percentage",
    TooLarge { most: Figure<'a> } => "must be at most {most}",
    NotAnAmount { currency: &'a str, most: Figure<'a> } =>
        "must be an amount of {currency}, with at most {most} decimal places",
    NotACurrency => "must be an ISO 4217 currency code, such as GBP",
    NotATimeZone => "must be an IANA time zone, such as Europe/London",
    NotAnEmail => "must be an e-mail address",
    NotADateOrTime { example: &'a str } => "must be a date such as {example} or a time such as 2026-12-05T09:00:00Z",
    NotADate { example: &'a str } => "must be a date such as {example}",
    YearOutOfRange => "must be in the years 1900 to 9998",
    NotAfterStart => "must be after the start",
    TooManyTags { most: Figure<'a> } => "must have at most {most} tags",
    UnknownCursor => "is not a cursor that this list gave; leave it out to start from the first page",
    CursorWithPage => "cannot be given with page",
    UnknownField { name: &'a str } => "unknown field `{name}`",

    // Carts and promotions.
    RequiredForGrossPrices => "is required when priceBasis is gross",
    RequiredWithBudget => "is required with max_budget",
    RequiredUnlessAnyScope => "is required unless scope is any",
    RequiredForNth => "is required when selector is nth",
    SkuOrCategoryRequired => "or category_slug is required",
    NotAboveZero => "must be above 0",
    ZeroCap => "must be above 0; leave it out for no cap",
    SameHours => "must differ from the start of the hours",
    TooManyLocales { most: Figure<'a> } => "must have at most {most} locales",
    TierCount { most: Figure<'a> } => "must have from 1 to {most} tiers",
    TiersNotRising => "must be in rising order of threshold",
    TooManyNodes { found: Figure<'a>, most: Figure<'a> } =>
        "has {found} nodes, past the limit of {most} (max_nodes_per_promotion)",
    TooManyRules { found: Figure<'a>, most: Figure<'a> } =>
        "has {found} rules, past the limit of {most} (max_rules_per_group)",
    TooManyBenefits { found: Figure<'a>, most: Figure<'a> } =>
        "has {found} benefits, past the limit of {most} (max_benefits_per_group)",
    TooDeep { most: Figure<'a> } => "is nested past the depth limit of {most} (max_tree_depth)",
    UnknownCodeInRule { code_id: &'a str } => "has a code rule whose code_id, {code_id}, is not a code",
    UnknownType { name: &'a str, known: &'a str } => "unknown type `{name}`, expected one of {known}",
    UnknownExclusionFlag => "is not among the exclusion_flags of the settings",
    TooManyActivePromotions { most: Figure<'a> } => "is past the limit of {most} active promotions in an organization",

    // Codes.
    UnreadableCode => "must not contain spaces, or characters that are invisible or unreadable",
    CodeTaken => "is already a code in this organization",
    BelowOneForMultipleUse => "must be 1 or more for multiple use",
    RequiredForPool => "is required for a pool; 0 makes an empty one",
    CodesTooShort { amount: Figure<'a>, least: Figure<'a> } =>
        "is too short for {amount} codes to fit and stay hard to guess: it must be at least {least}",
    PoolTooLarge { most: Figure<'a> } => "is past the limit of {most} codes a pool",
    PoolTooLargeWithImported { most: Figure<'a> } =>
        "with the imported codes, is past the limit of {most} codes a pool",
    ImportOverfillsPool { most: Figure<'a> } => "would take the pool past the limit of {most} codes",
    FewerThanGenerated { least: Figure<'a> } => "must be at least the {least} already generated",
    FixedOnceGenerated => "cannot change once codes have been generated",

    // Customers, plans and offers.
    TakenByCustomer => "already belongs to a customer",
    NotACustomer => "is not a customer",
    CustomersOrTagRequired => "or tag is required",
    TooManyCustomers { most: Figure<'a> } => "is past the limit of {most} customers at a time; use a tag",
    NotTargeted => "must be a targeted promotion",
    PlanNotOnSale => "is not the code of a plan on sale",
    PlanInOtherCurrency { currency: &'a str } => "must be a plan that is priced in {currency}",
    PlanCodeTaken => "is already the code of a plan",
    TooManyPrices { most: Figure<'a> } => "must have at most {most} prices",
    BeforeValidFrom => "must not be before valid_from",
    NotAnImage => "must be a JPEG, PNG, WebP, GIF or HEIC image",
    OtherContent { content: &'a str } => "must be a JPEG, PNG, WebP, GIF or HEIC image, but its content is {content}",
    TooManyImages { most: Figure<'a> } => "is past the limit of {most} images an offer",
    ImagesNotNamedOnce => "must name each of the offer's images once",

    // Settings, operators, keys and webhooks.
    TooManyFlags { most: Figure<'a> } => "must have at most {most} flags",
    MalformedExclusionFlag => "must be exclude_ and then the items' flag, in lower case",
    TakenByOperator => "already belongs to an operator",
    PasswordLength => "must be 12 to 256 characters",
    WrongPassword => "is not your password",
    NoScopes => "must have at least one scope",
    NoEventTypes => "must name at least one type of event, or `*`",
    TooManyWebhooks { most: Figure<'a> } => "is past the limit of {most} webhooks",
    NotAUrl => "must be an http or https URL",
    PrivateAddress { setting: &'a str } => "is a private address, which needs {setting}",

    // A whole file.
    EmptyFile => "is empty",
    NoCustomers => "has no customers",
    NoEmailColumn => "has no column headed `email`",
    NoIdOrEmailColumn => "has no column headed `id` or `email`",
    NoCodes => "has no codes",
    NotTextOrWorkbook => "is neither text nor an xlsx workbook",
    BrokenWorkbook { cause: &'a str } => "is not an xlsx workbook ({cause}): save it as xlsx or CSV",
    OldOrLockedWorkbook => "is an old .xls workbook, or has a password: save it as .xlsx or CSV",
    WorkbookTooLarge => "is a workbook that expands to far more than its size: save the sheet as CSV",
    Utf32 => "is in UTF-32: save it as UTF-8",
    UnclosedQuote { line: Figure<'a> } => "has a quote on line {line} that is never closed",
    TooManyColumns { most: Figure<'a> } => "has a cell past column {most}",
    NoSheetWithHeader => "has several sheets, and none has a header to show which to read",
    NoCodeColumn => "has several columns, but none is headed `code` or `value` within its first 50 rows",
    NoVoucherifyCodeColumn => "has no column headed `Code`; in Voucherify's files `Value` is the discount",
    ValueIsNotCode => "has no column headed `code`, and its `Value` looks like the discount",
    ShopifyDiscounts =>
        "is Shopify's export of discounts, not a pool: make a promotion or coupon of each row, with its `Name` as code",
    SeveralDiscounts { column: &'a str, first: Figure<'a>, other: Figure<'a> } =>
        "is not one pool, whose codes share a discount: `{column}` differs between lines {first} and {other}",
    FileOfOrders => "is an export of orders, which only a backtest reads",
    RepeatedHeading { name: &'a str, line: Figure<'a> } => "has two columns headed `{name}` on line {line}",
    DateOrderRequired { reason: &'a str } => "is required, as dmy or mdy, because the dates are ambiguous: {reason}",
    EncodingRequired { line: Figure<'a> } =>
        "is required, such as windows-1251 or shift_jis: line {line} is neither UTF-8 nor Western text",
    UnknownEncoding => "is not an encoding that Perkline knows, such as windows-1250",

    // One of its rows.
    RepeatsLine { line: Figure<'a> } => "repeats line {line}",
    EndsBeforeStart => "ends before it starts",
    NoUsesLeft => "has no uses left",
    UsesLeftUnknown => "has been used, and has no limit to show how many uses are left",
    ExtraCells => "has more cells than the file has columns; a cell with a separator in it needs quotes",
    ShortenedNumber => "is a number that a spreadsheet has shortened: format the column as text and enter it again",
    UnreadableFormat =>
        "is shown as a date, or in a format that cannot be read: format the column as text and enter it again",
    SpreadsheetError => "is a spreadsheet's error",
    NoLetterOrDigit => "has no letter or digit",
    TotalsRow => "looks like a row of totals",
    NotTrueOrFalse => "is neither true nor false",
    UnknownStatus => "is not a status that Perkline knows: write active, inactive or used",
    UnkeptLimit =>
        "limits the code in a way that an import cannot keep: set it on the promotion or pool, and remove the column",
    UnclearHolder => "may say whom the code is for: head the column `customer_id` if it has your ids, or remove it",
    NotTightened => "is already a code of this pool, and allows more than this row does: tighten the pool's codes",
    SwitchedOffByRow => "is already in this pool, where this row switches it off",
    NarrowedByRow => "is already in this pool, where this row narrows its uses, its dates or whom it is for",
    StillWorks { reason: &'a str } => "is already in this pool and still works, though its row is refused: {reason}",
    NotAWholeNumber => "is not a whole number",
    NotACustomerId => "is not a customer's id",
    UnreadableDate { example: &'a str } => "is not a date that can be read; write it like {example}",
    AmbiguousCount => "could be in ones or in thousands: write it without the point",
    AmbiguousZeroLimit => "could mean no uses or no limit; leave it blank for no limit",

    // Backtests, and the orders that they read.
    NotAHeading { headings: &'a str } => "must be the heading of one of the file's columns: {headings}",
    NoQuantityColumn { headings: &'a str } =>
        "must be `-` if each row is one unit, or else the heading of one of the file's columns: {headings}",
    NoOrderHeader => "has no header: it needs columns for the order, date, SKU, quantity and price",
    FileNotKept => "has a file that is not kept: upload it again",
    NegativeCell => "is negative",
    ZeroCell => "is zero",
    CancelledOrder => "is of a cancelled order",
    RefundedOrder => "is of a refunded order",
    CancelledLine => "was cancelled",
    RefundedLine => "was refunded",
    UnpaidOrder => "is of an order that was never paid",
    InEarlierFile => "is in an earlier file too",
    RecordedWithoutCart => "was recorded without its cart",
    OtherCurrency { found: &'a str, wanted: &'a str } => "is in {found}, not {wanted}",
    NotInCurrency { currency: &'a str } => "is not an amount of {currency}",
    AmbiguousAmount => "could be in ones or in thousands: write it with two decimals",
    Unfinished => "could not be finished; the server's log has the cause",
}
