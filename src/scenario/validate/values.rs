//! Checks on a single value, which several subjects share.

use crate::input::{Error, choices};
use crate::network::{Network, country_code_advice};
use crate::scenario::key::{Key, KeyError, KeyResult, ensure, ensure_known};
use crate::scenario::spec::Spec;
use crate::units::{Name, Rate};

const MIN_RATE: Rate = Rate(1_000);

pub(super) fn positive(key: &Key, value: u64) -> KeyResult {
    ensure(value > 0, key, "cannot be zero", "give a value above zero")
}

pub(super) fn usable_rate(key: &Key, rate: Rate) -> KeyResult {
    ensure(rate >= MIN_RATE, key, "is too small", "use at least 1kbps")
}

pub(super) fn country_code(key: &Key, code: &str) -> KeyResult {
    match country_code_advice(code) {
        Some(fix) => Err(KeyError::invalid(key, "is not a country code", fix)),
        None => Ok(()),
    }
}

pub(super) fn known_provider(key: &Key, name: &Name, spec: &Spec) -> KeyResult {
    ensure_known(key, "provider", name, spec.providers.iter())
}

pub(super) fn known_region(key: &Key, name: &Name, network: &Network) -> KeyResult {
    if network.places.contains_key(name) {
        return Ok(());
    }
    let suggestion = choices(name, network.places.keys());
    let fix = format!("{suggestion} Or declare [regions.{name}] in the scenario, with country, latitude and longitude");
    Err(KeyError::new(key.clone(), Error::new(format!("there is no region `{name}`")).fix(fix)))
}
