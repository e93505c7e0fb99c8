use std::fmt::Write;

use crate::support::{BY_HAND, Folder, SHORT_CROWD, int};

#[test]
fn the_digest_follows_the_seed_and_not_the_threads() {
    let folder = Folder::new();
    let digest = |seed, threads| {
        folder.run(&[&SHORT_CROWD[..], &["--seed", seed, "--threads", threads]].concat())["digest"].clone()
    };
    assert_eq!(digest("1", "1"), digest("1", "2"));
    assert_ne!(digest("1", "2"), digest("2", "2"));
}

#[test]
fn the_resolved_scenario_repeats_the_run() {
    let folder = Folder::new();
    let digest = folder.run(&[&SHORT_CROWD[..], &["--seed", "5"]].concat())["digest"].clone();
    let resolved: String = folder.database().query_row("SELECT scenario FROM run", [], |row| row.get(0)).unwrap();
    folder.write("again.toml", resolved);
    assert_eq!(folder.run(&["again.toml"])["digest"], digest);
}

#[test]
fn no_agent_acts_on_demand_that_has_yet_to_come() {
    const FORK_MS: i64 = 600_000;
    let folder = Folder::new();
    let decisions = |later_rate: u32| {
        let mut log = String::from("time\turl\tbytes\n");
        for second in 0..1200 {
            for request in 0..if second < 600 { 1 + second / 100 } else { later_rate } {
                writeln!(log, "{second}\t/{}\t1000000", request % 3).unwrap();
            }
        }
        folder.write("log.tsv", log);
        folder.run(&[BY_HAND, "--trace", "log.tsv", "--scale", "500"]);
        let rows = ["lots", "reserves", "bids", "forecasts"].into_iter().flat_map(|table| folder.table(table));
        rows.partition::<Vec<_>, _>(|row| int(&row["time_ms"]) < FORK_MS + 60_000)
    };
    let ((calm_before, calm_after), (wild_before, wild_after)) = (decisions(1), decisions(20));
    assert!(!calm_before.is_empty());
    assert_eq!(calm_before, wild_before);
    assert_ne!(calm_after, wild_after);
}
