use serde_json::{Value, json};

use crate::support::{Folder, SHORT_CROWD};

#[test]
fn the_independent_cases_pass() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases/auctions.jsonl");
    let cases = std::fs::read_to_string(path).unwrap();
    let expected: Vec<_> =
        cases.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()["outcome"].take()).collect();
    assert_eq!(Folder::new().json_lines(&["clear", path]), expected);
}

#[test]
fn a_run_s_auctions_clear_again_the_same_with_ties_too() {
    let folder = Folder::new();
    folder.run(&[&SHORT_CROWD[..], &["--set", "pricing.psi=-1"]].concat());
    folder.write("auctions.jsonl", folder.text(&["auctions", "run.db", "--json"]));
    let logged: Vec<_> =
        folder.json_lines(&["auctions", "run.db"]).iter().map(|line| line["outcome"].clone()).collect();
    assert!(logged.len() > 5);
    assert_eq!(folder.json_lines(&["clear", "auctions.jsonl"]), logged);
}

#[test]
fn one_auction_may_span_lines() {
    let folder = Folder::new();
    folder.write("a.json", "\u{feff}{\r\n \"blocks\": 2,\r\n \"reserve_micros\": 9,\r\n \"bids\": []\r\n}\r\n");
    assert_eq!(folder.json_lines(&["clear", "a.json"]), [json!({"awards": [], "unfilled": 2})]);
}

#[test]
fn a_bad_auction_is_refused_by_its_line() {
    let folder = Folder::new();
    for (line, words) in [
        (r#"{"blocks": 1, "reserve": 9, "bids": []}"#, "there is no key `reserve`"),
        (r#"{"blocks": 0, "reserve_micros": 9, "bids": []}"#, "`blocks` is 0"),
        (r#"{"blocks": 1, "reserve_micros": 9, "bids": [{"seller": "a", "asks_micros": [-1]}]}"#, "out of range"),
        (r#"{"blocks": 1, "reserve_micros": 9223372036854775807, "bids": []}"#, "out of range"),
        (r#"{"blocks": 1,"#, "the file ends in the middle of an object"),
    ] {
        folder.write("a.jsonl", format!("{}\n{line}", r#"{"blocks": 1, "reserve_micros": 9, "bids": []}"#));
        folder.refuses(&["clear", "a.jsonl"], &["a.jsonl:2:", words]);
    }
}
