//! The scenario that a study varies.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use xxhash_rust::xxh3::Xxh3;

use crate::input::{Error, Result};
use crate::scenario::Identity;
use crate::units::format::shell_word;
use crate::{Overrides, Scenario};

/// A `KEY=VALUE`, and the option to blame for it.
#[derive(Clone, Debug)]
pub(super) struct Setting {
    pub assignment: String,
    pub option: String,
}

pub(crate) struct Source {
    name_or_path: String,
    overrides: Overrides,
    /// As it stands, before anything is varied.
    pub base: Scenario,
    hashes: Mutex<BTreeMap<PathBuf, u128>>,
}

impl Source {
    pub fn new(name_or_path: &str, overrides: Overrides) -> Result<Self> {
        let base = Scenario::load(name_or_path, &overrides)?;
        if base.files().iter().any(|path| path == Path::new("-")) {
            return Err(Error::new("a study reads its input again for each run").at("-").fix("save it to a file"));
        }
        Ok(Self { name_or_path: name_or_path.to_owned(), overrides, base, hashes: Mutex::default() })
    }

    /// As a command line has it.
    pub(super) fn spelled(&self) -> String {
        [vec![shell_word(&self.name_or_path).as_str()], self.overrides.spelled()].concat().join(" ")
    }

    pub(super) fn load(&self, settings: &[Setting], seed: u64) -> Result<Scenario> {
        let mut overrides = self.overrides.clone();
        settings
            .iter()
            .try_for_each(|setting| overrides.set_by(setting.option.clone(), &setting.assignment).map(drop))?;
        Scenario::load(&self.name_or_path, overrides.seed(seed))
    }

    /// So many seeds, from this many after the scenario's own.
    pub(super) fn seeds(&self, after: u64, count: u64) -> Vec<u64> {
        (after..after + count).map(|index| (self.base.spec.seed + index) & i64::MAX.cast_unsigned()).collect()
    }

    pub(super) fn identity(&self, scenario: &Scenario) -> Result<Identity> {
        scenario.identity(|path| {
            let mut hashes = self.hashes.lock().unwrap_or_else(PoisonError::into_inner);
            let hash = hashes
                .get(path)
                .copied()
                .map_or_else(|| hash_of(path), Ok)
                .map_err(|cause| Error::reading(path, &cause))?;
            Ok(*hashes.entry(path.to_owned()).or_insert(hash))
        })
    }
}

fn hash_of(path: &Path) -> std::io::Result<u128> {
    let (mut file, mut hasher, mut block) = (std::fs::File::open(path)?, Xxh3::new(), vec![0; 1 << 16]);
    loop {
        match file.read(&mut block)? {
            0 => return Ok(hasher.digest128()),
            length => hasher.update(&block[..length]),
        }
    }
}
