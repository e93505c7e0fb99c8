//! How the user's files are read, and what they leave unsaid, before anything is run.

use std::path::PathBuf;

use serde::Serialize;
use serde_json::value::RawValue;

use super::form_error::FormError;
use super::loader::{Loader, Order};
use crate::curve::Curve;
use crate::curve::stats::Stats as CurveStats;
use crate::demand::{may_be_counts, regions_of_series};
use crate::input::Error;
use crate::scenario::{Scenario, built_in};
use crate::study::Checkpoint;
use crate::trace::stats::Stats as LogStats;
use crate::trace::{Locator, Reader, Tally};
use crate::units::Name;

/// How many of a log's objects and regions are listed.
const TOP: usize = 8;

/// What the page shows of an order's files.
#[derive(Serialize)]
pub(super) struct Reading {
    /// The built-in scenario that `peerbid run` would choose for this demand, if there is any.
    fitting_scenario: Option<&'static str>,
    /// A run would take some such curves for counts. The page asks instead.
    needs_unit: bool,
    curve: Option<CurveReading>,
    logs: Option<LogReading>,
    sites: Option<SitesReading>,
}

#[derive(Serialize)]
struct CurveReading {
    layout: &'static str,
    /// As `peerbid trace stats --json` has them.
    stats: CurveStats,
    /// For each series that is load. A curve that gives only a shape has none.
    regions: Vec<Vec<Name>>,
}

#[derive(Serialize)]
struct LogReading {
    /// For each file. An empty one has none.
    layouts: Vec<Option<&'static str>>,
    /// As `peerbid trace stats --json` has them.
    stats: Box<RawValue>,
}

#[derive(Serialize)]
struct SitesReading {
    sites: Vec<Site>,
    notes: Vec<String>,
}

#[derive(Serialize)]
struct Site {
    name: Name,
    region: Name,
    egress_bps: u64,
    storage_bytes: u64,
    cost_per_gb: f64,
}

impl Reading {
    pub fn of(loader: &Loader, order: &Order, checkpoint: &Checkpoint) -> Result<Self, FormError> {
        let scenario = loader.with_data(order)?.load()?;
        let demand = &scenario.spec.demand;
        let mut reading = Self { fitting_scenario: None, needs_unit: false, curve: None, logs: None, sites: None };
        if let Some(path) = &demand.rate {
            let curve = Curve::read(path, &demand.curve_options())?;
            let is_shape = may_be_counts(&curve);
            reading.fitting_scenario = Some(if is_shape { built_in::DEFAULT } else { built_in::FOR_CURVES });
            reading.needs_unit = !curve.has_unit();
            reading.curve = Some(CurveReading {
                layout: curve.format.in_words(),
                stats: CurveStats::of(&curve, 1.0),
                regions: if curve.is_traffic() { regions_of_series(&scenario, &curve)? } else { Vec::new() },
            });
        } else if !demand.trace.is_empty() {
            reading.fitting_scenario = Some(built_in::FOR_TRACES);
            reading.logs = Some(LogReading::of(&scenario, &demand.trace, checkpoint)?);
        }
        if !scenario.imports().listed_egress.is_empty() {
            reading.sites = Some(SitesReading::of(&scenario));
        }
        Ok(reading)
    }
}

impl LogReading {
    fn of(scenario: &Scenario, logs: &[PathBuf], checkpoint: &Checkpoint) -> Result<Self, Error> {
        let demand = &scenario.spec.demand;
        let locator = Locator::new(&scenario.network.places).with_directories(&demand.clients)?;
        let mut reader = Reader::new(demand.log_options(), locator);
        let mut tally = Tally::default();
        reader.read(logs, &mut |entries, _| {
            tally.add(entries);
            checkpoint.pass()
        })?;
        let stats = serde_json::value::to_raw_value(&LogStats::of(&reader, &tally, 1.0, TOP));
        Ok(Self {
            layouts: reader.files.iter().map(|file| Some(file.format?.in_words())).collect(),
            stats: stats.map_err(|cause| Error::new(format!("cannot write the log's figures: {cause}")))?,
        })
    }
}

impl SitesReading {
    fn of(scenario: &Scenario) -> Self {
        let sites = scenario.agent(&scenario.spec.buyer).sites().map(|(name, region, surrogate)| Site {
            name: name.clone(),
            region: region.clone(),
            egress_bps: surrogate.egress.0,
            storage_bytes: surrogate.storage.0,
            cost_per_gb: surrogate.cost_per_gb,
        });
        Self { sites: sites.collect(), notes: scenario.imports().notes.clone() }
    }
}
