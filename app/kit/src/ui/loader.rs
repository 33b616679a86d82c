//! What a page loads from the server.
//!
//! Use a [`Loader`], never a `Resource` or a `Transition` of a page's own. Each of those is compiled again for every
//! type that it is given, at some 200 KB of code a page. All loaders share one.

use std::{any::Any, marker::PhantomData, pin::Pin, sync::Arc};

use leptos::prelude::*;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::DeserializeOwned};
use serde_json::value::RawValue;

use super::key::AnyKey;
use crate::failure::Failure;

/// What a server function can give to a page.
pub trait Loadable: Clone + Serialize + DeserializeOwned + Send + Sync + 'static {}

impl<T: Clone + Serialize + DeserializeOwned + Send + Sync + 'static> Loadable for T {}

/// A call to a server function. The server makes it for the page that it sends, and the browser from then on.
pub struct Loader<T> {
    pub(super) resource: AnyResource,
    gives: PhantomData<fn() -> T>,
}

impl<T: Loadable> Loader<T> {
    /// Calls `fetch` again whenever `arguments` change.
    pub fn new<A, F>(
        arguments: impl Fn() -> A + Send + Sync + 'static,
        fetch: impl Fn(A) -> F + Send + Sync + 'static,
    ) -> Self
    where
        A: Clone + PartialEq + Send + Sync + 'static,
        F: Future<Output = Result<T, Failure>> + Send + 'static,
    {
        let fetch = move |arguments: AnyKey| -> Fetching {
            let call = arguments.get().cloned().map(&fetch);
            Box::pin(async move { call.ok_or(Failure::Unavailable)?.await.map(Data::new) })
        };
        Self { resource: resource(Box::new(move || AnyKey::new(arguments())), Box::new(fetch)), gives: PhantomData }
    }

    /// Whether its page has been left.
    pub fn is_disposed(self) -> bool {
        self.resource.is_disposed()
    }

    pub fn refetch(self) {
        self.resource.refetch();
    }
}

impl<T> Clone for Loader<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Loader<T> {}

pub(super) type AnyResource = Resource<Result<Data, Failure>>;
type Fetching = Pin<Box<dyn Future<Output = Result<Data, Failure>> + Send>>;
type AnyValue = dyn Any + Send + Sync;

fn resource(
    arguments: Box<dyn Fn() -> AnyKey + Send + Sync>,
    fetch: Box<dyn Fn(AnyKey) -> Fetching + Send + Sync>,
) -> AnyResource {
    Resource::new(arguments, fetch)
}

/// A loaded value of any type. The server only writes it, and the browser only reads it.
#[derive(Clone)]
pub(super) enum Data {
    Fetched {
        value: Arc<AnyValue>,
        to_json: fn(&AnyValue) -> Option<Box<RawValue>>,
    },
    /// As it came with the page.
    Json(Arc<RawValue>),
}

impl Data {
    fn new<T: Loadable>(value: T) -> Self {
        #[cfg(feature = "ssr")]
        let to_json = |value: &AnyValue| serde_json::value::to_raw_value(value.downcast_ref::<T>()?).ok();
        #[cfg(not(feature = "ssr"))]
        let to_json = |_: &AnyValue| None;
        Self::Fetched { value: Arc::new(value), to_json }
    }

    pub fn get<T: Loadable>(&self) -> Option<T> {
        match self {
            Self::Fetched { value, .. } => value.downcast_ref().cloned(),
            #[cfg(feature = "ssr")]
            Self::Json(_) => None,
            // From bytes, as a server function's answer is read, so that both use the same code.
            #[cfg(not(feature = "ssr"))]
            Self::Json(json) => serde_json::from_slice(json.get().as_bytes()).ok(),
        }
    }
}

impl Serialize for Data {
    fn serialize<S: Serializer>(&self, output: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Fetched { value, to_json } => to_json(&**value).serialize(output),
            Self::Json(json) => json.serialize(output),
        }
    }
}

impl<'de> Deserialize<'de> for Data {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        Ok(Self::Json(Box::<RawValue>::deserialize(input)?.into()))
    }
}
