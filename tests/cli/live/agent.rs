//! The agent, with the test in the place of its nginx.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use serde_json::{Value, json};

use super::rig::{Client, ORIGIN, Server, call, eventually, free_address, log, now_ms, profile};
use crate::support::{Folder, assert_says};

/// It answers 200 to anything while it is up, and else 500.
struct Cache {
    url: String,
    is_up: Arc<AtomicBool>,
}

impl Cache {
    fn new() -> Self {
        let (listener, is_up) = (TcpListener::bind("127.0.0.1:0").unwrap(), Arc::new(AtomicBool::new(true)));
        let cache = Self { url: format!("http://{}", listener.local_addr().unwrap()), is_up: is_up.clone() };
        std::thread::spawn(move || {
            for mut stream in listener.incoming().flatten() {
                let status = if is_up.load(Ordering::Relaxed) { 200 } else { 500 };
                _ = stream.read(&mut [0; 4_096]);
                _ = stream.write_all(
                    format!("HTTP/1.1 {status} X\r\nconnection: close\r\ncontent-length: 0\r\n\r\n").as_bytes(),
                );
            }
        });
        cache
    }
}

struct Provider {
    agent: Option<Server>,
    exchange: Server,
    folder: Folder,
    /// Of 100 and 300 Mbps.
    caches: [Cache; 2],
    control: String,
    peer: Client,
}

fn profile_text(exchange: &str, control: &str, [small, large]: [&str; 2]) -> String {
    format!(
        r#"country = "GB"
origin = {{ region = "london", egress = "1Gbps", cost_per_gb = 0.01 }}
surrogates.small = {{ region = "london", egress = "100Mbps", storage = "1GB", cost_per_gb = 0.005 }}
surrogates.large = {{ region = "london", egress = "300Mbps", storage = "1GB", cost_per_gb = 0.005 }}
catalogues.video = {{ objects = 10, object_size = "1kB", price_per_gb = 0.02, deadline = "80ms", penalty_per_request = 0.001 }}

[live]
exchange = "{exchange}"
token_file = "token"
listen = "127.0.0.1:0"
control = "{control}"
origins = ["{ORIGIN}"]
surrogates.small = {{ url = "{small}", access_log = "small.log" }}
surrogates.large = {{ url = "{large}", access_log = "large.log" }}
catalogues.video = {{ origin = "{ORIGIN}" }}
"#
    )
}

/// The status line and the headers, for a request that a client library would tidy up.
fn raw(url: &str, target: &str, headers: &str) -> String {
    let (mut stream, mut answer) = (TcpStream::connect(url.trim_start_matches("http://")).unwrap(), String::new());
    stream
        .write_all(
            format!("GET {target} HTTP/1.1\r\nhost: evil.example\r\nconnection: close\r\n{headers}\r\n").as_bytes(),
        )
        .unwrap();
    stream.read_to_string(&mut answer).unwrap();
    answer
}

fn header(answer: &str, name: &str) -> Option<String> {
    answer.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(": ")).map(str::to_owned)
}

fn log_line(uri: &str, status: u16, bytes: u64) -> String {
    let fields = json!({
        "time": now_ms() as f64 / 1e3, "client": "127.0.0.1", "method": "GET", "uri": uri, "protocol": "HTTP/1.1",
        "status": status.to_string(), "sent": bytes + 100, "body": bytes, "seconds": 0.01, "cache": "HIT",
        "length": bytes.to_string(), "range": "", "complete": "OK", "by_agent": "",
    });
    format!("{fields}\n")
}

impl Provider {
    fn new() -> Self {
        let (folder, caches, control) = (Folder::new(), [Cache::new(), Cache::new()], free_address());
        let terms = [
            "tick=1s",
            "market.block=80Mbps",
            "market.bid_window=2s",
            "market.reply_timeout=300ms",
            "market.lease=10m",
        ];
        let exchange = Server::start(
            &folder.path(""),
            &crate::support::with_settings(&["exchange", "--listen", &free_address()], &terms),
        );
        folder.write("token", exchange.admit(&folder.path(""), "own").token + "\r\n");
        folder.write("own.toml", profile_text(&exchange.url, &control, [&caches[0].url, &caches[1].url]));
        let peer = exchange.join(&folder.path(""), "peer");
        let mut provider = Self { agent: None, exchange, folder, caches, control, peer };
        provider.restart();
        provider
    }

    fn restart(&mut self) {
        self.agent = None;
        self.agent = Some(Server::start(&self.folder.path(""), &["agent", "own.toml"]));
    }

    fn route(&self, target: &str) -> Option<String> {
        header(&raw(&self.agent.as_ref().unwrap().url, target, ""), "location")
    }

    /// How many of 400 clients go to a URL.
    fn share_of(&self, url: &str) -> usize {
        (0..400)
            .filter(|_| self.route("/video/a.ts").is_some_and(|location| location.starts_with(&format!("{url}/"))))
            .count()
    }

    /// What nginx would be told to fetch.
    fn gate(&self, uri: &str, client: &str) -> Option<String> {
        let ask = |site| {
            header(
                &raw(
                    &self.control,
                    &format!("/gate/{site}"),
                    &format!("x-original-uri: {uri}\r\nx-real-ip: {client}\r\n"),
                ),
                "x-upstream",
            )
        };
        ask("small").or_else(|| ask("large"))
    }

    /// Logs 800 Mbps of refused requests until the agent buys, and gives the lease that the peer wins.
    fn overload(&mut self, leased: &Cache) -> Value {
        assert_eq!(self.peer.put("/v1/profile", &profile(10_000_000_000, &leased.url)).0, 200);
        let line = |status| log_line("/video/a.ts", status, 1_000_000);
        let mut log = std::fs::File::create(self.folder.path("large.log")).unwrap();
        eventually("a signed lease", || {
            log.write_all((line(200).repeat(5) + &line(503).repeat(5)).as_bytes()).unwrap();
            self.peer.news(80).into_iter().find_map(|event| {
                if event["type"] == "invitation" {
                    self.peer.bid(&event["auction"], 1);
                } else if event["lease"]["stage"] == "offered" {
                    self.peer.confirm(&event["lease"]["id"]);
                }
                (event["lease"]["stage"] == "signed").then(|| event["lease"].clone())
            })
        })
    }
}

#[test]
fn the_router_shares_by_capacity_and_drops_a_site_that_fails() {
    let provider = Provider::new();
    let [small, large] = &provider.caches;
    assert!((90..=110).contains(&provider.share_of(&small.url)));
    large.is_up.store(false, Ordering::Relaxed);
    eventually("the large site is dropped", || (provider.share_of(&small.url) == 400).then_some(()));
    large.is_up.store(true, Ordering::Relaxed);
    eventually("it is taken back", || (provider.share_of(&large.url) > 250).then_some(()));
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
    assert_eq!(refused.map(|target| provider.route(target)), [const { None }; 8]);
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
        (lot["lot"]["origin"], lot["lot"]["metadata"]) = (origin.into(), metadata.clone());
        assert_eq!(provider.peer.put(&format!("/v1/lots/{serial}"), &lot).0, 201);
        provider.peer.next("closed");
        assert_says(&provider.folder.text(&["explain", "exchange.db", &serial.to_string()]), &[verdict]);
    }
    provider.peer.next("signed");
    for uri in ["/leased/1/b.ts", "/leased/1/a.ts?x", "/leased/1/../a.ts", "/leased/2/a.ts", "/peerbid/purge"] {
        assert_eq!(provider.gate(uri, "192.0.2.1"), None, "{uri}");
    }
    assert_says(
        &raw(&provider.control, "/gate/small", "x-original-uri: /peerbid/purge\r\nx-peerbid-secret: guess\r\n"),
        &["403"],
    );
    assert_eq!(provider.gate("/leased/1/a.ts", "198.51.100.7"), None);
    let upstream = provider.gate("/leased/1/a.ts", "192.0.2.1").unwrap();
    let name = upstream.strip_prefix("http://").and_then(|rest| rest.strip_suffix("/video/a.ts")).unwrap();
    assert_says(
        &provider.folder.text(&["agent", "own.toml", "--print-nginx", "small"]),
        &[&format!("upstream {name} {{ server 127.0.0.1:9;")],
    );

    let Provider { exchange, folder, .. } = &mut provider;
    drop(std::mem::replace(
        exchange,
        Server::start(&folder.path(""), &["exchange", "--db", "other.db", "--listen", "127.0.0.1:0"]),
    ));
    provider.restart();
    assert_eq!(
        provider.gate("/leased/1/a.ts", "192.0.2.1"),
        Some(upstream),
        "it serves on with no exchange, even after a crash"
    );
}

#[test]
fn a_buyer_routes_to_its_lease_and_disputes_a_padded_log() {
    let (mut provider, leased) = (Provider::new(), Cache::new());
    let lease = provider.overload(&leased);
    let (id, mut sent) = (&lease["id"], 0);
    let status = eventually("a trigger", || {
        Some(provider.peer.get(&format!("/v1/leases/{id}/triggers/1"))).filter(|(status, _)| *status == 200)
    });
    assert_eq!(status.1["trigger"], json!({"type": "preposition", "content.urls": [format!("{ORIGIN}/a.ts")]}));
    eventually("clients are sent to the lease", || {
        sent += usize::from(provider.route("/video/a.ts") == Some(format!("{}/leased/{id}/a.ts", leased.url)));
        (sent == 3).then_some(())
    });
    assert!((0..50).all(|_| !provider.route("/video/b.ts").unwrap().contains("/leased/")));

    // Three objects of a megabyte are 3,000 of the log's records.
    assert_eq!(
        [provider.peer.send_log(id, 1, 3_000, now_ms(), false), provider.peer.send_log(id, 2, 200, now_ms(), false)],
        [201, 201]
    );
    let dispute = provider.peer.next("dispute");
    assert_eq!(
        (&dispute["number"], &dispute["reason"]),
        (&json!(2), &json!("3200000 bytes are logged, and clients were sent for 3000000"))
    );
    eventually("the lease is dropped", || (provider.share_of(&leased.url) == 0).then_some(()));
}

#[test]
fn a_buyer_drops_a_lease_whose_clients_get_errors_or_nothing() {
    for answer in ["503\t1000", "200\t0"] {
        let (mut provider, leased) = (Provider::new(), Cache::new());
        let id = provider.overload(&leased)["id"].clone();
        eventually("clients are sent to the lease", || {
            provider.route("/video/a.ts").filter(|to| to.contains("/leased/"))
        });
        let path = format!("/v1/leases/{id}/logs/1?through_ms={}", now_ms());
        assert_eq!(provider.peer.send("PUT", &path, &log(20).replace("200\t1000", answer)).0, 201);
        assert_says(&provider.peer.next("dispute")["reason"].to_string(), &["20 requests failed"]);
        eventually("the lease is dropped", || (provider.share_of(&leased.url) == 0).then_some(()));
    }
}

#[test]
fn an_agent_routes_on_and_stops_trading_when_its_exchange_is_restored() {
    let (mut provider, leased) = (Provider::new(), Cache::new());
    let database = rusqlite::Connection::open(provider.folder.path("exchange.db")).unwrap();
    database.execute("VACUUM INTO ?", [provider.folder.path("backup.db").to_str()]).unwrap();
    drop(database);
    provider.overload(&leased);
    eventually("clients are sent to the lease", || provider.route("/video/a.ts").filter(|to| to.contains("/leased/")));

    let Provider { agent, exchange, folder, caches: _caches, peer, .. } = provider;
    let (url, agent) = (exchange.url.clone(), agent.unwrap());
    drop(exchange);
    let options = ["exchange", "--db", "backup.db", "--listen", url.trim_start_matches("http://")];
    let _restored = Server::start(&folder.path(""), &options);
    let said = || std::fs::read_to_string(folder.path("agent.log")).unwrap();
    eventually("the agent notices", || said().contains("trades no more").then_some(()));
    assert!(header(&raw(&agent.url, "/video/b.ts", ""), "location").is_some());
    drop(agent);

    // As many new events as it had seen must not pass for those.
    for serial in 1..=30 {
        peer.put(&format!("/v1/lots/{serial}"), &call(1, 600_000));
    }
    let _again = Server::start(&folder.path(""), &["agent", "own.toml"]);
    eventually("it notices again", || (said().matches("`live.state` set to a new file").count() == 2).then_some(()));
}

#[test]
fn a_seller_is_not_trapped_by_harsh_terms_or_a_start_in_the_past() {
    let mut provider = Provider::new();
    for (serial, (key, harsh)) in
        (1..).zip([("credit_share", json!(1)), ("break_fee_share", json!(1)), ("grace_ms", json!(0))])
    {
        let mut lot = call(1_000_000, 600_000);
        lot["lot"]["terms"][key] = harsh;
        assert_eq!(provider.peer.put(&format!("/v1/lots/{serial}"), &lot).0, 201);
        provider.peer.next("closed");
        assert_says(&provider.folder.text(&["explain", "exchange.db", &serial.to_string()]), &["harsher"]);
    }

    let mut lot = call(1_000_000, 0);
    provider.caches.iter().for_each(|cache| cache.is_up.store(false, Ordering::Relaxed));
    eventually("both sites are down", || provider.route("/video/a.ts").is_none().then_some(()));
    std::thread::sleep(std::time::Duration::from_millis(500));
    provider.caches.iter().for_each(|cache| cache.is_up.store(true, Ordering::Relaxed));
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
fn a_lease_is_charged_for_all_that_may_be_sent() {
    let mut provider = Provider::new();
    let mut lot = call(1_000_000, 600_000);
    // The lease may burst 25 MB, and gets 12.5 MB a second.
    lot["lot"]["objects"] =
        json!([{"id": 1, "path": "/large.ts", "bytes": 100_000_000}, {"id": 2, "path": "/said-small.ts", "bytes": 1}]);
    assert_eq!(provider.peer.put("/v1/lots/1", &lot).0, 201);
    let site = provider.peer.next("signed")["parts"][0]["site"].as_str().unwrap().to_owned();
    let served_of_five = |path: &str, headers: &str| {
        let headers = format!("x-original-uri: /leased/1{path}\r\nx-real-ip: 192.0.2.1\r\n{headers}");
        (0..5).filter(|_| raw(&provider.control, &format!("/gate/{site}"), &headers).contains("x-upstream")).count()
    };
    assert_eq!(served_of_five("/large.ts", "range: bytes=0-0\r\n"), 5);
    assert!(served_of_five("/large.ts", "range: bytes=0-0\r\nif-range: \"x\"\r\n") <= 1);

    eventually("what is said to be small is served", || (served_of_five("/said-small.ts", "") == 5).then_some(()));
    provider.folder.write(&format!("{site}.log"), log_line("/leased/1/said-small.ts", 200, 100_000_000));
    provider.peer.next("log");
    assert!(served_of_five("/said-small.ts", "") <= 1);
}

#[test]
fn a_buyer_that_crashed_allows_for_the_redirects_that_it_forgot() {
    let (mut provider, leased) = (Provider::new(), Cache::new());
    let id = provider.overload(&leased)["id"].clone();
    eventually("clients are sent to the lease", || provider.route("/video/a.ts").filter(|to| to.contains("/leased/")));
    provider.restart();
    // It counted at most 1 MB. Half a second of one block, which it may have sent at once, is 5 MB.
    assert_eq!(provider.peer.send_log(&id, 1, 3_500, now_ms(), false), 201);
    let verdict = eventually("a verdict", || provider.folder.json_lines(&["export", "exchange.db", "verdicts"]).pop());
    assert_eq!(verdict["accepted"], true, "{verdict}");
}

#[test]
fn a_faulty_profile_is_refused_with_its_place() {
    let provider = Provider::new();
    let sound = profile_text(&provider.exchange.url, "127.0.0.1:0", ["http://127.0.0.1:8", "http://127.0.0.1:9"])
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
        provider.folder.write("own.toml", sound.replacen(from, to, 1));
        provider.folder.refuses(&["agent", "own.toml"], &[words]);
    }
    provider.folder.write("other.toml", &sound);
    provider.folder.refuses(&["agent", "other.toml"], &["this token is for `own`"]);
    provider.folder.write("both.toml", "providers = [\"other.toml\"]\nduration = \"5m\"");
    provider.folder.text(&["check", "both.toml"]);
}
