//! The codes that a journal has locked. The lock on a code's row covers all its strings and holds.

use std::collections::{BTreeMap, BTreeSet};

use perkline_domain::{
    code::{CodeKind, CodeTerms},
    id::CodeId,
    ledger::Kind,
};
use uuid::Uuid;

use crate::{
    Result,
    accounting::{
        counter::{StringCounter, limit_of},
        ledger::{Posting, Slot, count_of},
    },
    platform::db::{Connection, Json, Query, Rows, sql},
};

#[derive(Default)]
pub(super) struct LockedCodes {
    codes: BTreeMap<CodeId, LockedCode>,
    strings: BTreeMap<Slot, StringCounter>,
    changes: BTreeMap<Slot, Change>,
}

struct LockedCode {
    terms: CodeTerms,
    /// Its uses, less the strings of its pool.
    surplus: i64,
}

#[derive(Default)]
struct Change {
    uses: i64,
    holds: i64,
}

impl LockedCodes {
    pub async fn lock(slots: &BTreeSet<Slot>, connection: &mut Connection) -> Result<Self> {
        let mut locked = Self::default();
        if slots.is_empty() {
            return Ok(locked);
        }
        let ids: BTreeSet<CodeId> = slots.iter().map(|slot| slot.code_id).collect();
        let by_id = |query: Query| query.then("codes where id = wanted").then(connection.for_update());
        let codes =
            sql("").select_each(Rows::wanted(ids), &["id, terms, used - generated - imported"], by_id, connection)?;
        for (id, terms, surplus) in codes.all::<(Uuid, String, i64)>(connection).await? {
            locked.codes.insert(id.into(), LockedCode { terms: Json::parse(&terms)?, surplus });
        }

        // A statement of its own, so that it sees all that the lock's last holder did.
        let mut wanted = Rows::new(&["wanted_id", "wanted_serial"]);
        slots.iter().for_each(|slot| wanted.push([slot.code_id.into(), slot.serial.into()]));
        let by_slot = |query: Query| query.then("code_strings where code_id = wanted_id and serial = wanted_serial");
        let strings = sql("").select_each(wanted, &["code_strings.*"], by_slot, connection)?;
        for string in strings.all::<StringCounter>(connection).await? {
            let slot = Slot { code_id: string.code_id.into(), serial: string.serial.unwrap_or_default() };
            locked.strings.insert(slot, string);
        }
        Ok(locked)
    }

    pub fn terms(&self, id: CodeId) -> Option<&CodeTerms> {
        self.codes.get(&id).map(|code| &code.terms)
    }

    pub fn string(&self, slot: Slot) -> Option<&StringCounter> {
        self.strings.get(&slot)
    }

    pub fn strings(&self) -> impl Iterator<Item = (Slot, &StringCounter, &CodeTerms)> {
        self.strings.iter().filter_map(|(slot, string)| Some((*slot, string, self.terms(slot.code_id)?)))
    }

    pub fn count(&mut self, posting: &Posting) {
        let Some(slot) = posting.slot() else { return };
        let holds = match posting.kind {
            Kind::Hold => 1,
            Kind::Release => -1,
            Kind::CodeUse | Kind::Grant | Kind::Reversal | Kind::Return => 0,
        };
        let change = self.changes.entry(slot).or_default();
        change.uses += posting.uses;
        change.holds += holds;
        if let Some(code) = self.codes.get_mut(&slot.code_id) {
            code.surplus += posting.uses;
        }
        if let Some(string) = self.strings.get_mut(&slot) {
            string.used += posting.uses;
            string.held += holds;
        }
    }

    pub fn updates(&self, connection: &Connection) -> Result<Vec<Query>> {
        let mut updates = Vec::new();
        let mut strings = Rows::new(&["pool", "place", "uses", "holds"]);
        let mut uses_by_code: BTreeMap<CodeId, i64> = BTreeMap::new();
        for (slot, Change { uses, holds }) in &self.changes {
            strings.push([slot.code_id.into(), slot.serial.into(), (*uses).into(), (*holds).into()]);
            *uses_by_code.entry(slot.code_id).or_default() += uses;
        }
        if !strings.is_empty() {
            let update = sql("update code_strings set used = used + uses, held = held + holds from");
            updates.push(update.given(strings, connection)?.then("where code_id = pool and serial = place"));
        }
        let mut codes = Rows::new(&["code", "uses"]);
        for (id, uses) in uses_by_code.into_iter().filter(|(_, uses)| *uses != 0) {
            codes.push([id.into(), uses.into()]);
        }
        if !codes.is_empty() {
            let update = sql("update codes set used = used + uses from");
            updates.push(update.given(codes, connection)?.then("where id = code"));
        }
        Ok(updates)
    }

    /// Those in which a string has just been used up, and which have had as many uses as they have strings.
    pub fn low_pools(&self) -> Vec<CodeId> {
        let is_low = |slot: Slot| {
            let code = self.codes.get(&slot.code_id)?;
            let string = self.strings.get(&slot)?;
            let is_used_up = limit_of(string.max_uses, &code.terms) == Some(count_of(string.used));
            (code.terms.kind == CodeKind::Dynamic && code.surplus >= 0 && is_used_up).then_some(slot.code_id)
        };
        let used = self.changes.iter().filter(|(_, change)| change.uses > 0);
        let pools: BTreeSet<CodeId> = used.filter_map(|(slot, _)| is_low(*slot)).collect();
        Vec::from_iter(pools)
    }
}
