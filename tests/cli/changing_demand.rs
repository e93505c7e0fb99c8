//! Generated demand whose content changes, and fitting it to a log.

use std::fmt::Write;

use rand::SeedableRng;
use rand_distr::{Distribution, Zipf};

use crate::pull_through::stream_log;
use crate::support::{BY_HAND, Folder, int, shared_data, with_settings};

/// The catalogue that `init --from` writes for a log. Its scenario must run.
fn fitted_catalogue(folder: &Folder, log: &str) -> toml::Table {
    let study = format!("{}-study", log.rsplit('/').next().unwrap());
    folder.text(&["init", &study, "--from", log]);
    let path = format!("{study}/scenarios/fitted.toml");
    folder.text(&["check", &path]);
    let scenario: toml::Table = std::fs::read_to_string(folder.path(&path)).unwrap().parse().unwrap();
    scenario["agents"]["your-cdn"]["catalogues"]["site"].as_table().unwrap().clone()
}

/// A length of time that is written as a whole number and one unit.
fn seconds_of(span: &toml::Value) -> f64 {
    let text = span.as_str().unwrap();
    let in_unit = |(unit, seconds): (&str, f64)| Some(text.strip_suffix(unit)?.parse::<f64>().ok()? * seconds);
    [("ms", 0.001), ("s", 1.0), ("m", 60.0)].into_iter().find_map(in_unit).unwrap()
}

/// Eight hours of requests by Zipf's law with an exponent of 1.2, over articles from the newest.
fn news_log(seconds_between_articles: u64) -> String {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let ages = Zipf::<f64>::new(1_000.0, 1.2).unwrap();
    let mut log = String::from("time,url,bytes\n");
    for second in 0..8 * 3_600 {
        for _ in 0..2 {
            let article = 1_000 + second / seconds_between_articles - ages.sample(&mut random) as u64;
            writeln!(log, "{},/news/{article},100000", 1_780_000_000 + second).unwrap();
        }
    }
    log
}

#[test]
fn a_logged_stream_stays_a_stream() {
    let folder = Folder::new();
    for (channels, seconds) in [(3, 4), (1, 2), (2, 10)] {
        let name = format!("{channels}.csv");
        folder.write(&name, stream_log(channels, seconds, |channel, segment, _| format!("/{segment}-{channel}")));
        let catalogue = fitted_catalogue(&folder, &name);
        assert_eq!(catalogue["popularity"].as_str(), Some("live"));
        assert_eq!(catalogue["objects"].as_integer(), Some(channels.into()), "{catalogue}");
        assert!((seconds_of(&catalogue["segment"]) / f64::from(seconds) - 1.0).abs() < 0.02, "{catalogue}");
    }
}

#[test]
fn a_logs_favourites_keep_coming_and_going() {
    let folder = Folder::new();
    folder.write("news.csv", news_log(300));
    let catalogue = fitted_catalogue(&folder, "news.csv");
    assert_eq!(catalogue["popularity"].as_str(), Some("churn"));
    assert!((seconds_of(&catalogue["release_interval"]) / 300.0 - 1.0).abs() < 0.2, "{catalogue}");
    assert!((catalogue["zipf_exponent"].as_float().unwrap() - 1.2).abs() < 0.2, "{catalogue}");
}

#[test]
fn steady_favourites_stay_steady() {
    let folder = Folder::new();
    folder.write("archive.csv", news_log(u64::MAX));
    for log in std::iter::once("archive.csv".to_owned()).chain(shared_data("logs/nasa-1995-08-01.tsv")) {
        assert!(!fitted_catalogue(&folder, &log).contains_key("popularity"), "{log}");
    }
}

#[test]
fn a_lower_bit_rate_makes_more_and_smaller_requests() {
    let summary = Folder::new().run_by_hand(&[
        "agents.home.catalogues.film.popularity=live",
        "agents.home.catalogues.film.object_size=1MB",
        "agents.home.catalogues.film.representations={ hd = { size_share = 1, features.y = 9 }, sd = { size_share = 0.25, features.y = 7 } }",
        "agents.home.catalogues.film.devices={ tv = { share = 1, dimensions.y = { useless = 0, ideal = 9 } }, phone = { share = 1, accepts = '(y<=8)' } }",
    ]);
    // 720 GB, half in requests of 1 MB and half in those of 250 kB.
    assert!((int(&summary["bytes"]) - 720_000_000_000).abs() <= 1_000_000);
    assert!((int(&summary["requests"]) as f64 / 1_800_000.0 - 1.0).abs() < 0.03, "{}", summary["requests"]);
}

#[test]
fn lists_follow_slow_churn_and_a_cache_takes_fast_churn() {
    let folder = Folder::new();
    let churn = [
        "duration=40m",
        "agents.home.origin.egress=1Gbps",
        "agents.home.catalogues.film.popularity=churn",
        "agents.home.catalogues.film.objects=5000",
        "agents.home.catalogues.film.object_size=10MB",
        "agents.home.catalogues.film.zipf_exponent=2",
    ];
    let pull_through_share = "SELECT 1.0 * (SELECT count(*) FROM lot_caches) / count(*) FROM lots";
    for (interval, share) in [("1d", 0.0), ("10s", 1.0)] {
        let interval = format!("agents.home.catalogues.film.release_interval={interval}");
        folder.run_by_hand(&[&churn[..], &[&interval]].concat());
        assert_eq!(folder.number(pull_through_share), share, "{interval}");
        assert!(folder.number("SELECT 1.0 * sum(late_bytes) / sum(bytes) FROM traffic WHERE time_ms >= 120000") < 0.02);
    }
}

#[test]
fn keys_that_cannot_work_are_refused() {
    let folder = Folder::new();
    let live = "agents.home.catalogues.film.popularity=live";
    for (settings, words) in [
        (&["agents.home.catalogues.film.segment=2s"][..], &["segment", "popularity = \"live\""][..]),
        (&[live, "agents.home.catalogues.film.release_interval=2s"], &["release_interval", "popularity = \"churn\""]),
        (&[live, "agents.home.catalogues.film.segment=0s"], &["segment"]),
        (&[live, "agents.home.catalogues.film.objects=1000000"], &["channels", "93,000,000 segments"]),
    ] {
        folder.refuses(&with_settings(&["run", BY_HAND], settings), words);
    }
}

#[test]
fn a_segment_that_takes_an_old_id_is_fetched_like_any_other() {
    let stream = [
        "agents.home.catalogues.film.popularity=live",
        "agents.home.catalogues.film.object_size=1MB",
        "agents.home.catalogues.film.traffic.london=1Gbps",
        "agents.home.origin.egress=100Mbps",
        "duration=20h",
        "demand.events_per_tick=1000",
    ];
    for eviction in ["placement.eviction=lru", "placement.eviction=sieve"] {
        let folder = Folder::new();
        folder.run_by_hand(&[&stream[..], &[eviction]].concat());
        // 18,000 segments of 1 MB and the two that the run starts with, of which the cache keeps six hours.
        assert_eq!(folder.number("SELECT max(copied_bytes) FROM results"), 18_002e6);
        let kept = folder.number("SELECT max(cached_bytes) FROM site_storage WHERE provider = 'home'");
        assert!((5_400e6..=5_403e6).contains(&kept), "{kept}");
    }
}
