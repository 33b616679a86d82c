//! Promotions, amounts and dates in the reader's words. An operator never sees an id, an enum or JSON.

mod benefit;
mod format;
mod reason;
mod rule;
mod sentence;

use std::collections::BTreeMap;

use perkline_domain::{id::CodeId, money::Currency, time::ZoneTable};
use serde::{Deserialize, Serialize};

use crate::i18n::Locale;

/// What it takes to word an organization's promotions.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Shop {
    pub slug: String,
    pub currency: Currency,
    pub zone: ZoneTable,
    /// What to call each code that the promotions at hand name.
    pub codes: BTreeMap<CodeId, String>,
}

#[cfg(feature = "ssr")]
impl Shop {
    pub async fn load(
        service: &perkline_service::Service,
        session: &perkline_service::session::SignedIn,
        codes: std::collections::BTreeSet<CodeId>,
    ) -> perkline_service::Result<Self> {
        let organization = &session.organization;
        Ok(Self {
            slug: organization.slug.clone(),
            currency: organization.settings.currency,
            zone: organization.zone_table(service.clock().now()),
            codes: service.code_names(&session.actor, codes).await?,
        })
    }
}

#[derive(Clone, Copy)]
pub struct Words<'a> {
    pub locale: Locale,
    /// The currency that amounts are read in.
    pub currency: Currency,
    shop: &'a Shop,
}

impl<'a> Words<'a> {
    pub fn new(locale: Locale, shop: &'a Shop) -> Self {
        Self { locale, currency: shop.currency, shop }
    }

    pub fn in_currency(self, currency: Currency) -> Self {
        Self { currency, ..self }
    }
}
