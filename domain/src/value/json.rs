//! Reading JSON so that every failure names its field.

use std::fmt;

use serde::{
    Deserialize, Deserializer, Serialize,
    de::{self, DeserializeOwned, MapAccess, Visitor},
};
use serde_json::{Map, Value};

use crate::invalid::{Fault, Invalid, join_path};

/// Deserializes a `T`, turning serde's failure into a fault of the field that caused it.
pub fn read<'de, T: Deserialize<'de>, D: Deserializer<'de>>(input: D) -> Result<T, Invalid> {
    serde_path_to_error::deserialize(input)
        .map_err(|error| fault(&error.path().to_string(), &error.inner().to_string()))
}

fn fault(path: &str, message: &str) -> Invalid {
    let path = if path == "." { "" } else { path };
    let message = message.rsplit_once(" at line ").map_or(message, |(message, _)| message);
    if let Some(field) = message.strip_prefix("missing field `") {
        return Invalid::field(join_path(path, field.trim_end_matches('`')), Fault::Required);
    }
    if message == "invalid number" || message.starts_with("invalid") && is_integer_type(message) {
        return Invalid::field(path, Fault::NotAnInteger);
    }
    Invalid::field(path, message.replacen("unknown variant", "unknown value", 1))
}

fn is_integer_type(message: &str) -> bool {
    message.rsplit_once("expected ").is_some_and(|(_, kind)| ["u16", "u32", "u64", "i32", "i64"].contains(&kind))
}

/// The fields that a request sets on a record. Those it does not name keep their values.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Patch(pub Map<String, Value>);

impl Patch {
    pub fn has(&self, field: &str) -> bool {
        self.0.contains_key(field)
    }

    /// Whether it gives the field a value other than `null`.
    pub fn sets(&self, field: &str) -> bool {
        self.0.get(field).is_some_and(|value| !value.is_null())
    }

    /// Removes a field that needs handling of its own. Ask for an `Option` to allow `null`.
    pub fn take<T: DeserializeOwned>(&mut self, field: &str) -> Result<Option<T>, Invalid> {
        self.0.remove(field).map(read).transpose().map_err(|invalid| invalid.under(field))
    }

    /// Drops fields that a read gives but a write cannot set, so that a record can be sent back whole.
    pub fn ignore(&mut self, fields: &[&str]) {
        self.0.retain(|field, _| !fields.contains(&field.as_str()));
    }

    /// Gives fields the names that another view of the record has for them.
    pub fn rename(&mut self, names: &[(&str, &str)]) {
        for (from, to) in names {
            if let Some(value) = self.0.remove(*from) {
                self.0.insert((*to).into(), value);
            }
        }
    }

    pub fn apply_to<T: Serialize + DeserializeOwned>(self, base: &T) -> Result<T, Invalid> {
        let mut fields = Self::of(base)?.0;
        fields.extend(self.0);
        read(Value::Object(fields))
    }

    /// The patch that makes these fields into `other`'s. A field that one of them lacks counts as `null`.
    #[must_use]
    pub fn changes_to(&self, other: &Self) -> Self {
        let value = |patch: &Self, field: &str| patch.0.get(field).cloned().unwrap_or_default();
        let changed = self.0.keys().chain(other.0.keys()).filter(|field| value(self, field) != value(other, field));
        Self(changed.map(|field| (field.clone(), value(other, field))).collect())
    }

    /// A patch that sets every field of `record`.
    pub fn of(record: &impl Serialize) -> Result<Self, Invalid> {
        read(serde_json::to_value(record).map_err(|error| Invalid::field("", error.to_string()))?)
    }
}

/// For `deserialize_with`: `null` means the same as leaving the field out.
pub fn null_as_default<'de, T: Deserialize<'de> + Default, D: Deserializer<'de>>(input: D) -> Result<T, D::Error> {
    Option::deserialize(input).map(Option::unwrap_or_default)
}

/// For `default`: a switch that is on unless it is sent.
pub(crate) fn yes() -> bool {
    true
}

/// Hands the text of a JSON string, number or boolean to `parse`. A number's text is its digits as written.
pub(crate) fn scalar<'de, T, D: Deserializer<'de>>(
    input: D,
    expected: &'static str,
    parse: fn(&str) -> Result<T, String>,
) -> Result<T, D::Error> {
    input.deserialize_any(Scalar { expected, parse })
}

struct Scalar<T> {
    expected: &'static str,
    parse: fn(&str) -> Result<T, String>,
}

impl<'de, T> Visitor<'de> for Scalar<T> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.expected)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<T, E> {
        (self.parse)(text).map_err(E::custom)
    }

    fn visit_bool<E: de::Error>(self, value: bool) -> Result<T, E> {
        self.visit_str(&value.to_string())
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<T, E> {
        self.visit_str(&number.to_string())
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<T, E> {
        self.visit_str(&number.to_string())
    }

    fn visit_u128<E: de::Error>(self, number: u128) -> Result<T, E> {
        self.visit_str(&number.to_string())
    }

    /// serde_json offers a float only when it prints as the very digits that were written.
    fn visit_f64<E: de::Error>(self, number: f64) -> Result<T, E> {
        self.visit_str(&number.to_string())
    }

    /// This is how serde_json passes on the digits of any other number.
    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<T, A::Error> {
        match serde_json::Number::deserialize(de::value::MapAccessDeserializer::new(map)) {
            Ok(number) => self.visit_str(number.as_str()),
            Err(_) => Err(de::Error::invalid_type(de::Unexpected::Map, &self)),
        }
    }
}

/// Serializes a type through `Display`, deserializes it through `FromStr`, and documents it as a string.
macro_rules! as_text {
    ($name:ident, expecting $expected:literal, example $example:literal) => {
        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, output: S) -> Result<S::Ok, S::Error> {
                output.collect_str(self)
            }
        }

        $crate::json::from_text!($name, expecting $expected, example $example);
    };
}
pub(crate) use as_text;

/// [`as_text`] for a type that serializes itself, because answers have so many of it that `Display` is too slow.
macro_rules! from_text {
    ($name:ident, expecting $expected:literal, example $example:literal) => {
        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
                $crate::json::scalar(input, $expected, str::parse)
            }
        }

        impl utoipa::PartialSchema for $name {
            fn schema() -> utoipa::openapi::RefOr<utoipa::openapi::Schema> {
                utoipa::openapi::ObjectBuilder::new()
                    .schema_type(utoipa::openapi::Type::String)
                    .description(Some($expected))
                    .examples([$example])
                    .into()
            }
        }

        impl utoipa::ToSchema for $name {}
    };
}
pub(crate) use from_text;
