//! The load of each site that is to be planned, from a curve, a log or a scenario.

use std::collections::BTreeMap;

use crate::curve::{Curve, Sample};
use crate::demand::Demand;
use crate::economics::transit::{EgressSamples, SAMPLES_FOR_ONE_FREE};
use crate::input::{Error, Result};
use crate::scenario::Scenario;
use crate::units::format::plural;
use crate::units::{Span, Time};

/// A shorter record shows nothing of the week's busiest day.
const MIN_TRUSTED_SPAN: Span = Span::DAY.times(7);

/// One site's load. A period without a sample is unknown.
pub(super) struct Site {
    pub name: String,
    /// In order of time.
    pub samples: Vec<Sample>,
}

/// What a plan is made from.
pub(crate) struct Loads {
    /// The file or the scenario.
    pub(super) source: String,
    pub(super) sites: Vec<Site>,
    pub(super) period_unix_ms: (i64, i64),
    /// The scenario whose other providers are the peers. Without one they are made up.
    pub scenario: Option<Scenario>,
    pub notes: Vec<String>,
}

impl Loads {
    /// Each series is a site. `scale` multiplies them.
    pub fn of_curve(curve: &Curve, scale: f64) -> Result<Self> {
        curve.require_unit()?;
        if !curve.is_traffic() {
            let error = Error::new("this curve has counts, and a plan needs traffic").at(&curve.file);
            return Err(error.fix("export bits or bytes, or give `--unit` if that is what the values are"));
        }
        let scaled = |sample: &Sample| Sample { load: sample.load * scale, ..*sample };
        let sites = curve
            .series()
            .map(|series| Site { name: series.name.clone(), samples: series.samples.iter().map(scaled).collect() });
        let mut notes = curve.remarks();
        if scale != 1.0 {
            notes.insert(0, format!("The curve is taken at a scale of {scale}."));
        }
        let period_unix_ms = (curve.start_unix_ms(), curve.end_unix_ms());
        Self { source: curve.file.clone(), sites: sites.collect(), period_unix_ms, scenario: None, notes }
            .checked(Span::DAY)
    }

    /// Each region of a log's clients is a site. `scenario` only says how to read the log.
    pub fn of_log(scenario: &Scenario) -> Result<Self> {
        let source = scenario.spec.demand.trace[0].display().to_string();
        Self { source, scenario: None, ..Self::of_demand(scenario)? }.checked(Span::DAY)
    }

    /// Each region of the buyer's clients is a site, and the other providers are its peers.
    pub fn of_scenario(scenario: &Scenario) -> Result<Self> {
        Self::of_demand(scenario)?.checked(Span::ZERO)
    }

    fn of_demand(scenario: &Scenario) -> Result<Self> {
        let demand = Demand::prepare(scenario)?;
        let fitted = &demand.scenario;
        let tick = fitted.spec.tick;
        let mut by_region = BTreeMap::new();
        for ticked in demand.ticks() {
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
            Site {
                name: region.to_string(),
                samples: egress.beginning_in((Time::START, fitted.end())).map(sample).collect(),
            }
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
