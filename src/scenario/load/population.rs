//! Turning the `[population]` table into made-up providers and their crowds.

use rand::RngExt;
use toml::{Table, Value};

use super::tables::overlay_table;
use crate::input::{Error, Result};
use crate::network::{Place, built_in_places};
use crate::scenario::key::{Key, KeyError};
use crate::scenario::provenance::Provenance;
use crate::scenario::spec::Population;
use crate::units::seed::{self, Stream};
use crate::units::{Name, Span};

const TABLE: &str = "population";
const OBJECT_MB: u64 = 500;
/// The most sites, and the most crowds, of all made-up providers together.
const MAX_TOTAL: u32 = 10_000;

/// Generates the providers and crowds, and lays what the scenario says of them over those.
pub(super) fn expand(scenario: &mut Table, provenance: &Provenance) -> Result<()> {
    if !scenario.contains_key(TABLE) {
        return Ok(());
    }
    // The rest cannot be read yet: it may hold changes to providers that are still to be generated.
    let mut needed_keys = scenario.clone();
    needed_keys.retain(|key, _| key == TABLE || key == "duration");
    let spec = provenance.deserialize(needed_keys)?;
    let population = spec.population.unwrap_or_default();
    if population.providers * population.sites.max(population.crowds) > MAX_TOTAL {
        let error = Error::new("this population is over the limit of 10,000 sites or crowds")
            .fix("use fewer providers, or give each fewer");
        return Err(provenance.locate(KeyError::new(Key::of([TABLE, "providers"]), error)));
    }

    let cities: Vec<_> = built_in_places().into_iter().collect();
    let names: Vec<_> = (1..=population.providers).map(|number| format!("cdn-{number:03}")).collect();
    let text: String = names.iter().map(|name| provider_toml(name, &population, &cities, spec.duration)).collect();
    let generated: Table = text.parse().map_err(|cause| Error::new(format!("cannot make the population: {cause}")))?;

    scenario.remove(TABLE);
    if let Value::Array(providers) = scenario.entry("providers").or_insert(Value::Array(Vec::new())) {
        providers.extend(names.into_iter().map(Value::from));
    }
    let written = std::mem::replace(scenario, generated);
    overlay_table(scenario, written);
    Ok(())
}

/// One site of a made-up provider.
struct Site<'a> {
    city: &'a Name,
    gbps: u32,
}

/// A regional CDN and its crowds. Its sites are among the cities nearest its home, and about half full.
fn provider_toml(name: &str, population: &Population, cities: &[(Name, Place)], duration: Span) -> String {
    let random = &mut seed::stream(population.seed, &[TABLE, name]);
    let (home, place) = &cities[random.random_range(0..cities.len())];
    let sites = choose_sites(place, cities, population.sites, random);

    let country = &place.country;
    let origin_gbps = total_gbps(&sites) / 5;
    let mut text = format!(
        "[agents.{name}]\n\
         country = '{country}'\n\
         origin = {{ region = '{home}', egress = '{origin_gbps}Gbps', cost_per_gb = 0.012 }}\n"
    );
    let mean_cost_per_gb = random.random_range(0.003..0.007);
    for site in &sites {
        text += &surrogate_toml(site, population.objects, mean_cost_per_gb, random);
    }
    text += &catalogue_toml(name, population.objects, &sites, random);
    for number in 1..=population.crowds {
        text += &crowd_toml(name, number, &sites, duration, random);
    }
    text
}

/// Takes the cities nearest to `home`, by distances that are each off by up to half.
fn choose_sites<'a>(home: &Place, cities: &'a [(Name, Place)], count: u32, random: &mut Stream) -> Vec<Site<'a>> {
    let mut by_distance = Vec::new();
    for (city, place) in cities {
        by_distance.push((home.kilometres_to(place) * random.random_range(0.5..1.5), city));
    }
    by_distance.sort_by(|(one, _), (other, _)| one.total_cmp(other));
    by_distance.truncate(count as usize);
    by_distance.into_iter().map(|(_, city)| Site { city, gbps: random.random_range(20..=80) }).collect()
}

fn total_gbps(sites: &[Site<'_>]) -> u32 {
    sites.iter().map(|site| site.gbps).sum()
}

/// A surrogate that can store 30% to 70% of the catalogue.
fn surrogate_toml(site: &Site<'_>, objects: u32, mean_cost_per_gb: f64, random: &mut Stream) -> String {
    let Site { city, gbps } = site;
    let storage_mb = u64::from(objects) * OBJECT_MB * random.random_range(30..=70) / 100;
    let cost_per_gb = mean_cost_per_gb * random.random_range(0.9..1.1);
    format!(
        "surrogates.{city} = {{ egress = '{gbps}Gbps', storage = '{storage_mb}MB', cost_per_gb = {cost_per_gb:.4}, \
         storage_cost_per_gb_month = 0.02, copy_cost_per_gb = 0.005 }}\n"
    )
}

/// A catalogue of video, whose traffic takes 30% to 50% of each site's egress.
fn catalogue_toml(provider: &str, objects: u32, sites: &[Site<'_>], random: &mut Stream) -> String {
    let mut traffic = Vec::new();
    for Site { city, gbps } in sites {
        let mbps = gbps * random.random_range(300..=500);
        traffic.push(format!("{city} = '{mbps}Mbps'"));
    }
    let traffic = traffic.join(", ");
    format!(
        "[agents.{provider}.catalogues.video]\n\
         objects = {objects}\n\
         object_size = '{OBJECT_MB}MB'\n\
         request_size = '2MB'\n\
         price_per_gb = 0.02\n\
         deadline = '80ms'\n\
         penalty_per_request = 0.0001\n\
         daily_swing = 0.3\n\
         traffic = {{ {traffic} }}\n"
    )
}

/// A crowd in one of the provider's cities, which peaks at 60% to 120% of all the provider's egress.
fn crowd_toml(provider: &str, number: u32, sites: &[Site<'_>], duration: Span, random: &mut Stream) -> String {
    let city = sites[random.random_range(0..sites.len())].city;
    let peak_mbps = total_gbps(sites) * random.random_range(600..=1_200);
    let start_seconds = (duration.seconds() * random.random_range(0.0..0.95)) as u64;
    let hold_minutes = random.random_range(20..=80);
    format!(
        "[crowds.{provider}-{number}]\n\
         provider = '{provider}'\n\
         catalogue = 'video'\n\
         region = '{city}'\n\
         objects = 8\n\
         start = '{start_seconds}s'\n\
         rise = '10m'\n\
         hold = '{hold_minutes}m'\n\
         fade = '20m'\n\
         peak = '{peak_mbps}Mbps'\n"
    )
}
