//! Places in the console for an extension's own components.

use leptos::{prelude::*, server_fn::codec::Json, task::spawn_local};
use perkline_domain::id::{OrganizationId, PromotionId, TenantId};
#[cfg(feature = "ssr")]
use perkline_kit::request::signed_in;
use perkline_kit::{failure::Failure, language::locale, ui::fresh};

use super::{INSTALLED, Widget};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Slot {
    /// Among the buttons above the list of promotions.
    PromotionListToolbar,
    /// Below the editor's own panels, inside its form.
    PromotionPanels,
    /// Below the editor's preview.
    PromotionSidebar,
    /// Among the buttons above the list of codes.
    CodeListToolbar,
    /// Below the dashboard's charts.
    DashboardStats,
}

impl Slot {
    /// Its element's `data-slot`, for a stylesheet.
    pub fn id(self) -> &'static str {
        match self {
            Self::PromotionListToolbar => "promotions.promotion-list.toolbar",
            Self::PromotionPanels => "promotions.promotion-detail.panels",
            Self::PromotionSidebar => "promotions.promotion-detail.sidebar",
            Self::CodeListToolbar => "promotions.codes-list.toolbar",
            Self::DashboardStats => "promotions.dashboard.stats",
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct WidgetContext {
    /// In the editor, once the promotion has been saved.
    pub promotion_id: Option<PromotionId>,
    pub organization_id: OrganizationId,
    pub tenant_id: TenantId,
    /// The reader's, such as `en`.
    pub locale: &'static str,
}

#[server(prefix = "/rpc", endpoint = "widget-context", input = Json)]
async fn load_ids() -> Result<(OrganizationId, TenantId), Failure> {
    let (_, session) = signed_in().await?;
    Ok((session.organization.id, session.organization.tenant_id))
}

/// Widgets are drawn only in the browser, once the page is alive. So none can delay a page or break its hydration.
pub fn widgets(slot: Slot, promotion_id: Option<PromotionId>) -> AnyView {
    let all = INSTALLED.get().into_iter().flat_map(|installed| &installed.widgets);
    let widgets: Vec<Widget> = all.filter(|(own, _)| *own == slot).map(|(_, widget)| *widget).collect();
    if widgets.is_empty() {
        return ().into_any();
    }
    let ids = RwSignal::new(None);
    // If this fails, so does the page's own content, and that says why.
    Effect::new(move || spawn_local(async move { _ = ids.try_set(load_ids().await.ok()) }));
    fresh(
        move || ids.get(),
        move |ids| {
            let Some((organization_id, tenant_id)) = ids else { return ().into_any() };
            let context = WidgetContext { promotion_id, organization_id, tenant_id, locale: locale().as_str() };
            let drawn: Vec<AnyView> = widgets.iter().map(|widget| widget(context)).collect();
            view! {
                <div class="widgets" data-slot=slot.id()>
                    {drawn}
                </div>
            }
            .into_any()
        },
    )
}
