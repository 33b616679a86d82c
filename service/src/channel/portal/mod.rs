//! The customers' own side. These use cases take a [`Member`] or a visitor, never an actor, and answer only with
//! what that person may see.

mod access;
mod account;
mod mail;
mod shopfront;

pub use access::{PortalLink, SESSION_LIFETIME};
pub use account::Account;
pub use shopfront::{Choice, SignUp};

pub use crate::marketing::customer::Member;
use crate::{Error, Result, Service, access::organization::Organization};

impl Service {
    /// The organization that a portal belongs to.
    pub async fn portal(&self, slug: &str) -> Result<Organization> {
        Organization::by_slug(slug, &mut self.db.read().await?).await?.ok_or(Error::NotFound("shop"))
    }
}
