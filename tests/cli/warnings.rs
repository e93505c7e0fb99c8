//! What a run says when trade stops or thins, or one seller sets the price.
//!
//! In the scenario of docs/model.md a late GB costs the buyer $0.10, and two sellers of 40 Gbps ask about $0.005 for one.

use serde_json::Value;

use crate::support::{Folder, SHORT_CROWD, assert_says};

/// A late GB costs $10.
const HIGH_PENALTY: &str = "agents.home.catalogues.film.penalty_per_request=0.01";
/// A retry would ask for smaller blocks.
const WHOLE_BLOCKS: &str = "market.retries=0";
/// The buyer lacks 92 Gbps.
const HEAVY_LOAD: &str = "agents.home.catalogues.film.traffic.london=100Gbps";

fn warnings(summary: &Value) -> String {
    summary["warnings"]
        .as_array()
        .unwrap()
        .iter()
        .map(|warning| warning.as_str().unwrap())
        .collect::<Vec<_>>()
        .join("\n")
}

/// The warnings of a run in which `of_sellers` are set for both sellers.
fn warnings_with(of_sellers: &[&str], others: &[&str]) -> String {
    let of_both =
        of_sellers.iter().flat_map(|setting| ["cheap", "dear"].map(|name| format!("agents.{name}.{setting}")));
    let of_both: Vec<_> = of_both.collect();
    let settings: Vec<_> = of_both.iter().map(String::as_str).chain(others.iter().copied()).collect();
    warnings(&Folder::new().run_by_hand(&settings))
}

#[track_caller]
fn assert_blames_only(warnings: &str, phrases: &[&str]) {
    assert_says(warnings, phrases);
    assert!(!warnings.contains("; and "), "{warnings}");
}

#[test]
fn stopped_trade_is_blamed_on_what_bound_and_nothing_else() {
    let costly = "surrogates.london.cost_per_gb=0.5";
    for (of_sellers, others, phrases) in [
        (&[costly][..], &[HIGH_PENALTY][..], &["policy highest-reserve", "$0.25 a GB"][..]),
        (&[costly], &[], &["above what a block was worth", "penalty_per_request"]),
        (&["surrogates.london.cost_per_gb=0.2"], &[HIGH_PENALTY, "agents.home.budget=10"], &["agents.home.budget"]),
        (&["strategy=markup", "markup=90"], &[], &["`markup`"]),
        (&[], &["market.block=36Gbps", WHOLE_BLOCKS], &["policy keep-a-fifth-at-home", "80%"]),
        (&[], &["market.block=50Gbps", WHOLE_BLOCKS], &["lower market.block"]),
        (&[], &["agents.home.catalogues.film.labels=['in-house']"], &["policy in-house", "`replicate`"]),
        (&["labels=['suspended']"], &[], &["policy suspended-providers-do-not-trade", "`list`"]),
        (&[], &["agents.home.labels=['suspended']"], &["does not let home buy"]),
        (&["surrogates.london.region=sydney"], &[], &["no site can serve london within 50ms", "deadline"]),
        (&["availability=0.5"], &[], &["market.sla.availability"]),
        (&["joins=1h"], &[], &["`joins`"]),
    ] {
        let warnings = warnings_with(of_sellers, others);
        assert!(warnings.contains("Nothing was traded"), "{of_sellers:?} {others:?}: {warnings}");
        assert_blames_only(&warnings, phrases);
    }
}

#[test]
fn lifting_the_ceiling_that_is_blamed_lets_trade_start() {
    let warnings = warnings_with(&["surrogates.london.cost_per_gb=0.5"], &[HIGH_PENALTY, "policies=['membership']"]);
    assert_eq!(warnings, "");
}

#[test]
fn thinned_trade_is_blamed_on_what_bound() {
    let thinned = "Blocks went unsold while the customers of home were late";
    // 80% of a site is two blocks of 12 Gbps, and all of it is three.
    assert_blames_only(&warnings_with(&[], &[HEAVY_LOAD]), &[thinned, "policy keep-a-fifth-at-home"]);
    assert_blames_only(&warnings_with(&[], &[HEAVY_LOAD, "policies=['membership']"]), &[thinned, "no more to offer"]);

    let one_over_the_ceiling = [HEAVY_LOAD, HIGH_PENALTY, "agents.dear.surrogates.london.cost_per_gb=0.5"];
    assert_says(&warnings_with(&[], &one_over_the_ceiling), &[thinned, "highest-reserve", "keep-a-fifth-at-home"]);
}

#[test]
fn sellers_that_need_their_capacity_are_not_blamed_for_their_costs() {
    let own_traffic = "catalogues.tv={ objects = 1, object_size = '1GB', request_size = '1MB', price_per_gb = 0.02, \
                       deadline = '50ms', penalty_per_request = 0.001, traffic = { london = '39Gbps' } }";
    let warnings = warnings_with(&[own_traffic], &[]);
    assert_blames_only(&warnings, &["Nothing was traded", "for their own customers"]);
}

#[test]
fn a_seller_with_no_rival_under_the_reserve_is_named() {
    for no_rival in ["agents.dear.joins=1h", "agents.dear.surrogates.london.cost_per_gb=0.5"] {
        let named = ["One seller set the price: cheap was paid the reserve for 100% of what home bought"];
        assert_says(&warnings_with(&[], &[no_rival]), &named);
    }
}

#[test]
fn ordinary_runs_have_no_warning() {
    assert_eq!(warnings_with(&[], &[]), "");
    for seed in ["1", "2", "3"] {
        assert_eq!(warnings(&Folder::new().run(&[&SHORT_CROWD[..], &["--seed", seed]].concat())), "", "seed {seed}");
    }
}

#[test]
fn a_block_that_dwarfs_the_need_is_named() {
    let tiny = ["agents.home.surrogates.london.egress=8Mbps", "agents.home.catalogues.film.traffic.london=16Mbps"];
    assert_blames_only(&warnings_with(&[], &tiny), &["a block is 12 Gbps", "more than 8 Mbps", "lower market.block"]);
}

#[test]
fn a_provider_that_lost_money_is_named() {
    let blip = "crowds.blip={ provider = 'home', catalogue = 'film', region = 'london', start = '2m', hold = '1m', \
                peak = '80Gbps', objects = 1 }";
    let warnings = warnings_with(&[], &[blip, "agents.home.catalogues.film.traffic.london=4Gbps"]);
    assert_says(&warnings, &["Peering cost home more than 1% of revenue"]);
    assert!(!warnings_with(&[], &[]).contains("Peering cost"));
}
