//! Which surrogate gets the next request: the one that has had least for its capacity.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use super::health::Outages;
use super::reconcile::Count;
use super::router::bytes_asked;
use super::wiring::Wiring;
use crate::live::address::BaseUrl;
use crate::live::api::{Lease, Lot};
use crate::live::bucket::Bucket;
use crate::network::Network;
use crate::scenario::Scenario;
use crate::traffic::Flow;
use crate::units::{LeaseId, ObjectId, Rate};

/// A lease may be sent this much of its capacity at once.
pub(super) const BURST_SECONDS: f64 = 0.5;
/// Past this many in a tick, requests are added to the last one.
const MAX_NOTED: usize = 1_000_000;

pub(super) struct Target {
    pub url: BaseUrl,
    /// Bytes a second.
    pub capacity: f64,
    pub is_up: bool,
    /// The seconds of its capacity that it was lately sent.
    filled: f64,
}

struct LeasedPart {
    target: Target,
    bucket: Bucket,
}

struct Leased {
    objects: HashMap<String, (ObjectId, u64)>,
    period_ms: Range<u64>,
    parts: Vec<LeasedPart>,
    sent: Count,
}

/// Requests that no own cache will log: those sent to a lease, and those that found no surrogate.
#[derive(Clone, Copy)]
pub(super) struct Diverted {
    pub unix_ms: u64,
    /// None for a request that was refused.
    pub object: Option<ObjectId>,
    pub bytes: u64,
    pub weight: u32,
}

pub(super) struct Lane {
    /// The own sites that can serve on time, each with the share of its egress that is.
    pub near: Vec<(usize, f64)>,
    /// The others that may hold the content, for when all of those are down.
    far: Vec<usize>,
    /// The mean of late.
    pub request_bytes: f64,
    pub diverted: Vec<Diverted>,
    leases: BTreeMap<LeaseId, Leased>,
}

pub(super) struct Wish<'a> {
    pub flow: usize,
    pub catalogue: &'a str,
    pub path: &'a str,
    pub range: Option<&'a str>,
    pub may_lease: bool,
    pub now_ms: u64,
}

pub(super) struct Routes {
    pub sites: Vec<Target>,
    /// One for each flow.
    pub lanes: Vec<Lane>,
    pub outages: Outages,
}

impl Lane {
    fn note(&mut self, diverted: Diverted) {
        match self.diverted.get_mut(MAX_NOTED) {
            Some(last) => last.weight = last.weight.saturating_add(1),
            None => self.diverted.push(diverted),
        }
    }

    /// Bytes a second.
    pub fn leased_capacity(&self, now_ms: u64) -> f64 {
        let parts =
            self.leases.values().filter(|lease| lease.period_ms.contains(&now_ms)).flat_map(|lease| &lease.parts);
        parts.filter(|part| part.target.is_up).map(|part| part.target.capacity).sum()
    }
}

impl Routes {
    pub fn new(wiring: &Wiring, scenario: &Scenario, outages: Outages) -> Self {
        let (agent, network) = (scenario.agent(&wiring.name), &scenario.network);
        let lane = |flow: &Flow| {
            let content = scenario.catalogue(flow);
            let allowed = agent.sites().enumerate().filter(|(_, (_, region, surrogate))| {
                (content.residency.is_empty() || content.residency.contains(&network.place(region).country))
                    && content.services.iter().all(|service| surrogate.services.contains(service))
            });
            let shares = allowed.map(|(index, (_, region, _))| {
                (index, network.on_time_share(region, &flow.region, content.deadline.0 as f64))
            });
            let (near, far): (Vec<_>, Vec<_>) = shares.partition(|(_, share)| *share > 0.0);
            let far = far.into_iter().map(|(index, _)| index).collect();
            Lane {
                near,
                far,
                request_bytes: content.request_bytes() as f64,
                diverted: Vec::new(),
                leases: BTreeMap::new(),
            }
        };
        let sites = agent.surrogates.iter().map(|(name, surrogate)| Target {
            url: wiring.surrogates[name].url.clone(),
            capacity: surrogate.egress.bytes_per_second().max(1.0),
            is_up: true,
            filled: 0.0,
        });
        Self { sites: sites.collect(), lanes: scenario.flows.iter().map(lane).collect(), outages }
    }

    /// A new lease gets no request until a probe has found it up.
    pub fn add_lease(&mut self, flow: usize, lease: &Lease, lot: &Lot, sent: Count, network: &Network) {
        let (terms, period_ms) = (&lot.terms, lot.terms.start_ms..lease.end_ms);
        let part = |part: &crate::live::api::Part| {
            let share = network.on_time_share(&part.region, &terms.region, terms.deadline_ms as f64);
            let capacity = (Rate(terms.block_bps).times(part.blocks).bytes_per_second() * share).max(1.0);
            let is_up = self.targets().any(|known| known.url == part.url && known.is_up);
            let target = Target { url: part.url.clone(), capacity, is_up, filled: 0.0 };
            LeasedPart { target, bucket: Bucket::new(capacity, BURST_SECONDS, terms.start_ms as f64 / 1e3) }
        };
        let objects = lot.objects.iter().map(|object| (object.path.clone(), (object.id, object.bytes))).collect();
        let leased =
            Leased { objects, period_ms: period_ms.clone(), parts: lease.parts.iter().map(part).collect(), sent };
        self.lanes[flow].leases.entry(lease.id).or_insert(leased).period_ms = period_ms;
    }

    pub fn remove_lease(&mut self, lease: LeaseId) {
        self.lanes.iter_mut().for_each(|lane| _ = lane.leases.remove(&lease));
    }

    pub fn sent_to(&self, lease: LeaseId) -> Count {
        self.lanes.iter().find_map(|lane| lane.leases.get(&lease)).map(|lease| lease.sent).unwrap_or_default()
    }

    pub fn targets(&self) -> impl Iterator<Item = &Target> {
        let leased = self.lanes.iter().flat_map(|lane| lane.leases.values()).flat_map(|lease| &lease.parts);
        self.sites.iter().chain(leased.map(|part| &part.target))
    }

    pub fn targets_mut(&mut self) -> impl Iterator<Item = &mut Target> {
        let leased = self.lanes.iter_mut().flat_map(|lane| lane.leases.values_mut()).flat_map(|lease| &mut lease.parts);
        self.sites.iter_mut().chain(leased.map(|part| &mut part.target))
    }

    /// So that a target that was idle or down is not owed all that it missed.
    pub fn fade(&mut self) {
        self.targets_mut().for_each(|target| target.filled /= 2.0);
    }

    pub fn choose(&mut self, wish: &Wish<'_>) -> Option<String> {
        let (lane, sites, now) = (&mut self.lanes[wish.flow], &mut self.sites, wish.now_ms as f64 / 1e3);
        let least_filled = |indices: &mut dyn Iterator<Item = usize>| {
            indices
                .filter(|index| sites[*index].is_up)
                .min_by(|one, other| sites[*one].filled.total_cmp(&sites[*other].filled))
        };
        let near = least_filled(&mut lane.near.iter().map(|(index, _)| *index));
        let (mut least, mut chosen, mut bytes) =
            (near.map_or(f64::INFINITY, |index| sites[index].filled), None, lane.request_bytes);
        let own = near.or_else(|| least_filled(&mut lane.far.iter().copied()));
        for (id, lease) in
            lane.leases.iter_mut().filter(|(_, lease)| wish.may_lease && lease.period_ms.contains(&wish.now_ms))
        {
            let Some(&(object, size)) = lease.objects.get(wish.path) else { continue };
            bytes = bytes_asked(wish.range, size) as f64;
            let ready = lease.parts.iter_mut().filter(|part| part.target.is_up && part.bucket.has(bytes, now));
            if let Some(part) = ready
                .min_by(|one, other| one.target.filled.total_cmp(&other.target.filled))
                .filter(|part| part.target.filled < least)
            {
                least = part.target.filled;
                chosen = Some((*id, part, &mut lease.sent, object, size));
            }
        }
        let mut diverted = Diverted { unix_ms: wish.now_ms, object: None, bytes: bytes as u64, weight: 1 };
        let location = match (chosen, own) {
            (Some((id, LeasedPart { target, bucket }, sent, object, size)), _) => {
                bucket.spend(bytes, now);
                target.filled += bytes / target.capacity;
                (*sent, diverted.object) = (*sent + Count { requests: 1, bytes: size }, Some(object));
                Some(format!("{}/leased/{id}{}", target.url, wish.path))
            }
            (None, Some(index)) => {
                let site = &mut sites[index];
                site.filled += bytes / site.capacity;
                return Some([&site.url, "/", wish.catalogue, wish.path].concat());
            }
            (None, None) => None,
        };
        lane.note(diverted);
        location
    }
}
