//! The checks that look at more than one key.

use std::collections::BTreeSet;

use super::placement::PlacementKeys;
use super::spec::FORMAT;
use super::{Agent, Catalogue, Crowd, Key, Ladder, Scenario, Sources, Spec};
use crate::input::{Error, Result, choices, position};
use crate::network::site_list::MAX_SITES;
use crate::network::{Network, country_code_advice};
use crate::terms::{Pricing, Rules, Tier};
use crate::traffic::Flow;
use crate::units::format::count;
use crate::units::{Name, Span};

const MAX_PROVIDERS: usize = 1_000;
const MAX_REGIONS: usize = 10_000;
const MAX_FLOWS: usize = 20_000;
const MAX_CROWDS: usize = 10_000;
const MAX_LINKS: usize = 50_000;
const MAX_LINKED_REGIONS: usize = 2_000;
/// Each has a route, and is a question for the policies.
const MAX_ROUTES: usize = 2_000_000;
const MAX_TICKS: u64 = 1_000_000;
const LONGEST_TICK: Span = Span::DAY;
const LONGEST_DEADLINE: Span = Span::MINUTE;
/// Each surrogate keeps a few bytes for each of its provider's objects.
const MAX_CACHE_SLOTS: u64 = 400_000_000;

/// The limits that must hold before anything is built from a scenario.
pub(super) fn size(spec: &Spec, sources: &Sources) -> Result<()> {
    let flows = |agent: &Agent| agent.catalogues.values().map(|catalogue| catalogue.traffic.len()).sum::<usize>();
    let links = &spec.network.link_ms;
    let linked: BTreeSet<_> = links.iter().flat_map(|(from, others)| others.keys().chain([from])).collect();
    let routes = spec.agents.values().map(|agent| flows(agent) * agent.surrogates.len()).sum();
    for (key, what, found, most) in [
        (Key::of(["regions"]), "regions", spec.regions.len(), MAX_REGIONS),
        (Key::of(["crowds"]), "crowds", spec.crowds.len(), MAX_CROWDS),
        (Key::of(["providers"]), "entries under `traffic`", spec.agents.values().map(flows).sum(), MAX_FLOWS),
        (
            Key::of(["providers"]),
            "pairs of a surrogate and an entry under its provider's `traffic`",
            routes,
            MAX_ROUTES,
        ),
        (Key::of(["network", "link_ms"]), "links", links.values().map(|others| others.len()).sum(), MAX_LINKS),
        (Key::of(["network", "link_ms"]), "linked regions", linked.len(), MAX_LINKED_REGIONS),
    ] {
        if found > most {
            let error = Error::new(format!(
                "this scenario has {} {what}, over the limit of {}",
                count(found as u64),
                count(most as u64)
            ));
            return Err(sources.locate(&key, error.fix("join those that are close together")));
        }
    }
    Ok(())
}

pub(super) fn scenario(scenario: &Scenario) -> Result<()> {
    let check = Check(Subject { spec: &scenario.spec, network: &scenario.network, sources: &scenario.sources });
    let is_known = (1..=FORMAT).contains(&scenario.spec.format);
    check.that(is_known, &Key::of(["format"]), "is no format that this peerbid knows", &format!("use {FORMAT}"))?;
    check.providers()?;
    check.positive(scenario.spec.duration.0, &Key::of(["duration"]))?;
    check.tick()?;
    check.tick_count(scenario.ticks())?;
    check.market()?;
    check.placement(&scenario.spec.placement, Key::of(["placement"]))?;
    let spec = &scenario.spec;
    check.regions()?;
    spec.agents.iter().try_for_each(|(name, agent)| check.agent(&Key::of(["agents", name]), agent))?;
    spec.crowds.iter().try_for_each(|(name, crowd)| check.crowd(&Key::of(["crowds", name]), crowd))?;
    check.cache_slots(&scenario.flows)?;
    check.published_coefficients()?;
    check.faults(&scenario.flows)?;
    check.delays()?;
    check.demand()
}

/// The checks on the keys that an exchange shares with a scenario.
pub(super) fn market_keys(spec: &Spec, network: &Network, sources: &Sources) -> Result<()> {
    let check = Check(Subject { spec, network, sources });
    check.tick()?;
    check.market()?;
    check.regions()?;
    check.delays()
}

struct Subject<'a> {
    spec: &'a Spec,
    network: &'a Network,
    sources: &'a Sources,
}

struct Check<'a>(Subject<'a>);

impl Check<'_> {
    fn that(&self, holds: bool, key: &Key, fault: &str, fix: &str) -> Result<()> {
        if holds { Ok(()) } else { Err(self.0.sources.locate(key, Error::new(format!("`{key}` {fault}")).fix(fix))) }
    }

    fn positive(&self, value: u64, key: &Key) -> Result<()> {
        self.that(value > 0, key, "cannot be zero", "give a value above zero")
    }

    fn among<'n>(
        &self,
        key: &Key,
        what: &str,
        name: &Name,
        known: impl Iterator<Item = &'n Name> + Clone,
    ) -> Result<()> {
        position(what, name, known).map(drop).map_err(|error| self.0.sources.locate(key, error))
    }

    fn provider(&self, key: &Key, name: &Name) -> Result<()> {
        self.among(key, "provider", name, self.0.spec.providers.iter())
    }

    fn region(&self, key: &Key, name: &Name) -> Result<()> {
        let places = &self.0.network.places;
        if places.contains_key(name) {
            return Ok(());
        }
        let fix = format!(
            "{} Or declare [regions.{name}] in the scenario, with country, latitude and longitude",
            choices(name, places.keys())
        );
        Err(self.0.sources.locate(key, Error::new(format!("there is no region `{name}`")).fix(fix)))
    }

    fn country(&self, key: &Key, code: &str) -> Result<()> {
        country_code_advice(code).map_or(Ok(()), |fix| self.that(false, key, "is not a country code", fix))
    }

    fn providers(&self) -> Result<()> {
        let (providers, key) = (&self.0.spec.providers, Key::of(["providers"]));
        self.that(
            !providers.is_empty(),
            &key,
            "names nobody",
            "list some, such as providers = [\"northlight\", \"meridian\"]",
        )?;
        self.that(providers.len() <= MAX_PROVIDERS, &key, "is too long", &format!("list at most {MAX_PROVIDERS}"))?;
        for (index, name) in providers.iter().enumerate() {
            self.that(!providers[..index].contains(name), &key.and(index), "repeats a provider", "list each once")?;
            self.among(&key.and(index), "profile for", name, self.0.spec.agents.keys())?;
        }
        self.provider(&Key::of(["buyer"]), &self.0.spec.buyer)
    }

    fn demand(&self) -> Result<()> {
        let (demand, key) = (&self.0.spec.demand, Key::of(["demand"]));
        let (shares, of_shares) = (&demand.client_shares, key.and("client_shares"));
        shares.keys().try_for_each(|region| self.region(&of_shares.and(region), region))?;
        let has_weight = shares.is_empty() || shares.values().any(|share| *share > 0.0);
        self.that(has_weight, &of_shares, "are all zero", "give a region some weight")?;
        let has_one_source = demand.rate.is_none() || demand.trace.is_empty();
        self.that(
            has_one_source,
            &key.and("rate"),
            "cannot shape a load that a log gives",
            "use either a curve or a log",
        )
    }

    fn regions(&self) -> Result<()> {
        for (name, region) in &self.0.spec.regions {
            self.country(&Key::of(["regions", name, "country"]), &region.country)?;
        }
        Ok(())
    }

    fn tick(&self) -> Result<()> {
        let (spec, tick) = (&self.0.spec, Key::of(["tick"]));
        self.that((Span::SECOND..=LONGEST_TICK).contains(&spec.tick), &tick, "is out of range", "use from 1s to 1d")
    }

    fn tick_count(&self, ticks: u64) -> Result<()> {
        let (spec, tick) = (&self.0.spec, Key::of(["tick"]));
        let fault = format!("cuts {} into more than {} ticks", spec.duration, count(MAX_TICKS));
        self.that(ticks <= MAX_TICKS, &tick, &fault, "lengthen `tick` or shorten the run")
    }

    fn placement(&self, keys: &PlacementKeys, table: Key) -> Result<()> {
        self.that(
            !keys.is_contradictory(),
            &table.and("attraction"),
            "is off, and the `strategy` is attraction",
            "leave one out",
        )?;
        self.positive(keys.attraction_half_life.map_or(1, |span| span.0), &table.and("attraction_half_life"))?;
        self.that(
            keys.move_rate.is_none_or(|rate| rate.0 >= 1_000),
            &table.and("move_rate"),
            "is too small",
            "use at least 1kbps",
        )?;
        self.that(
            keys.epoch.is_none_or(|epoch| epoch >= Span::MINUTE),
            &table.and("epoch"),
            "is too short",
            "use a minute or more",
        )
    }

    fn market(&self) -> Result<()> {
        let (spec, key) = (&self.0.spec, Key::of(["market"]));
        let market = &spec.market;
        self.that(market.block.0 >= 1_000, &key.and("block"), "is too small", "use at least 1kbps")?;
        let in_time = market.reply_time() > market.message_delay.times(2);
        self.that(in_time, &key.and("reply_timeout"), "lets no answer arrive", "use more than twice `message_delay`")?;
        self.positive(market.upload.0, &key.and("upload"))?;
        let culprit =
            if self.0.sources.override_of(&Key::of(["tick"])).is_some() { Key::of(["tick"]) } else { key.and("lease") };
        let fault = format!("leaves a lease ({}) shorter than a tick ({})", market.lease, spec.tick);
        self.that(market.lease >= spec.tick, &culprit, &fault, "set `market.lease` to a few ticks or more")
    }

    fn agent(&self, key: &Key, agent: &Agent) -> Result<()> {
        self.country(&key.and("country"), &agent.country)?;
        self.that(!agent.membership().is_empty(), &key.and("leaves"), "is not after `joins`", "give a later time")?;
        let is_ordered = agent.price_changes.is_sorted_by_key(|change| change.at);
        self.that(is_ordered, &key.and("price_changes"), "is out of order", "list them from the earliest")?;
        self.that(
            agent.surrogates.len() <= MAX_SITES,
            &key.and("surrogates"),
            "are too many",
            &format!("list at most {MAX_SITES}"),
        )?;
        self.placement(&agent.placement, key.and("placement"))?;
        self.region(&key.and("origin").and("region"), &agent.origin.region)?;
        for (site, region, surrogate) in agent.sites() {
            let key = key.and("surrogates").and(site);
            if let Some(parent) = &surrogate.parent {
                self.among(&key.and("parent"), "site", parent, agent.surrogates.keys())?;
                let has_root = agent.ancestors(site).nth(agent.surrogates.len()).is_none();
                self.that(
                    has_root,
                    &key.and("parent"),
                    "leads round in a circle",
                    "leave `parent` out of the topmost site",
                )?;
            }
            self.region(&if surrogate.region.is_some() { key.and("region") } else { key }, region)?;
        }
        let home = &self.0.network.place(&agent.origin.region).country;
        for (name, content) in &agent.catalogues {
            let key = key.and("catalogues").and(name);
            self.catalogue(&key, content)?;
            let (fault, fix) = (
                format!("leaves out {home}, where the origin keeps and serves it"),
                "add that country, or move the origin",
            );
            self.that(
                content.residency.is_empty() || content.residency.contains(home),
                &key.and("residency"),
                &fault,
                fix,
            )?;
        }
        Ok(())
    }

    fn catalogue(&self, key: &Key, catalogue: &Catalogue) -> Result<()> {
        self.positive(catalogue.object_size.0, &key.and("object_size"))?;
        self.that(
            catalogue.object_size.0 <= 10_000_000_000_000,
            &key.and("object_size"),
            "is too large",
            "use at most 10TB",
        )?;
        self.positive(catalogue.request_bytes(), &key.and("request_size"))?;
        let fits = catalogue.request_bytes() <= catalogue.object_size.0;
        self.that(fits, &key.and("request_size"), "is larger than an object", "use at most `object_size`")?;
        let deadline = key.and("deadline");
        self.positive(catalogue.deadline.0, &deadline)?;
        self.that(
            catalogue.deadline <= LONGEST_DEADLINE,
            &deadline,
            "is over a minute",
            "use a delay such as \"80ms\"",
        )?;
        Ladder::of(catalogue).map_err(|(steps, refusal)| {
            let key = steps.iter().fold(key.clone(), |key, step| key.and(step));
            self.0.sources.locate(&key, Error::from_refusal(&refusal, "see docs/placement.md"))
        })?;
        for (index, country) in catalogue.residency.iter().enumerate() {
            self.country(&key.and("residency").and(index), country)?;
        }
        catalogue.traffic.keys().try_for_each(|region| self.region(&key.and("traffic").and(region), region))
    }

    fn crowd(&self, key: &Key, crowd: &Crowd) -> Result<()> {
        self.provider(&key.and("provider"), &crowd.provider)?;
        let catalogues = &self.0.spec.agents[&crowd.provider].catalogues;
        self.among(&key.and("catalogue"), "catalogue", &crowd.catalogue, catalogues.keys())?;
        self.region(&key.and("region"), &crowd.region)?;
        self.that(
            crowd.end() > crowd.start,
            &key.and("hold"),
            "leaves the crowd no time",
            "give it a `rise`, `hold` or `fade`",
        )?;
        let available = catalogues[&crowd.catalogue].objects;
        self.that(
            crowd.objects <= available,
            &key.and("objects"),
            "is more than the catalogue has",
            &format!("use at most {available}"),
        )
    }

    fn delays(&self) -> Result<()> {
        let network = &self.0.spec.network;
        for (table, delays) in [("link_ms", &network.link_ms), ("measured_ms", &network.measured_ms)] {
            for (from, others) in delays {
                let key = Key::of(["network", table, from]);
                self.region(&key, from)?;
                for (to, delay_ms) in others {
                    self.region(&key.and(to), to)?;
                    let back = delays.get(to).and_then(|others| others.get(from));
                    let agrees = back.is_none_or(|back_ms| back_ms == delay_ms);
                    self.that(
                        agrees,
                        &key.and(to),
                        "differs from the same pair the other way round",
                        "give each pair once",
                    )?;
                    self.that(
                        (0.0..=60_000.0).contains(delay_ms),
                        &key.and(to),
                        "is out of range",
                        "use from 0 to 60000",
                    )?;
                }
            }
        }
        Ok(())
    }

    fn published_coefficients(&self) -> Result<()> {
        for name in self.0.spec.agents.keys().filter(|_| self.0.spec.market.payoff() == Rules::Published) {
            let Pricing { beta, gamma, lambda, .. } = self.0.spec.agents[name].pricing.over(&self.0.spec.pricing);
            if (beta + gamma + lambda - 1.0).abs() > 1e-9 {
                let tables = [Key::of(["agents", name, "pricing"]), Key::of(["pricing"])];
                let mut keys = tables
                    .iter()
                    .flat_map(|table| ["beta", "gamma", "lambda"].map(|coefficient| table.and(coefficient)));
                let own = &self.0.spec.agents[name].pricing;
                let in_file = tables[usize::from(own.beta.or(own.gamma).or(own.lambda).is_none())].clone();
                let error = Error::new(format!(
                    "the published payoff needs beta + gamma + lambda = 1, and `{name}` has {beta} + {gamma} + {lambda}"
                ));
                let error = error.fix("make them add up to 1, or set `market.payoff_rules` to \"corrected\"");
                return Err(self
                    .0
                    .sources
                    .locate(&keys.find(|key| self.0.sources.override_of(key).is_some()).unwrap_or(in_file), error));
            }
        }
        Ok(())
    }

    fn faults(&self, flows: &[Flow]) -> Result<()> {
        let (faults, places) = (&self.0.spec.faults, &self.0.network.places);
        for (name, outage) in &faults.outages {
            let key = Key::of(["faults", "outages", name]);
            self.provider(&key.and("provider"), &outage.provider)?;
            self.among(&key.and("site"), "site", &outage.site, self.0.spec.agents[&outage.provider].surrogates.keys())?;
        }
        let world = Name::from(Tier::WORLD);
        let regions = flows.iter().filter_map(|flow| places.get_key_value(&flow.region));
        let areas: BTreeSet<_> = regions.flat_map(|(region, place)| [region, &place.country]).chain([&world]).collect();
        for (name, crash) in &faults.crashes {
            let key = Key::of(["faults", "crashes", name]);
            match (&crash.seller, &crash.scheduler) {
                (Some(seller), None) => self.provider(&key.and("seller"), seller)?,
                (None, Some(area)) => {
                    self.among(&key.and("scheduler"), "scheduler for", area, areas.iter().copied())?
                }
                _ => self.that(false, &key, "must name one agent", "give it either `seller` or `scheduler`")?,
            }
        }
        Ok(())
    }

    fn cache_slots(&self, flows: &[Flow]) -> Result<()> {
        let mut slots = 0;
        for (name, agent) in &self.0.spec.agents {
            for (catalogue, content) in &agent.catalogues {
                let regions =
                    flows.iter().filter(|flow| flow.provider == *name && flow.catalogue == *catalogue).count();
                // A region's count of an object takes a quarter of a slot's memory.
                let each = agent.surrogates.len().max(1) * content.representations.len().max(1) + regions / 4;
                slots += u64::from(content.objects) * each as u64;
            }
            let fault =
                format!("bring objects × surrogates × representations over the limit of {}", count(MAX_CACHE_SLOTS));
            self.that(
                slots <= MAX_CACHE_SLOTS,
                &Key::of(["agents", name, "catalogues"]),
                &fault,
                "use fewer, larger objects",
            )?;
        }
        Ok(())
    }
}
