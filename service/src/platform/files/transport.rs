//! Calls to a bucket, which may take any time but may not fall silent.
//!
//! object_store's own time-out covers a whole transfer. Its read time-out covers the whole of sending, and also runs
//! while whoever reads a download is busy.

use std::time::Duration;

use async_trait::async_trait;
use bytes::Bytes;
use futures::{StreamExt, stream};
use http_body_util::{BodyExt, StreamBody};
use object_store::{
    ClientConfigKey, ClientOptions,
    client::{
        HttpClient, HttpConnector, HttpError, HttpErrorKind, HttpRequest, HttpResponse, HttpResponseBody, HttpService,
        ReqwestConnector,
    },
};
use reqwest::{Certificate, NoProxy, Proxy};
use tokio::{
    sync::watch,
    time::{Instant, timeout},
};

use super::PATIENCE;

/// An upload is handed over in pieces of this size, each of which shows that the store is taking it.
const PIECE: usize = 16 * 1024;

#[derive(Debug)]
pub(super) struct Connector;

impl HttpConnector for Connector {
    fn connect(&self, options: &ClientOptions) -> object_store::Result<HttpClient> {
        let unusable = |source| object_store::Error::Generic { store: "S3", source };
        let patience = match options.get_config_value(&ClientConfigKey::Timeout) {
            Some(written) => humantime::parse_duration(&written)
                .map_err(|error| unusable(format!("AWS_TIMEOUT must be a time such as 30s: {error}").into()))?,
            None => PATIENCE,
        };
        let client = ReqwestConnector::default().connect(&options.clone().with_timeout_disabled())?;
        let uploader = uploader(options).map_err(|error| unusable(error.into()))?;
        Ok(HttpClient::new(Transport { client, uploader, patience }))
    }
}

/// A client that goes the same way as object_store's, and trusts the same certificates. That one cannot say how much of
/// an upload has gone.
fn uploader(options: &ClientOptions) -> reqwest::Result<reqwest::Client> {
    let setting = |key| options.get_config_value(&key);
    let is_on = |key| setting(key).is_some_and(|on| ["1", "true", "on", "yes", "y"].contains(&&*on.to_lowercase()));
    let mut builder = reqwest::Client::builder()
        .user_agent(setting(ClientConfigKey::UserAgent).unwrap_or_else(|| "Perkline".into()))
        .https_only(!is_on(ClientConfigKey::AllowHttp))
        .danger_accept_invalid_certs(is_on(ClientConfigKey::AllowInvalidCertificates));
    if is_on(ClientConfigKey::Http2Only) {
        builder = builder.http2_prior_knowledge();
    } else if is_on(ClientConfigKey::Http1Only) {
        builder = builder.http1_only();
    }
    if is_on(ClientConfigKey::NoSystemCertificates) {
        builder = builder.tls_certs_only([]);
    }
    if let Some(url) = setting(ClientConfigKey::ProxyUrl) {
        let excluded = setting(ClientConfigKey::ProxyExcludes).and_then(|hosts| NoProxy::from_string(&hosts));
        builder = builder.proxy(Proxy::all(url)?.no_proxy(excluded));
        if let Some(certificate) = setting(ClientConfigKey::ProxyCaCertificate) {
            builder = builder.tls_certs_merge([Certificate::from_pem(certificate.as_bytes())?]);
        }
    }
    builder.build()
}

#[derive(Debug)]
struct Transport {
    client: HttpClient,
    uploader: reqwest::Client,
    patience: Duration,
}

fn silent(patience: Duration) -> HttpError {
    let cause = format!("it was silent for {}", humantime::format_duration(patience));
    HttpError::new_boxed(HttpErrorKind::Timeout, cause.into())
}

/// Every upload has a name of its own, so object_store may try it again.
fn interrupted(error: reqwest::Error) -> HttpError {
    HttpError::new(HttpErrorKind::Interrupted, error.without_url())
}

#[async_trait]
impl HttpService for Transport {
    async fn call(&self, request: HttpRequest) -> Result<HttpResponse, HttpError> {
        let patience = self.patience;
        let response = if request.body().content_length() > PIECE && request.body().as_bytes().is_none() {
            self.upload(request).await?
        } else {
            timeout(patience, self.client.execute(request)).await.map_err(|_| silent(patience))??
        };
        let next_frame = move |mut body: HttpResponseBody| async move {
            let frame = timeout(patience, body.frame()).await.map_err(|_| silent(patience))?;
            Ok(frame.transpose()?.map(|frame| (frame, body)))
        };
        Ok(response.map(|body| HttpResponseBody::new(StreamBody::new(stream::try_unfold(body, next_frame)))))
    }
}

impl Transport {
    async fn upload(&self, request: HttpRequest) -> Result<HttpResponse, HttpError> {
        let (head, mut body) = request.into_parts();
        let mut pieces = Vec::<Bytes>::new();
        while let Some(frame) = body.frame().await {
            let part = frame?.into_data().unwrap_or_default();
            pieces.extend(part.chunks(PIECE).map(|piece| part.slice_ref(piece)));
        }
        let taken = watch::Sender::new(());
        let mut progress = taken.subscribe();
        let pieces = stream::iter(pieces).map(move |piece| {
            taken.send_replace(());
            Ok::<_, HttpError>(piece)
        });
        let request = self.uploader.request(head.method, head.uri.to_string()).headers(head.headers);
        let silence = async {
            let started = Instant::now();
            while let Ok(change) = timeout(self.patience, progress.changed()).await {
                if change.is_err() {
                    // The last pieces have only joined the system's queue, and the slower the link, the longer it is.
                    return tokio::time::sleep(self.patience + started.elapsed()).await;
                }
            }
        };
        let response = tokio::select! {
            response = request.body(reqwest::Body::wrap_stream(pieces)).send() => response.map_err(interrupted)?,
            () = silence => return Err(silent(self.patience)),
        };
        Ok(http::Response::from(response).map(|body| HttpResponseBody::new(body.map_err(interrupted))))
    }
}
