//! Which addresses may be called. One that an operator gives must not become a way into the server's network.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};

use perkline_domain::invalid::Fault;
use reqwest::{
    Url,
    dns::{Addrs, Name, Resolve, Resolving},
};

const PRIVATE: Fault = Fault::PrivateAddress { setting: "PERKLINE_ALLOW_PRIVATE_TARGETS=true" };

/// Whether an address is on the open internet.
fn is_public(address: IpAddr) -> bool {
    match address.to_canonical() {
        IpAddr::V4(address) => {
            let reserved = matches!(
                address.octets(),
                [0, ..] | [100, 64..128, ..] | [192, 0, 0, _] | [192, 88, 99, _] | [198, 18 | 19, ..] | [224..=255, ..]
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
            // Teredo and the other protocols' blocks, and those for documentation.
            [0x2001, 0..0x200 | 0xdb8, ..] | [0x3fff, 0..0x1000, ..] => false,
            [first, ..] => (0x2000..0x4000).contains(&first),
        },
    }
}

/// What can be told of a URL without resolving it. The failure is words that can follow a field's name.
pub(super) fn check_url(url: &str, allow_private: bool) -> Result<Url, String> {
    // The parser would drop a tab or a line break, and call another address than the one on show.
    let url = Url::parse(url)
        .ok()
        .filter(|parsed| ["http", "https"].contains(&parsed.scheme()) && !url.trim().contains(char::is_control))
        .ok_or(Fault::NotAUrl)?;
    let literal = url.host_str().and_then(|host| host.trim_matches(['[', ']']).parse().ok());
    if !allow_private && literal.is_some_and(|address| !is_public(address)) { Err(PRIVATE.into()) } else { Ok(url) }
}

/// One private address spoils a name, since a connection may fall back to any of them.
fn check_resolved(name: &str, found: &[SocketAddr]) -> Result<(), String> {
    if found.iter().all(|socket| is_public(socket.ip())) { Ok(()) } else { Err(format!("{name} {PRIVATE}")) }
}

/// It gives the connection the very addresses that it has checked, so a name cannot change in between.
pub(super) struct PublicOnly;

impl Resolve for PublicOnly {
    fn resolve(&self, name: Name) -> Resolving {
        Box::pin(async move {
            let found: Vec<SocketAddr> = tokio::net::lookup_host((name.as_str(), 0)).await?.collect();
            check_resolved(name.as_str(), &found)?;
            Ok(Box::new(found.into_iter()) as Addrs)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_open_internet_is_public() {
        let private = "0.0.0.0 10.1.2.3 100.64.0.1 127.0.0.1 169.254.1.1 172.16.0.1 172.31.255.255 192.0.0.8 192.0.2.1 \
                       192.88.99.1 192.168.1.1 198.18.0.1 224.0.0.1 255.255.255.255 \
                       :: ::1 ::a00:1 ::ffff:10.0.0.1 64:ff9b::a00:1 64:ff9b:1::1 2001::1 2001:2::1 2001:db8::1 \
                       2002:7f00:1:: 3fff::1 fc00::1 fd12::1 fe80::1 fec0::1 ff02::1";
        for address in private.split_whitespace() {
            assert!(!is_public(address.parse().unwrap()), "{address}");
        }
        for address in ["100.128.0.1", "172.32.0.1", "::ffff:172.32.0.1", "2001:200::1", "2a00::1", "64:ff9b::6480:1"] {
            assert!(is_public(address.parse().unwrap()), "{address}");
        }
    }

    #[test]
    fn a_private_address_is_refused_however_it_is_spelt() {
        let spellings = "http://127.1/ http://0x7f000001/ http://2130706433/ http://0177.0.0.1/ http://127.0.0.1./ \
                         http://%31%32%37.0.0.1/ http://shop.example@10.0.0.1/ https://[::ffff:7f00:1]/ http://0/";
        for url in spellings.split_whitespace() {
            assert_eq!(check_url(url, false), Err(PRIVATE.into()), "{url}");
            assert!(check_url(url, true).is_ok(), "{url}");
        }
        assert!(check_url("https://billing.shop.example/charge", false).is_ok());
    }

    #[test]
    fn only_a_plain_http_url_is_taken() {
        for url in ["file:///tmp/a", "ftp://shop.example/", "shop.example/hook", "https://shop.\nexample/", "http://"] {
            assert!(check_url(url, true).is_err(), "{url}");
        }
    }

    #[test]
    fn a_name_with_any_private_address_is_refused() {
        let [public, private] = ["172.32.0.1:0", "[fe80::1]:0"].map(|socket| socket.parse().unwrap());
        assert_eq!(check_resolved("shop.example", &[public]), Ok(()));
        assert!(
            check_resolved("shop.example", &[public, private]).unwrap_err().starts_with("shop.example is a private")
        );
    }
}
