use std::io::Write;

use crate::support::{BY_HAND, Folder, assert_says, int, sample, shared_data, with_settings};

#[test]
fn the_nasa_log_fits_itself_and_trades() {
    let (folder, Some(log)) = (Folder::new(), shared_data("logs/nasa-1995-08-01.tsv")) else { return };
    let summary = folder.run_audited(&["--trace", &log]);
    assert!(int(&summary["auctions"]["awarded"]) > 0);
    assert!(int(&summary["market"]["late_requests"]) < int(&summary["no_peering"]["late_requests"]));
    assert_says(&summary["assumptions"].to_string(), &["Scale: each of the log's 30,969 lines", "Tick:", "Capacity:"]);
    let mean_request = folder.number("SELECT 1.0 * bytes / requests FROM results WHERE provider = 'your-cdn'");
    assert!((mean_request - 482_000_467.0 / 30_969.0).abs() < 1e-6);
}

#[test]
fn an_awkward_log_is_read_and_its_broken_line_reported() {
    let log = &sample("log/made-awkward.log");
    let summary = Folder::new().run_audited(&[BY_HAND, "--trace", log]);
    assert_eq!([&summary["requests"], &summary["bytes"]], [4, 2130]);
    assert_says(&summary["assumptions"].to_string(), &["Skipped 1 unreadable line", "line 6"]);
}

#[test]
fn a_curve_sets_the_span_and_its_peak_is_the_scenario_s() {
    let folder = Folder::new();
    folder.write("c.csv", "time,count\n2026-01-01 00:00,10\n2026-01-01 00:01,40\n2026-01-01 00:03,20\n");
    folder.run_audited(&[BY_HAND, "--rate", "c.csv"]);
    // The scenario's 16 Gbps are 120,000 requests a minute.
    let requests: Vec<_> = folder.table("traffic").iter().map(|row| int(&row["requests"])).collect();
    assert_eq!(requests, [30_000, 120_000, 0, 60_000]);
}

#[test]
fn the_encoding_of_a_log_does_not_matter() {
    let folder = Folder::new();
    let log = "time\turl\tbytes\n100\t/café\t1000\n160\t/b\t2000\n170\t/café\t1000\n";
    let digest = |bytes: &[u8]| {
        folder.write("log.tsv", bytes);
        folder.run(&[BY_HAND, "--trace", "log.tsv"])["digest"].clone()
    };
    let utf16: Vec<_> =
        format!("\u{feff}{}", log.replace('\n', "\r\n")).encode_utf16().flat_map(u16::to_le_bytes).collect();
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(log.as_bytes()).unwrap();
    let gzip = gzip.finish().unwrap();
    for variant in [&utf16[..], &encoding_rs::WINDOWS_1252.encode(log).0, &gzip, log.replace('\n', "\r").as_bytes()] {
        assert_eq!(digest(variant), digest(log.as_bytes()));
    }
    folder.write("cut.gz", &gzip[..gzip.len() - 6]);
    folder.refuses(&["run", "--trace", "cut.gz"], &["cut.gz", "cut off"]);
}

#[test]
fn a_buyer_learns_not_to_chase_spikes_that_are_over_before_it_can_act() {
    let folder = Folder::new();
    let rows = (0..240)
        .map(|minute| format!("{},{}\n", 900_000_000 + minute * 60, if minute % 20 == 10 { 1000 } else { 200 }));
    folder.write("c.csv", rows.collect::<String>());
    folder.run_audited(&with_settings(&["flash-crowd", "--rate", "c.csv"], &["tick=1m", "demand.events_per_tick=40"]));
    let offered = |when: &str| {
        folder.number(&format!(
            "SELECT max(blocks * reserve_micros) FROM lots JOIN reserves USING (lot) WHERE lots.time_ms {when}"
        ))
    };
    // For the first spike, and for any after the sixth.
    assert!(offered("> 7200000") < 0.2 * offered("< 1200000"), "{} of {}", offered("> 7200000"), offered("< 1200000"));
}

#[test]
fn a_part_of_an_object_is_cached_only_if_the_whole_is_paid_for() {
    let folder = Folder::new();
    folder.write("log.csv", "time,url,bytes\n100,/film,1000000\n101,/film,1000000000\n");
    let copy_cost = |storage: &str| {
        let settings =
            ["agents.home.origin.egress=100Gbps", &format!("agents.home.surrogates.london.storage={storage}")];
        folder.run(&with_settings(&[BY_HAND, "--trace", "log.csv"], &settings));
        folder.number("SELECT copy_cost_micros FROM results WHERE provider = 'home'")
    };
    // The origin charges $0.05 for a GB: for one copy, or for both responses where no copy fits.
    assert_eq!([copy_cost("1GB"), copy_cost("999MB")], [50_000.0, 50_050.0]);
}

#[test]
fn a_long_curve_gets_a_longer_tick() {
    let folder = Folder::new();
    folder.write("c.csv", "time,count\n2026-01-01,10\n2026-02-01,10\n");
    assert_says(&folder.text(&["check", BY_HAND, "--rate", "c.csv"]), &["Tick: 5m"]);
}
