//! Fitting the buyer's sites, capacity and catalogue to a log or a curve.

use std::collections::BTreeMap;

use super::draft::Draft;
use crate::demand::client_regions::ClientRegions;
use crate::network::Place;
use crate::scenario::{Agent, Catalogue, Key, Popularity, Scenario, SiteSource, Surrogate};
use crate::trace::Tally;
use crate::units::format::{count, percent};
use crate::units::{Bytes, Name, Rate};

/// The share of the sustained peak that the buyer is given capacity for.
const BUYER_SHARE_OF_PEAK: f64 = 0.7;
/// With this many times the peak, the sites and the log are probably not of one scale.
const AMPLE_CAPACITY: f64 = 10.0;
const MAX_PENALTY_PER_REQUEST: f64 = 1e6;

/// With no list of sites, a CDN is taken to have one wherever it has clients. Its origin is in the busiest region.
///
/// `sizes` has a weight for each region of clients, if those are known. Returns whether it made the sites.
pub(super) fn fit_sites(draft: &mut Draft<'_>, sizes: Option<&Vec<(&Name, f64)>>, busiest: &Name) -> bool {
    let original = draft.original;
    let buyer = &original.spec.buyer;
    let is_listed = original.imports().buyer_sites != SiteSource::Profile;
    let is_overridden = original.is_overridden_within(&Key::of(["agents", buyer, "surrogates"]));
    let sizes = sizes.filter(|_| !is_listed && !is_overridden);

    let surrogates = &original.agent(buyer).surrogates;
    if let Some((sizes, template)) = sizes.zip(surrogates.values().next()) {
        let total_bps: f64 = surrogates.values().map(|surrogate| surrogate.egress.0 as f64).sum();
        let bps_per_size = total_bps / sizes.iter().map(|(_, size)| size).sum::<f64>();
        let surrogate = |size: f64| Surrogate {
            region: None,
            parent: None,
            egress: Rate((size * bps_per_size) as u64),
            ..template.clone()
        };
        draft.buyer().surrogates = sizes.iter().map(|&(region, size)| (region.clone(), surrogate(size))).collect();
        draft.notes.push(format!(
            "Sites: {buyer} has one in each of those regions, sized by its traffic. `--sites` gives the real ones."
        ));
    }

    if (sizes.is_some() || is_listed) && draft.may_change(["agents", buyer, "origin", "region"]) {
        draft.buyer().origin.region = busiest.clone();
        draft.notes.push(format!("Origin: in {busiest}, the busiest region."));
    }
    sizes.is_some()
}

/// Scales the buyer's egress to a share of a `peak` in bytes per second, unless the user has given capacities.
///
/// `peak_name` is what a note calls that peak.
pub(super) fn fit_capacity(draft: &mut Draft<'_>, peak: f64, peak_name: &str) {
    let original = draft.original;
    let name = &original.spec.buyer;
    let imports = original.imports();
    let is_origin_set = original.is_overridden(&Key::of(["agents", name, "origin", "egress"]));

    let buyer = draft.buyer();
    let mut is_made_up = false;
    if imports.buyer_sites == SiteSource::ListWithEgress {
        // The profile's origin was sized for the profile's sites.
        let listed: f64 = imports.listed_egress.iter().map(|(_, egress)| egress.bytes_per_second()).sum();
        let factor = if is_origin_set { 1.0 } else { listed / imports.replaced_egress.bytes_per_second().max(1.0) };
        buyer.origin.egress = scaled(buyer.origin.egress, factor);
    } else if !is_origin_set && !is_any_site_egress_set(original) {
        is_made_up = true;
        let factor = BUYER_SHARE_OF_PEAK * peak / total_egress(buyer).max(1.0);
        for surrogate in buyer.surrogates.values_mut() {
            surrogate.egress = scaled(surrogate.egress, factor);
        }
        buyer.origin.egress = scaled(buyer.origin.egress, factor);
    }

    let mut note = describe_capacity(name, buyer, peak, peak_name);
    if is_made_up {
        note += " That shortage is made up: a list of `--sites` with their egress gives the real one.";
    }
    draft.notes.push(note);
}

fn is_any_site_egress_set(scenario: &Scenario) -> bool {
    let buyer = &scenario.spec.buyer;
    let mut sites = scenario.agent(buyer).surrogates.keys();
    sites.any(|site| scenario.is_overridden(&Key::of(["agents", buyer, "surrogates", site, "egress"])))
}

fn describe_capacity(name: &Name, buyer: &Agent, peak: f64, peak_name: &str) -> String {
    let capacity = total_egress(buyer);
    let total = Rate::from_bytes_per_second(capacity);
    let ratio = capacity / peak;
    if ratio < AMPLE_CAPACITY {
        let share = percent(ratio);
        let origin = buyer.origin.egress;
        format!("Capacity: {name} can serve {total}, which is {share} of {peak_name}. Its origin has {origin} of it.")
    } else {
        let times = count(ratio as u64);
        format!(
            "Capacity: {name} can serve {total}, {times} times {peak_name}. If the demand is a sample, give `--scale`."
        )
    }
}

/// The egress of a provider's surrogates and origin together, in bytes per second.
fn total_egress(agent: &Agent) -> f64 {
    let surrogates: f64 = agent.surrogates.values().map(|surrogate| surrogate.egress.bytes_per_second()).sum();
    surrogates + agent.origin.egress.bytes_per_second()
}

pub(super) fn scaled(rate: Rate, factor: f64) -> Rate {
    Rate::from_bytes_per_second(rate.bytes_per_second() * factor).min(Rate::MAX)
}

/// Scales a catalogue's penalty to the log's mean request, so that it stays the same for each byte.
pub(super) fn fit_penalty(draft: &mut Draft<'_>, name: &Name, tally: &Tally) {
    if !draft.may_change(["agents", &draft.original.spec.buyer, "catalogues", name, "penalty_per_request"]) {
        return;
    }
    let Some(catalogue) = draft.buyer().catalogues.get_mut(name) else { return };
    let mean_request_bytes = tally.mean_request_bytes();
    let penalty = catalogue.penalty_per_request * mean_request_bytes / catalogue.request_bytes() as f64;
    catalogue.penalty_per_request = penalty.min(MAX_PENALTY_PER_REQUEST);

    let per_million = catalogue.penalty_per_request * 1e6;
    draft.notes.push(format!(
        "Penalty: ${per_million:.2} per million late requests, scaled to the log's mean request of {}.",
        Bytes(mean_request_bytes as u64)
    ));
}

/// Gives a catalogue the log's objects and regions, in place of its own traffic, crowds and representations.
pub(super) fn fit_catalogue(draft: &mut Draft<'_>, name: &Name, tally: &Tally, clients: &ClientRegions) {
    let load_per_logged_byte = draft.spec.demand.scale.unwrap_or(1.0) / tally.span().seconds();
    let loads = clients.regions.iter().map(|region| (&region.name, &region.place, region.bytes * load_per_logged_byte));
    let buyer = &draft.original.spec.buyer;
    let Some(catalogue) = replace_traffic(draft, buyer, name, loads) else { return };
    catalogue.objects = tally.objects.len() as u32;
    catalogue.popularity = Popularity::Zipf;
    catalogue.segment = None;
    catalogue.release_interval = None;

    if !catalogue.representations.is_empty() {
        catalogue.representations.clear();
        catalogue.devices.clear();
        draft.notes.push(format!(
            "A log names each object as it was served, so the representations of `{name}` are not used."
        ));
    }
}

/// Gives a catalogue these regions, each with its mean bytes per second, in place of its traffic and crowds.
pub(super) fn replace_traffic<'a, 'b>(
    draft: &'a mut Draft<'_>,
    provider: &Name,
    name: &Name,
    loads: impl Iterator<Item = (&'b Name, &'b Place, f64)>,
) -> Option<&'a mut Catalogue> {
    let original = draft.original;
    draft.spec.crowds.retain(|_, crowd| crowd.provider != *provider || crowd.catalogue != *name);
    let mut traffic = BTreeMap::new();
    for (region, place, load) in loads {
        if !original.network.places.contains_key(region) {
            draft.spec.regions.insert(region.clone(), place.into());
        }
        traffic.insert(region.clone(), Rate::from_bytes_per_second(load).min(Rate::MAX));
    }
    let catalogue = draft.spec.agents.get_mut(provider)?.catalogues.get_mut(name)?;
    catalogue.traffic = traffic;
    Some(catalogue)
}
