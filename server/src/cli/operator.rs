use clap::Subcommand;

use super::{
    Outcome, Storage,
    output::{Format, answer, plain},
};

#[derive(Subcommand)]
pub enum Operator {
    /// Replace a lost password with a random one, and sign its owner out everywhere
    ResetPassword {
        #[arg(long)]
        email: String,
        /// The organization's slug, if the address is in several
        #[arg(long)]
        org: Option<String>,
    },
}

impl Operator {
    pub(super) async fn run(self, storage: &Storage, format: Format) -> Outcome {
        let Self::ResetPassword { email, org } = self;
        let service = storage.open().await?;
        let password = service.reset_password(&email, org.as_deref()).await;
        service.close().await;
        let password = password?;
        answer(format, &serde_json::json!({"email": email, "password": password}), |_| {
            let email = plain(&email);
            format!("Sign in with this, and change it under Account.\n\n  E-mail:    {email}\n  Password:  {password}")
        })
    }
}
