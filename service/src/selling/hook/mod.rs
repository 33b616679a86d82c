//! A custom build's own code, run around pricing and the use of codes, and told of events.
//!
//! ```
//! use perkline_service::{
//!     Error, Result,
//!     hook::{CodeMiddleware, CodeUse, Hooks},
//! };
//!
//! struct MembersOnly;
//!
//! impl CodeMiddleware for MembersOnly {
//!     async fn before_code_use(&self, used: &CodeUse) -> Result<()> {
//!         match used.code.as_str().starts_with("CLUB") && !used.customer.is_known() {
//!             true => Err(Error::veto("Sign in to use a club code.")),
//!             false => Ok(()),
//!         }
//!     }
//! }
//!
//! let hooks = Hooks::default().with_code_middleware(MembersOnly);
//! ```

mod code;
mod evaluation;
mod subscriber;

use std::sync::Arc;

pub use code::{CodeMiddleware, CodeUse};
pub use evaluation::EvaluationMiddleware;
pub use subscriber::{Evaluation, Subscriber};

use crate::Service;

/// Each kind runs in the order in which it was added.
#[derive(Clone, Default)]
#[must_use]
pub struct Hooks {
    evaluation: Vec<Arc<dyn evaluation::Boxed>>,
    code: Vec<Arc<dyn code::Boxed>>,
    subscribers: Vec<Arc<dyn subscriber::Boxed>>,
}

impl Hooks {
    pub fn with_evaluation_middleware(mut self, middleware: impl EvaluationMiddleware) -> Self {
        self.evaluation.push(Arc::new(middleware));
        self
    }

    pub fn with_code_middleware(mut self, middleware: impl CodeMiddleware) -> Self {
        self.code.push(Arc::new(middleware));
        self
    }

    pub fn with_subscriber(mut self, subscriber: impl Subscriber) -> Self {
        self.subscribers.push(Arc::new(subscriber));
        self
    }
}

impl Service {
    #[must_use]
    pub fn with_hooks(self, hooks: Hooks) -> Self {
        Self { hooks: Arc::new(hooks), ..self }
    }
}
