//! A market as its operator knows it. A scenario and an exchange each have one.

use std::collections::BTreeMap;

use super::policy_file::PolicyFile;
use super::public::PublicTerms;
use crate::units::{Bytes, Name, Rate};

/// All that the central participants are built from, and that an audit holds trades to. It has no costs and no load.
#[derive(Clone, Debug)]
pub(crate) struct MarketConfig {
    /// What errors call it.
    pub name: String,
    pub public: PublicTerms,
    /// Decides ties, so no provider may know it.
    pub seed: u64,
    pub members: BTreeMap<Name, Member>,
    pub policies: Vec<PolicyFile>,
}

/// A provider as policies see it.
#[derive(Clone, Debug)]
pub(crate) struct Member {
    /// Where the company is registered.
    pub country: Name,
    pub labels: Vec<Name>,
    /// Where its own content is kept.
    pub origin_region: Name,
    pub sites: BTreeMap<Name, MemberSite>,
    pub catalogues: BTreeMap<Name, MemberCatalogue>,
}

/// A surrogate that a member may sell from.
#[derive(Clone, Debug)]
pub(crate) struct MemberSite {
    pub region: Name,
    pub egress: Rate,
    pub storage: Bytes,
    pub services: Vec<Name>,
}

/// A catalogue that a member may buy for.
#[derive(Clone, Debug)]
pub(crate) struct MemberCatalogue {
    pub labels: Vec<Name>,
    /// The countries that it may be kept in. Empty means any.
    pub residency: Vec<Name>,
}
