//! Shrinking the made-up peers, where a run is so long that their own traffic could not be counted.

use super::buyer::scaled;
use super::draft::Draft;
use crate::scenario::Agent;
use crate::units::format::percent;

/// The peers' part of the limit on a run's bytes. The rest is for the buyer.
const MAX_BYTES_OF_PEERS: f64 = 3e18;

/// Scales the peers' traffic and egress down together, if they would send too much in the run.
pub(super) fn fit_to_duration(draft: &mut Draft<'_>) {
    let spec = &mut *draft.spec;
    let load = |agent: &Agent| -> f64 {
        agent
            .catalogues
            .values()
            .flat_map(|catalogue| catalogue.traffic.values())
            .map(|rate| rate.bytes_per_second())
            .sum()
    };
    let mut peers: Vec<_> =
        spec.agents.iter_mut().filter(|(name, _)| **name != spec.buyer).map(|(_, agent)| agent).collect();
    let bytes = peers.iter().map(|agent| load(agent)).sum::<f64>() * spec.duration.seconds();
    if bytes <= MAX_BYTES_OF_PEERS {
        return;
    }

    let factor = MAX_BYTES_OF_PEERS / bytes;
    for agent in &mut peers {
        let traffic = agent.catalogues.values_mut().flat_map(|catalogue| catalogue.traffic.values_mut());
        let egress = agent.surrogates.values_mut().map(|surrogate| &mut surrogate.egress);
        for rate in traffic.chain(egress).chain([&mut agent.origin.egress]) {
            *rate = scaled(*rate, factor);
        }
    }
    let share = percent(factor);
    draft
        .notes
        .push(format!("Peers: each has {share} of its usual size, so that so long a run's bytes can be counted."));
}
