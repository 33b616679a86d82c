//! The cart as it is being typed: all text, and perhaps not yet valid.

use std::collections::{BTreeMap, BTreeSet};

use perkline_domain::{Invalid, cart::Cart, code::CodeString, evaluator::CodeFact, id::CodeId, json};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use crate::wording::Shop;

/// A field of the form. `path` is its name in the cart API, so the API's own checks apply to it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Field {
    pub path: &'static str,
    pub kind: Kind,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Text,
    Currency,
    Decimal,
    Count,
    /// Separated by commas.
    List,
    /// `name=value`, separated by commas.
    Pairs,
    LocalTime,
}

macro_rules! fields {
    ($all:ident: $($name:ident = $kind:ident $path:literal),* $(,)?) => {
        $(pub const $name: Field = Field { path: $path, kind: Kind::$kind };)*
        const $all: &[Field] = &[$($name),*];
    };
}

fields! { LINE_FIELDS:
    SKU = Text "sku",
    CATEGORY = Text "categorySlug",
    QUANTITY = Count "quantity",
    UNIT_PRICE = Decimal "unitPrice",
    GROSS_PRICE = Decimal "unitPriceIncTax",
    PRODUCER = Text "producerCode",
    WEIGHT = Decimal "weight",
    FLAGS = List "flags",
    ATTRIBUTES = Pairs "attributes",
}

fields! { CART_FIELDS:
    CURRENCY = Currency "currency",
    PRICE_BASIS = Text "priceBasis",
    AT = LocalTime "at",
    DELIVERY_COST = Decimal "deliveryCost",
    DELIVERY_METHOD = Text "deliveryMethodCode",
    PAYMENT_METHOD = Text "paymentMethodCode",
    COUNTRY = Text "shippingAddress.country",
    REGION = Text "shippingAddress.region",
    POSTCODE = Text "shippingAddress.postcode",
    EMAIL = Text "customerEmail",
    ORDER_COUNT = Count "customerOrderCount",
    GROUPS = List "userGroupIds",
    CONSENTS = List "consentFlags",
}

/// What is typed in each field, by its path.
pub type Typed = BTreeMap<String, String>;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct CartDraft {
    pub fields: Typed,
    /// By a key that a line keeps when others are removed.
    pub lines: BTreeMap<u32, Typed>,
    pub codes: BTreeSet<CodeId>,
}

/// The fields that are wrong, each as its line's key, if it has a line, and its path.
pub type Faults = BTreeSet<(Option<u32>, String)>;

impl CartDraft {
    pub fn get(&self, line: Option<u32>, field: Field) -> String {
        let typed = line.map_or(Some(&self.fields), |key| self.lines.get(&key));
        typed.and_then(|typed| typed.get(field.path)).cloned().unwrap_or_default()
    }

    pub fn set(&mut self, line: Option<u32>, field: Field, text: impl Into<String>) {
        let typed = line.map_or(&mut self.fields, |key| self.lines.entry(key).or_default());
        typed.insert(field.path.into(), text.into());
    }

    pub fn add_line(&mut self) -> u32 {
        let key = self.lines.last_key_value().map_or(0, |(last, _)| last + 1);
        self.set(Some(key), QUANTITY, "1");
        key
    }

    /// A line with neither a SKU nor a price has only just been added, and is not yet a mistake.
    fn filled_lines(&self) -> impl Iterator<Item = (&u32, &Typed)> {
        let has = |typed: &Typed, field: Field| typed.get(field.path).is_some_and(|text| !text.trim().is_empty());
        self.lines.iter().filter(move |(_, typed)| has(typed, SKU) || has(typed, UNIT_PRICE))
    }

    pub fn to_cart(&self, decimal_mark: &str) -> Result<Cart, Faults> {
        let object = |typed: &Typed, fields: &[Field]| {
            let mut object = json!({});
            for field in fields {
                if let Some(text) = typed.get(field.path).map(|text| text.trim()).filter(|text| !text.is_empty()) {
                    *field.path.split('.').fold(&mut object, |parent, name| &mut parent[name]) =
                        field.kind.read(text, decimal_mark);
                }
            }
            object
        };
        let mut cart = object(&self.fields, CART_FIELDS);
        cart["items"] = self.filled_lines().map(|(_, typed)| object(typed, LINE_FIELDS)).collect();
        cart["explain"] = true.into();
        json::read(cart).map_err(|invalid| self.locate(&invalid))
    }

    /// The chosen codes, taken to be usable: it is their promotions that are being tried.
    pub fn code_facts(&self, shop: &Shop) -> Vec<CodeFact> {
        let chosen = shop.codes.iter().filter(|(id, _)| self.codes.contains(id));
        chosen.map(|(id, name)| CodeFact { code: CodeString::new(name), found: Ok(*id) }).collect()
    }

    /// Finds the fields of the form that the cart's faults lie in.
    pub fn locate(&self, invalid: &Invalid) -> Faults {
        let in_line = |path: &str| {
            let (index, field) = path.strip_prefix("items[")?.split_once("].")?;
            Some((Some(*self.filled_lines().nth(index.parse().ok()?)?.0), field.into()))
        };
        invalid.errors.iter().map(|error| in_line(&error.field).unwrap_or((None, error.field.clone()))).collect()
    }
}

impl Kind {
    /// Text that is not what it should be is passed on as it is, for the cart's own checks to refuse.
    fn read(self, text: &str, decimal_mark: &str) -> Value {
        let entries = || text.split(',').map(str::trim).filter(|entry| !entry.is_empty());
        match self {
            Self::Text | Self::Currency | Self::LocalTime => None,
            Self::Decimal => Some(text.replace(decimal_mark, ".").into()),
            Self::Count => text.parse::<u32>().ok().map(Value::from),
            Self::List => Some(entries().collect()),
            Self::Pairs => entries()
                .map(|pair| pair.split_once('=').map(|(name, value)| (name.trim().into(), value.into())))
                .collect::<Option<Map<String, Value>>>()
                .map(Value::from),
        }
        .unwrap_or_else(|| text.into())
    }
}
