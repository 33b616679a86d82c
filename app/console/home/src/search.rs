//! Finding a promotion, a code or an offer from anywhere, on Ctrl or Cmd+K.

use leptos::{ev, prelude::*, server_fn::codec::Json};
#[cfg(feature = "ssr")]
use perkline_kit::request::signed_in;
#[cfg(feature = "ssr")]
use perkline_kit::wording::state;
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{Caption, Choice, Combobox, Dialog, Symbol, fetched_choices, icon, use_go, use_may_leave},
};

#[server(prefix = "/rpc", endpoint = "search", input = Json)]
async fn search_console(text: String) -> Result<Vec<Choice>, Failure> {
    use perkline_console::{link, picker};
    use perkline_domain::{code::CodeFilter, offer::OfferFilter, page::Paging, promotion::PromotionFilter};
    let (service, session) = signed_in().await?;
    let search = Some(text.trim().to_owned()).filter(|text| !text.is_empty());
    let few = Paging { page: 1, page_size: 6 };
    let promotions = PromotionFilter { search: search.clone(), ..PromotionFilter::default() };
    let promotions = service.promotions(&session.actor, &promotions, few).await?.items.into_iter().map(|found| {
        let note = format!("{} · {}", text!(search.promotion), state::status(found.status).1);
        Choice::new(link::promotion(found.id), found.terms.name, note)
    });
    let codes =
        service.codes(&session.actor, &CodeFilter { search: search.clone(), ..CodeFilter::default() }, few).await?;
    let codes = codes.items.iter().map(|found| Choice { value: link::code(found.id), ..picker::code_choice(found) });
    let offers = OfferFilter { search: search.clone(), ..OfferFilter::default() };
    let offers = service.offers(&session.actor, &offers, few).await?.items.into_iter();
    let offers = offers.map(|found| Choice::new(link::offer(found.id), found.offer.name, text!(search.offer)));
    let lookup = search
        .map(|text| Choice::new(link::lookup(&text), text!(search.look_up, text = &text), text!(search.code_or_order)));
    Ok(promotions.chain(codes).chain(offers).chain(lookup).collect())
}

#[component]
pub fn Search() -> impl IntoView {
    let open = RwSignal::new(false);
    let go = use_go();
    let may_leave = use_may_leave();
    let shortcut = window_event_listener(ev::keydown, move |event| {
        // Autofill sends key events that have no key, so that is read last.
        if (event.ctrl_key() || event.meta_key()) && event.key().eq_ignore_ascii_case("k") {
            event.prevent_default();
            open.set(true);
        }
    });
    on_cleanup(move || shortcut.remove());
    let finder = move || {
        let query = RwSignal::new(Some(String::new()));
        let on_pick = Callback::new(move |choice: Choice| {
            open.set(false);
            if may_leave() {
                go.run(choice.value);
            }
        });
        let caption = Caption::new("palette", text!(search.label));
        let choices = fetched_choices(query, search_console);
        view! { <Combobox caption query choices on_pick /> }
    };
    view! {
        <button
            type="button"
            class="search-button"
            aria-keyshortcuts="Control+K Meta+K"
            on:click=move |_| open.set(true)
        >
            {icon(Symbol::Search)}
            <span>{text!(search.title)}</span>
            <kbd aria-hidden="true">"Ctrl K"</kbd>
        </button>
        <Dialog open title=text!(search.title) class="palette">
            {finder()}
        </Dialog>
    }
    .into_any()
}
