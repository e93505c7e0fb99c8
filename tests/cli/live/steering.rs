//! Live streams: pull-through leases, signed URLs, viewers' tokens, and steering players.

use std::sync::atomic::Ordering;
use std::time::Duration;

use hmac::{Hmac, KeyInit, Mac};
use serde_json::{Value, json};
use sha2::Sha256;

use super::provider::{Cache, Provider, header, raw_get};
use super::rig::{ORIGIN, Server, call, eventually, now_ms, profile};
use crate::support::assert_says;

fn hmac(key: &str, text: &str) -> String {
    let mac = Hmac::<Sha256>::new_from_slice(key.as_bytes()).unwrap().chain_update(text);
    mac.finalize().into_bytes().iter().map(|byte| format!("{byte:02x}")).collect()
}

/// A leased URL as docs/live-video.md has it. `scope` is the part of the path that is signed.
fn signed(key: &str, grant: &str, scope: &str, rest: &str) -> String {
    format!("/leased/{grant}~{}{scope}{rest}", &hmac(key, &format!("{grant}{scope}"))[..32])
}

/// A new player's playlist, and where it asks for its pathways.
fn new_player(provider: &Provider, query: &str) -> (String, String) {
    let playlist = provider.get(&format!("/video/live/master.m3u8{query}"));
    let url = playlist.split("SERVER-URI=\"").nth(1).unwrap().split('"').next().unwrap().to_owned();
    (playlist, url)
}

fn priority(router: &str, url: &str) -> Value {
    let answer = raw_get(router, url, "");
    assert_says(&answer, &["200 OK", "access-control-allow-origin: *"]);
    let mut manifest: Value = serde_json::from_str(answer.split("\r\n\r\n").nth(1).unwrap()).unwrap();
    assert_eq!([&manifest["VERSION"], &manifest["TTL"]], [1, 1]);
    manifest["PATHWAY-PRIORITY"].take()
}

/// How many of 100 new players are told to use a pathway.
fn players_on(provider: &Provider, pathway: &str) -> usize {
    let router = &provider.agent.as_ref().unwrap().url;
    (0..100).filter(|_| priority(router, &new_player(provider, "").1)[0] == pathway).count()
}

/// An agent with a running pull-through lease, and all that must live as long.
struct Stream {
    provider: Provider,
    leased: Cache,
    origin: Cache,
    lease: Value,
}

fn leased_stream() -> Stream {
    let (origin, leased) = (Cache::new(), Cache::new());
    let mut provider = Provider::with_profile(|profile| {
        profile.replace(&format!("{ORIGIN}\" }}"), &format!("{}/video\", prefixes = [\"/live/\"] }}", origin.url))
    });
    let lease = provider.overload_with_stream(&leased);
    Stream { provider, leased, origin, lease }
}

#[test]
fn a_seller_serves_only_what_its_buyer_has_signed() {
    let mut provider = Provider::new();
    let mut buyer = profile(1, "http://127.0.0.1:9");
    buyer["signing_secret"] = "secret".into();
    assert_eq!(provider.peer.put("/v1/profile", &buyer).0, 200);
    eventually("both sites pull through", || {
        (provider.peer.get("/v1/peers").1["sites"].as_array()?.len() == 2).then_some(())
    });
    let mut lot = call(1_000_000, 600_000);
    lot["lot"]["pull_through"] = json!({"cache_bytes": 1_000, "hit_ratio": 0.9, "prefixes": ["/live/"]});
    provider.sell(&lot);

    let key = hmac("secret", "own");
    assert_eq!(provider.peer.get("/v1/leases/1").1["signing_key"], key);
    let [past, soon] = [now_ms() / 1_000 - 1, now_ms() / 1_000 + 600];
    let player = format!("peer~video~s~1~{soon}");
    for (uri, fetched) in [
        (signed(&key, &format!("1~{soon}"), "/live/9.ts?v=2", ""), Some("/video/live/9.ts?v=2")),
        (signed(&key, &player, "/live/", "hd/9.ts?token=private&v=2"), Some("/video/live/hd/9.ts?v=2")),
        ("/leased/1/live/9.ts".to_owned(), None),
        (signed("forged", &format!("1~{soon}"), "/live/9.ts", ""), None),
        (signed(&hmac("secret", "other-seller"), &player, "/live/", "9.ts"), None),
        (signed(&key, &format!("1~{past}"), "/live/9.ts", ""), None),
        (signed(&key, &format!("2~{soon}"), "/live/9.ts", ""), None),
        (signed(&key, &format!("1~{soon}"), "/live/9.ts", "x"), None),
        (signed(&key, &player, "/films/", "9.ts"), None),
        (signed(&key, &player.replace("peer", "other"), "/live/", "9.ts"), None),
    ] {
        let upstream = provider.gate(&uri, "192.0.2.1");
        assert_eq!(upstream.as_ref().map(|url| &url[url.find("/video").unwrap()..]), fetched, "{uri}");
    }
}

#[test]
fn a_token_is_checked_for_each_request_and_reaches_no_seller() {
    let Stream { provider, leased, origin, lease } = leased_stream();
    let lot = provider.peer.get(&format!("/v1/auctions/{}/lot", lease["auction"])).1;
    assert_eq!(lot["pull_through"]["prefixes"], json!(["/live/"]));
    assert!(!lot.to_string().contains("private"));

    let to_lease = |target: &str| provider.route(target).filter(|to| to.starts_with(&leased.url));
    let location = eventually("a viewer is sent to the lease", || to_lease("/video/live/new.ts?token=private&v=2"));
    let grant = location.split('/').nth(4).unwrap().rsplit_once('~').unwrap().0;
    let expected = signed(lease["signing_key"].as_str().unwrap(), grant, "/live/new.ts?v=2", "");
    assert_eq!(location, format!("{}{expected}", leased.url));

    eventually("the origin's refusal is passed on", || {
        provider.get("/video/live/new.ts?token=bad").contains(" 403 ").then_some(())
    });
    assert_says(&provider.get("/video/live/master.m3u8?token=bad"), &[" 403 "]);
    for target in [
        "/video/live/new.ts?token=bad",
        "/video/live/paid.ts?token=good",
        "/video/films/a.ts",
        "/peerbid/home/video/live/init.mp4",
    ] {
        assert!((0..50).all(|_| to_lease(target).is_none()), "{target}");
    }
    let (playlist, url) = new_player(&provider, "?token=private");
    assert!(!playlist.contains(&leased.url));
    assert_eq!(priority(&provider.agent.as_ref().unwrap().url, &url)[0], "router");

    origin.set_up(false);
    assert!((0..50).all(|_| to_lease("/video/live/new.ts?token=private").is_none()), "no token passes unchecked");
}

/// The sites have 100 and 300 Mbps, and the lease is one block of 80 whose fee is under their costs.
#[test]
fn players_fill_a_lease_and_leave_it_when_it_fails() {
    let Stream { provider, leased, .. } = leased_stream();
    eventually("with the crowd gone, the lease takes all", || {
        (players_on(&provider, "peer-peer.edge") == 100).then_some(())
    });
    provider.log_overload_until("in a crowd, it takes a few", |provider| {
        (1..50).contains(&players_on(provider, "peer-peer.edge"))
    });
    leased.set_up(false);
    eventually("they leave it", || (players_on(&provider, "peer-peer.edge") == 0).then_some(()));
    assert!((73..=77).contains(&players_on(&provider, "site-large")));
    assert_says(&provider.get("/peerbid/steer/unknown/video/live/"), &["200 OK", "site-large"]);
}

#[test]
fn a_seller_that_fails_players_is_found_out_with_no_log() {
    let Stream { provider, leased, origin, .. } = leased_stream();
    let has_players = || players_on(&provider, "peer-peer.edge") > 0;
    eventually("the lease has players", || has_players().then_some(()));
    for server in [&origin, &leased] {
        server.fails_content.store(true, Ordering::Relaxed);
    }
    std::thread::sleep(Duration::from_secs(2));
    assert!(has_players(), "it is not to blame while the origin fails too");

    origin.fails_content.store(false, Ordering::Relaxed);
    eventually("players leave it", || (!has_players()).then_some(()));
    let exchange = rusqlite::Connection::open(provider.folder.path("exchange.db")).unwrap();
    let reported = || exchange.query_row("SELECT down_ms FROM outages", [], |row| row.get::<_, i64>(0)).ok();
    eventually("the time goes unpaid", reported);
}

#[test]
fn a_second_router_uses_the_leases_and_outlives_its_agent() {
    let Stream { mut provider, leased, .. } = leased_stream();
    let second = Server::start(&provider.folder.path(""), &["agent", "own.toml", "--second-router", "127.0.0.1:0"]);
    let to_lease =
        || header(&raw_get(&second.url, "/video/live/1.ts", ""), "location").filter(|to| to.starts_with(&leased.url));
    eventually("it sends clients to the lease", to_lease);
    let polls: Vec<_> = (0..20).map(|_| new_player(&provider, "").1).collect();

    provider.agent = None;
    eventually("it still does", to_lease);
    assert!(polls.iter().any(|url| priority(&second.url, url)[0] == "peer-peer.edge"), "it knows the agent's players");
    provider.restart();
    assert_says(&raw_get(&provider.control, "/terms", "x-peerbid-secret: guess\r\n"), &[" 403 "]);
}

#[test]
fn a_router_answers_a_preflight() {
    let provider = Provider::new();
    let request = ureq::http::Request::options(format!("{}/video/a.ts", provider.agent.as_ref().unwrap().url));
    let answer = provider.peer.http.run(request.body(()).unwrap()).unwrap();
    assert_eq!(answer.status(), 204);
    assert_eq!(answer.headers()["access-control-allow-origin"], "*");
    assert_eq!(answer.headers()["access-control-allow-headers"], "*, Authorization");
}

#[test]
fn a_buyer_on_https_invites_no_plain_site() {
    let mut provider = Provider::with_profile(|profile| profile + "url = \"https://cdn.example\"\n");
    assert_eq!(provider.peer.put("/v1/profile", &profile(10_000_000_000, "http://127.0.0.1:9")).0, 200);
    provider.log_overload_until("an auction", |provider| !provider.table("absences").is_empty());
    assert_says(&provider.table("absences")[0].to_string(), &["offers https"]);
    assert_eq!(
        provider.overload(&Cache { url: "https://127.0.0.1:9".to_owned(), ..Cache::new() })["terms"]["services"],
        json!(["https"])
    );
}
