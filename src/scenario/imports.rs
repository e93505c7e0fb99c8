//! Turning site lists, a topology and round trips into keys, so that a run file needs none of those files.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::spec::{Agent, Spec, Surrogate};
use crate::input::{Error, Result, SourceFile, text};
use crate::network::topology::{ImportContext, Topology};
use crate::network::{Delays, Gazetteer, ListedSite, between, round_trips, site_list, slug};
use crate::units::format::{list, plural};
use crate::units::{Bytes, Name, Rate};

const MAX_FILE_SIZE: Bytes = Bytes(20_000_000);

/// Where the buyer's sites come from, which decides how much a fit to a log may change them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum SiteSource {
    #[default]
    Profile,
    List,
    ListWithEgress,
}

/// A record of the network files that were turned into keys.
#[derive(Debug, Default)]
pub(crate) struct Imports {
    /// What was assumed or left out, for the user to see.
    pub notes: Vec<String>,
    pub files: Vec<PathBuf>,
    pub buyer_sites: SiteSource,
    /// The total egress of the buyer's surrogates before a list took their place.
    pub replaced_egress: Rate,
    /// Each listed site's region and egress. A fit goes by these, so that `--set` on one site changes nothing else.
    pub listed_egress: Vec<(Name, Rate)>,
}

/// Reads the network files that `spec` names, and puts what they say in their place.
pub(super) fn apply(spec: &mut Spec) -> Result<Imports> {
    let known_places = spec.places();
    let gazetteer = Gazetteer { places: known_places.clone() };
    let mut importer = Importer { spec, gazetteer, imports: Imports::default() };
    importer.import_sites_and_links()?;
    importer.import_round_trips()?;

    for (name, place) in &importer.gazetteer.places {
        if !known_places.contains_key(name) {
            importer.spec.regions.insert(name.clone(), place.into());
        }
    }
    Ok(importer.imports)
}

/// An import in progress.
struct Importer<'a> {
    spec: &'a mut Spec,
    /// The known places, to which the files add their own.
    gazetteer: Gazetteer,
    imports: Imports,
}

impl Importer<'_> {
    fn read(&mut self, path: &Path) -> Result<SourceFile> {
        self.imports.files.push(path.to_owned());
        Ok(SourceFile { name: path.display().to_string(), text: text::read(path, MAX_FILE_SIZE)? })
    }

    fn import_sites_and_links(&mut self) -> Result<()> {
        let buyer = self.spec.buyer.clone();
        let mut site_lists = self.take_site_lists();
        if let Some(path) = self.spec.network.topology.take() {
            let file = self.read(&path)?;
            let nodes = self.import_topology(&file)?;
            // The nodes become the buyer's sites, unless it has another list.
            if site_lists.get(&buyer).is_none_or(|list| *list == path) {
                site_lists.remove(&buyer);
                self.replace_sites(&buyer, &file.name, &nodes)?;
            }
        }
        for (provider, path) in site_lists {
            let file = self.read(&path)?;
            let sites = if Topology::is_topology(&file.text) {
                self.import_topology(&file)?
            } else {
                site_list::parse(&file.name, &file.text, &mut self.gazetteer, &mut self.imports.notes)?
            };
            self.replace_sites(&provider, &file.name, &sites)?;
        }
        Ok(())
    }

    /// Takes each provider's list of sites out of the keys. For the buyer, `network.sites` wins over its profile's.
    fn take_site_lists(&mut self) -> BTreeMap<Name, PathBuf> {
        let mut site_lists = BTreeMap::new();
        for (name, agent) in &mut self.spec.agents {
            if let Some(path) = agent.sites.take() {
                site_lists.insert(name.clone(), path);
            }
        }
        if let Some(path) = self.spec.network.sites.take() {
            site_lists.insert(self.spec.buyer.clone(), path);
        }
        site_lists
    }

    /// Adds a topology's links, and returns its nodes as sites.
    fn import_topology(&mut self, file: &SourceFile) -> Result<Vec<ListedSite>> {
        let buyer = self.spec.agents.get(&self.spec.buyer);
        let origin = buyer.and_then(|agent| self.gazetteer.places.get(&agent.origin.region));
        // An unknown buyer or region is refused by validation, at its own place.
        let Some(home) = origin.cloned() else { return Ok(Vec::new()) };

        let ms_per_km = self.spec.network.round_trip_ms_per_km;
        let context = ImportContext { gazetteer: &mut self.gazetteer, home, ms_per_km };
        let Topology { sites, links } = Topology::parse(&file.name, &file.text, context, &mut self.imports.notes)?;
        add_missing_delays(&mut self.spec.network.link_ms, links);
        let as_site = |region: Name| ListedSite { name: region.clone(), region, ..ListedSite::default() };
        Ok(sites.into_iter().map(as_site).collect())
    }

    /// Gives a provider these sites in place of its surrogates, which supply whatever the list leaves out.
    fn replace_sites(&mut self, provider: &Name, file_name: &str, sites: &[ListedSite]) -> Result<()> {
        let Some(agent) = self.spec.agents.get_mut(provider) else { return Ok(()) };
        if sites.is_empty() {
            return Ok(());
        }
        let replaced_bps = total_bps(agent.surrogates.values().map(|surrogate| surrogate.egress));
        let given_egress: Vec<_> = sites.iter().filter_map(|site| site.egress).collect();
        let default_bps = match given_egress.len() {
            0 => replaced_bps / sites.len() as f64,
            count => total_bps(given_egress.iter().copied()) / count as f64,
        };

        let mut surrogates = BTreeMap::new();
        for site in sites {
            let Some(nearest) = nearest_surrogate(agent, &site.region, &self.gazetteer) else {
                let fault =
                    format!("`{provider}` has no surrogate in a known region for these sites to take their costs from");
                return Err(Error::new(fault).at(file_name).fix("give its profile one"));
            };
            surrogates.insert(site.name.clone(), surrogate_at(site, nearest, Rate(default_bps as u64)));
        }
        agent.surrogates = surrogates;

        self.imports.notes.push(describe(provider, file_name, sites, given_egress.len()));
        if *provider == self.spec.buyer {
            self.imports.replaced_egress = Rate(replaced_bps as u64);
            self.imports.listed_egress = agent.sites().map(|(_, region, site)| (region.clone(), site.egress)).collect();
            self.imports.buyer_sites =
                if given_egress.is_empty() { SiteSource::List } else { SiteSource::ListWithEgress };
        }
        Ok(())
    }

    fn import_round_trips(&mut self) -> Result<()> {
        let Some(path) = self.spec.network.round_trips.take() else { return Ok(()) };
        let regions = self.regions_by_slug();
        let file = self.read(&path)?;
        let region_of = |name: &str| regions.get(&slug(name)).cloned();
        let measured = round_trips::parse(&file.name, &file.text, region_of, &mut self.imports.notes)?;
        add_missing_delays(&mut self.spec.network.measured_ms, measured);
        Ok(())
    }

    /// The region that each name of a site or a region stands for.
    ///
    /// Of two with one name, a region wins over a site, and the buyer's site over another provider's.
    fn regions_by_slug(&self) -> BTreeMap<String, Name> {
        let mut regions = BTreeMap::new();
        let buyer = self.spec.agents.get(&self.spec.buyer);
        for (site, region, _) in self.spec.agents.values().chain(buyer).flat_map(Agent::sites) {
            regions.insert(slug(site), region.clone());
        }
        for region in self.gazetteer.places.keys() {
            regions.insert(slug(region), region.clone());
        }
        regions
    }
}

/// What the scenario says of a pair wins over a file.
fn add_missing_delays(delays: &mut Delays, imported: Delays) {
    for (from, others) in imported {
        for (to, delay_ms) in others {
            if between(delays, &from, &to).is_none() {
                delays.entry(from.clone()).or_default().insert(to, delay_ms);
            }
        }
    }
}

fn total_bps(rates: impl Iterator<Item = Rate>) -> f64 {
    rates.map(|rate| rate.0 as f64).sum()
}

fn nearest_surrogate<'a>(agent: &'a Agent, region: &str, gazetteer: &Gazetteer) -> Option<&'a Surrogate> {
    let placed = agent.sites().filter_map(|(_, region, surrogate)| Some((surrogate, gazetteer.places.get(region)?)));
    let (nearest, _distance) = gazetteer.places.get(region)?.nearest(placed)?;
    Some(nearest)
}

/// The surrogate at a listed site. What the list leaves out, apart from egress, is copied from `template`.
fn surrogate_at(site: &ListedSite, template: &Surrogate, default_egress: Rate) -> Surrogate {
    let [delivery_cost, storage_cost, copy_cost] = site.costs;
    Surrogate {
        region: Some(site.region.clone()),
        egress: site.egress.unwrap_or(default_egress),
        storage: site.storage.unwrap_or(template.storage),
        cost_per_gb: delivery_cost.unwrap_or(template.cost_per_gb),
        storage_cost_per_gb_month: storage_cost.unwrap_or(template.storage_cost_per_gb_month),
        copy_cost_per_gb: copy_cost.unwrap_or(template.copy_cost_per_gb),
        capacity_cost_per_gbps_month: site.capacity_cost.unwrap_or(template.capacity_cost_per_gbps_month),
        transit_cost_per_mbps_month: site.transit_cost.unwrap_or(template.transit_cost_per_mbps_month),
        // Another site's commit says nothing of this one's.
        transit_commit: site.transit_commit.unwrap_or_default(),
        parent: None,
        ..template.clone()
    }
}

/// Tells the user where a provider's sites came from, and what was assumed for them.
fn describe(provider: &str, file_name: &str, sites: &[ListedSite], with_egress: usize) -> String {
    let mut note = format!("{provider} has the {} of {file_name}.", plural(sites.len(), "site"));
    if with_egress == 0 {
        note += " They share its egress equally.";
    } else if with_egress < sites.len() {
        note += &format!(" Egress is missing for {}, and is the mean of the others there.", sites.len() - with_egress);
    }

    let mut missing = Vec::new();
    if sites.iter().any(|site| site.storage.is_none()) {
        missing.push("storage");
    }
    if sites.iter().any(|site| site.costs.contains(&None)) {
        missing.push("costs");
    }
    if !missing.is_empty() {
        note += &format!(" Missing {} come from the nearest surrogate of its profile.", list(missing));
    }
    note
}
