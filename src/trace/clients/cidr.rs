//! Networks in CIDR notation, with IPv4 and IPv6 in one address space.

use std::net::{IpAddr, Ipv6Addr};

use ipnetwork::{IpNetwork, Ipv6Network};

/// The length of `::ffff:0:0/96`, the prefix under which IPv4 is mapped into IPv6.
const IPV4_MAPPED_PREFIX: u8 = 96;

/// A network of either family. IPv4 is mapped into IPv6, so that `10.0.0.0/8` holds `::ffff:10.0.0.1` too.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cidr(Ipv6Network);

impl Cidr {
    /// Reads `ADDRESS/LENGTH`, with any spaces around the parts. A bare address is a network of one.
    pub fn parse(text: &str) -> Option<Self> {
        // `IpNetwork::from_str` would refuse the spaces, and take a netmask in place of the length.
        let network = match text.split_once('/') {
            Some((address, length)) => {
                IpNetwork::new(address.trim().parse().ok()?, length.trim().parse().ok()?).ok()?
            }
            None => IpNetwork::from(text.trim().parse::<IpAddr>().ok()?),
        };
        let mapped_prefix = if network.is_ipv4() { IPV4_MAPPED_PREFIX } else { 0 };
        Self::around(network.ip(), mapped_prefix + network.prefix())
    }

    /// The network that holds an address and has this [`Self::prefix_length`].
    pub(super) fn around(address: IpAddr, prefix_length: u8) -> Option<Self> {
        Ipv6Network::new(to_ipv6(address), prefix_length).ok().map(Self)
    }

    pub fn contains(&self, address: IpAddr) -> bool {
        self.0.contains(to_ipv6(address))
    }

    /// The length of its prefix, out of the 128 bits of IPv6.
    pub(super) fn prefix_length(&self) -> u8 {
        self.0.prefix()
    }

    /// The bits of its first address.
    pub(super) fn prefix_bits(&self) -> u128 {
        self.0.network().to_bits()
    }
}

fn to_ipv6(address: IpAddr) -> Ipv6Addr {
    match address {
        IpAddr::V4(address) => address.to_ipv6_mapped(),
        IpAddr::V6(address) => address,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_network_holds_its_addresses_in_either_family() {
        for (network, address, is_inside) in [
            ("10.1.2.3 / 8", "10.200.0.1", true),
            ("10.0.0.0/8", "::ffff:10.0.0.1", true),
            ("10.0.0.1", "10.0.0.1", true),
            ("10.0.0.1", "10.0.0.2", false),
            ("0.0.0.0/0", "2001:db8::1", false),
            ("::/0", "10.0.0.1", true),
        ] {
            let cidr = Cidr::parse(network).unwrap();
            assert_eq!(cidr.contains(address.parse().unwrap()), is_inside, "{address} in {network}");
        }
    }

    #[test]
    fn a_netmask_or_a_length_out_of_range_is_refused() {
        for text in ["10.0.0.0/255.0.0.0", "10.0.0.0/33", "::/129", "10.0.0.0/", "10.0.0.0/8/8", "10.0/8"] {
            assert!(Cidr::parse(text).is_none(), "{text}");
        }
    }
}
