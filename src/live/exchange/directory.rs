//! Who belongs to the exchange, and what each has said of itself.

use std::collections::{BTreeMap, HashMap};

use rusqlite::Row;
use serde::{Deserialize, Serialize};

use super::error::Result;
use super::store::{Store, json_column};
use crate::input::SourceFile;
use crate::live::api::{Catalogue, Profile, Site};
use crate::market::Listing;
use crate::network::Network;
use crate::terms::{self, MemberCatalogue, MemberSite, PolicyFile};
use crate::units::{Bytes, Money, Name, Rate};

/// What the operator vouches for. A provider cannot change it.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
pub(crate) struct Admission {
    pub country: Name,
    pub labels: Vec<Name>,
    /// The domains that its sites may be on. With none, they must be on loopback.
    pub domains: Vec<String>,
    /// The most that it may come to owe. With none, there is no limit.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub credit_micros: Option<Money>,
}

/// A provider that the operator has admitted.
#[derive(Clone)]
pub(super) struct Member {
    /// `None` once it is revoked.
    token_sha256: Option<String>,
    pub admission: Admission,
    pub profile: Profile,
}

/// Every provider that was ever admitted, as the `providers` table has them.
#[derive(Clone, Default)]
pub(super) struct MemberDirectory {
    members: BTreeMap<Name, Member>,
}

/// A row of the `providers` table.
struct ProviderRow {
    name: Name,
    member: Member,
    /// Set by the operator, until the exchange has taken the change in.
    is_changed: bool,
}

impl ProviderRow {
    const QUERY: &str = "SELECT name, token_sha256, admission, profile, is_changed FROM providers";

    fn read(row: &Row<'_>) -> Result<Self> {
        let member =
            Member { token_sha256: row.get(1)?, admission: json_column(row, 2)?, profile: json_column(row, 3)? };
        Ok(Self { name: row.get::<_, String>(0)?.into(), member, is_changed: row.get(4)? })
    }
}

impl MemberDirectory {
    /// Reads all members again, and gives those that the operator has admitted or revoked since the last time.
    pub fn reload(&mut self, store: &Store) -> Result<Vec<Name>> {
        let mut changed = Vec::new();
        for row in store.map_rows(ProviderRow::QUERY, [], ProviderRow::read)? {
            if row.is_changed {
                changed.push(row.name.clone());
            }
            self.members.insert(row.name, row.member);
        }
        if !changed.is_empty() {
            store.execute("UPDATE providers SET is_changed = FALSE", [])?;
        }
        Ok(changed)
    }

    pub fn get(&self, provider: &str) -> Option<&Member> {
        self.members.get(provider)
    }

    pub fn names(&self) -> impl ExactSizeIterator<Item = &Name> {
        self.members.keys()
    }

    /// The members that are not revoked, by the hashes of their tokens.
    pub fn token_holders(&self) -> HashMap<String, Name> {
        self.members.iter().filter_map(|(name, member)| Some((member.token_sha256.clone()?, name.clone()))).collect()
    }

    /// A copy in which one member has another profile.
    pub fn with_profile(&self, provider: &Name, profile: Profile) -> Self {
        let mut directory = self.clone();
        if let Some(member) = directory.members.get_mut(provider) {
            member.profile = profile;
        }
        directory
    }

    /// The members as policies see them.
    pub fn for_policies(&self, network: &Network) -> BTreeMap<Name, terms::Member> {
        self.members.iter().map(|(name, member)| (name.clone(), member.for_policies(network))).collect()
    }

    /// The policies that members have put in their profiles.
    pub fn policy_files(&self) -> Vec<PolicyFile> {
        let mut files = Vec::new();
        for (owner, member) in &self.members {
            for policy in &member.profile.policies {
                let source = SourceFile { name: format!("{owner}-{}.cedar", policy.name), text: policy.text.clone() };
                files.push(PolicyFile { owner: Some(owner.clone()), source });
            }
        }
        files
    }
}

/// For a provider that is known to be a member, as the holder of a token is. No member is ever removed.
impl std::ops::Index<&Name> for MemberDirectory {
    type Output = Member;

    fn index(&self, provider: &Name) -> &Member {
        &self.members[provider]
    }
}

impl Member {
    pub fn is_revoked(&self) -> bool {
        self.token_sha256.is_none()
    }

    /// The sites that it may sell from: those on its admitted domains, and none once it is revoked.
    pub fn listings(&self) -> Vec<Listing> {
        if self.is_revoked() {
            return Vec::new();
        }
        let admitted = self.profile.sites.iter().filter(|(_, site)| site.is_on(&self.admission.domains));
        admitted
            .map(|(name, site)| Listing {
                site: name.as_str().into(),
                region: site.region.clone(),
                services: site.all_services(),
            })
            .collect()
    }

    fn for_policies(&self, network: &Network) -> terms::Member {
        let Profile { sites, catalogues, .. } = &self.profile;
        terms::Member {
            country: self.admission.country.clone(),
            labels: self.admission.labels.clone(),
            origin_region: self.origin_region(network).cloned().unwrap_or_default(),
            sites: sites.iter().map(|(name, site)| (name.as_str().into(), site_for_policies(site))).collect(),
            catalogues: catalogues
                .iter()
                .map(|(name, catalogue)| (name.as_str().into(), catalogue_for_policies(catalogue)))
                .collect(),
        }
    }

    /// The region that its profile names, or else its first site's, or else one in its country, or else any.
    fn origin_region<'a>(&'a self, network: &'a Network) -> Option<&'a Name> {
        let of_first_site = self.profile.sites.values().next().map(|site| &site.region);
        let in_own_country =
            network.places.iter().find(|(_, place)| place.country == self.admission.country).map(|(region, _)| region);
        self.profile.origin_region.as_ref().or(of_first_site).or(in_own_country).or(network.places.keys().next())
    }
}

fn site_for_policies(site: &Site) -> MemberSite {
    MemberSite {
        region: site.region.clone(),
        egress: Rate(site.egress_bps),
        storage: Bytes(site.storage_bytes),
        services: site.all_services(),
    }
}

fn catalogue_for_policies(catalogue: &Catalogue) -> MemberCatalogue {
    MemberCatalogue { labels: catalogue.labels.clone(), residency: catalogue.residency.clone() }
}
