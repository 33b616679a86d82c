//! Offers: the grid, the form, their images, and what agents are told.

mod editor;
mod images;
mod list;
mod preview;

pub use editor::{NewOffer, OfferPage};
use leptos::prelude::*;
pub use list::OfferList;
use perkline_domain::offer::Offer;
use perkline_kit::{
    ui::{Tone, badge},
    wording::offer,
};

fn badges(offer: &Offer) -> AnyView {
    let (tone, status) = offer::status(offer.status);
    view! {
        {badge(tone, status)}
        {badge(Tone::Info, offer::type_name(offer.offer_type))}
    }
    .into_any()
}
