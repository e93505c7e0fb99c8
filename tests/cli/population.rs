//! Made-up markets.

use crate::support::{Folder, int, with_settings};

#[test]
fn the_global_scenario_has_the_size_that_it_claims() {
    let scenario: toml::Table = Folder::new().text(&["check", "global", "--resolved"]).parse().unwrap();
    let agents = || scenario["agents"].as_table().unwrap().values();
    let sites: usize = agents().map(|agent| agent["surrogates"].as_table().unwrap().len()).sum();
    let objects: i64 = agents().map(|agent| agent["catalogues"]["video"]["objects"].as_integer().unwrap()).sum();
    assert_eq!((agents().count(), sites, objects), (100, 1_000, 1_000_000));
}

#[test]
fn a_small_population_trades_and_takes_changes_to_its_providers() {
    let folder = Folder::new();
    let small = [
        "population={providers=12,sites=4,objects=200}",
        "duration=1h",
        "demand.events_per_tick=40",
        "agents.cdn-002.joins=2h",
    ];
    let summary = folder.run_audited(&with_settings(&["global"], &small));
    assert!(int(&summary["auctions"]["awarded"]) > 10);
    assert_eq!(folder.number("SELECT count(*) FROM leases WHERE 'cdn-002' IN (buyer, seller)"), 0.0);
    folder.refuses(
        &with_settings(&["check", "global"], &["population.providers=900", "population.sites=50"]),
        &["10,000 sites"],
    );
}
