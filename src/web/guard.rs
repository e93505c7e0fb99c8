//! Keeping other sites out. A page elsewhere can reach a local port, under its own name or from its own origin.

use std::net::IpAddr;

/// Checks a request's `Host` and `Origin` headers. The error says why it is refused.
pub(super) fn check(host: Option<&str>, origin: Option<&str>, own_address: IpAddr) -> Result<(), &'static str> {
    let host = host.unwrap_or_default();
    // The port is not compared, since it may differ behind an SSH tunnel.
    if !is_own_name(without_port(host), own_address) {
        return Err("this server answers only to localhost and to its own address");
    }
    if origin.is_some_and(|origin| origin.strip_prefix("http://") != Some(host)) {
        return Err("this server answers only its own page");
    }
    Ok(())
}

fn without_port(host: &str) -> &str {
    match host.rsplit_once(':') {
        Some((name, port)) if port.parse::<u16>().is_ok() => name,
        _ => host,
    }
}

/// Only `localhost` and literal addresses pass, since someone else can point any other name at this machine.
fn is_own_name(name: &str, own_address: IpAddr) -> bool {
    if name.eq_ignore_ascii_case("localhost") {
        return true;
    }
    let without_brackets = name.strip_prefix('[').and_then(|name| name.strip_suffix(']')).unwrap_or(name);
    let Ok(address) = without_brackets.parse::<IpAddr>() else { return false };
    address.is_loopback() || address == own_address || own_address.is_unspecified()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn passes(host: Option<&str>, origin: Option<&str>, own_address: &str) -> bool {
        check(host, origin, own_address.parse().unwrap()).is_ok()
    }

    #[test]
    fn only_its_own_names_pass() {
        for host in ["localhost:7878", "127.0.0.1:9", "[::1]:7878", "localhost"] {
            assert!(passes(Some(host), None, "127.0.0.1"), "{host}");
        }
        for host in ["example.com:7878", "localhost.example.com", "127.0.0.1.example.com:7878", "192.0.2.1:7878"] {
            assert!(!passes(Some(host), None, "127.0.0.1"), "{host}");
        }
        assert!(!passes(None, None, "127.0.0.1"));
    }

    #[test]
    fn a_server_on_all_addresses_takes_any_address_but_no_other_name() {
        assert!(passes(Some("192.0.2.1:7878"), None, "0.0.0.0"));
        assert!(!passes(Some("example.com"), None, "0.0.0.0"));
    }

    #[test]
    fn only_its_own_origin_passes() {
        assert!(passes(Some("localhost:7878"), Some("http://localhost:7878"), "127.0.0.1"));
        for origin in ["null", "http://localhost:8000", "https://localhost:7878", "http://example.com"] {
            assert!(!passes(Some("localhost:7878"), Some(origin), "127.0.0.1"), "{origin}");
        }
    }
}
