//! The load of each site that is to be planned, from a curve, a log or a scenario.

use std::collections::BTreeMap;

use super::site::SiteLoad;
use crate::curve::{Curve, Sample};
use crate::demand::Demand;
use crate::economics::transit::{EgressSamples, SAMPLES_FOR_ONE_FREE};
use crate::input::{Error, Result};
use crate::scenario::{Overrides, Scenario, built_in};
use crate::study::Checkpoint;
use crate::units::format::plural;
use crate::units::{Span, Time};

/// A shorter record shows nothing of the week's busiest day.
const MIN_TRUSTED_SPAN: Span = Span::DAY.times(7);

/// One site's load. A period without a sample is unknown.
pub(super) struct Site {
    pub name: String,
    /// In order of time.
    pub samples: Vec<Sample>,
    /// The samples over the plan's whole period.
    pub load: SiteLoad,
}

impl Site {
    fn new(name: String, samples: Vec<Sample>, period_unix_ms: (i64, i64)) -> Self {
        Self { name, load: SiteLoad::new(&samples, period_unix_ms), samples }
    }
}

/// What the user has named: a scenario, or else the real demand that one is to be chosen for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Named<'a> {
    /// A built-in name or a path.
    Scenario(&'a str),
    Logs,
    Curve,
    Nothing,
}

/// What a plan is made from.
pub(crate) struct Loads {
    /// The file or the scenario.
    pub(super) source: String,
    pub(super) sites: Vec<Site>,
    pub(super) period_unix_ms: (i64, i64),
    /// The scenario whose other providers are the peers. Without one they are made up.
    pub(super) scenario: Option<Scenario>,
    pub notes: Vec<String>,
}

impl Loads {
    /// The scenario that says where a plan's loads come from, and how to read them.
    pub fn scenario_for(named: Named<'_>, mut overrides: Overrides) -> Result<Scenario> {
        let name = match named {
            Named::Scenario(name) => name,
            Named::Nothing => built_in::FOR_PLANS,
            Named::Curve | Named::Logs => built_in::FOR_CURVES,
        };
        if named == Named::Logs {
            overrides.set("tick=5m")?.set("providers=['your-cdn']")?;
        }
        Scenario::load(name, &overrides)
    }

    /// `scenario` is from [`Self::scenario_for`].
    pub fn read(named: Named<'_>, scenario: &Scenario, checkpoint: &Checkpoint) -> Result<Self> {
        let demand = &scenario.spec.demand;
        let mut loads = match (named, &demand.rate) {
            (Named::Curve, Some(path)) => {
                Self::of_curve(&Curve::read(path, &demand.curve_options())?, demand.scale.unwrap_or(1.0))?
            }
            (Named::Logs, _) => Self::of_log(scenario, checkpoint)?,
            _ => Self::of_demand(scenario, checkpoint)?.checked(Span::ZERO)?,
        };
        if named == Named::Nothing {
            let note = "This is a fictional example. `--rate CURVE` plans from your own bandwidth graph.";
            loads.notes.insert(0, note.to_owned());
        }
        if loads.has_made_up_peers() && !scenario.imports().files.is_empty() {
            let note =
                "A plan chooses each site's capacity, and has one set of prices. Those of `--sites` play no part.";
            loads.notes.push(note.to_owned());
        }
        Ok(loads)
    }

    pub fn has_made_up_peers(&self) -> bool {
        self.scenario.is_none()
    }

    /// The samples of the site at `index`, in order of time.
    pub fn samples(&self, index: usize) -> &[Sample] {
        &self.sites[index].samples
    }

    /// Each series is a site. `scale` multiplies them.
    fn of_curve(curve: &Curve, scale: f64) -> Result<Self> {
        curve.require_unit()?;
        if !curve.is_traffic() {
            let error = Error::new("this curve has counts, and a plan needs traffic").at(&curve.file);
            return Err(error.fix("export bits or bytes, or give `--unit` if that is what the values are"));
        }
        let scaled = |sample: &Sample| Sample { load: sample.load * scale, ..*sample };
        let period_unix_ms = (curve.start_unix_ms(), curve.end_unix_ms());
        let sites = curve
            .series()
            .map(|series| Site::new(series.name.clone(), series.samples.iter().map(scaled).collect(), period_unix_ms));
        let mut notes = curve.remarks();
        if scale != 1.0 {
            notes.insert(0, format!("The curve is taken at a scale of {scale}."));
        }
        Self { source: curve.file.clone(), sites: sites.collect(), period_unix_ms, scenario: None, notes }
            .checked(Span::DAY)
    }

    /// Each region of a log's clients is a site. `scenario` only says how to read the log.
    fn of_log(scenario: &Scenario, checkpoint: &Checkpoint) -> Result<Self> {
        let source = scenario.spec.demand.trace[0].display().to_string();
        Self { source, scenario: None, ..Self::of_demand(scenario, checkpoint)? }.checked(Span::DAY)
    }

    /// Each region of the buyer's clients is a site, and the other providers are its peers.
    fn of_demand(scenario: &Scenario, checkpoint: &Checkpoint) -> Result<Self> {
        let demand = Demand::prepare_watched(scenario, &|| checkpoint.pass())?;
        let fitted = &demand.scenario;
        let tick = fitted.spec.tick;
        let mut by_region = BTreeMap::new();
        for ticked in demand.ticks() {
            checkpoint.pass()?;
            let flows = fitted.flows.iter().zip(&ticked.batches).filter(|(flow, _)| flow.provider == fitted.spec.buyer);
            for (flow, batch) in flows {
                let egress = by_region.entry(&flow.region).or_insert_with(|| EgressSamples::new(tick));
                egress.add((ticked.start, ticked.start + tick), batch.bytes as f64);
            }
        }
        demand.check_replay()?;

        let period_unix_ms = fitted.period_unix_ms();
        let unix_ms = |time: Time| period_unix_ms.0.saturating_add_unsigned(time.min(fitted.end()).0);
        let sites = by_region.iter().map(|(region, egress)| {
            let sample = |index| Sample {
                start_unix_ms: unix_ms(egress.start_of(index)),
                end_unix_ms: unix_ms(egress.start_of(index + 1)),
                load: egress.rate(index, fitted.end()),
            };
            let samples = egress.beginning_in((Time::START, fitted.end())).map(sample).collect();
            Site::new(region.to_string(), samples, period_unix_ms)
        });
        Ok(Self {
            source: scenario.source_name(),
            sites: sites.collect(),
            period_unix_ms,
            scenario: Some(fitted.clone()),
            notes: demand.assumptions.clone(),
        })
    }

    pub(super) fn span(&self) -> Span {
        Span(self.period_unix_ms.1.abs_diff(self.period_unix_ms.0))
    }

    /// Refuses a record that is too short to plan from, and warns of one that is too short to trust.
    fn checked(mut self, min_span: Span) -> Result<Self> {
        let span = self.span();
        let samples = self.sites.iter().map(|site| site.samples.len()).max().unwrap_or(0);
        if span < min_span || samples < SAMPLES_FOR_ONE_FREE {
            let error = Error::new(format!("{} in {span} are too few to plan from", plural(samples, "sample")));
            let fix = format!(
                "give at least a day in {SAMPLES_FOR_ONE_FREE} steps or more, and better a month with its busiest day"
            );
            return Err(error.at(&self.source).fix(fix));
        }
        if span < MIN_TRUSTED_SPAN {
            let note = format!(
                "The plan takes every month to be like these {span}. That is too short to trust: give a month."
            );
            self.notes.insert(0, note);
        }
        Ok(self)
    }
}
