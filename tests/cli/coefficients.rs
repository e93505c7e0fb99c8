//! Each coefficient moves what the model says that it moves, and never a fact or a baseline.

use crate::support::{BY_HAND, Folder, SHORT_CROWD, assert_says};

/// A measure of the log at a low and at a high setting.
fn measure(key: &str, settings: [&str; 2], query: &str) -> [f64; 2] {
    let folder = Folder::new();
    let [(low, low_summary), (high, high_summary)] = settings.map(|value| {
        let summary = folder.run_audited(&[&SHORT_CROWD[..], &["--set", &format!("{key}={value}")]].concat());
        (folder.number(query), summary)
    });
    for fact in ["requests", "bytes", "demand_events", "no_peering", "floor"] {
        assert_eq!(low_summary[fact], high_summary[fact], "{key} changed {fact}");
    }
    [low, high]
}

#[test]
fn alpha_scales_the_penalty_in_the_reserve() {
    let folder = Folder::new();
    folder.run(&[BY_HAND, "--set", "pricing.alpha=3"]);
    // 478 GB at $0.10 were in the reserve once, and now are three times.
    assert_eq!(folder.table("auctions")[0]["reserve_micros"], 59_033_000 + 2 * 47_800_000);
    let [low, high] = measure("pricing.alpha", ["0.2", "5"], "SELECT avg(reserve_micros) FROM reserves");
    assert!(low < high);
}

#[test]
fn beta_pulls_the_reserve_under_the_value() {
    let [low, high] =
        measure("pricing.beta", ["0", "0.9"], "SELECT avg(1.0 * reserve_micros / value_micros) FROM reserves");
    assert!(low == 1.0 && high < 0.9, "{low} {high}");
}

#[test]
fn gamma_adds_to_past_prices() {
    let query = "SELECT past_price_micros * 3.6 / (end_ms - start_ms) FROM reserves JOIN lots USING (lot) WHERE past_weight > 0";
    let [low, high] = measure("pricing.gamma", ["0", "2"], query);
    assert!((high - low - 2.0).abs() < 1e-3, "{low} {high} dollars per block-hour");
}

#[test]
fn lambda_forgets_past_prices() {
    let [low, high] = measure("pricing.lambda", ["0", "30"], "SELECT max(past_weight) FROM reserves");
    assert!(high < low / 2.0, "{low} {high}");
}

const FIRST_FORECAST: &str =
    "SELECT forecasts.requests / json_array_length(objects) FROM forecasts JOIN lots USING (lot) WHERE used";

#[test]
fn rho_weighs_the_model() {
    let folder = Folder::new();
    let forecast = |rho: &str| {
        // One object in ten has all the requests, and μ = 0 expects it to have a tenth.
        let catalogue =
            ["--set", "agents.home.catalogues.film.objects=10", "--set", "agents.home.catalogues.film.zipf_exponent=5"];
        folder.run(
            &[&[BY_HAND, "--set", "market.hot_set=1", "--set", "pricing.mu=0", "--set", rho], &catalogue[..]].concat(),
        );
        folder.number(FIRST_FORECAST)
    };
    let all = 2_000.0 * 478.0;
    assert!((forecast("pricing.rho=1") - all / 10.0).abs() < 1.0);
    assert!(forecast("pricing.rho=0") > 0.9 * all);
}

#[test]
fn mu_concentrates_the_forecast() {
    let [low, high] = measure("pricing.mu", ["0.2", "2"], FIRST_FORECAST);
    assert!(low < high, "{low} {high}");
}

#[test]
fn psi_is_a_margin_for_all_providers_or_for_one() {
    let folder = Folder::new();
    let asks = |settings: &[&str]| {
        let options = settings.iter().flat_map(|setting| ["--set", setting]);
        let summary = folder.run(&[BY_HAND].into_iter().chain(options).collect::<Vec<_>>());
        (folder.table("bids").iter().map(|bid| bid["asks_micros"][0].as_i64().unwrap()).collect::<Vec<_>>(), summary)
    };
    // Their whole costs are $2.878 and $4.312.
    assert_eq!(asks(&["pricing.psi=0.5"]).0, [2_161_000 + 1_439_000, 3_595_000 + 2_156_000]);
    assert_eq!(asks(&["agents.dear.pricing.psi=-0.25", "pricing.psi=0.5"]).0, [3_600_000, 3_595_000 - 1_078_000]);
    let (clamped, summary) = asks(&["pricing.psi=-1"]);
    assert_eq!(clamped, [0, 0]);
    assert_says(&summary["warnings"].to_string(), &["2 of 2 bids were clamped"]);
    assert_eq!(summary["losing_leases"].as_array().unwrap().len(), 1);
}

#[test]
fn every_predictor_trades() {
    for predictor in ["zipf", "binomial", "similarity", "recent"] {
        let folder = Folder::new();
        let summary =
            folder.run_audited(&[&SHORT_CROWD[..], &["--set", &format!("market.predictor={predictor}")]].concat());
        assert!(summary["avoidable_lateness_removed"].as_f64().unwrap() > 0.85, "{predictor}");
        assert_eq!(
            folder.number(&format!("SELECT count(*) FROM forecasts WHERE used AND predictor != '{predictor}'")),
            0.0
        );
    }
}

#[test]
fn a_setting_for_all_wins_over_a_profile_however_it_is_spelled() {
    let folder = Folder::new();
    folder.text(&["init", "."]);
    folder.edit("agents/kestrel.toml", "country =", "format = 1\npricing.psi = 0.7\ncountry =");
    for setting in ["pricing.psi=0.2", "pricing={psi=0.2}"] {
        let resolved =
            folder.json_lines(&["check", "scenarios/flash-crowd.toml", "--resolved", "--set", setting]).remove(0);
        assert!(
            resolved["pricing"]["psi"] == 0.2 && resolved["agents"]["kestrel"]["pricing"]["psi"].is_null(),
            "{setting}"
        );
    }
}
