//! SIGKILL at random points, while providers trade from the call to the last payment. Then a full disk.

use std::collections::BTreeSet;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

use super::rig::{Client, Server, call, eventually, free_address, now_ms, profile};
use crate::support::Folder;

const KILLS: u32 = 50;
const SELLERS: [&str; 3] = ["a", "b", "c"];

/// What was acknowledged, written as the database's rows will be.
#[derive(Default)]
struct Receipts(Mutex<BTreeSet<String>>);

impl Receipts {
    /// Sends a request twice, and keeps its receipt. The repeat may reach the next process, which must know it for one.
    fn send_twice(&self, receipt: String, send: impl Fn() -> u16) {
        assert!([200, 201].contains(&send()), "{receipt}");
        assert_eq!(send(), 200, "{receipt}");
        assert!(self.0.lock().unwrap().insert(receipt));
    }

    fn count(&self) -> usize {
        self.0.lock().unwrap().len()
    }
}

/// Bids in every auction, confirms each win, and sends one log when each lease is over.
fn sell(index: usize, mut client: Client, receipts: &Receipts, must_stop: &AtomicBool) {
    let mut running = Vec::<Value>::new();
    while !must_stop.load(Ordering::Relaxed) {
        for event in client.news(20) {
            let auction = &event["auction"];
            let lease = &event["lease"];
            if event["type"] == "invitation" {
                let ask = 10 + (auction.as_u64().unwrap() + index as u64) % 3;
                receipts.send_twice(format!("bid {auction} {} [{ask}]", SELLERS[index]), || client.bid(auction, ask));
            } else if lease["stage"] == "offered" {
                receipts.send_twice(format!("confirmation {}", lease["id"]), || client.confirm(&lease["id"]));
                running.push(lease.clone());
            }
        }
        for lease in running.extract_if(.., |lease| lease["end_ms"].as_u64().unwrap() < now_ms()) {
            let id = &lease["id"];
            let end_ms = lease["end_ms"].as_u64().unwrap();
            receipts.send_twice(format!("log {id} 3000"), || client.send_log(id, 1, 3, end_ms, true));
        }
    }
}

/// Calls lots until it must stop, and accepts every log. Gives how many lots it has called, once all are settled.
fn buy(mut client: Client, receipts: &Receipts, must_stop: &AtomicBool) -> i64 {
    let mut called = 0;
    let mut settled = 0;
    let mut last_event_ms = now_ms();
    while settled < called || !must_stop.load(Ordering::Relaxed) {
        if called - settled < 100 && !must_stop.load(Ordering::Relaxed) {
            let path = format!("/v1/lots/{}", called + 1);
            let lot = call(500, 3_000);
            // On a slow machine a restart can outlast the lot, which is then refused.
            if client.put(&path, &lot).0 != 422 {
                called += 1;
                receipts.send_twice(format!("lot buyer#{called}"), || client.put(&path, &lot).0);
            }
        }
        for event in client.news(10) {
            last_event_ms = now_ms();
            if event["lease"]["stage"] == "ended" {
                settled += 1;
            }
            if event["type"] == "log" {
                receipts.send_twice(format!("verdict {}", event["lease"]), || client.judge(&event["lease"], 1, true));
            }
        }
        assert!(now_ms() - last_event_ms < 60_000, "{settled} of {called} lots are settled");
    }
    called
}

/// Sets a flag even if the test panics, so that the providers' threads end.
struct SetOnDrop<'a>(&'a AtomicBool);

impl Drop for SetOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

/// Kills and restarts the exchange while providers trade. Gives how many lots were called, all of them settled.
fn trade_through_kills(folder: &Folder, receipts: &Receipts) -> i64 {
    let address = free_address();
    let options = ["exchange", "--listen", &address, "--rate-limit", "100000", "--set", "market.bid_window=10m"];
    let start = || Server::start(&folder.path(""), &options);
    let stop_buying = AtomicBool::new(false);
    let stop_selling = AtomicBool::new(false);

    // The server outlives the scope, since a seller may still be waiting for an answer.
    let (lots, _server) = std::thread::scope(|scope| {
        let mut server = start();
        let _stops = [SetOnDrop(&stop_buying), SetOnDrop(&stop_selling)];
        for (index, name) in SELLERS.into_iter().enumerate() {
            let client = server.admit(&folder.path(""), name);
            assert_eq!(client.put("/v1/profile", &profile(1_000_000_000_000, "http://127.0.0.1:9")).0, 200);
            let stop_selling = &stop_selling;
            scope.spawn(move || sell(index, client, receipts, stop_selling));
        }
        let client = server.join(&folder.path(""), "buyer");
        let buyer = scope.spawn(|| buy(client, receipts, &stop_buying));

        let mut random = ChaCha8Rng::seed_from_u64(9);
        for _ in 0..KILLS {
            let before = receipts.count();
            eventually("trade resumes", || (receipts.count() > before).then_some(()));
            std::thread::sleep(Duration::from_micros(random.random_range(0..150_000)));
            drop(server);
            server = start();
        }
        stop_buying.store(true, Ordering::Relaxed);
        (buyer.join().unwrap(), server)
    });
    lots
}

/// The journal's rows that stand for requests, as receipts, in order.
fn stored_receipts(folder: &Folder) -> Vec<String> {
    let database = rusqlite::Connection::open(folder.path("exchange.db")).unwrap();
    let query = "SELECT 'lot ' || lot FROM lots
                 UNION ALL SELECT 'bid ' || auction || ' ' || seller || ' ' || asks_micros FROM bids
                 UNION ALL SELECT 'confirmation ' || lease FROM lease_sites
                 UNION ALL SELECT 'verdict ' || lease FROM verdicts
                 UNION ALL SELECT 'log ' || lease || ' ' || delivered_bytes FROM deliveries
                 ORDER BY 1";
    let mut statement = database.prepare(query).unwrap();
    statement.query_map([], |row| row.get(0)).unwrap().map(Result::unwrap).collect()
}

#[test]
fn nothing_acknowledged_is_lost_or_applied_twice() {
    let folder = Folder::new();
    let receipts = Receipts::default();
    let lots = trade_through_kills(&folder, &receipts);

    let stored = stored_receipts(&folder);
    let acknowledged: Vec<_> = receipts.0.into_inner().unwrap().into_iter().collect();
    assert_eq!(stored, acknowledged);
    assert_eq!(stored.len() as i64, 7 * lots);

    // Each lot costs the second ask of 11, and 3 in fees.
    let buyer = &folder.json_lines(&["exchange", "providers"])[0]["providers"][2];
    assert_eq!(buyer["name"], "buyer");
    assert_eq!(buyer["balance_micros"], -14 * lots);
    assert_eq!(folder.json_lines(&["audit", "exchange.db"])[0]["faults"], json!([]));
    println!("{KILLS} kills, {lots} auctions, {} acknowledged requests", stored.len());
}

/// A limit on the size of files makes writes fail midway, as a full disk does.
#[cfg(unix)]
#[test]
fn a_full_disk_refuses_requests_and_loses_none() {
    let folder = Folder::new();
    let address = free_address();
    let mut limited = std::process::Command::new("sh");
    let script = r#"trap '' XFSZ; ulimit -f 4000; exec "$0" "$@""#;
    limited.args(["-c", script, env!("CARGO_BIN_EXE_peerbid"), "exchange", "--listen", &address]);
    limited.args(["--rate-limit", "100000"]).current_dir(folder.path(""));
    let server = Server::of(limited, &folder.path("exchange.log"));
    let client = server.join(&folder.path(""), "buyer");
    let mut answers =
        (1..10_000).map(|serial| (serial, client.put(&format!("/v1/lots/{serial}"), &call(500, 60_000)).0));
    let (refused, status) = answers.find(|(_, status)| *status != 201).unwrap();
    assert!(refused > 1 && status == 503, "lot {refused} got {status}");
    drop(server);

    let database = rusqlite::Connection::open(folder.path("exchange.db")).unwrap();
    assert_eq!(database.query_row("SELECT count(*) FROM lots", [], |row| row.get(0)), Ok(refused - 1));
    assert_eq!(folder.json_lines(&["audit", "exchange.db"])[0]["faults"], json!([]));
}
