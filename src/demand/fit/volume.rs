//! Scaling a log's volume, and the market's blocks with it.

use super::draft::Draft;
use crate::scenario::SiteSource;
use crate::trace::{Tally, Timeline};
use crate::units::format::{count, plural};
use crate::units::{Rate, Span};

/// A peak counts as sustained when it lasts this many ticks.
const SUSTAINED_TICKS: u64 = 3;
const MAX_SCALE: f64 = 1e9;
/// A block is small enough for the peak to take this many.
const MIN_BLOCKS_IN_PEAK: f64 = 30.0;
const MIN_BLOCK: Rate = Rate(1_000);

/// Sets the scale that takes the log's sustained peak to `target`, unless the user has given a scale or real
/// capacities. Returns the sustained peak after scaling, in bytes per second.
pub(super) fn fit_scale(draft: &mut Draft<'_>, tally: &Tally, target: Rate) -> f64 {
    let logged_peak = sustained_peak(&tally.timeline, draft.spec.tick.max(tally.timeline.grain()));
    // Real capacities must meet the real load.
    let has_real_capacities = draft.original.imports().buyer_sites == SiteSource::ListWithEgress;
    let is_made_up = draft.spec.demand.scale.is_none() && !has_real_capacities;
    let scale = if is_made_up {
        (target.bytes_per_second() / logged_peak).round().clamp(1.0, MAX_SCALE)
    } else {
        draft.spec.demand.scale.unwrap_or(1.0)
    };
    draft.spec.demand.scale = Some(scale);

    let peak = logged_peak * scale;
    let lines = count(tally.requests);
    let before = Rate::from_bytes_per_second(logged_peak);
    let after = Rate::from_bytes_per_second(peak);
    let note = if scale == 1.0 {
        format!("Scale: each of the log's {lines} lines is one request, and its sustained peak is {after}.")
    } else {
        let requests = format_requests(scale);
        let advice = if is_made_up { " That size is made up: `--scale 1` runs the log as it is." } else { "" };
        format!(
            "Scale: each of the log's {lines} lines stands for {requests}, which takes its sustained peak from \
             {before} to {after}.{advice}"
        )
    };
    draft.notes.push(note);
    peak
}

/// Makes the market's blocks smaller if they are too large for a `peak` in bytes per second.
pub(super) fn fit_block(draft: &mut Draft<'_>, peak: f64) {
    let max_bps = Rate::from_bytes_per_second(peak).0 as f64 / MIN_BLOCKS_IN_PEAK;
    let block = Rate(round_down(max_bps.max(1.0)) as u64).max(MIN_BLOCK);
    if draft.may_change(["market", "block"]) && block < draft.spec.market.block {
        draft.spec.market.block = block;
        draft.notes.push(format!("Capacity is sold in blocks of {block}."));
    }
}

/// Tells the user what a line stands for, where the scale is not fitted.
pub(super) fn describe_given_scale(draft: &mut Draft<'_>) {
    let note = match draft.spec.demand.scale {
        Some(scale) => format!("Each line of the log stands for {}.", format_requests(scale)),
        None => "Each line of the log is one request. `--scale` multiplies them, and `demand.fit_to_peak` fits that."
            .to_owned(),
    };
    draft.notes.push(note);
}

/// The highest mean load over [`SUSTAINED_TICKS`] ticks running, in bytes per second.
fn sustained_peak(timeline: &Timeline, tick: Span) -> f64 {
    let steps = timeline.steps(tick);
    let window = tick.times(SUSTAINED_TICKS);
    let mut max_bytes: f64 = 0.0;
    for (first, &(start, _)) in steps.iter().enumerate() {
        let in_window = steps[first..].iter().take_while(|(time, _)| time.abs_diff(start) < window.0);
        max_bytes = max_bytes.max(in_window.map(|(_, load)| load.bytes).sum());
    }
    max_bytes / window.seconds()
}

/// The highest of 0.5, 1, 2, 5, 10 and so on that is within `max`.
pub(in crate::demand) fn round_down(max: f64) -> f64 {
    let exponent = max.log10().floor() as i32;
    // Dividing gives the 0.05 that people write, where multiplying by 0.01 might not.
    let round = |digit: f64| if exponent < 0 { digit / 10_f64.powi(-exponent) } else { digit * 10_f64.powi(exponent) };
    [round(5.0), round(2.0)].into_iter().find(|round| *round <= max).unwrap_or(round(1.0))
}

fn format_requests(scale: f64) -> String {
    if scale.fract() == 0.0 { plural(scale as u64, "request") } else { format!("{scale} requests") }
}
