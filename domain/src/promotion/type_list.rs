//! What rules and benefits share: each is a type's name and a config, and the type is built in or an extension's.

use std::{fmt, marker::PhantomData};

use serde::{
    Deserializer, Serialize, Serializer,
    de::{self, IgnoredAny, MapAccess, Visitor},
    ser::SerializeStruct,
};
use serde_json::Value;
use utoipa::openapi::{ObjectBuilder, OneOfBuilder, Ref, RefOr, Schema, Type, schema::AdditionalProperties};

use crate::extension::NAME_PATTERN;

/// Declares the enum of some types. Each is tagged with the name of its module.
macro_rules! type_list {
    (#[doc = $doc:literal] $name:ident: $behaviour:ident, tagged $tag:tt { $($module:ident::$kind:ident,)* }) => {
        $(pub use $module::$kind;)*

        #[doc = $doc]
        #[derive(Debug, Clone, PartialEq)]
        pub enum $name {
            $($kind($kind),)*
            /// Of a type that a custom build adds.
            Extension($crate::extension::Extension),
        }

        const _: () = {
            use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};
            use serde_json::{Map, Value};
            use utoipa::{PartialSchema, ToSchema, openapi::{RefOr, Schema}};
            use $crate::{
                Invalid,
                extension::{Extension, Family, Registry, is_namespaced},
                promotion::type_list::{self, Tagged},
            };

            impl $name {
                /// The built-in ones.
                pub const TYPES: &[&str] = &[$(stringify!($module)),*];

                /// Reads and checks a config. A field that is `null` counts as left out.
                pub fn from_config(kind: &str, mut config: Map<String, Value>) -> Result<Self, Invalid> {
                    config.retain(|_, value| !value.is_null());
                    let added = || Registry::installed().types(Family::$name).map(|about| about.name());
                    let parsed = match kind {
                        $(stringify!($module) => $crate::json::read(Value::Object(config)).map(Self::$kind),)*
                        _ if added().any(|name| name == kind) => {
                            Ok(Self::Extension(Extension::new(Family::$name, kind, config)))
                        }
                        _ => {
                            let known = Self::TYPES.iter().copied().chain(added()).collect::<Vec<_>>().join(", ");
                            let fault = $crate::invalid::Fault::UnknownType { name: kind, known: &known };
                            return Err(Invalid::field($tag, fault));
                        }
                    };
                    let checked = parsed.and_then(|parsed| {
                        let mut invalid = Invalid::default();
                        parsed.config().validate(&mut invalid);
                        invalid.into_result().map(|()| parsed)
                    });
                    checked.map_err(|invalid| invalid.under("config"))
                }

                pub fn extension(&self) -> Option<&Extension> {
                    if let Self::Extension(extension) = self { Some(extension) } else { None }
                }

                pub(crate) fn config(&self) -> &dyn $behaviour {
                    match self {
                        $(Self::$kind(config) => config,)*
                        Self::Extension(extension) => extension,
                    }
                }
            }

            impl Tagged for $name {
                const TAG: &str = $tag;

                fn of_type(kind: &str, config: Value) -> serde_json::Result<Self> {
                    match kind {
                        $(stringify!($module) => $kind::deserialize(config).map(Self::$kind),)*
                        _ if is_namespaced(kind) => {
                            Ok(Self::Extension(Extension::new(Family::$name, kind, Map::deserialize(config)?)))
                        }
                        _ => Err(serde_json::Error::unknown_variant(kind, Self::TYPES)),
                    }
                }
            }

            impl<'de> Deserialize<'de> for $name {
                fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
                    type_list::read(input)
                }
            }

            impl Serialize for $name {
                fn serialize<S: Serializer>(&self, output: S) -> Result<S::Ok, S::Error> {
                    match self {
                        $(Self::$kind(config) => type_list::write($tag, stringify!($module), config, output),)*
                        Self::Extension(own) => type_list::write($tag, own.name(), own.config(), output),
                    }
                }
            }

            impl PartialSchema for $name {
                fn schema() -> RefOr<Schema> {
                    type_list::schema($doc, $tag, &[$((stringify!($module), &$kind::name())),*])
                }
            }

            impl ToSchema for $name {
                fn schemas(schemas: &mut Vec<(String, RefOr<Schema>)>) {
                    $(
                        schemas.push(($kind::name().into(), $kind::schema()));
                        $kind::schemas(schemas);
                    )*
                }
            }
        };
    };
}
pub(crate) use type_list;

pub(crate) trait Tagged: Sized {
    /// The field that names the type.
    const TAG: &str;

    /// It takes a `Value`, as any other input would have every type's reader compiled again for each kind of input.
    fn of_type(kind: &str, config: Value) -> serde_json::Result<Self>;
}

pub(crate) fn write<S: Serializer>(
    tag: &'static str,
    kind: &str,
    config: &impl Serialize,
    output: S,
) -> Result<S::Ok, S::Error> {
    let mut fields = output.serialize_struct(tag, 2)?;
    fields.serialize_field(tag, kind)?;
    fields.serialize_field("config", config)?;
    fields.end()
}

pub(crate) fn read<'de, T: Tagged, D: Deserializer<'de>>(input: D) -> Result<T, D::Error> {
    input.deserialize_map(Fields(PhantomData))
}

struct Fields<T>(PhantomData<T>);

impl<'de, T: Tagged> Visitor<'de> for Fields<T> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a {} and a config", T::TAG)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut fields: A) -> Result<T, A::Error> {
        let mut kind = None::<String>;
        let mut config = None::<Value>;
        while let Some(field) = fields.next_key::<String>()? {
            match field.as_str() {
                "config" => config = Some(fields.next_value()?),
                field if field == T::TAG => kind = Some(fields.next_value()?),
                _ => _ = fields.next_value::<IgnoredAny>()?,
            }
        }
        let kind = kind.ok_or_else(|| de::Error::missing_field(T::TAG))?;
        let config = config.ok_or_else(|| de::Error::missing_field("config"))?;
        T::of_type(&kind, config).map_err(de::Error::custom)
    }
}

/// `built_in` has each type's name, and that of its config's schema.
pub(crate) fn schema(description: &str, tag: &str, built_in: &[(&str, &str)]) -> RefOr<Schema> {
    let text = || ObjectBuilder::new().schema_type(Type::String);
    let branch = |kind: ObjectBuilder, config: RefOr<Schema>| {
        ObjectBuilder::new().property("config", config).required("config").property(tag, kind).required(tag)
    };
    let mut all = OneOfBuilder::new().description(Some(description.trim()));
    for (kind, config) in built_in {
        all = all.item(branch(text().enum_values(Some([*kind])), Ref::from_schema_name(*config).into()));
    }
    let any = ObjectBuilder::new().additional_properties(Some(AdditionalProperties::FreeForm(true)));
    let added = branch(text().pattern(Some(NAME_PATTERN)), any.into());
    all.item(added.description(Some("Of a type that `GET /api/promotions/extension-types` lists."))).into()
}
