//! Listing promotions by offset, and choosing their attributes.

use perkline_domain::{Invalid, json::Patch, page::Paging, promotion::PromotionFilter};
use serde::Deserialize;
use utoipa::IntoParams;

use super::{Promotion, promotion::is_active};
use crate::{Actor, Result, Service};

const USUAL_LIMIT: u32 = 100;
const LARGEST_LIMIT: u32 = 1_000;
/// They are given whatever `fields` says. TMF671 has no promotion without a name.
const ALWAYS: [&str; 3] = ["id", "href", "name"];
const ON_REQUEST: [&str; 11] = [
    "description",
    "lastUpdate",
    "lifecycleStatus",
    "promotionType",
    "validFor",
    "pattern",
    "attachment",
    "perkline",
    "@type",
    "@baseType",
    "@schemaLocation",
];

#[derive(Debug, Clone, Default, Deserialize, IntoParams)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
#[into_params(parameter_in = Query)]
#[non_exhaustive]
pub struct ListQuery {
    /// The attributes to give besides `id`, `href` and `name`, separated by commas.
    pub fields: Option<String>,
    /// Counted from 0.
    pub offset: Option<u32>,
    /// 100 unless given. No answer has more than 1,000.
    pub limit: Option<u32>,
    /// `release` or `draft`.
    pub lifecycle_status: Option<String>,
}

impl Promotion {
    /// With only the attributes that a `fields` parameter asks for.
    pub fn narrowed(self, fields: Option<&str>) -> Result<Self, Invalid> {
        let Some(fields) = fields else { return Ok(self) };
        let wanted: Vec<&str> =
            fields.split(',').map(str::trim).filter(|name| !name.is_empty()).chain(ALWAYS).collect();
        if let Some(unknown) = wanted.iter().find(|name| !ALWAYS.contains(name) && !ON_REQUEST.contains(name)) {
            return Err(Invalid::field("fields", format!("`{unknown}` is not a first-level attribute of a promotion")));
        }
        let mut attributes = Patch::of(&self)?;
        attributes.0.retain(|name, _| wanted.contains(&name.as_str()));
        attributes.apply_to(&Self::default())
    }
}

impl Service {
    /// In running order, with how many there are in all.
    pub async fn tmf_promotions(&self, actor: &Actor, query: &ListQuery) -> Result<(Vec<Promotion>, u64)> {
        let fields = query.fields.as_deref();
        // So that a misspelt attribute is refused even when the list is empty.
        Promotion::default().narrowed(fields)?;
        let active = query.lifecycle_status.as_deref().map(is_active).transpose();
        let active = active.map_err(|invalid| invalid.under("lifecycleStatus"))?;
        let filter = PromotionFilter { active, ..PromotionFilter::default() };
        let offset = query.offset.unwrap_or(0);
        let limit = query.limit.unwrap_or(USUAL_LIMIT).min(LARGEST_LIMIT) as usize;

        let mut paging = Paging { page: offset / Paging::LARGEST + 1, page_size: Paging::LARGEST };
        let mut found = Vec::new();
        let mut skipped = (offset % Paging::LARGEST) as usize;
        loop {
            let page = self.promotions(actor, &filter, paging).await?;
            for record in page.items.iter().skip(skipped).take(limit - found.len()) {
                found.push(self.as_tmf(record)?.narrowed(fields)?);
            }
            if found.len() == limit || page.items.len() < Paging::LARGEST as usize {
                return Ok((found, page.total));
            }
            paging.page += 1;
            skipped = 0;
        }
    }
}
