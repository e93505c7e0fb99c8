//! `explain`, `auctions` and `export`.

use crate::support::{BY_HAND, Folder, SHORT_CROWD, assert_says};

#[test]
fn explain_tells_the_whole_story() {
    let folder = Folder::new();
    folder.run(&[BY_HAND]);
    assert_says(
        &folder.text(&["explain", "run.db", "1", "--messages"]),
        &[
            "8 Gbps of a load of 16 Gbps was late",
            "penalty avoided $47.80 478,000 late requests prevented",
            "= value V $59.03",
            "cheap 1 1 $0.00 $0.01 $2.87 $0.72 $0.00 $0.00 $0.00 $2.16",
            "cheap is paid $3.60",
            "Without it the cheapest way would cost $3.60: 1 block from dear",
            "cheap delivered 447 GB",
            "$1.35 went back to the buyer",
            "invite scheduler:london seller:dear",
        ],
    );
    folder.refuses(&["explain", "run.db", "2"], &["no auction 2", "up to 1"]);
}

#[test]
fn filters_agree_with_the_tables() {
    let folder = Folder::new();
    folder.run(&SHORT_CROWD);
    let all = "SELECT count(*) FROM auctions JOIN lots USING (lot)";
    for (filter, condition) in [
        (&["--buyer", "northlight", "--region", "london"][..], "buyer = 'northlight' AND region = 'london'"),
        (&["--buyer", "kestrel"], "0"),
        (&["--seller", "alpenedge"], "auction IN (SELECT auction FROM bids WHERE seller = 'alpenedge')"),
        (&["--winner", "brightwire"], "auction IN (SELECT auction FROM awards WHERE seller = 'brightwire')"),
        (&["--from", "100m", "--to", "1:50:00"], "lots.time_ms >= 6000000 AND lots.time_ms < 6600000"),
        (&["--status", "awarded"], "unfilled < auctions.blocks"),
        (&["--status", "no-bids"], "auction NOT IN (SELECT auction FROM bids)"),
    ] {
        let listed = folder.json_lines(&[&["auctions", "run.db"], filter].concat());
        assert_eq!(listed.len() as f64, folder.number(&format!("{all} WHERE {condition}")), "{filter:?}");
    }
    folder.refuses(&["auctions", "run.db", "--seller", "meridain"], &["did you mean `meridian`?"]);
}

#[test]
fn exported_text_stays_text() {
    let folder = Folder::new();
    let scenario = std::fs::read_to_string(BY_HAND).unwrap();
    folder.write("s.toml", scenario.replace("\"cheap\"", "\"=1+1,x\"").replace("agents.cheap", "agents.\"=1+1,x\""));
    folder.run_audited(&["s.toml"]);
    assert_eq!(folder.table("awards")[0]["seller"], "=1+1,x");
    let csv = folder.text(&["export", "run.db", "awards"]);
    assert!(
        csv.starts_with("seq,time_ms,auction,seller,blocks,payment_micros\n")
            && csv.ends_with(",1,\"'=1+1,x\",1,3595000\n"),
        "{csv}"
    );

    folder.database().execute_batch("UPDATE awards SET seller = char(27) || '[2J' || char(155)").unwrap();
    for arguments in [
        &["auctions", "run.db"][..],
        &["explain", "run.db", "1"],
        &["export", "run.db", "awards", "--json"],
        &["audit", "run.db"],
    ] {
        assert!(!folder.call(arguments).stdout.contains(['\u{1b}', '\u{9b}']), "{arguments:?}");
    }
    folder.refuses(&["export", "run.db", "award"], &["did you mean `awards`?"]);
}
