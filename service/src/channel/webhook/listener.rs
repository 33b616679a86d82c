//! TMF671's listeners. Each is a webhook on the promotions' events.

use perkline_domain::{
    Invalid,
    access::Permission,
    id::WebhookId,
    webhook::{Format, Topic, WebhookTerms},
};

use crate::{
    Actor, Error, Result, Service,
    channel::tmf::{self, BASE_PATH, Listener, NewListener},
};

impl Service {
    pub async fn register_listener(&self, actor: &Actor, new: NewListener) -> Result<Listener> {
        actor.require_all(&[Permission::ManageWebhooks, Permission::ReadPromotions])?;
        let mut invalid = Invalid::default();
        let query = new.query.as_deref();
        invalid.limit_text("query", query.unwrap_or_default(), 1_000);
        invalid.into_result()?;
        let mut terms = WebhookTerms::default();
        terms.url = new.callback;
        terms.events = tmf::events_wanted(query)?.into_iter().map(|(_, source)| Topic::Only(source)).collect();
        let added = self.add_webhook(actor, Format::Tmf671, terms, query).await;
        let added = added.map_err(|error| error.named(&[("callback", "url")]))?;
        let id = added.webhook.id;
        let callback = added.webhook.terms.url;
        let href = format!("{}{BASE_PATH}/hub/{id}", self.outbound.site);
        Ok(Listener { id, href, callback, query: new.query, secret: added.secret })
    }

    pub async fn unregister_listener(&self, actor: &Actor, id: WebhookId) -> Result<()> {
        match self.webhook(actor, id).await {
            Ok(webhook) if webhook.format == Format::Tmf671 => self.delete_webhook(actor, id).await,
            Ok(_) | Err(Error::NotFound(_)) => Err(Error::NotFound("listener")),
            Err(error) => Err(error),
        }
    }
}
