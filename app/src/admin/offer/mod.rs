//! Offers: the grid, the form, their images, and what agents are told.

mod editor;
mod images;
mod list;
mod preview;

use leptos::prelude::*;
use perkline_domain::{id::OfferId, offer::Offer};

pub use editor::{NewOffer, OfferPage};
pub use list::OfferList;

use crate::{
    ui::{Tone, badge},
    wording::offer,
};

const LIST: &str = "/admin/offers";

pub fn href(id: OfferId) -> String {
    format!("{LIST}/{id}")
}

fn badges(offer: &Offer) -> AnyView {
    let (tone, status) = offer::status(offer.status);
    view! { {badge(tone, status)}{badge(Tone::Info, offer::type_name(offer.offer_type))} }.into_any()
}
