//! A plan's results, as `--json` prints them. Money is in millionths of a dollar.

use serde::Serialize;

use super::hindsight::{OutOfSample, out_of_sample};
use super::loads::Loads;
use super::prices::{GivenPrices, Prices};
use super::site::SiteLoad;
use crate::input::{Error, Result, position};
use crate::units::format::{percent, plural, some_of};
use crate::units::{Money, MonthPart, Rate, keywords, timestamp};

/// The points of the curve of costs on each side of the best capacity.
const POINTS_ON_EACH_SIDE: u32 = 60;
/// Less unknown time than this hardly moves a cost.
const NOTED_UNKNOWN_SHARE: f64 = 0.01;

keywords! {
    /// A way to serve the load.
    OptionName {
        OwnPeak = "own-peak",
        Overflow = "overflow",
        /// With peers who own their peak, or with a scenario's.
        Market = "market",
        /// With peers who own as little as the user plans to.
        MarketLean = "market-lean",
    }
}

/// What each option costs, and what it rests on.
#[derive(Clone, Serialize)]
pub(crate) struct Plan {
    pub source: String,
    pub start: String,
    pub end: String,
    pub span_ms: u64,
    /// The span in calendar months.
    pub months: f64,
    pub bytes: u128,
    pub prices: Prices,
    pub options: Vec<PlanOption>,
    /// What `overflow` would be, where the user has chosen its capacities instead.
    pub cheapest_overflow: Option<PlanOption>,
    pub out_of_sample: OutOfSample,
    /// What `market` would cost at other least prices.
    pub least_prices: Vec<AtLeastPrice>,
    /// The cost with overflow as all sites go together from nothing, through their best capacities, to their peaks.
    pub cost_by_capacity: Vec<CostPoint>,
    pub assumptions: Vec<String>,
}

/// One option for all sites.
#[derive(Clone, Serialize)]
pub(crate) struct PlanOption {
    pub name: OptionName,
    #[serde(flatten)]
    pub total: Figures,
    pub sites: Vec<SitePlan>,
}

/// One option for one site.
#[derive(Clone, Serialize)]
pub(crate) struct SitePlan {
    pub name: String,
    #[serde(flatten)]
    pub figures: Figures,
    /// The scenario that repeats the run which its figures come from.
    pub scenario_file: Option<String>,
    /// That run's size, as a multiple of the real one.
    pub run_scale: Option<f64>,
}

/// What is owned, and what all costs over the span.
#[derive(Clone, Copy, Default, Serialize)]
pub(crate) struct Figures {
    pub capacity_bps: u64,
    pub cost_micros: i64,
    pub monthly_micros: i64,
    pub overflow_bytes: u128,
    pub leased_bytes: u128,
}

/// The cost of `market` where peers take at least some price.
#[derive(Clone, Serialize)]
pub(crate) struct AtLeastPrice {
    pub least_price_per_gb: f64,
    pub cost_micros: i64,
}

/// A point on the curve of costs.
#[derive(Clone, Serialize)]
pub(crate) struct CostPoint {
    pub capacity_bps: u64,
    pub monthly_micros: i64,
}

/// A capacity that the user has chosen for a site.
#[derive(Clone)]
pub(crate) struct OwnedCapacity {
    /// A plan of one site needs no name.
    pub site: Option<String>,
    pub capacity: Rate,
}

/// What peers do for one site at some capacity.
#[derive(Clone, Copy, Default)]
pub(super) struct PeerHelp {
    /// Dollars, after all payments.
    pub saving: f64,
    /// The share of the site's overflow that leases take over.
    pub relieved_share: f64,
}

impl Plan {
    /// The options that need no run.
    pub fn new(loads: &Loads, given: GivenPrices) -> Result<Self> {
        let mut assumptions = loads.notes.clone();
        let prices = Prices::new(given, loads.scenario.as_ref(), &mut assumptions);
        let sites = site_loads(loads);
        let peaks: Vec<_> = sites.iter().map(|site| site.peak()).collect();
        let best: Vec<_> = sites.iter().map(|site| site.best_capacity(&prices)).collect();
        let dearest: f64 =
            sites.iter().map(|site| site.cost(0.0, &prices).total() + site.cost(site.peak(), &prices).total()).sum();
        if Money::from_dollars(dearest).0 == i64::MAX
            || peaks.iter().sum::<f64>() > 1_000.0 * Rate::MAX.bytes_per_second()
        {
            let error = Error::new("this plan's load or cost is beyond what can be counted").at(&loads.source);
            return Err(error.fix("check the unit, and the prices for a misplaced decimal point"));
        }

        let mut plan = Self {
            source: loads.source.clone(),
            start: timestamp(loads.period_unix_ms.0),
            end: timestamp(loads.period_unix_ms.1),
            span_ms: loads.span().0,
            months: MonthPart::all_in(loads.period_unix_ms).map(|month| month.share).sum(),
            bytes: sites.iter().map(|site| site.bytes() as u128).sum(),
            prices,
            options: Vec::new(),
            cheapest_overflow: None,
            out_of_sample: out_of_sample(loads, &prices),
            least_prices: Vec::new(),
            cost_by_capacity: Vec::new(),
            assumptions,
        };
        for (name, capacities) in [(OptionName::OwnPeak, &peaks), (OptionName::Overflow, &best)] {
            let planned = loads.sites.iter().zip(&sites).zip(capacities);
            let plans = planned
                .map(|((site, load), &capacity)| plan.site_plan(&site.name, load, capacity, PeerHelp::default()));
            plan.options.push(PlanOption::new(name, plans.collect()));
        }
        plan.cost_by_capacity = plan.cost_curve(&sites, &best);
        let with_gaps = loads.sites.iter().zip(&sites).filter(|(_, load)| load.unknown_share() >= NOTED_UNKNOWN_SHARE);
        let with_gaps: Vec<_> =
            with_gaps.map(|(site, load)| format!("{} of {}'s", percent(load.unknown_share()), site.name)).collect();
        if !with_gaps.is_empty() {
            let times = some_of(with_gaps);
            plan.assumptions.push(format!("Time without samples is costed as if it were like the rest: {times}."));
        }
        plan.assumptions.push(
            "Each site is planned by itself, serves its load up to its capacity, and pays transit on each calendar \
             month's 95th percentile, with no commit. Overflow has no limit."
                .to_owned(),
        );
        Ok(plan)
    }

    /// Has `overflow` own these capacities in place of the cheapest. The other sites keep theirs.
    pub fn own(&mut self, loads: &Loads, chosen: &[OwnedCapacity]) -> Result<()> {
        if chosen.is_empty() {
            return Ok(());
        }
        let mut plans = self.options[1].sites.clone();
        for OwnedCapacity { site, capacity } in chosen {
            let index = site_index(loads, site.as_deref()).map_err(|error| error.at("--own"))?;
            let site = &loads.sites[index];
            plans[index] = self.site_plan(&site.name, &site.load, capacity.bytes_per_second(), PeerHelp::default());
        }
        let cheapest = std::mem::replace(&mut self.options[1], PlanOption::new(OptionName::Overflow, plans));
        self.cheapest_overflow = Some(cheapest);
        Ok(())
    }

    pub fn option(&self, name: OptionName) -> Option<&PlanOption> {
        self.options.iter().find(|option| option.name == name)
    }

    pub(super) fn site_plan(&self, name: &str, load: &SiteLoad, capacity: f64, help: PeerHelp) -> SitePlan {
        let cost = load.cost(capacity, &self.prices).total() - help.saving;
        let elsewhere = load.bytes_above(capacity);
        let figures = Figures {
            capacity_bps: Rate::from_bytes_per_second(capacity).0,
            cost_micros: Money::from_dollars(cost).0,
            monthly_micros: Money::from_dollars(cost / self.months).0,
            overflow_bytes: (elsewhere * (1.0 - help.relieved_share)) as u128,
            leased_bytes: (elsewhere * help.relieved_share) as u128,
        };
        SitePlan { name: name.to_owned(), figures, scenario_file: None, run_scale: None }
    }

    fn cost_curve(&self, sites: &[&SiteLoad], best: &[f64]) -> Vec<CostPoint> {
        let point = |step: u32| {
            let progress = f64::from(step) / f64::from(POINTS_ON_EACH_SIDE);
            let (mut capacity, mut cost) = (0.0, 0.0);
            for (site, best) in sites.iter().zip(best) {
                let own = best * progress.min(1.0) + (site.peak() - best) * (progress - 1.0).max(0.0);
                capacity += own;
                cost += site.cost(own, &self.prices).total();
            }
            CostPoint {
                capacity_bps: Rate::from_bytes_per_second(capacity).0,
                monthly_micros: Money::from_dollars(cost / self.months).0,
            }
        };
        (0..=2 * POINTS_ON_EACH_SIDE).map(point).collect()
    }
}

impl PlanOption {
    pub(super) fn new(name: OptionName, sites: Vec<SitePlan>) -> Self {
        let mut total = Figures::default();
        for SitePlan { figures, .. } in &sites {
            total.capacity_bps = total.capacity_bps.saturating_add(figures.capacity_bps);
            total.cost_micros = total.cost_micros.saturating_add(figures.cost_micros);
            total.monthly_micros = total.monthly_micros.saturating_add(figures.monthly_micros);
            total.overflow_bytes += figures.overflow_bytes;
            total.leased_bytes += figures.leased_bytes;
        }
        Self { name, total, sites }
    }
}

pub(super) fn site_loads(loads: &Loads) -> Vec<&SiteLoad> {
    loads.sites.iter().map(|site| &site.load).collect()
}

fn site_index(loads: &Loads, name: Option<&str>) -> Result<usize> {
    let names = loads.sites.iter().map(|site| &site.name);
    match name {
        Some(name) => position("site", name, names),
        None if loads.sites.len() == 1 => Ok(0),
        None => {
            let error = Error::new(format!("this plan has {}", plural(loads.sites.len(), "site")));
            Err(error.fix(format!("write SITE=RATE, for any of {}", some_of(names))))
        }
    }
}
