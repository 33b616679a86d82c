//! An organization's events, for a program that reads them from a cursor.

use perkline_domain::{
    Invalid,
    access::Permission,
    event::{Event, EventType},
    invalid::Fault,
};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use crate::{Actor, Error, Result, Service, platform::event::Stream};

const USUAL_PAGE: u32 = 50;
const LARGEST_PAGE: u32 = 1_000;

#[derive(Debug, Clone, Default, Deserialize, IntoParams)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
#[into_params(parameter_in = Query)]
#[non_exhaustive]
pub struct EventQuery {
    /// The `nextCursor` of the last answer. Without one, reading starts at the oldest event that is kept.
    pub cursor: Option<u64>,
    /// Event types, separated by commas.
    #[serde(rename = "type")]
    pub types: Option<String>,
    /// 50 unless given, and at most 1,000.
    pub page_size: Option<u32>,
}

#[derive(Debug, Clone, Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct EventPage {
    /// Oldest first.
    pub items: Vec<Event>,
    /// What to send as `cursor` next time. It moves past events of other types too.
    pub next_cursor: u64,
    /// Whether more are waiting already.
    pub has_more: bool,
    /// Of the newest event of any type. Start here to hear only of what happens from now on.
    pub latest_cursor: u64,
}

impl EventQuery {
    /// Gives the types that are wanted, where none means all, and the size of a page.
    fn checked(&self) -> Result<(Vec<EventType>, u32)> {
        let mut invalid = Invalid::default();
        let size = self.page_size.unwrap_or(USUAL_PAGE);
        let sized = (1..=LARGEST_PAGE).contains(&size);
        invalid.require(sized, "pageSize", Fault::NotFromOneTo { most: LARGEST_PAGE.into() });
        let mut types = Vec::new();
        for name in self.types.iter().flat_map(|names| names.split(',')).map(str::trim) {
            match EventType::named(name) {
                Some(kind) if types.contains(&kind) => {}
                Some(kind) => types.push(kind),
                None => {
                    return Err(Error::invalid("type", format!("has {name:?}, which is not a stored event's type")));
                }
            }
        }
        Ok(invalid.into_result().map(|()| (types, size))?)
    }
}

impl Service {
    pub async fn events(&self, actor: &Actor, query: &EventQuery) -> Result<EventPage> {
        actor.require(Permission::ReadEvents)?;
        let organization = actor.organization_id;
        let (types, size) = query.checked()?;
        let latest = self.latest_cursor(organization).await?;
        let cursor = query.cursor.unwrap_or_default();
        if cursor > latest {
            return Err(Error::invalid("cursor", format!("is past the latest event, which is {latest}")));
        }
        let mut items = self.events_between(organization, (cursor, latest), &types, size + 1).await?;
        // Read last, so that it shows whatever was dropped before the events were read.
        let dropped = Stream::of(organization, &mut self.db_of(actor).read().await?).await?.dropped;
        if query.cursor.is_some_and(|cursor| cursor < dropped) {
            let detail = format!("The events up to {dropped} are no longer kept. Go on with cursor={dropped}.");
            return Err(Error::conflict("cursor_expired", detail));
        }
        let has_more = items.len() > size as usize;
        items.truncate(size as usize);
        let next_cursor = items.last().filter(|_| has_more).map_or(latest, |last| last.cursor);
        Ok(EventPage { items, next_cursor, has_more, latest_cursor: latest })
    }
}
