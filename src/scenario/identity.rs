//! What a scenario is made from, and whether two are the same wherever their files lie.

use std::path::{Path, PathBuf};

use xxhash_rust::xxh3::xxh3_128;

use super::{Scenario, Spec, built_in};
use crate::input::Result;

/// Hashes of all but the seed and the name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Identity {
    /// Without the tactics too.
    pub facts: u128,
    pub whole: u128,
}

impl Spec {
    /// The files that each run reads again. Loading has turned all others into keys.
    fn demand_files(&mut self) -> impl Iterator<Item = &mut PathBuf> {
        self.demand.trace.iter_mut().chain(&mut self.demand.rate).chain(&mut self.demand.clients)
    }
}

impl Scenario {
    /// `content` hashes a log, a curve or a table of clients.
    pub(crate) fn identity(&self, mut content: impl FnMut(&Path) -> Result<u128>) -> Result<Identity> {
        let mut bare = self.clone();
        (bare.name, bare.spec.seed, bare.spec.policies) = (String::new(), 0, None);
        bare.spec.agents.values_mut().for_each(|agent| agent.policies.clear());
        bare.spec.demand_files().try_for_each(|path| content(path).map(|hash| *path = hash.to_string().into()))?;
        let owners: Vec<_> = self.policies.iter().map(|file| file.owner.as_deref()).collect();
        let facts = format!("{owners:?}{}", bare.facts()?);
        Ok(Identity { facts: xxh3_128(facts.as_bytes()), whole: xxh3_128((facts + &bare.resolved_toml()?).as_bytes()) })
    }

    /// Every file that loading and running it reads or looks for.
    pub(crate) fn files(&self) -> Vec<PathBuf> {
        let sources = &self.sources;
        let texts = [&sources.scenario]
            .into_iter()
            .chain(sources.profiles.values())
            .chain(sources.class_files.iter().map(|file| &file.source));
        let names = texts.chain(self.policies.iter().map(|file| &file.source)).map(|file| &file.name);
        let mut files: Vec<_> = names.filter(|name| !name.starts_with(built_in::LABEL)).map(PathBuf::from).collect();
        files.extend(sources.imports.files.iter().chain(&sources.library_files).cloned());
        files.extend(self.spec.clone().demand_files().map(|path| path.clone()));
        files
    }

    /// With the paths that a file in `folder` needs to mean the same. Its policies and logs stay where they are.
    pub(crate) fn moved_to(&self, folder: &Path) -> Self {
        let mut moved = self.clone();
        moved.spec.demand_files().for_each(|path| *path = seen_from(folder, path));
        let entry = |name: &str| match name.strip_prefix(built_in::LABEL) {
            Some(path) => path.trim_start_matches("policies/").trim_end_matches(".cedar").to_owned(),
            None => seen_from(folder, Path::new(name)).to_string_lossy().into_owned(),
        };
        let entries = |owner| {
            self.policies.iter().filter(|file| file.owner == owner).map(|file| entry(&file.source.name)).collect()
        };
        moved.spec.policies = Some(entries(None));
        moved.spec.agents.iter_mut().for_each(|(name, agent)| agent.policies = entries(Some(name.clone())));
        moved
    }
}

fn seen_from(folder: &Path, path: &Path) -> PathBuf {
    let (Ok(folder), Ok(path)) = (folder.join(".").canonicalize(), path.canonicalize()) else { return path.to_owned() };
    let shared = folder.iter().zip(&path).take_while(|(one, other)| one == other).count();
    if shared <= 1 {
        path
    } else {
        folder.iter().skip(shared).map(|_| "..".as_ref()).chain(path.iter().skip(shared)).collect()
    }
}
