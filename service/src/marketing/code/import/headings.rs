//! What the headings of a file of codes mean, and whose file it is. Each is matched by [`heading`].

use perkline_domain::invalid::Fault;

use super::unlisted;
use crate::{
    Error, Result,
    platform::table::{Row, heading},
};

/// The first that a file has wins: Voucherify has a `Value` beside its `Code`.
pub const CODE: &[&str] = &[
    "code",
    "codes",
    "couponcode",
    "couponcodes",
    "vouchercode",
    "vouchercodes",
    "promocode",
    "promocodes",
    "promotioncode",
    "discountcode",
    "posttitle",
    "coupon",
    "voucher",
    "value",
];

/// In order.
const OWN_EXPORT: [&str; 7] = ["code", "active", "used", "maxuses", "startsat", "endsat", "customerid"];

pub fn is_header(row: &Row) -> bool {
    row.cells.iter().any(|cell| CODE.contains(&heading(cell).as_str()))
}

pub fn is_own_export(headings: &[String]) -> bool {
    headings == OWN_EXPORT
}

/// One heading that anyone might choose, such as `date expires`, does not make a file WooCommerce's.
fn is_woocommerces(headings: &[String]) -> bool {
    const ITS_OWN: &[&str] =
        &["posttitle", "poststatus", "couponamount", "individualuse", "dateexpiresgmt", "excludesaleitems"];
    const SHARED: &[&str] = &[
        "discounttype",
        "usagelimit",
        "usagecount",
        "usagelimitperuser",
        "dateexpires",
        "customeremail",
        "emailrestrictions",
        "freeshipping",
        "minimumamount",
        "productids",
    ];
    let among = |known: &[&str]| headings.iter().filter(|heading| known.contains(&heading.as_str())).count();
    let own = among(ITS_OWN);
    own > 0 && own + among(SHARED) >= 2 || among(&["discounttype"]) > 0 && among(SHARED) >= 4
}

/// The system that wrote a file. They differ in what a missing limit means, among other things.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Source {
    /// Or any file that is not recognised.
    #[default]
    Perkline,
    Magento,
    Stripe,
    TalonOne,
    Voucherify,
    WooCommerce,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Meaning {
    /// True or false.
    Active,
    /// A word such as `expired` or `publish`.
    Status,
    Deleted,
    Starts,
    Ends,
    Recipient,
    /// A list of the addresses that may use it.
    Addresses,
    /// Whom it is for, perhaps by a name or by another system's id.
    Holder,
    /// True or false.
    SingleUse,
    Limit,
    LimitPerCustomer,
    /// A count, or a yes or a no.
    Used,
    /// The same, of the uses that it still has.
    UsesLeft,
    /// When or by whom it was used.
    TraceOfUse,
    /// Whether it is a discount, or a gift or loyalty card.
    VoucherType,
    /// What it gives. A pool's promotion decides that, so it must be the same in every row.
    Discount,
    /// It may say that a code does not work, even by a zero or a no.
    Unclear,
    /// A condition that one code of a pool cannot have.
    Restriction,
}

impl Source {
    /// Refuses a header under which no column is sure to be a pool's codes.
    pub fn of(headings: &[String], code: &str) -> Result<Self> {
        let has = |any: &[&str]| headings.iter().any(|heading| any.contains(&heading.as_str()));
        let refuse = |fault: Fault<'_>| Err(Error::invalid("file", fault));
        if has(&["name"]) && has(&["valuetype"]) && has(&["discountclass", "timesusedintotal", "usagelimitpercode"]) {
            refuse(Fault::ShopifyDiscounts)
        } else if has(&["redemptionlimit", "redemptionquantity"]) {
            if code == "value" { refuse(Fault::NoVoucherifyCodeColumn) } else { Ok(Self::Voucherify) }
        } else if has(&["limitval"]) {
            Ok(Self::TalonOne)
        } else if code == "value" && has(&["valuetype", "discounttype", "vouchertype"]) {
            refuse(Fault::ValueIsNotCode)
        } else if code == "value" && !has(&["maxuses", "usagelimit", "limit"]) {
            Ok(Self::TalonOne)
        } else if is_woocommerces(headings) {
            Ok(Self::WooCommerce)
        } else if has(&["maxredemptions"]) && has(&["timesredeemed"]) {
            Ok(Self::Stripe)
        } else if code == "couponcode" && has(&["timesused"]) {
            Ok(Self::Magento)
        } else {
            Ok(Self::Perkline)
        }
    }

    /// Of any column but the code's. One with no meaning changes nothing of how a code works.
    pub fn meaning(self, text: &str) -> Option<Meaning> {
        Some(match (self, without_zone(&heading(text))) {
            (_, "active" | "enabled" | "isactive" | "isenabled" | "valid") | (Self::Stripe, "livemode") => {
                Meaning::Active
            }
            (_, "status" | "poststatus" | "codestatus" | "couponstatus" | "voucherstatus") => Meaning::Status,
            (_, "deleted" | "deletedat" | "deactivatedat" | "disabled" | "inactive" | "archived" | "revoked") => {
                Meaning::Deleted
            }
            (_, "expired" | "isexpired") => Meaning::Deleted,
            (_, "startsat" | "startdate" | "validfrom" | "starts" | "start" | "fromdate") => Meaning::Starts,
            (_, "endsat" | "enddate" | "ends" | "end" | "validuntil" | "validto" | "todate") => Meaning::Ends,
            (_, "expirydate" | "expirationdate" | "expiresat" | "expires" | "expiry" | "expiration") => Meaning::Ends,
            (_, "expireson" | "dateexpires" | "couponexpirydate" | "redeemby" | "redeembydate") => Meaning::Ends,
            (_, "customerid" | "customersourceid" | "recipientintegrationid" | "recipient") => Meaning::Recipient,
            (Self::Stripe, "customer" | "customeraccount") => Meaning::Recipient,
            (_, "emailrestrictions" | "allowedemails") | (Self::WooCommerce, "customeremail") => Meaning::Addresses,
            (_, "maxuses" | "limit" | "limitval" | "usagelimit" | "usagelimitpercoupon") => Meaning::Limit,
            (_, "redemptionlimit" | "redemptionquantity" | "maxredemptions" | "usespercoupon") => Meaning::Limit,
            (_, "usagelimitperuser" | "usagepercustomer" | "usespercustomer") => Meaning::LimitPerCustomer,
            (_, "used" | "isused" | "timesused" | "counter" | "usagecount" | "usagecounter") => Meaning::Used,
            (_, "redeemed" | "redeemedquantity" | "redemptioncount" | "redemptionscount" | "timesredeemed") => {
                Meaning::Used
            }
            (_, "usedby" | "usedat" | "usedon" | "lastused" | "redeemedat" | "redeemedby") => Meaning::TraceOfUse,
            (_, "vouchertype") => Meaning::VoucherType,
            (_, "value" | "valuetype" | "amount" | "couponamount" | "percentoff" | "amountoff" | "freeshipping") => {
                Meaning::Discount
            }
            (_, "discount" | "discounttype" | "discountvalue" | "discountamount" | "discountpercent") => {
                Meaning::Discount
            }
            (Self::Stripe, "coupon" | "couponid" | "promotioncoupon" | "duration" | "durationinmonths")
            | (Self::TalonOne | Self::Voucherify, "campaignid" | "campaign") => Meaning::Discount,
            // It limits who may save a code for later, and not who may use it.
            (Self::TalonOne, "reservationlimitval") => return None,
            // A label for finding it.
            (Self::Voucherify, "category" | "categories" | "categoryid") => return None,
            // Zero for a discount. A card that has one is known by its type.
            (Self::Voucherify, balance) if balance.contains("balance") => Meaning::Restriction,
            // It is given even where there is no minimum.
            (Self::Stripe, "minimumamountcurrency" | "restrictionsminimumamountcurrency") => return None,
            (_, "isreservationmandatory" | "individualuse" | "productids" | "productcategories") => {
                Meaning::Restriction
            }
            (_, "wtscshippingmethods" | "wtscpaymentmethods" | "wtscuserroles") => Meaning::Restriction,
            (_, "uses" | "minspend" | "minorder" | "minpurchase" | "customerselection") => Meaning::Restriction,
            _ => return unlisted::meaning(text),
        })
    }
}

/// `date_expires_gmt` and `Expires At (UTC)` name the zone that their times leave out.
pub fn without_zone(heading: &str) -> &str {
    heading.strip_suffix("gmt").or(heading.strip_suffix("utc")).unwrap_or(heading)
}
