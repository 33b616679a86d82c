//! Signed calls to addresses that operators give. Such an address must not become a way into the server's network.

use std::{
    net::{IpAddr, Ipv4Addr, SocketAddr},
    sync::OnceLock,
    time::Duration,
};

use base64::{Engine, prelude::BASE64_STANDARD};
use hmac::{Hmac, KeyInit, Mac};
use reqwest::{
    Client, Url,
    dns::{Addrs, Name, Resolve, Resolving},
    redirect::Policy,
};
use sha2::Sha256;

use super::Reach;

const SECRET_PREFIX: &str = "whsec_";
const LONGEST_ANSWER: usize = 64 * 1024;
const PRIVATE: &str = "is a private address, which needs PERKLINE_ALLOW_PRIVATE_TARGETS=true";

pub(crate) fn new_secret() -> String {
    format!("{SECRET_PREFIX}{}", BASE64_STANDARD.encode(rand::random::<[u8; 32]>()))
}

/// The `webhook-signature` of the Standard Webhooks specification.
fn signature(secret: &str, id: &str, timestamp: i64, body: &str) -> Result<String, String> {
    let key = BASE64_STANDARD.decode(secret.trim_start_matches(SECRET_PREFIX)).map_err(|error| error.to_string())?;
    let mut mac = Hmac::<Sha256>::new_from_slice(&key).map_err(|error| error.to_string())?;
    mac.update(format!("{id}.{timestamp}.{body}").as_bytes());
    Ok(format!("v1,{}", BASE64_STANDARD.encode(mac.finalize().into_bytes())))
}

/// Whether an address is on the open internet.
fn is_public(address: IpAddr) -> bool {
    match address.to_canonical() {
        IpAddr::V4(address) => {
            let reserved = matches!(
                address.octets(),
                [0, ..] | [100, 64..128, ..] | [192, 0, 0, _] | [198, 18 | 19, ..] | [224..=255, ..]
            );
            !(reserved
                || address.is_private()
                || address.is_loopback()
                || address.is_link_local()
                || address.is_documentation())
        }
        IpAddr::V6(address) => match address.segments() {
            // NAT64 and 6to4 carry an IPv4 address, which is where they lead.
            [0x64, 0xff9b, 0, 0, 0, 0, high, low] | [0x2002, high, low, ..] => {
                is_public(Ipv4Addr::from_bits(u32::from(high) << 16 | u32::from(low)).into())
            }
            [0x2001, 0 | 0xdb8, ..] => false,
            [first, ..] => (0x2000..0x4000).contains(&first),
        },
    }
}

/// It gives the connection the very addresses that it has checked, so a name cannot change in between.
struct PublicOnly;

impl Resolve for PublicOnly {
    fn resolve(&self, name: Name) -> Resolving {
        Box::pin(async move {
            let found: Vec<SocketAddr> = tokio::net::lookup_host((name.as_str(), 0)).await?.collect();
            if found.iter().any(|socket| !is_public(socket.ip())) {
                return Err(format!("{} {PRIVATE}", name.as_str()).into());
            }
            Ok(Box::new(found.into_iter()) as Addrs)
        })
    }
}

pub(crate) struct Caller {
    allow_private: bool,
    patience: Duration,
    /// Made on first use, since it reads the system's certificates.
    client: OnceLock<Result<Client, String>>,
}

impl Caller {
    pub fn new(reach: &Reach) -> Self {
        Self { allow_private: reach.allow_private_targets, patience: reach.patience, client: OnceLock::new() }
    }

    /// What can be told of a URL without resolving it. The failure is words that can follow a field's name.
    pub fn check(&self, url: &str) -> Result<Url, String> {
        let url = Url::parse(url)
            .ok()
            .filter(|url| ["http", "https"].contains(&url.scheme()))
            .ok_or("must be an http or https URL")?;
        let literal = url.host_str().and_then(|host| host.trim_matches(['[', ']']).parse().ok());
        if !self.allow_private && literal.is_some_and(|address| !is_public(address)) {
            Err(PRIVATE.into())
        } else {
            Ok(url)
        }
    }

    fn client(&self) -> Result<Client, String> {
        let make = || {
            super::choose_cryptography();
            // A proxy would resolve the name itself, and a redirect could lead anywhere.
            let builder =
                Client::builder().no_proxy().redirect(Policy::none()).timeout(self.patience).user_agent("Perkline");
            if self.allow_private { builder } else { builder.dns_resolver(PublicOnly) }.build().map_err(cause)
        };
        self.client.get_or_init(make).clone()
    }

    /// Posts JSON, and gives the status and the start of the body. `id` is the same on every try of one message.
    pub async fn post(&self, url: &str, secret: &str, id: &str, body: String) -> Result<(u16, Vec<u8>), String> {
        // The receiver holds this against its own clock, so it is the real time.
        let timestamp = chrono::Utc::now().timestamp();
        let request = self
            .client()?
            .post(self.check(url)?)
            .header("content-type", "application/json")
            .header("idempotency-key", id)
            .header("webhook-id", id)
            .header("webhook-timestamp", timestamp)
            .header("webhook-signature", signature(secret, id, timestamp, &body)?);
        let (mut response, mut answer) = (request.body(body).send().await.map_err(cause)?, Vec::new());
        while let (true, Some(chunk)) = (answer.len() < LONGEST_ANSWER, response.chunk().await.map_err(cause)?) {
            answer.extend_from_slice(&chunk);
        }
        Ok((response.status().as_u16(), answer))
    }
}

/// The innermost cause, without the URL, which may hold a secret.
fn cause(error: reqwest::Error) -> String {
    let error = error.without_url();
    std::iter::successors(Some(&error as &dyn std::error::Error), |error| error.source())
        .last()
        .map(ToString::to_string)
        .unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_open_internet_is_public() {
        let private = "0.0.0.0 10.1.2.3 100.64.0.1 127.0.0.1 169.254.1.1 172.16.0.1 192.168.1.1 198.18.0.1 224.0.0.1 255.255.255.255 \
                       :: ::1 ::ffff:10.0.0.1 64:ff9b::a00:1 2002:7f00:1:: fc00::1 fe80::1 ff02::1";
        for address in private.split_whitespace() {
            assert!(!is_public(address.parse().unwrap()), "{address}");
        }
        for address in ["100.128.0.1", "172.32.0.1", "2a00::1", "64:ff9b::6480:1"] {
            assert!(is_public(address.parse().unwrap()), "{address}");
        }
    }

    #[test]
    fn a_private_address_is_refused_however_it_is_spelt() {
        let caller = Caller::new(&Reach::default());
        for url in
            ["http://127.1/", "http://0x7f000001/", "http://2130706433/", "https://[::ffff:7f00:1]/", "file:///tmp/a"]
        {
            assert!(caller.check(url).is_err(), "{url}");
        }
        assert!(caller.check("https://billing.shop.example/charge").is_ok());
    }
}
