//! Outages and faults: what is settled by itself, and what goes to the operator.

use serde_json::{Value, json};

use super::provider::{Cache, Provider};
use super::rig::{ORIGIN, eventually, log, now_ms};
use super::trading::Market;
use crate::support::{Folder, assert_says, int};

/// Sends a log of 50 requests that all got this status and size.
fn send_failures(provider: &Provider, origin: &Cache, lease: &Value, number: u32, answer: &str) {
    let file = log(50).replace("200\t1000", answer).replace(ORIGIN, &format!("{}/video", origin.url));
    let file = file.replace("2026-06-30\t12:00:00", "-\t-");
    let path = format!("/v1/leases/{lease}/logs/{number}?through_ms={}", now_ms());
    assert_eq!(provider.peer.send("PUT", &path, &file).0, 201);
}

fn verdicts(provider: &Provider, count: usize) -> Vec<Value> {
    let accepted = || provider.table("verdicts").iter().map(|verdict| verdict["accepted"].clone()).collect::<Vec<_>>();
    eventually("the verdicts", || Some(accepted()).filter(|verdicts| verdicts.len() == count))
}

#[test]
fn a_buyer_drops_a_lease_whose_clients_keep_getting_errors_or_nothing() {
    for answer in ["503\t1000", "200\t0", "404\t100"] {
        let (origin, leased) = (Cache::new(), Cache::new());
        let mut provider = Provider::with_origin(&origin);
        let id = provider.overload(&leased)["id"].clone();
        provider.wait_for_redirect_to_lease();
        for number in 1..=3 {
            send_failures(&provider, &origin, &id, number, answer);
        }
        assert_eq!(verdicts(&provider, 3), [true, true, false]);
        assert_says(&provider.peer.next("dispute")["reason"].to_string(), &["150 got an error or nothing"]);
        eventually("the lease is dropped", || (provider.share_of(&leased.url) == 0).then_some(()));
    }
}

#[test]
fn no_seller_is_blamed_for_the_origin_s_own_answers() {
    let (origin, leased) = (Cache::new(), Cache::new());
    let mut provider = Provider::with_origin(&origin);
    let id = provider.overload(&leased)["id"].clone();
    for (number, status) in (1..).zip([403, 302, 404, 500]) {
        let file = log(50).replace("200\t1000", &format!("{status}\t100\t0")).replace("bytes\r", "bytes\ts-cached\r");
        let file = file.replace(ORIGIN, &format!("{}/video", origin.url));
        let path = format!("/v1/leases/{id}/logs/{number}?through_ms={}", now_ms());
        assert_eq!(provider.peer.send("PUT", &path, &file).0, 201);
    }
    assert_eq!(verdicts(&provider, 4), [true; 4]);
}

#[test]
fn no_seller_is_blamed_while_the_buyer_s_own_origin_is_down() {
    let (origin, leased) = (Cache::new(), Cache::new());
    let mut provider = Provider::with_origin(&origin);
    let id = provider.overload(&leased)["id"].clone();
    origin.set_up(false);
    eventually("the agent notices", || provider.folder.read("agent.log").contains("the origin is down").then_some(()));
    for number in 1..=4 {
        send_failures(&provider, &origin, &id, number, "502\t100");
    }
    assert_eq!(verdicts(&provider, 4), [true; 4]);
}

#[test]
fn no_client_is_sent_for_what_did_not_load() {
    let mut provider = Provider::new();
    let leased = Cache::new();
    let id = provider.overload(&leased)["id"].clone();
    provider.wait_for_redirect_to_lease();
    let outcome =
        json!({"status": "failed", "errors": [{"error": "econtent", "content.urls": [format!("{ORIGIN}/a.ts")]}]});
    let path = format!("/v1/leases/{id}/triggers/1/outcome");
    eventually("the trigger is there", || (provider.peer.put(&path, &outcome).0 == 201).then_some(()));
    eventually("the lease is dropped", || (provider.share_of(&leased.url) == 0).then_some(()));
    eventually("and let go", || provider.table("curtailments").pop());
}

/// The lease costs 222 for 2 seconds, so half a second is 55.5, and at most one second goes unpaid.
#[test]
fn downtime_that_only_the_buyer_saw_goes_unpaid_up_to_a_limit() {
    for (reported_ms, admitted_ms, paid) in [(500, 0, 166), (500, 500, 166), (1_900, 0, 111), (0, 500, 166)] {
        let mut market = Market::new(Folder::new(), &[]);
        let lease = market.ended_lease();
        let outage = json!({"down_ms": reported_ms});
        assert_eq!(market.cheap.put(&format!("/v1/leases/{lease}/outage"), &outage).0, 403);
        assert_eq!(market.buyer.put(&format!("/v1/leases/{lease}/outage"), &outage).0, 200);
        let path = format!("/v1/leases/{lease}/logs/1?through_ms={}&down_ms={admitted_ms}&last=true", now_ms());
        assert_eq!(market.cheap.send("PUT", &path, &log(0)).0, 201);
        assert_eq!(market.buyer.judge(&lease, 1, true), 201);
        let [_, earned] = market.balances();
        assert!((paid..=paid + 1).contains(&earned), "{earned} for {reported_ms} and {admitted_ms}");
        assert_eq!(market.faults(), json!([]));
    }
}

#[test]
fn a_lease_whose_seller_has_gone_is_settled_on_its_buyer_s_report() {
    let mut market = Market::new(Folder::new(), &["--set", "tick=1s"]);
    let lease = market.ended_lease();
    assert_eq!(market.buyer.put(&format!("/v1/leases/{lease}/outage"), &json!({"down_ms": 2_000})).0, 200);
    assert_eq!(market.buyer.next("ended")["paid_micros"], 0);
    assert_eq!(market.balances(), [0, 0]);
    assert_eq!(market.faults(), json!([]));
}

#[test]
fn a_ruling_against_a_seller_costs_it_reputation() {
    for (share, reputations) in [("0.4", vec![70]), ("0.5", vec![])] {
        let mut market = Market::new(Folder::new(), &[]);
        let lease = market.ended_lease();
        assert_eq!(market.cheap.send_log(&lease, 1, 100, now_ms(), true), 201);
        assert_eq!(market.buyer.judge(&lease, 1, false), 201);
        market.folder.text(&["exchange", "settle", "1", "--pay", share]);
        market.cheap.next("ended");
        let rows = market.folder.json_lines(&["export", "exchange.db", "reputations"]);
        assert_eq!(rows.iter().map(|row| int(&row["reputation"])).collect::<Vec<_>>(), reputations);
        assert_eq!(market.faults(), json!([]));
    }
}
