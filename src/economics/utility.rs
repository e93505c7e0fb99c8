//! The utility function UF: what a sale does to its seller's expected revenue, before the auction's payment.

use super::costs::Costs;
use super::normal::{MAX_DEVIATIONS, normal_points};

/// UF = ER_new − ER_old: the revenue expected from the lease, less that expected from what it displaces.
pub(crate) fn utility(costs: &Costs) -> f64 {
    let new_revenue = costs.fees - costs.serving - costs.risk;
    let old_revenue = costs.displaced_content + costs.displaced_egress;
    new_revenue - old_revenue
}

/// A seller's own traffic at one site, from which ER_old of its egress follows.
///
/// Rates are bytes per second, and costs dollars per byte.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct OwnTraffic {
    pub load: f64,
    /// The standard deviation of the load.
    pub spread: f64,
    /// What its other sites could take over on time.
    pub fallback_room: f64,
    pub fallback_cost: f64,
    /// The margin and penalty lost on traffic that has nowhere to go.
    pub loss: f64,
}

impl OwnTraffic {
    /// Expected dollars per second lost with only `room` for this traffic.
    pub fn loss_rate(&self, room: f64) -> f64 {
        let late = self.late_rate(room);
        let moved = self.expected_above(room.max(0.0)) - late;
        moved * self.fallback_cost + late * self.loss
    }

    /// The expected part of it that has nowhere to go with only `room` here.
    pub fn late_rate(&self, room: f64) -> f64 {
        self.expected_above(room.max(0.0) + self.fallback_room)
    }

    fn expected_above(&self, level: f64) -> f64 {
        if self.load + MAX_DEVIATIONS * self.spread <= level {
            return 0.0;
        }
        normal_points().map(|(z, chance)| chance * (self.load + z * self.spread - level).max(0.0)).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn displaced_traffic_moves_before_it_is_lost() {
        let own = OwnTraffic { load: 100.0, spread: 0.0, fallback_room: 10.0, fallback_cost: 1.0, loss: 5.0 };
        assert_eq!([100.0, 95.0, 70.0].map(|room| own.loss_rate(room).round()), [0.0, 5.0, 110.0]);
    }
}
