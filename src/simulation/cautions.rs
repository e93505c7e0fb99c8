//! Settings that are valid, and yet will not do what their author probably expects.

use crate::delivery::Layout;
use crate::demand::Demand;
use crate::scenario::{Key, StrategyName};
use crate::units::Name;
use crate::units::format::{list, some_of};

/// At this standard deviation, ordinary traffic often outgrows the usual headroom by itself.
const OVERBEARING_NOISE: f64 = 0.3;

pub(super) fn of(demand: &Demand, layout: &Layout) -> Vec<String> {
    let (scenario, spec) = (&demand.scenario, &demand.scenario.spec);
    let mut cautions = Vec::from_iter(idle_classes(demand));
    if spec.market.bid_window <= spec.market.message_delay.times(2) {
        cautions.push("`market.bid_window` is at most twice `message_delay`, so no bid can arrive in time.".to_owned());
    } else if spec.market.bid_window >= spec.market.lease {
        cautions.push("`market.bid_window` is as long as a lease, so capacity will come too late.".to_owned());
    }
    for (name, crowd) in &spec.crowds {
        if crowd.start >= scenario.end() && spec.demand.rate.is_none() {
            cautions.push(format!("The crowd `{name}` starts after the run has ended."));
        }
        if crowd.forecast_error != 0.0 && crowd.notice.is_none() {
            cautions.push(format!("The crowd `{name}` has no `notice`, so its `forecast_error` does nothing."));
        }
    }
    let hidden = Vec::from_iter(scenario.hidden_profiles().map(|path| path.display()));
    if !hidden.is_empty() {
        cautions.push(format!("The scenario has whole profiles of its own, so it does not read {}.", some_of(hidden)));
    }
    let too_late = spec.faults.outages.iter().filter(|(_, outage)| outage.start >= scenario.end());
    cautions.extend(too_late.map(|(name, _)| format!("The outage `{name}` starts after the run has ended.")));
    let too_late = spec.faults.monitor_outages.iter().filter(|(_, outage)| outage.start >= scenario.end());
    cautions.extend(too_late.map(|(name, _)| format!("The monitor outage `{name}` starts after the run has ended.")));
    for class in scenario.classes.classes.iter().filter(|class| class.licence.limit().is_none()) {
        let has_count =
            |name: &&Name| spec.replication.classes.get(*name).is_some_and(|keys| keys.max_replicas.is_some());
        cautions.extend(class.name.as_ref().filter(has_count).map(|name| {
            format!("The class `{name}` has authorised duplication, so its `max_replicas` does not limit it.")
        }));
    }
    for (name, agent) in &spec.agents {
        if agent.is_hierarchy() && scenario.placement(name).attraction.is_some() {
            cautions.push(format!("{name}'s sites are a hierarchy, which caches each miss. So attraction moves only prohibited and controlled content."));
        }
        for (catalogue, content) in &agent.catalogues {
            let noise = content.noise.unwrap_or(spec.demand.noise);
            if *name == spec.buyer && spec.demand.trace.is_empty() && noise >= OVERBEARING_NOISE {
                cautions.push(format!("{name}/{catalogue} has a `noise` of {noise}, so chance spikes may decide the result. Try other seeds."));
            }
            for (device, predicate) in
                content.devices.iter().filter_map(|(device, entry)| Some((device, entry.accepts.as_ref()?)))
            {
                let doubts = predicate.doubts(content.representations.values().map(|entry| &entry.features));
                cautions.extend(doubts.iter().map(|doubt| format!("In {name}/{catalogue}, `{device}` {doubt}.")));
            }
        }
        for (key, strategy) in [("markup", StrategyName::Markup), ("effort", StrategyName::FreeRider)] {
            if agent.strategy != strategy && scenario.is_overridden(&Key::of(["agents", name, key])) {
                cautions.push(format!("{name}'s `{key}` does nothing unless its `strategy` is `{strategy}`."));
            }
        }
    }
    let demand = &spec.demand;
    for (key, is_set) in [
        ("scale", demand.scale.is_some()),
        ("clients", !demand.clients.is_empty()),
        ("fields", !demand.fields.is_empty()),
        ("catalogue", demand.catalogue.is_some()),
        ("client_shares", !demand.client_shares.is_empty()),
    ] {
        if is_set && demand.trace.is_empty() {
            cautions.push(format!("There is no log, so `demand.{key}` does nothing."));
        }
    }
    if (demand.rate.is_some() || !demand.trace.is_empty()) && scenario.is_overridden(&Key::of(["start"])) {
        cautions.push("Real demand brings its own dates, so `start` does nothing.".to_owned());
    }
    let unreached: std::collections::BTreeSet<_> =
        layout.unreached_flows().filter(|flow| flow.provider == spec.buyer).map(|flow| &flow.region).collect();
    if !unreached.is_empty() {
        cautions.push(format!(
            "{} has no server within the deadline of its clients in {}.",
            spec.buyer,
            some_of(unreached)
        ));
    }
    let stranded: std::collections::BTreeSet<_> =
        layout.origin_only_flows().map(|flow| format!("{}/{}", flow.provider, flow.catalogue)).collect();
    if !stranded.is_empty() {
        cautions.push(format!(
            "Policy or a missing service keeps {} off all of the owner's surrogates, without peering too. `peerbid policy explain` says why.",
            list(stranded)
        ));
    }
    cautions
}

fn idle_classes(demand: &Demand) -> Option<String> {
    let classes = &demand.scenario.classes.classes;
    if classes.len() > 1 && demand.object_classes.is_empty() {
        return Some(
            "No provider places by attraction, so the replica classes and their limits do nothing.".to_owned(),
        );
    }
    let used: std::collections::BTreeSet<_> =
        demand.object_classes.values().flat_map(|object_classes| object_classes.classes()).collect();
    let is_leaf = |index: usize| classes.get(index + 1).is_none_or(|next| next.depth <= classes[index].depth);
    let empty: Vec<_> = (1..classes.len())
        .filter(|index| is_leaf(*index) && !used.contains(index))
        .filter_map(|index| classes[index].name.as_ref())
        .collect();
    (!empty.is_empty()).then(|| format!("No object falls in these replica classes: {}.", some_of(empty)))
}
