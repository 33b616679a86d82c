//! What a node counts for Prometheus. It spans organizations, so it has a token of its own, and no label names one.

use std::{sync::Arc, time::Duration};

use hmac::{Hmac, KeyInit, Mac, digest::CtOutput};
use prometheus_client::{
    encoding::{EncodeLabelSet, text},
    metrics::{counter::Counter, family::Family, gauge::Gauge, histogram::Histogram, info::Info},
    registry::Registry,
};
use sha2::Sha256;

use crate::{
    Error, Result, Service,
    platform::{db::sql, zone::ZoneData},
};

const SECONDS: [f64; 14] =
    [0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1.0, 2.5, 10.0];
/// A client can make up any other.
const METHODS: [&str; 7] = ["GET", "POST", "PUT", "PATCH", "DELETE", "HEAD", "OPTIONS"];

#[derive(Debug, Clone, PartialEq, Eq, Hash, EncodeLabelSet)]
struct Request {
    route: String,
    method: &'static str,
    status: u16,
}

pub(crate) struct Metrics {
    token: String,
    registry: Registry,
    requests: Family<Request, Counter>,
    latencies: Family<Request, Histogram>,
    evaluations: Counter,
    evaluation_times: Histogram,
    checkouts: Family<[(&'static str, &'static str); 1], Counter>,
}

impl Metrics {
    fn new(token: String) -> Self {
        let mut metrics = Self {
            token,
            registry: Registry::with_prefix("perkline"),
            requests: Family::default(),
            latencies: Family::new_with_constructor(|| Histogram::new(SECONDS)),
            evaluations: Counter::default(),
            evaluation_times: Histogram::new(SECONDS),
            checkouts: Family::default(),
        };
        let registry = &mut metrics.registry;
        registry.register("http_requests", "Requests answered", metrics.requests.clone());
        registry.register("http_request_duration_seconds", "Time to start an answer", metrics.latencies.clone());
        registry.register("evaluations", "Carts priced", metrics.evaluations.clone());
        registry.register("evaluation_duration_seconds", "Time to price a cart", metrics.evaluation_times.clone());
        registry.register("checkouts", "Checkouts and coupon redemptions", metrics.checkouts.clone());
        let zones = Info::new([("version", ZoneData::in_use().version.as_str())]);
        registry.register("time_zone_data", "The release of the time zone rules in use", zones);
        metrics
    }

    pub fn count_evaluation(&self, took: Duration) {
        self.evaluations.inc();
        self.evaluation_times.observe(took.as_secs_f64());
    }

    pub fn count_checkout(&self, outcome: &'static str) {
        self.checkouts.get_or_create(&[("outcome", outcome)]).inc();
    }
}

/// These are all of one length, and compare in constant time.
fn fingerprint(token: &str) -> Result<CtOutput<Hmac<Sha256>>> {
    Ok(Hmac::<Sha256>::new_from_slice(b"metrics").map_err(Error::internal)?.chain_update(token).finalize())
}

impl Service {
    /// Counts for whoever has this token. With a blank one, as without this call, nothing is counted.
    #[must_use]
    pub fn with_metrics(self, token: &str) -> Self {
        let token = Some(token.trim()).filter(|token| !token.is_empty());
        Self { metrics: token.map(|token| Arc::new(Metrics::new(token.into()))), ..self }
    }

    /// `route` is a pattern, never a path, so that there are only so many.
    pub fn count_request(&self, route: &str, method: &str, status: u16, took: Duration) {
        let Some(metrics) = &self.metrics else { return };
        let method = METHODS.into_iter().find(|known| *known == method).unwrap_or("other");
        let request = Request { route: route.into(), method, status };
        metrics.requests.get_or_create(&request).inc();
        metrics.latencies.get_or_create(&request).observe(took.as_secs_f64());
    }

    /// In the OpenMetrics text format.
    pub async fn metrics(&self, token: Option<&str>) -> Result<String> {
        let metrics = self.metrics.as_ref().ok_or(Error::NotFound("route"))?;
        if fingerprint(token.unwrap_or_default())? != fingerprint(&metrics.token)? {
            return Err(Error::Unauthenticated("Send the metrics token in Authorization as a bearer token."));
        }
        let mut page = String::new();
        text::encode_registry(&mut page, &metrics.registry).map_err(Error::internal)?;
        // The rest is most wanted just when the database is down.
        let jobs = self.job_gauges().await.inspect_err(|error| tracing::warn!(%error, "could not count jobs"));
        text::encode(&mut page, &jobs.unwrap_or_default()).map_err(Error::internal)?;
        Ok(page)
    }

    async fn job_gauges(&self) -> Result<Registry> {
        let count = sql("select (select count(*) from jobs where state = 'pending'),
                                (select count(*) from jobs where state = 'pending' and run_at <= $1),
                                (select count(*) from jobs where state = 'failed')");
        let (pending, due, failed): (i64, i64, i64) =
            count.bind(self.clock.now()).one(&mut self.db.read().await?).await?;
        let mut registry = Registry::with_prefix("perkline");
        for (name, help, count) in [
            ("jobs_pending", "Jobs that are running or waiting, future renewals among them", pending),
            ("jobs_due", "Pending jobs whose time has come, and that no node has taken", due),
            ("jobs_failed", "Jobs that have been given up on", failed),
        ] {
            let gauge: Gauge = Gauge::default();
            gauge.set(count);
            registry.register(name, help, gauge);
        }
        Ok(registry)
    }
}
