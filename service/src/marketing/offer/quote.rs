//! The offers that an agent or a customer may be told of now.

use perkline_domain::{
    access::Permission,
    code::{CodeRecord, Refusal},
    id::{OfferId, OrganizationId},
    offer::{Channel, Disagreement, Linked, Obstacle, Offer, OfferRecord, PROMPTED, Quote, Review},
    promotion::Audience,
    time::Window,
};

use super::{
    Prospect,
    read::{Row, add_images, offers_of, valid_on},
};
use crate::{
    Actor, Error, Result, Service,
    access::organization::Organization,
    marketing::{code, customer::Member, promotion},
    platform::db::Connection,
};

/// Which of the offers that could be quoted.
#[derive(Default)]
pub(crate) struct QuoteFilter<'a> {
    pub customer_id: Option<String>,
    /// With no customer, whether offers for tagged customers are left out.
    pub only_untargeted: bool,
    pub id: Option<OfferId>,
    pub name: Option<&'a str>,
    pub most: usize,
}

fn if_found<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(Error::NotFound(_)) => Ok(None),
        other => other.map(Some),
    }
}

/// How an offer's links stand with a prospect. Its own status and dates are not looked at.
async fn review_links(offer: &Offer, prospect: &mut Prospect<'_>, connection: &mut Connection) -> Result<Review> {
    let book = prospect.book;
    let organization = &book.organization;
    let today = prospect.facts.now.date_naive();
    let mut review = Review { promo_code: offer.promo_code.clone(), ..Review::default() };
    let owner = match &offer.promo_code {
        Some(string) => code::owner_of(organization.id, string, connection).await?,
        None => None,
    };
    let mut windows: Vec<(Linked, Window)> = Vec::new();
    let mut promotions = Vec::from_iter(offer.promotion_id);

    if let Some(id) = offer.code_id.or(owner) {
        let record = if_found(code::load(organization, id, connection).await)?.map(|stored| stored.record);
        if owner != Some(id) {
            review.disagreements.extend(offer.promo_code.is_some().then_some(Disagreement::OtherCode));
            review.promo_code = record.as_ref().and_then(|record| record.terms.code.clone());
        }
        let typed = match &review.promo_code {
            Some(string) => prospect.type_in(string, connection).await?,
            None => prospect.look_up(id, connection).await?,
        };
        if let Some(record) = record.as_ref().filter(|_| promotions.is_empty()) {
            promotions.clone_from(&record.promotion_ids);
        }
        match prospect.unlocked(&typed, offer.promotion_id, connection).await? {
            _ if record.is_none() => review.obstacle = Some(Obstacle::Code(Refusal::NotFound)),
            Ok(working) => promotions = working,
            Err(obstacle) => review.obstacle = Some(obstacle),
        }
        if let Some(CodeRecord { terms, promotion_ids, .. }) = record {
            windows.push((Linked::Code, terms.window()));
            let is_accepted = offer.promotion_id.is_none_or(|linked| promotion_ids.contains(&linked));
            review.disagreements.extend((!is_accepted).then_some(Disagreement::NotAccepted));
        }
    } else if offer.promo_code.is_some() {
        // It may be a code of the shop's own system, but then no promotion here accepts it.
        review.disagreements.push(Disagreement::UnknownCode);
        review.obstacle = offer.promotion_id.map(|_| Obstacle::Code(Refusal::NotFound));
    } else if let Some(linked) = offer.promotion_id {
        review.obstacle = prospect.obstacle_without_code(linked, connection).await?;
    }

    // A code lasts as long as the last of its promotions.
    let running = promotions.iter().filter_map(|id| Some(book.snapshot.terms(*id)?.window()));
    windows.extend(
        running.max_by_key(|window| (window.ends_at.is_none(), window.ends_at)).map(|last| (Linked::Promotion, last)),
    );
    for (linked, window) in windows {
        review.compare(offer, linked, window, today, &organization.zone);
    }
    Ok(review)
}

impl Service {
    /// The newest offers that could be quoted. With no customer, their tags are not looked at.
    pub async fn quotes(&self, actor: &Actor, customer_id: Option<String>) -> Result<Vec<Quote>> {
        actor.require_quoting()?;
        self.quote_offers(actor.organization_id, QuoteFilter { customer_id, most: PROMPTED, ..QuoteFilter::default() })
            .await
    }

    /// For an agent's system prompt.
    pub async fn prompt_block(&self, actor: &Actor, customer_id: Option<String>, channel: Channel) -> Result<String> {
        Ok(channel.block(&self.quotes(actor, customer_id).await?))
    }

    /// The portal's offers. A visitor who is not signed in has no tags.
    pub async fn gallery(&self, organization: &Organization, member: Option<&Member>) -> Result<Vec<Quote>> {
        let wanted = QuoteFilter { most: usize::MAX, ..QuoteFilter::in_portal(organization, member) };
        let mut quotes = self.quote_offers(organization.id, wanted).await?;
        for quote in &mut quotes {
            // How a shop sorts its customers, and names its files, is its own affair.
            quote.target_tags.clear();
            for image in &mut quote.images {
                image.url = format!("/portal/{}/offers/{}/images/{}", organization.slug, quote.id, image.id);
                image.file_name = None;
            }
        }
        Ok(quotes)
    }

    /// Newest first.
    pub(crate) async fn quote_offers(
        &self,
        organization: OrganizationId,
        wanted: QuoteFilter<'_>,
    ) -> Result<Vec<Quote>> {
        let book = self.pricebook(organization).await?;
        let now = self.clock.now();
        let mut connection = self.db.of(organization).read().await?;
        let current = valid_on(offers_of(organization), book.organization.local(now).date_naive());
        let current = current.and("id = ?", wanted.id).then("and status = 'active' order by created_at desc, id desc");
        let rows: Vec<Row> = current.all(&mut connection).await?;
        let mut prospect = Prospect::new(&book, &wanted.customer_id, now, &mut connection).await?;
        let by_tags = wanted.customer_id.is_some() || wanted.only_untargeted;
        let mut quotes = Vec::new();
        for row in rows {
            let OfferRecord { id, offer, .. } = row.read()?;
            if quotes.len() == wanted.most {
                break;
            } else if by_tags && !offer.targets(&prospect.tags) || wanted.name.is_some_and(|name| name != offer.name) {
                continue;
            }
            let review = review_links(&offer, &mut prospect, &mut connection).await?;
            if review.obstacle.is_none() {
                quotes.push(Quote::of(id, offer, review.promo_code, review.works_until));
            }
        }
        add_images(quotes.iter_mut().map(|quote| (quote.id, &mut quote.images)).collect(), &mut connection).await?;
        Ok(quotes)
    }

    /// How an offer would stand now, saved or not, with a new customer whom it is meant for.
    pub async fn review_offers(&self, actor: &Actor, offers: &[&Offer]) -> Result<Vec<Review>> {
        actor.require_all(&[Permission::ReadOffers, Permission::ReadPromotions, Permission::ReadCodes])?;
        let book = self.pricebook(actor.organization_id).await?;
        let now = self.clock.now();
        let organization = &book.organization;
        let mut connection = self.db_of(actor).read().await?;
        let mut prospect = Prospect::new(&book, &None, now, &mut connection).await?;
        let today = prospect.facts.now.date_naive();
        let mut reviews = Vec::new();
        for offer in offers {
            prospect.facts.assigned = offer.promotion_id.into_iter().collect();
            let mut review = review_links(offer, &mut prospect, &mut connection).await?;
            review.obstacle = offer.obstacle(today).or(review.obstacle);
            if let Some(id) = offer.promotion_id
                && let Some(linked) = if_found(promotion::load(organization, id, now, &mut connection).await)?
            {
                review.only_assigned = linked.terms.audience == Audience::Targeted;
                // The pricebook has no drafts.
                if !linked.terms.active {
                    review.compare(offer, Linked::Promotion, linked.terms.window(), today, &organization.zone);
                }
            }
            reviews.push(review);
        }
        Ok(reviews)
    }
}

impl QuoteFilter<'_> {
    pub fn in_portal(organization: &Organization, member: Option<&Member>) -> Self {
        let member = member.filter(|member| member.organization.id == organization.id);
        Self { customer_id: member.map(|member| member.customer.id.clone()), only_untargeted: true, ..Self::default() }
    }
}
