//! Promotions, amounts and dates in the reader's words. An operator never sees an id, an enum or JSON.

mod benefit;
#[cfg(feature = "ssr")]
pub mod change;
mod extension;
mod fault;
mod format;
pub mod offer;
mod reason;
mod rule;
pub mod sale;
mod sentence;
pub mod state;
mod tone;

use std::collections::BTreeMap;

use chrono::{DateTime, Utc};
pub use fault::fault;
pub use format::number;
use perkline_domain::{access::Permission, id::CodeId, money::Currency, promotion::ExclusionFlag, time::ZoneTable};
#[cfg(feature = "ssr")]
use perkline_service::{Service, organization::Organization, session::SignedIn};
pub use sentence::capitalized;
use serde::{Deserialize, Serialize};
pub use tone::Tone;

use crate::language::{Locale, locale, text};

/// What a page knows of the organization, and of who is looking.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Shop {
    pub slug: String,
    pub currency: Currency,
    pub zone: ZoneTable,
    /// The server's, so that both sides render the same.
    pub now: DateTime<Utc>,
    /// What to call each code that the promotions at hand name.
    pub codes: BTreeMap<CodeId, String>,
    /// Only to leave out what would be refused. The service decides.
    permitted: Vec<Permission>,
}

impl Shop {
    #[cfg(feature = "ssr")]
    pub async fn load(
        service: &Service,
        session: &SignedIn,
        codes: std::collections::BTreeSet<CodeId>,
    ) -> perkline_service::Result<Self> {
        let codes = service.code_names(&session.actor, codes).await?;
        let permitted = session.actor.permitted();
        Ok(Self { codes, permitted, ..Self::public(service, &session.organization) })
    }

    /// For the portal: it names no code and permits nothing.
    #[cfg(feature = "ssr")]
    pub fn public(service: &Service, organization: &Organization) -> Self {
        let slug = organization.slug.clone();
        let now = service.clock().now();

        Self {
            slug,
            currency: organization.settings.currency,
            zone: organization.zone_table(now),
            now,
            codes: BTreeMap::new(),
            permitted: Vec::new(),
        }
    }

    /// For tests.
    pub fn sample(currency: Currency) -> Self {
        let now = DateTime::UNIX_EPOCH;
        let zone = ZoneTable::new("UTC", &Utc, now);
        Self { slug: "shop".into(), currency, zone, now, codes: BTreeMap::new(), permitted: Vec::new() }
    }

    pub fn may(&self, permission: Permission) -> bool {
        self.permitted.contains(&permission)
    }

    pub fn words(&self) -> Words<'_> {
        Words { locale: locale(), currency: self.currency, shop: self }
    }

    pub fn zone_name(&self) -> String {
        self.zone.name.replace('_', " ")
    }
}

/// Puts amounts, dates and promotions into words, in the reader's language and on the shop's clocks.
#[derive(Clone, Copy)]
pub struct Words<'a> {
    locale: Locale,
    /// The currency that amounts are read in.
    pub currency: Currency,
    shop: &'a Shop,
}

impl Words<'_> {
    pub fn in_currency(self, currency: Currency) -> Self {
        Self { currency, ..self }
    }
}

/// One field that differs between two versions of a record.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Change {
    pub field: String,
    pub label: String,
    pub before: Option<String>,
    pub after: String,
}

/// The flags that every organization starts with are translated, until it renames them.
pub fn flag_label(key: &str, offered: &[ExclusionFlag]) -> String {
    let name = key.strip_prefix(ExclusionFlag::PREFIX).unwrap_or(key);
    match offered.iter().find(|flag| flag.key == key).map_or(name, |flag| &flag.label) {
        "Medicines" => text!(flag.medicine),
        "Pharmaceuticals" => text!(flag.pharmaceutical),
        "Outlet items" => text!(flag.outlet),
        "Alcohol" => text!(flag.alcohol),
        "Tobacco" => text!(flag.tobacco),
        "Gift cards" => text!(flag.gift_card),
        own => own.into(),
    }
}
