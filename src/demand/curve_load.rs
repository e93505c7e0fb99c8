//! A scenario's curve as the buyer's demand: at its own size, or as a shape that is scaled to the scenario.

use std::collections::BTreeMap;

use super::fit;
use super::series_regions::SeriesRegions;
use super::step_load::StepLoad;
use crate::curve::{Curve, Format};
use crate::input::{Error, Result};
use crate::scenario::{Key, Scenario, SiteSource};
use crate::units::format::count;
use crate::units::{Name, Rate, Span};

/// The load that a curve gives.
pub(super) enum CurveLoad {
    /// All the buyer's traffic follows `load` times `factor`, in bytes per second.
    Shape { load: StepLoad, factor: f64 },
    /// One catalogue has these bytes per second from each region.
    /// Followers have them too, shifted round within `cycle`.
    OwnSize { catalogue: Name, regions: BTreeMap<Name, StepLoad>, cycle: Span },
}

impl CurveLoad {
    /// Whether a curve is taken at its own size. It is an error if it would be, and has no unit.
    pub fn is_at_own_size(scenario: &Scenario, curve: &Curve) -> Result<bool> {
        let is_wanted = wants_own_size(scenario);
        if is_wanted && !may_be_counts(curve) {
            curve.require_unit()?;
        }
        Ok(is_wanted && curve.is_traffic())
    }

    /// The curve in place of a catalogue's traffic, and the scenario that is fitted to it.
    pub fn at_own_size(
        scenario: &Scenario,
        catalogue: Name,
        curve: &Curve,
        notes: &mut Vec<String>,
    ) -> Result<(Scenario, Self)> {
        let peak = StepLoad::total(curve).peak();
        let before = format!("in {}, and its peak is {}", curve.describe_units(), Rate::from_bytes_per_second(peak));
        let note = match scenario.spec.demand.scale.filter(|scale| *scale != 1.0) {
            Some(scale) => {
                let after = Rate::from_bytes_per_second(peak * scale);
                format!("Scale: the curve is {before}. A scale of {scale} takes that to {after}.")
            }
            None => format!("Scale: the curve is taken at its own size. It is {before}."),
        };
        add_first_notes(note, curve, notes);

        let lacks_catalogue = |follower: &&Name| !scenario.agent(follower).catalogues.contains_key(&catalogue);
        if let Some(follower) = scenario.spec.demand.followers.keys().find(lacks_catalogue) {
            let error = Error::new(format!("`{follower}` has no catalogue `{catalogue}` to follow the curve with"));
            return Err(scenario.locate(&Key::of(["demand", "followers", follower]), error.fix("give it one")));
        }
        let placed = SeriesRegions::new(scenario, &catalogue, curve, notes)?;
        let fitted = fit::to_traffic(scenario, &catalogue, curve, &placed, notes)?;
        let regions = placed.regions.into_iter().map(|(region, (_, load))| (region, load)).collect();
        // Whole days, so that a follower's evenings stay evenings.
        let cycle = Span::DAY.times(curve.span().0 / Span::DAY.0);
        Ok((fitted, Self::OwnSize { catalogue, regions, cycle: if cycle > Span::ZERO { cycle } else { curve.span() } }))
    }

    /// The curve with its peak at `declared_peak` bytes per second, and the scenario over its span.
    pub fn as_shape(
        scenario: &Scenario,
        declared_peak: f64,
        curve: &Curve,
        notes: &mut Vec<String>,
    ) -> Result<(Scenario, Self)> {
        let load = StepLoad::total(curve);
        let peak = load.peak();
        let (before, advice) = if curve.is_traffic() {
            (Rate::from_bytes_per_second(peak).to_string(), "`--scale 1` takes the curve at its own size.")
        } else if curve.has_unit() {
            (format!("a count of {}", number(peak)), "Counts give only a shape, so that size is made up.")
        } else {
            (
                format!("{}, in no unit,", number(peak)),
                "That size is made up. If the values are traffic, give `--unit`.",
            )
        };
        let whose = match curve.loads.len() {
            1 => "the curve's peak".to_owned(),
            several => format!("the curve's {several} series are added up, and their peak"),
        };
        let note = format!(
            "Scale: {whose} is scaled from {before} to {}, which is {}'s declared peak. Load above ordinary traffic is \
             its crowd. {advice}",
            Rate::from_bytes_per_second(declared_peak),
            scenario.spec.buyer
        );
        add_first_notes(note, curve, notes);
        let demand = &scenario.spec.demand;
        if demand.scale.is_some() || demand.catalogue.is_some() || curve.loads.iter().any(|load| load.place.is_some()) {
            notes.push(
                "A scale, a catalogue or a series' place does nothing for a curve that gives only a shape.".to_owned(),
            );
        }
        Ok((fit::to_shape(scenario, curve, notes)?, Self::Shape { load, factor: declared_peak / peak }))
    }
}

/// Whether the user has given a real size of any kind, or has named no scenario for the curve to be scaled to.
fn wants_own_size(scenario: &Scenario) -> bool {
    let demand = &scenario.spec.demand;
    demand.fit_to_curve || demand.scale.is_some() || scenario.imports().buyer_sites == SiteSource::ListWithEgress
}

/// A table of one series without a unit is taken for counts. Any other file that lacks one is a graph of traffic.
pub(crate) fn may_be_counts(curve: &Curve) -> bool {
    !curve.is_traffic() && (curve.has_unit() || (curve.format == Format::Table && curve.loads.len() == 1))
}

/// The size comes before all else in a summary, since every figure depends on it.
fn add_first_notes(scale_note: String, curve: &Curve, notes: &mut Vec<String>) {
    notes.insert(0, scale_note);
    notes.push(curve.describe_steps());
    notes.extend(curve.remarks());
}

fn number(value: f64) -> String {
    if value >= 100.0 { count(value.round() as u64) } else { format!("{}", (value * 1e3).round() / 1e3) }
}
