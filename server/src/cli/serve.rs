use std::{
    io::{IsTerminal, Write},
    net::IpAddr,
    path::Path,
    time::Duration,
};

use axum::http::Uri;
use clap::{Args, ValueEnum, builder::BoolishValueParser};
use futures::FutureExt;
use ipnet::IpNet;
use perkline_service::{
    Service,
    organization::{Founded, ZoneData},
    outbound::{Mailer, Outbound},
};
use tokio::net::TcpListener;
use tracing::Level;
use tracing_subscriber::{EnvFilter, filter::filter_fn, prelude::*};

use super::{Outcome, Storage, org::print_credentials, site_address::site_address};
use crate::{HttpOptions, Network};

/// How long requests under way get to finish once the server is told to stop.
const GRACE: Duration = Duration::from_secs(20);

#[derive(Args)]
pub struct Serve {
    #[arg(long, env = "PERKLINE_LISTEN", default_value = "127.0.0.1:3000")]
    listen: String,
    /// Create a demo shop if there is none, and print its sign-in
    #[arg(long, env = "PERKLINE_DEMO", value_parser = BoolishValueParser::new())]
    demo: bool,
    /// The address that browsers use, if a proxy stands in front: https://promotions.example.com
    #[arg(long, env = "PERKLINE_PUBLIC_URL", value_parser = public_url)]
    public_url: Option<Uri>,
    /// The addresses or networks of proxies whose X-Forwarded-For is believed, separated by commas
    #[arg(long, env = "PERKLINE_TRUSTED_PROXIES", value_delimiter = ',', value_parser = network)]
    trusted_proxies: Vec<IpNet>,
    /// How long a connection may wait for its next request; keep it above a proxy's own limit
    #[arg(
        long, env = "PERKLINE_IDLE_SECONDS", value_parser = clap::value_parser!(u64).range(1..),
        default_value_t = HttpOptions::default().idle_timeout.as_secs(),
    )]
    idle_seconds: u64,
    /// Other origins that may call /mcp, separated by commas: https://chat.example.com
    #[arg(long, env = "PERKLINE_MCP_ORIGINS", value_delimiter = ',', value_parser = origin)]
    mcp_origins: Vec<String>,
    /// Let a webhook or the billing URL be a private, loopback or link-local address
    #[arg(long, env = "PERKLINE_ALLOW_PRIVATE_TARGETS", value_parser = BoolishValueParser::new())]
    allow_private_targets: bool,
    /// The mail server for customers' e-mails: smtps://user:password@host, or smtp://host:587?tls=required
    #[arg(long, env = "PERKLINE_SMTP_URL", hide_env_values = true, requires = "mail_from")]
    smtp_url: Option<String>,
    /// The address that e-mails come from
    #[arg(long, env = "PERKLINE_MAIL_FROM")]
    mail_from: Option<String>,
    /// Serve /metrics to whoever sends this as a bearer token
    #[arg(long, env = "PERKLINE_METRICS_TOKEN", hide_env_values = true)]
    metrics_token: Option<String>,
    /// What to log; perkline=debug adds every request
    #[arg(long, env = "PERKLINE_LOG", default_value = "info,sqlx=error")]
    log: String,
    #[arg(long, env = "PERKLINE_LOG_FORMAT", default_value = "text")]
    log_format: LogFormat,
}

#[derive(Clone, Copy, ValueEnum)]
enum LogFormat {
    Text,
    Json,
}

fn public_url(text: &str) -> Result<Uri, &'static str> {
    let url =
        text.parse::<Uri>().ok().filter(|url| matches!(url.scheme_str(), Some("http" | "https")) && url.path() == "/");
    url.ok_or("must be a scheme and a host, such as https://promotions.example.com")
}

fn origin(text: &str) -> Result<String, &'static str> {
    let text = text.trim();
    let is_origin = text.parse::<Uri>().is_ok_and(|url| url.scheme().is_some() && url.path() == "/");
    is_origin.then(|| text.into()).ok_or("must be a scheme and a host, such as https://chat.example.com")
}

fn network(text: &str) -> Result<IpNet, &'static str> {
    let text = text.trim();
    text.parse()
        .or_else(|_| text.parse::<IpAddr>().map(IpNet::from))
        .map_err(|_| "must be an IP address or a network in CIDR form")
}

impl Serve {
    pub(super) async fn run(self, storage: &Storage) -> Outcome {
        self.start_logging()?;
        let stop = stop_requested()?.shared();
        let listener = TcpListener::bind(&self.listen)
            .await
            .map_err(|error| format!("cannot listen on {}: {error}", self.listen))?;
        let listening = listener.local_addr()?;
        let site = site_address(self.public_url.as_ref(), listening);
        if self.public_url.is_none() && listening.ip().is_unspecified() {
            tracing::warn!("links start with {site}, which works only on this machine: set PERKLINE_PUBLIC_URL");
        }
        let zones = ZoneData::in_use();
        if let Some(warning) = &zones.warning {
            tracing::warn!("{warning}");
        }
        let mailer = self
            .smtp_url
            .as_ref()
            .zip(self.mail_from.as_ref())
            .map(|(url, from)| Mailer::new(url, from))
            .transpose()?;
        let outbound = Outbound {
            site: site.clone(),
            allow_private_targets: self.allow_private_targets,
            mailer,
            ..Outbound::default()
        };
        let service = storage.open().await?.with_outbound(outbound);
        let demo = if self.demo { Some(open_demo(&service, &storage.data_dir).await?) } else { None };

        // After the demo's orders, which nobody placed.
        let service = service.with_metrics(self.metrics_token.as_deref().unwrap_or_default());

        println!("Perkline is running at {site}/admin\nTime zone rules: {zones}.\n");
        if let Some(demo) = demo {
            if let Some((email, password)) = &demo.customer {
                println!(
                    "The demo shop's portal is at {}\n  A customer there: {email} / {password}\n",
                    service.portal_url(&demo.slug)
                );
            }
            println!("Sign in to the demo shop:");
            print_credentials(&demo);
        } else if !service.has_organizations().await? {
            println!(
                "There is no organization yet. Serve with --demo to look around, or create one:\n\n  \
                 perkline org create --name \"My shop\" --slug my-shop --currency GBP \\\n    \
                 --time-zone Europe/London --admin-email me@example.com"
            );
        }

        let network = Network { public_url: self.public_url, trusted_proxies: self.trusted_proxies };
        let mut options = HttpOptions::default();
        options.idle_timeout = Duration::from_secs(self.idle_seconds);
        options.mcp_origins = self.mcp_origins;
        let overdue = stop.clone().then(|()| tokio::time::sleep(GRACE));
        tokio::select! {
            served = crate::serve_with(listener, service.clone(), network, options, stop) => {
                served?;
                service.close().await;
            }
            () = overdue => tracing::warn!("some requests did not finish in time"),
        }
        tracing::info!("stopped");
        Ok(())
    }

    fn start_logging(&self) -> Outcome {
        let filter = EnvFilter::try_new(&self.log).map_err(|error| format!("--log: {error}"))?;
        // Below that, libraries tell of whole requests, with their keys and codes.
        let discreet = filter_fn(|line| line.target().starts_with("perkline") || *line.level() <= Level::WARN);
        let logger = tracing_subscriber::fmt().with_env_filter(filter).with_writer(std::io::stderr);
        match self.log_format {
            LogFormat::Text => logger.with_ansi(std::io::stderr().is_terminal()).finish().with(discreet).init(),
            LogFormat::Json => logger.json().flatten_event(true).finish().with(discreet).init(),
        }
        Ok(())
    }
}

/// The demo's password is random. It is kept beside the data, readable only by its owner, so that it lasts.
async fn open_demo(service: &Service, folder: &Path) -> Result<Founded, Box<dyn std::error::Error>> {
    let path = folder.join("demo.json");
    let remembered = std::fs::read(&path).ok().and_then(|bytes| serde_json::from_slice(&bytes).ok());
    let demo = service.open_demo(remembered).await?;
    std::fs::create_dir_all(folder)?;
    let mut file = tempfile::NamedTempFile::new_in(folder)?;
    file.write_all(&serde_json::to_vec_pretty(&demo)?)?;
    file.persist(path)?;
    Ok(demo)
}

#[cfg(unix)]
fn stop_requested() -> std::io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

#[cfg(not(unix))]
fn stop_requested() -> std::io::Result<impl Future<Output = ()>> {
    Ok(tokio::signal::ctrl_c().map(drop))
}
