//! Making and ending holds. A code may have very many, so a journal reads only its shoppers' own and some dead ones.

use std::collections::BTreeMap;

use chrono::{DateTime, Utc};
use perkline_domain::{
    code::{CodeKind, CodeString},
    customer::Customer,
    ledger::Kind,
};
use sqlx_macros::FromRow;
use uuid::Uuid;

use super::Journal;
use crate::{
    Result,
    accounting::{
        ledger::{Posting, Shopper, Slot, count_of},
        person::{Owner, Person, Table, select_theirs},
    },
    platform::db::{Connection, Query, Rows, sql},
};

/// How many dead holds a journal ends on one string, besides those that are in the way.
const SWEPT_AT_ONCE: u64 = 16;
const COLUMNS: &str = "id, code_id, serial, code, customer_id, customer_email, expires_at";

#[derive(FromRow)]
pub(super) struct Hold {
    id: Uuid,
    code_id: Uuid,
    serial: i64,
    code: String,
    customer_id: Option<String>,
    customer_email: Option<String>,
    expires_at: DateTime<Utc>,
}

impl Hold {
    pub fn slot(&self) -> Slot {
        Slot { code_id: self.code_id.into(), serial: self.serial }
    }
}

#[derive(FromRow)]
struct OwnedHold {
    #[sqlx(flatten)]
    owner: Owner,
    #[sqlx(flatten)]
    hold: Hold,
}

#[derive(Default)]
pub(super) struct Holds {
    /// Those that have been read, and not ended.
    standing: BTreeMap<Uuid, Hold>,
    owners: Vec<(Owner, Uuid)>,
    made: Vec<Hold>,
    ended: Vec<Uuid>,
}

impl Holds {
    pub fn of(&self, shopper: &Shopper) -> impl Iterator<Item = &Hold> {
        let is_theirs = |owner| shopper.known_person().is_some_and(|person| person.is(owner));
        self.owners.iter().filter(move |(owner, _)| is_theirs(owner)).filter_map(|(_, id)| self.standing.get(id))
    }

    pub fn writes(self, connection: &Connection) -> Result<Vec<Query>> {
        let mut made = Rows::new(&["id", "code_id", "serial", "code", "customer_id", "customer_email", "expires_at"]);
        for Hold { id, code_id, serial, code, customer_id, customer_email, expires_at } in self.made {
            made.push([
                id.into(),
                code_id.into(),
                serial.into(),
                code.into(),
                customer_id.into(),
                customer_email.into(),
                expires_at.into(),
            ]);
        }
        let mut writes = made.insert_into("code_holds", "", connection);
        if !self.ended.is_empty() {
            let delete = sql("delete from code_holds where id in (select wanted from");
            writes.push(delete.given(Rows::wanted(self.ended), connection)?.then(")"));
        }
        Ok(writes)
    }
}

impl Journal {
    /// Afterwards each string has no dead hold left, or else has room for all the shoppers.
    pub(super) async fn read_holds(
        &mut self,
        shoppers: &[&mut Shopper],
        now: DateTime<Utc>,
        connection: &mut Connection,
    ) -> Result<()> {
        let may_have_holds = self.codes.strings().any(|(_, string, terms)| {
            string.held > 0 || terms.kind == CodeKind::Dynamic && terms.usage_per_customer.is_some()
        });
        if !may_have_holds {
            return Ok(());
        }
        let people: Vec<&Person> = shoppers.iter().filter_map(|shopper| shopper.known_person()).collect();
        let query = sql("").bind(self.organization);
        if let Some(theirs) = select_theirs(query, &people, COLUMNS, Table::HOLDS, connection)? {
            for OwnedHold { owner, hold } in theirs.all(connection).await? {
                self.holds.owners.push((owner, hold.id));
                self.holds.standing.insert(hold.id, hold);
            }
        }
        let mut sweeps = Vec::new();
        for (slot, string, terms) in self.codes.strings() {
            let known = self.holds.standing.values().filter(|hold| hold.slot() == slot).count();
            if count_of(string.held) > known as u64 {
                sweeps.push((slot, string.holds_in_the_way(terms) + shoppers.len() as u64 + SWEPT_AT_ONCE));
            }
        }
        for (slot, most) in sweeps {
            self.read_dead_holds(slot, most, now, connection).await?;
        }
        self.end_dead_holds(now);
        Ok(())
    }

    /// Ends up to `most` of the holds on a string that have run out.
    pub async fn sweep(
        &mut self,
        slot: Slot,
        most: u64,
        now: DateTime<Utc>,
        connection: &mut Connection,
    ) -> Result<()> {
        self.read_dead_holds(slot, most, now, connection).await?;
        self.end_dead_holds(now);
        Ok(())
    }

    async fn read_dead_holds(
        &mut self,
        slot: Slot,
        most: u64,
        now: DateTime<Utc>,
        connection: &mut Connection,
    ) -> Result<()> {
        let dead = sql("select").then(COLUMNS).bind(slot.code_id).bind(slot.serial).bind(now).bind(most);
        let dead = dead.then("from code_holds where code_id = $1 and serial = $2 and expires_at <= $3");
        let dead: Vec<Hold> = dead.then("order by expires_at limit $4").all(connection).await?;
        self.holds.standing.extend(dead.into_iter().map(|hold| (hold.id, hold)));
        Ok(())
    }

    fn end_dead_holds(&mut self, now: DateTime<Utc>) {
        let on_our_codes = self.holds.standing.values().filter(|hold| self.codes.terms(hold.code_id.into()).is_some());
        let dead: Vec<Uuid> = on_our_codes.filter(|hold| hold.expires_at <= now).map(|hold| hold.id).collect();
        dead.into_iter().for_each(|id| self.end_hold(id, now));
    }

    fn end_hold(&mut self, id: Uuid, now: DateTime<Utc>) {
        let Some(hold) = self.holds.standing.remove(&id) else { return };
        self.holds.ended.push(id);
        let holder = Customer::new(&hold.customer_id, &hold.customer_email);
        let posting = Posting::of_code(Kind::Release, hold.slot(), &hold.code.into());
        self.post(&holder, None, hold.expires_at.min(now), &posting);
    }

    /// Ends a shopper's own hold on a string.
    pub fn release(&mut self, slot: Slot, shopper: &Shopper, now: DateTime<Utc>) {
        let own: Vec<Uuid> = self.holds.of(shopper).filter(|hold| hold.slot() == slot).map(|hold| hold.id).collect();
        own.into_iter().for_each(|id| self.end_hold(id, now));
    }

    /// Sets a use aside for a shopper who has passed [`Self::check`], in place of any that they had.
    pub fn hold(&mut self, slot: Slot, code: &CodeString, shopper: &Shopper, until: DateTime<Utc>, now: DateTime<Utc>) {
        self.release(slot, shopper, now);
        if let Some(most) = self.codes.terms(slot.code_id).and_then(|terms| terms.usage_per_customer) {
            // Nobody keeps more of a pool from others than they could use, so their oldest holds make way.
            let in_pool = self.holds.of(shopper).filter(|hold| hold.code_id == slot.code_id.0);
            let mut theirs: Vec<Uuid> = in_pool.map(|hold| hold.id).collect();
            theirs.sort();
            theirs.into_iter().rev().skip(most.saturating_sub(1) as usize).for_each(|id| self.end_hold(id, now));
        }
        self.holds.made.push(Hold {
            id: Uuid::now_v7(),
            code_id: slot.code_id.0,
            serial: slot.serial,
            code: code.to_string(),
            customer_id: shopper.customer.id.clone(),
            customer_email: shopper.customer.email.clone(),
            expires_at: until,
        });
        self.post(&shopper.customer, None, now, &Posting::of_code(Kind::Hold, slot, code));
    }
}
