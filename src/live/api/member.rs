//! Membership: the rules that the exchange tells a provider, and what a provider tells it of itself.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::live::address::{BaseUrl, NAME_RULE, is_plain_name};
use crate::units::{Money, Name, Rate, Refusal};

const MAX_SITES: usize = 200;
const MAX_CATALOGUES: usize = 100;
const MAX_POLICY_BYTES: usize = 32_000;
const MAX_SECRET_BYTES: usize = 200;
const MAX_STORAGE_BYTES: u64 = 1_000_000_000_000_000_000;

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
    /// For a buyer that signs its leased URLs: up to 200 bytes of text, which no other provider is told. A seller's
    /// `signing_key` is the HMAC-SHA256 of its name under this, in hexadecimal.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub signing_secret: Option<String>,
    /// For a seller that serves a lease with a `signing_key` only at signed URLs.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub checks_signatures: bool,
}

// The sites that players may be steered to.
#[derive(Clone, Debug, Deserialize, Serialize, ToSchema)]
pub(in crate::live) struct Peers {
    pub sites: Vec<PeerSite>,
}

// Another provider's site that hosts pull-through lots.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, ToSchema)]
pub(in crate::live) struct PeerSite {
    pub provider: Name,
    pub site: Name,
    pub region: Name,
    pub url: BaseUrl,
    /// Players can be steered only to a site that does.
    pub checks_signatures: bool,
}

// A surrogate that a provider sells from.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(in crate::live) struct Site {
    /// One of the market's regions.
    pub region: Name,
    pub egress_bps: u64,
    pub storage_bytes: u64,
    /// Clients are sent to `{url}/leased/{lease}{path}` for as long as `{url}/peerbid/health` answers 2xx.
    pub url: BaseUrl,
    /// Free words for what it can do, such as `transcoding`, which a lot may ask for. An HTTPS `url` adds `https`.
    #[serde(default)]
    pub services: Vec<Name>,
}

// A provider's content, as far as policies need to know it.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub(in crate::live) struct Catalogue {
    /// Free words that policies can test.
    pub labels: Vec<Name>,
    /// The countries that it may be kept in. Empty means any.
    pub residency: Vec<Name>,
}

// One file of a provider's own Cedar policies.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(in crate::live) struct PolicyText {
    pub name: String,
    pub text: String,
}

impl Site {
    /// The service that a buyer asks for where its clients cannot follow a redirect to plain HTTP.
    pub const HTTPS: &str = "https";

    /// Those that it lists, and the one that its URL shows.
    pub fn all_services(&self) -> Vec<Name> {
        let https = self.url.is_https().then(|| Self::HTTPS.into());
        self.services.iter().filter(|service| ***service != *Self::HTTPS).cloned().chain(https).collect()
    }

    /// Whether its host is on one of these domains, or on loopback if there are none.
    pub fn is_on(&self, domains: &[String]) -> bool {
        if domains.is_empty() { self.url.is_loopback() } else { domains.iter().any(|domain| self.url.is_on(domain)) }
    }

    fn check(&self, name: &str, domains: &[String]) -> Result<(), Refusal> {
        if self.egress_bps > Rate::MAX.0 || self.storage_bytes > MAX_STORAGE_BYTES {
            return Err(Refusal::new(format!("`{name}` is too large"), "use at most 1000Tbps and 1000PB"));
        }
        if !self.is_on(domains) {
            return Err(Refusal::new(
                format!("`{name}` is on a host that this provider was not admitted with"),
                format!("ask the operator to add {}", self.url.host()),
            ));
        }
        Ok(())
    }
}

impl Profile {
    /// `domains` are those that the operator has admitted the provider with.
    pub fn check(&self, domains: &[String]) -> Result<(), Refusal> {
        if self.sites.len() > MAX_SITES || self.catalogues.len() > MAX_CATALOGUES {
            return Err(Refusal::new("the profile is too large", "list at most 200 sites and 100 catalogues"));
        }
        let policy_bytes: usize = self.policies.iter().map(|policy| policy.name.len() + policy.text.len()).sum();
        if policy_bytes > MAX_POLICY_BYTES {
            return Err(Refusal::new("the policies are too long", "keep them under 32 kB"));
        }
        if self.signing_secret.as_ref().is_some_and(|secret| !(1..=MAX_SECRET_BYTES).contains(&secret.len())) {
            return Err(Refusal::new("`signing_secret` is out of range", "use 32 random bytes in hexadecimal"));
        }
        let policy_names = self.policies.iter().map(|policy| &policy.name);
        let mut names = self.sites.keys().chain(self.catalogues.keys()).chain(policy_names);
        if !names.all(|name| is_plain_name(name)) {
            return Err(Refusal::new("a name is not plain", NAME_RULE));
        }
        for (name, site) in &self.sites {
            site.check(name, domains)?;
        }
        Ok(())
    }
}
