//! The tools for an operator's own assistant.

use perkline_domain::{
    audience::{Assigned, Selection},
    json::Patch,
    promotion::{PromotionRecord, Terms},
};
use serde::Deserialize;
use serde_json::{Map, Value, json};
use utoipa::ToSchema;

use super::schema;
use crate::{Actor, Result, Service, marketing::promotion::Warned};

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct WhichPromotion {
    /// The promotion's id, or its exact name.
    #[serde(alias = "id", alias = "promotion_id", alias = "name")]
    promotion: String,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Assignment {
    /// The promotion's id, or its exact name.
    #[serde(alias = "id", alias = "promotion_id", alias = "name")]
    promotion: String,
    /// Ids or e-mail addresses.
    #[serde(default)]
    customers: Vec<String>,
    /// Also everyone who has this tag now.
    tag: Option<String>,
}

pub(super) fn promotion_schema() -> Map<String, Value> {
    let mut terms = schema::of::<Terms>();
    schema::edit(&mut terms, &["name"], |fields| {
        fields.remove("active");
        let code = json!({"type": "string", "description": "A new code, which customers must type to get it."});
        fields.insert("code".into(), code);
    });
    terms
}

impl Service {
    /// Whatever it is sent, it is a draft: a person decides what costs money.
    pub(super) async fn draft_promotion(&self, actor: &Actor, mut given: Patch) -> Result<Warned<PromotionRecord>> {
        let code = given.take("code")?;
        given.0.insert("active".into(), false.into());
        let saved = self.save_promotion(actor, None, given, code).await;
        self.with_warnings(actor, saved.map_err(|error| error.named(&[("code", "new_code")]))?).await
    }

    pub(super) async fn assign_by_name(&self, actor: &Actor, asked: Assignment) -> Result<Assigned> {
        let Assignment { promotion, customers, tag } = asked;
        // An id takes no permission to read.
        let id = match promotion.trim().parse() {
            Ok(id) => id,
            Err(_) => self.find_promotion(actor, &promotion).await?.id,
        };
        self.assign(actor, id, &Selection { customers, tag }).await
    }

    pub(super) async fn show_by_name(&self, actor: &Actor, asked: WhichPromotion) -> Result<Warned<PromotionRecord>> {
        self.with_warnings(actor, self.find_promotion(actor, &asked.promotion).await?).await
    }
}
