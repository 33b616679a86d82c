//! An offer's images: dropping them in, putting them in order, and choosing the primary one.

use leptos::{ev::DragEvent, prelude::*, server_fn::codec::Json};
use perkline_console::upload::upload_form;
use perkline_domain::{
    id::{ImageId, OfferId},
    offer::{IMAGE_MEGABYTES, Image, MAX_IMAGES},
};
#[cfg(feature = "ssr")]
use perkline_kit::request::signed_in;
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{
        Overlay, Question, Symbol, Task, Tone, allow_drop, badge, drag_handle, focus_soon, guard_unsaved, icon,
        icon_button, notice, panel, picture, use_hydrated,
    },
    wording::fault,
};
use send_wrapper::SendWrapper;
use web_sys::{File, FileList, HtmlInputElement};

#[server(prefix = "/rpc", endpoint = "arrange-images", input = Json)]
async fn arrange_images(
    offer: OfferId,
    order: Option<Vec<ImageId>>,
    primary: Option<ImageId>,
) -> Result<Vec<Image>, Failure> {
    let (service, session) = signed_in().await?;
    Ok(service.arrange_images(&session.actor, offer, order, primary).await?)
}

#[server(prefix = "/rpc", endpoint = "delete-image", input = Json)]
async fn delete_image(offer: OfferId, id: ImageId) -> Result<Vec<Image>, Failure> {
    let (service, session) = signed_in().await?;
    service.delete_image(&session.actor, offer, id).await?;
    Ok(service.offer(&session.actor, offer).await?.images)
}

#[derive(Clone, Copy)]
struct ImageEditor {
    offer: OfferId,
    images: RwSignal<Vec<Image>>,
    /// The files that wait their turn, the first of them on its way. One at a time keeps them in order.
    /// A signal must be able to change threads on the server, where this is always empty.
    waiting: RwSignal<Vec<SendWrapper<File>>>,
    /// The bytes sent of the first, and their total.
    progress: RwSignal<(f64, f64)>,
    refusals: RwSignal<Vec<String>>,
    dragged: RwSignal<Option<ImageId>>,
    task: Task,
    overlay: Overlay,
}

impl ImageEditor {
    fn add(self, files: Option<FileList>) {
        let files = files.iter().flat_map(|files| (0..files.length()).filter_map(|index| files.get(index)));
        let was_idle = self.waiting.read_untracked().is_empty();
        self.waiting.write().extend(files.map(SendWrapper::new));
        if was_idle {
            self.refusals.set(Vec::new());
            self.send_next();
        }
    }

    fn send_next(self) {
        let Some(file) = self.waiting.read_untracked().first().cloned() else { return };
        let too_large = text!(images.too_large, most = IMAGE_MEGABYTES);
        if file.size() > (IMAGE_MEGABYTES << 20) as f64 {
            return self.sent(Err(too_large));
        }
        self.progress.set((0.0, 1.0));
        let url = format!("/api/offers/{}/images/upload", self.offer);
        let on_progress = move |sent, total| _ = self.progress.try_set((sent, total));
        let done = move |answer: Result<Image, Failure>| {
            self.sent(answer.map_err(|failure| match failure {
                Failure::Invalid(invalid) => invalid.errors.iter().map(|error| fault(&error.message)).collect(),
                other => other.message(),
            }));
        };
        if upload_form(&url, &file, too_large, on_progress, done).is_err() {
            done(Err(Failure::Unavailable));
        }
    }

    fn sent(self, outcome: Result<Image, String>) {
        // The page may have been left.
        let Some(name) = self.waiting.try_update(|waiting| waiting.remove(0).name()) else { return };
        match outcome {
            Ok(image) => self.images.write().push(image),
            Err(why) => self.refusals.write().push(text!(images.refused, name = name, why = why)),
        }
        self.send_next();
    }

    /// `focus` is the button that was pressed, which is drawn anew.
    fn arrange(self, order: Option<Vec<ImageId>>, primary: Option<ImageId>, focus: Option<String>) {
        self.task.run(arrange_images(self.offer, order, primary), move |images| {
            self.images.set(images);
            focus.into_iter().for_each(|id| focus_soon(format!("[id='{id}']")));
        });
    }

    fn move_to(self, id: ImageId, place: usize, focus: Option<String>) {
        let mut order: Vec<ImageId> =
            self.images.read_untracked().iter().map(|image| image.id).filter(|other| *other != id).collect();
        order.insert(place.min(order.len()), id);
        self.arrange(Some(order), None, focus);
    }

    fn tile(self, place: usize, image: &Image, may_write: bool) -> AnyView {
        let id = image.id;
        let name = image.file_name.clone().unwrap_or_else(|| text!(images.unnamed));
        let step = |way: &str, symbol, label: String, to: usize| {
            let button = format!("{way}-{id}");
            icon_button(Some(button.clone()), symbol, label, move || self.move_to(id, to, Some(button.clone())))
        };
        let question = Question {
            title: text!(action.delete_named, name = &name),
            lines: Vec::new(),
            action: text!(action.delete),
        };
        let delete = move || self.task.run(delete_image(self.offer, id), move |images| self.images.set(images));
        let promote = move || self.arrange(None, Some(id), Some(format!("earlier-{id}")));
        let tools = may_write.then(|| {
            let make_primary = (!image.is_primary)
                .then(|| icon_button(None, Symbol::Star, text!(images.make_primary, name = &name), promote));
            let remove = icon_button(None, Symbol::Bin, text!(action.remove_named, name = &name), move || {
                self.overlay.ask(question.clone(), delete)
            });
            view! {
                <div class="tools">
                    {drag_handle(self.dragged, id)}
                    {step("earlier", Symbol::Left, text!(images.earlier, name = &name), place.saturating_sub(1))}
                    {step("later", Symbol::Right, text!(images.later, name = &name), place + 1)} {make_primary} {remove}
                </div>
            }
        });
        let over = move |event: DragEvent| self.dragged.get_untracked().into_iter().for_each(|_| allow_drop(&event));
        let drop = move |event: DragEvent| {
            if let Some(dragged) = self.dragged.try_update(Option::take).flatten() {
                allow_drop(&event);
                self.move_to(dragged, place, None);
            }
        };
        view! {
            <li class="card tile" data-dragged="" on:dragover=over on:drop=drop>
                {picture(Some(image))}
                {image.is_primary.then(|| badge(Tone::Info, text!(images.primary)))}
                <p class="faint" title=name.clone()>
                    {name.clone()}
                </p>
                {tools}
            </li>
        }
        .into_any()
    }

    fn chooser(self, hovering: RwSignal<bool>) -> AnyView {
        let hydrated = use_hydrated();
        let chosen = move |event| {
            let input = event_target::<HtmlInputElement>(&event);
            self.add(input.files());
            // So that the same file can be chosen again.
            input.set_value("");
        };
        view! {
            <label class="drop-zone" class:target=hovering>
                {icon(Symbol::Picture)}
                <strong>{text!(images.add)}</strong>
                <span class="faint">{text!(images.advice, images = MAX_IMAGES, most = IMAGE_MEGABYTES)}</span>
                <input
                    type="file"
                    class="unseen"
                    multiple
                    accept="image/jpeg,image/png,image/webp,image/gif,.heic,.heif"
                    disabled=move || !hydrated.get()
                    on:change=chosen
                />
            </label>
        }
        .into_any()
    }
}

pub fn images(offer: OfferId, images: Vec<Image>, may_write: bool) -> AnyView {
    if images.is_empty() && !may_write {
        return ().into_any();
    }
    let waiting = RwSignal::new(Vec::new());
    let progress = RwSignal::new((0.0, 0.0));
    let refusals = RwSignal::new(Vec::new());
    let dragged = RwSignal::new(None);
    let task = Task::default();
    let images = RwSignal::new(images);
    let hovering = RwSignal::new(false);
    let overlay = Overlay::current();
    let editor = ImageEditor { offer, images, waiting, progress, refusals, dragged, task, overlay };
    guard_unsaved(Signal::derive(move || !waiting.read().is_empty()));
    let tiles = move || {
        images.read().iter().enumerate().map(|(place, image)| editor.tile(place, image, may_write)).collect_view()
    };
    let row = move |(place, name): (usize, String)| {
        let sent = move || if place == 0 { progress.get().0 } else { 0.0 };
        let total = move || progress.get().1;
        let sending = text!(images.sending, name = name);
        view! { <label class="usage">{sending}<progress value=sent max=total></progress></label> }
    };
    let takes_files = move |event: &DragEvent| {
        let takes = may_write && dragged.read_untracked().is_none();
        takes.then(|| allow_drop(event)).is_some()
    };
    let drop = move |event: DragEvent| {
        hovering.set(false);
        if takes_files(&event) {
            editor.add(event.data_transfer().and_then(|transfer| transfer.files()));
        }
    };
    let content = view! {
        <div
            class="stack"
            on:dragover=move |event| hovering.set(takes_files(&event))
            on:dragleave=move |_| hovering.set(false)
            on:drop=drop
        >
            <ul class="tiles">{tiles}{may_write.then(|| view! { <li>{editor.chooser(hovering)}</li> })}</ul>
            {move || waiting.read().iter().map(|file| file.name()).enumerate().map(row).collect_view()}
            {move || refusals.get().into_iter().map(|why| notice(Tone::Bad, why)).collect_view()}
            {task.notice()}
        </div>
    };
    panel(text!(images.title), content)
}
