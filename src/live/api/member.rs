//! The market's terms, and what a provider tells it of itself.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Checked, require};
use crate::live::address::{BaseUrl, NAME_RULE, is_plain_name};
use crate::units::{Money, Name, Rate};

const MAX_SITES: usize = 200;
const MAX_CATALOGUES: usize = 100;
const MAX_POLICY_BYTES: usize = 32_000;
const MAX_STORAGE: u64 = 1_000_000_000_000_000_000;

/// The rules that all providers trade by. They are fixed when the exchange is made.
#[derive(Clone, Debug, Deserialize, Serialize, ToSchema)]
pub(in crate::live) struct Market {
    /// When the exchange was made.
    pub start_ms: u64,
    pub now_ms: u64,
    /// How long a seller has to answer an invitation.
    pub bid_window_ms: u64,
    /// How long a winner has to confirm, from the `time_ms` of the event that offers its lease.
    pub confirmation_window_ms: u64,
    /// The most blocks in a lot.
    pub max_blocks: u32,
    /// Where sites and clients may be.
    pub regions: Vec<Name>,
    /// All the terms, as the `tick`, `market`, `network` and `regions` of a scenario. Its keys on the size, length
    /// and fee of a lot are only what `peerbid agent` uses.
    pub terms_toml: String,
}

/// The provider that a token stands for.
#[derive(Debug, Deserialize, Serialize, ToSchema)]
pub(in crate::live) struct Account {
    pub provider: Name,
    /// What it has earned, less what it has paid or has in escrow.
    pub balance_micros: Money,
    /// The highest serial of its lots, or 0.
    pub last_lot: u32,
    /// The id of its latest event, or 0.
    pub last_event: u64,
}

/// What the exchange needs to know of a provider. Costs and load are no part of it.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub(in crate::live) struct Profile {
    /// What it sells from, by name.
    pub sites: BTreeMap<String, Site>,
    /// What it may buy for, by name.
    pub catalogues: BTreeMap<String, Catalogue>,
    /// Where its own content is kept. By default its first site's region.
    pub origin_region: Option<Name>,
    /// Its own Cedar policies, which can only forbid.
    pub policies: Vec<PolicyText>,
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(in crate::live) struct Site {
    /// One of the market's regions.
    pub region: Name,
    pub egress_bps: u64,
    pub storage_bytes: u64,
    /// Clients are sent to `{url}/leased/{lease}{path}` for as long as `{url}/peerbid/health` answers 2xx.
    pub url: BaseUrl,
    /// Free words for what it can do, such as `transcoding`, which a lot may ask for.
    #[serde(default)]
    pub services: Vec<Name>,
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub(in crate::live) struct Catalogue {
    /// Free words that policies can test.
    pub labels: Vec<Name>,
    /// The countries that it may be kept in. Empty means any.
    pub residency: Vec<Name>,
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(in crate::live) struct PolicyText {
    pub name: String,
    pub text: String,
}

impl Site {
    pub fn is_on(&self, domains: &[String]) -> bool {
        if domains.is_empty() { self.url.is_loopback() } else { domains.iter().any(|domain| self.url.is_on(domain)) }
    }
}

impl Profile {
    /// `domains` are those that the operator has admitted it with.
    pub fn check(&self, domains: &[String]) -> Checked {
        let fits = self.sites.len() <= MAX_SITES && self.catalogues.len() <= MAX_CATALOGUES;
        require(fits, "the profile is too large; list at most 200 sites and 100 catalogues")?;
        let policy_bytes: usize = self.policies.iter().map(|policy| policy.name.len() + policy.text.len()).sum();
        require(policy_bytes <= MAX_POLICY_BYTES, "the policies are too long; keep them under 32 kB")?;
        let mut names =
            self.sites.keys().chain(self.catalogues.keys()).chain(self.policies.iter().map(|policy| &policy.name));
        require(names.all(|name| is_plain_name(name)), &format!("a name is not plain; {NAME_RULE}"))?;
        self.sites.iter().try_for_each(|(name, site)| {
            require(
                site.egress_bps <= Rate::LARGEST.0 && site.storage_bytes <= MAX_STORAGE,
                &format!("`{name}` is too large; use at most 1000Tbps and 1000PB"),
            )?;
            require(
                site.is_on(domains),
                &format!(
                    "`{name}` is on a host that this provider was not admitted with; ask the operator to add {}",
                    site.url.host()
                ),
            )
        })
    }
}
