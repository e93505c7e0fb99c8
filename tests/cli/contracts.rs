//! Bills for capacity, transit and overflow, and how agents trade under them.

use crate::support::{
    Folder, SHORT_CROWD, assert_dollars, assert_says, gain, int, profit, provider, september, with_settings,
};

/// The site of docs/planning.md, which owns 100 Gbps.
const MONTH: &str = r#"
providers = ["own"]
tick = "1h"
market.lease = "6h"
demand = { rate = "curve.csv", scale = 1, series_shares = { Gbps = { frankfurt = 1 } } }
network.wait_at_half_load_ms = 0

[agents.own]
country = "DE"
origin = { region = "frankfurt", egress = "1Mbps", cost_per_gb = 0 }
overflow.price_per_gb = 0.002

[agents.own.surrogates.frankfurt]
egress = "100Gbps"
storage = "1TB"
cost_per_gb = 0
capacity_cost_per_gbps_month = 25
transit_cost_per_mbps_month = 0.05

[agents.own.catalogues.all]
objects = 1
object_size = "1MB"
price_per_gb = 0
deadline = "100ms"
penalty_per_request = 1
traffic.frankfurt = "1Gbps"
"#;

fn with_month() -> Folder {
    let folder = Folder::new();
    folder.write("curve.csv", september());
    folder.write("month.toml", MONTH);
    folder
}

/// Asserts the bills for capacity, transit and overflow, and that profit bears them.
#[track_caller]
fn assert_bills(folder: &Folder, arguments: &[&str], dollars: [f64; 3]) {
    let summary = folder.run_audited(&[&["month.toml"], arguments].concat());
    for world in ["no_peering", "market"] {
        let own = provider(&summary, world, "own");
        for (bill, dollars) in ["capacity", "transit", "overflow"].into_iter().zip(dollars) {
            assert_dollars(&own[format!("{bill}_cost_micros")], dollars, 0.002);
        }
        assert_dollars(&own["profit_micros"], -dollars.iter().sum::<f64>(), 0.002);
    }
}

#[test]
fn a_run_bills_the_month_of_the_docs_as_it_is_by_hand() {
    let folder = with_month();
    assert_bills(&folder, &[], [2_500.0, 5_000.0, 4_320.0]);
    assert_bills(&folder, &["--set", "agents.own.surrogates.frankfurt.egress=40Gbps"], [1_000.0, 2_000.0, 11_880.0]);
}

#[test]
fn a_commit_is_paid_for_in_any_case() {
    let commits =
        ["agents.own.surrogates.frankfurt.transit_commit=120Gbps", "agents.own.overflow.commit_per_month=5000"];
    assert_bills(&with_month(), &with_settings(&[], &commits), [2_500.0, 6_000.0, 5_000.0]);
}

#[test]
fn a_list_of_sites_can_give_contracts() {
    let folder = with_month();
    let headings = "site,egress,storage,capacity_cost_per_gbps_month,transit_cost_per_mbps_month,transit_commit";
    folder.write("sites.csv", format!("{headings}\nfrankfurt,100Gbps,1TB,10,0.1,150Gbps\n"));
    assert_bills(&folder, &["--sites", "sites.csv"], [1_000.0, 15_000.0, 4_320.0]);
}

#[test]
fn overflow_takes_no_more_than_its_egress() {
    let settings = ["agents.own.overflow.egress=50Gbps", "agents.own.catalogues.all.penalty_per_request=0"];
    assert_bills(&with_month(), &with_settings(&[], &settings), [2_500.0, 5_000.0, 50.0 * 24.0 * 450.0 * 0.002]);
}

#[test]
fn a_negative_price_is_refused() {
    for key in ["overflow.price_per_gb", "min_price_per_gb", "surrogates.frankfurt.transit_cost_per_mbps_month"] {
        with_month().refuses(&["run", "month.toml", "--set", &format!("agents.own.{key}=-1")], &[key]);
    }
}

#[test]
fn the_audit_works_out_each_bill_again() {
    let folder = with_month();
    for (change, finding) in [
        ("UPDATE site_bills SET transit_micros = transit_micros / 2", "its transit is not billed at its price"),
        ("UPDATE site_bills SET capacity_micros = 0", "its capacity is not billed at its price"),
        ("UPDATE site_bills SET billed_bps = 40000000000", "the billed rate"),
        ("DELETE FROM site_bills", "the number of bills"),
        ("UPDATE overflow_bills SET cost_micros = 1", "not billed at its price or its commit"),
        ("UPDATE overflow_bills SET bytes = 1", "the number of bytes billed"),
    ] {
        folder.run(&["month.toml"]);
        folder.database().execute_batch(change).unwrap();
        let reply = folder.call(&["audit", "run.db"]);
        assert_eq!(reply.code, Some(1), "{change}");
        assert_says(&reply.stdout, &[finding]);
    }
}

#[test]
fn overflow_at_the_break_even_price_leaves_the_profit_of_the_market() {
    for scenario in ["flash-crowd", "long-term", "scarcity"] {
        let folder = Folder::new();
        let summary = folder.run(&[scenario]);
        let buyer = summary["buyer"].as_str().unwrap();
        let contract = format!("agents.{buyer}.overflow.price_per_gb={}", summary["break_even_per_gb"]);
        let with_overflow = folder.run_audited(&[scenario, "--set", &contract]);
        let market_profit = profit(&summary, "market", buyer) as f64 / 1e6;
        assert_dollars(&provider(&with_overflow, "no_peering", buyer)["profit_micros"], market_profit, 0.02);
    }
}

#[test]
fn the_summary_says_what_the_gain_is_made_of() {
    let folder = Folder::new();
    let summary = folder.run(&SHORT_CROWD);
    let penalty = |world| int(&provider(&summary, world, "northlight")["penalty_micros"]);
    let paid: i64 = summary["purchases"].as_array().unwrap().iter().map(|row| int(&row["paid_micros"])).sum();
    assert_eq!(int(&summary["gain"]["penalties_avoided_micros"]), penalty("no_peering") - penalty("market"));
    assert_eq!(int(&summary["gain"]["paid_micros"]), paid);
    assert_says(
        &folder.text(&[&["run"], &SHORT_CROWD[..]].concat()),
        &["of penalties avoided", "Peering beats an overflow contract that costs over $0.0", "are fictional"],
    );
}

#[test]
fn overflow_caps_every_reserve_and_so_what_a_ring_can_take() {
    const RING: [&str; 4] = ["meridian", "brightwire", "thriftcast", "alpenedge"];
    let folder = Folder::new();
    let capped = ["collusion", "--set", "agents.northlight.overflow.price_per_gb=0.01"];
    let summary = folder.run_audited(&capped);
    let per_gb = "a.reserve_micros / 1e6 / (l.block_bps / 8e9 * (l.end_ms - l.start_ms) / 1e3) + l.fee_per_gb";
    let highest = folder
        .number(&format!("SELECT max({per_gb}) FROM auctions a JOIN lots l USING (lot) WHERE buyer = 'northlight'"));
    assert!((0.005..=0.010_001).contains(&highest), "{highest}");
    let ring_gain: i64 = RING.iter().map(|member| gain(&summary, member)).sum();
    assert!((1..=15_697_000_000 / 4).contains(&ring_gain), "{ring_gain}");
}

#[test]
fn in_a_game_launch_sellers_guard_their_percentile() {
    let folder = Folder::new();
    for seed in 1..=10 {
        let summary = folder.run_audited(&["game-launch", "--seed", &seed.to_string()]);
        for seller in ["under-commit", "over-commit", "daytime"] {
            let transit = |world| int(&provider(&summary, world, seller)["transit_cost_micros"]);
            let paid = folder.number(&format!(
                "SELECT sum(amount_micros) FROM ledger WHERE credit = 'provider:{seller}' AND purpose != 'refund'"
            ));
            assert!((transit("market") - transit("no_peering")) as f64 <= paid, "{seller} on seed {seed}");
        }
        let sold = |seller: &str| {
            let purchases = summary["purchases"].as_array().unwrap().iter().filter(|row| row["seller"] == seller);
            purchases.map(|row| int(&row["delivered_bytes"])).sum::<i64>()
        };
        assert!(sold("under-commit") > sold("over-commit") && sold("over-commit") > 0, "seed {seed}");
    }

    let guarded =
        folder.number("SELECT auction FROM transit_quotes WHERE seller = 'over-commit' ORDER BY cost_micros DESC");
    let explanation = folder.text(&["explain", "run.db", &guarded.to_string()]);
    assert_says(&explanation, &["It expects its transit bill to rise by", "95th percentile", "takes at least $0.0010"]);
}
