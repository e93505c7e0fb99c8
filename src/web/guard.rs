//! Keeping other sites out. A page elsewhere can reach a local port, under its own name or from its own origin.

use std::net::IpAddr;

/// `host` and `origin` are the request's headers. `listens_on` is the server's address.
pub(super) fn check(host: Option<&str>, origin: Option<&str>, listens_on: IpAddr) -> Result<(), &'static str> {
    let host = host.unwrap_or_default();
    let has_port = |(_, port): &(&str, &str)| port.parse::<u16>().is_ok();
    let name = host.rsplit_once(':').filter(has_port).map_or(host, |(name, _)| name);
    let address = name.strip_prefix('[').and_then(|name| name.strip_suffix(']')).unwrap_or(name).parse::<IpAddr>();
    // Only a name can be pointed at this machine by someone else. The port may differ behind an SSH tunnel.
    let is_ours = |address: IpAddr| address.is_loopback() || address == listens_on || listens_on.is_unspecified();
    if !name.eq_ignore_ascii_case("localhost") && !address.is_ok_and(is_ours) {
        return Err("this server answers only to localhost and to its own address");
    }
    if origin.is_some_and(|origin| origin.strip_prefix("http://") != Some(host)) {
        return Err("this server answers only its own page");
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_its_own_names_and_origin_pass() {
        let passes = |host, origin, bound: &str| check(host, origin, bound.parse().unwrap()).is_ok();
        for host in ["localhost:7878", "127.0.0.1:9", "[::1]:7878", "localhost"] {
            assert!(passes(Some(host), None, "127.0.0.1"), "{host}");
        }
        for host in [
            None,
            Some("example.com:7878"),
            Some("localhost.example.com"),
            Some("127.0.0.1.example.com:7878"),
            Some("192.0.2.1:7878"),
        ] {
            assert!(!passes(host, None, "127.0.0.1"), "{host:?}");
        }
        assert!(passes(Some("192.0.2.1:7878"), None, "0.0.0.0") && !passes(Some("example.com"), None, "0.0.0.0"));
        assert!(passes(Some("localhost:7878"), Some("http://localhost:7878"), "127.0.0.1"));
        for origin in ["null", "http://localhost:8000", "https://localhost:7878", "http://example.com"] {
            assert!(!passes(Some("localhost:7878"), Some(origin), "127.0.0.1"), "{origin}");
        }
    }
}
