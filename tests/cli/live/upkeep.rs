//! What an operator relies on over months: credit, pruning, metrics, and an agent's memory and policies.

use serde_json::{Value, json};

use super::provider::{Cache, Provider, log_line, raw_get};
use super::rig::{Client, call, eventually, now_ms, profile};
use super::trading::Market;
use crate::support::{Folder, assert_says};

/// 80 Mbps for 600 s is 6 GB, so each call could cost $6 in fees and $1 of reserve.
#[test]
fn a_buyer_cannot_call_for_more_than_its_credit() {
    let market = Market::new(Folder::new(), &[]);
    let admit = |more: &[&str]| {
        let token = market.folder.text(&[&["exchange", "admit", "buyer"], more].concat());
        Client::new(&market.server.url, token.trim())
    };
    let buyer = admit(&["--credit", "15"]);
    let call = |buyer: &Client, serial: u32| buyer.put(&format!("/v1/lots/{serial}"), &call(1_000_000, 600_000));
    assert_eq!([call(&buyer, 1).0, call(&buyer, 2).0], [201, 201]);
    let (status, refusal) = call(&buyer, 3);
    assert_eq!(status, 409);
    assert_says(&refusal.to_string(), &["could cost $7.00", "$1.00 left"]);
    assert_eq!(call(&admit(&[]), 3).0, 409, "a new token leaves the limit as it was");
    assert_eq!(call(&admit(&["--credit"]), 3).0, 201);
}

#[test]
fn pruning_frees_what_has_ended_and_keeps_the_books() {
    let mut market = Market::new(Folder::new(), &[]);
    let lease = market.ended_lease();
    assert_eq!(market.cheap.send_log(&lease, 1, 7, now_ms(), true), 201);
    let status_of =
        |market: &Market| ["/v1/leases/1/logs/1", "/v1/auctions/1/lot"].map(|path| market.buyer.get(path).0);
    market.folder.text(&["exchange", "prune", "--older-than", "0s"]);
    assert_eq!(status_of(&market), [200, 200], "the lease is not settled");

    assert_eq!(market.buyer.judge(&lease, 1, true), 201);
    market.folder.text(&["exchange", "prune", "--older-than", "1h"]);
    assert_eq!(status_of(&market), [200, 200], "it is too recent");
    market.folder.text(&["exchange", "prune", "--older-than", "0s"]);
    assert_eq!(status_of(&market), [404, 404]);
    assert_eq!(market.balances(), [-229, 229]);
    assert_eq!(market.faults(), json!([]));
    assert_eq!(market.buyer.get("/v1/account").1["last_lot"], 1);
    market.auction(2, 600_000);
}

#[test]
fn an_agent_says_when_its_budget_has_run_out() {
    let provider = Provider::with_profile(|profile| format!("budget = 0\n{profile}"));
    let metrics = |provider: &Provider| raw_get(&provider.control, "/metrics", "");
    provider.route("/video/a.ts").unwrap();
    assert_says(&metrics(&provider), &["gauge peerbid_budget_exhausted 0", "counter peerbid_redirects_own_total 1"]);
    provider.log_overload_until("it runs out", |provider| metrics(provider).contains("\npeerbid_budget_exhausted 1"));
    assert_says(&provider.folder.read("agent.log"), &["the budget has run out"]);
}

#[test]
fn an_agent_s_own_policies_bind_its_own_sites() {
    let mut provider = Provider::new();
    let rule = r#"forbid (principal, action == Action::"serve", resource) when { context.site == Site::"own/large" };"#;
    provider.folder.write("rule.cedar", rule);
    provider.folder.write("own.toml", format!("policies = [\"rule.cedar\"]\n{}", provider.folder.read("own.toml")));
    provider.restart();
    assert_eq!(provider.share_of(&provider.caches[0].url), 400);
}

#[test]
fn an_agent_buys_ahead_for_a_planned_event() {
    let start = now_ms() / 1_000 + 3_600;
    let event = format!("start = {start}, hold = \"30m\", peak = \"560Mbps\", notice = \"2h\"");
    let mut provider = Provider::with_profile(|profile| {
        profile + &format!("events.final = {{ catalogue = \"video\", region = \"london\", {event} }}\n")
    });
    let mut seller = profile(10_000_000_000, "http://127.0.0.1:9");
    seller["sites"]["edge"]["services"] = json!(["pull-through"]);
    assert_eq!(provider.peer.put("/v1/profile", &seller).0, 200);
    let terms = provider.peer.next("invitation")["terms"].clone();
    assert_eq!(terms["term"], "long-term");
    assert_eq!([&terms["start_ms"], &terms["end_ms"]], [1_000 * start, 1_000 * (start + 1_800)]);
    assert!(terms["blocks"].as_u64().unwrap() >= 2, "160 Mbps are beyond its own sites: {terms}");
}

#[test]
fn an_event_s_lease_waits_for_a_crowd_that_is_late() {
    let start = now_ms() / 1_000 + 20;
    let event = format!("start = {start}, hold = \"1h\", peak = \"470Mbps\", notice = \"1h\"");
    let mut provider = Provider::with_profile(|profile| {
        profile + &format!("events.final = {{ catalogue = \"video\", region = \"london\", {event} }}\n")
    });
    let leased = Cache::new();
    let mut seller = profile(10_000_000_000, &leased.url);
    seller["sites"]["edge"]["services"] = json!(["pull-through"]);
    assert_eq!(provider.peer.put("/v1/profile", &seller).0, 200);
    let auction = provider.peer.next("invitation")["auction"].clone();
    provider.peer.bid(&auction, 1);
    let lease = provider.peer.next("offered")["id"].clone();
    provider.peer.confirm(&lease);
    eventually("five ticks of the event pass", || (now_ms() / 1_000 > start + 5).then_some(()));
    assert_eq!(provider.table("curtailments"), Vec::<Value>::new());
}

#[test]
fn an_agent_remembers_its_prices_through_a_restart() {
    let mut provider = Provider::new();
    let id = provider.overload(&Cache::new())["id"].to_string();
    let prices = |provider: &Provider| {
        let state = rusqlite::Connection::open(provider.folder.path("own.state.db")).unwrap();
        let json: String = state.query_row("SELECT json FROM state", [], |row| row.get(0)).unwrap();
        serde_json::from_str::<Value>(&json).unwrap()["prices"][&id].clone()
    };
    let before = eventually("the price is saved", || Some(prices(&provider)).filter(Value::is_object));
    provider.restart();
    assert_eq!(prices(&provider), before);
}

/// Its sites have 1 GB each. A lot's 500 MB push that much out of a full one, to be fetched again at $0.01 a GB.
#[test]
fn a_seller_asks_for_what_a_lease_would_displace() {
    let mut provider = Provider::new();
    let mut lot = call(0, 600_000);
    lot["lot"]["terms"]["fee_per_gb"] = 0.into();
    lot["lot"]["objects"][0]["bytes"] = 500_000_000.into();
    let mut serial = 0;
    let mut ask = |provider: &mut Provider| {
        serial += 1;
        assert_eq!(provider.peer.put(&format!("/v1/lots/{serial}"), &lot).0, 201);
        provider.peer.next("closed");
        provider.table("bids").last().unwrap()["asks_micros"][0].as_i64().unwrap()
    };
    let when_empty = ask(&mut provider);
    let first_byte =
        log_line("/video/film.mp4", 206, 1).replace("\"range\":\"\"", "\"range\":\"bytes 0-0/2000000000\"");
    provider.folder.write("small.log", first_byte);
    eventually("its ask rises", || (ask(&mut provider) - when_empty >= 4_500).then_some(()));
}
