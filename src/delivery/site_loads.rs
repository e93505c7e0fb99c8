//! What each surrogate sent in a tick, for the record of its utilisation.

use super::server::Server;

/// The bytes that one surrogate sent in one tick.
#[derive(Clone, Copy, Default)]
pub(crate) struct SiteBytes {
    /// For its own provider.
    pub own: u64,
    /// Under leases.
    pub sold: u64,
}

/// For each surrogate among a provider's servers, in their order.
pub(super) fn of(servers: &[Server]) -> impl Iterator<Item = SiteBytes> {
    let surrogates = servers.iter().filter(|server| !server.is_origin());
    surrogates.map(|server| SiteBytes { own: server.egress.used, sold: server.sold_bytes })
}
