//! Middleware around the use of a code.

use std::panic::AssertUnwindSafe;

use futures::{FutureExt, future::BoxFuture};
use perkline_domain::{
    cart::Cart,
    code::CodeString,
    customer::Customer,
    id::{CodeId, OrganizationId},
};

use super::Hooks;
use crate::{
    Error, Result,
    accounting::ledger::{Posting, Shopper},
    platform::db::{Connection, Transaction},
};

#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct CodeUse {
    pub organization_id: OrganizationId,
    /// Of the static code, or of the pool.
    pub code_id: CodeId,
    pub code: CodeString,
    pub customer: Customer,
    /// `use-code` need not name one.
    pub order_id: Option<String>,
    /// `use-code` need not send one. A checkout's is as `before_evaluate` left it.
    pub cart: Option<Cart>,
}

/// Write its methods as `async fn`.
pub trait CodeMiddleware: Send + Sync + 'static {
    /// Runs inside the transaction, once the code's own limits have been met. After [`Error::veto`], or any other
    /// error, nothing is written.
    ///
    /// Other writers wait for it, so it must be quick and must not call the service. The use may yet fail or be
    /// tried again, so side effects belong in [`Self::after_code_use`].
    fn before_code_use(&self, _used: &CodeUse) -> impl Future<Output = Result<()>> + Send {
        async { Ok(()) }
    }

    /// Runs once, after the commit and before the answer. A retried request does not run it again. The use stands
    /// whatever happens here, so an error is only logged.
    fn after_code_use(&self, _used: &CodeUse) -> impl Future<Output = Result<()>> + Send {
        async { Ok(()) }
    }
}

/// The same, in a form that a list can hold.
pub(super) trait Boxed: Send + Sync {
    fn before<'a>(&'a self, used: &'a CodeUse) -> BoxFuture<'a, Result<()>>;
    fn after<'a>(&'a self, used: &'a CodeUse) -> BoxFuture<'a, ()>;
}

impl<T: CodeMiddleware> Boxed for T {
    fn before<'a>(&'a self, used: &'a CodeUse) -> BoxFuture<'a, Result<()>> {
        Box::pin(self.before_code_use(used))
    }

    fn after<'a>(&'a self, used: &'a CodeUse) -> BoxFuture<'a, ()> {
        Box::pin(async move {
            let outcome = AssertUnwindSafe(self.after_code_use(used)).catch_unwind().await;
            if let Err(error) = outcome.unwrap_or_else(|_| Err(Error::internal("it panicked"))) {
                tracing::error!(hook = std::any::type_name::<T>(), %error, "after_code_use failed");
            }
        })
    }
}

impl Hooks {
    /// What middleware is to be told of a use, unless there is none to tell.
    pub(crate) fn code_use(
        &self,
        posting: &Posting,
        shopper: &Shopper,
        order_id: Option<&str>,
        cart: Option<&Cart>,
    ) -> Option<CodeUse> {
        let (slot, code) = posting.code.as_ref().filter(|_| !self.code.is_empty())?;
        Some(CodeUse {
            organization_id: shopper.organization,
            code_id: slot.code_id,
            code: code.clone(),
            customer: shopper.customer.clone(),
            order_id: order_id.map(Into::into),
            cart: cart.cloned(),
        })
    }

    /// The inner result is the middleware's. A hook that panics or hangs fails only its own use, since the transaction
    /// may have others' orders in it.
    pub(crate) async fn before_code_uses(&self, uses: &[CodeUse], transaction: &mut Connection) -> Result<Result<()>> {
        if uses.is_empty() {
            return Ok(Ok(()));
        }
        let ask = async {
            for used in uses {
                for middleware in &self.code {
                    middleware.before(used).await?;
                }
            }
            Ok(())
        };
        Ok(match transaction.wait_for(AssertUnwindSafe(ask).catch_unwind()).await? {
            Some(Ok(verdict)) => verdict,
            Some(Err(_)) => Err(Error::internal("before_code_use panicked")),
            None => Err(Error::Unavailable("before_code_use kept its transaction waiting for too long".into())),
        })
    }

    pub(crate) async fn after_code_uses(&self, uses: &[CodeUse]) {
        for used in uses {
            for middleware in &self.code {
                middleware.after(used).await;
            }
        }
    }

    /// Commits a transaction, and then runs `after_code_use` for the codes that it used.
    pub(crate) async fn commit(&self, transaction: Transaction, uses: Vec<CodeUse>) -> Result<()> {
        if uses.is_empty() {
            return transaction.commit().await;
        }
        let hooks = self.clone();
        // A task of its own, so that a caller who hangs up cannot come between the two.
        let finish = tokio::spawn(async move {
            transaction.commit().await?;
            hooks.after_code_uses(&uses).await;
            Ok(())
        });
        finish.await.map_err(Error::internal)?
    }
}
