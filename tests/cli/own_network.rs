//! Runs on a user's sites, topology and round trips, and scenarios fitted to a log.

use crate::logs::line;
use crate::support::{Folder, assert_says, int, sample, shared_data};

/// Two hours at 4 requests a second, with 20 from the 60th minute to the 80th.
fn log_with_crowd() -> String {
    let request = |second: u32, index: u32| {
        let url = if index < 4 { format!("/secret/{}", (second * 4 + index) % 50) } else { "/secret/final".to_owned() };
        line(&format!("198.18.77.{}", (second + index) % 200), second, &url, 1_000_000)
    };
    let rate = |second| if (3_600..4_800).contains(&second) { 20 } else { 4 };
    (0..7_200).flat_map(|second| (0..rate(second)).map(move |index| request(second, index))).collect()
}

#[test]
fn one_command_takes_a_log_and_sites_to_a_saving_and_keeps_no_address() {
    let folder = Folder::new();
    folder.write("log", log_with_crowd());
    // The crowd's 160 Mbps are 160 Gbps at this scale, which is more than the sites and the origin have.
    folder.write("sites.csv", "city,egress\nLondon,50Gbps\nAmsterdam,30Gbps\n");
    let summary = folder.run_audited(&["--trace", "log", "--sites", "sites.csv", "--scale", "1000"]);
    assert_eq!(folder.number("SELECT requests FROM results WHERE provider = 'your-cdn'"), 48_000_000.0);
    assert!(int(&summary["market"]["late_requests"]) * 4 < int(&summary["no_peering"]["late_requests"]));
    let stored = String::from_utf8_lossy(&std::fs::read(folder.path("run.db")).unwrap()).into_owned();
    assert!(stored.contains("amsterdam") && !stored.contains("198.18.77") && !stored.contains("secret"));
}

#[test]
fn a_fitted_scenario_has_the_log_s_crowd_and_runs_without_the_log() {
    let folder = Folder::new();
    folder.write("log", log_with_crowd());
    folder.text(&["init", "--from", "log", "--scale", "1000", "--sites", &sample("sites/sites.csv")]);
    std::fs::remove_file(folder.path("log")).unwrap();
    let text = std::fs::read_to_string(folder.path("study/scenarios/fitted.toml")).unwrap();
    assert_says(&text, &["start = \"1h\"", "hold = \"20m\"", "zrh"]);
    folder.run_audited(&["study/scenarios/fitted.toml"]);
    let bytes = folder.number("SELECT bytes FROM results WHERE provider = 'your-cdn'");
    assert!((bytes / 48e12 - 1.0).abs() < 0.03, "{bytes}");
}

#[test]
fn a_measured_round_trip_wins_over_distance() {
    let folder = Folder::new();
    folder.write("far.csv", "from,to,rtt_ms\nlondon,london,60\n");
    // Every server is in London, and the deadline is 50 ms.
    let summary = folder.run_audited(&[crate::support::BY_HAND, "--round-trips", "far.csv"]);
    assert_eq!(summary["market"]["late_requests"], summary["requests"]);
}

#[test]
fn real_topologies_and_site_lists_load_and_run() {
    for (option, name, note) in [
        ("--topology", "topologies/Abilene.graphml", "11 nodes and 14 links"),
        ("--topology", "topologies/Ai3.graphml", "without coordinates"),
        ("--topology", "topologies/Geant2012.gml", "40 nodes and 61 links"),
        ("--topology", "topologies/Geant2012.graphml", "40 nodes and 61 links"),
        ("--topology", "topologies/Ntt.graphml", "16 disconnected parts"),
        ("--sites", "sites/cloudflare.csv", "without coordinates"),
        ("--sites", "sites/cloudfront.csv", "They share its egress equally"),
    ] {
        let Some(file) = shared_data(name) else { return };
        let short = ["flash-crowd", "--set", "duration=5m", "--set", "placement.hot_objects=50", option, &file];
        assert_says(&Folder::new().run_audited(&short)["assumptions"].to_string(), &[note]);
    }
}

#[test]
fn a_fit_keeps_what_the_scenario_file_says() {
    let folder = Folder::new();
    folder.text(&["init", "."]);
    folder.edit("scenarios/trace.toml", "buyer =", "tick = '20s'\nbuyer =");
    folder.edit("scenarios/trace.toml", "hot_set =", "lease = '40m'\nblock = '5Gbps'\nhot_set =");
    let log = sample("log/made-squid.log");
    let fitted = folder.json_lines(&["check", "scenarios/trace.toml", "--resolved", "--trace", &log]).remove(0);
    assert_eq!([&fitted["tick"], &fitted["market"]["lease"], &fitted["market"]["block"]], ["20s", "40m", "5Gbps"]);
}

#[test]
fn what_could_mislead_in_a_fitted_study_is_pointed_out() {
    let folder = Folder::new();
    let told = folder.text(&["init", "--from", &sample("log/made-squid.log")]);
    assert_says(&told, &["To replay the log itself"]);
    folder.write("study/agents/your-cdn.toml", "country = 'NL'");
    let checked =
        folder.text(&["check", "study/scenarios/fitted.toml", "--set", "agents.your-cdn.catalogues.site.noise=0.6"]);
    assert_says(&checked, &["does not read study/", "your-cdn.toml", "chance spikes"]);
}
