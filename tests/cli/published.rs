//! The paper's rules as printed.

use crate::support::{BY_HAND, Folder, SHORT_CROWD, assert_says, int, with_settings};

const SUM_TO_ONE: [&str; 3] = ["pricing.beta=0.8", "pricing.gamma=0.1", "pricing.lambda=0.1"];

#[test]
fn the_three_weights_must_add_up_to_one() {
    Folder::new()
        .refuses(&["run", "published", "--set", "pricing.beta=0.5"], &["beta + gamma + lambda = 1", "0.5 + 0.1 + 0.1"]);
}

#[test]
fn a_run_that_trades_nothing_says_why() {
    let screen = Folder::new().text(&with_settings(&["run", BY_HAND, "--set", "market.rules=published"], &SUM_TO_ONE));
    assert_says(&screen, &["Nothing was traded", "no past price", "only if the fee covers its costs"]);
}

#[test]
fn the_published_bid_lets_the_dearer_seller_win() {
    let folder = Folder::new();
    folder.run_by_hand(&["market.bid_rules=published", "market.fee_per_gb=0.008"]);
    // S + UF = $0.01 + 717 GB × ($0.008 − the cost of a GB).
    assert_eq!(folder.words("SELECT seller || asks_micros FROM bids ORDER BY 1"), ["cheap[2878000]", "dear[1444000]"]);
    assert_eq!(folder.words("SELECT seller FROM awards"), ["dear"]);
}

#[test]
fn the_published_payoff_is_past_prices_less_the_overload() {
    let folder = Folder::new();
    folder.run_by_hand(&[&SUM_TO_ONE[..], &["market.payoff_rules=published", "market.opening_prices=[500]"]].concat());
    // A block for 478 s, a minute after the opening, when 60,000 requests were late at $0.0001.
    let expected = 0.8 * (500.0 + 0.1) * 478.0 / 3600.0 * (-0.1_f64 / 60.0).exp() - 6.0;
    assert!((folder.number("SELECT reserve_micros FROM auctions") / 1e6 - expected).abs() < 1e-5);
}

#[test]
fn the_published_predictor_overrates_a_hot_set() {
    let folder = Folder::new();
    let zipf_bias = |settings: &[&str]| {
        folder.run(&with_settings(&SHORT_CROWD, settings));
        let scores = folder.json_lines(&["forecasts", "run.db"]).remove(0);
        assert_eq!(
            (scores["predictors"].as_array().unwrap().len(), &scores["predictors"][0]["used"]),
            (4, &true.into())
        );
        let bias = folder.number(
            "SELECT total(forecasts.requests) / total(arrivals.requests) - 1 FROM forecasts JOIN arrivals USING (lot)
             JOIN lots USING (lot) WHERE agent = buyer AND predictor = 'zipf'",
        );
        assert!((scores["predictors"][0]["bias"].as_f64().unwrap() - bias).abs() < 1e-9);
        bias
    };
    assert!(zipf_bias(&[]).abs() < 0.2 && zipf_bias(&["market.prediction_rules=published"]) > 1.0);
}

#[test]
fn a_lie_pays_under_the_published_payment_and_never_under_ours() {
    let folder = Folder::new();
    folder.run(&["flash-crowd"]);
    assert_eq!(folder.json_lines(&["probe", "run.db"])[0]["max_gain_micros"], 0);
    assert_says(&folder.text(&["probe", "run.db"]), &["$0.00", "single auctions only"]);

    folder.run_audited(&with_settings(&SHORT_CROWD, &["market.payment=second-lowest"]));
    // A third winner is paid less than it asked, so it gains at least that loss by asking too much to win.
    let worst_loss =
        folder.number("SELECT max(asks_micros ->> 0 - payment_micros) FROM awards JOIN bids USING (auction, seller)");
    assert!(
        worst_loss > 0.0 && int(&folder.json_lines(&["probe", "run.db"])[0]["max_gain_micros"]) as f64 >= worst_loss
    );
}

#[test]
fn the_built_in_scenario_trades_and_favours_the_dearest() {
    let folder = Folder::new();
    let summary = folder.run_audited(&["published"]);
    assert!(int(&summary["market"]["late_bytes"]) < int(&summary["no_peering"]["late_bytes"]));
    let most_wins = folder.words("SELECT seller FROM awards GROUP BY seller ORDER BY count(*) DESC LIMIT 1");
    assert_eq!(most_wins, ["meridian"]);
    let first = folder.number("SELECT min(auction) FROM awards").to_string();
    assert_says(&folder.text(&["explain", "run.db", &first]), &["second-lowest ask", "published bid"]);
}
