//! The limit on the bytes of a run, and what to tell a user whose demand is over it.

use super::fit::round_down;
use super::replay::Replay;
use crate::input::{Error, Result};
use crate::scenario::{Key, Scenario};
use crate::units::format::byte_size;
use crate::units::timestamp;

/// Keeps every total of bytes and requests inside 63 bits, with room for noise.
const MAX_BYTES_IN_A_RUN: f64 = 4e18;

/// `real` is the bytes of a log or a curve after scaling, and `generated` all others.
pub(super) fn check_total_bytes(scenario: &Scenario, real: f64, generated: f64, replay: Option<&Replay>) -> Result<()> {
    if real + generated <= MAX_BYTES_IN_A_RUN {
        return Ok(());
    }
    let demand = &scenario.spec.demand;
    let over = format!("{}, over the limit of {}", byte_size(real + generated), byte_size(MAX_BYTES_IN_A_RUN));
    let room = MAX_BYTES_IN_A_RUN - generated;
    if room > 0.0 {
        let scale = round_down(demand.scale.unwrap_or(1.0) * room / real);
        let error = Error::new(format!("this run's demand comes to {over} for one run"))
            .fix(format!("give `--scale {scale}` or less, with any `--sites` made smaller alike, or shorten the run"))
            .mended_by("scale", Some(scale.to_string()));
        return Err(scenario.locate(&Key::of(["demand", if demand.rate.is_some() { "rate" } else { "trace" }]), error));
    }

    let timeline =
        replay.map(|replay| &replay.log.tally).filter(|tally| tally.is_mostly_gaps()).map(|tally| &tally.timeline);
    if let Some((from, to)) = timeline.and_then(|timeline| timeline.longest_gap()) {
        let days = (to - from) / 86_400_000;
        let (from, to) = (timestamp(from), timestamp(to));
        let error = Error::new(format!(
            "the logs have no request for {days} days, from {from} to {to}, and one run cannot span that"
        ))
        .fix("run the logs from before and after that gap one at a time, or take out lines whose date is wrong");
        return Err(scenario.locate(&Key::of(["demand", "trace"]), error));
    }
    let error = Error::new(format!("the providers' traffic in {} comes to {over}", scenario.spec.duration))
        .fix("shorten the run with `--set duration=`, or lower the traffic");
    Err(scenario.locate(&Key::of(["duration"]), error))
}
