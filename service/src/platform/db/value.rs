//! What can be bound to a query.

use chrono::{DateTime, NaiveDate, Utc};
use perkline_domain::{code::CodeString, id::*, money::Currency};
use serde::{Serialize, de::DeserializeOwned};
use sqlx::{Arguments, error::BoxDynError, postgres::PgArguments};
use uuid::Uuid;

use crate::{Error, Result};

/// A null keeps its type, because PostgreSQL wants to know it.
#[derive(Debug, Clone)]
pub(crate) enum Value {
    Text(Option<String>),
    Integer(Option<i64>),
    Boolean(Option<bool>),
    Uuid(Option<Uuid>),
    Time(Option<DateTime<Utc>>),
    Bytes(Option<Vec<u8>>),
    /// Of one kind, and only for PostgreSQL.
    Array(Vec<Value>),
}

impl Value {
    pub(super) fn has_nul(&self) -> bool {
        match self {
            Self::Text(Some(text)) => text.contains('\0'),
            Self::Array(values) => values.iter().any(Self::has_nul),
            _ => false,
        }
    }
}

pub(super) fn add_array(arguments: &mut PgArguments, values: Vec<Value>) -> Result<(), BoxDynError> {
    macro_rules! array_of {
        ($variant:ident) => {{
            let element = |value| if let Value::$variant(element) = value { Ok(element) } else { Err(MIXED) };
            arguments.add(values.into_iter().map(element).collect::<Result<Vec<_>, _>>()?)
        }};
    }
    const MIXED: &str = "an array must have values, all of one kind";
    match values.first() {
        Some(Value::Text(_)) => array_of!(Text),
        Some(Value::Integer(_)) => array_of!(Integer),
        Some(Value::Boolean(_)) => array_of!(Boolean),
        Some(Value::Uuid(_)) => array_of!(Uuid),
        Some(Value::Time(_)) => array_of!(Time),
        Some(Value::Bytes(_)) => array_of!(Bytes),
        Some(Value::Array(_)) | None => Err(MIXED.into()),
    }
}

macro_rules! values {
    ($($variant:ident: $($kind:ty),+ => $convert:expr;)*) => {$($(
        impl From<$kind> for Value {
            fn from(value: $kind) -> Self {
                Some(value).into()
            }
        }

        impl From<Option<$kind>> for Value {
            fn from(value: Option<$kind>) -> Self {
                Self::$variant(value.map($convert))
            }
        }
    )+)*};
}

values! {
    Text: String, &String, &str => Into::into;
    Text: &CodeString, Currency, NaiveDate => |value| value.to_string();
    Integer: i64, i32, u32 => Into::into;
    Integer: u64 => |value| i64::try_from(value).unwrap_or(i64::MAX);
    Boolean: bool => Into::into;
    Uuid: Uuid, ApiKeyId, CodeId, InvitationId, JobId, OperatorId, OrganizationId, PromotionId, TenantId => Into::into;
    Uuid: ChargeId, PlanId, PlanOrderId, ReferralId, SubscriptionId => Into::into;
    Uuid: BacktestId, DeliveryId, EventId, ImageId, OfferId, OrderHistoryId, WebhookId => Into::into;
    Time: DateTime<Utc> => Into::into;
    Bytes: Vec<u8> => Into::into;
}

/// A document kept as text on both databases, so that it reads back digit for digit.
pub(crate) struct Json<T>(pub T);

impl<T: Serialize> Json<T> {
    pub fn text(&self) -> Result<String> {
        serde_json::to_string(&self.0).map_err(Error::internal)
    }
}

impl<T: DeserializeOwned> Json<T> {
    pub fn parse(text: &str) -> Result<T> {
        serde_json::from_str(text)
            .map_err(|error| Error::Internal(format!("a stored document cannot be read: {error}")))
    }
}

/// The name that a plain enum has in JSON, which is also how a column holds it.
pub(crate) fn name_of(variant: impl Serialize) -> Result<String> {
    serde_json::from_str(&Json(variant).text()?).map_err(Error::internal)
}

pub(crate) fn from_name<T: DeserializeOwned>(name: &str) -> Result<T> {
    serde_json::from_value(name.into()).map_err(Error::internal)
}
