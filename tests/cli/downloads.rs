//! Requests that take a server longer than a tick to send.

use std::fmt::Write;

use crate::support::{BY_HAND, Folder, int, with_settings};

/// One server of 10 Gbps, which sends 37.5 GB in a tick.
const SERVER: [&str; 4] = [
    "tick=30s",
    "agents.home.surrogates.london.egress=10Gbps",
    "agents.home.origin.egress=10Gbps",
    "agents.home.catalogues.film.object_size=40GB",
];

fn run_generated(folder: &Folder, load: &str) -> serde_json::Value {
    let traffic = format!("agents.home.catalogues.film.traffic.london={load}");
    let settings = ["agents.home.catalogues.film.request_size=40GB", "duration=8h", &traffic];
    folder.run_by_hand(&[&SERVER[..], &settings].concat())
}

#[test]
fn a_lightly_loaded_server_sends_every_large_download() {
    let summary = run_generated(&Folder::new(), "2Gbps");
    // A quarter of a GB a second for eight hours is 180 downloads.
    assert!((int(&summary["requests"]) - 180).abs() <= 1, "{summary}");
    assert!((int(&summary["bytes"]) as f64 / 7.2e12 - 1.0).abs() < 0.01, "{summary}");
    assert_eq!(summary["no_peering"]["late_bytes"], 0);
}

#[test]
fn an_overloaded_server_is_late_by_what_it_lacks_and_peers_can_help() {
    let summary = run_generated(&Folder::new(), "40Gbps");
    // The surrogate and the origin together have half of the load.
    let late_share = |world: &str| int(&summary[world]["late_bytes"]) as f64 / int(&summary["bytes"]) as f64;
    assert!((late_share("no_peering") - 0.5).abs() < 0.03, "{summary}");
    assert!(late_share("market") < 0.05, "{summary}");
}

#[test]
fn a_logged_download_is_one_request_of_all_its_bytes() {
    let folder = Folder::new();
    let mut log = String::from("time,url,bytes\n");
    for download in 0..12 {
        writeln!(log, "{},/game,40000000000", 1_780_000_000 + 300 * download).unwrap();
    }
    log.push_str("1780004000,/news,1000\n");
    folder.write("log.csv", log);
    let summary = folder.run_audited(&with_settings(&[BY_HAND, "--trace", "log.csv"], &SERVER));
    assert_eq!([&summary["requests"], &summary["bytes"]], [13, 480_000_001_000_u64]);
    assert_eq!(summary["no_peering"]["late_bytes"], 0);
}
