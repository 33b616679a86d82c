//! Where a request really comes from.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};

use axum::{
    extract::{ConnectInfo, Request},
    http::{Extensions, HeaderMap, StatusCode, Uri, header},
};
use ipnet::IpNet;
use perkline_kit::request::{Visitor, portal_token, session_token};

use super::{Answer, Problem, caller::api_key};

/// How Perkline is reached.
#[derive(Debug, Clone, Default)]
pub struct Network {
    /// The address that browsers use, where a proxy in front changes the scheme or the host.
    pub public_url: Option<Uri>,
    /// The proxies whose `X-Forwarded-For` and `X-Forwarded-Proto` are believed.
    pub trusted_proxies: Vec<IpNet>,
}

impl Network {
    #[doc(hidden)]
    pub fn visitor(&self, headers: &HeaderMap, extensions: &Extensions) -> Visitor {
        let peer = extensions.get::<ConnectInfo<SocketAddr>>().map_or(Ipv4Addr::UNSPECIFIED.into(), |peer| peer.ip());
        let forwarded_tls =
            self.trusts(peer) && headers.get("x-forwarded-proto").is_some_and(|scheme| scheme == "https");
        // Each proxy appends who it heard from. Whatever stands before the first stranger, the stranger wrote.
        let hops =
            headers.get_all("x-forwarded-for").iter().flat_map(|line| line.as_bytes().split(|byte| *byte == b','));
        let mut address = peer;
        for hop in hops.rev().map_while(read_hop) {
            if !self.trusts(address) {
                break;
            }
            address = hop;
        }
        Visitor {
            address,
            over_tls: forwarded_tls || self.public_url.as_ref().and_then(Uri::scheme_str) == Some("https"),
        }
    }

    fn trusts(&self, address: IpAddr) -> bool {
        self.trusted_proxies.iter().any(|proxies| proxies.contains(&address.to_canonical()))
    }

    /// A browser sends its cookie with a write that another site's page asks for, so such a write must come
    /// from one of ours. So must a sign-in, which has no cookie yet. A key is never sent unasked.
    pub(crate) fn check_origin(&self, request: &Request) -> Answer<()> {
        let headers = request.headers();
        let from_a_page = request.uri().path().starts_with("/rpc/");
        // The public check of a code reads no cookie and writes nothing, and shops call it from their own pages.
        let harmless = request.method().is_safe() || request.uri().path() == "/api/promo-codes/validate";
        if harmless || !from_a_page && api_key(headers).is_some() {
            return Ok(());
        }
        let has_session = session_token(headers).or(portal_token(headers)).is_some();
        let allowed = match headers.get(header::ORIGIN) {
            Some(origin) if has_session || from_a_page => {
                origin.to_str().is_ok_and(|origin| self.is_ours(origin, headers))
            }
            _ => !has_session,
        };
        if allowed {
            return Ok(());
        }
        let advice = match &self.public_url {
            Some(public) => format!("Open Perkline at {public}, or change PERKLINE_PUBLIC_URL."),
            None => "Behind a proxy, set PERKLINE_PUBLIC_URL.".into(),
        };
        let detail = format!("A write with a session must have Perkline's own Origin. {advice}");
        Err(Problem::new(StatusCode::FORBIDDEN, "cross_origin", detail))
    }

    fn is_ours(&self, origin: &str, headers: &HeaderMap) -> bool {
        let Ok(origin) = origin.parse::<Uri>() else { return false };
        let (Some(scheme), Some(authority)) = (origin.scheme(), origin.authority()) else { return false };
        let is_the_host_asked = headers.get(header::HOST).is_some_and(|host| host == authority.as_str());
        let Some(public) = &self.public_url else { return is_the_host_asked };
        // `localhost` and `127.0.0.1` are one machine to whoever types them.
        let is_its_other_name = is_the_host_asked && is_loopback(public) && is_loopback(&origin);
        self.is_public(&origin) || public.scheme() == Some(scheme) && is_its_other_name
    }

    /// Whether an origin is the public URL's, however either is spelt.
    pub(crate) fn is_public(&self, origin: &Uri) -> bool {
        let Some(public) = &self.public_url else { return false };
        let is_same_host = public.host().zip(origin.host()).is_some_and(|(ours, its)| ours.eq_ignore_ascii_case(its));
        is_same_host && public.scheme() == origin.scheme() && port_of(public) == port_of(origin)
    }
}

/// A browser leaves the scheme's own port out of an origin.
fn port_of(url: &Uri) -> u16 {
    url.port_u16().unwrap_or(if url.scheme_str() == Some("https") { 443 } else { 80 })
}

fn is_loopback(url: &Uri) -> bool {
    let host = url.host().unwrap_or_default();
    let address = host.trim_matches(['[', ']']).parse::<IpAddr>();
    host.eq_ignore_ascii_case("localhost") || address.is_ok_and(|address| address.is_loopback())
}

/// Some proxies give the port as well.
fn read_hop(hop: &[u8]) -> Option<IpAddr> {
    let hop = str::from_utf8(hop).ok()?.trim();
    hop.parse().ok().or_else(|| hop.parse::<SocketAddr>().ok().map(|socket| socket.ip()))
}
