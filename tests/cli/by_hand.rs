//! The figures here are worked out in docs/model.md.

use serde_json::json;

use crate::support::{BY_HAND, Folder, assert_says, profit};

#[test]
fn the_worked_example_comes_out_to_the_millionth() {
    let folder = Folder::new();
    let summary = folder.run_audited(&[BY_HAND]);

    let auctions = folder.json_lines(&["auctions", "run.db"]);
    assert_eq!(auctions.len(), 1);
    assert_eq!(auctions[0]["auction"]["reserve_micros"], 59_033_000);
    let bids = json!([{"seller": "cheap", "asks_micros": [2_161_000]}, {"seller": "dear", "asks_micros": [3_595_000]}]);
    assert_eq!(auctions[0]["auction"]["bids"], bids);
    let award = json!({"seller": "cheap", "blocks": 1, "payment_micros": 3_595_000});
    assert_eq!(auctions[0]["outcome"], json!({"awards": [award], "unfilled": 0}));

    let settlement = &folder.table("settlements")[0];
    assert_eq!(settlement["delivered_bytes"], 447_000_000_000_u64);
    assert_eq!(
        [&settlement["paid_micros"], &settlement["fees_micros"], &settlement["refund_micros"]],
        [2_241_234, 447_000, 1_353_766]
    );

    assert_eq!(summary["requests"], 720_000);
    assert_eq!([&summary["no_peering"]["late_requests"], &summary["market"]["late_requests"]], [360_000, 60_000]);
    assert_eq!(summary["floor"]["late_bytes"], 0);
    assert_eq!(profit(&summary, "no_peering", "home"), -32_400_000);
    assert_eq!(["home", "cheap", "dear"].map(|name| profit(&summary, "market", name)), [2_381_766, 890_234, 0]);
}

#[test]
fn a_replica_serves_only_after_its_copy() {
    let folder = Folder::new();
    // 1 GB at 0.2 Gbps takes 40 s, so the lease starts at 101 s. In the second minute it carries 19 s × 1.5 GB.
    let summary = folder.run_audited(&[BY_HAND, "--set", "market.upload=200Mbps"]);
    assert_eq!(folder.table("lease_costs")[0]["ready_ms"], 101_000);
    assert_eq!(summary["market"]["late_requests"], 60_000 + (120_000 - 60_000 - 28_500));
}

#[test]
fn distance_and_queueing_add_to_the_delay() {
    let folder = Folder::new();
    let home = |extra: &[&str]| folder.run(&[&[BY_HAND], extra].concat())["no_peering"]["providers"][2].clone();
    // London to Amsterdam is 357 km: 12 + 0.016 × 357 = 17.7 ms.
    assert_eq!(home(&["--set", "agents.home.surrogates.london.region=amsterdam"])["delay_p50_ms"], 18);
    // 38 ms of slack at 38 ms of waiting is a half-full server: 0.5 GB/s of 2 are on time, and 1 is dropped.
    let queued = home(&["--set", "network.wait_at_half_load_ms=38"]);
    assert_eq!([&queued["late_requests"], &queued["dropped_requests"]], [540_000, 360_000]);
}

#[test]
fn a_seller_sells_only_what_is_spare_and_prices_in_what_it_loses() {
    let folder = Folder::new();
    let with_own_load = |load: &str| {
        let own = format!(
            "agents.cheap.catalogues.own={{objects=1, object_size='1MB', price_per_gb=0.005, deadline='50ms', \
             penalty_per_request=0.0, traffic={{london='{load}'}}}}"
        );
        folder.run_audited(&[BY_HAND, "--set", &own])
    };
    // Of its 5 GB/s it sells 1.5 and needs 4. It loses 0.5 GB/s, at a margin of $0.001, for the lot's 478 s.
    let summary = with_own_load("32Gbps");
    assert_eq!(folder.table("quotes")[0]["displaced_egress_micros"], json!([239_000]));
    // The lease takes 87 GB of the second minute's 300, which leaves 27 GB late, and then 30 GB a minute.
    assert_eq!(summary["market"]["providers"][0]["late_bytes"], 147_000_000_000_u64);

    // Here it would lose 1 GB/s, which is most of the block.
    with_own_load("36Gbps");
    assert_eq!(folder.words("SELECT seller FROM bids"), ["dear"]);
}

#[test]
fn a_policy_bars_a_seller_before_it_is_invited() {
    let folder = Folder::new();
    folder.write("hand.toml", std::fs::read(BY_HAND).unwrap());
    let policy = r#"@id("no-cheap") forbid (principal == Provider::"cheap", action == Action::"bid", resource);"#;
    folder.write("bar.cedar", policy);
    folder.run_audited(&["hand.toml", "--set", r#"policies=["membership", "bar.cedar"]"#]);
    assert_eq!(folder.number("SELECT count(*) FROM messages WHERE kind = 'invite' AND receiver = 'seller:cheap'"), 0.0);
    assert_eq!(folder.table("awards")[0]["seller"], "dear");
    assert_says(&folder.text(&["explain", "run.db", "1"]), &["cheap, barred: policy no-cheap"]);
}

#[test]
fn each_site_s_load_is_on_record_in_both_worlds() {
    let folder = Folder::new();
    let summary = folder.run_by_hand(&[]);
    let rows = folder.table("site_loads");
    let rates = |world: &str, provider: &str, column: &str| -> Vec<_> {
        let row = rows.iter().find(|row| row["world"] == world && row["provider"] == provider).unwrap();
        row[column].as_array().unwrap().iter().map(|rate| rate.as_i64().unwrap()).collect()
    };
    assert_eq!(rates("no-peering", "home", "own_bps"), [8_000_000_000; 6]);
    assert!(rates("no-peering", "cheap", "sold_bps").is_empty());
    let sold_bytes = rates("market", "cheap", "sold_bps").iter().sum::<i64>() * 60 / 8;
    assert!((sold_bytes - summary["purchases"][0]["delivered_bytes"].as_i64().unwrap()).abs() < 60);
}

#[test]
fn none_takes_a_table_away() {
    let summary = Folder::new().run_by_hand(&["agents.cheap.surrogates.london=none"]);
    assert_eq!(summary["purchases"][0]["seller"], "dear");
}
