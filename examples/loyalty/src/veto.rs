use perkline_loyalty_extension::Membership;
use perkline_service::{
    Error, Result,
    hook::{CodeMiddleware, CodeUse},
};

/// Only a member may spend a code that starts with `MEMBER`. A hook may do I/O, so a real one could ask the programme.
pub struct MembersOnly;

impl CodeMiddleware for MembersOnly {
    async fn before_code_use(&self, used: &CodeUse) -> Result<()> {
        if used.code.as_str().starts_with("MEMBER") && used.cart.as_ref().and_then(Membership::of).is_none() {
            return Err(Error::veto("This code is for members of the loyalty programme."));
        }
        Ok(())
    }
}
