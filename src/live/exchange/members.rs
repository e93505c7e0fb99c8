//! Who belongs to the exchange, and what each has said of itself.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::engine::Engine;
use super::outcome::{Failure, Outcome, invalid, refusal};
use crate::input::{Error, Result, SourceFile};
use crate::live::api::{self, Profile};
use crate::live::cdni::advertisement;
use crate::market::{Address, Listing, Message, provider_account};
use crate::policy::Policies;
use crate::record::exchange;
use crate::scenario::{Agent, Scenario};
use crate::terms::PolicyFile;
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
    /// As policies see it. The exchange knows no costs, so those are zero.
    fn as_agent(&self, scenario: &Scenario) -> Result<Agent> {
        let Profile { sites, catalogues, origin_region, .. } = &self.profile;
        let site = |site: &api::Site| {
            let (egress, storage) = (Rate(site.egress_bps), Bytes(site.storage_bytes));
            json!({"region": site.region, "egress": egress, "storage": storage, "services": site.services, "cost_per_gb": 0})
        };
        let catalogue = |api::Catalogue { labels, residency }: &api::Catalogue| json!({"labels": labels, "residency": residency, "objects": 1, "object_size": "1B", "deadline": "1s", "price_per_gb": 0, "penalty_per_request": 0});
        let places = &scenario.network.places;
        let at_home =
            places.iter().find(|(_, place)| place.country == self.admission.country).map(|(region, _)| region);
        let region = origin_region
            .as_ref()
            .or(sites.values().next().map(|site| &site.region))
            .or(at_home)
            .or(places.keys().next());
        let agent = json!({
            "country": self.admission.country,
            "labels": self.admission.labels,
            "origin": {"region": region, "egress": "0bps", "cost_per_gb": 0},
            "surrogates": Value::from_iter(sites.iter().map(|(name, one)| (name, site(one)))),
            "catalogues": Value::from_iter(catalogues.iter().map(|(name, one)| (name, catalogue(one)))),
        });
        let unfit = |cause: &dyn std::fmt::Display| Error::new(cause.to_string());
        toml::Value::try_from(agent).map_err(|cause| unfit(&cause))?.try_into().map_err(|cause| unfit(&cause))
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
        self.hall.scenario.policies.iter().filter(|file| file.owner.is_none()).cloned().collect()
    }

    /// What the exchange would be with these members and policies.
    pub fn draft(&self, members: &BTreeMap<Name, Member>, mut files: Vec<PolicyFile>) -> Result<(Scenario, Policies)> {
        let present = &self.hall.scenario;
        for (name, member) in members {
            let source = |own: &api::PolicyText| SourceFile {
                name: format!("{name}-{}.cedar", own.name),
                text: own.text.clone(),
            };
            files.extend(
                member.profile.policies.iter().map(|own| PolicyFile { owner: Some(name.clone()), source: source(own) }),
            );
        }
        let agents = members.iter().map(|(name, member)| Ok((name.clone(), member.as_agent(present)?)));
        let scenario = present.with_members(agents.collect::<Result<_>>()?, files)?;
        Policies::load(&scenario).map(|policies| (scenario, policies))
    }

    /// Listings are vetted again, since the answer may have changed.
    pub fn adopt(&mut self, (scenario, policies): (Scenario, Policies), changed: Vec<Name>) -> Outcome<()> {
        exchange::begin_era(&self.store.0, &scenario, self.journal.recorded)?;
        self.hall.begin_era(&self.store, scenario, policies)?;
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
        let scenario = &self.hall.scenario;
        Ok(api::Market {
            start_ms: self.epoch.0,
            now_ms: self.now_ms(),
            bid_window_ms: scenario.spec.market.bid_window.0,
            confirmation_window_ms: scenario.spec.market.auction_time().0,
            max_blocks: scenario.spec.market.max_blocks,
            regions: scenario.network.places.keys().cloned().collect(),
            terms_toml: scenario.terms_toml()?,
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
            country: &self.hall.scenario.network.place(&site.region).country,
            url: &site.url,
            egress_bps: site.egress_bps,
            storage_bytes: site.storage_bytes,
        });
        Ok(advertisement::of(&Vec::from_iter(sites)))
    }
}
