//! The state of one surrogate or origin.

use rustc_hash::FxHashMap;

use super::egress::EgressBudget;
use super::store::Store;

/// A server's content, and what it has done in the current tick.
#[derive(Clone)]
pub(crate) struct Server {
    /// What leases leave of its egress for its owner.
    pub egress: EgressBudget,
    /// What it has in this tick before anything takes any.
    pub whole_egress: EgressBudget,
    /// Room that flows have left only because their leases carried the load. Later flows may use it, but not count on it.
    pub room_left_by_leases: u64,
    /// An origin has no store: it holds everything.
    pub store: Option<Store>,
    /// The bytes of storage that leases take.
    pub leased_storage: u64,
    /// What it has delivered under leases.
    pub sold_bytes: u64,
    pub missed_bytes: u64,
    pub on_time_bytes: u64,
    pub main_flow: Option<MainFlow>,
    /// What each attracted replica has served, by slot. Unlike the other counts, it lasts from tick to tick.
    pub attracted_usage: FxHashMap<u32, ReplicaUsage>,
    /// By slot, the bytes that have come of each object that is too large for one tick. They last too.
    pub pieces: FxHashMap<u32, u64>,
}

/// The flow of which a server served the most bytes on time in a tick.
#[derive(Clone, Copy)]
pub(crate) struct MainFlow {
    /// An index into the layout's flows.
    pub index: usize,
    pub bytes_here: u64,
    pub mean_request_bytes: f64,
}

/// What a replica has served since it arrived.
#[derive(Clone, Copy, Default)]
pub(crate) struct ReplicaUsage {
    pub requests: u64,
    pub bytes: u64,
}

impl Server {
    pub fn new(store: Option<Store>) -> Self {
        Self {
            egress: EgressBudget::default(),
            whole_egress: EgressBudget::default(),
            room_left_by_leases: 0,
            store,
            leased_storage: 0,
            sold_bytes: 0,
            missed_bytes: 0,
            on_time_bytes: 0,
            main_flow: None,
            attracted_usage: FxHashMap::default(),
            pieces: FxHashMap::default(),
        }
    }

    /// The room in the first `share` of its egress that does not depend on any flow's leases.
    pub fn room_to_count_on(&self, share: f64) -> u64 {
        self.egress.room(share).saturating_sub(self.room_left_by_leases)
    }

    pub fn begin_tick(&mut self, capacity: u64) {
        self.egress = EgressBudget::new(capacity);
        self.whole_egress = EgressBudget::new(capacity);
        self.room_left_by_leases = 0;
        self.leased_storage = 0;
        self.sold_bytes = 0;
        self.missed_bytes = 0;
        self.on_time_bytes = 0;
        self.main_flow = None;
    }

    #[inline]
    pub fn is_origin(&self) -> bool {
        self.store.is_none()
    }

    #[inline]
    pub fn holds(&self, slot: u32) -> bool {
        self.store.as_ref().is_none_or(|store| store.contains(slot))
    }

    /// Whether a replica has been placed here and not yet copied.
    #[inline]
    pub fn awaits(&self, slot: u32) -> bool {
        self.store.as_ref().is_some_and(|store| store.awaits(slot))
    }
}
