//! Checking the settings' referral programme.

use perkline_domain::{invalid::Fault, promotion::Audience, referral::Programme};

use crate::{Error, Result, access::organization::Edit, marketing::promotion};

/// A reward that has been newly chosen must be a targeted promotion, or everyone would have it already.
pub(crate) async fn check_programme(edit: &mut Edit, programme: &Programme) -> Result<()> {
    let before = edit.organization.settings.referral_programme.clone();
    for (field, old, new) in [
        ("referral_programme.friend_promotion_id", before.friend_promotion_id, programme.friend_promotion_id),
        ("referral_programme.referrer_promotion_id", before.referrer_promotion_id, programme.referrer_promotion_id),
    ] {
        let Some(id) = new.filter(|_| new != old) else { continue };
        match promotion::load(&edit.organization, id, edit.now, &mut edit.transaction).await {
            Ok(record) if record.terms.audience == Audience::Targeted && record.archived_at.is_none() => {}
            Ok(_) | Err(Error::NotFound(_)) => return Err(Error::invalid(field, Fault::NotTargeted)),
            Err(error) => return Err(error),
        }
    }
    Ok(())
}
