//! Telling whether two scenarios are the same, wherever their files lie.

use std::path::Path;

use xxhash_rust::xxh3::xxh3_128;

use super::spec::Spec;
use crate::input::Result;
use crate::terms::PolicyFile;

/// Hashes of a scenario. Neither covers its seed, its name or the paths of its files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Identity {
    /// A hash that also leaves out the tactics: the coefficients, the rules and the predictor.
    pub facts: u128,
    pub whole: u128,
}

impl Identity {
    pub(super) fn new(
        spec: &Spec,
        policies: &[PolicyFile],
        mut hash_file: impl FnMut(&Path) -> Result<u128>,
    ) -> Result<Self> {
        let mut spec = spec.clone();
        spec.seed = 0;
        // Files count by their content, and not by their paths.
        spec.policies = None;
        for agent in spec.agents.values_mut() {
            agent.policies.clear();
        }
        for path in spec.demand.files_mut() {
            *path = hash_file(path)?.to_string().into();
        }

        let owners: Vec<_> = policies.iter().map(|file| file.owner.as_deref()).collect();
        let facts = format!("{owners:?}{}", facts(&spec, policies)?);
        let whole = format!("{facts}{}", spec.to_toml()?);
        Ok(Self { facts: xxh3_128(facts.as_bytes()), whole: xxh3_128(whole.as_bytes()) })
    }
}

/// The keys without the tactics, followed by the text of the policies.
pub(super) fn facts(spec: &Spec, policies: &[PolicyFile]) -> Result<String> {
    let mut without_tactics = spec.clone();
    without_tactics.copy_tactics_from(&Spec::default());
    let mut text = without_tactics.to_toml()?;
    for file in policies {
        text += &file.source.text;
    }
    Ok(text)
}
