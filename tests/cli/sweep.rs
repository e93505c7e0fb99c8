//! Sweeps: their figures, and that every way of making one gives the same.

use std::process::Stdio;
use std::time::Duration;

use serde_json::Value;

use crate::support::{BY_HAND, Folder, assert_says, int, with_settings};

const NOISY: [&str; 5] = [BY_HAND, "--set", "demand.noise=0.2", "--set", "duration=20m"];
const GRID: [&str; 6] = ["--vary", "pricing.psi=0..1:3", "--vary", "market.block=4Gbps,12Gbps", "--replications", "3"];

fn arguments<'a>(more: &[&'a str]) -> Vec<&'a str> {
    [&["sweep"], &NOISY[..], &GRID, more].concat()
}

fn sweep(folder: &Folder, more: &[&str]) -> Value {
    folder.json_lines(&arguments(more)).remove(0)
}

fn assert_near(got: &Value, expected: f64) {
    assert!((got.as_f64().unwrap() - expected).abs() <= 1e-4 * expected.abs(), "{got} for {expected}");
}

#[test]
fn means_intervals_and_paired_differences_are_those_of_single_runs() {
    let folder = Folder::new();
    let result = sweep(&folder, &[]);
    let gains = |settings: [&str; 2]| {
        ["1", "2", "3"].map(|seed| {
            crate::support::gain(
                &folder.run(&with_settings(&[&NOISY[..], &["--seed", seed]].concat(), &settings)),
                "home",
            ) as f64
                / 1e6
        })
    };
    let (first, last) =
        (gains(["pricing.psi=0", "market.block=4Gbps"]), gains(["pricing.psi=1", "market.block=12Gbps"]));
    let figure = &result["points"][5]["metrics"]["gain"];
    for (estimate, values) in [(figure, last), (&figure["difference"], [0, 1, 2].map(|seed| last[seed] - first[seed]))]
    {
        let mean = values.iter().sum::<f64>() / 3.0;
        assert_near(&estimate["mean"], mean);
        // Student's t for two degrees of freedom.
        assert_near(
            &estimate["margin"],
            4.302_653 * (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / 6.0).sqrt(),
        );
    }
}

/// By hand, the winner is paid `dear`'s ask for 298 of 478 seconds. A margin of 1 adds that seller's whole cost of $4.312.
#[test]
fn a_key_without_effect_ranks_last_and_the_csv_is_tidy() {
    let folder = Folder::new();
    let keys = ["--vary", "about=-a,=b", "--vary", "pricing.psi=0,1", "--replications", "2", "--out", "s.db"];
    let screen = folder.text(&[&["sweep", BY_HAND][..], &keys].concat());
    assert_says(&screen, &["2 -a 1 $32.09 ± $0.00 -$2.69 ± $0.00", "pricing.psi 100% $2.69 about 0% $0.00 no effect"]);
    let csv = folder.text(&["export", "s.db", "runs"]);
    assert!(csv.starts_with("point,about,pricing.psi,seed,digest,metric,unit,value\n1,'-a,0,1,"), "{csv}");
    assert_eq!(csv.lines().filter(|line| line.contains(",gain,dollars,")).count(), 8);
    assert_says(
        &folder.text(&["export", "s.db", "points"]),
        &["3,'=b,0,gain,dollars,2,34.781766,34.781766,34.781766,0,0,0"],
    );
    assert_says(
        &folder.text(&["sweep", "s.db", "--metric", "gain.cheap", "--baseline", "2"]),
        &["against point 2", "$0.89"],
    );
}

#[test]
fn a_hypercube_has_one_point_in_each_stratum_and_keeps_whole_keys_whole() {
    let keys = ["--vary", "pricing.psi=0..1", "--vary", "market.retries=0..4", "--vary", "market.lease=10m..30m"];
    let result = Folder::new()
        .json_lines(&[&["sweep", BY_HAND, "--samples", "10", "--replications", "1"][..], &keys].concat())
        .remove(0);
    let values = |key: usize| {
        result["points"].as_array().unwrap().iter().map(move |point| point["values"][key].as_str().unwrap())
    };
    let mut strata: Vec<_> = values(0).map(|value| (value.parse::<f64>().unwrap() * 10.0) as u32).collect();
    strata.sort_unstable();
    assert_eq!(strata, Vec::from_iter(0..10));
    assert!(values(1).all(|value| value.parse::<u32>().is_ok()));
}

#[test]
fn serial_parallel_and_sharded_sweeps_are_identical() {
    let folder = Folder::new();
    sweep(&folder, &["--threads", "1", "--out", "serial.db"]);
    sweep(&folder, &["--threads", "3", "--out", "parallel.db"]);
    for index in 1..=4 {
        sweep(&folder, &["--shard", &format!("{index}/4"), "--out", &format!("{index}.db")]);
    }
    folder.text(&["merge", "3.db", "1.db", "4.db", "2.db", "--out", "merged.db"]);
    let [serial, parallel, merged] =
        ["serial.db", "parallel.db", "merged.db"].map(|file| folder.text(&["export", file, "runs"]));
    assert!(serial.lines().count() > 18 * 20 && serial == parallel && serial == merged);

    sweep(&folder, &["--shard", "2/4", "--seed", "9", "--out", "foreign.db"]);
    sweep(&folder, &["--shard", "2/2", "--out", "half.db"]);
    std::fs::copy(folder.path("2.db"), folder.path("cut.db")).unwrap();
    rusqlite::Connection::open(folder.path("cut.db"))
        .unwrap()
        .execute_batch("DELETE FROM runs WHERE point = 1")
        .unwrap();
    for (second, words) in [
        (&[][..], "missing: 2/4"),
        (&["2.db", "2.db"], "repeated"),
        (&["foreign.db"], "foreign"),
        (&["half.db"], "is one of 4"),
        (&["cut.db"], "unfinished"),
    ] {
        folder.refuses(&[&["merge", "--out", "bad.db", "1.db", "3.db", "4.db"], second].concat(), &[words]);
    }
    assert!(!folder.path("bad.db").exists());
}

/// Kills a sweep once it is seen to have three runs, and gives how many it had by then.
fn kill_midway(folder: &Folder, arguments: &[&str]) -> i64 {
    std::fs::remove_file(folder.path("killed.db")).ok();
    let mut sweeping = folder.command(arguments).stdout(Stdio::null()).spawn().unwrap();
    let finished = || {
        let flags = rusqlite::OpenFlags::SQLITE_OPEN_READ_WRITE;
        let database = rusqlite::Connection::open_with_flags(folder.path("killed.db"), flags).ok()?;
        // SQLite's own waits grow longer, and can miss every gap between the sweep's commits.
        database.busy_timeout(Duration::ZERO).unwrap();
        database.query_row("SELECT count(*) FROM runs", [], |row| row.get::<_, u32>(0)).ok()
    };
    while finished().unwrap_or(0) < 3 && sweeping.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(1));
    }
    sweeping.kill().unwrap();
    sweeping.wait().unwrap();
    int(&folder.json_lines(&["sweep", "killed.db"])[0]["runs"])
}

#[test]
fn a_killed_sweep_resumes_where_it_was() {
    let folder = Folder::new();
    let long = |more: &[&'static str]| [&["sweep"], &NOISY[..], &GRID[..4], &["--replications", "25"], more].concat();
    // On a busy machine the sweep may finish before the kill.
    let mut tries = (0..10).map(|_| kill_midway(&folder, &long(&["--out", "killed.db", "--threads", "1"])));
    let done = tries.find(|done| *done < 150).expect("no kill came in time");
    assert!(done >= 3, "{done}");
    assert_says(&folder.call(&long(&["--out", "killed.db"])).stderr, &[&format!("has {done} of the 150 runs already")]);
    folder.text(&long(&["--out", "whole.db"]));
    assert_eq!(folder.text(&["export", "killed.db", "runs"]), folder.text(&["export", "whole.db", "runs"]));
}

#[test]
fn a_sweep_is_not_resumed_once_its_log_has_changed() {
    let folder = Folder::new();
    let line = |second: u32| format!("198.18.0.1 - - [09/Jun/2026:10:00:{second} +0000] \"GET /a\" 200 1000\n");
    folder.write("access.log", line(10) + &line(50));
    let command = ["sweep", BY_HAND, "--trace", "access.log", "--replications", "1", "--out", "s.db"];
    folder.text(&command);
    assert_says(&folder.text(&[&command[..], &["--dry-run"]].concat()), &["reads access.log"]);
    folder.write("access.log", line(11) + &line(50));
    folder.refuses(&command, &["another sweep", "--force"]);
}

#[test]
fn a_bad_design_is_refused_before_any_run() {
    let folder = Folder::new();
    for (options, words) in [
        (&["--vary", "pricing.psy=0,1"][..], "did you mean `psi`"),
        (&["--vary", "pricing.beta=0..2"], "--vary pricing.beta=0..2"),
        (&["--vary", "pricing.psi=1..0"], "does not rise"),
        (&["--vary", "market.lease=5m..9GB"], "not two numbers"),
        (&["--vary", "pricing.psi=0,1,0,2"], "decimal mark"),
        (&["--vary", "seed=1,2"], "--replications"),
        (&["--vary", "pricing.psi=0..1:200", "--vary", "pricing.rho=0..1:200"], "10,000 points"),
        (&["--metric", "gian"], "did you mean `gain`"),
        (&["--trace", "-"], "save it to a file"),
    ] {
        folder.refuses(&[&["sweep", BY_HAND], options].concat(), &[words]);
    }
    assert!(folder.names().is_empty());
}

#[test]
fn a_small_hypercube_never_credits_the_idle_key() {
    let keys = ["--vary", "about=a,b", "--vary", "pricing.psi=0,1", "--samples", "6", "--replications", "1"];
    for seed in ["1", "2", "3", "4", "5", "6"] {
        let result = Folder::new().json_lines(&[&["sweep", BY_HAND, "--seed", seed][..], &keys].concat()).remove(0);
        let first = &result["metrics"][0]["effects"][0];
        assert!(first["key"] == "pricing.psi" && first["within_noise"].is_null(), "{seed}: {first}");
    }
}

#[test]
fn force_never_replaces_an_input() {
    let folder = Folder::new();
    folder.write("mine.toml", std::fs::read(BY_HAND).unwrap());
    for command in ["run", "sweep", "tune"] {
        folder.refuses(&[command, "mine.toml", "--out", "./mine.toml", "--force"], &["one of the inputs"]);
    }
}

#[test]
fn a_dry_run_lists_the_points_and_a_failed_run_is_named() {
    let folder = Folder::new();
    let listed = folder.text(&["sweep", BY_HAND, "--vary", "pricing.psi=0..1:3", "--dry-run"]);
    assert_says(&listed, &["15 runs at 3 points", "point pricing.psi 1 0 2 0.5 3 1"]);
    let penalties = "agents.home.catalogues.film.penalty_per_request=0.001,1e6";
    let absurd = ["sweep", BY_HAND, "--vary", penalties, "--set", "duration=10h", "--replications", "1"];
    folder.refuses(&absurd, &["9 trillion", "penalty_per_request=1e6 and seed 1"]);
}
