//! A code has lapsed if it is off only because it ended: the nightly tidy switched it off, and nobody has since.
//! A later end then switches it back on. Its revisions tell, so nothing else is stored.

use chrono::{DateTime, Utc};
use perkline_domain::{
    code::{CodeRecord, CodeTerms},
    history::{Action, Revision},
    json::Patch,
    page::Paging,
};

use super::update;
use crate::{Actor, Result, access::organization::Edit, marketing::history::History};

/// What an edit says of a code's switch.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Switch {
    /// It is to be off, and stay so.
    Off,
    /// It is on, or is left as it was.
    Other,
}

impl Switch {
    /// A whole record that is sent back, which has its `created_at`, only repeats the switch that it was read with.
    pub fn asked_by(patch: &Patch) -> Self {
        let says_off = patch.0.get("active").is_some_and(|active| *active == false);
        if says_off && !patch.has("created_at") { Self::Off } else { Self::Other }
    }
}

pub(super) fn has_ended(terms: &CodeTerms, now: DateTime<Utc>) -> bool {
    terms.ends_at.is_some_and(|end| end <= now)
}

pub(crate) async fn has_lapsed(edit: &mut Edit, code: &CodeRecord) -> Result<bool> {
    if code.terms.active {
        return Ok(false);
    }
    let tidy = edit.organization.system_actor().name;
    for page in 1.. {
        let newest_first = Paging { page, ..Paging::default() };
        let revisions = History::of_code(code.id).page::<CodeTerms>(newest_first, &mut edit.transaction).await?.items;
        if revisions.is_empty() {
            break;
        }
        for Revision { terms, previous, author, created_at, .. } in revisions {
            match previous {
                _ if !has_ended(&terms, created_at) => return Ok(false),
                Some(previous) if previous.active => return Ok(author == tidy),
                // An edit of something else, such as its name.
                Some(previous) if previous != terms => {}
                // Someone switched it off when it was off already.
                _ => return Ok(false),
            }
        }
    }
    Ok(false)
}

/// [`update`], for an edit that may extend a lapsed code. `current` must be locked.
pub(crate) async fn update_or_revive(
    edit: &mut Edit,
    actor: &Actor,
    current: &CodeRecord,
    mut terms: CodeTerms,
    switch: Switch,
    action: Action,
) -> Result<()> {
    if terms.active || !has_lapsed(edit, current).await? {
        return update(edit, actor, current, &terms, action).await;
    }
    // A revision that changes nothing is what says that someone wants it off.
    match switch {
        Switch::Other if terms == current.terms => Ok(()),
        Switch::Other => {
            terms.active = !has_ended(&terms, edit.now);
            update(edit, actor, current, &terms, action).await
        }
        Switch::Off if terms == current.terms || !has_ended(&terms, edit.now) => {
            update(edit, actor, current, &terms, action).await
        }
        Switch::Off => {
            update(edit, actor, current, &current.terms, action).await?;
            let switched_off = CodeRecord { revision: current.revision + 1, ..current.clone() };
            update(edit, actor, &switched_off, &terms, action).await
        }
    }
}
