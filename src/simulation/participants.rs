//! Building a run's participants, each from its own part of the scenario.

use std::collections::BTreeMap;
use std::sync::Arc;

use actix::Recipient;

use crate::actors::{self, Step};
use crate::demand::Demand;
use crate::economics::prediction::CustomPredictor;
use crate::economics::strategy::Strategy;
use crate::market::{
    Address, Buyer, ClearingHouse, DecisionPoint, FlowTerms, KnownObjects, PlannedEvent, Registry, Scheduler, Seller,
    Transport,
};
use crate::policy::Policies;
use crate::scenario::{Scenario, StrategyName};
use crate::terms::Tier;
use crate::traffic::{Flow, ObjectSet};
use crate::units::{Keyword, Money, Name};

/// A scenario's faults may lose, delay or repeat any message.
const TRANSPORT: Transport = Transport::Unreliable;

type StrategyFactory = Box<dyn Fn() -> Box<dyn Strategy> + Send + Sync>;

/// The code that a program has put in place of providers' built-in behaviour.
#[derive(Default)]
pub(super) struct CustomCode {
    pub strategies: BTreeMap<Name, StrategyFactory>,
    pub predictors: BTreeMap<Name, CustomPredictor>,
}

/// Starts an actor for each participant, on the current actix system.
pub(super) fn start(
    demand: &Demand,
    policies: &Arc<Policies>,
    custom: &CustomCode,
) -> BTreeMap<Address, Recipient<Step>> {
    let scenario = &demand.scenario;
    let public = scenario.public_terms();
    let agents = &scenario.spec.agents;
    let mut started = start_central(scenario, policies);

    let in_ring = agents.iter().filter(|(_, agent)| agent.strategy == StrategyName::Ring);
    let ring: Vec<_> = in_ring.map(|(name, _)| name.clone()).collect();
    for (name, agent) in agents {
        let mut buyer = agent.buyer_terms(name, scenario.pricing(name));
        let mut seller =
            agent.seller_terms(name, scenario.pricing(name), &ring, scenario.placement(name).transcode_delay);
        seller.bills_end = scenario.end();
        if let Some(predictor) = custom.predictors.get(name) {
            buyer.predictor = predictor.clone();
            seller.predictor = predictor.clone();
        }
        if let Some(make_strategy) = custom.strategies.get(name) {
            seller.strategy = make_strategy();
        }
        let flows = flow_terms(demand, name);
        for flow in &flows {
            seller.share_out_events(flow, &public.network);
        }
        let buyer = Buyer::new(public.clone(), buyer, flows);
        started.insert(Address::Buyer(name.clone()), actors::start(buyer));
        started.insert(Address::Seller(name.clone()), actors::start(Seller::new(public.clone(), seller)));
    }
    started
}

/// The registry, the decision point, the clearing house, and the schedulers that cover some flow.
fn start_central(scenario: &Scenario, policies: &Arc<Policies>) -> BTreeMap<Address, Recipient<Step>> {
    let public = scenario.public_terms();
    let budgets = scenario
        .spec
        .agents
        .iter()
        .filter_map(|(name, agent)| Some((name.clone(), Money::from_dollars(agent.budget?))));
    let clearing_house = ClearingHouse::new(public.market.clone(), budgets.collect(), TRANSPORT);
    let mut started = BTreeMap::from([
        (Address::Registry, actors::start(Registry::new(public.network.clone(), TRANSPORT))),
        (Address::DecisionPoint, actors::start(DecisionPoint::new(public.clone(), policies.clone()))),
        (Address::ClearingHouse, actors::start(clearing_house)),
    ]);
    for flow in &scenario.flows {
        for &tier in Tier::ALL {
            let start_scheduler = || actors::start(Scheduler::new(tier, public.clone(), scenario.spec.seed));
            started.entry(Address::scheduler(tier, &flow.region, &public.network)).or_insert_with(start_scheduler);
        }
    }
    started
}

/// What a provider's buyer is told of each of its flows, in the scenario's order.
fn flow_terms(demand: &Demand, provider: &Name) -> Vec<FlowTerms> {
    let scenario = &demand.scenario;
    let catalogues = scenario.agent(provider).catalogues.keys();
    let objects: BTreeMap<_, _> = catalogues.map(|name| (name, known_objects(demand, provider, name))).collect();
    let terms = |flow: &Flow| {
        let objects = objects[&flow.catalogue].clone();
        FlowTerms {
            flow: flow.clone(),
            contract: scenario.catalogue(flow).contract(),
            planned_events: planned_events(demand, flow),
            objects,
        }
    };
    scenario.flows.iter().filter(|flow| flow.provider == *provider).map(terms).collect()
}

fn known_objects(demand: &Demand, provider: &Name, catalogue: &Name) -> KnownObjects {
    let restricted: Vec<_> = demand.object_classes(provider, catalogue).restricted().collect();
    KnownObjects {
        sizes: demand.leased_sizes(provider, catalogue),
        ladder: Arc::new(demand.scenario.agent(provider).catalogues[catalogue].ladder()),
        sample_bytes: demand.sample_bytes(provider, catalogue),
        restricted: Arc::new(ObjectSet::of(restricted.into_iter())),
        are_live: false,
    }
}

/// The crowds that a flow's buyer has notice of. Real demand keeps to no plan.
fn planned_events(demand: &Demand, flow: &Flow) -> Vec<PlannedEvent> {
    if !demand.follows_schedule(flow) {
        return Vec::new();
    }
    let crowds = demand.scenario.spec.crowds.values().filter(|crowd| crowd.flow() == *flow);
    crowds.filter_map(|crowd| crowd.planned_event(demand.scenario.catalogue(flow))).collect()
}
