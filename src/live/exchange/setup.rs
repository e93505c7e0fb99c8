//! What an exchange is started with, and making or checking its database.

use std::collections::BTreeMap;
use std::fs::File;
use std::path::{Path, PathBuf};

use super::error::Failure;
use super::store::Store;
use crate::exchange_config::ExchangeConfig;
use crate::input::{Error, Result};
use crate::live::epoch::unix_ms_now;
use crate::live::{keep_private, lock_database, secret};
use crate::policy;
use crate::record::exchange::EXCHANGE_FILE;
use crate::record::pending::PendingFile;
use crate::scenario::{Overrides, policy_folder};

/// The operator's choices for one start of the exchange.
pub(crate) struct Settings {
    pub database: PathBuf,
    /// A scenario to take the terms from.
    pub market: Option<String>,
    pub overrides: Overrides,
    /// A folder of Cedar files, which is watched for changes.
    pub policies: Option<PathBuf>,
    /// The rate limit for each provider.
    pub requests_per_second: u32,
}

impl Settings {
    fn specifies_terms(&self) -> bool {
        self.market.is_some() || !self.overrides.options().is_empty()
    }

    /// The configuration of an exchange that is made at `start_ms`, with a random seed.
    fn new_config(&self, start_ms: u64) -> Result<ExchangeConfig> {
        // The seed is stored in TOML, whose integers have 63 bits and a sign.
        let seed = u64::from_le_bytes(secret::random()?) >> 1;
        ExchangeConfig::new(self.market.as_deref(), &self.overrides, start_ms, seed)
    }
}

/// Makes or upgrades the database, and keeps other exchanges from it for as long as the result lives.
pub(super) fn prepare_database(settings: &Settings) -> Result<File> {
    let path = &settings.database;
    if !path.exists() {
        create_database(settings)?;
    }
    EXCHANGE_FILE.check(path)?;
    let lock = lock_database(path, "another exchange is running on this database")?;

    let stored = read_config(path).map_err(|failure| failure.into_error(path))?;
    if settings.specifies_terms() {
        let requested = settings.new_config(stored.market().public.start.0.cast_unsigned())?;
        if requested.terms_toml()? != stored.terms_toml()? {
            return Err(Error::new("this exchange was made with other terms, which its providers trade by")
                .at(path.display())
                .fix("leave out --market and --set, or name a new database"));
        }
    }
    upgrade(path).map_err(|failure| failure.into_error(path))?;
    Ok(lock)
}

fn upgrade(path: &Path) -> std::result::Result<(), Failure> {
    Store::open(path)?.upgrade()
}

fn read_config(path: &Path) -> std::result::Result<ExchangeConfig, Failure> {
    Store::open(path)?.config()
}

fn create_database(settings: &Settings) -> Result<()> {
    let policies = policy_folder(settings.policies.as_deref())?;
    policy::check_files(&policies)?;
    let start_ms = unix_ms_now() / 1_000 * 1_000;
    let config = settings.new_config(start_ms)?.with_members(BTreeMap::new(), policies)?;

    let path = &settings.database;
    let pending = PendingFile::beside(path)?;
    keep_private(&pending.path).map_err(|cause| Error::writing(path, &cause))?;
    Store::create(&pending.path, &config).map_err(|failure| failure.into_error(path))?;
    pending.create(path)
}
