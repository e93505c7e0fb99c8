//! A scenario that peerbid writes gives the run that it was written from, and a study says what it assumed.

use serde_json::Value;

use crate::logs::line;
use crate::support::{BY_HAND, Folder, assert_says, sample};

const SITES: [&str; 6] = ["--trace", "log", "--sites", "sites.csv", "--scale", "1000"];

/// Twenty minutes with a crowd in the middle. A third of its clients are in the table of networks.
fn folder() -> Folder {
    let folder = Folder::new();
    let request = |second: u32, index: u32| {
        line(
            &format!("198.18.{}.{}", index % 3, second % 200),
            second,
            &format!("/{}", (second + index) % 9),
            1_000_000,
        )
    };
    let rate = |second| if (400..800).contains(&second) { 20 } else { 4 };
    let requests = (0..1_200).flat_map(|second| (0..rate(second)).map(move |index| request(second, index)));
    folder.write("log", requests.collect::<String>());
    folder.write("sites.csv", "city,egress\nLondon,50Gbps\nAmsterdam,30Gbps\n");
    folder.write("networks.csv", "network,country\n198.18.0.0/25,Slovakia\n198.18.0.128/25,Switzerland\n");
    folder.write("curve.csv", "minute,count\n0,1\n1,3\n2,2\n3,2\n");
    folder
}

fn resolved(folder: &Folder, options: &[&str]) -> Value {
    folder.json_lines(&[&["check", "--resolved"], options].concat()).remove(0)
}

#[test]
fn a_resolved_scenario_repeats_a_run_on_real_demand_from_any_folder() {
    let (folder, topology) = (folder(), sample("topology/ring.gml"));
    folder.text(&["init", "study"]);
    let barred = r#"@id("no") forbid (principal == Provider::"thriftcast", action == Action::"bid", resource);"#;
    folder.write("study/policies/barred.cedar", barred);
    for options in [
        &SITES[..],
        &["--trace", "log", "--topology", &topology],
        &["--trace", "log", "--clients", "networks.csv"],
        &["--trace", "log", "--set", "agents.your-cdn.surrogates.london.egress=100Gbps", "--set", "duration=15m"],
        &["study/scenarios/trace.toml", "--trace", "log"],
        &[BY_HAND, "--rate", "curve.csv", "--set", "duration=2m"],
    ] {
        folder.write("far/away/again.toml", folder.text(&[&["check", "--resolved"], options].concat()));
        assert_eq!(folder.run(&["far/away/again.toml"])["digest"], folder.run(options)["digest"], "{options:?}");
    }
}

#[test]
fn a_scenario_tuned_on_a_log_earns_what_the_tuning_said() {
    let folder = folder();
    let quick = ["--search", "beta", "--points", "4", "--replications", "1", "--confirmations", "2", "--out", "t.toml"];
    let tuned = folder.json_lines(&[&["tune"], &SITES[..], &quick].concat()).remove(0);
    let swept = folder.json_lines(&["sweep", "t.toml", "--seed", "2", "--replications", "2"]).remove(0);
    assert_eq!(swept["points"][0]["metrics"]["profit"]["mean"], tuned["profit_dollars"]["after"]["mean"]);
    assert_says(&tuned["assumptions"].to_string(), &["Scale:", "Capacity:"]);
    assert_says(&std::fs::read_to_string(folder.path("t.toml")).unwrap(), &["# Scale:"]);
}

#[test]
fn a_change_to_one_listed_site_moves_neither_the_origin_nor_the_clients() {
    let folder = folder();
    let larger = [&SITES[..], &["--set", "agents.your-cdn.surrogates.london.egress=200Gbps"]].concat();
    for scenario in [resolved(&folder, &SITES), resolved(&folder, &larger)] {
        assert_eq!(scenario["demand"]["client_shares"], serde_json::json!({"amsterdam": 0.375, "london": 0.625}));
        // The profile has 60 Gbps at its origin for 220 at its sites, and the list has 80.
        assert_says(&scenario["agents"]["your-cdn"]["origin"]["egress"].to_string(), &["21818181"]);
    }
}

#[test]
fn the_origin_among_equal_sites_is_the_same_on_every_seed() {
    let folder = folder();
    folder.write("sites.csv", "city,egress\nLondon,40Gbps\nAmsterdam,40Gbps\nParis,40Gbps\n");
    for seed in ["1", "2", "3", "4"] {
        let scenario = resolved(&folder, &[&SITES[..], &["--seed", seed]].concat());
        assert_eq!(scenario["agents"]["your-cdn"]["origin"]["region"], "amsterdam");
    }
}

#[test]
fn a_sweep_says_what_it_assumed_and_when_that_can_move() {
    let folder = folder();
    let sweep = |varied| folder.text(&["sweep", "--trace", "log", "--replications", "1", "--vary", varied]);
    assert_says(&sweep("demand.scale=100,200"), &["Capacity:", "fitted to the demand afresh"]);
    let of_prices = sweep("pricing.psi=0,1");
    assert!(of_prices.contains("That size is made up") && !of_prices.contains("afresh"), "{of_prices}");
}

#[test]
fn a_catalogue_or_shares_that_cannot_be_are_refused() {
    let folder = folder();
    for (setting, words) in [
        ("demand.catalogue=sites", "did you mean `site`"),
        ("demand.client_shares={lundon=1}", "did you mean `london`"),
        ("demand.client_shares={london=0}", "all zero"),
    ] {
        folder.refuses(&["check", "--trace", "log", "--set", setting], &[words]);
    }
}
