//! Forecasts of load by a program's own code.

use std::sync::Arc;

use super::history::Evidence;
use super::outlook::{Outlook, slice_times};
use crate::units::{Rate, Time};

/// What is known of a flow when its load is forecast for one moment of a lot.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct LoadQuestion<'a> {
    /// The load in each tick of the history, which `market.history_ticks` can set, oldest first.
    pub past_bps: &'a [f64],
    /// The length of a tick.
    pub tick_seconds: f64,
    /// From the end of the last tick to the moment.
    pub seconds_ahead: f64,
    /// What the scenario's own predictor answers.
    pub built_in_bps: f64,
}

/// A way of forecasting load. [`crate::Simulation::with_predictor`] gives one to a provider.
///
/// Its buyer sizes and values lots by it, and its seller prices bids. The scenario's predictor still says which objects
/// the load is for, and a planned event keeps its declared forecast.
///
/// ```
/// use peerbid::{LoadQuestion, Overrides, Predictor, Scenario, Simulation};
///
/// /// Expects a share of what the built-in predictor does.
/// struct Scaled(f64);
///
/// impl Predictor for Scaled {
///     fn load_bps(&self, question: LoadQuestion<'_>) -> f64 {
///         self.0 * question.built_in_bps
///     }
/// }
///
/// let scenario = Scenario::load("flash-crowd", Overrides::default().set("duration=2h")?)?;
/// let late = |simulation: Simulation| simulation.run().map(|run| run.summary().market.late_requests);
/// let scaled = |factor| Simulation::new(&scenario)?.with_predictor("northlight", Scaled(factor));
/// assert_eq!(late(scaled(1.0)?)?, late(Simulation::new(&scenario)?)?);
/// assert!(late(scaled(0.7)?)? > 10 * late(scaled(1.0)?)?);
/// # Ok::<(), peerbid::Error>(())
/// ```
pub trait Predictor: Send + Sync {
    /// The load to expect. A negative one counts as none, and NaN leaves the built-in answer.
    fn load_bps(&self, question: LoadQuestion<'_>) -> f64;
}

/// A provider's own [`Predictor`], if it has one.
#[derive(Clone, Default)]
pub(crate) struct CustomPredictor(pub Option<Arc<dyn Predictor>>);

impl CustomPredictor {
    /// Puts the predictor's load in place of that of the built-in `outlook`.
    pub fn revise(&self, outlook: Outlook, evidence: &Evidence, period: (Time, Time)) -> Outlook {
        let Some(predictor) = &self.0 else { return outlook };
        let Some(history) = evidence.history() else { return outlook };
        let tick_seconds = history.tick.seconds();
        let past_bps: Vec<_> = history.bytes.iter().map(|bytes| bytes * 8.0 / tick_seconds).collect();
        let load = |(time, built_in): (Time, &f64)| {
            let bps = predictor.load_bps(LoadQuestion {
                past_bps: &past_bps,
                tick_seconds,
                seconds_ahead: (time - history.as_of).seconds(),
                built_in_bps: built_in * 8.0,
            });
            if bps.is_nan() { *built_in } else { bps.clamp(0.0, Rate::MAX.0 as f64) / 8.0 }
        };
        let revised = Outlook { path: slice_times(period).zip(&outlook.path).map(load).collect(), ..outlook.clone() };
        let hot_requests = match outlook.mean_load() {
            0.0 => revised.hot_share * revised.mean_load() * (period.1 - period.0).seconds() / revised.request_bytes,
            built_in => outlook.hot_requests * (revised.mean_load() / built_in),
        };
        Outlook { hot_requests, ..revised }
    }
}
