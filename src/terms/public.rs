//! What every participant may know.

use std::sync::Arc;

use super::market::{MAX_HISTORY_TICKS, MarketTerms};
use crate::input::fields::Moment;
use crate::network::Network;
use crate::units::{Span, Time};

/// Agents count their horizons in steps of this length, so that a finer tick does not shorten them.
pub(crate) const STEP: Span = Span::SECOND.times(30);
/// Where leases are short, so is the step.
const MIN_STEPS_IN_A_LEASE: u64 = 30;
/// The history that forecasts are made from, unless the market sets it.
pub(crate) const HISTORY_STEPS: u64 = 8;

/// A market's clock, rules and map.
#[derive(Clone, Debug)]
pub(crate) struct PublicTerms {
    /// The moment of time zero.
    pub start: Moment,
    /// How often agents see their load.
    pub tick: Span,
    pub market: MarketTerms,
    pub network: Arc<Network>,
}

impl PublicTerms {
    /// The unit of the agents' horizons. It is never shorter than a tick.
    pub fn step(&self) -> Span {
        STEP.min(Span(self.market.lease.0 / MIN_STEPS_IN_A_LEASE)).max(self.tick)
    }

    /// The ticks that forecasts are made from.
    pub fn history_ticks(&self) -> usize {
        let by_default = self.step().times(HISTORY_STEPS).0.div_ceil(self.tick.0).min(MAX_HISTORY_TICKS.into());
        self.market.history_ticks.map_or(by_default, u64::from) as usize
    }

    /// The UTC hours of the day that a period touches, each once.
    pub fn hours_touched(&self, (from, to): (Time, Time)) -> impl Iterator<Item = i64> + use<> {
        let hour = |time: Time| self.start.0.saturating_add_unsigned(time.0).div_euclid(Span::HOUR.0 as i64);
        let last = (to - Span(1)).max(from);
        (hour(from)..=hour(last)).take(24).map(|hour| hour.rem_euclid(24))
    }
}
