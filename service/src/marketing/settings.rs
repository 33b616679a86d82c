//! Changing an organization's settings, some of which name promotions.

use perkline_domain::{access::Permission, json::Patch, organization::Profile};

use crate::{
    Actor, Result, Service,
    access::organization::faults_of,
    accounting::sums,
    marketing::referral,
    platform::db::{Json, sql},
};

impl Service {
    /// `patch` may also give the organization a new `name`.
    pub async fn update_settings(&self, actor: &Actor, mut patch: Patch) -> Result<Profile> {
        actor.require(Permission::WriteSettings)?;
        actor.confirm_patch(&mut patch)?;
        let mut edit = self.edit(actor).await?;
        let name = patch.take::<String>("name")?.unwrap_or(edit.organization.name.clone());
        let settings = patch.apply_to(&edit.organization.settings)?;
        let mut invalid = faults_of(&settings);
        invalid.require_text("name", &name, 200);
        let new_url =
            settings.billing_url.as_ref().filter(|_| settings.billing_url != edit.organization.settings.billing_url);
        if let Some(Err(fault)) = new_url.map(|url| self.caller.check(url)) {
            invalid.add("billing_url", fault);
        }
        invalid.into_result()?;
        referral::check_programme(&mut edit, &settings.referral_programme).await?;
        if settings.time_zone != edit.organization.settings.time_zone {
            sums::start_afresh(actor.organization_id, &mut edit.transaction).await?;
        }
        sql("update organizations set name = $2, settings = $3 where id = $1")
            .bind(actor.organization_id)
            .bind(name.trim())
            .bind(Json(&settings).text()?)
            .run(&mut edit.transaction)
            .await?;
        self.publish(edit).await?;
        Ok(Profile { name: name.trim().into(), settings })
    }
}
