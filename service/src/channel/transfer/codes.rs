//! Bringing in a file's codes and pools.

use std::collections::{BTreeMap, BTreeSet};

use perkline_domain::{Invalid, code::CodeTerms, history::Action};

use super::{
    TransferReport, collect,
    holdings::{HeldCode, Holdings},
    portable::{self, Entry, Reference},
};
use crate::{Actor, Error, Result, access::organization::Edit, marketing::code};

pub(super) async fn import(
    edit: &mut Edit,
    actor: &Actor,
    entries: Vec<Entry>,
    holdings: &mut Holdings,
    report: &mut TransferReport,
) -> Result<()> {
    let mut invalid = Invalid::default();
    let mut seen = BTreeSet::new();
    for (place, entry) in entries.into_iter().enumerate() {
        edit.transaction.stay_awake().await?;
        let name = entry.name().to_owned();
        let outcome = match CodeTerms::new(entry.0, &edit.organization.zone) {
            Ok(terms) if seen.insert(Reference::to(&terms)) => import_one(edit, actor, terms, holdings, report).await,
            Ok(terms) => Err(Error::invalid("", format!("repeats the {}", Reference::to(&terms)))),
            Err(invalid) => Err(invalid.into()),
        };
        collect(outcome, &format!("codes[{place}]"), &name, &mut invalid)?;
    }
    Ok(invalid.into_result()?)
}

async fn import_one(
    edit: &mut Edit,
    actor: &Actor,
    mut terms: CodeTerms,
    holdings: &mut Holdings,
    report: &mut TransferReport,
) -> Result<()> {
    let reference = Reference::to(&terms);
    let Some(id) = holdings.find(&reference)? else {
        holdings.add(code::insert(edit, actor, &terms).await?, HeldCode { terms, deleted: false });
        report.note("create", reference.kind(), reference.label(), BTreeMap::new());
        return Ok(());
    };
    let Some(held) = holdings.code(id) else { return Err(Error::NotFound("code")) };
    // A pool that was topped up here keeps its codes.
    terms.amount = terms.amount.max(held.terms.amount);
    if terms == held.terms {
        report.unchanged += 1;
        return Ok(());
    }
    let current = code::lock(&edit.organization, id, &mut edit.transaction).await?.record;
    code::update(edit, actor, &current, &terms, Action::Updated).await?;
    let fields = portable::of_code(&current.terms)?.differences(&portable::of_code(&terms)?);
    report.note("update", reference.kind(), reference.label(), fields);
    Ok(())
}
