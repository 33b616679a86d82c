//! A rule, with fields of its own in the tree builder.

use leptos::prelude::*;
use perkline_app::extension::Configuration;
use perkline_domain::{
    Invalid,
    extension::{About, Context, ExtensionType, RuleType},
};
use serde::Deserialize;
use serde_json::json;
use utoipa::ToSchema;

use crate::{Membership, membership::Tier, say};

pub const NAME: &str = "loyalty.tier_membership";

/// The customer is in one of these tiers.
#[derive(Deserialize, ToSchema)]
pub struct TierRule {
    tiers: Vec<Tier>,
}

impl ExtensionType for TierRule {
    fn about() -> About {
        Membership::needed_by(About::new(NAME, "Loyalty tier"))
            .labelled("pl", "Poziom lojalności")
            .described("en", "The customer is in one of these tiers.")
            .described("pl", "Klient ma jeden z tych poziomów.")
            .starting_with(json!({"tiers": [Tier::Gold]}))
    }

    fn validate(&self, invalid: &mut Invalid) {
        invalid.require(!self.tiers.is_empty(), "tiers", "is required");
    }

    fn describe(&self, locale: &str) -> Option<String> {
        let names: Vec<&str> = self.tiers.iter().map(|tier| tier.name(locale)).collect();
        let start = say(locale, "the customer’s tier is", "poziom klienta to");
        Some(format!("{start} {}", names.join(say(locale, " or ", " lub "))))
    }
}

impl RuleType for TierRule {
    fn holds(&self, context: &Context<'_>) -> bool {
        Membership::of(context.cart()).is_some_and(|member| self.tiers.contains(&member.tier))
    }
}

pub fn configurator(config: Configuration) -> AnyView {
    let (locale, error) = (config.locale(), config.error("tiers"));
    let has = move |tier: Tier| Vec::<Tier>::deserialize(config.get("tiers")).is_ok_and(|tiers| tiers.contains(&tier));
    let checkbox = move |tier: Tier| {
        let toggle = move |_| {
            let tiers: Vec<Tier> = Tier::ALL.into_iter().filter(|other| has(*other) != (*other == tier)).collect();
            config.set("tiers", json!(tiers));
        };
        let on = move || has(tier);
        view! { <label class="choice"><input type="checkbox" checked=on prop:checked=on on:change=toggle />{tier.name(locale)}</label> }
    };
    view! {
        <div class="field" role="group" aria-label=say(locale, "Tiers", "Poziomy") aria-describedby=config.id("tiers")>
            <div class="loyalty-tiers">{Tier::ALL.map(checkbox)}</div>
            {move || error.get().map(|error| view! { <p class="field-error" id=config.id("tiers")>{error}</p> })}
        </div>
    }
    .into_any()
}
