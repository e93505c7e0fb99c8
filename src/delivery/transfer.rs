//! Copying content between one provider's servers.

use super::layout::{CatalogueLayout, Supply};
use super::server::Server;
use super::totals::ProviderTotals;
use crate::placement::adaptive::Vertex;
use crate::units::ObjectId;

/// The bytes that can arrive by a supply, as its senders' egress allows.
#[inline]
pub(super) fn supply_room(servers: &[Server], supply: &Supply) -> u64 {
    let arriving = |room: u64, scale: f64| if scale == 1.0 { room } else { (room as f64 / scale) as u64 };
    supply.hops.iter().map(|hop| arriving(servers[hop.from].egress.room(1.0), hop.scale)).min().unwrap_or(u64::MAX)
}

/// Whether `bytes` could arrive by a supply in one tick, and leave its senders half of their egress.
pub(super) fn fits_in_a_tick(servers: &[Server], supply: &Supply, bytes: u64) -> bool {
    supply.hops.iter().all(|hop| bytes as f64 * hop.scale <= servers[hop.from].egress.limit(0.5) as f64)
}

/// Takes the senders' egress for `bytes` that arrive by a supply, and pays for them.
pub(super) fn send(servers: &mut [Server], totals: &mut ProviderTotals, supply: &Supply, bytes: u64) {
    for hop in &supply.hops {
        let sent = (bytes as f64 * hop.scale) as u64;
        servers[hop.from].egress.used += sent;
        totals.copied_bytes = totals.copied_bytes.saturating_add(sent);
    }
    totals.copy_cost += bytes as f64 * supply.transfer_cost;
    totals.transcode_cost += bytes as f64 * supply.transcode_cost;
}

/// Sends `bytes` of an object. Each surrogate on the way caches what reaches it.
pub(super) fn send_and_cache(
    servers: &mut [Server],
    totals: &mut ProviderTotals,
    catalogue: &CatalogueLayout,
    supply: &Supply,
    object: ObjectId,
    bytes: u64,
) {
    send(servers, totals, supply, bytes);

    let arrivals = supply.hops.iter().map(|hop| hop.to);
    let adapted = supply.is_adapted.then_some(supply.end);
    for at in arrivals.chain(adapted) {
        if let Some(store) = &mut servers[at.node].store {
            store.insert(catalogue.slot(object, at.representation), catalogue.bytes(object, at.representation));
        }
    }
}

/// The supply that copies an object from the origin to a surrogate, if the surrogate is up and the senders have the
/// egress for it now.
pub(super) fn available_origin_supply<'a>(
    servers: &[Server],
    catalogue: &'a CatalogueLayout,
    object: ObjectId,
    to: Vertex,
) -> Option<&'a Supply> {
    if servers[to.node].egress.capacity == 0 {
        return None;
    }
    let bytes = catalogue.bytes(object, to.representation);
    catalogue.origin_supply(to).filter(|supply| supply_room(servers, supply) >= bytes)
}

/// Copies an object from the origin, unless it is there already. Returns false if the copy has to wait.
pub(super) fn copy_from_origin(
    servers: &mut [Server],
    totals: &mut ProviderTotals,
    catalogue: &CatalogueLayout,
    object: ObjectId,
    to: Vertex,
) -> bool {
    if servers[to.node].holds(catalogue.slot(object, to.representation)) {
        return true;
    }
    let Some(supply) = available_origin_supply(servers, catalogue, object, to) else { return false };
    send_and_cache(servers, totals, catalogue, supply, object, catalogue.bytes(object, to.representation));
    true
}
