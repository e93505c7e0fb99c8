//! IP addresses as logs write them.

use std::net::{IpAddr, SocketAddr};

/// Reads an address with or without a port. An IPv4 address that is mapped into IPv6 comes out as IPv4.
pub(super) fn parse(text: &str) -> Option<IpAddr> {
    let address = match text.parse::<IpAddr>() {
        Ok(address) => address,
        Err(_) => text.parse::<SocketAddr>().ok()?.ip(),
    };
    Some(address.to_canonical())
}

/// The address in a log's client field. It may be in brackets, and proxies may follow it after commas.
pub(super) fn of_client(field: &str) -> Option<IpAddr> {
    let first = field.split(',').next()?.trim();
    match first.trim_matches(['[', ']']).parse::<IpAddr>() {
        Ok(address) => Some(address.to_canonical()),
        Err(_) => parse(first),
    }
}

/// Whether an address is neither in a private range nor loopback.
pub(super) fn is_public(address: IpAddr) -> bool {
    match address {
        IpAddr::V4(address) => !address.is_private() && !address.is_loopback(),
        IpAddr::V6(address) => !address.is_unique_local() && !address.is_loopback(),
    }
}
