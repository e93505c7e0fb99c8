use std::sync::Arc;

use serde_json::{Value, json};
use ureq::tls::{Certificate, RootCerts, TlsConfig};

use super::rig::{Client, Server, call, now_ms, profile};
use super::trading::Market;
use crate::support::{Folder, assert_says};

fn has_number(value: &Value, number: u64) -> bool {
    match value {
        Value::Array(items) => items.iter().any(|item| has_number(item, number)),
        Value::Object(members) => members.values().any(|member| has_number(member, number)),
        other => *other == number,
    }
}

#[test]
fn no_route_shows_another_providers_bid_or_reserve() {
    let mut market = Market::new(Folder::new(), &[]);
    let lease = market.auction(1, 600_000)["id"].clone();
    assert_eq!([market.cheap.confirm(&lease), market.cheap.send_log(&lease, 1, 1, now_ms(), false)], [201, 201]);
    let paths = market.buyer.get("/v1/openapi.json").1["paths"].take();
    let all_that_it_can_read = |client: &Client| {
        let filled = |path: &String| {
            ["{auction}", "{lease}", "{number}", "{serial}"]
                .iter()
                .fold(path.replace("{name}", "cheap"), |path, mark| path.replace(mark, "1"))
        };
        Value::from_iter(paths.as_object().unwrap().keys().map(|path| client.get(&filled(path)).1))
    };
    let stranger = market.server.join(&market.folder.path(""), "stranger");
    let seen = [&market.buyer, &market.cheap, &market.dear, &stranger].map(|client| {
        let all = all_that_it_can_read(client);
        [111, 222, 777].map(|amount| has_number(&all, amount))
    });
    // The parties learn the price, which is the runner-up's ask, and nothing of whose it was.
    assert_eq!(seen, [[false, true, false], [false, true, false], [false; 3], [false; 3]]);
    assert_eq!([stranger.get("/v1/auctions/1/lot").0, market.dear.get("/v1/auctions/1/lot").0], [404, 200]);
}

#[test]
fn nobody_acts_as_another() {
    let mut market = Market::new(Folder::new(), &[]);
    let lease = market.auction(1, 600_000)["id"].clone();
    let Market { buyer, cheap, dear, .. } = &market;
    assert_eq!([dear.confirm(&lease), buyer.confirm(&lease), cheap.confirm(&lease)], [404, 403, 201]);
    assert_eq!([dear, buyer].map(|client| client.send_log(&lease, 1, 1, now_ms(), false)), [404, 403]);
    assert_eq!([dear, cheap].map(|client| client.put("/v1/leases/1/release", &json!({"at_ms": 0})).0), [404, 403]);
    assert_eq!(
        [dear, buyer].map(|client| client.put("/v1/leases/1/notice", &json!({"reason": "unprofitable"})).0),
        [404, 403]
    );

    assert_eq!(buyer.put("/v1/lots/2", &call(777, 600_000)).0, 201);
    assert_eq!(dear.put("/v1/auctions/2/bid", &json!({"asks_micros": [1], "seller": "cheap"})).0, 400);
    assert_eq!(
        [buyer.bid(&json!(2), 1), dear.bid(&json!(2), 5), dear.bid(&json!(2), 5), dear.bid(&json!(2), 4)],
        [404, 201, 200, 409]
    );
    assert_eq!(
        dear.put("/v1/profile", &profile(1_000, "http://cheap.example")).0,
        422,
        "a site must be on an admitted host"
    );
    let permit = json!({"policies": [{"name": "mine", "text": "permit (principal, action, resource);"}]});
    assert_says(&dear.put("/v1/profile", &permit).1.to_string(), &["can only forbid"]);
}

#[test]
fn a_bid_after_the_deadline_is_refused() {
    let mut market = Market::new(Folder::new(), &["--set", "market.bid_window=300ms"]);
    assert_eq!(market.buyer.put("/v1/lots/1", &call(777, 600_000)).0, 201);
    assert_eq!(market.buyer.next("closed")["unfilled"], 1);
    assert_eq!(market.cheap.bid(&json!(1), 1), 409);
    assert_eq!(market.folder.json_lines(&["auctions", "exchange.db"])[0]["auction"]["bids"], json!([]));
}

#[test]
fn a_winner_that_keeps_backing_out_is_barred() {
    let mut market =
        Market::new(Folder::new(), &["--set", "market.bid_window=100ms", "--set", "market.reply_timeout=200ms"]);
    // A new process excuses everyone for twice the 1.3 s of an auction.
    std::thread::sleep(std::time::Duration::from_millis(2_700));
    let mut is_invited = |serial: &u32| {
        assert_eq!(market.buyer.put(&format!("/v1/lots/{serial}"), &call(777, 600_000)).0, 201);
        match market.cheap.bid(&json!(serial), 1) {
            201 => market.cheap.next("ended")["ending"] == "unconfirmed",
            status => status == 409,
        }
    };
    let barred_from = (1..20).find(|serial| !is_invited(serial)).unwrap();
    while market.buyer.next("closed")["lot"] != format!("buyer#{barred_from}") {}
    assert_eq!(market.folder.json_lines(&["export", "exchange.db", "leases"]).len(), 2);
    assert_says(
        &market.folder.text(&["explain", "exchange.db", &barred_from.to_string()]),
        &["cheap, barred: policy least-reputation"],
    );
}

#[test]
fn a_token_is_stored_hashed_and_dies_when_revoked() {
    let market = Market::new(Folder::new(), &[]);
    for name in market.folder.names() {
        let bytes = std::fs::read(market.folder.path(&name)).unwrap();
        assert!(!String::from_utf8_lossy(&bytes).contains(&market.cheap.token[3..]), "{name}");
    }
    market.folder.text(&["exchange", "revoke", "cheap"]);
    assert_eq!(
        [market.cheap.get("/v1/account").0, Client::new(&market.server.url, "").get("/v1/account").0],
        [401, 401]
    );
    assert_eq!([market.buyer.put("/v1/lots/1", &call(777, 600_000)).0, market.dear.bid(&json!(1), 5)], [201, 201]);
    assert_says(&market.folder.text(&["explain", "exchange.db", "1"]), &["cheap, not invited: it has left the market"]);

    let mut returned = market.server.admit(&market.folder.path(""), "cheap");
    assert_eq!(market.buyer.put("/v1/lots/2", &call(777, 600_000)).0, 201);
    assert_eq!((returned.next("invitation")["auction"].as_u64(), market.cheap.get("/v1/account").0), (Some(2), 401));
}

#[test]
fn too_much_gets_413_and_too_many_429() {
    let Market { cheap, dear, server: _server, folder: _folder, .. } =
        Market::new(Folder::new(), &["--rate-limit", "2"]);
    assert_eq!(cheap.send("PUT", "/v1/auctions/1/bid", &" ".repeat(64_001)).0, 413);
    assert!((0..1_000).any(|_| cheap.get("/v1/account").0 == 429));
    assert_eq!(dear.get("/v1/account").0, 200, "each provider has its own limit");
    let bare = || dear.http.get(format!("{}/v1/account", dear.url)).call().unwrap().status();
    assert!((0..100_000).any(|_| bare() == 429), "with no token");
    let guesser = Client::new(&dear.url, "pb_guess");
    assert!((0..100_000).any(|_| guesser.get("/v1/account").0 == 429));
}

#[test]
fn another_address_needs_tls_and_a_database_takes_one_exchange() {
    let folder = Folder::new();
    folder.refuses(&["exchange", "--listen", "0.0.0.0:0"], &["without TLS", "--allow-plain-http"]);
    assert!(folder.names().is_empty());
    let made = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    folder.write("cert.pem", made.cert.pem());
    folder.write("key.pem", made.signing_key.serialize_pem());
    folder.refuses(&["exchange", "--tls-cert", "key.pem", "--tls-key", "key.pem"], &["no certificate"]);
    let server = Server::start(
        &folder.path(""),
        &["exchange", "--listen", "127.0.0.1:0", "--tls-cert", "cert.pem", "--tls-key", "key.pem"],
    );
    assert!(server.url.starts_with("https://"));
    #[allow(deprecated, reason = "the only provider that is built")]
    let cryptography = Arc::new(rustls::crypto::ring::default_provider());
    let roots = RootCerts::new_with_certs(&[Certificate::from_der(made.cert.der()).to_owned()]);
    let tls = TlsConfig::builder().root_certs(roots).unversioned_rustls_crypto_provider(cryptography).build();
    let client = ureq::Agent::config_builder().proxy(None).tls_config(tls).build().new_agent();
    assert_eq!(client.get(format!("{}/healthz", server.url)).call().unwrap().status(), 200);

    folder.refuses(&["exchange", "--listen", "127.0.0.1:0"], &["another exchange is running"]);
    drop(server);
    folder
        .refuses(&["exchange", "--listen", "127.0.0.1:0", "--set", "market.bid_window=9s"], &["made with other terms"]);
}
