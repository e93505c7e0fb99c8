//! Starting again from the files of a release that was killed with SIGKILL while leases ran.
//!
//! Messages and participants' state are stored under their Rust names, so a rename that is not pinned fails here.

use rusqlite::Connection;
use serde_json::{Value, json};

use crate::live::rig::{Server, call, eventually, free_address, now_ms};
use crate::support::Folder;

/// A copy of a folder of `tests/cases/format-1`.
fn copy_of(case: &str) -> Folder {
    let folder = Folder::new();
    let files = std::fs::read_dir(format!("{}/tests/cases/format-1/{case}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    for file in files.map(Result::unwrap) {
        folder.write(file.file_name().to_str().unwrap(), std::fs::read(file.path()).unwrap());
    }
    folder
}

fn inputs_since_snapshot(folder: &Folder) -> u32 {
    let database = Connection::open(folder.path("exchange.db")).unwrap();
    database.query_row("SELECT count(*) FROM inputs", [], |row| row.get(0)).unwrap()
}

fn table(folder: &Folder, name: &str) -> Vec<Value> {
    folder.json_lines(&["export", "exchange.db", name])
}

/// Waits for a lease to end. Gives how, and its payment, fees, refund and break fee in millionths of a dollar.
fn settlement(folder: &Folder, lease: u32) -> Value {
    let find = || table(folder, "settlements").into_iter().find(|row| row["lease"] == lease);
    let row = eventually(&format!("lease {lease} is settled"), find);
    json!([row["ending"], row["paid_micros"], row["fees_micros"], row["refund_micros"], row["break_fee_micros"]])
}

fn assert_audit_is_clean(folder: &Folder) {
    assert_eq!(folder.json_lines(&["audit", "exchange.db"])[0]["faults"], json!([]));
}

/// Its snapshot has an open auction, leases at each stage and a reputation. The 26 inputs since are of every kind.
///
/// Each lease is for 60 s, with a fee of a millionth for each request. At the kill they stood so:
///
/// | lease | seller | payment | |
/// |---|---|---|---|
/// | 1 | one | 60,000 | two logs of 300 requests are accepted, the second since the snapshot |
/// | 3 | two | 80,000 | under notice, and since the snapshot released for its half-way point |
/// | 4 | one | 50,000 | signed since the snapshot, and disputed over 0.6 s and 50 requests |
/// | 7 | one | 100,000 | called, won alone, signed and put under notice, all since the snapshot |
///
/// Auction 8 was open, with a reserve of 100,000 and one bid, from `two`.
#[test]
fn an_exchange_replays_every_kind_of_input_and_settles_its_leases() {
    let folder = copy_of("killed-exchange");
    assert_eq!(inputs_since_snapshot(&folder), 26);
    let exchange = Server::start(&folder.path(""), &["exchange", "--listen", "127.0.0.1:0"]);
    let [buyer, one, two] = ["buyer", "one", "two"].map(|name| exchange.admit(&folder.path(""), name));

    for (seller, lease, number, requests) in [(&one, 1, 3, 0), (&two, 3, 1, 10), (&one, 7, 1, 20)] {
        assert_eq!(seller.send_log(&json!(lease), number, requests, now_ms(), true), 201);
        assert_eq!(buyer.judge(&json!(lease), number, true), 201);
    }
    folder.text(&["exchange", "settle", "4", "--pay", "1"]);
    assert_eq!(settlement(&folder, 1), json!(["completed", 60_000, 300, 0, 0]));
    assert_eq!(settlement(&folder, 3), json!(["seller-left", 40_000, 10, 40_000, 10_000]));
    assert_eq!(settlement(&folder, 4), json!(["ruled", 500, 50, 49_500, 0]));
    assert_eq!(settlement(&folder, 7), json!(["completed", 100_000, 20, 0, 0]));

    let award = table(&folder, "awards").pop().unwrap();
    assert_eq!(json!([award["auction"], award["seller"], award["payment_micros"]]), json!([8, "two", 100_000]));
    assert_eq!(buyer.put("/v1/lots/9", &call(100_000, 60_000)).0, 201);
    assert_eq!(table(&folder, "publications").pop().unwrap()["auction"], 9);
    assert_audit_is_clean(&folder);
}

/// Points the stored addresses of the caches at ports that are kept for this test.
fn move_caches(folder: &Folder, providers: &[&str]) {
    for provider in providers {
        let profile = format!("{provider}.toml");
        let keys: toml::Table = std::fs::read_to_string(folder.path(&profile)).unwrap().parse().unwrap();
        let old = keys["live"]["surrogates"]["london"]["url"].as_str().unwrap();
        let new = format!("http://{}", free_address());
        folder.edit(&profile, old, &new);

        let replace = |file: &str, table: &str, column: &str| {
            let update = format!("UPDATE {table} SET {column} = replace({column}, ?, ?)");
            Connection::open(folder.path(file)).unwrap().execute(&update, [old, &new]).unwrap();
        };
        for (table, column) in
            [("providers", "profile"), ("invitations", "permits"), ("lease_states", "json"), ("events", "json")]
        {
            replace("exchange.db", table, column);
        }
        for owner in providers {
            replace(&format!("{owner}.state.db"), "state", "json");
        }
    }
}

fn start_agent(folder: &Folder, exchange: &Server, provider: &str) -> Server {
    let profile = format!("{provider}.toml");
    let mut keys: toml::Table = std::fs::read_to_string(folder.path(&profile)).unwrap().parse().unwrap();
    let token_file = format!("{provider}.token");
    folder.write(&token_file, exchange.admit(&folder.path(""), provider).token);
    let live = &mut keys["live"];
    live["token_file"] = token_file.into();
    live["exchange"] = exchange.url.clone().into();
    live["listen"] = "127.0.0.1:0".into();
    live["control"] = free_address().into();
    folder.write(&profile, keys.to_string());
    Server::start(&folder.path(""), &["agent", &profile])
}

/// `peerbid demo`, with all its processes killed in mid-crowd.
///
/// Leases 3 and 4 had served their 3 s, for 834 and 10.9 MB each. Leases 5 and 6 are of 3 s and 822, and their sellers
/// last saved 2,241 ms and 2,142 ms in, with 6.6 MB and 8.6 MB logged. The buyer had yet to send a verdict on lease 6.
/// Leases 7 to 12 had not begun, and 13 was not confirmed. The fee is a millionth for each MB.
#[test]
fn agents_take_up_their_leases_and_settle_them_between_themselves() {
    let providers = ["northlight", "brightwire", "thriftcast"];
    let folder = copy_of("killed-market");
    assert_eq!(inputs_since_snapshot(&folder), 80);
    move_caches(&folder, &providers);
    let exchange = Server::start(&folder.path(""), &["exchange", "--listen", "127.0.0.1:0"]);
    let _agents = providers.map(|provider| start_agent(&folder, &exchange, provider));

    assert_eq!(settlement(&folder, 3), json!(["completed", 834, 11, 0, 0]));
    assert_eq!(settlement(&folder, 4), json!(["completed", 834, 11, 0, 0]));
    assert_eq!(settlement(&folder, 5), json!(["completed", 822 * 2_241 / 3_000, 7, 208, 0]));
    assert_eq!(settlement(&folder, 6), json!(["completed", 822 * 2_142 / 3_000, 9, 236, 0]));
    for (lease, payment) in [(7, 35), (8, 17), (9, 272), (10, 18), (11, 70), (12, 181)] {
        assert_eq!(settlement(&folder, lease), json!(["completed", 0, 0, payment, 0]), "lease {lease}");
    }
    assert_eq!(settlement(&folder, 13), json!(["unconfirmed", 0, 0, 52, 0]));
    assert!(table(&folder, "verdicts").iter().all(|verdict| verdict["accepted"] == true));
    assert_audit_is_clean(&folder);
}
