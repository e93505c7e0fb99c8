//! The options with peers. Real runs say what the market saves beside overflow, at each capacity that is tried.
//!
//! A run's two worlds share their ticks and their filled gaps. So only their difference is taken from it, and set
//! against the exact cost with overflow.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use rayon::prelude::*;

use super::loads::Loads;
use super::plan::{AtLeastPrice, OptionName, PeerHelp, Plan, PlanOption, SitePlan, site_loads};
use super::prices::Prices;
use super::site::SiteLoad;
use super::trial::{self, MadeUpMarket, PEERS};
use crate::input::{Error, Result};
use crate::network::free_name;
use crate::scenario::Scenario;
use crate::simulation::Simulation;
use crate::study::Checkpoint;
use crate::units::format::{plural, some_of};
use crate::units::{GB, Money, Span};

/// The most capacities that are run for one market and option.
const MAX_TRIES: usize = 4;
/// A capacity within this share of one that has been run is not run.
const SAME_CAPACITY: f64 = 0.02;
/// Other least prices that are tried, as shares of overflow's.
const OTHER_LEAST_PRICES: [f64; 2] = [0.25, 0.75];
/// Only the sites with the most overflow get runs.
const MAX_SITES: usize = 12;
/// Peers are shifted by whole days.
const MIN_SPAN_FOR_PEERS: Span = Span::DAY.times(2);

/// The runs for a plan's options with peers.
pub(crate) struct MarketSearch<'a> {
    pub loads: &'a Loads,
    /// Where the scenarios of the chosen runs are written, with their curves.
    pub folder: &'a Path,
    pub threads: usize,
    pub checkpoint: Checkpoint,
}

/// Sites that are run together, with their peers.
struct Market<'a> {
    /// Indices into the plan's sites.
    sites: Vec<usize>,
    peers: Peers<'a>,
    file_stem: String,
}

enum Peers<'a> {
    MadeUp(MadeUpMarket),
    Named(&'a Scenario),
}

/// One run, and what it says of each of its market's sites.
struct Outcome {
    capacities: Vec<f64>,
    help: Vec<PeerHelp>,
    /// Dollars, for all its sites.
    cost: f64,
    /// The mean dollars for a GB over the capacities.
    price_elsewhere: f64,
    scenario: Scenario,
    /// The scenario's text, where the plan wrote it with comments.
    text: Option<String>,
}

/// The best run of one market for one option.
struct Choice {
    outcome: Outcome,
    file: PathBuf,
    /// The cost of the same capacities at each of [`OTHER_LEAST_PRICES`].
    other_costs: Vec<f64>,
}

/// What every run of a search reads.
struct Runner<'a> {
    loads: &'a Loads,
    sites: &'a [&'a SiteLoad],
    /// The capacities of `overflow`.
    best: &'a [f64],
    prices: Prices,
    checkpoint: &'a Checkpoint,
}

impl MarketSearch<'_> {
    /// Adds the options with peers to a plan. `progress` gets the searches done, and their total.
    pub fn add_to(&self, plan: &mut Plan, progress: impl FnMut(u64, u64) + Send) -> Result<()> {
        if self.loads.scenario.is_none() && self.loads.span() < MIN_SPAN_FOR_PEERS {
            plan.assumptions
                .push("The market was not tried: made-up peers need two days or more to differ from you.".to_owned());
            return Ok(());
        }
        let sites = site_loads(self.loads);
        let best: Vec<_> = sites.iter().map(|site| site.best_capacity(&plan.prices)).collect();
        let runner =
            Runner { loads: self.loads, sites: &sites, best: &best, prices: plan.prices, checkpoint: &self.checkpoint };
        let markets = self.markets(&runner, &mut plan.assumptions)?;
        let options: &[_] = if self.loads.scenario.is_some() {
            &[OptionName::Market]
        } else {
            &[OptionName::Market, OptionName::MarketLean]
        };

        let searches: Vec<_> =
            options.iter().flat_map(|&option| markets.iter().map(move |market| (option, market))).collect();
        let progress = Mutex::new((0, progress));
        let search = |&(option, market): &(OptionName, &Market<'_>)| {
            let choice = runner.choose(market, option, self.folder);
            if let Ok(mut guard) = progress.lock() {
                let (done, show) = &mut *guard;
                *done += 1;
                show(*done, searches.len() as u64);
            }
            choice
        };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads).build();
        let pool = pool
            .map_err(|cause| Error::new(format!("cannot start threads: {cause}")).at("--threads").fix("use fewer"))?;
        let choices: Vec<_> = pool.install(|| searches.par_iter().with_max_len(1).map(search).collect());
        let choices = choices.into_iter().collect::<Result<Vec<_>>>()?;

        for (&option, choices) in options.iter().zip(choices.chunks(markets.len().max(1))) {
            let planned = PlanOption::new(option, runner.site_plans(plan, &markets, choices));
            if option == OptionName::Market && self.loads.scenario.is_none() {
                plan.least_prices = at_least_prices(&planned, choices, &plan.prices);
            }
            plan.options.push(planned);
        }
        Ok(())
    }

    fn markets(&self, runner: &Runner<'_>, notes: &mut Vec<String>) -> Result<Vec<Market<'_>>> {
        let mut indices: Vec<_> = (0..runner.sites.len()).collect();
        if let Some(scenario) = &self.loads.scenario {
            let peers = some_of(scenario.spec.agents.keys().filter(|name| **name != scenario.spec.buyer));
            notes.push(format!(
                "The peers are the scenario's: {peers}. The buyer has a site in each region of its clients."
            ));
            return Ok(vec![Market {
                sites: indices,
                peers: Peers::Named(scenario),
                file_stem: "all-sites".to_owned(),
            }]);
        }
        notes.push(format!(
            "The peers are made up: {PEERS} at each site, with your costs and your curve some days apart, so that they \
             share your evenings and not your crowds. Real peers may well have your crowds too. Lean ones also buy \
             from you, and that income is counted."
        ));

        let has_days = |index: usize| {
            let samples = &self.loads.sites[index].samples;
            samples[samples.len() - 1].end_unix_ms.abs_diff(samples[0].start_unix_ms) >= MIN_SPAN_FOR_PEERS.0
                && samples.len() > 1
        };
        indices.retain(|&index| runner.sites[index].peak() > 0.0);
        let too_short = indices.extract_if(.., |index| !has_days(*index));
        let too_short: Vec<_> = too_short.map(|index| &self.loads.sites[index].name).collect();
        if !too_short.is_empty() {
            notes.push(format!("The market was not tried with under two days of samples, at {}.", some_of(too_short)));
        }
        let overflow = |index: &usize| runner.sites[*index].bytes_above(runner.best[*index]);
        indices.sort_by(|one, other| overflow(other).total_cmp(&overflow(one)));
        if indices.len() > MAX_SITES {
            let others = plural(indices.len() - MAX_SITES, "other site");
            notes.push(format!(
                "The market was tried at the {MAX_SITES} sites with the most overflow. The {others} use overflow alone."
            ));
            indices.truncate(MAX_SITES);
        }

        let mut stems = BTreeSet::new();
        let mut markets = Vec::new();
        for index in indices {
            let site = &self.loads.sites[index];
            let stem = free_name(&site.name, |name| stems.contains(name));
            stems.insert(stem.clone());
            let curve_file = self.folder.join(format!("{stem}.csv"));
            let peers = MadeUpMarket::new(site, runner.sites[index].peak(), runner.best[index], &curve_file)?;
            markets.push(Market { sites: vec![index], peers: Peers::MadeUp(peers), file_stem: stem.to_string() });
        }
        Ok(markets)
    }
}

impl Market<'_> {
    /// The least dollars that any peer takes for a GB.
    fn least_price(&self, prices: &Prices) -> f64 {
        let Peers::Named(scenario) = &self.peers else { return prices.least_price_per_gb };
        let peers = scenario.spec.agents.iter().filter(|(name, _)| **name != scenario.spec.buyer);
        let least = peers.map(|(_, peer)| peer.min_price_per_gb).fold(f64::INFINITY, f64::min);
        least.max(scenario.spec.market.fee_per_gb)
    }

    fn scale(&self) -> f64 {
        if let Peers::MadeUp(peers) = &self.peers { peers.scale } else { 1.0 }
    }
}

impl Runner<'_> {
    /// Searches for a market's best capacities, and writes the scenario that has them.
    fn choose(&self, market: &Market<'_>, option: OptionName, folder: &Path) -> Result<Choice> {
        let outcome = self.search(market, option)?;
        let mut other_costs = Vec::new();
        if option == OptionName::Market && matches!(market.peers, Peers::MadeUp(_)) {
            for share in OTHER_LEAST_PRICES {
                let prices = Prices { least_price_per_gb: share * self.prices.overflow_per_gb, ..self.prices };
                other_costs.push(self.run(market, option, outcome.capacities.clone(), &prices)?.cost);
            }
        }

        let file = folder.join(format!("{}.{option}.toml", market.file_stem));
        let text = outcome.text.clone().map_or_else(|| outcome.scenario.relocated_to(folder).resolved_toml(), Ok)?;
        std::fs::write(&file, text).map_err(|cause| Error::writing(&file, &cause))?;
        Ok(Choice { outcome, file, other_costs })
    }

    /// Each run owns what would be best if a GB over the capacity had some price: first overflow's, then the least that
    /// peers take, then what the best run has paid. Once a run turns out dearer, since peers have less to spare than it
    /// counted on, the next is half way between it and the best.
    fn search(&self, market: &Market<'_>, option: OptionName) -> Result<Outcome> {
        let overflow_price = self.prices.overflow_per_gb;
        let mut best = self.run(market, option, self.capacities_at(market, overflow_price), &self.prices)?;
        let mut tried = vec![best.capacities.iter().sum::<f64>()];
        let mut capacities = self.capacities_at(market, market.least_price(&self.prices).min(overflow_price));
        let mut dearer = None;
        while tried.len() < MAX_TRIES {
            let owned: f64 = capacities.iter().sum();
            if tried.iter().any(|other| (owned - other).abs() <= SAME_CAPACITY * other) {
                break;
            }
            tried.push(owned);
            let outcome = self.run(market, option, capacities, &self.prices)?;
            if outcome.cost < best.cost {
                best = outcome;
            } else {
                dearer = Some(outcome.capacities);
            }
            capacities = match &dearer {
                Some(dearer) => dearer.iter().zip(&best.capacities).map(|(one, other)| one.midpoint(*other)).collect(),
                None => self.capacities_at(market, best.price_elsewhere),
            };
        }
        Ok(best)
    }

    /// The capacities that cost least where a GB over them costs `overflow_per_gb`.
    fn capacities_at(&self, market: &Market<'_>, overflow_per_gb: f64) -> Vec<f64> {
        let prices = Prices { overflow_per_gb, ..self.prices };
        market.sites.iter().map(|&index| self.sites[index].best_capacity(&prices)).collect()
    }

    fn run(&self, market: &Market<'_>, option: OptionName, capacities: Vec<f64>, prices: &Prices) -> Result<Outcome> {
        let (scenario, text) = match &market.peers {
            Peers::MadeUp(peers) => {
                let text = peers.text(capacities[0], option == OptionName::MarketLean, prices);
                (MadeUpMarket::scenario(text.clone())?, Some(text))
            }
            Peers::Named(scenario) => {
                let regions = market.sites.iter().map(|&index| self.loads.sites[index].name.as_str());
                (
                    trial::with_sites(scenario, &regions.zip(capacities.iter().copied()).collect::<Vec<_>>(), prices)?,
                    None,
                )
            }
        };
        let simulation = Simulation::new_watched(&scenario, &|| self.checkpoint.pass())?.threads(1);
        let summary = simulation.run_watched(|_| self.checkpoint.pass())?.summary();
        let [alone, with_peers] = [&summary.no_peering, &summary.market]
            .map(|results| results.provider(&summary.buyer).map_or(0.0, |buyer| buyer.overflow_bytes as f64));
        let relieved_share = if alone > 0.0 { (1.0 - with_peers / alone).max(0.0) } else { 0.0 };

        // A run may be short of more than the plan counts, as where it bridges a gap between two peaks. What peers save
        // on that was never in the cost.
        let sites = || market.sites.iter().map(|&index| self.sites[index]).zip(&capacities);
        let short: f64 = sites().map(|(site, capacity)| site.costed_bytes_above(*capacity)).sum();
        let counted_share = if alone > 0.0 { (short * market.scale() / alone).min(1.0) } else { 1.0 };
        let gain = summary.gain.map_or(0.0, |gain| Money(gain.total_micros).dollars());
        let saving = gain * counted_share / market.scale();

        // Sites that are run together share the saving by what each is short of.
        let share = |bytes: f64| if short > 0.0 { bytes / short } else { 1.0 / capacities.len() as f64 };
        let help = |(site, capacity): (&SiteLoad, &f64)| PeerHelp {
            saving: saving * share(site.costed_bytes_above(*capacity)),
            relieved_share,
        };
        let help = sites().map(help).collect();
        let cost = sites().map(|(site, capacity)| site.cost(*capacity, prices).total()).sum::<f64>() - saving;
        let price_elsewhere = (prices.overflow_per_gb - saving / (short / GB).max(f64::MIN_POSITIVE)).max(0.0);
        Ok(Outcome { capacities, help, cost, price_elsewhere, scenario, text })
    }

    /// Every site's part in an option. One that had no run keeps to overflow.
    fn site_plans(&self, plan: &Plan, markets: &[Market<'_>], choices: &[Choice]) -> Vec<SitePlan> {
        let site_plan = |index: usize, capacity, help| {
            plan.site_plan(&self.loads.sites[index].name, self.sites[index], capacity, help)
        };
        let mut plans: Vec<_> =
            (0..self.sites.len()).map(|index| site_plan(index, self.best[index], PeerHelp::default())).collect();
        for (market, Choice { outcome, file, .. }) in markets.iter().zip(choices) {
            for (place, &index) in market.sites.iter().enumerate() {
                plans[index] = SitePlan {
                    scenario_file: Some(file.display().to_string()),
                    run_scale: Some(market.scale()),
                    ..site_plan(index, outcome.capacities[place], outcome.help[place])
                };
            }
        }
        plans
    }
}

/// The cost of `market` at each least price that was tried, from the lowest.
fn at_least_prices(market: &PlanOption, choices: &[Choice], prices: &Prices) -> Vec<AtLeastPrice> {
    let mut costs =
        vec![AtLeastPrice { least_price_per_gb: prices.least_price_per_gb, cost_micros: market.total.cost_micros }];
    for (index, share) in OTHER_LEAST_PRICES.into_iter().enumerate() {
        let change: f64 = choices.iter().map(|choice| choice.other_costs[index] - choice.outcome.cost).sum();
        let cost_micros = (Money(market.total.cost_micros) + Money::from_dollars(change)).0;
        costs.push(AtLeastPrice { least_price_per_gb: share * prices.overflow_per_gb, cost_micros });
    }
    costs.sort_by(|one, other| one.least_price_per_gb.total_cmp(&other.least_price_per_gb));
    costs.dedup_by(|one, other| one.least_price_per_gb == other.least_price_per_gb);
    costs
}
