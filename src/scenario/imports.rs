//! Turning site lists, a topology and round trips into keys, so that a run file needs none of those files.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::{Agent, Spec, Surrogate};
use crate::input::{Error, Result, text};
use crate::network::topology::{Setting, Topology};
use crate::network::{Gazetteer, ListedSite, round_trips, site_list, slug};
use crate::units::format::{list, plural};
use crate::units::{Bytes, Name, Rate};

const LARGEST_FILE: Bytes = Bytes(20_000_000);

/// Where the buyer's sites come from, which decides how much a fit to a log may change them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum SiteSource {
    #[default]
    Profile,
    List,
    ListWithEgress,
}

#[derive(Debug, Default)]
pub(crate) struct Imports {
    /// What was assumed or left out, for the user to see.
    pub notes: Vec<String>,
    pub files: Vec<PathBuf>,
    pub buyer_sites: SiteSource,
    /// That of the buyer's surrogates before a list took their place.
    pub replaced_egress: Rate,
    /// Each listed site's region and egress. A fit goes by these, so that `--set` on one site changes nothing else.
    pub listed_egress: Vec<(Name, Rate)>,
}

struct Importer<'a> {
    spec: &'a mut Spec,
    gazetteer: Gazetteer,
    imports: Imports,
}

pub(super) fn apply(spec: &mut Spec) -> Result<Imports> {
    let known = spec.places();
    let mut importer = Importer { gazetteer: Gazetteer { places: known.clone() }, spec, imports: Imports::default() };
    importer.sites_and_links()?;
    importer.round_trips()?;
    let added = importer.gazetteer.places.iter().filter(|(name, _)| !known.contains_key(*name));
    importer.spec.regions.extend(added.map(|(name, place)| (name.clone(), place.into())));
    Ok(importer.imports)
}

impl Imports {
    fn read(&mut self, path: &Path) -> Result<(String, String)> {
        self.files.push(path.to_owned());
        Ok((path.display().to_string(), text::read(path, LARGEST_FILE)?))
    }
}

impl Importer<'_> {
    fn sites_and_links(&mut self) -> Result<()> {
        let (buyer, network) = (self.spec.buyer.clone(), &mut self.spec.network);
        let (buyer_list, topology) = (network.sites.take(), network.topology.take());
        let mut lists: BTreeMap<_, _> =
            self.spec.agents.iter_mut().filter_map(|(name, agent)| Some((name.clone(), agent.sites.take()?))).collect();
        lists.extend(buyer_list.map(|path| (buyer.clone(), path)));
        if let Some(path) = topology {
            let (file, text) = self.imports.read(&path)?;
            let nodes = self.topology(&file, &text)?;
            if lists.get(&buyer).is_none_or(|list| *list == path) {
                lists.remove(&buyer);
                self.replace_sites(&buyer, &file, nodes)?;
            }
        }
        for (provider, path) in lists {
            let (file, text) = self.imports.read(&path)?;
            let sites = if Topology::is_one(&text) {
                self.topology(&file, &text)?
            } else {
                site_list::parse(&file, &text, &mut self.gazetteer, &mut self.imports.notes)?
            };
            self.replace_sites(&provider, &file, sites)?;
        }
        Ok(())
    }

    /// Adds its links, and returns its nodes as sites.
    fn topology(&mut self, file: &str, text: &str) -> Result<Vec<ListedSite>> {
        let origin =
            self.spec.agents.get(&self.spec.buyer).and_then(|agent| self.gazetteer.places.get(&agent.origin.region));
        // An unknown buyer or region is refused by validation, at its own place.
        let Some(home) = origin.cloned() else { return Ok(Vec::new()) };
        let setting =
            Setting { gazetteer: &mut self.gazetteer, home, ms_per_km: self.spec.network.round_trip_ms_per_km };
        let Topology { sites, links } = Topology::parse(file, text, setting, &mut self.imports.notes)?;
        add_beneath(&mut self.spec.network.link_ms, links);
        Ok(sites
            .into_iter()
            .map(|region| ListedSite { name: region.clone(), region, ..ListedSite::default() })
            .collect())
    }

    fn replace_sites(&mut self, provider: &Name, file: &str, sites: Vec<ListedSite>) -> Result<()> {
        let Some(agent) = self.spec.agents.get_mut(provider).filter(|_| !sites.is_empty()) else { return Ok(()) };
        let given: Vec<_> = sites.iter().filter_map(|site| site.egress).collect();
        let sum = |rates: &mut dyn Iterator<Item = Rate>| rates.map(|rate| rate.0 as f64).sum::<f64>();
        let replaced_egress = sum(&mut agent.surrogates.values().map(|surrogate| surrogate.egress));
        let usual_egress = Rate(match given.len() {
            0 => replaced_egress / sites.len() as f64,
            count => sum(&mut given.iter().copied()) / count as f64,
        } as u64);
        let surrogate = |site: &ListedSite| {
            let model = nearest_surrogate(agent, &site.region, &self.gazetteer).ok_or_else(|| {
                let error = Error::new(format!(
                    "`{provider}` has no surrogate in a known region for these sites to take their costs from"
                ));
                error.at(file).fix("give its profile one")
            })?;
            let surrogate = Surrogate {
                region: Some(site.region.clone()),
                egress: site.egress.unwrap_or(usual_egress),
                storage: site.storage.unwrap_or(model.storage),
                cost_per_gb: site.costs[0].unwrap_or(model.cost_per_gb),
                storage_cost_per_gb_month: site.costs[1].unwrap_or(model.storage_cost_per_gb_month),
                copy_cost_per_gb: site.costs[2].unwrap_or(model.copy_cost_per_gb),
                parent: None,
                ..model.clone()
            };
            Ok((site.name.clone(), surrogate))
        };
        agent.surrogates = sites.iter().map(surrogate).collect::<Result<_>>()?;
        self.imports.notes.push(describe(provider, file, &sites, given.len()));
        if *provider == self.spec.buyer {
            self.imports.replaced_egress = Rate(replaced_egress as u64);
            self.imports.listed_egress = agent.sites().map(|(_, region, site)| (region.clone(), site.egress)).collect();
            self.imports.buyer_sites = if given.is_empty() { SiteSource::List } else { SiteSource::ListWithEgress };
        }
        Ok(())
    }

    fn round_trips(&mut self) -> Result<()> {
        let Some(path) = self.spec.network.round_trips.take() else { return Ok(()) };
        // Of two with one name, a region wins over a site, and the buyer's site over another provider's.
        let agents = self.spec.agents.values().chain(self.spec.agents.get(&self.spec.buyer));
        let sites = agents.flat_map(Agent::sites).map(|(site, region, _)| (site, region));
        let names: BTreeMap<_, _> = sites
            .chain(self.gazetteer.places.keys().map(|name| (name, name)))
            .map(|(name, region)| (slug(name), region))
            .collect();
        let (file, text) = self.imports.read(&path)?;
        let measured =
            round_trips::parse(&file, &text, |name| names.get(&slug(name)).copied().cloned(), &mut self.imports.notes)?;
        add_beneath(&mut self.spec.network.measured_ms, measured);
        Ok(())
    }
}

/// What the scenario says of a pair wins over a file.
fn add_beneath(own: &mut crate::network::Delays, imported: crate::network::Delays) {
    for (from, others) in imported {
        for (to, delay_ms) in others {
            if crate::network::between(own, &from, &to).is_none() {
                own.entry(from.clone()).or_default().insert(to, delay_ms);
            }
        }
    }
}

fn nearest_surrogate<'a>(agent: &'a Agent, region: &str, gazetteer: &Gazetteer) -> Option<&'a Surrogate> {
    let sites = agent.sites().filter_map(|(_, region, surrogate)| Some((surrogate, gazetteer.places.get(region)?)));
    Some(gazetteer.places.get(region)?.nearest(sites)?.0)
}

fn describe(provider: &str, file: &str, sites: &[ListedSite], with_egress: usize) -> String {
    let mut note = format!("{provider} has the {} of {file}.", plural(sites.len(), "site"));
    match with_egress {
        0 => note += " They share its egress equally.",
        count if count < sites.len() => {
            note += &format!(" Egress is missing for {}, and is the mean of the others there.", sites.len() - count)
        }
        _ => {}
    }
    let lacks = [
        ("storage", sites.iter().any(|site| site.storage.is_none())),
        ("costs", sites.iter().any(|site| site.costs.contains(&None))),
    ];
    let lacking = list(lacks.iter().filter(|(_, is_lacking)| *is_lacking).map(|(what, _)| what));
    if lacking.is_empty() {
        note
    } else {
        format!("{note} Missing {lacking} come from the nearest surrogate of its profile.")
    }
}
