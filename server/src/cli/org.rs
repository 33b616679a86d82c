use clap::Subcommand;
use perkline_domain::money::Currency;
use perkline_service::organization::{Founded, NewOrganization};

use super::{Outcome, Storage};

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
        /// Print the result as JSON
        #[arg(long)]
        json: bool,
    },
}

impl Org {
    pub(super) async fn run(self, storage: &Storage) -> Outcome {
        let Self::Create { name, slug, currency, time_zone, admin_email, json } = self;
        let service = storage.open().await?;
        let founded =
            service.create_organization(NewOrganization { name, slug, currency, time_zone, admin_email }).await;
        service.close().await;
        let founded = founded?;
        if json {
            println!("{}", serde_json::to_string(&founded)?);
        } else {
            println!("Created {}. Keep the password and the key: they cannot be shown again.\n", founded.slug);
            print_credentials(&founded);
        }
        Ok(())
    }
}

pub fn print_credentials(founded: &Founded) {
    println!(
        "  E-mail:    {}\n  Password:  {}\n  API key:   {}",
        founded.admin_email, founded.admin_password, founded.api_key
    );
}
