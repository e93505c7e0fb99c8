//! The crowd that a flow is in, and how long its earlier ones lasted.

use std::collections::VecDeque;

use crate::economics::prediction::{Passing, UsualLevel, slice_times};
use crate::terms::PublicTerms;
use crate::units::{Span, Time};

/// The earlier crowds that are remembered.
const MAX_CROWDS: usize = 16;
/// What the buyer supposes of crowds weighs this much beside each one that it has seen.
const IMAGINED_WEIGHT: f64 = 0.25;
/// It supposes that a crowd has an even chance of lasting for this many times its age more.
const IMAGINED_AGES_TO_COME: f64 = 2.0;
/// A raised load that own servers have carried for this many steps is no longer a crowd.
const CALM_STEPS: u64 = 30;

/// A time of more load than is usual, or than own servers can carry.
struct Crowd {
    began: Time,
    /// When its load last was more than own servers could carry.
    last_overload: Option<Time>,
    /// Otherwise it is only noise about a level that is close to capacity.
    has_been_unusual: bool,
    before: UsualLevel,
    /// If so, an overload does not show that the crowd goes on.
    was_overload_usual: bool,
}

/// A crowd that needed leases, and is over.
struct EarlierCrowd {
    /// For how long it needed them.
    length: Span,
    was_unusual: bool,
}

/// What a tick has shown.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Change {
    Nothing,
    /// An overload that was far above the usual level has fallen back to it.
    CrowdHasGone,
}

/// One flow's crowds. They are seen in its *excess*, the load less own egress, so an outage is one too. Egress that is
/// sold, or that other flows take, still counts there. It is left out of the *overload*.
pub(super) struct CrowdRecord {
    step: Span,
    tick: Span,
    usual: UsualLevel,
    usual_overload: UsualLevel,
    /// The last tick's excess and overload.
    last: Option<(f64, f64)>,
    own_egress: f64,
    current: Option<Crowd>,
    /// Oldest first.
    earlier: VecDeque<EarlierCrowd>,
}

impl CrowdRecord {
    pub fn new(terms: &PublicTerms) -> Self {
        Self {
            step: terms.step(),
            tick: terms.tick,
            usual: UsualLevel::new(terms),
            usual_overload: UsualLevel::new(terms),
            last: None,
            own_egress: 0.0,
            current: None,
            earlier: VecDeque::new(),
        }
    }

    /// Takes in the tick that ends `now`. Rates are bytes per second, and others have `taken` part of `own_egress`.
    pub fn observe(&mut self, now: Time, load: f64, own_egress: f64, taken: f64) -> Change {
        self.own_egress = own_egress;
        let excess = load - own_egress;
        let overload = excess + taken;
        let (last_excess, last_overload) = self.last.replace((excess, overload)).unwrap_or((excess, overload));
        let is_newly_overloaded = overload > 0.0 && last_overload <= 0.0;
        if self.current.is_none() && (self.usual.is_unusual(excess) || is_newly_overloaded) {
            let began = now - self.tick;
            self.current = Some(Crowd {
                began,
                last_overload: None,
                has_been_unusual: false,
                before: self.usual,
                was_overload_usual: self.usual_overload.mean > 0.0,
            });
        }

        let mut change = Change::Nothing;
        if let Some(crowd) = &mut self.current {
            let is_unusual = crowd.before.is_unusual(excess);
            crowd.has_been_unusual |= is_unusual;
            if is_unusual && now - crowd.began == self.tick.times(2) {
                let usual = crowd.before.mean;
                crowd.began = crowd.began + time_without(self.tick, last_excess - usual, excess - usual);
            }
            if overload > 0.0 && (is_unusual || !crowd.was_overload_usual) {
                crowd.last_overload = Some(now - time_without(self.tick, overload, last_overload));
            } else {
                change = self.end_if_over(now, is_unusual);
            }
        }
        self.usual.observe(excess, load);
        if self.unusual_for(now).is_none() {
            self.usual_overload.observe(overload, load);
        }
        change
    }

    fn end_if_over(&mut self, now: Time, is_unusual: bool) -> Change {
        let has_settled =
            |crowd: &Crowd| now - crowd.last_overload.unwrap_or(crowd.began) >= self.step.times(CALM_STEPS);
        let Some(crowd) = self.current.take_if(|crowd| !is_unusual || has_settled(crowd)) else {
            return Change::Nothing;
        };
        // A long crowd has become the usual level, which must not outlive it.
        if !is_unusual && crowd.before.is_unusual(self.usual.mean) {
            self.usual = crowd.before;
        }

        let Some(last_overload) = crowd.last_overload else { return Change::Nothing };
        if self.earlier.len() == MAX_CROWDS {
            self.earlier.pop_front();
        }
        self.earlier.push_back(EarlierCrowd {
            length: last_overload.max(crowd.began) - crowd.began,
            was_unusual: crowd.has_been_unusual,
        });
        if crowd.has_been_unusual && !is_unusual { Change::CrowdHasGone } else { Change::Nothing }
    }

    /// Whether own servers fall short with no crowd to explain it, so that there is no end to expect.
    pub fn is_overload_usual(&self) -> bool {
        self.current.is_none() && self.last.is_some_and(|(_, overload)| overload > 0.0)
    }

    /// For how long the flow has been in a crowd, if it is in one.
    pub fn age(&self, as_of: Time) -> Option<Span> {
        self.current.as_ref().map(|crowd| as_of - crowd.began)
    }

    /// The same, unless the crowd is only noise.
    pub fn unusual_for(&self, as_of: Time) -> Option<Span> {
        self.age(as_of).filter(|_| self.current.as_ref().is_some_and(|crowd| crowd.has_been_unusual))
    }

    /// How the current crowd may end during a period.
    pub fn passing(&self, as_of: Time, period: (Time, Time)) -> Option<Passing> {
        let crowd = self.current.as_ref()?;
        let age = as_of - crowd.began;
        Some(Passing {
            chances_to_last: slice_times(period).map(|time| self.chance_to_last(crowd, age, time - as_of)).collect(),
            load_after: (self.own_egress + crowd.before.mean).max(0.0),
            spread_after: crowd.before.deviation(),
        })
    }

    /// The share of the earlier crowds of its kind and age that lasted so much longer.
    ///
    /// With them is counted one that is imagined, whose chance to last grows with its age.
    fn chance_to_last(&self, crowd: &Crowd, age: Span, longer: Span) -> f64 {
        // It may have begun at any time in its first tick.
        let likely_age = (age.seconds() - self.tick.seconds() / 2.0).max(self.step.seconds() / 2.0);
        let median_left = IMAGINED_AGES_TO_COME * likely_age;
        let imagined = IMAGINED_WEIGHT * median_left / (median_left + longer.seconds());

        let alike = || self.earlier.iter().filter(|earlier| earlier.was_unusual == crowd.has_been_unusual);
        let as_old = alike().filter(|earlier| earlier.length + self.tick > age).count();
        let lasted = alike().filter(|earlier| earlier.length > age + longer).count();
        (imagined + lasted as f64) / (IMAGINED_WEIGHT + as_old as f64)
    }
}

/// The part of a tick in which a crowd was not there. A tick with half as much of it as its `neighbour` is taken to
/// have had it for half of its time.
fn time_without(tick: Span, amount: f64, neighbour: f64) -> Span {
    let share = if neighbour > amount { 1.0 - amount.max(0.0) / neighbour } else { 0.0 };
    Span((share * tick.0 as f64) as u64)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::market::tests::small_market::public_terms;

    const OWN_EGRESS: f64 = 100.0;

    /// A record that has seen these loads, each for so many ticks of 30 s.
    fn record_after(loads: &[(f64, u64)], sold: impl Fn(Time) -> f64) -> (CrowdRecord, Time) {
        let terms = public_terms();
        let mut record = CrowdRecord::new(&terms);
        let mut now = Time::START;
        for &(load, ticks) in loads {
            for _ in 0..ticks {
                now = now + terms.tick;
                record.observe(now, load, OWN_EGRESS, sold(now));
            }
        }
        (record, now)
    }

    fn chance_of_two_more_minutes(loads: &[(f64, u64)]) -> f64 {
        let (record, now) = record_after(loads, |_| 0.0);
        let then = now + Span::MINUTE.times(2);
        record.passing(now, (then, then)).unwrap().lasting_share()
    }

    #[test]
    fn earlier_crowds_teach_how_long_one_lasts() {
        let quiet = (60.0, 20);
        let begun = (260.0, 1);
        // It is taken to be 15 s old, and so has an even chance of 30 s more.
        assert!((chance_of_two_more_minutes(&[quiet, begun]) - 30.0 / 150.0).abs() < 1e-9);
        let spike = (260.0, 2);
        assert!(chance_of_two_more_minutes(&[quiet, spike, quiet, spike, quiet, begun]) < 0.03);
        let long = (260.0, 25);
        assert!(chance_of_two_more_minutes(&[quiet, long, quiet, long, quiet, begun]) > 0.9);
    }

    #[test]
    fn a_crowd_that_fills_a_quarter_of_its_first_tick_began_late_in_it() {
        let (record, now) = record_after(&[(60.0, 20), (110.0, 1), (260.0, 1)], |_| 0.0);
        assert_eq!(record.unusual_for(now), Some(Span(37_500)));
    }

    #[test]
    fn a_sale_of_own_egress_is_no_crowd() {
        let sold = |now| if now > Time::START + Span::MINUTE.times(10) { 50.0 } else { 0.0 };
        let (record, now) = record_after(&[(60.0, 24)], sold);
        assert_eq!(record.unusual_for(now), None);
    }
}
