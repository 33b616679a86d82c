//! The rule and benefit types that this build adds.

use perkline_domain::{
    access::Permission,
    extension::{ExtensionTypes, Registry},
};

use crate::{Actor, Result, Service};

impl Service {
    pub fn extension_types(&self, actor: &Actor) -> Result<ExtensionTypes> {
        actor.require(Permission::ReadPromotions)?;
        Ok(Registry::installed().listing())
    }
}
