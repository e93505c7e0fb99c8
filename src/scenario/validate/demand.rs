//! Checks on the crowds and on the `[demand]` table.

use std::collections::BTreeMap;

use super::values::{known_provider, known_region};
use crate::network::Network;
use crate::scenario::key::{Key, KeyResult, ensure, ensure_known};
use crate::scenario::spec::Spec;
use crate::units::Name;

pub(super) fn crowds(spec: &Spec, network: &Network) -> KeyResult {
    for (name, crowd) in &spec.crowds {
        let key = Key::of(["crowds", name]);
        known_provider(&key.and("provider"), &crowd.provider, spec)?;
        let catalogues = &spec.agents[&crowd.provider].catalogues;
        ensure_known(&key.and("catalogue"), "catalogue", &crowd.catalogue, catalogues.keys())?;
        known_region(&key.and("region"), &crowd.region, network)?;

        let has_duration = crowd.end() > crowd.start;
        ensure(has_duration, &key.and("hold"), "leaves the crowd no time", "give it a `rise`, `hold` or `fade`")?;
        let available = catalogues[&crowd.catalogue].objects;
        let fix = format!("use at most {available}");
        ensure(crowd.objects <= available, &key.and("objects"), "is more than the catalogue has", &fix)?;
    }
    Ok(())
}

pub(super) fn settings(spec: &Spec, network: &Network) -> KeyResult {
    if !spec.demand.client_shares.is_empty() {
        region_weights(&Key::of(["demand", "client_shares"]), &spec.demand.client_shares, network)?;
    }
    for (series, weights) in &spec.demand.series_shares {
        region_weights(&Key::of(["demand", "series_shares", series]), &weights.0, network)?;
    }

    for provider in spec.demand.followers.keys() {
        let key = Key::of(["demand", "followers", provider]);
        known_provider(&key, provider, spec)?;
        ensure(*provider != spec.buyer, &key, "is the buyer", "name only its peers")?;
    }

    let key = Key::of(["demand", "rate"]);
    let has_one_source = spec.demand.rate.is_none() || spec.demand.trace.is_empty();
    ensure(has_one_source, &key, "cannot shape a load that a log gives", "use either a curve or a log")
}

fn region_weights(key: &Key, weights: &BTreeMap<Name, f64>, network: &Network) -> KeyResult {
    for region in weights.keys() {
        known_region(&key.and(region), region, network)?;
    }
    ensure(weights.values().any(|weight| *weight > 0.0), key, "are all zero", "give a region some weight")
}
