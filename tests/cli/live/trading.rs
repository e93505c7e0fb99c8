use std::io::{BufRead, BufReader};
use std::time::Duration;

use serde_json::{Value, json};

use super::rig::{Client, ORIGIN, Server, call, eventually, now_ms, profile};
use crate::support::{Folder, assert_says};

pub struct Market {
    pub server: Server,
    pub folder: Folder,
    pub buyer: Client,
    pub cheap: Client,
    pub dear: Client,
}

impl Market {
    pub fn new(folder: Folder, options: &[&str]) -> Self {
        let slow = [
            "exchange",
            "--listen",
            "127.0.0.1:0",
            "--set",
            "market.bid_window=30s",
            "--set",
            "market.reply_timeout=10s",
        ];
        let server = Server::start(&folder.path(""), &[&slow, options].concat());
        let [buyer, cheap, dear] = ["buyer", "cheap", "dear"].map(|name| server.join(&folder.path(""), name));
        Self { server, folder, buyer, cheap, dear }
    }

    /// Asks of 111 and 222 under a reserve of 777. Gives the offered lease.
    pub fn auction(&mut self, serial: u32, term_ms: u64) -> Value {
        assert_eq!(self.buyer.put(&format!("/v1/lots/{serial}"), &call(777, term_ms)).0, 201);
        let auction = self.cheap.next("invitation")["auction"].clone();
        assert_eq!([self.cheap.bid(&auction, 111), self.dear.bid(&auction, 222)], [201, 201]);
        self.cheap.next("offered")
    }

    /// Gives its id once its term is over.
    fn ended_lease(&mut self) -> Value {
        let lease = self.auction(1, 2_000);
        assert_eq!(self.cheap.confirm(&lease["id"]), 201);
        std::thread::sleep(Duration::from_millis((lease["end_ms"].as_u64().unwrap() + 1).saturating_sub(now_ms())));
        lease["id"].clone()
    }

    fn balances(&self) -> [i64; 2] {
        [&self.buyer, &self.cheap].map(|party| party.get("/v1/account").1["balance_micros"].as_i64().unwrap())
    }

    pub fn faults(&self) -> Value {
        serde_json::from_str::<Value>(&self.folder.call(&["audit", "exchange.db", "--json"]).stdout).unwrap()["faults"]
            .take()
    }
}

#[test]
fn the_winner_is_paid_the_second_price_once_the_buyer_accepts_its_log() {
    let mut market = Market::new(Folder::new(), &[]);
    let lease = market.ended_lease();
    assert_eq!(market.dear.next("lost")["auction"], 1);
    assert_eq!(market.cheap.send_log(&lease, 1, 7, now_ms(), true), 201);
    assert_eq!((market.balances(), market.faults()), ([-222, 0], json!([])));
    assert_eq!(
        [market.cheap.judge(&lease, 1, true), market.buyer.judge(&lease, 1, true), market.buyer.judge(&lease, 1, true)],
        [403, 201, 200]
    );
    // 7,000 bytes at a dollar for each GB are 7 micros.
    assert_eq!((market.balances(), market.faults()), ([-229, 229], json!([])));
    assert_eq!(market.buyer.next("ended")["ending"], "completed");

    let folder = &market.folder;
    assert_eq!(
        folder.json_lines(&["auctions", "exchange.db", "--region", "london"])[0]["outcome"]["awards"][0]["payment_micros"],
        222
    );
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
    assert_eq!(
        [market.cheap.send_log(&lease, 1, 100, now_ms(), false), market.cheap.send_log(&lease, 2, 0, now_ms(), true)],
        [201, 201]
    );
    assert_eq!([market.buyer.judge(&lease, 1, false), market.buyer.judge(&lease, 2, true)], [201, 201]);
    market.cheap.next("dispute");
    assert_eq!((market.balances(), market.faults()), ([-222, 0], json!([])));
    let dispute = &market.folder.json_lines(&["exchange", "disputes"])[0]["disputes"][0];
    assert_eq!([&dispute["claimed_requests"], &dispute["redirects"], &dispute["at_stake_micros"]], [100, 7, 322]);

    market.folder.text(&["exchange", "settle", "1", "--pay", "0.5"]);
    assert_eq!(market.cheap.next("ended")["ending"], "ruled");
    assert_eq!((market.balances(), market.faults()), ([-161, 161], json!([])));
}

#[test]
fn a_lease_without_its_last_log_waits_for_the_operator() {
    let mut market = Market::new(Folder::new(), &["--set", "tick=1s"]);
    market.ended_lease();
    let is_counted = || market.buyer.get("/metrics").1.as_str().unwrap().contains("\npeerbid_open_disputes 1");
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
    let [first, second] = [1, 2].map(|serial| market.auction(serial, 600_000)["id"].clone());
    assert_eq!([market.cheap.confirm(&first), market.cheap.confirm(&second)], [201, 409]);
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
    let await_log = |folder: &Folder, words| {
        eventually(words, || std::fs::read_to_string(folder.path("exchange.log")).unwrap().find(words))
    };
    market.folder.write(
        "rules/bar.cedar",
        r#"@id("no-cheap") forbid (principal == Provider::"cheap", action == Action::"bid", resource);"#,
    );
    await_log(&market.folder, "took up the policies");
    market.folder.write("rules/bar.cedar", "forbid (");
    await_log(&market.folder, "rules/bar.cedar:1:");
    assert_says(
        market.buyer.get("/metrics").1.as_str().unwrap(),
        &["peerbid_policies_broken 1", "peerbid_bids_total 2"],
    );

    assert_eq!(market.buyer.put("/v1/lots/2", &call(777, 600_000)).0, 201);
    assert_eq!([market.cheap.bid(&json!(2), 1), market.dear.bid(&json!(2), 5)], [404, 201]);
    assert_says(&market.folder.text(&["explain", "exchange.db", "2"]), &["cheap, barred: policy no-cheap"]);
    assert_eq!(market.faults(), json!([]), "each lease is held to the policies of its day");
}

#[test]
fn triggers_and_advertisements_are_as_cdni_has_them() {
    let mut market = Market::new(Folder::new(), &[]);
    let lease = market.auction(1, 600_000);
    assert_eq!(market.cheap.confirm(&lease["id"]), 201);
    let trigger = json!({"type": "purge", "content.urls": [format!("{ORIGIN}/a.ts")], "x-kept": 1});
    let command = json!({"trigger": trigger, "cdn-path": ["AS64500:1"]}).to_string();
    let post = |client: &Client| {
        let request = client.http.post(format!("{}/v1/leases/1/triggers", client.url)).header("idempotency-key", "k");
        let answer = request.header("authorization", format!("Bearer {}", client.token)).send(&command).unwrap();
        (answer.status().as_u16(), answer.headers().get("location").map(|url| url.to_str().unwrap().to_owned()))
    };
    let created = (201, Some(format!("{}/v1/leases/1/triggers/1", market.server.url)));
    assert_eq!(
        [post(&market.buyer), post(&market.buyer), post(&market.cheap)],
        [created.clone(), created, (403, None)]
    );
    assert_eq!(market.cheap.next("trigger")["trigger"], trigger);
    assert_eq!(market.cheap.put("/v1/leases/1/triggers/1/outcome", &json!({"status": "complete"})).0, 201);
    assert_eq!(market.buyer.get("/v1/leases/1/triggers/1").1["status"], "complete");

    let advertised = market.buyer.get("/v1/providers/cheap/advertisement").1;
    let limits = advertised["capabilities"]
        .as_array()
        .unwrap()
        .iter()
        .find(|one| one["capability-type"] == "FCI.CapacityLimits")
        .unwrap();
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
    let request = market
        .dear
        .http
        .get(format!("{}/v1/events", market.server.url))
        .header("authorization", format!("Bearer {}", market.dear.token));
    let stream = request
        .header("accept", "text/event-stream")
        .header("last-event-id", "1")
        .call()
        .unwrap()
        .into_body()
        .into_reader();
    let mut ids = BufReader::new(stream).lines().map(Result::unwrap).filter(|line| line.starts_with("id: "));
    assert_eq!(ids.next().as_deref(), Some("id: 2"));
    market.auction(2, 600_000);
    assert_eq!([ids.next().unwrap(), ids.next().unwrap()], ["id: 3", "id: 4"]);
    market.folder.text(&["exchange", "admit", "dear"]);
    assert_eq!(market.buyer.put("/v1/lots/3", &call(777, 600_000)).0, 201);
    assert_eq!(ids.next(), None);
}
