//! The customers' own side. These use cases take a [`Member`] or a visitor, never an actor, and answer only with
//! what that person may see.

mod access;
mod account;
mod mail;
mod offer;
mod shopfront;
mod shown;

pub use access::{PortalLink, SESSION_LIFETIME};
pub use account::Account;
use perkline_domain::page::{Page, Paging};
pub use shopfront::{Choice, SignUp, SignedUp};
pub use shown::Shown;

pub use crate::marketing::customer::Member;
use crate::{Error, Result, Service, access::organization::Organization};

impl Service {
    /// The organization that a portal belongs to.
    pub async fn portal(&self, slug: &str) -> Result<Organization> {
        Organization::by_slug(slug, &mut self.db.read().await?).await?.ok_or(Error::NotFound("shop"))
    }
}

/// The whole of a list, from a use case that gives a page of it.
async fn every_page<T, F: Future<Output = Result<Page<T>>>>(read: impl Fn(Paging) -> F) -> Result<Vec<T>> {
    let mut all = Vec::new();
    for page in 1.. {
        let items = read(Paging { page, page_size: Paging::LARGEST }).await?.items;
        let is_last = items.len() < Paging::LARGEST as usize;
        all.extend(items);
        if is_last {
            break;
        }
    }
    Ok(all)
}
