//! Leases for content that a list cannot cover: live streams and long tails.

use std::fmt::Write;

use serde_json::Value;

use crate::support::{BY_HAND, Folder, assert_says, case, gain, int, removed, shared_data, with_settings};

/// The scenario that is worked by hand, with one channel that makes a segment of 1 MB every 4 s.
const STREAM: [&str; 3] = [
    "agents.home.catalogues.film.popularity=live",
    "agents.home.catalogues.film.object_size=1MB",
    "agents.home.origin.egress=100Mbps",
];

fn run_stream(folder: &Folder, settings: &[&str]) -> Value {
    folder.run_by_hand(&[&STREAM, settings].concat())
}

/// The buyer gains, and every other provider neither loses nor is made late.
#[track_caller]
fn assert_served_with_no_harm(summary: &Value) {
    assert!(removed(summary) >= 0.9, "{summary}");
    let providers = |world: &str| summary[world]["providers"].as_array().unwrap().clone();
    for (with, without) in providers("market").iter().zip(providers("no_peering")) {
        let gain = gain(summary, with["name"].as_str().unwrap());
        if with["name"] == summary["buyer"] {
            assert!(gain > 0, "{summary}");
        } else {
            assert!(gain >= 0 && int(&with["late_requests"]) <= int(&without["late_requests"]), "{with}");
        }
    }
}

/// Forty minutes of a stream whose audience goes from 10 to 60 and back. `url` gets a channel, a segment and a viewer.
pub fn stream_log(channels: u32, segment_seconds: u32, url: impl Fn(u32, u32, u32) -> String) -> String {
    let mut log = String::from("time,url,bytes\n");
    for second in 0..2_400 {
        let from_the_ends = second.min(2_400 - second);
        let viewers = (from_the_ends / 6).clamp(110, 160) - 100;
        for viewer in (0..viewers).filter(|viewer| (second + viewer) % segment_seconds == 0) {
            let channel = viewer % channels;
            let segment = second / segment_seconds + viewer / channels % 3;
            let bytes = 250_000 * segment_seconds;
            writeln!(log, "{},{},{bytes}", 1_780_000_000 + second, url(channel, segment, viewer)).unwrap();
        }
    }
    log
}

#[test]
fn a_stream_is_served_from_the_start_of_its_lease_for_one_fetch_of_each_segment() {
    let folder = Folder::new();
    let summary = run_stream(&folder, &[]);
    assert_eq!(folder.json_lines(&["auctions", "run.db"])[0]["kind"], "pull-through");
    // Called at 60 s, it serves after the auction's second, with no copy to wait for. Only the first minute is late.
    assert_eq!(folder.number("SELECT start_ms FROM lots"), 61_000.0);
    assert_eq!(folder.number("SELECT sum(late_bytes) FROM traffic WHERE time_ms >= 60000"), 0.0);
    assert!(gain(&summary, "home") > 0);

    // The five minutes have 77 segments. The lease fills in three quarters of each, and so is asked for most of them.
    let fetched = folder.number("SELECT origin_bytes + surrogate_bytes FROM lease_fetches");
    assert!((55e6..=77e6).contains(&fetched), "{fetched}");
    // Its seller pays $0.01 a GB to bring them in.
    assert_eq!(folder.number("SELECT copy_micros FROM lease_costs"), (fetched / 1e5).round());
    assert_says(
        &folder.text(&["explain", "run.db", "1"]),
        &["A pull-through cache of", "for all of `film`", "Why this kind of lot", "from the buyer's origin"],
    );
}

#[test]
fn a_lease_that_the_origin_cannot_feed_is_useless_and_is_not_bought_twice() {
    let folder = Folder::new();
    run_stream(&folder, &["duration=2h"]);
    assert!(folder.number("SELECT count(*) FROM leases") >= 5.0);

    run_stream(&folder, &["duration=2h", "agents.home.origin.egress=0Gbps"]);
    assert_eq!(folder.number("SELECT count(*) FROM leases"), 1.0);
    assert_eq!(folder.number("SELECT delivered_bytes FROM lease_costs"), 0.0);
    assert_says(&folder.text(&["explain", "run.db", "1"]), &["which they could not send"]);
}

#[test]
fn fetches_never_pass_the_origins_egress() {
    let folder = Folder::new();
    // Half of what the stream needs: 7.5 MB in a minute of fifteen segments.
    run_stream(&folder, &["agents.home.origin.egress=1Mbps"]);
    let from_origin = folder.number("SELECT sum(origin_bytes) FROM lease_fetches");
    assert!(from_origin > 0.0 && from_origin <= 5.0 * 7.5e6, "{from_origin}");
    assert!(folder.number("SELECT sum(unfed_bytes) FROM lease_fetches") > 0.0);
}

#[test]
fn a_miss_that_takes_too_long_is_late_and_the_hits_after_it_are_not() {
    let folder = Folder::new();
    let summary = run_stream(&folder, &["agents.home.origin.region=sydney"]);
    let fetched = folder.number("SELECT sum(origin_bytes) FROM lease_fetches");
    let delivered = folder.number("SELECT sum(delivered_bytes) FROM lease_costs");
    // One request of 1 MB waits for each segment of 1 MB.
    assert!(fetched > 0.0);
    assert_eq!(delivered - folder.number("SELECT sum(leased_bytes) FROM traffic"), fetched);
    assert!(gain(&summary, "home") > 0);
}

#[test]
fn the_live_final_is_served_on_ten_seeds() {
    let folder = Folder::new();
    for seed in 1..=10 {
        assert_served_with_no_harm(&folder.run_audited(&["live-final", "--seed", &seed.to_string()]));
        assert_eq!(folder.number("SELECT count(*) FROM lots WHERE lot NOT IN (SELECT lot FROM lot_caches)"), 0.0);
    }
}

#[test]
fn a_logged_stream_is_served_whatever_its_urls_and_segments() {
    let folder = Folder::new();
    let plain = stream_log(3, 4, |channel, segment, _| format!("/live/{channel}/seg{segment}.ts"));
    let signed = stream_log(1, 2, |_, segment, viewer| format!("/v/{segment}.m4s?token={viewer}x{segment}"));
    let scrambled = stream_log(5, 10, |channel, segment, _| format!("/{:x}", (segment * 5 + channel) * 7_919 % 10_007));
    for log in [plain, signed, scrambled] {
        folder.write("stream.csv", log);
        assert_served_with_no_harm(&folder.run_audited(&["--trace", "stream.csv"]));
    }
}

#[test]
fn the_shared_stream_is_served() {
    if let Some(log) = shared_data("logs/made-live-hls.log.gz") {
        assert_served_with_no_harm(&Folder::new().run_audited(&["--trace", &log]));
    }
}

#[test]
fn a_crowd_for_many_objects_is_served_at_any_tick() {
    let folder = Folder::new();
    for tick in ["tick=10s", "tick=30s", "tick=2m"] {
        let summary = folder.run_audited(&with_settings(&["flash-crowd"], &["crowds.upset.objects=500", tick]));
        assert!(removed(&summary) >= 0.95, "{tick}: {}", removed(&summary));
    }
}

#[test]
fn a_long_tail_and_an_outage_are_served() {
    let folder = Folder::new();
    for name in ["long-tail", "outage"] {
        let summary = folder.run_audited(&[&case(name)]);
        assert!(removed(&summary) >= 0.95 && gain(&summary, "home") > 0, "{name}: {summary}");
    }
}

/// 200 objects of 1 GB, wanted alike, take 200 GB to bring to a site however few events stand for their requests.
#[test]
fn a_coarse_sample_does_not_fill_a_cache_for_less() {
    let folder = Folder::new();
    for events in ["demand.events_per_tick=30", "demand.events_per_tick=3000"] {
        let flat = ["agents.home.catalogues.film.objects=200", "agents.home.catalogues.film.zipf_exponent=0"];
        folder
            .run_by_hand(&[&flat[..], &["duration=40m", "market.hot_set=1", "agents.dear.joins=1d", events]].concat());
        let fetched = folder.number("SELECT sum(origin_bytes + surrogate_bytes) FROM lease_fetches");
        assert!(fetched >= 180e9, "{events}: {fetched}");
    }
}

#[test]
fn a_planned_stream_gets_a_long_term_cache_and_its_forecast_is_called_declared() {
    let folder = Folder::new();
    let summary = folder.run_audited(&with_settings(&["live-final"], &["crowds.final.notice=30m"]));
    assert_served_with_no_harm(&summary);
    let long_term = "FROM lots JOIN lot_caches USING (lot) JOIN forecasts USING (lot) WHERE term = 'long-term'";
    assert_eq!(folder.words(&format!("SELECT DISTINCT predictor {long_term}")), ["declared"]);
}

#[test]
fn under_the_published_rules_every_lot_is_pushed() {
    let folder = Folder::new();
    let published = ["market.rules=published", "pricing.beta=0.5", "pricing.gamma=0.1", "pricing.lambda=0.4"];
    run_stream(&folder, &published);
    assert!(folder.number("SELECT count(*) FROM lots") > 0.0);
    assert_eq!(folder.number("SELECT count(*) FROM lot_caches"), 0.0);
}

#[test]
fn a_policy_that_keeps_a_catalogue_home_bars_a_cache_too() {
    let folder = Folder::new();
    run_stream(&folder, &["agents.home.catalogues.film.labels=['in-house']"]);
    assert!(folder.number("SELECT count(*) FROM lot_caches") > 0.0);
    assert_eq!(folder.number("SELECT count(*) FROM bids"), 0.0);
}

#[test]
fn a_restricted_object_never_goes_to_a_cache_and_the_others_do() {
    let folder = Folder::new();
    // Of three objects that are wanted alike, a list may have one, and one may not leave home.
    let settings = [
        "agents.home.catalogues.film.objects=3",
        "agents.home.catalogues.film.zipf_exponent=0",
        "agents.home.origin.egress=1Gbps",
        "agents.home.surrogates.london.egress=1Gbps",
        "market.hot_set=1",
        "market.block=20Gbps",
        "placement.attraction=true",
        "replication.classes.rare={ conditions.name = '*/2', duplication = 'prohibited' }",
    ];
    folder.run_by_hand(&settings);
    let leased = folder.number("SELECT 1.0 * sum(leased_bytes) / sum(bytes) FROM traffic WHERE time_ms >= 120000");
    assert!((0.63..0.70).contains(&leased), "{leased}");
}

#[test]
fn tampering_with_caches_and_fetches_is_caught() {
    let folder = Folder::new();
    for (change, finding) in [
        ("UPDATE lot_caches SET cache_bytes = 0", "a cache of no size"),
        ("DELETE FROM lease_caches", "the number of its caches"),
        ("DELETE FROM lot_caches", "it is pushed, and yet it fetched"),
        ("UPDATE lease_caches SET cache_bytes = 2000000000000", "more storage is sold than it has"),
        ("UPDATE lease_fetches SET origin_bytes = 9000000000", "more than the origin can send"),
        ("UPDATE lease_fetches SET surrogate_bytes = 9000000000", "fetched more than its servers sent"),
        ("UPDATE lease_costs SET copy_micros = 0", "paid for less than it fetched"),
    ] {
        folder.run(&with_settings(&[BY_HAND], &STREAM));
        folder.database().execute_batch(change).unwrap();
        let reply = folder.call(&["audit", "run.db"]);
        assert_eq!(reply.code, Some(1), "{change}");
        assert_says(&reply.stdout, &[finding]);
    }
}

#[test]
fn a_far_origin_does_not_make_the_buyer_lease_what_it_can_serve_itself() {
    let folder = Folder::new();
    for scenario in ["flash-crowd", "live-final"] {
        let summary = folder.run_audited(&with_settings(&[scenario], &["agents.northlight.origin.region=ashburn"]));
        assert!(removed(&summary) >= 0.85 && gain(&summary, "northlight") > 0, "{summary}");
        // Frankfurt has no crowd.
        let leased =
            folder.number("SELECT 1.0 * sum(leased_bytes) / sum(bytes) FROM traffic WHERE region = 'frankfurt'");
        assert!(leased < 0.1, "{scenario}: {leased}");
    }
}

#[test]
fn a_buyer_whose_origin_cannot_feed_its_leases_still_gains_by_them() {
    let folder = Folder::new();
    let summary = folder.run_audited(&with_settings(&["live-final"], &["agents.northlight.origin.egress=20Mbps"]));
    assert!(folder.number("SELECT sum(unfed_bytes) FROM lease_fetches") > 0.0);
    assert!(removed(&summary) > 0.0 && gain(&summary, "northlight") > 0, "{summary}");
    let bought = "SELECT 1.0 * sum(leased_capacity_bytes) / sum(no_peering_late_bytes) FROM traffic";
    assert!(folder.number(bought) < 0.6, "it leases {} of what it lacks", folder.number(bought));
}

#[test]
fn a_planned_event_on_changing_favourites_is_served() {
    let churn = ["agents.northlight.catalogues.video.popularity=churn"];
    let summary = Folder::new().run_audited(&with_settings(&["long-term"], &churn));
    assert!(removed(&summary) >= 0.9 && gain(&summary, "northlight") > 0, "{summary}");
}
