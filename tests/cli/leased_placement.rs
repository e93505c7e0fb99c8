//! Which representations a seller keeps of leased content, and what that does to its ask.

use serde_json::Value;

use crate::support::{Folder, assert_says};

/// The scenario that is worked by hand, with twin sellers. Half of its 2 GB/s is for a representation of 0.5 GB.
const TWINS: [&str; 5] = [
    "agents.home.catalogues.film.representations={ hd = { size_share = 1, features.y = 9 }, sd = { size_share = 0.5, features.y = 7 } }",
    "agents.home.catalogues.film.devices={ tv = { share = 1, dimensions.y = { useless = 0, ideal = 9 } }, phone = { share = 1, accepts = '(y<=8)' } }",
    "agents.dear.surrogates.london.cost_per_gb=0.004",
    "agents.cheap.surrogates.london.services=['transcoding']",
    "agents.cheap.surrogates.london.transcode_cost_per_gb=0",
];

fn run_twins(folder: &Folder, settings: &[&str]) -> Value {
    folder.run_by_hand(&[&TWINS, settings].concat())
}

fn ask(folder: &Folder, seller: &str) -> f64 {
    folder.number(&format!("SELECT asks_micros ->> 0 FROM bids WHERE auction = 1 AND seller = '{seller}'"))
}

fn buyers_quality(summary: &Value) -> &Value {
    let providers = summary["market"]["providers"].as_array().unwrap();
    &providers.iter().find(|provider| provider["name"] == "home").unwrap()["delivered_quality"]
}

#[test]
fn free_transcoding_saves_the_copy_of_the_smaller_representation_and_no_quality() {
    let folder = Folder::new();
    let summary = run_twins(&folder, &["agents.cheap.surrogates.london.storage_cost_per_gb_month=0.0001"]);
    // 0.5 GB at $0.01.
    assert_eq!(ask(&folder, "dear") - ask(&folder, "cheap"), 5_000.0);
    assert_eq!(folder.words("SELECT seller FROM awards"), ["cheap"]);
    assert_eq!(folder.number("SELECT storage_bytes FROM lease_sites"), 1e9);
    assert_eq!(folder.number("SELECT sum(late_bytes) FROM traffic WHERE time_ms >= 120000"), 0.0);
    assert_says(
        &folder.text(&["explain", "run.db", "1"]),
        &["cheap at london keeps hd in 1 GB, and makes sd on request. That costs $0.005 less", "copies hd and sd"],
    );
    let by_copying = run_twins(&folder, &["agents.cheap.surrogates.london.services=[]"]);
    assert_eq!(buyers_quality(&summary), buyers_quality(&by_copying));
}

#[test]
fn cheap_transcoding_is_done_once_and_dear_transcoding_not_at_all() {
    let folder = Folder::new();
    run_twins(&folder, &["agents.cheap.surrogates.london.transcode_cost_per_gb=0.002"]);
    // The master's 1 GB goes in once at $0.002, in place of a copy at $0.005.
    assert_eq!(ask(&folder, "dear") - ask(&folder, "cheap"), 3_000.0);
    assert_eq!(
        folder.number("SELECT transcode_cost_micros FROM results WHERE world = 'market' AND provider = 'cheap'"),
        2_000.0
    );
    assert_says(&folder.text(&["explain", "run.db", "1"]), &["keeps hd and sd in 1.5 GB, and makes sd once"]);

    run_twins(&folder, &["agents.cheap.surrogates.london.transcode_cost_per_gb=0.006"]);
    assert_eq!(ask(&folder, "dear"), ask(&folder, "cheap"));
    assert_says(&folder.text(&["explain", "run.db", "1"]), &["Its transcoding costs more than copying and storing"]);
}

#[test]
fn a_site_with_room_for_the_master_alone_bids_if_it_can_transcode_and_pays_for_each_request() {
    let folder = Folder::new();
    let small = [
        "agents.cheap.surrogates.london.storage=1.2GB",
        "agents.dear.surrogates.london.storage=1.2GB",
        "agents.cheap.surrogates.london.transcode_cost_per_gb=0.001",
    ];
    run_twins(&folder, &small);
    assert_says(
        &folder.text(&["explain", "run.db", "1"]),
        &["makes sd on request. It has no room for them all", "dear, declined: it has no storage for the content"],
    );
    // Half of the bytes are made from twice as many, at $0.001 a GB.
    let delivered_gb = folder.number("SELECT sum(delivered_bytes) FROM lease_costs") / 1e9;
    let cost = folder.number("SELECT transcode_cost_micros FROM results WHERE world = 'market' AND provider = 'cheap'");
    assert!((cost / (1_000.0 * delivered_gb) - 1.0).abs() < 0.05, "{cost} for {delivered_gb}");
}

#[test]
fn a_transcoder_that_is_too_slow_for_the_deadline_makes_nothing_on_request() {
    let folder = Folder::new();
    run_twins(
        &folder,
        &["placement.transcode_delay=45ms", "agents.cheap.surrogates.london.storage_cost_per_gb_month=1"],
    );
    assert_says(&folder.text(&["explain", "run.db", "1"]), &["makes sd once", "but take too long"]);
}

#[test]
fn a_cache_that_can_transcode_pulls_the_master_alone() {
    let folder = Folder::new();
    let stream = [
        "agents.home.catalogues.film.popularity=live",
        "agents.home.catalogues.film.object_size=1MB",
        "agents.home.origin.egress=100Mbps",
        // So many that every segment is asked for in both representations.
        "demand.events_per_tick=1000",
    ];
    let fetched = "SELECT sum(origin_bytes + surrogate_bytes) FROM lease_fetches";
    run_twins(&folder, &stream);
    assert!(ask(&folder, "cheap") < ask(&folder, "dear"));
    let master_alone = folder.number(fetched);

    run_twins(&folder, &[&stream[..], &["agents.cheap.surrogates.london.services=[]"]].concat());
    let ratio = folder.number(fetched) / master_alone;
    assert!((1.4..=1.5).contains(&ratio), "{ratio}");
}
