//! Middleware around the pricing of a cart.

use std::borrow::Cow;

use futures::future::BoxFuture;
use perkline_domain::{
    Facts, Snapshot,
    cart::Cart,
    pricing::{AppliedPromotion, Pricing},
};

use super::Hooks;
use crate::{Actor, Error, Result};

/// Write its methods as `async fn`. They run outside any transaction, and more than once for a checkout that has to
/// be priced again. An error fails the call.
pub trait EvaluationMiddleware: Send + Sync + 'static {
    /// Adds what the shop did not send, such as a tier in `extensions`, user groups or items' categories. It must
    /// leave the lines, prices, currency, customer and codes as they are.
    fn before_evaluate(&self, _actor: &Actor, cart: Cart) -> impl Future<Output = Result<Cart>> + Send {
        async { Ok(cart) }
    }

    /// Drops or reorders the promotions that applied, or changes their effects. Totals, allocations and the outcomes
    /// of codes follow by [`Pricing::amend`], so a cap need only set an `amount`.
    fn after_resolve(
        &self,
        _actor: &Actor,
        _cart: &Cart,
        applied: Vec<AppliedPromotion>,
    ) -> impl Future<Output = Result<Vec<AppliedPromotion>>> + Send {
        async { Ok(applied) }
    }
}

type Applied = Vec<AppliedPromotion>;

/// The same, in a form that a list can hold.
pub(super) trait Boxed: Send + Sync {
    fn name(&self) -> &'static str;
    fn before<'a>(&'a self, actor: &'a Actor, cart: Cart) -> BoxFuture<'a, Result<Cart>>;
    fn after<'a>(&'a self, actor: &'a Actor, cart: &'a Cart, applied: Applied) -> BoxFuture<'a, Result<Applied>>;
}

impl<T: EvaluationMiddleware> Boxed for T {
    fn name(&self) -> &'static str {
        std::any::type_name::<T>()
    }

    fn before<'a>(&'a self, actor: &'a Actor, cart: Cart) -> BoxFuture<'a, Result<Cart>> {
        Box::pin(self.before_evaluate(actor, cart))
    }

    fn after<'a>(&'a self, actor: &'a Actor, cart: &'a Cart, applied: Applied) -> BoxFuture<'a, Result<Applied>> {
        Box::pin(self.after_resolve(actor, cart, applied))
    }
}

impl Hooks {
    pub(crate) fn has_evaluation_middleware(&self) -> bool {
        !self.evaluation.is_empty()
    }

    pub(crate) async fn before_evaluate<'a>(&self, actor: &Actor, sent: &'a Cart) -> Result<Cow<'a, Cart>> {
        if self.evaluation.is_empty() {
            return Ok(Cow::Borrowed(sent));
        }
        // Middleware never sees a cart that would be refused.
        actor.confirm(sent.organization_id, sent.tenant_id)?;
        sent.check()?;
        let mut cart = sent.clone();
        for middleware in &self.evaluation {
            cart = middleware.before(actor, cart).await?;
            if let Some(field) = sent.purchase_differs_in(&cart) {
                return Err(Error::Internal(format!("{}::before_evaluate changed {field}", middleware.name())));
            }
        }
        Ok(Cow::Owned(cart))
    }

    pub(crate) async fn after_resolve(
        &self,
        actor: &Actor,
        cart: &Cart,
        snapshot: &Snapshot,
        facts: &Facts,
        pricing: &mut Pricing,
    ) -> Result<()> {
        for middleware in &self.evaluation {
            let wanted = middleware.after(actor, cart, pricing.applied_promotions.clone()).await?;
            // The fault is the build's, so it is not told to the caller as one of theirs.
            pricing
                .amend(wanted, snapshot, cart, facts)
                .map_err(|fault| Error::Internal(format!("{}::after_resolve gave {fault}", middleware.name())))?;
        }
        Ok(())
    }
}
