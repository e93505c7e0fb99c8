//! A seller's forecast of its own traffic at one site, over the period of a lot.

use std::collections::VecDeque;

use super::terms::PlannedLoad;
use crate::economics::prediction::{Trend, UsualLevel, slice_times};
use crate::journal::Term;
use crate::market::lot::Lot;
use crate::terms::PublicTerms;
use crate::units::{Span, Time};

/// Hours ahead, own load is taken to be above the highest seen by this share, give or take as much.
const FAR_MARGIN: f64 = 0.15;
/// In this many steps, a load can wander as far from where it is as it usually lies from its mean.
const STEPS_TO_WANDER: f64 = 10.0;

/// In bytes per second.
#[derive(Clone, Copy)]
pub(super) struct LoadForecast {
    pub load: f64,
    /// The standard deviation.
    pub spread: f64,
}

/// One site's own traffic, in bytes per second.
pub(super) struct OwnLoad {
    tick: Span,
    step: Span,
    history_ticks: usize,
    /// For each of the last ticks, oldest first.
    recent: VecDeque<f64>,
    highest: f64,
    usual: UsualLevel,
}

impl OwnLoad {
    pub fn new(terms: &PublicTerms) -> Self {
        Self {
            tick: terms.tick,
            step: terms.step(),
            history_ticks: terms.history_ticks(),
            recent: VecDeque::new(),
            highest: 0.0,
            usual: UsualLevel::new(terms),
        }
    }

    pub fn observe(&mut self, load: f64) {
        if self.recent.len() == self.history_ticks {
            self.recent.pop_front();
        }
        self.recent.push_back(load);
        self.recent.make_contiguous();
        self.highest = self.highest.max(load);
        self.usual.observe(load, load);
    }

    /// The load to allow for while a lot is served, with what the provider's own `planned` events will add.
    pub fn forecast(&self, now: Time, lot: &Lot, planned: &[PlannedLoad]) -> LoadForecast {
        let LoadForecast { load, spread } = match lot.term {
            Term::Short => self.near_forecast(lot.end - now),
            Term::Long => LoadForecast { load: self.highest * (1.0 + FAR_MARGIN), spread: self.highest * FAR_MARGIN },
        };
        let known = || planned.iter().filter(|event| event.known_from <= now);
        let planned_at = |time: Time| known().map(|event| (event.load)(time)).sum::<f64>();
        let planned_peak = slice_times(lot.period()).map(planned_at).fold(0.0, f64::max);
        LoadForecast { load: load + (planned_peak - planned_at(now)).max(0.0), spread }
    }

    fn near_forecast(&self, ahead: Span) -> LoadForecast {
        let trend = Trend::fit(self.recent.as_slices().0, self.tick);
        // A buyer can buy more as a crowd grows, but a seller cannot unsell. So it takes a crowd's growth to go on.
        let is_in_crowd = self.recent.back().is_some_and(|load| self.usual.is_unusual(*load));
        let grown = if is_in_crowd { trend.undamped(ahead.seconds() / self.tick.seconds()) } else { 0.0 };
        let wandered = (ahead.seconds() / self.step.seconds() / STEPS_TO_WANDER).min(1.0).sqrt();
        LoadForecast { load: trend.highest().max(grown), spread: trend.spread.max(wandered * self.usual.deviation()) }
    }
}
