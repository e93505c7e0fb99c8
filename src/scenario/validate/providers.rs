//! Checks on the list of providers and on each one's profile.

use super::values::{country_code, known_provider, known_region, positive, usable_rate};
use crate::network::Network;
use crate::network::site_list::MAX_SITES;
use crate::scenario::key::{Key, KeyResult, ensure, ensure_known};
use crate::scenario::spec::{Agent, Catalogue, MAX_OBJECTS, PlacementKeys, Popularity, Spec};
use crate::units::format::count;
use crate::units::{Bytes, Span};

const MAX_PROVIDERS: usize = 1_000;
const MAX_OBJECT_SIZE: Bytes = Bytes(10_000_000_000_000);
const MAX_DEADLINE: Span = Span::MINUTE;
const MIN_EPOCH: Span = Span::MINUTE;

/// Checks `providers` and `buyer`.
pub(super) fn list(spec: &Spec) -> KeyResult {
    let providers = &spec.providers;
    let key = Key::of(["providers"]);
    let fix = "list some, such as providers = [\"northlight\", \"meridian\"]";
    ensure(!providers.is_empty(), &key, "names nobody", fix)?;
    ensure(providers.len() <= MAX_PROVIDERS, &key, "is too long", &format!("list at most {MAX_PROVIDERS}"))?;
    for (index, name) in providers.iter().enumerate() {
        let key = key.and(index);
        ensure(!providers[..index].contains(name), &key, "repeats a provider", "list each once")?;
        ensure_known(&key, "profile for", name, spec.agents.keys())?;
    }
    known_provider(&Key::of(["buyer"]), &spec.buyer, spec)
}

pub(super) fn profiles(spec: &Spec, network: &Network) -> KeyResult {
    for (name, agent) in &spec.agents {
        profile(&Key::of(["agents", name]), agent, network, spec)?;
    }
    Ok(())
}

/// Checks a `placement` table, which may be the scenario's or one provider's.
pub(super) fn placement(table: &Key, keys: &PlacementKeys) -> KeyResult {
    let fault = "is off, and the `strategy` is attraction";
    ensure(!keys.is_contradictory(), &table.and("attraction"), fault, "leave one out")?;
    if let Some(half_life) = keys.attraction_half_life {
        positive(&table.and("attraction_half_life"), half_life.0)?;
    }
    if let Some(rate) = keys.move_rate {
        usable_rate(&table.and("move_rate"), rate)?;
    }
    if let Some(epoch) = keys.epoch {
        ensure(epoch >= MIN_EPOCH, &table.and("epoch"), "is too short", "use a minute or more")?;
    }
    Ok(())
}

fn profile(key: &Key, agent: &Agent, network: &Network, spec: &Spec) -> KeyResult {
    country_code(&key.and("country"), &agent.country)?;
    ensure(!agent.membership().is_empty(), &key.and("leaves"), "is not after `joins`", "give a later time")?;
    let is_ordered = agent.price_changes.is_sorted_by_key(|change| change.at);
    ensure(is_ordered, &key.and("price_changes"), "is out of order", "list them from the earliest")?;
    let fix = format!("list at most {MAX_SITES}");
    ensure(agent.surrogates.len() <= MAX_SITES, &key.and("surrogates"), "are too many", &fix)?;
    placement(&key.and("placement"), &agent.placement)?;
    known_region(&key.and("origin").and("region"), &agent.origin.region, network)?;
    surrogates(&key.and("surrogates"), agent, network)?;

    let origin_country = &network.place(&agent.origin.region).country;
    for (name, content) in &agent.catalogues {
        let key = key.and("catalogues").and(name);
        catalogue(&key, content, network)?;
        changing_content(&key, content, spec.object_count(content))?;
        let allows_origin = content.residency.is_empty() || content.residency.contains(origin_country);
        let fault = format!("leaves out {origin_country}, where the origin keeps and serves it");
        ensure(allows_origin, &key.and("residency"), &fault, "add that country, or move the origin")?;
    }
    Ok(())
}

fn surrogates(table: &Key, agent: &Agent, network: &Network) -> KeyResult {
    for (site, region, surrogate) in agent.sites() {
        let key = table.and(site);
        if let Some(parent) = &surrogate.parent {
            let key = key.and("parent");
            ensure_known(&key, "site", parent, agent.surrogates.keys())?;
            let reaches_root = agent.ancestors(site).nth(agent.surrogates.len()).is_none();
            ensure(reaches_root, &key, "leads round in a circle", "leave `parent` out of the topmost site")?;
        }
        // Without a `region`, the site's own name stands for one.
        let region_key = if surrogate.region.is_some() { key.and("region") } else { key };
        known_region(&region_key, region, network)?;
    }
    Ok(())
}

fn catalogue(key: &Key, catalogue: &Catalogue, network: &Network) -> KeyResult {
    let object_key = key.and("object_size");
    positive(&object_key, catalogue.object_size.0)?;
    ensure(catalogue.object_size <= MAX_OBJECT_SIZE, &object_key, "is too large", "use at most 10TB")?;

    let request_key = key.and("request_size");
    positive(&request_key, catalogue.request_bytes())?;
    let fits_object = catalogue.request_bytes() <= catalogue.object_size.0;
    ensure(fits_object, &request_key, "is larger than an object", "use at most `object_size`")?;

    let deadline_key = key.and("deadline");
    positive(&deadline_key, catalogue.deadline.0)?;
    ensure(catalogue.deadline <= MAX_DEADLINE, &deadline_key, "is over a minute", "use a delay such as \"80ms\"")?;

    catalogue.try_ladder().map_err(|error| error.under(key))?;
    for (index, country) in catalogue.residency.iter().enumerate() {
        country_code(&key.and("residency").and(index), country)?;
    }
    for region in catalogue.traffic.keys() {
        known_region(&key.and("traffic").and(region), region, network)?;
    }
    Ok(())
}

/// Checks the keys of a live stream, and of a catalogue whose favourites change.
fn changing_content(key: &Key, catalogue: &Catalogue, objects: u64) -> KeyResult {
    for (name, interval, popularity) in [
        ("segment", catalogue.segment, Popularity::Live),
        ("release_interval", catalogue.release_interval, Popularity::Churn),
    ] {
        let Some(interval) = interval else { continue };
        positive(&key.and(name), interval.0)?;
        let fault = format!("does nothing where `popularity` is {}", catalogue.popularity);
        let fix = format!("set popularity = \"{popularity}\", or leave it out");
        ensure(catalogue.popularity == popularity, &key.and(name), &fault, &fix)?;
    }

    let fault = format!(
        "are channels here, which keep {} segments at one time, over the limit of {}",
        count(objects),
        count(MAX_OBJECTS.into())
    );
    ensure(objects <= MAX_OBJECTS.into(), &key.and("objects"), &fault, "use fewer channels, or a longer `segment`")
}
