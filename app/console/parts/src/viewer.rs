//! Who is using the console, as its frame has loaded them.

use leptos::prelude::*;
use perkline_domain::access::{Permission, Role};
#[cfg(feature = "ssr")]
use perkline_kit::request::signed_in;
use perkline_kit::{
    failure::Failure,
    ui::{Loader, loaded_quietly},
};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Viewer {
    pub name: String,
    pub role: Role,
    pub organization: String,
    permitted: Vec<Permission>,
}

#[server(prefix = "/rpc", endpoint = "viewer")]
pub async fn load_viewer() -> Result<Viewer, Failure> {
    let (_, session) = signed_in().await?;
    let operator = session.operator;
    let permitted = session.actor.permitted();
    Ok(Viewer { name: operator.name, role: operator.role, organization: session.organization.name, permitted })
}

#[derive(Clone, Copy)]
pub struct FrameData {
    pub viewer: Loader<Viewer>,
    pub unread: Loader<u64>,
}

/// For a page to call when it has changed something that the frame shows.
pub fn use_refresh() -> impl Fn() + Copy + Send + Sync {
    let frame = use_context::<FrameData>();
    move || {
        if let Some(FrameData { viewer, unread }) = frame {
            viewer.refetch();
            unread.refetch();
        }
    }
}

/// Leaves out what the service would refuse, in a part of a page that loads nothing of its own.
pub fn if_allowed(permission: Permission, render: fn() -> AnyView) -> AnyView {
    let Some(FrameData { viewer, .. }) = use_context() else { return ().into_any() };
    loaded_quietly(viewer, move |viewer| viewer.permitted.contains(&permission).then(render).into_any())
}
