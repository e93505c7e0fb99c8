//! Pull-through lots at the exchange.

use serde_json::{Value, json};

use super::rig::{call, profile};
use super::trading::Market;
use crate::support::{Folder, assert_says};

/// A call for a cache of 5 GB for what lies under `/live/`, with no list.
fn pull_through_call() -> Value {
    let mut call = call(777, 600_000);
    call["lot"]["objects"] = json!([]);
    call["lot"]["pull_through"] = json!({"prefixes": ["/live/"], "cache_bytes": 5_000_000_000_u64, "hit_ratio": 0.98});
    call
}

#[test]
fn a_lot_for_nothing_is_refused_with_the_reason() {
    let market = Market::new(Folder::new(), &[]);
    for (pointer, value, reason) in [
        ("/lot/pull_through/prefixes", json!([]), "`prefixes` is empty"),
        ("/lot/pull_through/prefixes", json!(["/live/", "/a/../b"]), "prefix 1 is not valid"),
        ("/lot/pull_through/cache_bytes", json!(0), "the cache has no size"),
        ("/lot/pull_through/hit_ratio", json!(98), "`hit_ratio` is out of range"),
        ("/lot/terms/catalogue", json!("radio"), "no such `catalogue`"),
        ("/lot/pull_through", Value::Null, "`objects` is out of range"),
    ] {
        let mut call = pull_through_call();
        *call.pointer_mut(pointer).unwrap() = value;
        let (status, answer) = market.buyer.put("/v1/lots/1", &call);
        assert_eq!(status, 422, "{answer}");
        assert_says(&answer.to_string(), &[reason]);
    }
}

#[test]
fn only_a_site_that_offers_pull_through_is_invited_to_such_a_lot() {
    let mut market = Market::new(Folder::new(), &[]);
    let mut able = profile(1_000_000_000, "http://127.0.0.1:9");
    able["sites"]["edge"]["services"] = json!(["pull-through"]);
    assert!(market.cheap.put("/v1/profile", &able).0 < 300);

    assert_eq!(market.buyer.put("/v1/lots/1", &pull_through_call()).0, 201);
    let invitation = market.cheap.next("invitation");
    assert_eq!(invitation["storage_bytes"], 5_000_000_000_u64);
    let lot = market.cheap.get("/v1/auctions/1/lot").1;
    assert_eq!(lot["pull_through"], pull_through_call()["lot"]["pull_through"]);

    assert_eq!(market.cheap.bid(&invitation["auction"], 111), 201);
    let lease = market.cheap.next("offered");
    assert_eq!(market.cheap.confirm(&lease["id"]), 201);
    assert_says(
        &market.folder.text(&["explain", "exchange.db", "1"]),
        &["cache of 5 GB for /live/ of `video`", "costly, not invited: no site in reach offers pull-through"],
    );
    assert_eq!(market.folder.json_lines(&["audit", "exchange.db"])[0]["faults"], json!([]));
}
