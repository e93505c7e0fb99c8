//! SIGKILL at random points, while providers trade from the call to the last payment. Then a full disk.

use std::collections::BTreeSet;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

use super::rig::{Client, Server, call, eventually, free_address, now_ms, profile};
use crate::support::Folder;

const KILLS: u32 = 50;
const SELLERS: [&str; 3] = ["a", "b", "c"];

/// What was acknowledged, spelled as the database's rows will be.
#[derive(Default)]
struct Receipts(Mutex<BTreeSet<String>>);

impl Receipts {
    /// The repeat may well reach the next process, which must know it for one.
    fn get(&self, receipt: String, send: impl Fn() -> u16) {
        assert!([200, 201].contains(&send()), "{receipt}");
        assert_eq!(send(), 200, "{receipt}");
        assert!(self.0.lock().unwrap().insert(receipt));
    }
}

fn sell(seat: u64, mut client: Client, receipts: &Receipts, is_over: &AtomicBool) {
    let mut running = Vec::<Value>::new();
    while !is_over.load(Ordering::Relaxed) {
        for event in client.news(20) {
            let (auction, lease) = (&event["auction"], &event["lease"]);
            if event["type"] == "invitation" {
                let ask = 10 + (auction.as_u64().unwrap() + seat) % 3;
                receipts.get(format!("bid {auction} {} [{ask}]", SELLERS[seat as usize]), || client.bid(auction, ask));
            } else if lease["stage"] == "offered" {
                receipts.get(format!("confirmation {}", lease["id"]), || client.confirm(&lease["id"]));
                running.push(lease.clone());
            }
        }
        for lease in running.extract_if(.., |lease| lease["end_ms"].as_u64().unwrap() < now_ms()) {
            let (id, end_ms) = (&lease["id"], lease["end_ms"].as_u64().unwrap());
            receipts.get(format!("log {id} 3000"), || client.send_log(id, 1, 3, end_ms, true));
        }
    }
}

/// Gives how many lots it has called, once all are settled.
fn buy(mut client: Client, receipts: &Receipts, must_stop: &AtomicBool) -> i64 {
    let (mut called, mut settled, mut last_news_ms) = (0, 0, now_ms());
    while settled < called || !must_stop.load(Ordering::Relaxed) {
        if called - settled < 100 && !must_stop.load(Ordering::Relaxed) {
            let (path, lot) = (format!("/v1/lots/{}", called + 1), call(500, 3_000));
            // On a slow machine a restart can outlast the lot, which is then refused.
            if client.put(&path, &lot).0 != 422 {
                called += 1;
                receipts.get(format!("lot buyer#{called}"), || client.put(&path, &lot).0);
            }
        }
        for event in client.news(10) {
            last_news_ms = now_ms();
            settled += i64::from(event["lease"]["stage"] == "ended");
            if event["type"] == "log" {
                receipts.get(format!("verdict {}", event["lease"]), || client.judge(&event["lease"], 1, true));
            }
        }
        assert!(now_ms() - last_news_ms < 60_000, "{settled} of {called} lots are settled");
    }
    called
}

struct SetOnDrop<'a>(&'a AtomicBool);

impl Drop for SetOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

#[test]
fn nothing_acknowledged_is_lost_or_applied_twice() {
    let (folder, address) = (Folder::new(), free_address());
    let options = ["exchange", "--listen", &address, "--rate-limit", "100000", "--set", "market.bid_window=10m"];
    let start = || Server::start(&folder.path(""), &options);
    let (mut server, receipts) = (start(), Receipts::default());
    let (must_stop, is_over) = (AtomicBool::new(false), AtomicBool::new(false));
    let (lots, server) = std::thread::scope(|scope| {
        let _ends = [SetOnDrop(&must_stop), SetOnDrop(&is_over)];
        for (seat, name) in (0..).zip(SELLERS) {
            let (client, receipts, is_over) = (server.admit(&folder.path(""), name), &receipts, &is_over);
            assert_eq!(client.put("/v1/profile", &profile(1_000_000_000_000, "http://127.0.0.1:9")).0, 200);
            scope.spawn(move || sell(seat, client, receipts, is_over));
        }
        let client = server.join(&folder.path(""), "buyer");
        let buyer = scope.spawn(|| buy(client, &receipts, &must_stop));
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(9);
        for _ in 0..KILLS {
            let before = receipts.0.lock().unwrap().len();
            eventually("trade resumes", || (receipts.0.lock().unwrap().len() > before).then_some(()));
            std::thread::sleep(Duration::from_micros(random.random_range(0..150_000)));
            drop(server);
            server = start();
        }
        must_stop.store(true, Ordering::Relaxed);
        (buyer.join().unwrap(), server)
    });
    drop(server);

    let database = rusqlite::Connection::open(folder.path("exchange.db")).unwrap();
    let query = "SELECT 'lot ' || lot FROM lots UNION ALL SELECT 'bid ' || auction || ' ' || seller || ' ' || asks_micros FROM bids
                 UNION ALL SELECT 'confirmation ' || lease FROM lease_sites UNION ALL SELECT 'verdict ' || lease FROM verdicts
                 UNION ALL SELECT 'log ' || lease || ' ' || delivered_bytes FROM deliveries ORDER BY 1";
    let stored: Vec<String> =
        database.prepare(query).unwrap().query_map([], |row| row.get(0)).unwrap().map(Result::unwrap).collect();
    assert_eq!(stored, Vec::from_iter(receipts.0.into_inner().unwrap()));
    assert_eq!(stored.len() as i64, 7 * lots);
    // Each lot costs the second ask of 11, and 3 in fees.
    let providers = folder.json_lines(&["exchange", "providers"]).remove(0);
    assert_eq!(
        (&providers["providers"][2]["name"], &providers["providers"][2]["balance_micros"]),
        (&json!("buyer"), &json!(-14 * lots))
    );
    assert_eq!(folder.json_lines(&["audit", "exchange.db"])[0]["faults"], json!([]));
    println!("{KILLS} kills, {lots} auctions, {} acknowledged requests", stored.len());
}

/// A limit on the size of files makes writes fail midway, as a full disk does.
#[cfg(unix)]
#[test]
fn a_full_disk_refuses_requests_and_loses_none() {
    let (folder, address) = (Folder::new(), free_address());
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
