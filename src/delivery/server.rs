//! One server's state within a tick, and the copying of content between servers.

use rustc_hash::FxHashMap;

use super::Books;
use super::catalogue::CatalogueLayout;
use super::store::Store;
use super::supply::Supply;
use crate::network::Queue;
use crate::placement::adaptive::Vertex;
use crate::units::ObjectId;

/// No count of bytes in a run passes 63 bits, and processors convert signed numbers much faster.
#[inline]
pub(super) fn real(bytes: u64) -> f64 {
    bytes.cast_signed() as f64
}

/// Bytes that may pass in one tick, and those that have.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Pipe {
    pub capacity: u64,
    pub used: u64,
}

impl Pipe {
    /// The first `share` of the capacity.
    #[inline]
    pub fn within(&self, share: f64) -> u64 {
        if share >= 1.0 {
            self.capacity
        } else {
            ((self.capacity as f64 * share) as i64).cast_unsigned().min(self.capacity)
        }
    }

    /// What is left of that.
    #[inline]
    pub fn room(&self, share: f64) -> u64 {
        self.within(share).saturating_sub(self.used)
    }

    #[inline]
    pub fn fill(&self) -> f64 {
        real(self.used) / self.capacity as f64
    }

    /// Takes the bytes and returns their mean wait. They queue behind all that was admitted before them.
    #[inline]
    pub fn admit(&mut self, bytes: u64, queue: Queue) -> f64 {
        let middle = real(self.used + bytes / 2) / self.capacity as f64;
        self.used += bytes;
        queue.wait_ms(middle)
    }
}

#[derive(Clone)]
pub(super) struct Server {
    /// What is left for its owner after leases.
    pub pipe: Pipe,
    /// An origin has none: it holds everything.
    pub store: Option<Store>,
    /// Storage that leases take.
    pub pinned: u64,
    pub missed_bytes: u64,
    /// The bytes that it served on time in this tick.
    pub on_time_bytes: u64,
    /// The flow that it served most of.
    pub main_flow: Option<MainFlow>,
    /// The requests and bytes that each attracted replica has served, by slot. It lasts from tick to tick.
    pub uses: FxHashMap<u32, (u64, u64)>,
}

#[derive(Clone, Copy)]
pub(super) struct MainFlow {
    pub index: usize,
    pub bytes_here: u64,
    pub request_bytes: f64,
}

impl Server {
    pub fn new(store: Option<Store>) -> Self {
        Self {
            pipe: Pipe::default(),
            store,
            pinned: 0,
            missed_bytes: 0,
            on_time_bytes: 0,
            main_flow: None,
            uses: FxHashMap::default(),
        }
    }

    pub fn begin_tick(&mut self, capacity: u64) {
        *self = Self {
            pipe: Pipe { capacity, used: 0 },
            uses: std::mem::take(&mut self.uses),
            ..Self::new(self.store.take())
        };
    }

    #[inline]
    pub fn holds(&self, slot: u32) -> bool {
        self.store.as_ref().is_none_or(|store| store.contains(slot))
    }

    #[inline]
    pub fn awaits(&self, slot: u32) -> bool {
        self.store.as_ref().is_some_and(|store| store.awaits(slot))
    }
}

/// The bytes that can arrive by a supply, as its senders' egress allows.
#[inline]
pub(super) fn supply_room(servers: &[Server], supply: &Supply) -> u64 {
    let arriving = |room: u64, scale: f64| if scale == 1.0 { room } else { (room as f64 / scale) as u64 };
    supply.hops.iter().map(|hop| arriving(servers[hop.from].pipe.room(1.0), hop.scale)).min().unwrap_or(u64::MAX)
}

/// Takes the senders' egress for `bytes` that arrive by a supply, and pays.
pub(super) fn send(servers: &mut [Server], books: &mut Books, supply: &Supply, bytes: u64) {
    for hop in &supply.hops {
        let sent = (bytes as f64 * hop.scale) as u64;
        servers[hop.from].pipe.used += sent;
        books.copied_bytes = books.copied_bytes.saturating_add(sent);
    }
    books.copy_cost += bytes as f64 * supply.transfer_cost;
    books.transcode_cost += bytes as f64 * supply.transcode_cost;
}

/// Sends `bytes` of an object. Each surrogate on the way caches what reaches it.
pub(super) fn fetch(
    servers: &mut [Server],
    books: &mut Books,
    catalogue: &CatalogueLayout,
    supply: &Supply,
    object: ObjectId,
    bytes: u64,
) {
    send(servers, books, supply, bytes);
    for at in supply.hops.iter().map(|hop| hop.to).chain(supply.is_adapted.then_some(supply.end)) {
        if let Some(store) = &mut servers[at.node].store {
            store.insert(catalogue.slot(object, at.representation), catalogue.bytes(object, at.representation));
        }
    }
}

/// Whether the origin has the egress to copy an object to a surrogate now, and the surrogate is up.
pub(super) fn can_copy(servers: &[Server], catalogue: &CatalogueLayout, object: ObjectId, to: Vertex) -> bool {
    let has_room = |supply| supply_room(servers, supply) >= catalogue.bytes(object, to.representation);
    servers[to.node].pipe.capacity > 0 && catalogue.copy_to(to).is_some_and(has_room)
}

/// Copies an object from the origin, unless it is there already. Returns false if that has to wait.
pub(super) fn copy_in(
    servers: &mut [Server],
    books: &mut Books,
    catalogue: &CatalogueLayout,
    object: ObjectId,
    to: Vertex,
) -> bool {
    if servers[to.node].holds(catalogue.slot(object, to.representation)) {
        return true;
    }
    let supply = catalogue.copy_to(to).filter(|_| can_copy(servers, catalogue, object, to));
    supply
        .inspect(|supply| fetch(servers, books, catalogue, supply, object, catalogue.bytes(object, to.representation)))
        .is_some()
}
