//! What a provider's gain from peering is made of, and the price of overflow that would match it.

use super::summary::Gain;
use crate::journal::{Journal, ResultRow, World};

/// A provider's results with the market, and without it.
fn both_worlds<'a>(journal: &'a Journal, provider: &str) -> Option<(&'a ResultRow, &'a ResultRow)> {
    let result = |world| journal.results.iter().find(|row| row.world == world && *row.provider == *provider);
    Some((result(World::Market)?, result(World::NoPeering)?))
}

/// An exchange has no world without peering, and so no gain.
pub(crate) fn gain(journal: &Journal, provider: &str) -> Option<Gain> {
    let (market, alone) = both_worlds(journal, provider)?;
    let total = market.profit_micros - alone.profit_micros;
    let penalties_avoided = alone.penalty_micros - market.penalty_micros;
    let revenue_kept = market.revenue_micros - alone.revenue_micros;
    Some(Gain {
        total_micros: total.0,
        penalties_avoided_micros: penalties_avoided.0,
        revenue_kept_micros: revenue_kept.0,
        costs_saved_micros: (total - penalties_avoided - revenue_kept - market.trading_micros).0,
        paid_micros: (-market.trading_micros).0,
    })
}

/// Overflow would spare the provider all that its shortfall costs it without peering. The market has spared it `gain`, and
/// the difference is what it could pay for those bytes.
pub(crate) fn break_even_per_gb(journal: &Journal, provider: &str) -> Option<f64> {
    let shortfall = journal.shortfalls.iter().find(|row| *row.provider == *provider)?;
    let (market, alone) = both_worlds(journal, provider)?;
    let gain = market.profit_micros - alone.profit_micros;
    Some((shortfall.cost_micros - gain).dollars() / shortfall.bytes.gb())
}
