//! How a seller turns its costs into asks.

use std::collections::BTreeMap;

/// A seller's view of one auction. It holds nothing of the reserve or of other sellers.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Invitation<'a> {
    /// The auction's number, which every invited seller is told.
    pub auction: u32,
    /// 0 for a buyer's first try at a lot.
    pub retry: u32,
    /// What the bidding formula asks for 1, 2, … blocks, in dollars.
    pub formula_asks: &'a [f64],
}

/// A way of bidding. [`crate::Simulation::with_strategy`] gives one to a provider.
///
/// ```
/// use peerbid::{Invitation, Overrides, Scenario, Simulation, Strategy};
///
/// /// Sells at most two blocks in any auction.
/// struct Cautious;
///
/// impl Strategy for Cautious {
///     fn asks(&mut self, invitation: Invitation<'_>) -> Vec<f64> {
///         invitation.formula_asks.iter().copied().take(2).collect()
///     }
/// }
///
/// let scenario = Scenario::load("flash-crowd", Overrides::default().set("duration=2h")?)?;
/// let sold = |simulation: Simulation| -> Result<u64, peerbid::Error> {
///     let purchases = simulation.run()?.summary().purchases;
///     Ok(purchases.iter().filter(|p| p.seller == "thriftcast").map(|p| p.delivered_bytes).sum())
/// };
/// let cautious = Simulation::new(&scenario)?.with_strategy("thriftcast", || Cautious)?;
/// assert!(sold(cautious)? < sold(Simulation::new(&scenario)?)?);
/// # Ok::<(), peerbid::Error>(())
/// ```
pub trait Strategy {
    /// The totals to ask for 1, 2, … blocks, in dollars. None at all declines.
    ///
    /// Asks beyond the formula's are dropped, since the seller has no capacity for them.
    fn asks(&mut self, invitation: Invitation<'_>) -> Vec<f64>;

    /// Hears what a win paid above the formula's ask, in dollars. A loss is not reported.
    fn won(&mut self, _auction: u32, _surplus: f64) {}

    /// The share of sold capacity that the seller really provides, from 0 to 1.
    fn effort(&self) -> f64 {
        1.0
    }
}

fn scaled(invitation: Invitation<'_>, factor: f64) -> Vec<f64> {
    invitation.formula_asks.iter().map(|ask| ask * factor).collect()
}

/// Asks a fixed share above the formula. With none it is truthful.
pub(crate) struct Markup(pub f64);

impl Strategy for Markup {
    fn asks(&mut self, invitation: Invitation<'_>) -> Vec<f64> {
        scaled(invitation, 1.0 + self.0)
    }
}

/// An ε-greedy bandit: it uses the markup that has earned most per auction, and tries the others now and then.
#[derive(Default)]
pub(crate) struct Learner {
    tries: [u32; Self::MARKUPS.len()],
    earned: [f64; Self::MARKUPS.len()],
    /// Each bid's markup, and the size of the lot, by which its surplus is judged.
    open: BTreeMap<u32, (usize, f64)>,
}

impl Learner {
    const MARKUPS: [f64; 5] = [0.0, 0.1, 0.25, 0.5, 1.0];
    const EXPLORES_EVERY: u32 = 4;
    const BIDS_REMEMBERED: usize = 100;
}

impl Strategy for Learner {
    fn asks(&mut self, invitation: Invitation<'_>) -> Vec<f64> {
        let arms = 0..Self::MARKUPS.len();
        let least_tried = arms.clone().min_by_key(|arm| self.tries[*arm]).unwrap_or(0);
        let mean = |arm: &usize| self.earned[*arm] / f64::from(self.tries[*arm]);
        let explores =
            self.tries[least_tried] == 0 || self.tries.iter().sum::<u32>().is_multiple_of(Self::EXPLORES_EVERY);
        let arm = if explores {
            least_tried
        } else {
            arms.rev().max_by(|one, other| mean(one).total_cmp(&mean(other))).unwrap_or(0)
        };
        self.tries[arm] += 1;
        self.open.insert(invitation.auction, (arm, invitation.formula_asks.last().map_or(0.0, |ask| *ask).max(1e-6)));
        if self.open.len() > Self::BIDS_REMEMBERED {
            self.open.pop_first();
        }
        scaled(invitation, 1.0 + Self::MARKUPS[arm])
    }

    fn won(&mut self, auction: u32, surplus: f64) {
        if let Some((arm, size)) = self.open.remove(&auction) {
            self.earned[arm] += surplus / size;
        }
    }
}

/// Sits out first rounds, to meet the higher reserve of a retry.
pub(crate) struct Holdout;

impl Strategy for Holdout {
    fn asks(&mut self, invitation: Invitation<'_>) -> Vec<f64> {
        if invitation.retry == 0 { Vec::new() } else { scaled(invitation, 1.0) }
    }
}

/// Members take turns by the auction's number. The others enter high bids, which look like rivalry and set no price.
pub(crate) struct Ring {
    pub seat: usize,
    pub members: usize,
}

impl Ring {
    const COVER_FACTOR: f64 = 50.0;
}

impl Strategy for Ring {
    fn asks(&mut self, invitation: Invitation<'_>) -> Vec<f64> {
        let has_turn = invitation.auction as usize % self.members == self.seat;
        scaled(invitation, if has_turn { 1.0 } else { Self::COVER_FACTOR })
    }
}

/// Provides only a share of what it sells, and underbids by what that saves.
pub(crate) struct FreeRider {
    pub effort: f64,
}

impl Strategy for FreeRider {
    fn asks(&mut self, invitation: Invitation<'_>) -> Vec<f64> {
        scaled(invitation, self.effort)
    }

    fn effort(&self) -> f64 {
        self.effort
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The markup that a learner uses most, against a rival at 1.3 and a cost of 1.
    fn settles_on(payment: fn(f64) -> f64) -> f64 {
        let mut learner = Learner::default();
        for auction in 0..200 {
            let ask = learner.asks(Invitation { auction, retry: 0, formula_asks: &[1.0] })[0];
            if ask < 1.3 {
                learner.won(auction, payment(ask) - 1.0);
            }
        }
        Learner::MARKUPS[(0..5).max_by_key(|arm| learner.tries[*arm]).unwrap()]
    }

    #[test]
    fn a_learner_marks_up_only_where_its_own_ask_sets_the_price() {
        assert_eq!(settles_on(|ask| ask), 0.25);
        assert!(settles_on(|_| 1.3) < 0.3);
        assert_eq!(settles_on(|ask| 3.0 - ask), 0.0);
    }
}
