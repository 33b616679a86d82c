//! Plans and their prices for a visitor, and signing up to one.

use std::net::IpAddr;

use perkline_domain::{
    code::CodeString, customer::CustomerDetails, id::PlanOrderId, invalid::Fault, money::Money, plan::PlanRecord,
    subscription::Preview,
};

use super::{
    Member, Shown,
    access::{Purpose, hash_new_password},
    every_page,
};
use crate::{
    Actor, Error, Result, Service,
    access::organization::Organization,
    marketing::{customer, plan},
    platform::db::{Lock, sql},
    selling::subscription::{Buyer, NewOrder, QuoteRequest, SamePlan},
};

/// What a customer has picked.
pub struct Choice {
    pub offering: String,
    pub code: Option<CodeString>,
    pub referral_code: Option<CodeString>,
    /// The first charge that they were shown. They are never charged more.
    pub expected: Option<Money>,
}

pub struct SignUp {
    pub name: String,
    pub email: String,
    pub password: String,
    pub language: String,
}

#[non_exhaustive]
pub struct SignedUp {
    /// The token of their session. They have an account whatever came of their order.
    pub session: String,
    pub order: Result<PlanOrderId>,
}

impl Choice {
    fn request(&self) -> QuoteRequest {
        QuoteRequest { code: self.code.clone(), referral_code: self.referral_code.clone(), skip_assigned_offer: false }
    }

    fn accept(&self, price: &Preview, shown: Option<&Shown>) -> Result<()> {
        let minor = |amount: Money| amount.magnitude(price.currency);
        if self.expected.is_some_and(|expected| minor(price.effective) > minor(expected)) {
            return Err(Error::conflict(
                "price_changed",
                format!("The first charge is now {} {}.", price.effective, price.currency),
            ));
        }
        shown.map_or(Ok(()), |shown| shown.accept(self, price))
    }
}

impl Service {
    /// Each plan on sale with its description, priced for this visitor. A price carries only the benefits that apply
    /// to it, so nothing can be learnt of any other promotion, code, limit or budget.
    pub async fn shopfront(
        &self,
        organization: &Organization,
        member: Option<&Member>,
        [code, referral_code]: [Option<CodeString>; 2],
        client: IpAddr,
    ) -> Result<Vec<(Option<String>, Preview)>> {
        if code.is_some() || referral_code.is_some() {
            self.guess_limiter.count_once(client, (organization.id, &code, &referral_code))?;
        }
        let actor = organization.system_actor();
        let request = QuoteRequest { code, referral_code, skip_assigned_offer: false };
        let buyer = match member.filter(|member| member.organization.id == organization.id) {
            Some(member) => Buyer::known(&actor, &member.customer.id, &mut self.db.read().await?).await?,
            None => Buyer::stranger(None),
        };
        self.price_plans(&actor, &buyer, &request).await
    }

    /// The same for a visitor who has given an address, which may have had a trial or a code before. It tells no more
    /// than signing up would, so an address that is a customer's, or is none, counts for nothing.
    pub async fn shopfront_for_address(
        &self,
        organization: &Organization,
        email: &str,
        [code, referral_code]: [Option<CodeString>; 2],
        client: IpAddr,
    ) -> Result<Vec<(Option<String>, Preview)>> {
        self.guess_limiter.count_once(client, (organization.id, &code, &referral_code, email))?;
        let details = CustomerDetails { name: "Visitor".into(), email: email.into(), tags: Vec::new() };
        let mut email = details.checked().ok().map(|details| details.email);
        if let Some(address) = &email
            && customer::by_email(organization.id, address, &mut self.db.read().await?).await?.is_some()
        {
            email = None;
        }
        let request = QuoteRequest { code, referral_code, skip_assigned_offer: false };
        self.price_plans(&organization.system_actor(), &Buyer::stranger(email), &request).await
    }

    async fn price_plans(
        &self,
        actor: &Actor,
        buyer: &Buyer,
        request: &QuoteRequest,
    ) -> Result<Vec<(Option<String>, Preview)>> {
        let mut priced = Vec::new();
        for PlanRecord { plan, .. } in self.plans_on_sale(actor).await? {
            let price = self.quote(actor, &plan, buyer, request).await?.price;
            priced.push((plan.description, price));
        }
        Ok(priced)
    }

    /// All of them, oldest first.
    pub async fn plans_on_sale(&self, actor: &Actor) -> Result<Vec<PlanRecord>> {
        every_page(|paging| self.plans(actor, Some(true), paging)).await
    }

    /// Creates a customer, and gives the token of their session. An address that the shop knows is refused: its
    /// owner signs in, or sets a password from an e-mailed link. Nothing is created if `choice` could not be had.
    pub async fn sign_up(&self, slug: &str, sign_up: SignUp, choice: &Choice, client: IpAddr) -> Result<String> {
        self.create_member(slug, sign_up, choice, None, client).await
    }

    /// [`Self::sign_up`] and then [`Self::subscribe_as_shown`], as one try of a code. Nothing is created if the price
    /// for this address is in any way worse than `shown`.
    pub async fn sign_up_as_shown(
        &self,
        slug: &str,
        sign_up: SignUp,
        choice: &Choice,
        shown: &Shown,
        client: IpAddr,
    ) -> Result<SignedUp> {
        let session = self.create_member(slug, sign_up, choice, Some(shown), client).await?;
        let member = self.member(&session).await?;
        let order = self.place_and_activate(&member, choice, Some(shown)).await;
        Ok(SignedUp { session, order })
    }

    async fn create_member(
        &self,
        slug: &str,
        sign_up: SignUp,
        choice: &Choice,
        shown: Option<&Shown>,
        client: IpAddr,
    ) -> Result<String> {
        self.guess_limiter.count(client)?;
        let organization = self.portal(slug).await?;
        let now = self.clock.now();
        let details = CustomerDetails { name: sign_up.name, email: sign_up.email, tags: Vec::new() }.checked()?;
        let mut connection = self.db.read().await?;
        let plan = plan::on_sale(organization.id, &choice.offering, now, &mut connection).await?;
        if customer::by_email(organization.id, &details.email, &mut connection).await?.is_some() {
            return Err(Error::invalid("email", Fault::TakenByCustomer));
        }
        drop(connection);
        let buyer = Buyer::stranger(Some(details.email.clone()));
        choice
            .accept(&self.quote(&organization.system_actor(), &plan, &buyer, &choice.request()).await?.price, shown)?;
        let hash = hash_new_password(sign_up.password).await?;

        let mut transaction = self.db.begin_locked(organization.id, Lock::People).await?;
        let id =
            customer::insert(organization.id, None, &details, customer::Address::Unconfirmed, now, &mut transaction)
                .await?;
        let secure =
            sql("update customers set password_hash = $3, language = $4 where organization_id = $1 and id = $2");
        secure.bind(organization.id).bind(&id).bind(hash).bind(sign_up.language).run(&mut transaction).await?;
        let (session, _) = Purpose::Session.issue(organization.id, &id, now, &mut transaction).await?;
        transaction.commit().await?;
        Ok(session)
    }

    /// Places an order and activates it. One that is declined, or still being charged, is given all the same.
    pub async fn subscribe(&self, member: &Member, choice: &Choice, client: IpAddr) -> Result<PlanOrderId> {
        self.guess_limiter.count(client)?;
        self.place_and_activate(member, choice, None).await
    }

    /// The same, but no order is placed whose price is in any way worse than `shown`.
    pub async fn subscribe_as_shown(
        &self,
        member: &Member,
        choice: &Choice,
        shown: &Shown,
        client: IpAddr,
    ) -> Result<PlanOrderId> {
        self.guess_limiter.count(client)?;
        let actor = member.organization.system_actor();
        let mut connection = self.db.read().await?;
        let plan = plan::on_sale(actor.organization_id, &choice.offering, self.clock.now(), &mut connection).await?;
        let buyer = Buyer::known(&actor, &member.customer.id, &mut connection).await?;
        drop(connection);
        choice.accept(&self.quote(&actor, &plan, &buyer, &choice.request()).await?.price, Some(shown))?;
        self.place_and_activate(member, choice, Some(shown)).await
    }

    async fn place_and_activate(&self, member: &Member, choice: &Choice, shown: Option<&Shown>) -> Result<PlanOrderId> {
        let actor = member.organization.system_actor();
        let new = NewOrder {
            customer_id: member.customer.id.clone(),
            offering: choice.offering.clone(),
            discount_code: choice.code.clone(),
            skip_assigned_offer: false,
            referral_code: choice.referral_code.clone(),
        };
        let order = self.place_order(&actor, new).await?;
        let activated = match choice.accept(&order.price, shown) {
            Ok(()) => self.activate(&actor, order.id, SamePlan::Refused).await.map(drop),
            refused => refused,
        };
        match activated {
            Ok(()) | Err(Error::Declined) => Ok(order.id),
            Err(error) => self.cancel_order(&actor, order.id).await.and(Err(error)),
        }
    }
}
