//! Fitting a run's span, tick, leases and epochs to real demand.

use super::draft::Draft;
use crate::curve::Curve;
use crate::scenario::Key;
use crate::trace::{Tally, Timeline};
use crate::units::Span;
use crate::units::format::percent;

/// Sampling alone may move a tick's load by this share.
const MAX_SAMPLING_NOISE: f64 = 0.2;
/// A forecast needs a history, so a short log gets a noisier tick before it gets fewer than this.
const MIN_BUSY_TICKS: u64 = 24;
/// Beyond this many ticks with traffic, a finer tick shows nothing more, and only slows the run.
const MAX_BUSY_TICKS: u64 = 3_000;
/// The limit on all ticks, those in long gaps too.
const MAX_TICKS: u64 = 20_000;
/// A curve gets no finer tick than this, unless its own steps are finer.
const MIN_TICK_FOR_CURVES: Span = Span::SECOND.times(30);
const MAX_EPOCHS: u64 = 48;
const MIN_LEASE_TICKS: u64 = 3;
/// A lease is short enough for this many to follow each other while there is traffic.
const MIN_LEASES_IN_A_RUN: u64 = 8;

/// Starts the run when the demand starts, and makes it as long unless the user has set `duration`.
pub(super) fn set_span(draft: &mut Draft<'_>, start_unix_ms: i64, span: Span) {
    draft.spec.start.0 = start_unix_ms;
    if !draft.original.is_set_for_demand(&Key::of(["duration"])) {
        draft.spec.duration = span;
    }
    let duration = draft.spec.duration;
    if duration != span {
        draft.notes.push(format!("`duration` makes the run last {duration}, of demand that spans {span}."));
    }
}

/// Lengthens the tick if a curve would otherwise have too many.
pub(super) fn limit_ticks(draft: &mut Draft<'_>) {
    let duration = draft.spec.duration;
    let is_long_enough = |tick: &Span| duration.0 / tick.0 <= MAX_TICKS;
    if is_long_enough(&draft.spec.tick) || draft.original.is_set_for_demand(&Key::of(["tick"])) {
        return;
    }
    let tick = Timeline::round_steps().find(is_long_enough).unwrap_or(Span::DAY);
    draft.spec.tick = tick;
    let leases_note = fit_leases_and_epochs(draft, duration);
    draft.notes.push(format!("Tick: {tick}, for so long a curve; `--set tick=` changes it. {leases_note}"));
}

/// Chooses a tick for a curve, unless the user has, and suits leases and epochs to it.
pub(super) fn fit_tick_to_curve(draft: &mut Draft<'_>, curve: &Curve) {
    let duration = draft.spec.duration;
    let step = curve.steps().into_iter().min().unwrap_or(duration);
    if draft.may_change(["tick"]) {
        draft.spec.tick = tick_for_steps(step, duration);
    }
    let tick = draft.spec.tick;
    let loss = if tick > step { ", which evens out peaks that are shorter; `--set tick=` changes it" } else { "" };
    let leases_note = fit_leases_and_epochs(draft, duration);
    draft.notes.push(format!("Tick: {tick}{loss}. {leases_note}"));
}

/// The step itself, or a round part of it where that makes few ticks, so that agents can act before a step is over.
pub(crate) fn tick_for_steps(step: Span, duration: Span) -> Span {
    let ticks = |tick: &Span| duration.0 / tick.0;
    if step < Span::SECOND || ticks(&step) > MAX_TICKS {
        return Timeline::round_steps().find(|tick| ticks(tick) <= MAX_TICKS).unwrap_or(Span::DAY);
    }
    let parts = Timeline::round_steps().filter(|tick| *tick >= MIN_TICK_FOR_CURVES && step.0.is_multiple_of(tick.0));
    parts.into_iter().find(|tick| ticks(tick) <= MAX_BUSY_TICKS).unwrap_or(step)
}

/// Chooses a tick for a log, unless the user has, and suits leases and epochs to it.
pub(super) fn fit_tick_to_log(draft: &mut Draft<'_>, tally: &Tally) {
    let busy = tally.timeline.busy_span().min(tally.span());
    if draft.may_change(["tick"]) {
        draft.spec.tick = choose_tick(tally, busy);
    }

    let tick = draft.spec.tick;
    let noise = percent(sampling_noise(tally, busy, tick));
    let leases_note = fit_leases_and_epochs(draft, busy);
    let mut note = format!("Tick: {tick}, at which sampling noise is {noise} of the mean load. {leases_note}");
    if busy.0 / tick.0 < MIN_BUSY_TICKS {
        note += &format!(" With under {MIN_BUSY_TICKS} ticks of traffic, the buyer has little to go on.");
    }
    draft.notes.push(note);
}

/// The shortest round tick with little sampling noise, within the limits on the number of ticks.
fn choose_tick(tally: &Tally, busy: Span) -> Span {
    let is_affordable = |tick: &Span| busy.0 / tick.0 <= MAX_BUSY_TICKS && tally.span().0 / tick.0 <= MAX_TICKS;
    let affordable: Vec<_> = Timeline::round_steps().filter(is_affordable).collect();
    let with_history: Vec<_> = affordable.iter().copied().filter(|tick| busy.0 / tick.0 >= MIN_BUSY_TICKS).collect();
    let quiet = with_history.iter().find(|&&tick| sampling_noise(tally, busy, tick) <= MAX_SAMPLING_NOISE);
    quiet.or(with_history.last()).or(affordable.first()).copied().unwrap_or(Span::DAY)
}

/// The relative standard deviation of a tick's bytes, which independent arrivals make a compound Poisson sum.
fn sampling_noise(tally: &Tally, busy: Span, tick: Span) -> f64 {
    let of_whole_log = tally.squared_bytes.sqrt() / tally.bytes as f64;
    of_whole_log * (busy.0 as f64 / tick.0.max(1) as f64).sqrt()
}

/// Suits leases and epochs to a new tick and to traffic that lasts for `busy`. Returns a note on what they are.
fn fit_leases_and_epochs(draft: &mut Draft<'_>, busy: Span) -> String {
    let Draft { original, spec, .. } = draft;
    let max_length = Span(busy.0 / MIN_LEASES_IN_A_RUN);
    let min_length = spec.tick.times(MIN_LEASE_TICKS);
    for (name, length) in [("lease", &mut spec.market.lease), ("linger", &mut spec.market.linger)] {
        let key = Key::of(["market", name]);
        let is_written = original.spec.demand.fits_itself() && original.is_written(&key);
        if !is_written && !original.is_overridden(&key) {
            *length = (*length).min(max_length).max(min_length);
        }
    }
    let mut note = format!("Leases last {}.", spec.market.lease);

    let epoch = Span::HOUR.times(spec.duration.0 / Span::HOUR.times(MAX_EPOCHS).0);
    if spec.placement.epoch.is_none() && epoch > Span::HOUR {
        spec.placement.epoch = Some(epoch);
        note += &format!(" Replicas are placed every {epoch}.");
    }
    note
}
