//! Picking a promotion or a code by its name.

use leptos::{prelude::*, server_fn::codec::Json};
use perkline_domain::code::{CodeKind, CodeRecord};
#[cfg(feature = "ssr")]
use perkline_kit::request::signed_in;
#[cfg(feature = "ssr")]
use perkline_kit::wording::state;
use perkline_kit::{failure::Failure, language::text, ui::Choice};

use crate::form::{Field, Form};

#[server(prefix = "/rpc", endpoint = "find-promotions", input = Json)]
pub async fn find_promotions(text: String) -> Result<Vec<Choice>, Failure> {
    use perkline_domain::{page::Paging, promotion::PromotionFilter};
    let (service, session) = signed_in().await?;
    let filter = PromotionFilter { search: Some(text), ..PromotionFilter::default() };
    let found = service.promotions(&session.actor, &filter, Paging { page: 1, page_size: 20 }).await?.items.into_iter();
    Ok(found.map(|found| Choice::new(found.id, found.terms.name, state::status(found.status).1)).collect())
}

pub fn promotion_picker(form: Form, path: &'static str, label: String) -> Field {
    form.picker(path, label, None, find_promotions)
}

/// A static code's string, or a pool's name.
pub fn code_title(code: &CodeRecord) -> String {
    code.terms.code.as_ref().map_or_else(|| code.terms.name.clone(), ToString::to_string)
}

pub fn kind_name(kind: CodeKind) -> String {
    if kind == CodeKind::Static { text!(field.code) } else { text!(codes.pool) }
}

#[cfg(feature = "ssr")]
pub fn code_choice(code: &CodeRecord) -> Choice {
    let name = Some(code.terms.name.clone()).filter(|name| *name != code_title(code));
    Choice::new(
        code.id,
        code_title(code),
        [kind_name(code.terms.kind)].into_iter().chain(name).collect::<Vec<_>>().join(" · "),
    )
}

#[server(prefix = "/rpc", endpoint = "find-codes", input = Json)]
pub async fn find_codes(text: String) -> Result<Vec<Choice>, Failure> {
    use perkline_domain::{code::CodeFilter, page::Paging};
    let (service, session) = signed_in().await?;
    let filter = CodeFilter { search: Some(text), ..Default::default() };
    let found = service.codes(&session.actor, &filter, Paging { page: 1, page_size: 20 }).await?;
    Ok(found.items.iter().map(code_choice).collect())
}
