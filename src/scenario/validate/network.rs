//! Checks on a scenario's own regions, and on the delays between regions.

use super::values::{country_code, known_region};
use crate::network::{Delays, Network};
use crate::scenario::key::{Key, KeyResult, ensure};
use crate::scenario::spec::Spec;

const MAX_DELAY_MS: f64 = 60_000.0;

pub(super) fn regions(spec: &Spec) -> KeyResult {
    for (name, region) in &spec.regions {
        country_code(&Key::of(["regions", name, "country"]), &region.country)?;
    }
    Ok(())
}

pub(super) fn delays(spec: &Spec, network: &Network) -> KeyResult {
    delay_table(&Key::of(["network", "link_ms"]), &spec.network.link_ms, network)?;
    delay_table(&Key::of(["network", "measured_ms"]), &spec.network.measured_ms, network)
}

fn delay_table(table: &Key, delays: &Delays, network: &Network) -> KeyResult {
    for (from, others) in delays {
        known_region(&table.and(from), from, network)?;
        for (to, delay_ms) in others {
            let key = table.and(from).and(to);
            known_region(&key, to, network)?;
            let reverse = delays.get(to).and_then(|others| others.get(from));
            let is_symmetric = reverse.is_none_or(|reverse_ms| reverse_ms == delay_ms);
            ensure(is_symmetric, &key, "differs from the same pair the other way round", "give each pair once")?;
            ensure((0.0..=MAX_DELAY_MS).contains(delay_ms), &key, "is out of range", "use from 0 to 60000")?;
        }
    }
    Ok(())
}
