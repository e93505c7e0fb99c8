//! 100 bidders answer every auction of a live exchange on loopback, for 20 seconds at each rate.

#[path = "../tests/cli/live/rig.rs"]
#[expect(dead_code, reason = "the tests use the rest")]
mod rig;

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use rig::{Client, Server, call, now_ms, profile};

const BIDDERS: u64 = 100;
const SECONDS: u64 = 20;

/// For each bid, the milliseconds to its answer from its sending, and from its invitation.
fn bid(seat: u64, mut client: Client, is_over: &AtomicBool) -> Vec<[f64; 2]> {
    let mut delays = Vec::new();
    loop {
        let (was_over, news) = (is_over.load(Ordering::Relaxed), client.news(500));
        for event in &news {
            if event["type"] == "invitation" {
                let (sent, ask) = (Instant::now(), 100 + (seat + event["auction"].as_u64().unwrap()) % BIDDERS);
                assert_eq!(client.bid(&event["auction"], ask), 201);
                delays
                    .push([sent.elapsed().as_secs_f64() * 1e3, (now_ms() - event["time_ms"].as_u64().unwrap()) as f64]);
            } else if event["lease"]["stage"] == "offered" {
                assert_eq!(client.confirm(&event["lease"]["id"]), 201);
            }
        }
        if was_over && news.is_empty() {
            return delays;
        }
    }
}

fn measure(auctions_per_second: u64) {
    // Beside the build, since the system's temporary folder may be in memory.
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let server =
        Server::start(folder.path(), &["exchange", "--listen", "127.0.0.1:0", "--set", "market.bid_window=60s"]);
    let bidders = Vec::from_iter((0..BIDDERS).map(|seat| server.admit(folder.path(), &format!("bidder-{seat}"))));
    bidders.iter().for_each(|bidder| {
        assert_eq!(bidder.put("/v1/profile", &profile(1_000_000_000_000, "http://127.0.0.1:9")).0, 200)
    });
    let (buyer, is_over) = (server.join(folder.path(), "buyer"), &AtomicBool::new(false));
    let delays: Vec<_> = std::thread::scope(|scope| {
        let threads =
            Vec::from_iter((0..).zip(bidders).map(|(seat, client)| scope.spawn(move || bid(seat, client, is_over))));
        let started = Instant::now();
        for serial in 0..SECONDS * auctions_per_second {
            std::thread::sleep(
                Duration::from_secs_f64(serial as f64 / auctions_per_second as f64).saturating_sub(started.elapsed()),
            );
            assert_eq!(buyer.put(&format!("/v1/lots/{serial}"), &call(10_000, 600_000)).0, 201);
        }
        is_over.store(true, Ordering::Relaxed);
        threads.into_iter().flat_map(|thread| thread.join().unwrap()).collect()
    });
    drop(server);
    let database = rusqlite::Connection::open(folder.path().join("exchange.db")).unwrap();
    let query = "SELECT count(*), (max(time_ms) - (SELECT min(time_ms) FROM lots)) / 1e3 FROM bids";
    let (stored, seconds): (f64, f64) = database.query_row(query, [], |row| row.try_into()).unwrap();
    assert_eq!(stored, delays.len() as f64);
    let percentile = |column: usize, share: f64| {
        let mut sorted = Vec::from_iter(delays.iter().map(|delay| delay[column]));
        sorted.sort_by(f64::total_cmp);
        sorted[(share * sorted.len() as f64) as usize]
    };
    let (median, p99, from_invitation) = (percentile(0, 0.5), percentile(0, 0.99), percentile(1, 0.99));
    println!(
        "| {} | {:.0} | {median:.1} ms | {p99:.1} ms | {from_invitation:.0} ms |",
        auctions_per_second * BIDDERS,
        stored / seconds
    );
}

fn main() {
    println!(
        "| bids a second, offered | stored | median | p99 | p99 from the invitation |\n| --- | --- | --- | --- | --- |"
    );
    [25, 50].into_iter().for_each(measure);
}
