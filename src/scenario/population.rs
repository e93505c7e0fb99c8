//! The `[population]` table: made-up providers and their crowds, for markets too large to write out.

use std::fmt::Write;

use rand::RngExt;
use schemars::JsonSchema;
use serde::Deserialize;
use toml::{Table, Value};

use super::load::overlay;
use super::{Key, MAX_OBJECTS, Sources};
use crate::input::{Error, Result, fields};
use crate::network::{Place, built_in_places};
use crate::units::seed::{self, Stream};
use crate::units::{Name, Span};

const TABLE: &str = "population";
const OBJECT_MB: u64 = 500;
/// Of sites, and of crowds.
const MAX_IN_ALL: u32 = 10_000;

/// All but `providers` and `seed` are for each provider. Loading turns the table into profiles and crowds.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Population {
    #[serde(deserialize_with = "fields::count::<_, 1, 1_000>")]
    providers: u32,
    #[serde(deserialize_with = "fields::count::<_, 1, 60>")]
    sites: u32,
    #[serde(deserialize_with = "fields::count::<_, 10, MAX_OBJECTS>")]
    objects: u32,
    #[serde(deserialize_with = "fields::count::<_, 0, 1_000>")]
    crowds: u32,
    /// Apart from the run's, so that other seeds bring other requests to the same market.
    seed: u64,
}

impl Default for Population {
    fn default() -> Self {
        Self { providers: 10, sites: 5, objects: 10_000, crowds: 1, seed: 1 }
    }
}

/// Puts the providers and crowds beneath what the scenario says of them.
pub(super) fn expand(scenario: &mut Table, sources: &Sources) -> Result<()> {
    if !scenario.contains_key(TABLE) {
        return Ok(());
    }
    let own = scenario.iter().filter(|(key, _)| [TABLE, "duration"].contains(&key.as_str()));
    let spec = sources.deserialize(own.map(|(key, value)| (key.clone(), value.clone())).collect())?;
    let (population, cities) = (spec.population.unwrap_or_default(), Vec::from_iter(built_in_places()));
    if population.providers * population.sites.max(population.crowds) > MAX_IN_ALL {
        let error = Error::new("this population is over the limit of 10,000 sites or crowds")
            .fix("use fewer providers, or give each fewer");
        return Err(sources.locate(&Key::of([TABLE, "providers"]), error));
    }
    let names: Vec<_> = (1..=population.providers).map(|number| format!("cdn-{number:03}")).collect();
    let text: String = names.iter().map(|name| population.provider(name, &cities, spec.duration)).collect();
    let mut made =
        Value::Table(text.parse().map_err(|cause| Error::new(format!("cannot make the population: {cause}")))?);
    scenario.remove(TABLE);
    if let Value::Array(providers) = scenario.entry("providers").or_insert(Value::Array(Vec::new())) {
        providers.extend(names.into_iter().map(Value::from));
    }
    overlay(&mut made, std::mem::take(scenario).into());
    if let Value::Table(merged) = made {
        *scenario = merged;
    }
    Ok(())
}

impl Population {
    /// A regional CDN: its sites are among the cities nearest its home, and about half full.
    fn provider(&self, name: &str, cities: &[(Name, Place)], duration: Span) -> String {
        let random = &mut seed::stream(self.seed, &[TABLE, name]);
        let (home, place) = &cities[random.random_range(0..cities.len())];
        let mut near: Vec<_> = cities
            .iter()
            .map(|(city, other)| (place.kilometres_to(other) * random.random_range(0.5..1.5), city))
            .collect();
        near.sort_by(|one, other| one.0.total_cmp(&other.0));
        let sites: Vec<_> =
            near.iter().take(self.sites as usize).map(|(_, city)| (*city, random.random_range(20..=80_u32))).collect();
        let total_gbps: u32 = sites.iter().map(|(_, gbps)| gbps).sum();
        let mut text = format!(
            "[agents.{name}]\ncountry = '{}'\norigin = {{ region = '{home}', egress = '{}Gbps', cost_per_gb = 0.012 }}\n",
            place.country,
            total_gbps / 5
        );
        let cost: f64 = random.random_range(0.003..0.007);
        for (city, gbps) in &sites {
            let storage_mb = u64::from(self.objects) * OBJECT_MB * random.random_range(30..=70) / 100;
            let prices = format!(
                "cost_per_gb = {:.4}, storage_cost_per_gb_month = 0.02, copy_cost_per_gb = 0.005",
                cost * random.random_range(0.9..1.1)
            );
            writeln!(text, "surrogates.{city} = {{ egress = '{gbps}Gbps', storage = '{storage_mb}MB', {prices} }}")
                .ok();
        }
        let traffic: Vec<_> = sites
            .iter()
            .map(|(city, gbps)| format!("{city} = '{}Mbps'", gbps * random.random_range(300..=500)))
            .collect();
        writeln!(
            text,
            "[agents.{name}.catalogues.video]\nobjects = {}\nobject_size = '{OBJECT_MB}MB'\nrequest_size = '2MB'\nprice_per_gb = 0.02\n\
             deadline = '80ms'\npenalty_per_request = 0.0001\ndaily_swing = 0.3\ntraffic = {{ {} }}",
            self.objects,
            traffic.join(", ")
        )
        .ok();
        text + &(1..=self.crowds).map(|number| crowd(name, number, &sites, duration, random)).collect::<String>()
    }
}

/// It comes in one of the provider's cities, and peaks at 60% to 120% of all the provider's egress.
fn crowd(provider: &str, number: u32, sites: &[(&Name, u32)], duration: Span, random: &mut Stream) -> String {
    let (city, _) = sites[random.random_range(0..sites.len())];
    let peak_mbps = sites.iter().map(|(_, gbps)| gbps).sum::<u32>() * random.random_range(600..=1_200);
    let (start_s, hold_m) =
        ((duration.seconds() * random.random_range(0.0..0.95)) as u64, random.random_range(20..=80));
    format!(
        "[crowds.{provider}-{number}]\nprovider = '{provider}'\ncatalogue = 'video'\nregion = '{city}'\nobjects = 8\n\
         start = '{start_s}s'\nrise = '10m'\nhold = '{hold_m}m'\nfade = '20m'\npeak = '{peak_mbps}Mbps'\n"
    )
}
