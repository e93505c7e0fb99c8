//! The scenario that a study varies.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use xxhash_rust::xxh3::Xxh3;

use super::checkpoint::Checkpoint;
use crate::input::{Error, Result};
use crate::scenario::Identity;
use crate::{Overrides, Scenario};

/// A `KEY=VALUE` to apply to the scenario, and the command-line option to blame for it.
#[derive(Clone, Debug)]
pub(super) struct Setting {
    pub assignment: String,
    pub option: String,
}

/// Where a scenario comes from, so that it can be loaded again with other settings.
pub(crate) struct Source {
    name_or_path: String,
    overrides: Overrides,
    /// The scenario before anything is varied.
    pub base: Scenario,
    pub checkpoint: Checkpoint,
    /// The hash of each input file, which is read once.
    file_hashes: Mutex<BTreeMap<PathBuf, u128>>,
}

impl Source {
    pub fn new(name_or_path: &str, overrides: Overrides) -> Result<Self> {
        let base = Scenario::load(name_or_path, &overrides)?;
        if base.files().iter().any(|path| path == Path::new("-")) {
            return Err(Error::new("a study reads its input again for each run").at("-").fix("save it to a file"));
        }
        Ok(Self {
            name_or_path: name_or_path.to_owned(),
            overrides,
            base,
            checkpoint: Checkpoint::default(),
            file_hashes: Mutex::default(),
        })
    }

    /// The arguments of `peerbid run` that give the base scenario.
    pub(super) fn arguments(&self) -> String {
        self.overrides.arguments(Some(&self.name_or_path))
    }

    /// The scenario with further settings, and a seed.
    pub(super) fn load(&self, settings: &[Setting], seed: u64) -> Result<Scenario> {
        let mut overrides = self.overrides.clone();
        for setting in settings {
            overrides.set_from_option(setting.option.clone(), &setting.assignment)?;
        }
        Scenario::load(&self.name_or_path, overrides.seed(seed))
    }

    /// `count` consecutive seeds, starting `offset` after the scenario's own. They wrap at the largest valid seed.
    pub(super) fn seeds(&self, offset: u64, count: u64) -> Vec<u64> {
        (offset..offset + count).map(|index| (self.base.spec.seed + index) & i64::MAX.cast_unsigned()).collect()
    }

    /// The hashes that tell a scenario, with the content of its input files, from any other.
    pub(super) fn identity(&self, scenario: &Scenario) -> Result<Identity> {
        scenario.identity(|path| self.file_hash(path))
    }

    fn file_hash(&self, path: &Path) -> Result<u128> {
        let mut hashes = self.file_hashes.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(hash) = hashes.get(path) {
            return Ok(*hash);
        }
        let hash = hash_file(path).map_err(|cause| Error::reading(path, &cause))?;
        hashes.insert(path.to_owned(), hash);
        Ok(hash)
    }
}

fn hash_file(path: &Path) -> std::io::Result<u128> {
    let mut file = std::fs::File::open(path)?;
    let mut hasher = Xxh3::new();
    let mut block = vec![0; 1 << 16];
    loop {
        match file.read(&mut block)? {
            0 => return Ok(hasher.digest128()),
            length => hasher.update(&block[..length]),
        }
    }
}
