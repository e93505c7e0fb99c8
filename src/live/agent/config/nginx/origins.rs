//! How nginx finds the origins: a name is looked up as it runs, and an address is fixed.

use std::collections::BTreeMap;
use std::net::{IpAddr, SocketAddr};

use crate::live::address::BaseUrl;
use crate::live::agent::config::LiveConfig;
use crate::live::secret::sha256;

const DNS_PORT: u16 = 53;

/// What the gate calls an origin. nginx reaches only those whose names its file has.
pub(in crate::live::agent) fn upstream_name(origin: &BaseUrl) -> String {
    let hash = sha256(format!("{}:{}", origin.host(), origin.port()).as_bytes());
    format!("peerbid_{}", &hash[..16])
}

/// The parts of a site's file that name its origins.
#[derive(Default)]
pub(super) struct OriginDirectives {
    pub upstreams: String,
    /// The lines of a `map` from each origin's name to its URL.
    pub map: String,
    pub resolver: String,
    pub has_https: bool,
}

impl OriginDirectives {
    pub fn new(config: &LiveConfig) -> Self {
        let own = config.catalogues.values().map(|catalogue| &catalogue.origin);
        let origins: BTreeMap<_, _> =
            config.origins.iter().chain(own).map(|origin| (upstream_name(origin), origin)).collect();
        let resolvers = if config.resolvers.is_empty() { system_resolvers() } else { config.resolvers.clone() };

        let mut directives = Self::default();
        for (number, (name, origin)) in origins.iter().enumerate() {
            let mut server = format!("{}:{}", origin.host(), origin.port());
            // nginx's own lookups never read the hosts file.
            if origin.has_domain() && !origin.is_loopback() && !resolvers.is_empty() && !is_in_hosts(&origin.host()) {
                directives.resolver = resolver_directive(&resolvers);
            } else {
                directives.upstreams += &format!("upstream @ID@_{number} {{ server {server}; keepalive 16; }}\n");
                server = format!("@ID@_{number}");
            }
            directives.map += &format!("    {name} {}://{server};\n", origin.scheme());
            directives.has_https |= origin.is_https();
        }
        directives
    }
}

fn resolver_directive(resolvers: &[IpAddr]) -> String {
    let addresses: Vec<_> = resolvers.iter().map(|address| SocketAddr::new(*address, DNS_PORT).to_string()).collect();
    format!("\n    resolver {};\n    resolver_timeout 3s;", addresses.join(" "))
}

fn system_resolvers() -> Vec<IpAddr> {
    let file = std::fs::read_to_string("/etc/resolv.conf").unwrap_or_default();
    file.lines().filter_map(|line| line.strip_prefix("nameserver")?.trim().parse().ok()).collect()
}

fn is_in_hosts(name: &str) -> bool {
    let file = std::fs::read_to_string("/etc/hosts").unwrap_or_default();
    let entries = file.lines().filter_map(|line| line.split('#').next());
    entries.flat_map(str::split_whitespace).any(|word| word.eq_ignore_ascii_case(name))
}
