//! Who is asking, and what they may do.

use perkline_domain::{
    access::{Permission, Role},
    id::{OrganizationId, TenantId},
    json::Patch,
};

use crate::{Error, Result};

/// A caller whose credentials have been checked. They decide the organization.
#[derive(Debug, Clone)]
pub struct Actor {
    pub(crate) organization_id: OrganizationId,
    pub(crate) tenant_id: TenantId,
    /// That of the operator or the API key.
    pub(crate) id: Option<uuid::Uuid>,
    /// How history names them.
    pub(crate) name: String,
    pub(crate) permissions: Vec<Permission>,
}

/// Either lets its holder tell of the current offers.
pub(crate) const QUOTING: &[Permission] = &[Permission::QuoteOffers, Permission::ReadOffers];

pub(crate) fn permissions_of(role: Role) -> Vec<Permission> {
    use Permission::*;
    let reading = [
        PriceCarts,
        ReadPromotions,
        ReadCodes,
        ReadLedger,
        ReadSettings,
        ReadOffers,
        QuoteOffers,
        ReadCustomers,
        ReadSubscriptions,
        ReadReferrals,
    ];
    let managing = [
        Checkout,
        WritePromotions,
        DeletePromotions,
        WriteCodes,
        DeleteCodes,
        WriteOffers,
        DeleteOffers,
        WriteCustomers,
        WriteSubscriptions,
    ];
    match role {
        Role::Admin => vec![Everything],
        Role::Manager => [&reading[..], &managing].concat(),
        Role::Viewer => reading.into(),
    }
}

impl Actor {
    pub fn organization_id(&self) -> OrganizationId {
        self.organization_id
    }

    pub fn may(&self, permission: Permission) -> bool {
        self.permissions.iter().any(|held| *held == permission || *held == Permission::Everything)
    }

    /// Everything that they may do, for a page to leave out what they may not.
    pub fn permitted(&self) -> Vec<Permission> {
        Permission::ALL.iter().copied().filter(|permission| self.may(*permission)).collect()
    }

    pub(crate) fn require(&self, permission: Permission) -> Result<()> {
        if self.may(permission) {
            return Ok(());
        }
        Err(Error::Forbidden(format!("This needs the permission {}.", permission.name())))
    }

    /// A refusal names the first.
    pub(crate) fn require_any(&self, permissions: &[Permission]) -> Result<()> {
        let held = permissions.iter().find(|permission| self.may(**permission));
        held.or(permissions.first()).map_or(Ok(()), |permission| self.require(*permission))
    }

    pub(crate) fn require_quoting(&self) -> Result<()> {
        self.require_any(QUOTING)
    }

    /// Nobody hands out, or takes away, more than they hold.
    pub(crate) fn require_all(&self, permissions: &[Permission]) -> Result<()> {
        permissions.iter().try_for_each(|permission| self.require(*permission))
    }

    /// A body need not name its organization and tenant, but may not name others.
    pub fn confirm(&self, organization: Option<OrganizationId>, tenant: Option<TenantId>) -> Result<()> {
        if organization.is_none_or(|id| id == self.organization_id) && tenant.is_none_or(|id| id == self.tenant_id) {
            return Ok(());
        }
        Err(Error::Forbidden("The organization or tenant in the body is not that of the credentials.".into()))
    }

    /// [`Self::confirm`] for a management body, which may spell the fields either way.
    pub(crate) fn confirm_patch(&self, patch: &mut Patch) -> Result<()> {
        for (organization, tenant) in [("organization_id", "tenant_id"), ("organizationId", "tenantId")] {
            self.confirm(patch.take(organization)?.flatten(), patch.take(tenant)?.flatten())?;
        }
        Ok(())
    }

    /// Takes out what a record that is sent back says of itself, and gives the revision that it names.
    pub(crate) fn open_patch(&self, patch: &mut Patch, id: uuid::Uuid, read_only: &[&str]) -> Result<Option<u32>> {
        self.confirm_patch(patch)?;
        patch.ignore(read_only);
        patch.ignore(&["ok"]);
        if patch.take::<uuid::Uuid>("id")?.is_some_and(|named| named != id) {
            return Err(Error::invalid("id", "is not the id in the path"));
        }
        Ok(patch.take("revision")?.flatten())
    }
}
