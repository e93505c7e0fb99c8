//! A provider's hot set at some time in a run, as an instance for `peerbid place`.

use super::adaptive_instance;
use super::history::DemandHistory;
use super::hot_set::HotSet;
use super::qos_instance::{self, QosObject};
use crate::delivery::layout::{Layout, ProviderLayout};
use crate::demand::Demand;
use crate::placement::{adaptive, qos};
use crate::units::Time;

/// One catalogue's part of a hot set, with no storage leased out.
pub(crate) struct Snapshot<'a>(HotSet<'a>);

impl Snapshot<'_> {
    pub fn is_empty(&self) -> bool {
        self.0.objects.is_empty()
    }

    /// The adaptation-aware instance. The snapshot must not be empty.
    pub fn adaptive(&self) -> adaptive::file::File<'static> {
        adaptive_instance::build(&self.0)
    }

    /// The QoS-aware instance, with sizes in units of `unit_bytes`, and what each of its objects stands for.
    pub fn qos(&self, unit_bytes: f64) -> (qos::file::File<'static>, Vec<QosObject>) {
        qos_instance::build(&self.0, unit_bytes)
    }
}

impl Layout {
    /// Counts a provider's demand up to a time, and calls `read` with the snapshot for one of its catalogues.
    pub(crate) fn with_snapshot<T>(
        &self,
        demand: &Demand,
        (provider, catalogue): (usize, usize),
        until: Time,
        read: impl FnOnce(&Snapshot<'_>) -> T,
    ) -> T {
        let provider = &self.providers[provider];
        let history = history_until(self, provider, demand, until);
        let mut objects = history.hottest(provider);
        objects.retain(|hot| hot.catalogue == catalogue);

        let may_hold = &provider.catalogues[catalogue].may_hold;
        let room = |site: usize| if may_hold[site] { provider.room_for_placement(site, 0) } else { 0 };
        let storage = (0..provider.origin()).map(room).collect();
        read(&Snapshot(HotSet { provider, flows: &self.flows, objects, storage }))
    }
}

/// The history that the provider's distribution manager has at a time.
fn history_until(layout: &Layout, provider: &ProviderLayout, demand: &Demand, until: Time) -> DemandHistory {
    let mut history = DemandHistory::new(provider, &layout.flows);
    history.end_epoch();
    let mut epoch_start = Time::START;
    for tick in demand.ticks().take_while(|tick| tick.start < until) {
        if tick.start >= epoch_start + provider.placement.epoch {
            history.end_epoch();
            epoch_start = tick.start;
        }
        history.count(provider, &tick.batches, layout.tick);
    }
    history
}
