//! What the exchange refuses and keeps secret, and what its log withstands.

use std::sync::Arc;
use std::time::Duration;

use serde_json::{Value, json};
use ureq::tls::{Certificate, RootCerts, TlsConfig};

use super::rig::{Client, Server, call, eventually, now_ms, profile};
use super::trading::Market;
use crate::support::{Folder, assert_says};

/// Whether a number stands anywhere in the JSON.
fn has_number(value: &Value, number: u64) -> bool {
    match value {
        Value::Array(items) => items.iter().any(|item| has_number(item, number)),
        Value::Object(members) => members.values().any(|member| has_number(member, number)),
        other => *other == number,
    }
}

/// The answers to a GET of every path in the OpenAPI document, for the provider `cheap` and with 1 for each number.
fn read_everything(client: &Client) -> Value {
    let document = client.get("/v1/openapi.json").1;
    let mut answers = Vec::new();
    for template in document["paths"].as_object().unwrap().keys() {
        let mut path = template.replace("{name}", "cheap");
        for parameter in ["{auction}", "{lease}", "{number}", "{serial}"] {
            path = path.replace(parameter, "1");
        }
        answers.push(client.get(&path).1);
    }
    answers.into()
}

/// Which of the two asks and the reserve of [`Market::auction`] a provider can read.
fn readable_amounts(client: &Client) -> Vec<u64> {
    let everything = read_everything(client);
    [111, 222, 777].into_iter().filter(|amount| has_number(&everything, *amount)).collect()
}

#[test]
fn no_route_shows_another_providers_bid_or_reserve() {
    let mut market = Market::new(Folder::new(), &[]);
    let lease = market.auction(1, 600_000)["id"].clone();
    assert_eq!(market.cheap.confirm(&lease), 201);
    assert_eq!(market.cheap.send_log(&lease, 1, 1, now_ms(), false), 201);
    let stranger = market.server.join(&market.folder.path(""), "stranger");

    // The parties learn the price, which is the runner-up's ask, and nothing of whose it was.
    assert_eq!(readable_amounts(&market.buyer), [222]);
    assert_eq!(readable_amounts(&market.cheap), [222]);
    assert_eq!(readable_amounts(&market.costly), [0; 0]);
    assert_eq!(readable_amounts(&stranger), [0; 0]);
    assert_eq!(stranger.get("/v1/auctions/1/lot").0, 404);
    assert_eq!(market.costly.get("/v1/auctions/1/lot").0, 200);
}

#[test]
fn nobody_acts_as_another() {
    let mut market = Market::new(Folder::new(), &[]);
    let lease = market.auction(1, 600_000)["id"].clone();
    let Market { buyer, cheap, costly, .. } = &market;
    assert_eq!(costly.confirm(&lease), 404);
    assert_eq!(buyer.confirm(&lease), 403);
    assert_eq!(cheap.confirm(&lease), 201);
    for (client, status) in [(costly, 404), (buyer, 403)] {
        assert_eq!(client.send_log(&lease, 1, 1, now_ms(), false), status);
        assert_eq!(client.put("/v1/leases/1/notice", &json!({"reason": "unprofitable"})).0, status);
    }
    for (client, status) in [(costly, 404), (cheap, 403)] {
        assert_eq!(client.put("/v1/leases/1/release", &json!({"at_ms": 0})).0, status);
    }

    assert_eq!(buyer.put("/v1/lots/2", &call(777, 600_000)).0, 201);
    assert_eq!(costly.put("/v1/auctions/2/bid", &json!({"asks_micros": [1], "seller": "cheap"})).0, 400);
    assert_eq!(buyer.bid(&json!(2), 1), 404);
    assert_eq!(costly.bid(&json!(2), 5), 201);
    assert_eq!(costly.bid(&json!(2), 5), 200);
    assert_eq!(costly.bid(&json!(2), 4), 409);
    assert_eq!(
        costly.put("/v1/profile", &profile(1_000, "http://cheap.example")).0,
        422,
        "a site must be on an admitted host"
    );
    let permit = json!({"policies": [{"name": "mine", "text": "permit (principal, action, resource);"}]});
    assert_says(&costly.put("/v1/profile", &permit).1.to_string(), &["can only forbid"]);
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
    std::thread::sleep(Duration::from_millis(2_700));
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
    assert_eq!(market.cheap.get("/v1/account").0, 401);
    assert_eq!(Client::new(&market.server.url, "").get("/v1/account").0, 401);
    assert_eq!(market.buyer.put("/v1/lots/1", &call(777, 600_000)).0, 201);
    assert_eq!(market.costly.bid(&json!(1), 5), 201);
    assert_says(&market.folder.text(&["explain", "exchange.db", "1"]), &["cheap, not invited: it has left the market"]);

    let mut returned = market.server.admit(&market.folder.path(""), "cheap");
    assert_eq!(market.buyer.put("/v1/lots/2", &call(777, 600_000)).0, 201);
    assert_eq!(returned.next("invitation")["auction"].as_u64(), Some(2));
    assert_eq!(market.cheap.get("/v1/account").0, 401);
}

#[test]
fn too_much_gets_413_and_too_many_429() {
    let Market { cheap, costly, server: _server, folder: _folder, .. } =
        Market::new(Folder::new(), &["--rate-limit", "2"]);
    assert_eq!(cheap.send("PUT", "/v1/auctions/1/bid", &" ".repeat(64_001)).0, 413);
    assert!((0..1_000).any(|_| cheap.get("/v1/account").0 == 429));
    assert_eq!(costly.get("/v1/account").0, 200, "each provider has its own limit");
    let without_token = || costly.http.get(format!("{}/v1/account", costly.url)).call().unwrap().status();
    assert!((0..100_000).any(|_| without_token() == 429));
    let guesser = Client::new(&costly.url, "pb_guess");
    assert!((0..100_000).any(|_| guesser.get("/v1/account").0 == 429));
}

#[test]
fn a_refusal_keeps_its_fault_and_its_fix_apart() {
    let market = Market::new(Folder::new(), &[]);
    let mut lot = call(777, 600_000);
    lot["lot"]["terms"]["region"] = "nowhere".into();
    let refusal = json!({"error": "there is no such `region`", "fix": "/v1/market lists them"});
    assert_eq!(market.buyer.put("/v1/lots/1", &lot), (422, refusal));

    // A value's own fix passes through serde, and stays with the value.
    let (status, refusal) = market.cheap.put("/v1/profile", &profile(1_000, "ftp://127.0.0.1"));
    assert_eq!(status, 400);
    let fault = "the body does not fit: sites.edge.url: this is not a plain URL; write it like";
    assert_says(refusal["error"].as_str().unwrap(), &[fault]);
    assert_eq!(refusal["fix"], "send the JSON that /v1/openapi.json describes");
}

#[cfg_attr(not(target_os = "linux"), ignore = "needs /dev/full")]
#[test]
fn a_log_that_cannot_be_written_does_not_stop_the_exchange() {
    let folder = Folder::new();
    folder.write("rules/all.cedar", "permit (principal, action, resource);");
    let mut command = std::process::Command::new("sh");
    command.args(["-c", r#"exec "$0" "$@" 2>/dev/full"#, env!("CARGO_BIN_EXE_peerbid")]);
    command.args(["exchange", "--listen", "127.0.0.1:0", "--policies", "rules"]).current_dir(folder.path(""));
    let server = Server::of(command, &folder.path("exchange.log"));

    // The exchange logs a broken policy before it answers another request.
    folder.write("rules/all.cedar", "forbid (");
    let client = Client::new(&server.url, "");
    let is_reported = || client.get("/metrics").1.to_string().contains("\\npeerbid_policies_broken 1");
    eventually("the policy is found broken", || is_reported().then_some(()));
}

#[test]
fn another_address_needs_tls_and_a_database_takes_one_exchange() {
    let folder = Folder::new();
    folder.refuses(&["exchange", "--listen", "0.0.0.0:0"], &["without TLS", "--allow-plain-http"]);
    assert!(folder.names().is_empty());
    let certified = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    folder.write("cert.pem", certified.cert.pem());
    folder.write("key.pem", certified.signing_key.serialize_pem());
    folder.refuses(&["exchange", "--tls-cert", "key.pem", "--tls-key", "key.pem"], &["no certificate"]);
    let server = Server::start(
        &folder.path(""),
        &["exchange", "--listen", "127.0.0.1:0", "--tls-cert", "cert.pem", "--tls-key", "key.pem"],
    );
    assert!(server.url.starts_with("https://"));
    #[allow(deprecated, reason = "the only provider that is built")]
    let crypto_provider = Arc::new(rustls::crypto::ring::default_provider());
    let roots = RootCerts::new_with_certs(&[Certificate::from_der(certified.cert.der()).to_owned()]);
    let tls = TlsConfig::builder().root_certs(roots).unversioned_rustls_crypto_provider(crypto_provider).build();
    let client = ureq::Agent::config_builder().proxy(None).tls_config(tls).build().new_agent();
    assert_eq!(client.get(format!("{}/healthz", server.url)).call().unwrap().status(), 200);

    folder.refuses(&["exchange", "--listen", "127.0.0.1:0"], &["another exchange is running"]);
    drop(server);
    folder
        .refuses(&["exchange", "--listen", "127.0.0.1:0", "--set", "market.bid_window=9s"], &["made with other terms"]);
}
