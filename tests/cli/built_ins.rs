use std::collections::BTreeMap;

use crate::support::{Folder, assert_says, gain, int, removed, shared_data};

fn assert_peering_pays_on_ten_seeds(arguments: &[&str]) {
    let (folder, mut gains) = (Folder::new(), BTreeMap::new());
    for seed in 1..=10 {
        let summary = folder.run_audited(&[arguments, &["--seed", &seed.to_string()]].concat());
        assert!(removed(&summary) > 0.99 && gain(&summary, "northlight") > 0, "seed {seed}: {summary}");
        let contested = folder.number("SELECT count(*) FROM (SELECT 1 FROM bids GROUP BY auction HAVING count(*) > 1)");
        assert!(contested * 2.0 > folder.number("SELECT count(*) FROM auctions"), "seed {seed}");
        for provider in summary["market"]["providers"].as_array().unwrap() {
            let name = provider["name"].as_str().unwrap();
            *gains.entry(name.to_owned()).or_insert(0) += gain(&summary, name);
        }
    }
    assert!(gains.values().all(|gain| *gain >= 0), "{gains:?}");
}

#[test]
fn the_flash_crowd_is_served_and_nobody_loses() {
    assert_peering_pays_on_ten_seeds(&["flash-crowd"]);
}

#[test]
fn the_world_cup_is_served_and_nobody_loses() {
    if let Some(curve) = shared_data("rates/worldcup-1998-06-30.csv") {
        assert_peering_pays_on_ten_seeds(&["flash-crowd", "--rate", &curve]);
    }
}

#[test]
fn the_binomial_predictor_serves_the_flash_crowd_by_itself() {
    let summary = Folder::new().run(&["flash-crowd", "--set", "market.predictor=binomial", "--set", "pricing.rho=1"]);
    assert!(summary["avoidable_lateness_removed"].as_f64() > Some(0.95), "{summary}");
}

#[test]
fn one_screen_tells_what_peering_was_worth() {
    let folder = Folder::new();
    let screen = folder.text(&["run", "flash-crowd"]);
    assert_says(
        &screen,
        &["no peering market floor", "late requests", "p50 / p95 / p99", "profit", "per GB", "leased"],
    );
    assert_says(&screen, &["peerbid explain runs/flash-crowd-1.db"]);
    assert!(screen.lines().count() <= 42 && screen.lines().all(|line| line.chars().count() <= 100), "{screen}");
}

#[test]
fn the_vo_goes_when_the_crowd_does() {
    let folder = Folder::new();
    let summary = folder.run(&["flash-crowd"]);
    assert!(int(&summary["demand_events"]) >= 500_000);
    // The crowd is there from minute 90 to minute 250, and the run lasts 360.
    let minute = |change: &str| folder.number(&format!("SELECT time_ms / 60000 FROM vos WHERE change = '{change}'"));
    assert_eq!([&summary["vos"]["formed"], &summary["vos"]["disbanded"]], [1, 1]);
    assert!((90.0..105.0).contains(&minute("formed")) && (220.0..290.0).contains(&minute("disbanded")));
}

#[test]
fn a_planned_event_is_bought_ahead_and_topped_up() {
    let folder = Folder::new();
    let summary = folder.run_audited(&["long-term"]);
    assert!(int(&summary["market"]["late_requests"]) * 10 < int(&summary["no_peering"]["late_requests"]));
    const HOUR: i64 = 3_600_000;
    let lots = folder.table("lots");
    assert_eq!(lots[0]["term"], "long-term");
    assert_eq!(
        ["time_ms", "start_ms", "end_ms"].map(|key| int(&lots[0][key])),
        [3 * HOUR, 9 * HOUR, 9 * HOUR + 200 * 60_000]
    );
    assert!(folder.number("SELECT max(ready_ms) FROM lease_costs WHERE auction = 1") < (9 * HOUR) as f64);
    assert!(lots.iter().any(|lot| lot["term"] == "short-term"));
    let sources = "SELECT DISTINCT predictor FROM forecasts JOIN lots USING (lot) WHERE term = 'long-term'";
    assert_eq!(folder.words(sources), ["declared"]);
}

#[test]
fn every_built_in_scenario_is_described_and_valid() {
    let folder = Folder::new();
    let scenarios = folder.json_lines(&["scenarios"]);
    assert!(scenarios.len() >= 3);
    for scenario in scenarios {
        assert!(scenario["about"].as_str().unwrap().len() > 40);
        assert_says(&folder.text(&["check", scenario["name"].as_str().unwrap()]), &["is valid"]);
    }
}
