//! Checks on the crowds and on the `[demand]` table.

use super::values::{known_provider, known_region};
use crate::network::Network;
use crate::scenario::key::{Key, KeyResult, ensure, ensure_known};
use crate::scenario::spec::Spec;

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
    let shares = &spec.demand.client_shares;
    let key = Key::of(["demand", "client_shares"]);
    for region in shares.keys() {
        known_region(&key.and(region), region, network)?;
    }
    let has_weight = shares.is_empty() || shares.values().any(|share| *share > 0.0);
    ensure(has_weight, &key, "are all zero", "give a region some weight")?;

    let key = Key::of(["demand", "rate"]);
    let has_one_source = spec.demand.rate.is_none() || spec.demand.trace.is_empty();
    ensure(has_one_source, &key, "cannot shape a load that a log gives", "use either a curve or a log")
}
