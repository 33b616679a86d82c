//! An offer's pictures.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::id::{ImageId, OfferId};

pub const MAX_IMAGES: u32 = 12;
pub const IMAGE_MEGABYTES: usize = 10;

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[schema(as = OfferImage)]
pub struct Image {
    pub id: ImageId,
    pub offer_id: OfferId,
    /// A path on this server.
    pub url: String,
    pub file_name: Option<String>,
    /// From the file's first bytes, whatever the upload said.
    pub content_type: String,
    /// In bytes.
    pub file_size: u32,
    /// An offer that has images has exactly one such.
    pub is_primary: bool,
    /// From 0.
    pub sort_order: u32,
}
