//! Facts that the page changes, and the commands that it offers for them.

use serde_json::{Value, json};

use super::server::Server;
use crate::support::{BY_HAND, Folder, case, int, provider};

/// Two regions, of which Europe has an hour at twice its usual load.
fn two_regions() -> String {
    let mut text = "time,Europe (Gbps),Asia (Gbps)\n".to_owned();
    for step in 0..36 {
        let europe = if (12..24).contains(&step) { 200 } else { 100 };
        text += &format!("2026-09-01 {:02}:{:02},{europe},50\n", step / 12, step % 12 * 5);
    }
    text
}

/// The run's view. Its command must give the same digest in a shell.
#[track_caller]
fn run_both_ways(server: &Server, folder: &Folder, scenario: &str, settings: Value) -> Value {
    let answer = server.run(scenario, settings);
    let view = &answer["result"];
    let command = view["command"].as_str().unwrap_or_else(|| panic!("{answer}"));
    let reply = folder.shell(&format!("{command} --no-save --json"));
    assert_eq!(reply.code, Some(0), "{command}\n{}", reply.stderr);
    assert_eq!(serde_json::from_str::<Value>(&reply.stdout).unwrap()["digest"], view["summary"]["digest"], "{command}");
    view.clone()
}

fn sites_of(view: &Value, provider: &str) -> Vec<(String, i64)> {
    let sites = view["sites"].as_array().unwrap().iter().filter(|site| site["provider"] == provider);
    sites.map(|site| (site["name"].as_str().unwrap().to_owned(), int(&site["egress_bps"]))).collect()
}

#[test]
fn a_fact_changes_the_world_without_peering_as_it_does_by_hand() {
    let folder = Folder::new();
    let server = Server::start(&folder, &[BY_HAND]);
    // For 360 s, 2 GB a second are asked for in requests of 1 MB.
    for (settings, key, expected) in [
        (json!({"agents.home.surrogates.london.egress": "12Gbps"}), "late_requests", 180_000),
        (json!({"agents.home.catalogues.film.penalty_per_request": "0.001"}), "penalty_micros", 360_000_000),
        (json!({"agents.home.overflow.price_per_gb": "0.01"}), "overflow_cost_micros", 3_600_000),
        (json!({"agents.home.overflow": "none"}), "late_requests", 360_000),
    ] {
        let view = run_both_ways(&server, &folder, BY_HAND, settings);
        assert_eq!(int(&provider(&view["summary"], "no_peering", "home")[key]), expected, "{key}");
    }
}

#[test]
fn editing_one_fitted_site_leaves_the_others_as_they_were_fitted() {
    let folder = Folder::new();
    folder.write("my curve.csv", two_regions());
    let server = Server::start(&folder, &[BY_HAND]);
    let id = server.upload("my%20curve.csv", &two_regions())["id"].take();
    let run =
        |setting: &str, value: &str| run_both_ways(&server, &folder, "curve", json!({"curve": id, setting: value}));
    let fitted = run("seed", "1");
    let [frankfurt, singapore] = sites_of(&fitted, "your-cdn").try_into().unwrap();

    let unchanged = run("agents.your-cdn.surrogates.frankfurt.cost_per_gb", "0.005");
    assert_eq!(unchanged["summary"]["digest"], fitted["summary"]["digest"]);
    let larger = run("agents.your-cdn.surrogates.frankfurt.egress", "500Gbps");
    assert_eq!(sites_of(&larger, "your-cdn"), [(frankfurt.0.clone(), 500_000_000_000), singapore]);
    let fewer = run("agents.your-cdn.surrogates.singapore", "none");
    assert_eq!(sites_of(&fewer, "your-cdn"), [frankfurt]);
}

#[test]
fn a_peer_can_be_added_and_any_can_be_left_out_with_its_crowds_and_failures() {
    let folder = Folder::new();
    for scenario in [BY_HAND.to_owned(), case("two-buyers"), "seller-failure".to_owned()] {
        let server = Server::start(&folder, &[&scenario, "--set", "demand.events_per_tick=10"]);
        let facts = server.run(&scenario, json!({}))["result"]["facts"].take();
        let mut settings = json!({});
        for peer in facts["peers"].as_array().unwrap().iter().filter(|peer| peer["takes_part"] == true) {
            let name = peer["name"].as_str().unwrap();
            settings[format!("peers.{name}")] = "no".into();
            // What the user has set for it waits until it is back.
            settings[format!("agents.{name}.pricing.psi")] = "1".into();
        }
        let alone = run_both_ways(&server, &folder, &scenario, settings);
        assert_eq!(alone["providers"].as_array().unwrap().len(), 1, "{scenario}");
        assert_eq!(alone["tuning"]["scopes"][0]["idle"].as_object().unwrap().len(), 7);
    }
    let server = Server::start(&folder, &[BY_HAND]);
    let more = run_both_ways(&server, &folder, BY_HAND, json!({"peers.brightwire": "yes"}));
    assert_eq!(sites_of(&more, "brightwire").len(), 2);
}
