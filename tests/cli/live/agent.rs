//! The agent, with the test in the place of its nginx.

use serde_json::json;

use super::provider::{Cache, Provider, header, log_line, profile_text, raw_get};
use super::rig::{ORIGIN, Server, call, eventually, now_ms};
use crate::support::assert_says;

#[test]
fn the_router_shares_by_capacity_and_drops_a_site_that_fails() {
    let provider = Provider::new();
    let [small, large] = &provider.caches;
    assert!((90..=110).contains(&provider.share_of(&small.url)));
    large.set_up(false);
    eventually("the large site is dropped", || (provider.share_of(&small.url) == 400).then_some(()));
    large.set_up(true);
    eventually("it is taken back", || (provider.share_of(&large.url) > 250).then_some(()));
}

#[test]
fn a_page_from_any_origin_may_follow_the_router() {
    let provider = Provider::new();
    let answer = raw_get(&provider.agent.as_ref().unwrap().url, "/video/a.ts", "origin: https://player.example\r\n");
    assert_says(&answer, &["302", "access-control-allow-origin: *"]);
}

#[test]
fn the_router_is_no_open_redirect() {
    let provider = Provider::new();
    let refused = [
        "//evil.example/a",
        "/video//evil.example",
        "/video/../../a",
        "/video/%2e%2e/a",
        "/video/\\evil.example",
        "/video@evil.example/a",
        "/leased/1/a.ts",
        "/video",
    ];
    for target in refused {
        assert_eq!(provider.route(target), None, "{target}");
    }
    for (target, path) in [
        ("http://evil.example/video/a", "/video/a"),
        ("/video/a?to=http://evil.example", "/video/a?to=http://evil.example"),
        ("/video/%0d%0alocation:evil.example", "/video/%0d%0alocation:evil.example"),
        ("/video/@evil.example", "/video/@evil.example"),
    ] {
        let location = provider.route(target).unwrap();
        assert!(provider.caches.iter().any(|cache| location == format!("{}{path}", cache.url)), "{location}");
    }
}

#[test]
fn a_seller_fetches_only_what_its_lease_names_from_an_origin_that_it_allows() {
    let mut provider = Provider::new();
    let mut lot = call(1_000_000, 600_000);
    let denied = json!({"action": "deny", "footprints": [{"footprint-type": "ipv4cidr", "footprint-value": ["198.51.100.0/24"]}]});
    let allowed =
        json!({"action": "allow", "footprints": [{"footprint-type": "ipv4cidr", "footprint-value": ["0.0.0.0/0"]}]});
    let acl = json!([{"generic-metadata-type": "MI.LocationACL", "generic-metadata-value": {"locations": [denied, allowed]}}]);
    let unknown = json!([{"generic-metadata-type": "MI.Auth", "generic-metadata-value": {}}]);
    for (serial, origin, metadata, verdict) in [
        (1, "http://127.0.0.1:9/private", &acl, "does not fetch from the lot's origin"),
        (2, "http://127.0.0.1:99/video", &acl, "does not fetch from the lot's origin"),
        (3, ORIGIN, &unknown, "cannot enforce MI.Auth"),
        (4, ORIGIN, &acl, "(filled)"),
    ] {
        lot["lot"]["origin"] = origin.into();
        lot["lot"]["metadata"] = metadata.clone();
        assert_says(&provider.explain_auction(serial, &lot), &[verdict]);
    }
    provider.peer.next("signed");

    for uri in ["/leased/1/b.ts", "/leased/1/a.ts?x", "/leased/1/../a.ts", "/leased/2/a.ts", "/peerbid/purge"] {
        assert_eq!(provider.gate(uri, "192.0.2.1"), None, "{uri}");
    }
    assert_says(
        &raw_get(&provider.control, "/gate/small", "x-original-uri: /peerbid/purge\r\nx-peerbid-secret: guess\r\n"),
        &["403"],
    );
    assert_eq!(provider.gate("/leased/1/a.ts", "198.51.100.7"), None);
    let upstream = provider.gate("/leased/1/a.ts", "192.0.2.1").unwrap();
    let name = upstream.strip_prefix("http://").and_then(|rest| rest.strip_suffix("/video/a.ts")).unwrap();
    assert_says(
        &provider.folder.text(&["agent", "own.toml", "--print-nginx", "small"]),
        &[&format!("{name} http://peerbid_"), "{ server 127.0.0.1:9;"],
    );

    // The agent's exchange is killed as another, at an address that the agent does not know, takes its place.
    let options = ["exchange", "--db", "other.db", "--listen", "127.0.0.1:0"];
    provider.exchange = Server::start(&provider.folder.path(""), &options);
    provider.restart();
    assert_eq!(
        provider.gate("/leased/1/a.ts", "192.0.2.1"),
        Some(upstream),
        "it serves on with no exchange, even after a crash"
    );
}

#[test]
fn a_buyer_routes_to_its_lease_and_disputes_a_padded_log() {
    let mut provider = Provider::new();
    let leased = Cache::new();
    let lease = provider.overload(&leased);
    let id = &lease["id"];
    let trigger_status = eventually("a trigger", || {
        let (status, body) = provider.peer.get(&format!("/v1/leases/{id}/triggers/1"));
        (status == 200).then_some(body)
    });
    assert_eq!(trigger_status["trigger"], json!({"type": "preposition", "content.urls": [format!("{ORIGIN}/a.ts")]}));

    let mut sent = 0;
    eventually("clients are sent to the lease", || {
        if provider.route("/video/a.ts") == Some(format!("{}/leased/{id}/a.ts", leased.url)) {
            sent += 1;
        }
        (sent == 3).then_some(())
    });
    assert!((0..50).all(|_| !provider.route("/video/b.ts").unwrap().contains("/leased/")));

    // Three objects of a megabyte are 3,000 of the log's records.
    assert_eq!(provider.peer.send_log(id, 1, 3_000, now_ms(), false), 201);
    assert_eq!(provider.peer.send_log(id, 2, 200, now_ms(), false), 201);
    let dispute = provider.peer.next("dispute");
    assert_eq!(dispute["number"], 2);
    assert_eq!(dispute["reason"], "3200000 bytes are logged, and clients were sent for 3000000");
    eventually("the lease is dropped", || (provider.share_of(&leased.url) == 0).then_some(()));
}

#[test]
fn an_agent_routes_on_and_stops_trading_when_its_exchange_is_restored() {
    let mut provider = Provider::new();
    let leased = Cache::new();
    let database = rusqlite::Connection::open(provider.folder.path("exchange.db")).unwrap();
    database.execute("VACUUM INTO ?", [provider.folder.path("backup.db").to_str()]).unwrap();
    drop(database);
    provider.overload(&leased);
    provider.wait_for_redirect_to_lease();

    let Provider { agent, exchange, folder, caches: _caches, peer, .. } = provider;
    let agent = agent.unwrap();
    let url = exchange.url.clone();
    drop(exchange);
    let options = ["exchange", "--db", "backup.db", "--listen", url.trim_start_matches("http://")];
    let _restored = Server::start(&folder.path(""), &options);
    let times_noticed = || {
        let log = std::fs::read_to_string(folder.path("agent.log")).unwrap();
        let message = r#"trades no more fix="start it with `live.state` set to a new file""#;
        log.lines().filter(|line| line.contains("ERROR") && line.contains(message)).count()
    };
    eventually("the agent notices", || (times_noticed() == 1).then_some(()));
    assert!(header(&raw_get(&agent.url, "/video/b.ts", ""), "location").is_some());
    drop(agent);

    // As many new events as it had seen must not pass for those.
    for serial in 1..=30 {
        peer.put(&format!("/v1/lots/{serial}"), &call(1, 600_000));
    }
    let _again = Server::start(&folder.path(""), &["agent", "own.toml"]);
    eventually("it notices again", || (times_noticed() == 2).then_some(()));
}

#[test]
fn a_seller_is_not_trapped_by_harsh_terms_or_a_start_in_the_past() {
    let mut provider = Provider::new();
    for (serial, key, harsh) in [(1, "credit_share", 1), (2, "break_fee_share", 1), (3, "grace_ms", 0)] {
        let mut lot = call(1_000_000, 600_000);
        lot["lot"]["terms"][key] = harsh.into();
        assert_says(&provider.explain_auction(serial, &lot), &["harsher"]);
    }

    // This lot starts now, and is called only after an outage.
    let mut lot = call(1_000_000, 0);
    for cache in &provider.caches {
        cache.set_up(false);
    }
    eventually("both sites are down", || provider.route("/video/a.ts").is_none().then_some(()));
    std::thread::sleep(std::time::Duration::from_millis(500));
    for cache in &provider.caches {
        cache.set_up(true);
    }
    for cache in &provider.caches {
        eventually("the site is back", || (provider.share_of(&cache.url) > 0).then_some(()));
    }
    let mut serials = 4..;
    eventually("the seller, which learns of that a tick later, wins", || {
        lot["lot"]["terms"]["end_ms"] = (now_ms() + 6_000).into();
        assert_eq!(provider.peer.put(&format!("/v1/lots/{}", serials.next()?), &lot).0, 201);
        (provider.peer.next("closed")["unfilled"] == 0).then_some(())
    });
    assert_eq!(provider.peer.next("log")["down_ms"], 0);
}

#[test]
fn any_range_is_served_until_what_was_sent_is_over_the_lease_s_rate() {
    let mut provider = Provider::new();
    let mut lot = call(1_000_000, 600_000);
    // The lease gets 12.5 MB a second.
    lot["lot"]["objects"] =
        json!([{"id": 1, "path": "/large.ts", "bytes": 100_000_000}, {"id": 2, "path": "/said-small.ts", "bytes": 1}]);
    let site = provider.sell(&lot);
    let is_served = |provider: &Provider, path: &str, headers: &str| {
        let headers = format!("x-original-uri: /leased/1{path}\r\nx-real-ip: 192.0.2.1\r\n{headers}");
        raw_get(&provider.control, &format!("/gate/{site}"), &headers).contains("x-upstream")
    };
    for range in ["0-0", "-1000", "1000000-", "0-9,20-29", "0-0\r\nif-range: \"x\""] {
        assert!(is_served(&provider, "/large.ts", &format!("range: bytes={range}\r\n")), "{range}");
    }

    provider.folder.write(&format!("{site}.log"), log_line("/leased/1/said-small.ts", 200, 100_000_000).repeat(20));
    provider.peer.next("log");
    assert!(!is_served(&provider, "/said-small.ts", ""));
}

#[test]
fn a_seller_stops_serving_a_disputed_lease_and_does_not_start_again() {
    let mut provider = Provider::new();
    let site = provider.sell(&call(1_000_000, 600_000));
    assert!(provider.gate("/leased/1/a.ts", "192.0.2.1").is_some());

    provider.folder.write(&format!("{site}.log"), log_line("/leased/1/a.ts", 200, 1_000));
    let log = provider.peer.next("log");
    provider.peer.judge(&log["lease"], 1, false);
    eventually("the gate closes", || provider.gate("/leased/1/a.ts", "192.0.2.1").is_none().then_some(()));

    provider.restart();
    assert_eq!(provider.gate("/leased/1/a.ts", "192.0.2.1"), None);
}

#[test]
fn a_buyer_that_crashed_allows_for_the_redirects_that_it_forgot() {
    let mut provider = Provider::new();
    let leased = Cache::new();
    let id = provider.overload(&leased)["id"].clone();
    provider.wait_for_redirect_to_lease();
    provider.restart();
    // It counted at most 1 MB. Half a second of one block, which it may have sent at once, is 5 MB.
    assert_eq!(provider.peer.send_log(&id, 1, 3_500, now_ms(), false), 201);
    let verdict = eventually("a verdict", || provider.folder.json_lines(&["export", "exchange.db", "verdicts"]).pop());
    assert_eq!(verdict["accepted"], true, "{verdict}");
    provider.wait_for_redirect_to_lease();
}

#[test]
fn a_faulty_profile_is_refused_with_its_place() {
    let provider = Provider::new();
    let valid = profile_text(&provider.exchange.url, "127.0.0.1:0", ["http://127.0.0.1:8", "http://127.0.0.1:9"])
        + "state = \"second.db\"\n";
    for (from, to, words) in [
        ("listen = \"127.0.0.1:0\"", "listen = \"0.0.0.0:0\"", "without TLS"),
        (provider.exchange.url.as_str(), "http://exchange.example", "own.toml:8:1"),
        ("origins =", "origin =", "did you mean `origins`"),
        ("surrogates.small = { url", "surrogates.smal = { url", "did you mean `small`"),
        ("{ origin = ", "{ deny = [\"DE\"], origin = ", "set `live.clients`"),
        ("country = \"GB\"", "country = \"GB\"\nstrategy = \"ring\"", "only for simulations"),
        ("second.db", "own.state.db", "another agent is running"),
    ] {
        provider.folder.write("own.toml", valid.replacen(from, to, 1));
        provider.folder.refuses(&["agent", "own.toml"], &[words]);
    }
    provider.folder.write("other.toml", &valid);
    provider.folder.refuses(&["agent", "other.toml"], &["this token is for `own`"]);
    provider.folder.write("both.toml", "providers = [\"other.toml\"]\nduration = \"5m\"");
    provider.folder.text(&["check", "both.toml"]);
}
