//! The run loop: the market acts on what it knows, then the tick is served, and only then do agents see it.

use super::baseline::Tick;
use super::lease_effects::LeaseEffects;
use super::runtime::SimulatedRuntime;
use super::site_loads::SiteLoads;
use super::timeline::Timeline;
use crate::delivery::{Layout, ProviderTotals};
use crate::demand::TickDemand;
use crate::input::Result;
use crate::journal::{Journal, World};
use crate::market::{Address, FlowReport, FlowTick, Input};
use crate::scenario::Scenario;
use crate::units::Time;

/// What the world with the market leaves behind.
pub(super) struct MarketOutcome {
    pub journal: Journal,
    /// For each provider.
    pub totals: Vec<ProviderTotals>,
}

/// `progress` gets the ticks done, and may stop the run with an error.
pub(super) async fn run(
    mut runtime: SimulatedRuntime,
    scenario: &Scenario,
    layout: &Layout,
    ticks: &mut dyn Iterator<Item = Tick>,
    mut progress: impl FnMut(u64) -> Result<()>,
) -> Result<MarketOutcome> {
    let mut timeline = Timeline::new(scenario);
    let mut effects = LeaseEffects::default();
    let mut market_loads = SiteLoads::new(scenario, World::Market);
    let mut no_peering_loads = SiteLoads::new(scenario, World::NoPeering);
    for (done, tick) in (1..).zip(ticks) {
        let now = tick.demand.start + scenario.spec.tick;
        runtime.run_until(now).await?;

        let report = runtime.world.serve(&tick.demand);
        for provider in 0..scenario.spec.agents.len() {
            for event in runtime.world.storage_events(provider) {
                runtime.journal.record(tick.demand.start, event);
            }
        }
        timeline.add(&tick, &report.flows, &mut runtime.journal);
        effects.add(&tick, &report);
        market_loads.add_tick(&runtime.world.site_bytes());
        no_peering_loads.add_tick(&tick.no_peering_site_bytes);
        for costs in report.lease_costs {
            runtime.journal.record(now, costs);
        }

        runtime.step(now, &Address::ClearingHouse, Input::Meters(report.meters)).await?;
        if now == scenario.end() {
            runtime.close(now).await?;
        }
        report_to_agents(&mut runtime, scenario, layout, now, &tick.demand, &report.flows).await?;
        progress(done)?;
    }
    timeline.flush(&mut runtime.journal);
    runtime.run_until(Time::NEVER).await?;
    for row in effects.into_rows() {
        runtime.journal.record(scenario.end(), row);
    }
    market_loads.record(scenario, &mut runtime.journal);
    no_peering_loads.record(scenario, &mut runtime.journal);
    Ok(close_world(runtime, scenario.end()))
}

/// Tells each provider's seller and buyer of its own traffic.
async fn report_to_agents(
    runtime: &mut SimulatedRuntime,
    scenario: &Scenario,
    layout: &Layout,
    now: Time,
    demand: &TickDemand,
    flows: &[FlowReport],
) -> Result<()> {
    for (provider, name) in scenario.spec.agents.keys().enumerate() {
        let sites = runtime.world.site_reports(provider, now, flows);
        runtime.step(now, &Address::Seller(name.clone()), Input::Sites(sites)).await?;

        let traffic =
            layout.flows_of(provider).map(|flow| FlowTick { batch: demand.batches[flow].clone(), report: flows[flow] });
        runtime.step(now, &Address::Buyer(name.clone()), Input::Traffic(traffic.collect())).await?;
    }
    Ok(())
}

fn close_world(runtime: SimulatedRuntime, end: Time) -> MarketOutcome {
    let mut journal = runtime.journal;
    let report = runtime.world.close();
    for row in report.site_traffic {
        journal.record(end, row);
    }
    for costs in report.lease_costs {
        journal.record(end, costs);
    }
    MarketOutcome { journal, totals: report.totals }
}
