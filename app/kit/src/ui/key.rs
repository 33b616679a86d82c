//! Values of any type that can be compared.

use std::{any::Any, sync::Arc};

/// Leptos compiles a memo's or a resource's machinery again for each type that it holds. With this, it holds one.
#[derive(Clone)]
pub(super) struct AnyKey {
    value: Arc<dyn Any + Send + Sync>,
    equals: fn(&Self, &Self) -> bool,
}

impl AnyKey {
    pub fn new<K: PartialEq + Send + Sync + 'static>(key: K) -> Self {
        Self { value: Arc::new(key), equals: |one, other| one.get::<K>() == other.get::<K>() }
    }

    pub fn get<K: 'static>(&self) -> Option<&K> {
        self.value.downcast_ref()
    }
}

impl PartialEq for AnyKey {
    fn eq(&self, other: &Self) -> bool {
        (self.equals)(self, other)
    }
}
