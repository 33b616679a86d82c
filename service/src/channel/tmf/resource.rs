//! The resources of TMF671, as they are read and written.

use chrono::{DateTime, Utc};
use perkline_domain::{Invalid, invalid::Fault, json::null_as_default, time::Moment};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use utoipa::ToSchema;

/// Declares structs whose fields may all be absent, each with the three that every TMF resource has.
macro_rules! resources {
    ($($(#$attribute:tt)* $name:ident { $($(#$about:tt)* $field:ident: $kind:ident<$($inner:ty),+>,)* })*) => {$(
        #[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
        #[serde(default, deny_unknown_fields, rename_all = "camelCase")]
        $(#$attribute)*
        #[non_exhaustive]
        pub struct $name {
            $($(#$about)* #[serde(skip_serializing_if = "is_absent")] pub $field: $kind<$($inner),+>,)*
            #[serde(rename = "@type", skip_serializing_if = "is_absent")]
            pub kind: Option<String>,
            #[serde(rename = "@baseType", skip_serializing_if = "is_absent")]
            pub base_kind: Option<String>,
            #[serde(rename = "@schemaLocation", skip_serializing_if = "is_absent")]
            pub schema_location: Option<String>,
        }
    )*};
}

fn is_absent<T: Default + PartialEq>(field: &T) -> bool {
    *field == T::default()
}

/// The `perkline` attribute: what TMF671 has no word for, under the names that `/api/promotions` has.
pub type Details = Map<String, Value>;

resources! {
    #[schema(as = TmfPromotion, examples(json!({
        "name": "Ten off fifty", "lifecycleStatus": "release",
        "pattern": [{
            "criteriaGroup": [{"criteria": [
                {"criteriaParameter": "order_value", "criteriaOperator": ">=", "criteriaValue": "50"},
            ]}],
            "action": [{"actionType": "cart_amount", "actionValue": "10"}],
        }],
    })))]
    Promotion {
        id: Option<String>,
        href: Option<String>,
        /// The only attribute that a new promotion needs.
        name: Option<String>,
        description: Option<String>,
        last_update: Option<DateTime<Utc>>,
        /// Only `release` gives discounts. The other statuses are read back as `draft`.
        lifecycle_status: Option<String>,
        /// `Award`, `Discount` or `Reduction`. It follows from the actions.
        promotion_type: Option<String>,
        valid_for: Option<Period>,
        #[serde(deserialize_with = "null_as_default")]
        pattern: Vec<Pattern>,
        /// Refused unless it is empty.
        #[serde(deserialize_with = "null_as_default")]
        #[schema(value_type = Vec<Object>)]
        attachment: Vec<Value>,
        /// The promotion's other fields, as `/api/promotions` has them.
        #[schema(value_type = Option<HashMap<String, Value>>)]
        perkline: Option<Details>,
    }

    #[schema(as = TmfTimePeriod)]
    Period {
        start_date_time: Option<Moment>,
        end_date_time: Option<Moment>,
    }

    #[schema(as = TmfPattern)]
    Pattern {
        id: Option<String>,
        name: Option<String>,
        description: Option<String>,
        /// Lower runs first. The lowest is the promotion's `order`.
        priority: Option<i32>,
        /// Refused: only the promotion has a window.
        valid_for: Option<Period>,
        /// `AND`, unless it is `OR`.
        criteria_group_logical_relationship: Option<String>,
        criteria_group: Vec<CriteriaGroup>,
        action: Vec<Action>,
    }

    #[schema(as = TmfCriteriaGroup)]
    CriteriaGroup {
        id: Option<String>,
        group_name: Option<String>,
        /// `AND`, unless it is `OR`.
        criteria_logical_relationship: Option<String>,
        criteria: Vec<Criterion>,
    }

    #[schema(as = TmfCriteria)]
    Criterion {
        id: Option<String>,
        criteria_parameter: Option<String>,
        criteria_operator: Option<String>,
        #[schema(value_type = Option<String>)]
        criteria_value: Option<Value>,
        /// The rest of the rule's config.
        #[schema(value_type = Option<HashMap<String, Value>>)]
        perkline: Option<Details>,
    }

    #[schema(as = TmfAction)]
    Action {
        id: Option<String>,
        action_type: Option<String>,
        #[schema(value_type = Option<String>)]
        action_value: Option<Value>,
        action_entity_ref: Option<EntityRef>,
        /// The rest of the benefit's config.
        #[schema(value_type = Option<HashMap<String, Value>>)]
        perkline: Option<Details>,
    }

    #[schema(as = TmfEntityRef)]
    EntityRef {
        /// A SKU, a category or a delivery method.
        id: Option<String>,
        href: Option<String>,
        name: Option<String>,
        #[serde(rename = "@referredType")]
        referred_type: Option<String>,
    }
}

/// An attribute that TMF671 requires.
pub(super) fn required<'a, T>(field: &str, value: &'a Option<T>) -> Result<&'a T, Invalid> {
    value.as_ref().ok_or_else(|| Invalid::field(field, Fault::Required))
}
