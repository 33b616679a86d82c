//! Images on the wire: taking one from a form, and sending one.

use std::convert::Infallible;

use axum::{
    body::{Body, Bytes},
    http::{HeaderMap, StatusCode, header},
    response::{IntoResponse, Response},
};
use perkline_domain::{Invalid, offer::IMAGE_MEGABYTES};
use perkline_service::offer::{ImageFile, Upload};

use super::{
    Answer, Problem,
    extract::{MEGABYTE, read_chunks},
};

fn too_large() -> Problem {
    let detail = format!("The file is past the limit of {IMAGE_MEGABYTES} MB an image.");
    Problem::new(StatusCode::PAYLOAD_TOO_LARGE, "body_too_large", detail)
}

/// The `file` of a multipart form. If it is not `welcome` it is read and dropped, so that its sender hears why.
pub async fn receive(headers: &HeaderMap, body: Body, welcome: perkline_service::Result<()>) -> Answer<Upload> {
    let mut form = Vec::new();
    let keep = |chunk: &[u8]| {
        form.extend_from_slice(if welcome.is_ok() { chunk } else { &[] });
        Ok(())
    };
    // The rest of a form takes a little room too.
    let read = read_chunks(body, IMAGE_MEGABYTES + 1, keep).await;
    welcome?;
    read.map_err(|problem| if problem.status() == StatusCode::PAYLOAD_TOO_LARGE { too_large() } else { problem })?;

    let kind = headers.get(header::CONTENT_TYPE).and_then(|kind| kind.to_str().ok()).unwrap_or_default();
    let boundary = multer::parse_boundary(kind).map_err(|_| {
        Invalid::field("file", "must be a field of a multipart form: with curl, use -F file=@photo.jpg")
    })?;
    let malformed = |error: multer::Error| {
        Problem::new(StatusCode::BAD_REQUEST, "malformed_form", format!("The form cannot be read: {error}."))
    };
    let mut fields = multer::Multipart::new(futures::stream::iter([Ok::<_, Infallible>(Bytes::from(form))]), boundary);
    let mut upload = None;
    while let Some(field) = fields.next_field().await.map_err(malformed)? {
        if field.name() != Some("file") {
            continue;
        } else if upload.is_some() {
            return Err(Invalid::field("file", "must be sent once: upload each image by itself").into());
        }
        let file_name = field.file_name().map(Into::into);
        upload = Some(Upload { file_name, content: field.bytes().await.map_err(malformed)? });
    }
    let upload = upload.ok_or_else(|| Invalid::field("file", "is required"))?;
    if upload.content.len() > IMAGE_MEGABYTES * MEGABYTE { Err(too_large()) } else { Ok(upload) }
}

/// An image never changes. Only the browser may keep it, since who may see it depends on who asks.
pub fn send(ImageFile { image, content }: ImageFile, asked: &HeaderMap) -> Response {
    let tag = format!("\"{}\"", image.id);
    let is_kept =
        asked.get(header::IF_NONE_MATCH).and_then(|tags| tags.to_str().ok()).is_some_and(|tags| tags.contains(&tag));
    let caching = [(header::ETAG, tag), (header::CACHE_CONTROL, "private, max-age=31536000, immutable".into())];
    if is_kept {
        return (StatusCode::NOT_MODIFIED, caching).into_response();
    }
    let about = [
        (header::CONTENT_TYPE, image.content_type),
        (header::CONTENT_LENGTH, image.file_size.to_string()),
        // Only its first bytes were looked at.
        (header::CONTENT_SECURITY_POLICY, "sandbox; default-src 'none'; style-src 'unsafe-inline'".into()),
    ];
    (caching, about, Body::from_stream(content)).into_response()
}
