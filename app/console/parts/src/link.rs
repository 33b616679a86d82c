//! The address of each page that another part of the console leads to.

use perkline_domain::id::{CodeId, OfferId, PromotionId};
use perkline_kit::ui::UrlQuery;

pub const PROMOTIONS: &str = "/admin/promotions";
pub const NEW_PROMOTION: &str = "/admin/promotions/new";
pub const CODES: &str = "/admin/codes";
pub const COUPONS: &str = "/admin/coupons";
pub const OFFERS: &str = "/admin/offers";
pub const CUSTOMERS: &str = "/admin/customers";
pub const LEDGER: &str = "/admin/ledger";
pub const LOOKUP: &str = "/admin/lookup";
pub const UNSENT_MAIL: &str = "/admin/settings/mail";

pub fn promotion(id: PromotionId) -> String {
    format!("{PROMOTIONS}/{id}")
}

pub fn code(id: CodeId) -> String {
    format!("{CODES}/{id}")
}

pub fn coupon(id: CodeId) -> String {
    format!("{COUPONS}/{id}")
}

pub fn offer(id: OfferId) -> String {
    format!("{OFFERS}/{id}")
}

/// An id is the shop's own, so it may hold anything, or be the name of another page.
pub fn customer(id: &str) -> String {
    let is_a_page = matches!(id, "new" | "import");
    let escaped = id.bytes().map(|byte| match byte {
        b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' | b'-' | b'_' if !is_a_page => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    });
    format!("{CUSTOMERS}/{}", escaped.collect::<String>())
}

pub fn lookup(text: &str) -> String {
    UrlQuery::default().with("q", text).href(LOOKUP)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_id_has_a_page_of_its_own() {
        assert_eq!(
            ["c-1", "a/b?", "new"].map(customer),
            ["c-1", "a%2Fb%3F", "%6E%65%77"].map(|segment| format!("{CUSTOMERS}/{segment}"))
        );
    }
}
