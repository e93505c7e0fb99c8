//! The crowd that a flow is in, and how long its earlier ones lasted.

use std::collections::VecDeque;

use crate::economics::prediction::{Passing, UsualLevel, slice_times};
use crate::terms::PublicTerms;
use crate::units::{Span, Time};

/// The earlier crowds that are remembered.
const MAX_CROWDS: usize = 16;
/// A raised load that own servers have carried for this many steps is no longer a crowd.
const CALM_STEPS: u64 = 30;

/// A time of more load than is usual, or than own servers can carry.
struct Crowd {
    began: Time,
    /// The end of its last tick with more load than own servers could carry.
    last_overload: Option<Time>,
    before: UsualLevel,
}

/// One flow's crowds. They are seen in its *excess*, the load less own egress, so an outage is one too.
pub(super) struct CrowdRecord {
    step: Span,
    tick: Span,
    usual: UsualLevel,
    was_within_capacity: bool,
    current: Option<Crowd>,
    /// For how long each earlier crowd needed leases, oldest first.
    lengths: VecDeque<Span>,
}

impl CrowdRecord {
    pub fn new(terms: &PublicTerms) -> Self {
        Self {
            step: terms.step(),
            tick: terms.tick,
            usual: UsualLevel::new(terms),
            was_within_capacity: false,
            current: None,
            lengths: VecDeque::new(),
        }
    }

    /// Takes in the tick that ends `now`. Both rates are bytes per second.
    pub fn observe(&mut self, now: Time, load: f64, own_egress: f64) {
        let excess = load - own_egress;
        let is_overloaded = excess > 0.0;
        if self.current.is_none() && (self.usual.is_unusual(excess) || (is_overloaded && self.was_within_capacity)) {
            self.current = Some(Crowd { began: now - self.tick, last_overload: None, before: self.usual });
        }
        if let Some(crowd) = &mut self.current {
            let needs_leases = is_overloaded && (crowd.before.mean <= 0.0 || crowd.before.is_unusual(excess));
            if needs_leases {
                crowd.last_overload = Some(now);
            } else {
                self.end_if_over(now, excess);
            }
        }
        self.usual.observe(excess, load);
        self.was_within_capacity = !is_overloaded;
    }

    fn end_if_over(&mut self, now: Time, excess: f64) {
        let calm_for = |crowd: &Crowd| now - crowd.last_overload.unwrap_or(crowd.began);
        let is_over =
            |crowd: &mut Crowd| !crowd.before.is_unusual(excess) || calm_for(crowd) >= self.step.times(CALM_STEPS);
        let Some(crowd) = self.current.take_if(is_over) else { return };

        // A long crowd has become the usual level, which must not outlive it.
        if crowd.before.is_unusual(self.usual.mean) && !crowd.before.is_unusual(excess) {
            self.usual = crowd.before;
        }
        if let Some(last_overload) = crowd.last_overload {
            if self.lengths.len() == MAX_CROWDS {
                self.lengths.pop_front();
            }
            self.lengths.push_back(last_overload - crowd.began);
        }
    }

    /// For how long the flow has been in a crowd, if it is in one.
    pub fn age(&self, as_of: Time) -> Option<Span> {
        self.current.as_ref().map(|crowd| as_of - crowd.began)
    }

    /// How the current crowd may end during a period.
    pub fn passing(&self, as_of: Time, period: (Time, Time), own_egress: f64) -> Option<Passing> {
        let crowd = self.current.as_ref()?;
        let age = as_of - crowd.began;
        Some(Passing {
            chances_to_last: slice_times(period).map(|time| self.chance_to_last(age, time - as_of)).collect(),
            load_after: (own_egress + crowd.before.mean).max(0.0),
            spread_after: crowd.before.deviation(),
        })
    }

    /// The share of the earlier crowds of this age that lasted so much longer.
    ///
    /// With them is counted one that is imagined, which has an even chance of lasting as long again as it has.
    fn chance_to_last(&self, age: Span, longer: Span) -> f64 {
        let credited = age.max(self.step).seconds();
        let imagined = credited / (credited + longer.seconds());
        let as_old = self.lengths.iter().filter(|length| **length >= age).count();
        let lasted = self.lengths.iter().filter(|length| **length > age + longer).count();
        (imagined + lasted as f64) / (1 + as_old) as f64
    }
}
