//! An exchange's configuration as its database has it.
//!
//! Format 1 stores it with the keys of a scenario file. So it has a few keys that a scenario needs and an exchange does
//! not know, such as costs. They are written as placeholders, and never read.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::input::{Error, Result, SourceFile};
use crate::scenario::MarketKeys;
use crate::terms::{Member, MemberCatalogue, MemberSite};
use crate::units::{Bytes, Name, Rate, Span};

/// The whole document, for writing.
#[derive(Serialize)]
struct Document<'a> {
    format: u32,
    seed: u64,
    providers: Vec<&'a Name>,
    #[serde(skip_serializing_if = "Option::is_none")]
    buyer: Option<&'a Name>,
    #[serde(flatten)]
    keys: &'a MarketKeys,
    agents: BTreeMap<&'a Name, StoredMember>,
}

/// The part of the document that [`MarketKeys`] does not read.
#[derive(Deserialize)]
struct PrivatePart {
    seed: u64,
    #[serde(default)]
    agents: BTreeMap<Name, StoredMember>,
}

/// A [`Member`] under the keys of a profile.
#[derive(Deserialize, Serialize)]
struct StoredMember {
    country: Name,
    labels: Vec<Name>,
    origin: StoredOrigin,
    surrogates: BTreeMap<Name, StoredSite>,
    catalogues: BTreeMap<Name, StoredCatalogue>,
}

/// Only its region is real.
#[derive(Deserialize, Serialize)]
struct StoredOrigin {
    region: Name,
    egress: Rate,
    cost_per_gb: f64,
}

/// A [`MemberSite`], and a placeholder for its cost.
#[derive(Deserialize, Serialize)]
struct StoredSite {
    region: Name,
    egress: Rate,
    storage: Bytes,
    services: Vec<Name>,
    cost_per_gb: f64,
}

/// A [`MemberCatalogue`], and placeholders for all else.
#[derive(Deserialize, Serialize)]
struct StoredCatalogue {
    labels: Vec<Name>,
    residency: Vec<Name>,
    objects: u32,
    object_size: Bytes,
    deadline: Span,
    price_per_gb: f64,
    penalty_per_request: f64,
}

pub(super) fn write(keys: &MarketKeys, seed: u64, members: &BTreeMap<Name, Member>) -> Result<String> {
    let document = Document {
        format: 1,
        seed,
        providers: members.keys().collect(),
        buyer: members.keys().next(),
        keys,
        agents: members.iter().map(|(name, member)| (name, member.clone().into())).collect(),
    };
    toml::to_string(&document).map_err(|cause| Error::new(format!("cannot write the terms: {cause}")))
}

pub(super) fn read_seed_and_members(file: &SourceFile) -> Result<(u64, BTreeMap<Name, Member>)> {
    let PrivatePart { seed, agents } = file.deserialize()?;
    Ok((seed, agents.into_iter().map(|(name, member)| (name, member.into())).collect()))
}

impl From<Member> for StoredMember {
    fn from(member: Member) -> Self {
        let site = |MemberSite { region, egress, storage, services }| StoredSite {
            region,
            egress,
            storage,
            services,
            cost_per_gb: 0.0,
        };
        let catalogue = |MemberCatalogue { labels, residency }| StoredCatalogue {
            labels,
            residency,
            objects: 1,
            object_size: Bytes(1),
            deadline: Span::SECOND,
            price_per_gb: 0.0,
            penalty_per_request: 0.0,
        };
        Self {
            country: member.country,
            labels: member.labels,
            origin: StoredOrigin { region: member.origin_region, egress: Rate(0), cost_per_gb: 0.0 },
            surrogates: map_values(member.sites, site),
            catalogues: map_values(member.catalogues, catalogue),
        }
    }
}

impl From<StoredMember> for Member {
    fn from(stored: StoredMember) -> Self {
        let site =
            |StoredSite { region, egress, storage, services, .. }| MemberSite { region, egress, storage, services };
        let catalogue = |StoredCatalogue { labels, residency, .. }| MemberCatalogue { labels, residency };
        Self {
            country: stored.country,
            labels: stored.labels,
            origin_region: stored.origin.region,
            sites: map_values(stored.surrogates, site),
            catalogues: map_values(stored.catalogues, catalogue),
        }
    }
}

fn map_values<A, B>(map: BTreeMap<Name, A>, convert: impl Fn(A) -> B) -> BTreeMap<Name, B> {
    map.into_iter().map(|(name, value)| (name, convert(value))).collect()
}
