//! Making, changing and checking an exchange's configuration.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::stored;
use crate::input::fields::Moment;
use crate::input::{Error, Result, SourceFile, position};
use crate::network::{Network, country_code_advice};
use crate::scenario::{MarketKeys, Overrides};
use crate::terms::{MarketConfig, Member, PolicyFile};
use crate::units::{Name, Span};

/// Messages cross the internet and wait for a disk, which the simulator's default leaves no time for.
const MIN_DEFAULT_REPLY_TIMEOUT: Span = Span::SECOND;

/// An exchange's terms, members and policies at one time.
#[derive(Clone, Debug)]
pub(crate) struct ExchangeConfig {
    /// The terms as they are stored and published.
    keys: Arc<MarketKeys>,
    market: MarketConfig,
}

impl ExchangeConfig {
    /// An exchange with no members or policies yet, on the terms of a scenario or the default ones.
    pub fn new(scenario: Option<&str>, overrides: &Overrides, start_ms: u64, seed: u64) -> Result<Self> {
        let mut keys = MarketKeys::load(scenario, overrides)?;
        keys.start = Moment(start_ms.cast_signed());
        let default_timeout = MIN_DEFAULT_REPLY_TIMEOUT.max(keys.market.reply_time());
        keys.market.reply_timeout.get_or_insert(default_timeout);
        Ok(Self::without_members(keys, seed))
    }

    /// Reads back what [`Self::to_stored`] wrote.
    pub fn from_stored(text: String, policies: Vec<PolicyFile>) -> Result<Self> {
        let file = SourceFile { name: "the exchange's terms".to_owned(), text };
        let (seed, members) = stored::read_seed_and_members(&file)?;
        Self::without_members(MarketKeys::parse(file)?, seed).with_members(members, policies)
    }

    fn without_members(keys: MarketKeys, seed: u64) -> Self {
        let market = MarketConfig {
            name: "exchange".to_owned(),
            public: keys.public_terms(),
            seed,
            members: BTreeMap::new(),
            policies: Vec::new(),
        };
        Self { keys: Arc::new(keys), market }
    }

    /// The same terms with other members and policies. The policies are not parsed here.
    pub fn with_members(&self, members: BTreeMap<Name, Member>, policies: Vec<PolicyFile>) -> Result<Self> {
        let MarketConfig { name, public, seed, .. } = &self.market;
        for (provider, member) in &members {
            check_member(member, &public.network).map_err(|error| error.at(provider))?;
        }
        let market = MarketConfig { name: name.clone(), public: public.clone(), seed: *seed, members, policies };
        Ok(Self { keys: self.keys.clone(), market })
    }

    pub fn market(&self) -> &MarketConfig {
        &self.market
    }

    /// What every provider may know, as the keys of a scenario. The seed is no part of it, since it decides ties.
    pub fn terms_toml(&self) -> Result<String> {
        self.keys.to_toml()
    }

    /// All but the policies, for the exchange's database.
    pub fn to_stored(&self) -> Result<String> {
        stored::write(&self.keys, self.market.seed, &self.market.members)
    }
}

fn check_member(member: &Member, network: &Network) -> Result<()> {
    check_country(&member.country)?;
    position("region", &member.origin_region, network.places.keys())?;
    for site in member.sites.values() {
        position("region", &site.region, network.places.keys())?;
    }
    let home = &network.place(&member.origin_region).country;
    for (name, catalogue) in &member.catalogues {
        for country in &catalogue.residency {
            check_country(country)?;
        }
        if !catalogue.residency.is_empty() && !catalogue.residency.contains(home) {
            let fault = format!("the `residency` of `{name}` leaves out {home}, where the origin keeps and serves it");
            return Err(Error::new(fault).fix("add that country, or move the origin"));
        }
    }
    Ok(())
}

fn check_country(code: &str) -> Result<()> {
    match country_code_advice(code) {
        Some(fix) => Err(Error::new(format!("`{code}` is not a country code")).fix(fix)),
        None => Ok(()),
    }
}
