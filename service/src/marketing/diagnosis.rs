//! Answering "why did this code not work for this customer?".

use std::sync::Arc;

use perkline_domain::{
    Facts, Snapshot,
    access::Permission,
    cart::Cart,
    code::{CodeString, Diagnosis},
    customer::Customer,
    evaluate,
    id::CodeId,
    pricing::Reason,
    promotion::{Promotion, PromotionRecord},
};
use uuid::Uuid;

use crate::{
    Actor, Error, Result, Service,
    accounting::ledger::Shopper,
    marketing::{audience, code, promotion},
    platform::db::sql,
};

impl Service {
    /// `customer` is an id or an e-mail address. It makes the same checks as a cart, less those on its items.
    pub async fn diagnose_code(&self, actor: &Actor, code: &CodeString, customer: Option<String>) -> Result<Diagnosis> {
        actor.require_all(&[Permission::ReadCodes, Permission::ReadPromotions, Permission::ReadLedger])?;
        let (organization, mut connection) = self.read_for(actor).await?;
        let now = self.clock.now();
        let mut shopper = Shopper::new(&organization, Customer::new(&customer, &customer));
        let refusal = code::by_string(code, &mut shopper, now, &mut connection).await?.found.err();
        let mut diagnosis = Diagnosis { owner: None, string: None, refusal, promotions: Vec::new() };

        let owner = sql("select code_id, serial from code_strings where organization_id = $1 and code = $2");
        let owner: Option<(Uuid, i64)> = owner.bind(organization.id).bind(code).optional(&mut connection).await?;
        let Some((id, serial)) = owner else { return Ok(diagnosis) };
        let owner = match code::load(&organization, CodeId(id), &mut connection).await {
            Err(Error::NotFound(_)) => return Ok(diagnosis),
            stored => stored?.record,
        };
        let customer_uses = shopper.history(&mut connection).await?.promotions.clone();
        let theirs = audience::Holdings::of(&mut shopper, &mut connection).await?.promotions(now);
        let facts =
            Facts { customer_uses, assigned: theirs.into_iter().collect(), ..Facts::at(organization.local(now)) };
        for id in &owner.promotion_ids {
            let record = promotion::load(&organization, *id, now, &mut connection).await?;
            let currency = record.terms.eligible_currencies.first().copied().unwrap_or(organization.settings.currency);
            let cart = Cart { customer_id: customer.clone(), explain: true, ..Cart::empty(currency) };
            let obstacle = obstacle(&record, &cart, facts.clone())?;
            diagnosis.promotions.push((record, obstacle));
        }
        diagnosis.string = Some(code::one_of(&owner, serial, now, &mut connection).await?);
        diagnosis.owner = Some(owner);
        Ok(diagnosis)
    }
}

fn obstacle(record: &PromotionRecord, empty: &Cart, mut facts: Facts) -> Result<Option<Reason>> {
    facts.usage = Arc::new([(record.id, record.usage(empty.currency))].into_iter().collect());
    let alone = Snapshot::new(vec![Promotion { id: record.id, terms: record.terms.clone() }]);
    let mut reasons = evaluate(&alone, empty, &facts)?.not_applied.into_iter().flatten().map(|other| other.reason);
    Ok(reasons.find(|reason| !matches!(reason, Reason::ConditionsNotMet { .. } | Reason::NothingToDiscount { .. })))
}
