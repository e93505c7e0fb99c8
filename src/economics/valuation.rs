//! What each further block is worth to a buyer, and how many to ask for.

use super::normal::normal_points;
use super::prediction::Outlook;
use crate::units::Span;

/// A block must prevent lateness with this share of its capacity. Buying is for overload, and not for arbitrage.
const MIN_USE: f64 = 0.01;
/// The deviation of the log of the price, which the buyer knows only roughly.
const PRICE_SPREAD: f64 = 0.35;

/// A buyer's capacity and contract in one region. Rates are bytes per second, and prices dollars per byte.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Position {
    /// What its own servers can deliver on time.
    pub own: f64,
    /// What the leases that it has already can relieve it of.
    pub leased: f64,
    /// The part of that which can carry only some of what the new blocks could.
    pub lists: Lists,
    /// What its own servers can deliver late. Beyond that, requests are dropped and earn nothing.
    pub late_room: f64,
    /// What an overflow contract takes before any request is late, and at what price.
    pub overflow_room: f64,
    pub overflow_price: f64,
    /// What one more block can deliver on time.
    pub block: f64,
    /// The share of that which is relief. The rest is fetched from the buyer's own servers.
    pub hit_ratio: f64,
    /// The most that further blocks can deliver, as far as the buyer's servers can feed them.
    pub max_added: f64,
    pub price: f64,
    pub own_cost: f64,
    pub fee: f64,
    pub penalty_per_request: f64,
}

/// Pushed leases: their capacity, and the share of the load that their lists draw.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Lists {
    pub capacity: f64,
    pub share: f64,
}

/// The terms of V for one block, in dollars over the lot's duration.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct BlockValue {
    pub prevented_requests: f64,
    pub penalty_avoided: f64,
    pub revenue_kept: f64,
    pub cost_saved: f64,
    pub fees: f64,
}

impl BlockValue {
    pub fn total(&self) -> f64 {
        self.penalty_avoided + self.revenue_kept + self.cost_saved - self.fees
    }
}

/// How a flow's load is expected to fare, in bytes per second.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Service {
    /// What neither own servers nor leases serve on time.
    pub late: f64,
    /// The part of that which overflow takes.
    overflowed: f64,
    dropped: f64,
    /// By leases, less what they fetch.
    pub carried: f64,
}

impl Position {
    /// The load that own servers take before any lease, which they do when the fee is above their cost.
    pub fn served_first(&self) -> f64 {
        if self.fee > self.own_cost { self.own } else { 0.0 }
    }

    /// How load is expected to fare with `blocks` more.
    pub fn service(&self, outlook: &Outlook, blocks: u32) -> Service {
        let leased = self.leased + self.hit_ratio * self.max_added.min(self.block * f64::from(blocks));
        let mut expected = Service::default();
        for (load, chance) in outlook.outcomes() {
            let idle = (self.lists.capacity - self.lists.share * load).max(0.0);
            let carried = (leased - idle).min(outlook.leasable(load, self.served_first()));
            let late = (load - carried - self.own).max(0.0);
            expected.carried += chance * carried;
            expected.late += chance * late;
            expected.overflowed += chance * late.min(self.overflow_room);
            expected.dropped += chance * (late - self.overflow_room - self.late_room).max(0.0);
        }
        expected
    }

    /// The value of the first, second, … block, for as long as each prevents lateness and has V > 0.
    pub fn block_values(&self, outlook: &Outlook, duration: Span, alpha: f64, max_blocks: u32) -> Vec<BlockValue> {
        let mut values = Vec::new();
        let mut before = self.service(outlook, 0);
        for blocks in 1..=max_blocks {
            let after = self.service(outlook, blocks);
            let bytes = |rate: f64| rate * duration.seconds();
            let carried = bytes(after.carried - before.carried);
            let kept = bytes(before.dropped - after.dropped);
            let prevented = before.late - after.late;
            let spared_overflow = bytes(before.overflowed - after.overflowed);
            let prevented_requests = (bytes(prevented) - spared_overflow).max(0.0) / outlook.request_bytes;
            // Where overflow has room, no byte is worth more than its price, even if own servers are dearer.
            let own_cost = if spared_overflow > 0.0 { self.own_cost.min(self.overflow_price) } else { self.own_cost };
            let value = BlockValue {
                prevented_requests,
                penalty_avoided: alpha * self.penalty_per_request * prevented_requests,
                revenue_kept: self.price * kept,
                cost_saved: own_cost * (carried - kept - spared_overflow) + self.overflow_price * spared_overflow,
                fees: self.fee * carried / self.hit_ratio,
            };
            if prevented <= MIN_USE * self.block || value.total() <= 0.0 {
                break;
            }
            values.push(value);
            before = after;
        }
        values
    }
}

/// How many blocks to call an auction for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Order {
    pub blocks: u32,
    /// The chance that the price turns out to be under the reserve.
    pub chance: f64,
}

/// The number of blocks with the greatest expected gain, at a price that is uncertain about `going_price`.
///
/// More blocks prevent more, but the last one sets the reserve, and too low a reserve buys nothing.
pub(crate) fn best_order(values: &[BlockValue], going_price: f64, reserve_for: impl Fn(f64) -> f64) -> Option<Order> {
    let mut worth = 0.0;
    let mut best: Option<(f64, Order)> = None;
    for (blocks, value) in (1..).zip(values) {
        worth += value.total();
        let reserve = reserve_for(value.total());
        let mut gain = 0.0;
        let mut chance = 0.0;
        for (z, chance_of_price) in normal_points() {
            let price = going_price * (PRICE_SPREAD * z).exp();
            if price <= reserve {
                gain += chance_of_price * (worth - f64::from(blocks) * price);
                chance += chance_of_price;
            }
        }
        if best.is_none_or(|(best_gain, _)| gain > best_gain) {
            best = Some((gain, Order { blocks, chance }));
        }
    }
    best.map(|(_, order)| order)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn later_blocks_prevent_less() {
        // 250 B/s on 100 of its own: 150 are late, and 100 of those find no server at all.
        let outlook = Outlook::steady(250.0, 0.0, 10.0);
        let position = Position {
            own: 100.0,
            leased: 0.0,
            lists: Lists::default(),
            late_room: 50.0,
            overflow_room: 0.0,
            overflow_price: 0.0,
            block: 100.0,
            hit_ratio: 1.0,
            max_added: f64::INFINITY,
            price: 3.0,
            own_cost: 2.0,
            fee: 1.0,
            penalty_per_request: 100.0,
        };
        let values = position.block_values(&outlook, Span::SECOND, 2.0, 9);
        // First: 10 requests × 100 × 2 + 100 × 3 − 100. Second: 5 × 100 × 2 + 100 × 2 − 100. A third prevents nothing.
        assert_eq!(values.iter().map(|value| value.total().round()).collect::<Vec<_>>(), [2200.0, 1100.0]);

        // Overflow at 4 would take all 150. First: 100 × 4 − 100. Second: 50 × 4 + 50 × 2 − 100.
        let with_overflow = Position { overflow_room: f64::INFINITY, overflow_price: 4.0, ..position };
        let values = with_overflow.block_values(&outlook, Span::SECOND, 2.0, 9);
        assert_eq!(values.iter().map(|value| value.total().round()).collect::<Vec<_>>(), [300.0, 200.0]);

        // With half of it fetched, a block relieves 50 and is paid fees on 100. The origin can feed two such blocks.
        let pulling = Position { hit_ratio: 0.5, max_added: 200.0, ..position };
        let values = pulling.block_values(&outlook, Span::SECOND, 2.0, 9);
        assert_eq!(values.iter().map(|value| value.total().round()).collect::<Vec<_>>(), [1050.0, 1050.0]);
    }

    #[test]
    fn a_block_that_would_sink_the_reserve_is_left_out() {
        let values = [100.0, 90.0, 1.0].map(|worth| BlockValue { penalty_avoided: worth, ..BlockValue::default() });
        assert_eq!(best_order(&values, 10.0, |value| value).map(|order| order.blocks), Some(2));
    }
}
