//! The e-mails that customers get. With no mail server, there are none.

use chrono::{DateTime, Utc};
use perkline_domain::id::{OrganizationId, ReferralId};

use super::access::Purpose;
use crate::{
    Result, Service,
    access::organization::Organization,
    marketing::customer,
    platform::{db::sql, outbound::Letter},
};

/// Picks one of a text's English and Polish.
fn in_language(language: Option<&str>, english: String, polish: String) -> String {
    if language == Some("pl") { polish } else { english }
}

impl Service {
    /// The token is made here and not with the job, so that it is never stored.
    pub(crate) async fn password_letter(
        &self,
        organization: OrganizationId,
        email: &str,
        language: &str,
    ) -> Result<Option<Letter>> {
        if !self.sends_mail() {
            return Ok(None);
        }
        let mut connection = self.db.of(organization).write().await?;
        let Some(customer) = customer::by_email(organization, email, &mut connection).await? else { return Ok(None) };
        let Organization { name, slug, .. } = Organization::load(organization, &mut connection).await?;
        let (token, _) = Purpose::Password.issue(organization, &customer.id, self.clock.now(), &mut connection).await?;
        drop(connection);
        let link = format!("{}/password?token={token}", self.portal_url(&slug));
        let subject =
            in_language(Some(language), format!("Set your password for {name}"), format!("{name}: ustaw swoje hasło"));
        let body = in_language(
            Some(language),
            format!(
                "Follow this link within an hour to set your password:\n\n{link}\n\n\
                 If you did not ask for it, do nothing.\n"
            ),
            format!(
                "Otwórz ten link w ciągu godziny, aby ustawić hasło:\n\n{link}\n\n\
                 Jeśli to nie Twoja prośba, nic nie rób.\n"
            ),
        );
        Ok(Some(Letter { sender: name, to: customer.email, subject, body }))
    }

    /// It says nothing that the friend has typed, so that a stranger cannot use the shop to send their own words.
    pub(crate) async fn referrer_letter(
        &self,
        organization: OrganizationId,
        referral: ReferralId,
    ) -> Result<Option<Letter>> {
        if !self.sends_mail() {
            return Ok(None);
        }
        let mut connection = self.db.read().await?;
        let standing = sql("select referrer_id, available_at
                            from referrals left join rewards on referral_id = referrals.id and for_referrer = true
                            where referrals.id = $1 and withdrawn_at is null");
        let Some((referrer, reward)) =
            standing.bind(referral).optional::<(String, Option<DateTime<Utc>>)>(&mut connection).await?
        else {
            return Ok(None);
        };
        let referrer = customer::find(organization, &referrer, &mut connection).await?;
        if referrer.stands_for_nobody() {
            return Ok(None);
        }
        let organization = Organization::load(organization, &mut connection).await?;
        drop(connection);
        let language = referrer.language.as_deref();
        let name = &organization.name;
        let link = self.portal_url(&organization.slug);
        let reward = reward.map(|from| organization.local(from).date_naive()).map(|from| {
            in_language(
                language,
                format!(" Your reward applies by itself to your next order or renewal from {from}."),
                format!(" Nagroda zostanie sama naliczona przy następnym zamówieniu lub odnowieniu od {from}."),
            )
        });
        let reward = reward.unwrap_or_default();
        let subject = in_language(
            language,
            format!("A friend has joined {name}"),
            format!("{name}: ktoś dołączył z Twojego polecenia"),
        );
        let body = in_language(
            language,
            format!("A friend has placed their first order with your referral. Thank you!{reward}\n\n{link}/account\n"),
            format!("Ktoś złożył pierwsze zamówienie z Twojego polecenia. Dziękujemy!{reward}\n\n{link}/account\n"),
        );
        Ok(Some(Letter { sender: organization.name, to: referrer.email, subject, body }))
    }
}
