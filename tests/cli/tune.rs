//! Tuning, on scenarios whose best coefficients can be worked out by hand.

use serde_json::{Value, json};

use crate::support::{BY_HAND, Folder, assert_says, profit, with_settings};

/// The run by hand with one seller, who is so paid the whole reserve. That is V = $47.8 × alpha + $2.39 − $0.717.
const LONE_SELLER: [&str; 5] = [
    "providers=['home','cheap']",
    "agents.cheap.surrogates.london.cost_per_gb=0.02",
    "agents.home.catalogues.film.price_per_gb=0",
    "pricing.beta=0",
    "market.retries=0",
];
/// The least that meets the ask of $0.01 + 717 × $0.019. Any less buys nothing, and any more only pays more.
const BEST_ALPHA: f64 = (13.633 - 1.673) / 47.8;

fn tune(folder: &Folder, settings: &[&str], more: &[&str]) -> Value {
    let quick = ["--replications", "2", "--confirmations", "3", "--force"];
    folder.json_lines(&[&with_settings(&["tune", BY_HAND], settings)[..], &quick, more].concat()).remove(0)
}

#[test]
fn it_finds_the_lowest_reserve_that_still_buys_and_leaves_idle_coefficients_alone() {
    let folder = Folder::new();
    let tuned = tune(&folder, &LONE_SELLER, &[]);
    let (changes, alpha) = (tuned["changes"].as_array().unwrap(), tuned["changes"][0]["after"].as_f64().unwrap());
    assert!(
        changes.len() == 1 && changes[0]["key"] == "agents.home.pricing.alpha" && (alpha - BEST_ALPHA).abs() < 0.002,
        "{tuned}"
    );
    assert_eq!(
        [&tuned["verdict"], &tuned["search_seeds"], &tuned["confirmation_seeds"]],
        [&json!("better"), &json!([1, 2]), &json!([3, 4, 5])]
    );
    let written = folder.run_audited(&["by-hand-tuned.toml"]);
    assert_eq!(
        profit(&written, "market", "home") as f64 / 1e6,
        tuned["profit_dollars"]["after"]["mean"].as_f64().unwrap()
    );
}

/// At that reserve, $8.50 is paid for the 298 seconds served, and $0.45 in fees.
#[test]
fn lateness_is_bought_off_only_within_the_budget() {
    let folder = Folder::new();
    let late = |budget| {
        tune(&folder, &LONE_SELLER, &["--search", "alpha", "--goal", "lateness", "--budget", budget])["late_requests"]["after"]["mean"].clone()
    };
    assert_eq!([late("9.5"), late("1")], [60_000.0, 360_000.0]);
}

#[test]
fn a_truthful_bidder_gains_nothing_from_a_margin() {
    let tuned = tune(&Folder::new(), &[], &["--provider", "cheap"]);
    assert_eq!(
        [&tuned["verdict"], &tuned["searched"], &tuned["changes"]],
        [&json!("unchanged"), &json!(["agents.cheap.pricing.psi"]), &json!([])]
    );
}

#[test]
fn a_gain_from_fitting_noise_is_called_noise() {
    let noisy = with_settings(&["tune", BY_HAND], &["demand.noise=0.5", "duration=30m", "market.block=2Gbps"]);
    let screen = Folder::new()
        .text(&[&noisy[..], &["--search", "alpha=0.9..1.1", "--replications", "1", "--confirmations", "3"]].concat());
    assert_says(&screen, &["within noise, so it is no reason to change"]);
}

#[test]
fn a_saving_from_other_providers_prices_is_called_that() {
    let tuned = tune(&Folder::new(), &[], &["--search", "pricing.psi", "--goal", "lateness", "--budget", "99"]);
    assert_says(
        tuned["conclusion"].as_str().unwrap(),
        &["as late as before, and pays", "other providers' coefficients"],
    );
}

#[test]
fn the_published_coefficients_still_add_up_to_one() {
    let published = [&LONE_SELLER[..3], &["market.payoff_rules=published", "market.opening_prices=[900]"]].concat();
    let tuned = tune(&Folder::new(), &published, &["--search", "beta", "--points", "12"]);
    let total: f64 = tuned["changes"].as_array().unwrap().iter().map(|change| change["after"].as_f64().unwrap()).sum();
    assert!((total - 1.0).abs() < 1e-9, "{tuned}");
}

#[test]
fn the_tuned_file_keeps_its_policies_from_another_folder() {
    let folder = Folder::new();
    folder.write("study/mine.toml", std::fs::read(BY_HAND).unwrap());
    folder.write("study/policies/all.cedar", "@id(\"all\") permit (principal, action, resource);");
    folder.write("results/.keep", "");
    folder.text(&["tune", "study/mine.toml", "--search", "rho", "--points", "3", "--out", "results/tuned.toml"]);
    assert_says(
        &std::fs::read_to_string(folder.path("results/tuned.toml")).unwrap(),
        &["policies = [\"../study/policies/all.cedar\"]"],
    );
}

#[test]
fn facts_are_never_searched() {
    let folder = Folder::new();
    for (options, words) in [
        (&["--search", "agents.home.catalogues.film.penalty_per_request=0..1"][..], "never changes a fact"),
        (&["--search", "beta=0..2"], "out of range"),
        (&["--goal", "lateness"], "--budget"),
        (&["--provider", "cheep"], "did you mean `cheap`"),
    ] {
        folder.refuses(&[&["tune", BY_HAND], options].concat(), &[words]);
    }
    assert!(folder.names().is_empty());
}
