use clap::Subcommand;
use perkline_domain::money::Currency;
use perkline_service::organization::{Founded, NewOrganization};

use super::{
    Outcome, Storage,
    output::{Format, answer, plain, print},
};

#[derive(Subcommand)]
pub enum Org {
    /// Create an organization, with an admin and an API key that has every scope
    Create {
        #[arg(long)]
        name: String,
        /// Its name in URLs: lower-case letters, digits and hyphens
        #[arg(long)]
        slug: String,
        /// An ISO 4217 code, such as GBP
        #[arg(long)]
        currency: Currency,
        /// An IANA name, such as Europe/London
        #[arg(long)]
        time_zone: String,
        #[arg(long)]
        admin_email: String,
    },
}

impl Org {
    pub(super) async fn run(self, storage: &Storage, format: Format) -> Outcome {
        let Self::Create { name, slug, currency, time_zone, admin_email } = self;
        let service = storage.open().await?;
        let founded =
            service.create_organization(NewOrganization { name, slug, currency, time_zone, admin_email }).await;
        service.close().await;
        answer(format, &founded?, |founded| {
            let slug = &founded.slug;
            let credentials = credentials(founded);
            format!("Created {slug}. Keep the password and the key: they cannot be shown again.\n\n{credentials}")
        })
    }
}

pub fn print_credentials(founded: &Founded) {
    let _ = print(&credentials(founded));
}

fn credentials(Founded { admin_email, admin_password, api_key, .. }: &Founded) -> String {
    format!("  E-mail:    {}\n  Password:  {admin_password}\n  API key:   {api_key}", plain(admin_email))
}
