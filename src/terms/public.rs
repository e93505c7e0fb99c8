//! What every participant may know.

use std::sync::Arc;

use super::market::MarketTerms;
use crate::input::fields::Moment;
use crate::network::Network;
use crate::units::{Span, Time};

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
    /// The UTC hours of the day that a period touches, each once.
    pub fn hours_touched(&self, (from, to): (Time, Time)) -> impl Iterator<Item = i64> + use<> {
        let hour = |time: Time| self.start.0.saturating_add_unsigned(time.0).div_euclid(Span::HOUR.0 as i64);
        let last = (to - Span(1)).max(from);
        (hour(from)..=hour(last)).take(24).map(|hour| hour.rem_euclid(24))
    }
}
