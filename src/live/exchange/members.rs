//! Who belongs to the exchange, and what each has said of itself.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::engine::Engine;
use super::outcome::{Failure, Outcome, invalid, refusal};
use crate::exchange_config::ExchangeConfig;
use crate::input::{Error, Result, SourceFile};
use crate::live::api::{self, Profile};
use crate::live::cdni::advertisement;
use crate::market::{Address, Listing, Message, provider_account};
use crate::network::Network;
use crate::policy::Policies;
use crate::record::exchange;
use crate::terms::{self, MemberCatalogue, MemberSite, PolicyFile};
use crate::units::{Bytes, Money, Name, Rate};

/// What the operator vouches for. A provider cannot change it.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
pub(crate) struct Admission {
    pub country: Name,
    pub labels: Vec<Name>,
    /// The domains that its sites may be on. With none, they must be on loopback.
    pub domains: Vec<String>,
}

#[derive(Clone)]
pub(super) struct Member {
    /// None once it is revoked.
    token_sha256: Option<String>,
    admission: Admission,
    pub profile: Profile,
    pub last_event: u64,
}

impl Member {
    /// As policies see it.
    fn for_policies(&self, network: &Network) -> terms::Member {
        let Profile { sites, catalogues, origin_region, .. } = &self.profile;
        let site = |(name, site): (&String, &api::Site)| {
            let site = MemberSite {
                region: site.region.clone(),
                egress: Rate(site.egress_bps),
                storage: Bytes(site.storage_bytes),
                services: site.services.clone(),
            };
            (name.as_str().into(), site)
        };
        let catalogue = |(name, api::Catalogue { labels, residency }): (&String, &api::Catalogue)| {
            (name.as_str().into(), MemberCatalogue { labels: labels.clone(), residency: residency.clone() })
        };
        let places = &network.places;
        let at_home =
            places.iter().find(|(_, place)| place.country == self.admission.country).map(|(region, _)| region);
        let region = origin_region
            .as_ref()
            .or(sites.values().next().map(|site| &site.region))
            .or(at_home)
            .or(places.keys().next());
        terms::Member {
            country: self.admission.country.clone(),
            labels: self.admission.labels.clone(),
            origin_region: region.cloned().unwrap_or_default(),
            sites: sites.iter().map(site).collect(),
            catalogues: catalogues.iter().map(catalogue).collect(),
        }
    }

    fn listings(&self) -> Vec<Listing> {
        let may_list = |site: &api::Site| self.token_sha256.is_some() && site.is_on(&self.admission.domains);
        let listing = |(name, site): (&String, &api::Site)| Listing {
            site: name.as_str().into(),
            region: site.region.clone(),
            services: site.services.clone(),
        };
        self.profile.sites.iter().filter(|(_, site)| may_list(site)).map(listing).collect()
    }
}

fn in_words(error: &Error) -> Failure {
    let place =
        error.place().filter(|place| place.contains(".cedar")).map(|place| format!("{place}: ")).unwrap_or_default();
    invalid(format!("{place}{}; {}", error.message(), error.advice().unwrap_or("mend it")))
}

impl Engine {
    pub fn market_policies(&self) -> Vec<PolicyFile> {
        self.hall.config.market().policies.iter().filter(|file| file.owner.is_none()).cloned().collect()
    }

    /// What the exchange would be with these members and policies.
    pub fn draft(
        &self,
        members: &BTreeMap<Name, Member>,
        mut files: Vec<PolicyFile>,
    ) -> Result<(ExchangeConfig, Policies)> {
        let present = &self.hall.config;
        for (name, member) in members {
            let source = |own: &api::PolicyText| SourceFile {
                name: format!("{name}-{}.cedar", own.name),
                text: own.text.clone(),
            };
            files.extend(
                member.profile.policies.iter().map(|own| PolicyFile { owner: Some(name.clone()), source: source(own) }),
            );
        }
        let network = &present.market().public.network;
        let members = members.iter().map(|(name, member)| (name.clone(), member.for_policies(network)));
        let config = present.with_members(members.collect(), files)?;
        let policies = Policies::load(config.market())?;
        Ok((config, policies))
    }

    /// Listings are vetted again, since the answer may have changed.
    pub fn adopt(&mut self, (config, policies): (ExchangeConfig, Policies), changed: Vec<Name>) -> Outcome<()> {
        exchange::begin_era(&self.store.0, &config, self.journal.recorded)?;
        self.hall.begin_era(&self.store, config, policies)?;
        for name in changed {
            let list = Message::List { sites: self.members[&name].listings() };
            self.send(Address::Seller(name), Address::Registry, list)?;
        }
        Ok(())
    }

    /// Takes in what the operator has admitted and revoked.
    pub fn read_members(&mut self) -> Outcome<()> {
        let query = "SELECT name, token_sha256, admission, profile, is_changed, (SELECT max(id) FROM event_index WHERE provider = name) FROM providers";
        self.store.index_events()?;
        let mut changed = Vec::new();
        for (name, token_sha256, admission, profile, is_changed, last_event) in
            self.store.rows::<(String, Option<String>, String, String, bool, Option<i64>)>(query, [])?
        {
            let (admission, profile) = (serde_json::from_str(&admission)?, serde_json::from_str(&profile)?);
            let member =
                Member { token_sha256, admission, profile, last_event: last_event.unwrap_or(0).unsigned_abs() };
            self.members.insert(name.as_str().into(), member);
            changed.extend(is_changed.then(|| Name::from(name)));
        }
        let tokens =
            self.members.iter().filter_map(|(name, member)| Some((member.token_sha256.clone()?, name.clone())));
        self.front.recognise(tokens.collect());
        if !changed.is_empty() {
            self.store.change("UPDATE providers SET is_changed = FALSE", [])?;
            self.adopt(self.draft(&self.members, self.market_policies())?, changed)?;
        }
        Ok(())
    }

    pub fn put_profile(&mut self, provider: &Name, profile: Profile) -> Outcome<()> {
        let member = &self.members[provider];
        if member.profile == profile {
            return Ok(());
        }
        profile.check(&member.admission.domains).map_err(invalid)?;
        let (json, mut members) = (serde_json::to_string(&profile)?, self.members.clone());
        members.insert(provider.clone(), Member { profile, ..member.clone() });
        let draft = self.draft(&members, self.market_policies()).map_err(|error| in_words(&error))?;
        self.store.change("UPDATE providers SET profile = ? WHERE name = ?", [&json, &**provider])?;
        self.members = members;
        self.adopt(draft, vec![provider.clone()])
    }

    pub fn market(&self) -> Outcome<api::Market> {
        let public = &self.hall.config.market().public;
        Ok(api::Market {
            start_ms: self.epoch.0,
            now_ms: self.now_ms(),
            bid_window_ms: public.market.bid_window.0,
            confirmation_window_ms: public.market.auction_time().0,
            max_blocks: public.market.max_blocks,
            regions: public.network.places.keys().cloned().collect(),
            terms_toml: self.hall.config.terms_toml()?,
        })
    }

    pub fn account(&self, provider: &Name) -> Outcome<api::Account> {
        let account = provider_account(provider);
        let stored = Money(self.store.number("SELECT balance_micros FROM accounts WHERE account = ?", [&*account])?);
        let moved = |is_credit| {
            let transfers =
                self.journal.ledger.iter().filter(|row| account == *if is_credit { &row.credit } else { &row.debit });
            transfers.map(|row| row.amount_micros).sum::<Money>()
        };
        Ok(api::Account {
            provider: provider.clone(),
            balance_micros: stored + moved(true) - moved(false),
            last_lot: self.store.number("SELECT max(serial) FROM called_lots WHERE buyer = ?", [&**provider])? as u32,
            last_event: self.members[provider].last_event,
        })
    }

    pub fn advertisement(&self, provider: &str) -> Outcome<Value> {
        let member = self.members.get(provider).filter(|member| member.token_sha256.is_some());
        let member = member.ok_or_else(|| refusal(404, "there is no such provider; check the name"))?;
        let sites = member.profile.sites.values().map(|site| advertisement::Site {
            country: &self.hall.config.market().public.network.place(&site.region).country,
            url: &site.url,
            egress_bps: site.egress_bps,
            storage_bytes: site.storage_bytes,
        });
        Ok(advertisement::of(&Vec::from_iter(sites)))
    }
}
