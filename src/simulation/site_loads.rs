//! Summing ticks into the steps of the `site_loads` table.

use crate::delivery::SiteBytes;
use crate::journal::{Journal, SiteLoadRow, World};
use crate::scenario::Scenario;
use crate::units::Rate;

/// Enough for a chart, and few enough that the run file stays small.
const MAX_STEPS: u64 = 240;
const MIN_STEPS: u64 = 24;
/// For all sites together.
const MAX_VALUES: u64 = 50_000;

/// What each surrogate has sent in one world.
pub(super) struct SiteLoads {
    world: World,
    ticks_per_step: u64,
    ticks: u64,
    /// By step, and then by surrogate.
    steps: Vec<Vec<SiteBytes>>,
}

impl SiteLoads {
    pub fn new(scenario: &Scenario, world: World) -> Self {
        let sites: u64 = scenario.spec.agents.values().map(|agent| agent.surrogates.len() as u64).sum();
        let steps = (MAX_VALUES / sites.max(1)).clamp(MIN_STEPS, MAX_STEPS);
        Self { world, ticks_per_step: scenario.ticks().div_ceil(steps), ticks: 0, steps: Vec::new() }
    }

    pub fn add_tick(&mut self, sent: &[SiteBytes]) {
        let step = (self.ticks / self.ticks_per_step) as usize;
        self.steps.resize_with(step + 1, || vec![SiteBytes::default(); sent.len()]);
        for (total, sent) in self.steps[step].iter_mut().zip(sent) {
            total.own = total.own.saturating_add(sent.own);
            total.sold = total.sold.saturating_add(sent.sold);
        }
        self.ticks += 1;
    }

    pub fn record(&self, scenario: &Scenario, journal: &mut Journal) {
        let tick = scenario.spec.tick;
        let rates = |bytes: &dyn Fn(&[SiteBytes]) -> u64| -> Vec<_> {
            let rate = |(index, step): (u64, &Vec<SiteBytes>)| {
                let ticks = self.ticks_per_step.min(self.ticks - index * self.ticks_per_step);
                Rate::from_bytes_per_second(bytes(step) as f64 / tick.times(ticks).seconds()).0
            };
            (0..).zip(&self.steps).map(rate).collect()
        };

        let agents = scenario.spec.agents.iter();
        let sites = agents.flat_map(|(provider, agent)| agent.surrogates.keys().map(move |site| (provider, site)));
        for (index, (provider, site)) in sites.enumerate() {
            let has_sold = self.steps.iter().any(|step| step[index].sold > 0);
            let row = SiteLoadRow {
                world: self.world,
                provider: provider.clone(),
                site: site.clone(),
                step_ms: tick.times(self.ticks_per_step),
                own_bps: rates(&|step| step[index].own),
                sold_bps: if has_sold { rates(&|step| step[index].sold) } else { Vec::new() },
            };
            journal.record(scenario.end(), row);
        }
    }
}
