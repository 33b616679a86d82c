//! Whether a code or a promotion would work for whoever is being told of it.

use chrono::{DateTime, Utc};
use perkline_domain::{
    Facts,
    cart::{Cart, stated},
    code::CodeString,
    id::{CodeId, PromotionId},
    offer::{Obstacle, obstacle_to},
    promotion::Audience,
    text::Term,
};
use uuid::Uuid;

use crate::{
    Error, Result,
    accounting::ledger::Shopper,
    marketing::{
        audience,
        code::{self, TypedCode},
        customer,
        pricebook::Pricebook,
    },
    platform::db::{Connection, sql},
};

/// A customer, or a stranger who has used nothing and been assigned nothing.
pub(crate) struct Prospect<'a> {
    pub book: &'a Pricebook,
    pub facts: Facts,
    /// A customer whom the shop has not told us of has none.
    pub tags: Vec<Term>,
    cart: Cart,
    shopper: Shopper,
    now: DateTime<Utc>,
}

impl<'a> Prospect<'a> {
    pub async fn new(
        book: &'a Pricebook,
        customer_id: &Option<String>,
        now: DateTime<Utc>,
        connection: &mut Connection,
    ) -> Result<Self> {
        let organization = &book.organization;
        let named = stated(customer_id);
        // With an id of their own, a stranger is under every limit per customer, and is the recipient of no code.
        let id = named.map_or_else(|| Uuid::now_v7().to_string(), Into::into);
        let (customer_email, tags) = match customer::find(organization.id, &id, connection).await {
            Ok(row) => (Some(row.email.clone()).filter(|_| row.email_confirmed), row.details()?.tags),
            Err(Error::NotFound(_)) => (None, Vec::new()),
            Err(error) => return Err(error),
        };
        let cart = Cart { customer_id: Some(id), customer_email, ..Cart::empty(organization.settings.currency) };
        let mut shopper = Shopper::new(organization, cart.customer());
        let mut facts = book.facts(now);
        if named.is_some() {
            facts.customer_uses = shopper.history(connection).await?.promotions.clone();
            facts.assigned.extend(audience::Holdings::of(&mut shopper, connection).await?.promotions(now));
        }
        Ok(Self { book, facts, tags, cart, shopper, now })
    }

    pub async fn type_in(&mut self, code: &CodeString, connection: &mut Connection) -> Result<TypedCode> {
        code::by_string(code, &mut self.shopper, self.now, connection).await
    }

    /// A static code, or a pool as a whole.
    pub async fn look_up(&mut self, code: CodeId, connection: &mut Connection) -> Result<TypedCode> {
        code::by_id(code, &mut self.shopper, self.now, connection).await
    }

    /// The promotions that `code` would get them, of all that accept it or of `only` this one.
    pub async fn unlocked(
        &self,
        code: &TypedCode,
        only: Option<PromotionId>,
        connection: &mut Connection,
    ) -> Result<Result<Vec<PromotionId>, Obstacle>> {
        let id = match code.found {
            Ok(found) => found.code_id,
            Err(refusal) => return Ok(Err(Obstacle::Code(refusal))),
        };
        let accepting = sql("select promotion_id from promotion_codes where code_id = $1 order by 1").bind(id);
        let candidates: Vec<PromotionId> = match only {
            Some(promotion) => vec![promotion],
            None => accepting.all::<(Uuid,)>(connection).await?.into_iter().map(|(id,)| id.into()).collect(),
        };
        let mut working = Vec::new();
        let mut obstacles = Vec::new();
        for promotion in candidates {
            self.obstacle(promotion, Some(id)).map_or_else(|| working.push(promotion), |found| obstacles.push(found));
        }
        let nearest = obstacles.into_iter().max_by_key(Obstacle::refusal).unwrap_or(Obstacle::CodeNotAccepted);
        Ok(if working.is_empty() { Err(nearest) } else { Ok(working) })
    }

    /// What keeps a promotion from them if they type nothing. A targeted one brings its own code.
    pub async fn obstacle_without_code(
        &mut self,
        promotion: PromotionId,
        connection: &mut Connection,
    ) -> Result<Option<Obstacle>> {
        let targeted = self.book.snapshot.terms(promotion).filter(|terms| terms.audience == Audience::Targeted);
        let codes = targeted.map(|terms| terms.tree.code_ids().collect()).unwrap_or_default();
        let own = code::first_usable(codes, &mut self.shopper, self.now, connection).await?;
        Ok(self.obstacle(promotion, own.and_then(|code| code.fact().found.ok())))
    }

    fn obstacle(&self, promotion: PromotionId, code: Option<CodeId>) -> Option<Obstacle> {
        obstacle_to(promotion, code, &self.book.snapshot, &self.cart, &self.facts)
    }
}
