//! Fitting the buyer's sites, capacity and catalogue to a log.

use super::draft::Draft;
use crate::demand::client_regions::ClientRegions;
use crate::scenario::{Agent, Key, Popularity, Scenario, SiteSource, Surrogate};
use crate::trace::Tally;
use crate::units::format::{count, percent};
use crate::units::{Bytes, Name, Rate};

/// The share of the sustained peak that the buyer is given capacity for.
const BUYER_SHARE_OF_PEAK: f64 = 0.7;
/// With this many times the peak, the sites and the log are probably not of one scale.
const AMPLE_CAPACITY: f64 = 10.0;
const MAX_PENALTY_PER_REQUEST: f64 = 1e6;

/// With no list of sites, a CDN is taken to have one wherever it has clients. Its origin is in the busiest region.
pub(super) fn fit_sites(draft: &mut Draft<'_>, tally: &Tally, clients: &ClientRegions) {
    let original = draft.original;
    let buyer = &original.spec.buyer;
    let is_listed = original.imports().buyer_sites != SiteSource::Profile;
    let is_overridden = original.is_overridden_within(&Key::of(["agents", buyer, "surrogates"]));
    let may_move_sites = clients.is_located && !is_listed && !is_overridden;

    let surrogates = &original.agent(buyer).surrogates;
    if may_move_sites && let Some(template) = surrogates.values().next() {
        let total_bps: f64 = surrogates.values().map(|surrogate| surrogate.egress.0 as f64).sum();
        let bps_per_logged_byte = total_bps / tally.bytes as f64;
        let surrogate = |logged_bytes: f64| Surrogate {
            region: None,
            parent: None,
            egress: Rate((logged_bytes * bps_per_logged_byte) as u64),
            ..template.clone()
        };
        let sites = clients.regions.iter().map(|region| (region.name.clone(), surrogate(region.bytes)));
        draft.buyer().surrogates = sites.collect();
        draft.notes.push(format!(
            "Sites: {buyer} has one in each of those regions, sized by its traffic. `--sites` gives the real ones."
        ));
    }

    if (may_move_sites || is_listed) && draft.may_change(["agents", buyer, "origin", "region"]) {
        let busiest = clients.busiest();
        draft.buyer().origin.region = busiest.clone();
        draft.notes.push(format!("Origin: in {busiest}, the busiest region."));
    }
}

/// Scales the buyer's egress to a share of a `peak` in bytes per second, unless the user has given capacities.
pub(super) fn fit_capacity(draft: &mut Draft<'_>, peak: f64) {
    let original = draft.original;
    let name = &original.spec.buyer;
    let imports = original.imports();
    let is_origin_set = original.is_overridden(&Key::of(["agents", name, "origin", "egress"]));

    let buyer = draft.buyer();
    if imports.buyer_sites == SiteSource::ListWithEgress {
        // The profile's origin was sized for the profile's sites.
        let listed: f64 = imports.listed_egress.iter().map(|(_, egress)| egress.bytes_per_second()).sum();
        let factor = if is_origin_set { 1.0 } else { listed / imports.replaced_egress.bytes_per_second().max(1.0) };
        buyer.origin.egress = scaled(buyer.origin.egress, factor);
    } else if !is_origin_set && !is_any_site_egress_set(original) {
        let factor = BUYER_SHARE_OF_PEAK * peak / total_egress(buyer).max(1.0);
        for surrogate in buyer.surrogates.values_mut() {
            surrogate.egress = scaled(surrogate.egress, factor);
        }
        buyer.origin.egress = scaled(buyer.origin.egress, factor);
    }

    let note = describe_capacity(name, buyer, peak);
    draft.notes.push(note);
}

fn is_any_site_egress_set(scenario: &Scenario) -> bool {
    let buyer = &scenario.spec.buyer;
    let mut sites = scenario.agent(buyer).surrogates.keys();
    sites.any(|site| scenario.is_overridden(&Key::of(["agents", buyer, "surrogates", site, "egress"])))
}

fn describe_capacity(name: &Name, buyer: &Agent, peak: f64) -> String {
    let capacity = total_egress(buyer);
    let total = Rate::from_bytes_per_second(capacity);
    let ratio = capacity / peak;
    if ratio < AMPLE_CAPACITY {
        let share = percent(ratio);
        let origin = buyer.origin.egress;
        format!("Capacity: {name} can serve {total}, which is {share} of that peak. Its origin has {origin} of it.")
    } else {
        let times = count(ratio as u64);
        format!("Capacity: {name} can serve {total}, {times} times that peak. If the log is a sample, give `--scale`.")
    }
}

/// The egress of a provider's surrogates and origin together, in bytes per second.
fn total_egress(agent: &Agent) -> f64 {
    let surrogates: f64 = agent.surrogates.values().map(|surrogate| surrogate.egress.bytes_per_second()).sum();
    surrogates + agent.origin.egress.bytes_per_second()
}

fn scaled(rate: Rate, factor: f64) -> Rate {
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
    let original = draft.original;
    draft.spec.crowds.retain(|_, crowd| crowd.provider != original.spec.buyer || crowd.catalogue != *name);
    for region in &clients.regions {
        if !original.network.places.contains_key(&region.name) {
            draft.spec.regions.insert(region.name.clone(), (&region.place).into());
        }
    }

    let load_per_logged_byte = draft.spec.demand.scale.unwrap_or(1.0) / tally.span().seconds();
    let rate = |logged_bytes: f64| Rate::from_bytes_per_second(logged_bytes * load_per_logged_byte).min(Rate::MAX);
    let Some(catalogue) = draft.buyer().catalogues.get_mut(name) else { return };
    catalogue.objects = tally.objects.len() as u32;
    catalogue.popularity = Popularity::Zipf;
    catalogue.segment = None;
    catalogue.release_interval = None;
    catalogue.traffic = clients.regions.iter().map(|region| (region.name.clone(), rate(region.bytes))).collect();

    if !catalogue.representations.is_empty() {
        catalogue.representations.clear();
        catalogue.devices.clear();
        draft.notes.push(format!(
            "A log names each object as it was served, so the representations of `{name}` are not used."
        ));
    }
}
