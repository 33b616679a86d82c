//! Sending a file through the API, which takes it as it comes. A server function's body is limited to JSON's size.

use leptos::wasm_bindgen::{JsCast, JsValue, closure::Closure};
use perkline_domain::{Invalid, invalid::FieldError};
use perkline_kit::{failure::Failure, language::text};
use serde::{Deserialize, de::DeserializeOwned};
use web_sys::{File, FormData, ProgressEvent, XmlHttpRequest};

#[derive(Default, Deserialize)]
#[serde(default)]
struct Problem {
    code: String,
    detail: String,
    errors: Vec<FieldError>,
}

fn read_answer<T: DeserializeOwned>(status: u16, body: &str, too_large: String) -> Result<T, Failure> {
    let problem = || serde_json::from_str::<Problem>(body).unwrap_or_default();
    match status {
        200 | 201 => serde_json::from_str(body).map_err(|_| Failure::Unavailable),
        401 => Err(Failure::SignedOut),
        403 => Err(Failure::Forbidden),
        404 => Err(Failure::NotFound),
        409 => Err(Failure::Conflict { code: problem().code, detail: problem().detail }),
        413 => Err(Failure::Invalid(Invalid::field("file", too_large))),
        422 => Err(Failure::Invalid(Invalid { errors: problem().errors })),
        _ => Err(Failure::Unavailable),
    }
}

/// The file is the whole body.
pub async fn upload<T: DeserializeOwned>(url: String, file: File) -> Result<T, Failure> {
    let request = gloo_net::http::Request::post(&url).body(file);
    let response = request.map_err(|_| Failure::Unavailable)?.send().await.map_err(|_| Failure::Unavailable)?;
    let body = response.text().await.map_err(|_| Failure::Unavailable)?;
    read_answer(response.status(), &body, text!(import.too_large))
}

/// The file is the `file` of a form. `on_progress` gets the bytes sent and their total, which `fetch` cannot tell.
pub fn upload_form<T: DeserializeOwned>(
    url: &str,
    file: &File,
    too_large: String,
    on_progress: impl Fn(f64, f64) + 'static,
    done: impl FnOnce(Result<T, Failure>) + 'static,
) -> Result<(), JsValue> {
    let request = XmlHttpRequest::new()?;
    let form = FormData::new()?;
    form.append_with_blob_and_filename("file", file, &file.name())?;
    request.open("POST", url)?;
    let progress =
        Closure::<dyn Fn(ProgressEvent)>::new(move |event: ProgressEvent| on_progress(event.loaded(), event.total()));
    request.upload()?.set_onprogress(Some(progress.into_js_value().unchecked_ref()));
    let sent = request.clone();
    let end = Closure::once_into_js(move || {
        let body = sent.response_text().ok().flatten().unwrap_or_default();
        done(read_answer(sent.status().unwrap_or_default(), &body, too_large));
    });
    request.set_onloadend(Some(end.unchecked_ref()));
    request.send_with_opt_form_data(Some(&form))
}
