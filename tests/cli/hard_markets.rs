//! Markets that are unlike the flash crowd: scarce, crowded with buyers, spiky or noisy.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::io::Read;
use std::ops::RangeInclusive;

use rayon::prelude::*;
use serde_json::Value;

use crate::support::{BY_HAND, Folder, assert_says, case, gain, int, provider, removed, shared_data, with_settings};

/// The most that a buyer may lose by trading, as a share of the penalty that it faced.
const TOLERATED_LOSS: f64 = 0.05;

fn run(arguments: &[&str]) -> Value {
    Folder::new().json_lines(&[&["run", "--no-save"], arguments].concat()).remove(0)
}

fn run_seeds(arguments: &[&str], seeds: RangeInclusive<u32>) -> Vec<Value> {
    seeds.into_par_iter().map(|seed| run(&[arguments, &["--seed", &seed.to_string()]].concat())).collect()
}

fn mean(runs: &[Value], figure: impl Fn(&Value) -> f64) -> f64 {
    runs.iter().map(figure).sum::<f64>() / runs.len() as f64
}

fn mean_gain(runs: &[Value], provider: &str) -> f64 {
    mean(runs, |summary| gain(summary, provider) as f64)
}

/// The penalty that a provider pays without peering, in millionths of a dollar.
fn penalty_faced(summary: &Value, name: &str, dollars_per_request: f64) -> f64 {
    1e6 * dollars_per_request * int(&provider(summary, "no_peering", name)["late_requests"]) as f64
}

#[test]
fn a_scarce_market_is_bought_out() {
    for summary in run_seeds(&["scarcity"], 1..=4) {
        assert!(removed(&summary) >= 0.75, "{summary}");
    }
}

#[test]
fn two_equal_buyers_gain_alike() {
    let runs = run_seeds(&[&case("two-buyers")], 1..=20);
    let home = mean_gain(&runs, "home");
    let rival = mean_gain(&runs, "rival");
    assert!(home > 0.0 && home.max(rival) <= 1.15 * home.min(rival), "{home} and {rival}");
}

#[test]
fn no_seller_loses_when_all_have_a_crowd_at_once() {
    let runs = run_seeds(&[&case("all-at-once")], 1..=10);
    for name in ["home", "ams", "lon", "par"] {
        assert!(mean_gain(&runs, name) >= 0.0, "{name} gains {}", mean_gain(&runs, name));
    }
}

#[test]
fn spikes_cost_the_buyer_little_at_any_tick_and_with_one_seller() {
    let one_seller = ["agents.lon.leaves=1s", "agents.par.leaves=1s"];
    for settings in [&["tick=5s"][..], &["tick=10s"], &["tick=30s"], &one_seller] {
        let runs = run_seeds(&with_settings(&["spikes"], settings), 1..=4);
        let penalty = mean(&runs, |summary| penalty_faced(summary, "home", 0.0001));
        let gain = mean_gain(&runs, "home");
        assert!(gain >= -TOLERATED_LOSS * penalty, "with {settings:?} it gains {gain} of {penalty}");
    }
}

#[test]
fn a_provider_on_another_continent_changes_nothing() {
    let alone = run(&[&case("outage")]);
    let with_sydney = run(&[&case("outage-sydney")]);
    assert!(gain(&alone, "home") > 0);
    assert_eq!(provider(&alone, "market", "home"), provider(&with_sydney, "market", "home"));
}

/// A steady 160 Gbps on the 110 that `home` has, from clients in so many cities.
fn traffic_from(cities: usize) -> String {
    let names = ["london", "manchester", "amsterdam", "paris", "brussels", "dublin", "frankfurt", "hamburg"];
    let each: Vec<_> = names[..cities].iter().map(|city| format!("{city}='{}Gbps'", 160 / cities)).collect();
    format!("agents.home.catalogues.video.traffic={{{}}}", each.join(","))
}

#[test]
fn a_load_is_served_however_many_regions_it_comes_from() {
    [2, 4, 8].into_par_iter().for_each(|cities| {
        let summary =
            run(&with_settings(&[&case("quiet-day")], &["duration=2h", "demand.noise=0.03", &traffic_from(cities)]));
        assert!(removed(&summary) >= 0.9, "{cities} cities: {}", removed(&summary));
    });
}

#[test]
fn a_provider_whose_crowd_is_crowded_out_by_its_other_regions_stops_selling() {
    let folder = Folder::new();
    let other_regions = "agents.lon.catalogues.video.traffic={london='20Gbps',paris='45Gbps',dublin='45Gbps'}";
    let scenario = case("all-at-once");
    folder.run_audited(&with_settings(&[&scenario], &[other_regions, "crowds.l.start=60m", "crowds.l.peak=200Gbps"]));
    let sold = |when: &str| folder.number(&format!("SELECT count(*) FROM leases WHERE seller = 'lon' AND {when}"));
    assert!(sold("time_ms < 3600000") > 0.0);
    assert_eq!(sold("time_ms BETWEEN 4200000 AND 7200000"), 0.0);
}

#[test]
fn leases_for_an_event_that_was_overrated_are_given_back() {
    let folder = Folder::new();
    folder.run_audited(&with_settings(
        &["scarcity"],
        &["crowds.match.notice=20m", "crowds.match.forecast_error=9", "crowds.match.peak=20Gbps"],
    ));
    let endings = "SELECT DISTINCT ending FROM settlements JOIN auctions USING (auction) JOIN lots USING (lot) \
                   WHERE term = 'long-term'";
    assert_eq!(folder.words(endings), ["buyer-left"]);
    // The crowd is at its peak from minute 40.
    assert!(folder.number("SELECT max(ended_ms) FROM settlements") < 45.0 * 60_000.0);
}

#[test]
fn capacity_that_a_seller_buys_back_counts_as_needed() {
    let summary = run(&with_settings(&[&case("all-at-once")], &["crowds.l.start=60m", "crowds.l.peak=100Gbps"]));
    // Alone, it would have had room for its crowd.
    assert!(int(&provider(&summary, "no_peering", "lon")["late_bytes"]) == 0);
    let purchases = summary["purchases"].as_array().unwrap().iter().filter(|purchase| purchase["buyer"] == "lon");
    assert!(purchases.map(|purchase| int(&purchase["prevented_bytes"])).sum::<i64>() > 0, "{summary}");
}

#[test]
fn the_nasa_log_is_served() {
    let Some(log) = shared_data("logs/nasa-1995-08-01.tsv") else { return };
    for summary in run_seeds(&["trace", "--trace", &log], 1..=4) {
        assert!(removed(&summary) >= 0.93, "{summary}");
    }
}

/// The rows of a compressed curve, by the date that they begin with.
fn days_of(path: &str) -> BTreeMap<String, String> {
    let mut curve = String::new();
    flate2::read::GzDecoder::new(std::fs::File::open(path).unwrap()).read_to_string(&mut curve).unwrap();
    let mut days = BTreeMap::<_, String>::new();
    for row in curve.lines().skip(1) {
        writeln!(days.entry(row[.."1998-05-20".len()].to_owned()).or_default(), "{row}").unwrap();
    }
    days
}

#[test]
fn the_hardest_days_of_the_world_cup_cost_the_buyer_little() {
    let Some(curve) = shared_data("rates/worldcup-1998-to-june.csv.gz") else { return };
    let days = days_of(&curve);
    ["1998-05-12", "1998-05-14", "1998-05-20"].into_par_iter().for_each(|day| {
        let folder = Folder::new();
        folder.write("day.csv", &days[day]);
        let summary = folder.run(&["flash-crowd", "--rate", "day.csv"]);
        let query = "SELECT penalty_micros FROM results WHERE provider = 'northlight' AND world = 'no-peering'";
        assert!(gain(&summary, "northlight") as f64 >= -TOLERATED_LOSS * folder.number(query), "{day}: {summary}");
    });
}

#[test]
fn a_lease_is_credited_with_the_lateness_that_it_prevented() {
    let folder = Folder::new();
    // Of the 447 GB that the lease of docs/model.md delivers, own servers would have had room for 147.
    let summary = folder.run_by_hand(&[]);
    assert_eq!(summary["purchases"][0]["prevented_bytes"], 300_000_000_000_u64);
    assert_eq!(folder.table("lease_effects")[0]["prevented_requests"], 300_000);
}

#[test]
fn a_full_lease_that_prevented_nothing_is_reported_as_not_needed() {
    let folder = Folder::new();
    // The crowd is over just as the buyer first sees it.
    let crowd = "crowds.blip={ provider = 'home', catalogue = 'film', region = 'london', start = '2m', hold = '1m', \
                 peak = '80Gbps', objects = 1 }";
    let summary = folder.run_by_hand(&[crowd, "agents.home.catalogues.film.traffic.london=4Gbps"]);
    let purchase = &summary["purchases"][0];
    assert!(folder.number("SELECT sum(delivered_bytes) FROM settlements") > 0.0);
    assert_eq!(purchase["prevented_bytes"], 0);
    assert_eq!(purchase["unneeded_leases"], purchase["leases"]);
    assert_says(&folder.text(&["explain", "run.db", "1"]), &["prevented no"]);
}

#[test]
fn history_ticks_sets_what_forecasts_are_made_from() {
    // 500 requests a second, and 3,500 in the fifth minute, when the first lot is called.
    let crowd = "crowds.step={ provider = 'home', catalogue = 'film', region = 'london', start = '4m', hold = '9m', \
                 peak = '24Gbps', objects = 1 }";
    for (ticks, mean_rate) in [(2, 2_000.0), (3, 1_500.0), (5, 1_100.0)] {
        let folder = Folder::new();
        let history = format!("market.history_ticks={ticks}");
        let settings = ["format=1", crowd, "agents.home.catalogues.film.traffic.london=4Gbps", &history];
        folder.run(&with_settings(&[BY_HAND], &settings));
        let query = "SELECT 1000.0 * requests / (end_ms - start_ms) FROM forecasts JOIN lots USING (lot) \
                     WHERE predictor = 'recent' AND lot = 'home#1' AND agent = 'home'";
        assert!((folder.number(query) / mean_rate - 1.0).abs() < 1e-6, "{ticks} give {}", folder.number(query));
    }
}
