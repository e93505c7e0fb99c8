//! The regions that the series of a curve of traffic come from.

use std::collections::BTreeMap;

use super::step_load::StepLoad;
use crate::curve::{Curve, PlacedSeries, telling_words};
use crate::input::{Error, Result, choices};
use crate::network::{Area, Gazetteer, Place, slug};
use crate::scenario::{Scenario, SiteSource};
use crate::units::Name;
use crate::units::format::{list, one_line, shell_word, some_of};

/// A note names the regions of at most this many series.
const MAX_DESCRIBED: usize = 24;

/// The share of a series that each region has. They add up to 1.
type Shares = BTreeMap<Name, f64>;

/// A curve's load, divided between regions.
pub(super) struct SeriesRegions {
    /// By the name of each series.
    pub shares: BTreeMap<String, Shares>,
    /// Each region's place, and its bytes per second.
    pub regions: BTreeMap<Name, (Place, StepLoad)>,
}

impl SeriesRegions {
    /// `catalogue` is the buyer's that the curve stands for.
    pub fn new(scenario: &Scenario, catalogue: &Name, curve: &Curve, notes: &mut Vec<String>) -> Result<Self> {
        let mut placer = Placer::new(scenario, catalogue, curve);
        let mut shares = BTreeMap::new();
        let mut unplaced = Vec::new();
        for load in &curve.loads {
            match placer.place(load).map_err(|error| error.at(&curve.file))? {
                Some(regions) => drop(shares.insert(load.series.name.clone(), regions)),
                None => unplaced.push(&load.series.name),
            }
        }
        let whose = format!("{}'s `{catalogue}`", scenario.spec.buyer);
        match unplaced[..] {
            [] => notes.push(format!("The curve is the demand for {whose}: {}.", describe(curve, &shares))),
            [only] if curve.loads.len() == 1 => {
                shares.insert(only.clone(), normalised(placer.usual_weights.clone()));
                let option = shell_word(&format!("{only}=PLACE"));
                notes.push(format!(
                    "The curve is the demand for {whose}. Its name gives no place, so its clients are taken to be in \
                     {}. `--series {}` says where.",
                    some_of(shares[only].keys()),
                    one_line(&option, 100)
                ));
            }
            _ => return Err(unplaced_error(&unplaced).at(&curve.file)),
        }

        let scale = scenario.spec.demand.scale.unwrap_or(1.0);
        let loads: Vec<_> = curve.series().map(|series| (StepLoad::of(curve, series), &shares[&series.name])).collect();
        let mut parts: BTreeMap<&Name, Vec<_>> = BTreeMap::new();
        for (load, shares) in &loads {
            for (region, share) in *shares {
                parts.entry(region).or_default().push((load, share * scale));
            }
        }
        let places = &placer.gazetteer.places;
        let regions =
            parts.iter().map(|(&region, parts)| (region.clone(), (places[region].clone(), StepLoad::sum(parts))));
        Ok(Self { regions: regions.collect(), shares })
    }
}

/// The regions that a run would put each series in. A series has none if nothing says where it is.
pub(super) fn regions_of_each(scenario: &Scenario, catalogue: &Name, curve: &Curve) -> Result<Vec<Vec<Name>>> {
    let mut placer = Placer::new(scenario, catalogue, curve);
    let mut regions = Vec::new();
    for load in &curve.loads {
        let shares = placer.place(load).map_err(|error| error.at(&curve.file))?;
        regions.push(shares.unwrap_or_default().into_keys().collect());
    }
    Ok(regions)
}

/// Finds the regions of each series.
struct Placer<'a> {
    scenario: &'a Scenario,
    gazetteer: Gazetteer,
    /// What each series' name says beyond its unit and direction.
    labels: Vec<String>,
    /// Where the buyer's clients are thought to be: by its listed sites, or else by its declared traffic.
    usual_weights: Vec<(Name, f64)>,
    /// Whether those are facts, so that a continent's load is spread over the ones in it.
    are_weights_real: bool,
}

impl<'a> Placer<'a> {
    fn new(scenario: &'a Scenario, catalogue: &Name, curve: &Curve) -> Self {
        let listed = &scenario.imports().listed_egress;
        let declared =
            || scenario.agent(&scenario.spec.buyer).catalogues[catalogue].traffic.clone().into_iter().collect();
        let rates: Vec<_> = if listed.iter().any(|(_, egress)| egress.0 > 0) { listed.clone() } else { declared() };
        Self {
            scenario,
            gazetteer: Gazetteer { places: scenario.network.places.clone() },
            labels: curve.series().map(|series| label(&series.name)).collect(),
            usual_weights: rates.into_iter().map(|(region, rate)| (region, rate.0 as f64)).collect(),
            are_weights_real: !scenario.spec.demand.fit_to_curve
                || scenario.imports().buyer_sites != SiteSource::Profile,
        }
    }

    /// `None` if nothing says where the series is.
    fn place(&mut self, load: &PlacedSeries) -> Result<Option<Shares>> {
        let name = &load.series.name;
        if let Some(place) = &load.place {
            let shares = self.shares_of_site(place).or_else(|| {
                let area = Area::named(place, &[], &mut self.gazetteer)?;
                Some(self.shares_of_area(&area))
            });
            let unknown = || Error::new(format!("`--series` puts `{name}` in `{place}`, which is no known place"));
            return shares.map(Some).ok_or_else(|| unknown().fix(choices(place, self.gazetteer.places.keys())));
        }
        if let Some(given) = self.scenario.spec.demand.series_shares.get(name) {
            return Ok(Some(normalised(given.0.clone().into_iter().collect())));
        }

        let label = label(name);
        if let Some(shares) = self.shares_of_site(name).or_else(|| self.shares_of_site(&label)) {
            return Ok(Some(shares));
        }
        let gazetteer = &mut self.gazetteer;
        let area = Area::named(&label, &self.labels, gazetteer).or_else(|| Area::within(name, gazetteer));
        let area = area.or_else(|| Area::within(&load.context, gazetteer));
        Ok(area.map(|area| self.shares_of_area(&area)))
    }

    fn shares_of_site(&self, name: &str) -> Option<Shares> {
        let name = slug(name);
        let (_, region, _) =
            self.scenario.agent(&self.scenario.spec.buyer).sites().find(|(site, ..)| slug(site) == name)?;
        Some(Shares::from([(region.clone(), 1.0)]))
    }

    fn shares_of_area(&self, area: &Area) -> Shares {
        let is_inside =
            |(region, weight): &&(Name, f64)| *weight > 0.0 && area.contains(&self.gazetteer.places[region]);
        let inside: Vec<_> = self.usual_weights.iter().filter(is_inside).cloned().collect();
        if self.are_weights_real && !inside.is_empty() {
            normalised(inside)
        } else {
            Shares::from([(area.hub.clone(), 1.0)])
        }
    }
}

fn label(name: &str) -> String {
    telling_words(name).join(" ")
}

/// Weights as shares. Those that are shares already stay exactly as they are, so that a resolved scenario repeats its run.
fn normalised(weights: Vec<(Name, f64)>) -> Shares {
    let total: f64 = weights.iter().map(|(_, weight)| weight).sum();
    let total = if (total - 1.0).abs() < 1e-9 { 1.0 } else { total };
    let mut shares = Shares::new();
    for (region, weight) in weights.into_iter().filter(|(_, weight)| *weight > 0.0) {
        *shares.entry(region).or_default() += weight / total;
    }
    shares
}

/// `Europe in frankfurt and Asia in singapore`.
fn describe(curve: &Curve, shares: &BTreeMap<String, Shares>) -> String {
    let describe = |name: &String| match shares[name].len() {
        1 => format!("{} in {}", one_line(name, 60), some_of(shares[name].keys())),
        _ => format!("{} spread over ({})", one_line(name, 60), some_of(shares[name].keys())),
    };
    let mut parts: Vec<_> = curve.series().take(MAX_DESCRIBED).map(|series| describe(&series.name)).collect();
    if shares.len() > MAX_DESCRIBED {
        parts.push(format!("{} more", shares.len() - MAX_DESCRIBED));
    }
    list(parts)
}

fn unplaced_error(names: &[&String]) -> Error {
    let option = |text: String| format!("`--series {}`", one_line(&shell_word(&text), 100));
    let first = names[0];
    Error::new(format!("nothing says where the traffic of {} is", some_of(names))).fix(format!(
        "give each a city, an airport's code, a country or a continent, as in {}. {} leaves one out, and {} takes it alone",
        option(format!("{first}=london")),
        option(format!("{first}=none")),
        option(first.clone())
    ))
}
