//! What the server refuses, and how it makes runs and reports.

use serde_json::json;

use super::server::Server;
use crate::support::{BY_HAND, Folder, assert_says};

#[test]
fn the_server_is_local_and_answers_only_its_own_page() {
    let folder = Folder::new();
    folder.write("secret.js", "secret");
    let server = Server::start(&folder, &[BY_HAND]);
    assert!(server.address.starts_with("127.0.0.1:"));
    let own_origin = format!("Origin: http://{}\r\n", server.address);
    for (path, headers, body, status) in [
        ("/", "", "", 200),
        ("/api/scenarios", &own_origin, "", 200),
        ("/", "Host: example.com\r\n", "", 403),
        ("/api/runs", "Origin: http://example.com\r\n", r#"{"scenario": "flash-crowd"}"#, 403),
        ("/secret.js", "", "", 404),
        ("/..%2F..%2F..%2Feslint.config.js", "", "", 404),
        ("/api/runs/0/auctions/1", "", "", 404),
        ("/api/runs", "", "{", 400),
        ("/api/runs", "", &" ".repeat(64_001), 413),
    ] {
        assert_eq!(server.ask(path, headers, body).0, status, "{path} {headers}");
    }
    folder.refuses(&["ui", "--port", server.address.rsplit(':').next().unwrap()], &["cannot listen", "--port"]);
}

#[test]
fn a_request_can_name_no_file_and_lengthen_no_run() {
    let folder = Folder::new();
    folder.write("other.toml", std::fs::read(BY_HAND).unwrap());
    let server = Server::start(&folder, &[BY_HAND]);
    assert_eq!(server.run("other.toml", json!({}))["complaint"]["field"], "scenario");
    for (key, value) in [
        ("demand.trace", "other.toml"),
        ("duration", "9d"),
        ("pricing.psi", "[1]"),
        ("pricing.beta", "2"),
        ("agents.nobody.pricing.psi", "1"),
        ("seed", "-1"),
        ("network.sites", "other.toml"),
        ("agents.home.sites", "other.toml"),
        ("agents.home.policies", "['other.toml']"),
        ("agents.home.surrogates.london", "{ egress = '1Gbps' }"),
        ("agents.home.surrogates.london.egress", "fast"),
        ("providers", "['other.toml']"),
    ] {
        assert_eq!(server.run(BY_HAND, json!({key: value}))["complaint"]["field"], key);
    }
    assert_eq!(server.run(BY_HAND, json!({"peers.other.toml": "yes"}))["complaint"]["field"], "peers");
    for kind in ["curve", "logs", "sites"] {
        let answer = server.run(BY_HAND, json!({kind: folder.path("other.toml")}));
        assert_says(answer["complaint"]["message"].as_str().unwrap(), &["does not have the file"]);
    }
}

#[test]
fn a_newer_change_cancels_a_long_run_that_shows_its_progress() {
    let folder = Folder::new();
    let server = Server::start(&folder, &["flash-crowd", "--set", "duration=60d"]);
    std::thread::scope(|scope| {
        let long = scope.spawn(|| server.run("flash-crowd", json!({})));
        while server.json("/api/progress", "")["result"] == 0.0 {
            assert!(!long.is_finished());
            std::thread::sleep(std::time::Duration::from_millis(20));
        }
        assert_eq!(server.run("seller-failure", json!({}))["result"]["summary"]["scenario"], "seller-failure");
        assert_eq!(long.join().unwrap(), json!({"superseded": true}));
    });
}

#[test]
fn a_report_replaces_nothing_unasked_and_never_a_run() {
    let folder = Folder::new();
    folder.run_by_hand(&[]);
    assert_eq!(folder.json_lines(&["report", "run.db"])[0]["auctions_in_full"], 1);
    folder.refuses(&["report", "run.db"], &["run.html", "--force"]);
    folder.refuses(&["report", "run.db", "--out", "run.db", "--force"], &["cannot take the place"]);
    folder.text(&["report", "run.db", "--force"]);
    assert_eq!(folder.names(), ["run.db", "run.html"]);
    folder.refuses(&["ui", "run.db", "--seed", "2"], &["a stored run cannot be changed"]);
}

#[test]
fn the_first_run_needs_no_second_reading_of_a_log() {
    let folder = Folder::new();
    folder.write("log.csv", "time,url,bytes\n100,/a,1000\n160,/b,2000\n");
    let digest = folder.run(&[BY_HAND, "--trace", "log.csv"])["digest"].to_string();
    let server = Server::start(&folder, &[BY_HAND, "--trace", "log.csv"]);
    std::fs::remove_file(folder.path("log.csv")).unwrap();
    assert!(server.run(BY_HAND, json!({})).to_string().contains(&digest));
}
