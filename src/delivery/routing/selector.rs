//! Choosing the path by which a provider's own servers serve a request. Nothing here changes any state.

use crate::delivery::layout::{CatalogueLayout, DeliveryPath, Route, Supply};
use crate::delivery::server::Server;
use crate::delivery::transfer;
use crate::placement::adaptive::Vertex;
use crate::traffic::Request;

/// The size of a fetch that has no bound, because each request brings its own bytes.
pub(super) const UNBOUNDED: u64 = u64::MAX;

/// Whether at least one of the event's requests fits in `room` bytes.
#[inline]
pub(super) fn has_room(event: &Request, room: u64) -> bool {
    room >= event.bytes.max(1)
}

/// How many of the event's requests fit in `room` bytes.
#[inline]
pub(super) fn requests_fitting(event: &Request, room: u64) -> u32 {
    if room == 0 {
        0
    } else if event.total_bytes() <= room {
        event.weight
    } else {
        (room / event.bytes) as u32
    }
}

/// A path that can serve an event, and the bytes that it has room for.
#[derive(Clone, Copy)]
pub(super) struct Choice<'a> {
    pub route: &'a Route,
    pub path: &'a DeliveryPath,
    pub room: u64,
}

/// A read-only view of a provider's servers, in which to find paths for one catalogue's requests.
#[derive(Clone, Copy)]
pub(super) struct PathSelector<'a, 's> {
    pub catalogue: &'a CatalogueLayout,
    pub servers: &'s [Server],
    /// Whether a request goes to whichever server is best for it. Otherwise it takes the first that can serve it.
    pub compares_servers: bool,
}

impl<'a> PathSelector<'a, '_> {
    /// The most profitable path on any of `routes` that has room and meets the deadline.
    ///
    /// `awaited` is set to the cheapest path passed over because its replica is placed but not yet copied.
    #[inline]
    pub fn best_on_time(
        self,
        routes: &'a [Route],
        event: &Request,
        awaited: &mut Option<&'a DeliveryPath>,
    ) -> Option<Choice<'a>> {
        let first_slot = self.catalogue.slot(event.object, 0);
        let mut best: Option<Choice<'a>> = None;
        for route in routes {
            let server = &self.servers[route.server];
            let cost_to_beat = best.map_or(f64::INFINITY, |best| best.path.cost);
            let paths = &route.paths[usize::from(event.device)];
            if best.is_some() && (!self.compares_servers || paths[0].cost >= cost_to_beat) {
                break;
            }
            // Serving from the origin to save a miss would keep the caches empty for ever.
            if (best.is_some() && server.is_origin()) || !has_room(event, server.egress.room(route.hit_share)) {
                continue;
            }

            for path in paths.iter().take_while(|path| path.cost < cost_to_beat) {
                let source = &self.servers[path.source];
                let slot = first_slot + path.stored;
                if source.holds(slot) {
                    if let Some(choice) = self.check_room(route, path, event, path.on_time_share) {
                        best = Some(choice);
                        break;
                    }
                } else if source.awaits(slot) && awaited.is_none_or(|other| path.cost < other.cost) {
                    *awaited = Some(path);
                }
            }
        }
        best
    }

    /// The most profitable path on one route that fits in the first `share` of its server, however late it is.
    #[inline]
    pub fn best_on_route(self, route: &'a Route, event: &Request, share: f64) -> Option<Choice<'a>> {
        if !has_room(event, self.servers[route.server].egress.room(share)) {
            return None;
        }
        let first_slot = self.catalogue.slot(event.object, 0);
        let paths = &route.paths[usize::from(event.device)];
        let mut held = paths.iter().filter(|path| self.servers[path.source].holds(first_slot + path.stored));
        held.find_map(|path| self.check_room(route, path, event, share))
    }

    /// The copy that a request should pull from the origin, besides being served by `choice`.
    ///
    /// That is an awaited replica that would have served it as well or better. Failing that, a request served at a
    /// lower quality pulls its favourite representation, if there is free space for it.
    #[inline]
    pub fn copy_to_pull(self, choice: Choice<'a>, awaited: Option<&DeliveryPath>, event: &Request) -> Option<Vertex> {
        let Choice { route, path, .. } = choice;
        let at = match awaited {
            Some(awaited) if awaited.cost <= path.cost => {
                Vertex { node: awaited.source, representation: awaited.stored as usize }
            }
            _ if path.quality < 1.0 && route.paths[usize::from(event.device)][0].quality == 1.0 => {
                Vertex { node: route.server, representation: self.catalogue.favourite(event.device) }
            }
            _ => return None,
        };
        let is_possible = self.would_stay(at, event)
            && transfer::available_origin_supply(self.servers, self.catalogue, event.object, at).is_some();
        (is_possible && self.supply(route, path).end != at).then_some(at)
    }

    /// The most that serving an event can fetch, or [`UNBOUNDED`]. One copy of the object serves all the requests of
    /// an event that is no sample, and all those for an object that stays where it is fetched to.
    #[inline]
    pub fn max_fetched_bytes(self, supply: &Supply, event: &Request) -> u64 {
        let is_one_copy = !self.catalogue.is_sampled() || self.would_stay(supply.end, event);
        if is_one_copy { self.catalogue.bytes(event.object, supply.end.representation) } else { UNBOUNDED }
    }

    /// The most room on any of `routes`, within the given share of each one's server.
    #[inline]
    pub fn max_room(self, routes: &[Route], share: impl Fn(&Route) -> f64) -> u64 {
        routes.iter().map(|route| self.servers[route.server].egress.room(share(route))).max().unwrap_or(0)
    }

    #[inline]
    pub fn supply(self, route: &Route, path: &DeliveryPath) -> &'a Supply {
        &self.catalogue.supplies[route.server][path.supply as usize]
    }

    /// The path as a choice, if a request fits in the first `share` of its server and in its suppliers' egress.
    #[inline]
    fn check_room(self, route: &'a Route, path: &'a DeliveryPath, event: &Request, share: f64) -> Option<Choice<'a>> {
        let mut room = self.servers[route.server].egress.room(share);
        if path.source != route.server {
            let supply = self.supply(route, path);
            let supply_room = transfer::supply_room(self.servers, supply);
            let is_supply_limiting = (supply_room < event.bytes && !self.catalogue.is_sampled())
                || supply_room < self.max_fetched_bytes(supply, event);
            if is_supply_limiting {
                room = room.min(supply_room);
            }
        }
        has_room(event, room).then_some(Choice { route, path, room })
    }

    /// Whether an absent object would come to a place of its own, and push nothing out.
    #[inline]
    fn would_stay(self, at: Vertex, event: &Request) -> bool {
        let slot = self.catalogue.slot(event.object, at.representation);
        let bytes = self.catalogue.bytes(event.object, at.representation);
        let Some(store) = &self.servers[at.node].store else { return false };
        store.awaits(slot) || (store.free() >= bytes && !store.contains(slot) && !store.is_uncacheable(slot))
    }
}

/// The first of the pairs with the lowest number.
#[inline]
pub(super) fn lowest<T>(pairs: impl Iterator<Item = (f64, T)>) -> Option<(f64, T)> {
    pairs.min_by(|(a, _), (b, _)| a.total_cmp(b))
}
