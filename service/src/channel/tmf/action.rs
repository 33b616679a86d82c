//! A benefit as an action, and back.

use perkline_domain::{Invalid, benefit::Benefit};

use super::{
    config::{Shown, Written, marks, require_details, text_of},
    resource::{Action, EntityRef, required},
};

const TYPE: &str = "actionType";
const VALUE: &str = "actionValue";
const TARGET: &str = "actionEntityRef";
pub(super) const GIFT: &str = "physical gift";
const DELIVERY: &str = "delivery_discount";

/// Each `actionType`, with its `benefit_type` and `discount_type`.
const TYPES: [(&str, &str, Option<&str>); 7] = [
    ("cart_percentage", "cart_discount", Some("percentage")),
    ("cart_amount", "cart_discount", Some("fixed")),
    ("product_percentage", "product_discount", Some("percentage")),
    ("product_amount", "product_discount", Some("fixed")),
    ("delivery_percentage", DELIVERY, Some("percentage")),
    ("delivery_amount", DELIVERY, Some("fixed")),
    (GIFT, "free_product", None),
];

/// What a type of benefit can be aimed at: each `@referredType` with its field. The first is the default.
fn targets(benefit_type: &str) -> &'static [(&'static str, &'static str)] {
    match benefit_type {
        "product_discount" => &[("ProductOffering", "sku"), ("Category", "limit_to_category")],
        "free_product" => &[("ProductOffering", "sku"), ("Category", "category_slug")],
        DELIVERY => &[("DeliveryMethod", "delivery_method_code")],
        _ => &[],
    }
}

impl Action {
    /// Nothing, if TMF671 cannot say it.
    pub(super) fn of(benefit: &Benefit) -> Option<Self> {
        let (benefit_type, mut config) = Shown::of(benefit, "benefit_type")?;
        let discount_type = config.take("discount_type");
        let (name, ..) = TYPES
            .into_iter()
            .find(|(_, kind, discount)| *kind == benefit_type && *discount == discount_type.as_deref())?;
        let value = config.take(if name == GIFT { "quantity" } else { "value" })?;
        let target = targets(&benefit_type).iter().find_map(|(referred, field)| {
            Some(EntityRef {
                id: Some(config.take(field)?),
                referred_type: Some((*referred).into()),
                ..EntityRef::default()
            })
        });
        // A delivery discount for any method ignores the one that it names.
        let is_aimed = config.take("scope").is_none_or(|scope| scope != "any");
        let perkline = config.details();
        let (kind, base_kind) = marks("PromotionAction", perkline.is_some());
        Some(Self {
            action_type: Some(name.into()),
            action_value: Some(value.into()),
            action_entity_ref: target.filter(|_| is_aimed),
            perkline,
            kind,
            base_kind,
            ..Self::default()
        })
    }

    pub(super) fn benefit(&self) -> Result<Benefit, Invalid> {
        require_details(&self.kind, &self.perkline)?;
        let name = required(TYPE, &self.action_type)?;
        let Some((_, benefit_type, discount_type)) = TYPES.into_iter().find(|(known, ..)| known == name) else {
            let known = TYPES.map(|(name, ..)| name).join(", ");
            return Err(Invalid::field(TYPE, format!("`{name}` cannot be honoured: expected {known}")));
        };
        let mut config = Written::default();
        let value = self.action_value.as_ref().map(|value| text_of(VALUE, value)).transpose()?;
        if let Some(discount_type) = discount_type {
            config.set("discount_type", TYPE, discount_type);
            config.set("value", VALUE, required(VALUE, &value)?.as_str());
        } else {
            required(TARGET, &self.action_entity_ref)?;
            config.set_count("quantity", VALUE, value.as_deref().unwrap_or("1"))?;
        }
        if let Some(target) = &self.action_entity_ref {
            let id = required("actionEntityRef.id", &target.id)?;
            config.set(field_for(target, name, targets(benefit_type))?, "actionEntityRef.id", id.as_str());
        }
        if benefit_type == DELIVERY {
            config.set("scope", TARGET, if self.action_entity_ref.is_some() { "method" } else { "any" });
        }
        config.check(&self.perkline, |config| Benefit::from_config(benefit_type, config))
    }
}

fn field_for(target: &EntityRef, action: &str, targets: &[(&str, &'static str)]) -> Result<&'static str, Invalid> {
    let named = target.referred_type.as_deref();
    let found = targets.iter().find(|(referred, _)| named.is_none_or(|named| named == *referred));
    found.map(|(_, field)| *field).ok_or_else(|| match (named, targets) {
        (Some(named), [_, ..]) => {
            let known = targets.iter().map(|(referred, _)| *referred).collect::<Vec<_>>().join(" or ");
            let message = format!("`{named}` cannot be honoured for {action}: expected {known}");
            Invalid::field("actionEntityRef.@referredType", message)
        }
        _ => Invalid::field(TARGET, format!("cannot be honoured for {action}, which is on the whole cart")),
    })
}
