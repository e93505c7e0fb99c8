//! Settings that are valid, and yet will not do what their author probably expects.

use std::collections::BTreeSet;

use crate::delivery::Layout;
use crate::demand::Demand;
use crate::scenario::{Agent, Key, Scenario, StrategyName};
use crate::terms::MarketTerms;
use crate::units::format::some_of;
use crate::units::{Name, Span};

/// At this standard deviation, ordinary traffic often outgrows the usual headroom by itself.
const HIGH_NOISE: f64 = 0.3;
const MIN_SPAN_FOR_PERCENTILE: Span = Span::DAY.times(7);

/// A sentence for each such setting.
pub(super) fn of(demand: &Demand, layout: &Layout) -> Vec<String> {
    let scenario = &demand.scenario;
    let mut cautions = Vec::new();
    cautions.extend(idle_classes(demand));
    cautions.extend(bid_window(&scenario.spec.market));
    crowds(scenario, &mut cautions);
    cautions.extend(hidden_profiles(scenario));
    outages(scenario, &mut cautions);
    unlimited_classes(scenario, &mut cautions);
    for (name, agent) in &scenario.spec.agents {
        provider(scenario, name, agent, &mut cautions);
    }
    contracts(scenario, &mut cautions);
    idle_demand_keys(scenario, &mut cautions);
    unserved_flows(scenario, layout, &mut cautions);
    cautions
}

fn idle_classes(demand: &Demand) -> Option<String> {
    let classes = &demand.scenario.classes.classes;
    if classes.len() > 1 && demand.object_classes.is_empty() {
        return Some(
            "No provider places by attraction, so the replica classes and their limits do nothing.".to_owned(),
        );
    }
    let used: BTreeSet<_> =
        demand.object_classes.values().flat_map(|object_classes| object_classes.classes()).collect();
    let is_leaf = |index: usize| classes.get(index + 1).is_none_or(|next| next.depth <= classes[index].depth);
    let empty: Vec<_> = (1..classes.len())
        .filter(|index| is_leaf(*index) && !used.contains(index))
        .filter_map(|index| classes[index].name.as_ref())
        .collect();
    (!empty.is_empty()).then(|| format!("No object falls in these replica classes: {}.", some_of(empty)))
}

fn bid_window(market: &MarketTerms) -> Option<String> {
    if market.bid_window <= market.message_delay.times(2) {
        Some("`market.bid_window` is at most twice `message_delay`, so no bid can arrive in time.".to_owned())
    } else if market.bid_window >= market.lease {
        Some("`market.bid_window` is as long as a lease, so capacity will come too late.".to_owned())
    } else {
        None
    }
}

fn crowds(scenario: &Scenario, cautions: &mut Vec<String>) {
    for (name, crowd) in &scenario.spec.crowds {
        if crowd.start >= scenario.end() && scenario.spec.demand.rate.is_none() {
            cautions.push(format!("The crowd `{name}` starts after the run has ended."));
        }
        if crowd.end() - crowd.start < scenario.spec.tick {
            cautions.push(format!(
                "The crowd `{name}` is shorter than a tick, so its peak is spread over one. Set a finer `tick`."
            ));
        }
        if crowd.forecast_error != 0.0 && crowd.notice.is_none() {
            cautions.push(format!("The crowd `{name}` has no `notice`, so its `forecast_error` does nothing."));
        }
    }
}

fn hidden_profiles(scenario: &Scenario) -> Option<String> {
    let hidden: Vec<_> = scenario.hidden_profiles().map(|path| path.display()).collect();
    (!hidden.is_empty())
        .then(|| format!("The scenario has whole profiles of its own, so it does not read {}.", some_of(hidden)))
}

fn outages(scenario: &Scenario, cautions: &mut Vec<String>) {
    let faults = &scenario.spec.faults;
    for (name, outage) in &faults.outages {
        if outage.start >= scenario.end() {
            cautions.push(format!("The outage `{name}` starts after the run has ended."));
        }
    }
    for (name, outage) in &faults.monitor_outages {
        if outage.start >= scenario.end() {
            cautions.push(format!("The monitor outage `{name}` starts after the run has ended."));
        }
    }
}

fn unlimited_classes(scenario: &Scenario, cautions: &mut Vec<String>) {
    let unlimited = scenario.classes.classes.iter().filter(|class| class.licence.limit().is_none());
    for name in unlimited.filter_map(|class| class.name.as_ref()) {
        if scenario.spec.replication.classes.get(name).is_some_and(|keys| keys.max_replicas.is_some()) {
            cautions.push(format!(
                "The class `{name}` has authorised duplication, so its `max_replicas` does not limit it."
            ));
        }
    }
}

fn provider(scenario: &Scenario, name: &Name, agent: &Agent, cautions: &mut Vec<String>) {
    let spec = &scenario.spec;
    if agent.is_hierarchy() && scenario.placement(name).attraction.is_some() {
        cautions.push(format!(
            "{name}'s sites are a hierarchy, which caches each miss. \
             So attraction moves only prohibited and controlled content."
        ));
    }
    for (catalogue, content) in &agent.catalogues {
        let noise = content.noise.unwrap_or(spec.demand.noise);
        if *name == spec.buyer && spec.demand.trace.is_empty() && noise >= HIGH_NOISE {
            cautions.push(format!(
                "{name}/{catalogue} has a `noise` of {noise}, so chance spikes may decide the result. Try other seeds."
            ));
        }
        for (device, entry) in &content.devices {
            let Some(predicate) = &entry.accepts else { continue };
            for warning in predicate.warnings(content.representations.values().map(|entry| &entry.features)) {
                cautions.push(format!("In {name}/{catalogue}, `{device}` {warning}."));
            }
        }
    }
    for (key, strategy) in [("markup", StrategyName::Markup), ("effort", StrategyName::FreeRider)] {
        if agent.strategy != strategy && scenario.is_overridden(&Key::of(["agents", name, key])) {
            cautions.push(format!("{name}'s `{key}` does nothing unless its `strategy` is `{strategy}`."));
        }
    }
}

fn contracts(scenario: &Scenario, cautions: &mut Vec<String>) {
    let agents = &scenario.spec.agents;
    let pays_transit = agents.values().flat_map(Agent::sites).any(|(.., surrogate)| surrogate.transit().is_some());
    if pays_transit && scenario.spec.duration < MIN_SPAN_FOR_PERCENTILE {
        cautions.push(format!(
            "Transit is billed on the 95th percentile of only {}, which says little of a month's: a crowd that would \
             fit in a month's 36 free hours is billed here.",
            scenario.spec.duration
        ));
    }
    for (name, agent) in agents {
        for (site, ..) in agent.sites().filter(|(.., site)| site.transit_commit.0 > 0 && site.transit().is_none()) {
            cautions.push(format!(
                "{name}'s `transit_commit` at {site} does nothing without a `transit_cost_per_mbps_month`."
            ));
        }
    }
}

fn idle_demand_keys(scenario: &Scenario, cautions: &mut Vec<String>) {
    let demand = &scenario.spec.demand;
    for (key, is_set) in [
        ("scale", demand.scale.is_some() && demand.rate.is_none()),
        ("clients", !demand.clients.is_empty()),
        ("log_format", demand.log_format.is_some()),
        ("fields", !demand.fields.is_empty()),
        ("ignore_params", !demand.ignore_params.is_empty()),
        ("keep_params", !demand.keep_params.is_empty()),
        ("catalogue", demand.catalogue.is_some() && demand.rate.is_none()),
        ("client_shares", !demand.client_shares.is_empty()),
    ] {
        if is_set && demand.trace.is_empty() {
            cautions.push(format!("There is no log, so `demand.{key}` does nothing."));
        }
    }
    for (key, is_set) in [
        ("unit", demand.unit.is_some()),
        ("series", !demand.series.is_empty()),
        ("followers", !demand.followers.is_empty()),
    ] {
        if is_set && demand.rate.is_none() {
            cautions.push(format!("There is no curve, so `demand.{key}` does nothing."));
        }
    }
    if (demand.rate.is_some() || !demand.trace.is_empty()) && scenario.is_overridden(&Key::of(["start"])) {
        cautions.push("Real demand brings its own dates, so `start` does nothing.".to_owned());
    }
}

fn unserved_flows(scenario: &Scenario, layout: &Layout, cautions: &mut Vec<String>) {
    let buyer = &scenario.spec.buyer;
    let unreached: BTreeSet<_> =
        layout.unreached_flows().filter(|flow| flow.provider == *buyer).map(|flow| &flow.region).collect();
    if !unreached.is_empty() {
        cautions.push(format!("{buyer} has no server within the deadline of its clients in {}.", some_of(unreached)));
    }
}
