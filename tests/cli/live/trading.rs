//! Trading through the exchange's API, from the call to the last payment.

use std::io::{BufRead, BufReader};
use std::time::Duration;

use serde_json::{Value, json};

use super::rig::{Client, ORIGIN, Server, call, eventually, now_ms, profile};
use crate::support::{Folder, assert_says};

/// A running exchange with a buyer and two sellers.
pub struct Market {
    pub server: Server,
    pub folder: Folder,
    pub buyer: Client,
    pub cheap: Client,
    pub costly: Client,
}

impl Market {
    /// Its deadlines are long, so that a slow machine misses none.
    pub fn new(folder: Folder, options: &[&str]) -> Self {
        let arguments = [
            "exchange",
            "--listen",
            "127.0.0.1:0",
            "--set",
            "market.bid_window=30s",
            "--set",
            "market.reply_timeout=10s",
        ];
        let server = Server::start(&folder.path(""), &[&arguments, options].concat());
        let [buyer, cheap, costly] = ["buyer", "cheap", "costly"].map(|name| server.join(&folder.path(""), name));
        Self { server, folder, buyer, cheap, costly }
    }

    /// Holds an auction with asks of 111 and 222 under a reserve of 777. Gives the offered lease.
    pub fn auction(&mut self, serial: u32, term_ms: u64) -> Value {
        assert_eq!(self.buyer.put(&format!("/v1/lots/{serial}"), &call(777, term_ms)).0, 201);
        let auction = self.cheap.next("invitation")["auction"].clone();
        assert_eq!(self.cheap.bid(&auction, 111), 201);
        assert_eq!(self.costly.bid(&auction, 222), 201);
        self.cheap.next("offered")
    }

    /// Signs a lease of two seconds, and gives its id once its term is over.
    pub fn ended_lease(&mut self) -> Value {
        let lease = self.auction(1, 2_000);
        assert_eq!(self.cheap.confirm(&lease["id"]), 201);
        let over_ms = lease["end_ms"].as_u64().unwrap() + 1;
        std::thread::sleep(Duration::from_millis(over_ms.saturating_sub(now_ms())));
        lease["id"].clone()
    }

    /// The buyer's balance and the cheap seller's.
    pub fn balances(&self) -> [i64; 2] {
        [&self.buyer, &self.cheap].map(|party| party.get("/v1/account").1["balance_micros"].as_i64().unwrap())
    }

    /// What `audit` finds in the exchange's database.
    pub fn faults(&self) -> Value {
        let reply = self.folder.call(&["audit", "exchange.db", "--json"]);
        let mut audit: Value = serde_json::from_str(&reply.stdout).unwrap();
        audit["faults"].take()
    }

    pub fn metrics(&self) -> String {
        self.buyer.get("/metrics").1.as_str().unwrap().to_owned()
    }

    /// Waits until the exchange has logged these words, and gives the line that has them.
    pub fn wait_for_log(&self, words: &str) -> String {
        eventually(words, || {
            let log = std::fs::read_to_string(self.folder.path("exchange.log")).unwrap();
            log.lines().find(|line| line.contains(words)).map(str::to_owned)
        })
    }
}

#[test]
fn the_winner_is_paid_the_second_price_once_the_buyer_accepts_its_log() {
    let mut market = Market::new(Folder::new(), &[]);
    let lease = market.ended_lease();
    assert_eq!(market.costly.next("lost")["auction"], 1);
    assert_eq!(market.cheap.send_log(&lease, 1, 7, now_ms(), true), 201);
    assert_eq!(market.balances(), [-222, 0]);
    assert_eq!(market.faults(), json!([]));
    assert_eq!(market.cheap.judge(&lease, 1, true), 403);
    assert_eq!(market.buyer.judge(&lease, 1, true), 201);
    assert_eq!(market.buyer.judge(&lease, 1, true), 200);
    // 7,000 bytes at a dollar for each GB are 7 micros.
    assert_eq!(market.balances(), [-229, 229]);
    assert_eq!(market.faults(), json!([]));
    assert_eq!(market.buyer.next("ended")["ending"], "completed");

    let folder = &market.folder;
    let auctions = folder.json_lines(&["auctions", "exchange.db", "--region", "london"]);
    assert_eq!(auctions[0]["outcome"]["awards"][0]["payment_micros"], 222);
    assert_says(&folder.text(&["explain", "exchange.db", "1"]), &["cheap delivered 7 kB", "accepts up to log 1"]);
    folder.text(&["report", "exchange.db"]);
    folder.refuses(&["compare", "exchange.db", "exchange.db"], &["two run files"]);

    let database = rusqlite::Connection::open(folder.path("exchange.db")).unwrap();
    database.execute("UPDATE verdicts SET accepted = FALSE", []).unwrap();
    assert_says(&market.faults().to_string(), &["more than its buyer had accepted", "digest"]);
}

#[test]
fn a_dispute_holds_the_money_until_the_operator_settles_it() {
    let mut market = Market::new(Folder::new(), &[]);
    let lease = market.ended_lease();
    market.folder.refuses(&["exchange", "settle", "1", "--pay", "1"], &["neither disputed nor overdue"]);
    assert_eq!(market.cheap.send_log(&lease, 1, 100, now_ms(), false), 201);
    assert_eq!(market.cheap.send_log(&lease, 2, 0, now_ms(), true), 201);
    assert_eq!(market.buyer.judge(&lease, 1, false), 201);
    assert_eq!(market.buyer.judge(&lease, 2, true), 201);
    market.cheap.next("dispute");
    assert_says(&market.wait_for_log("a lease is disputed"), &[" WARN ", "lease=1"]);
    assert_eq!(market.balances(), [-222, 0]);
    assert_eq!(market.faults(), json!([]));
    let dispute = &market.folder.json_lines(&["exchange", "disputes"])[0]["disputes"][0];
    assert_eq!(dispute["claimed_requests"], 100);
    assert_eq!(dispute["redirects"], 7);
    assert_eq!(dispute["at_stake_micros"], 322);

    market.folder.text(&["exchange", "settle", "1", "--pay", "0.5"]);
    assert_eq!(market.cheap.next("ended")["ending"], "ruled");
    assert_eq!(market.balances(), [-161, 161]);
    assert_eq!(market.faults(), json!([]));
}

#[test]
fn a_lease_without_its_last_log_waits_for_the_operator() {
    let mut market = Market::new(Folder::new(), &["--set", "tick=1s"]);
    market.ended_lease();
    let is_counted = || market.metrics().contains("\npeerbid_open_disputes 1");
    eventually("it is overdue", || is_counted().then_some(()));
    assert_says(&market.folder.text(&["exchange", "disputes"]), &["no ruling pays for the 2s that no log covers"]);
}

#[test]
fn what_the_buyer_accepted_is_not_at_stake() {
    let mut market = Market::new(Folder::new(), &[]);
    let lease = market.auction(1, 600_000)["id"].clone();
    assert_eq!(market.cheap.confirm(&lease), 201);
    let start_ms = market.cheap.next("signed")["terms"]["start_ms"].as_u64().unwrap();
    for (number, requests, is_accepted) in [(1, 100, true), (2, 50, false)] {
        assert_eq!(market.cheap.send_log(&lease, number, requests, start_ms, false), 201);
        assert_eq!(market.buyer.judge(&lease, number, is_accepted), 201);
    }
    assert_eq!(market.folder.json_lines(&["exchange", "disputes"])[0]["disputes"][0]["at_stake_micros"], 50);
    market.folder.text(&["exchange", "settle", "1", "--pay", "0"]);
    market.cheap.next("ended");
    assert_eq!(market.balances(), [-100, 100]);
}

#[test]
fn an_exchange_with_no_provider_can_be_looked_at() {
    let folder = Folder::new();
    let _server = Server::start(&folder.path(""), &["exchange", "--listen", "127.0.0.1:0"]);
    for command in ["auctions", "audit", "export", "report", "probe", "forecasts"] {
        folder.text(&[command, "exchange.db"]);
    }
    folder.refuses(&["explain", "exchange.db", "1"], &["held none"]);
}

#[test]
fn a_site_cannot_be_sold_twice_and_may_shrink_later() {
    let mut market = Market::new(Folder::new(), &[]);
    let first = market.auction(1, 600_000)["id"].clone();
    let second = market.auction(2, 600_000)["id"].clone();
    assert_eq!(market.cheap.confirm(&first), 201);
    assert_eq!(market.cheap.confirm(&second), 409);
    assert_eq!(market.cheap.put("/v1/profile", &profile(1_000, "http://127.0.0.1:9")).0, 200);
    assert_eq!(market.faults(), json!([]));
}

#[test]
fn policies_reload_and_a_broken_file_keeps_the_old_ones() {
    let folder = Folder::new();
    folder.write("rules/all.cedar", "permit (principal, action, resource);");
    let mut market = Market::new(folder, &["--policies", "rules"]);
    let first = market.auction(1, 600_000);
    assert_eq!(market.cheap.confirm(&first["id"]), 201);

    market.folder.write(
        "rules/bar.cedar",
        r#"@id("no-cheap") forbid (principal == Provider::"cheap", action == Action::"bid", resource);"#,
    );
    market.wait_for_log("took up the policies");
    market.folder.write("rules/bar.cedar", "forbid (");
    market.wait_for_log("rules/bar.cedar:1:");
    assert_says(&market.metrics(), &["peerbid_policies_broken 1", "peerbid_bids_total 2"]);

    assert_eq!(market.buyer.put("/v1/lots/2", &call(777, 600_000)).0, 201);
    assert_eq!(market.cheap.bid(&json!(2), 1), 404);
    assert_eq!(market.costly.bid(&json!(2), 5), 201);
    assert_says(&market.folder.text(&["explain", "exchange.db", "2"]), &["cheap, barred: policy no-cheap"]);
    assert_eq!(market.faults(), json!([]), "each lease is held to the policies of its day");
}

#[test]
fn policies_see_a_lots_length_and_a_mistyped_one_is_logged() {
    let folder = Folder::new();
    folder.write("rules/all.cedar", "permit (principal, action, resource);");
    let mut market = Market::new(folder, &["--policies", "rules"]);
    market.folder.write(
        "rules/bar.cedar",
        r#"@id("brief") forbid (principal == Provider::"cheap", action == Action::"bid", resource)
           when { context.lease_seconds > 900 && context.term == "short-term" };
           forbid (principal, action, resource) when { principal.name == "costyl" };"#,
    );
    market.wait_for_log("did you mean `costly`?");

    let first = market.auction(1, 600_000);
    assert_eq!(market.cheap.confirm(&first["id"]), 201);
    assert_eq!(market.buyer.put("/v1/lots/2", &call(777, 1_200_000)).0, 201);
    assert_eq!(market.cheap.bid(&json!(2), 1), 404);
    assert_eq!(market.costly.bid(&json!(2), 5), 201);
    assert_says(&market.folder.text(&["explain", "exchange.db", "2"]), &["cheap, barred: policy brief"]);
    assert_eq!(market.faults(), json!([]));
}

/// Posts a trigger to lease 1, always under the same idempotency key. Gives the status and the `Location`.
fn post_trigger(client: &Client, command: &str) -> (u16, Option<String>) {
    let request = client.http.post(format!("{}/v1/leases/1/triggers", client.url));
    let request = request.header("idempotency-key", "k").header("authorization", format!("Bearer {}", client.token));
    let response = request.send(command).unwrap();
    let location = response.headers().get("location").map(|url| url.to_str().unwrap().to_owned());
    (response.status().as_u16(), location)
}

#[test]
fn triggers_and_advertisements_are_as_cdni_has_them() {
    let mut market = Market::new(Folder::new(), &[]);
    let lease = market.auction(1, 600_000);
    assert_eq!(market.cheap.confirm(&lease["id"]), 201);
    let trigger = json!({"type": "purge", "content.urls": [format!("{ORIGIN}/a.ts")], "x-kept": 1});
    let command = json!({"trigger": trigger, "cdn-path": ["AS64500:1"]}).to_string();
    let created = (201, Some(format!("{}/v1/leases/1/triggers/1", market.server.url)));
    assert_eq!(post_trigger(&market.buyer, &command), created);
    assert_eq!(post_trigger(&market.buyer, &command), created, "a repeat");
    assert_eq!(post_trigger(&market.cheap, &command), (403, None));
    assert_eq!(market.cheap.next("trigger")["trigger"], trigger);
    let (collection, first) = ("/v1/leases/1/triggers", "/v1/leases/1/triggers/1");
    for (said, answer, state) in [("active", 201, "active"), ("complete", 201, "complete"), ("active", 200, "complete")]
    {
        assert_eq!(market.cheap.put(&format!("{first}/outcome"), &json!({"status": said})).0, answer);
        assert_eq!(market.buyer.get(first).1["status"], state);
    }
    let cancel = json!({"cancel": [created.1], "cdn-path": ["AS64500:1"]}).to_string();
    assert_eq!(market.buyer.send("POST", collection, &cancel).0, 501);
    assert_eq!([collection, first].map(|path| market.buyer.send("HEAD", path, "").0), [200, 200]);
    assert_eq!(market.cheap.send("DELETE", first, "").0, 403);
    assert_eq!(market.buyer.send("DELETE", first, "").0, 204);
    assert_eq!(market.buyer.get(first).0, 404);
    assert_eq!(market.buyer.send("POST", collection, &command).0, 201);
    assert_eq!(market.buyer.get(collection).1["triggers"], json!([format!("{}{collection}/2", market.server.url)]));

    let advertised = market.buyer.get("/v1/providers/cheap/advertisement").1;
    let capabilities = advertised["capabilities"].as_array().unwrap();
    let limits = capabilities.iter().find(|capability| capability["capability-type"] == "FCI.CapacityLimits").unwrap();
    assert_eq!(
        limits["capability-value"]["limits"][0],
        json!({"id": "gb-egress", "limit-type": "egress", "maximum-hard": 100_000_000})
    );
    assert_eq!(limits["footprints"], json!([{"footprint-type": "countrycode", "footprint-value": ["gb"]}]));
}

#[test]
fn a_stream_resumes_after_the_last_event_and_ends_with_its_token() {
    let mut market = Market::new(Folder::new(), &[]);
    market.auction(1, 600_000);
    let seller = &market.costly;
    let request = seller
        .http
        .get(format!("{}/v1/events", seller.url))
        .header("authorization", format!("Bearer {}", seller.token))
        .header("accept", "text/event-stream")
        .header("last-event-id", "1");
    let stream = request.call().unwrap().into_body().into_reader();
    let mut ids = BufReader::new(stream).lines().map(Result::unwrap).filter(|line| line.starts_with("id: "));
    assert_eq!(ids.next().as_deref(), Some("id: 2"));
    market.auction(2, 600_000);
    assert_eq!(ids.next().unwrap(), "id: 3");
    assert_eq!(ids.next().unwrap(), "id: 4");
    market.folder.text(&["exchange", "admit", "costly"]);
    assert_eq!(market.buyer.put("/v1/lots/3", &call(777, 600_000)).0, 201);
    assert_eq!(ids.next(), None);
}
