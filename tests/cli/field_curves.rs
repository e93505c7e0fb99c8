//! Curves as dashboards and monitoring systems export them, and runs on them.

use serde_json::{Value, json};

use crate::field_logs::FIELD;
use crate::support::{BY_HAND, Folder, assert_says, int, shared_data};

fn answers() -> Value {
    serde_json::from_slice::<Value>(&std::fs::read(format!("{FIELD}/answers.json")).unwrap()).unwrap()["curves"].take()
}

fn field_curve(name: &str) -> String {
    format!("{FIELD}/curves/{name}")
}

fn series<'a>(stats: &'a Value, name: &str) -> &'a Value {
    stats["series"].as_array().unwrap().iter().find(|series| series["name"] == name).unwrap()
}

/// A table with a row for each five minutes.
fn table(headings: &str, rows: impl IntoIterator<Item = impl std::fmt::Display>) -> String {
    let lines = (0..).zip(rows).map(|(step, row)| format!("{},{row}\n", 1_780_000_200 + 300 * step));
    format!("time,{headings}\n{}", lines.collect::<String>())
}

/// Two hours that rise to 150 Gbps and fall again.
fn hill() -> String {
    table("Gbps", (0..24_i32).map(|step| 150 - 8 * (step - 12).abs()))
}

/// The bytes that the buyer's clients asked for in each region of `run.db`.
fn bytes_by_region(folder: &Folder, buyer: &str) -> Vec<(String, f64)> {
    let regions = folder.words(&format!("SELECT DISTINCT region FROM traffic WHERE provider = '{buyer}' ORDER BY 1"));
    let bytes = |region: &str| {
        folder.number(&format!("SELECT sum(bytes) FROM traffic WHERE provider = '{buyer}' AND region = '{region}'"))
    };
    regions.iter().map(|region| (region.clone(), (bytes(region) / 1e9).round())).collect()
}

#[test]
fn every_curve_gives_its_answer() {
    let folder = Folder::new();
    for (name, answer) in answers().as_object().unwrap() {
        let path = field_curve(name);
        let mut arguments = vec!["trace", "stats", &path];
        if let Some(unit) = answer["unit"].as_str() {
            folder.refuses(&arguments, &[name, "--unit"]);
            arguments.extend(["--unit", unit]);
        }
        let stats = folder.json_lines(&arguments).remove(0);
        assert_eq!(int(&stats["span_ms"]), 1_000 * int(&answer["seconds"]), "{name}");
        assert!(answer["start"].is_null() || answer["start"] == stats["start"], "{name}");
        assert_eq!(stats["series"].as_array().unwrap().len(), answer["series"].as_array().unwrap().len(), "{name}");
        for expected in answer["series"].as_array().unwrap() {
            let found = series(&stats, expected["name"].as_str().unwrap());
            assert_eq!(
                [&found["samples"], &found["peak_bps"]],
                [&expected["samples"], &expected["peak_bps"]],
                "{name}"
            );
            // The answers drop each sample's fraction of a byte.
            let excess = expected["bytes"].as_i64().map_or(0, |bytes| int(&found["bytes"]) - bytes);
            assert!((0..int(&found["samples"])).contains(&excess), "{name} has {excess} bytes too many");
        }
    }
}

#[test]
fn stats_draw_a_curve_and_say_what_is_unknown_or_left_out() {
    let said = |name| Folder::new().text(&["trace", "stats", &field_curve(name)]);
    assert_says(&said("gap-missing-rows.csv"), &["32.8 Gbps │", "···", "no value for 2h (24 steps)"]);
    assert_says(&said("cacti.csv"), &["Left out Inbound", "what goes out"]);
    assert_says(&said("step-30-then-5-minutes.csv"), &["steps of 30m and 5m"]);
}

#[test]
fn a_file_that_is_cut_off_is_refused() {
    let folder = Folder::new();
    for name in
        ["cacti.csv", "sheet.xlsx", "rrdtool-xport.xml", "cloudwatch.json", "fastly-stats.json", "zabbix-history.json"]
    {
        let whole = std::fs::read(field_curve(name)).unwrap();
        folder.write(name, &whole[..whole.len() / 2]);
        folder.refuses(&["trace", "stats", name], &[name]);
    }
    for name in ["mrtg.log", "rrdtool-fetch.txt", "regions-wide-gbps.csv"] {
        let whole = std::fs::read_to_string(field_curve(name)).unwrap();
        let four_lines: usize = whole.split_inclusive('\n').take(4).map(str::len).sum();
        folder.write(name, &whole[..four_lines + 29]);
        folder.refuses(&["trace", "stats", name], &[&format!("{name}:5"), "cut off"]);
    }
}

#[test]
fn sites_that_cover_the_peak_leave_nothing_short() {
    let folder = Folder::new();
    folder.write("curve.csv", hill());
    for (sites, is_short) in
        [("London,100Gbps\nAmsterdam,60Gbps", false), ("London,160Gbps", false), ("LHR,140Gbps", true)]
    {
        folder.write("sites.csv", format!("site,egress\n{sites}"));
        let summary = folder.run_audited(&["--rate", "curve.csv", "--sites", "sites.csv"]);
        assert_eq!(int(&summary["no_peering"]["late_bytes"]) > 0, is_short, "{sites}");
        // The rows add up to 2,448 Gbps, each for 300 s.
        assert_eq!(bytes_by_region(&folder, "your-cdn").iter().map(|(_, gb)| gb).sum::<f64>(), 91_800.0);
    }
    folder.write("sites.csv", "city,egress\nLondon,160Gbps");
    let said = folder.text(&["run", "--no-save", "--rate", "curve.csv", "--sites", "sites.csv"]);
    assert_says(&said, &["at its own size", "150 Gbps", "nothing was short"]);
}

#[test]
fn a_named_scenario_or_counts_scale_the_curve_and_say_so_first() {
    let folder = Folder::new();
    folder.write("traffic.csv", hill());
    folder.write("counts.csv", hill().replace("Gbps", "requests"));
    folder.write("bare.csv", hill().replace("Gbps", "value"));
    let first_note = |arguments: &[&str]| {
        folder.json_lines(&[&["check"], arguments].concat())[0]["assumptions"][0].as_str().unwrap().to_owned()
    };
    assert_says(&first_note(&["flash-crowd", "--rate", "traffic.csv"]), &["from 150 Gbps to 810 Gbps"]);
    assert_says(&first_note(&["--rate", "counts.csv"]), &["from a count of 150 to 810 Gbps"]);
    assert_says(&first_note(&["--rate", "bare.csv"]), &["to 810 Gbps", "--unit"]);
    assert_says(&first_note(&["--rate", "bare.csv", "--unit", "Mbps"]), &["own size", "150 Mbps"]);
    assert_says(&first_note(&["--rate", "bare.csv", "--set", "demand.unit=Mbps"]), &["own size", "150 Mbps"]);

    folder.run_audited(&[BY_HAND, "--rate", "traffic.csv", "--scale", "0.1"]);
    assert_eq!(bytes_by_region(&folder, "home"), [("london".to_owned(), 9_180.0)]);
}

#[test]
fn each_series_is_the_load_of_its_region() {
    let folder = Folder::new();
    folder.write("curve.csv", table("edge-ams2,Japan,Europe,birch,Total", ["8,16,32,40,96"; 12]));
    let curve = ["--rate", "curve.csv", "--unit", "Gbps"];
    folder.refuses(&[&["run"], &curve[..]].concat(), &["birch", "--series birch=london"]);
    folder.refuses(&[&["run", "--series", "birch=Lundon"], &curve[..]].concat(), &["did you mean `london`"]);
    folder.refuses(&["run", "--rate", "curve.csv"], &["--unit"]);

    // 8 Gbps for an hour are 3,600 GB.
    let regions = |options: &[&str]| {
        folder.run_audited(&[&curve[..], options].concat());
        json!(bytes_by_region(&folder, "your-cdn"))
    };
    assert_eq!(
        regions(&["--series", "birch=SVO"]),
        json!([["amsterdam", 3_600.0], ["frankfurt", 14_400.0], ["moscow", 18_000.0], ["tokyo", 7_200.0]])
    );
    assert_eq!(regions(&["--series", "Japan"]), json!([["tokyo", 7_200.0]]));

    // A site's name places its series, and a continent is spread over the sites in it.
    folder.write("sites.csv", "site,city,egress\nbirch,Osaka,50Gbps\nelm,Paris,30Gbps\noak,Madrid,10Gbps");
    assert_eq!(
        regions(&["--sites", "sites.csv"]),
        json!([["amsterdam", 3_600.0], ["madrid", 3_600.0], ["osaka", 25_200.0], ["paris", 10_800.0]])
    );
}

#[test]
fn a_scenario_written_for_a_curve_repeats_its_run() {
    let folder = Folder::new();
    folder.write(
        "curve.csv",
        table("Europe,London,\"it's \"\"x\"\"\",spare", (0..24).map(|step| format!("{step},9,4,1"))),
    );
    folder.write("sites.csv", "city,egress\nLondon,10Gbps\nParis,7Gbps\nMadrid,4Gbps");
    let curve = ["--unit", "Gbps", "--series", "it's \"x\"=Europe", "--series", "spare=none"];
    for (study, sites) in [("plain", &[][..]), ("listed", &["--sites", "sites.csv"])] {
        let options = [&["--rate", "curve.csv"], &curve[..], sites].concat();
        folder.write("far/again.toml", folder.text(&[&["check", "--resolved"], &options[..]].concat()));
        let direct = folder.run(&options);
        assert_eq!(folder.run(&["far/again.toml"])["digest"], direct["digest"]);

        folder.text(&[&["init", study, "--from", "curve.csv"], &curve[..], sites].concat());
        assert_eq!(folder.run_audited(&[&format!("{study}/scenarios/fitted.toml")])["market"], direct["market"]);
    }
}

#[cfg(unix)]
#[test]
fn a_curve_may_come_through_a_pipe() {
    let folder = Folder::new();
    folder.write("curve.csv", hill());
    let reply = folder.shell("cat curve.csv | peerbid trace stats -; cat curve.csv | peerbid check --rate -");
    assert_says(&reply.stdout, &["91.8 TB", "its peak is 150 Gbps"]);
}

#[test]
fn a_curve_too_large_to_run_names_a_scale_that_fits() {
    let folder = Folder::new();
    // Each day at 1,000 Tbps is 10.8 EB.
    folder.write("curve.csv", "date,Asia (Tbps)\n2026-01-01,1000\n2026-01-02,1000\n");
    assert_says(&folder.text(&["trace", "stats", "curve.csv", "--json"]), &["21600000000000000000"]);
    folder.refuses(&["run", "--rate", "curve.csv"], &["curve.csv", "`--scale 0.1`"]);
    folder.run_audited(&["--rate", "curve.csv", "--scale", "0.1", "--set", "tick=6h"]);
    assert!((bytes_by_region(&folder, "your-cdn")[0].1 / 2.16e9 - 1.0).abs() < 1e-6);
}

#[test]
fn a_year_of_traffic_can_be_run() {
    let folder = Folder::new();
    folder.write("curve.csv", format!("day,Gbps\n{}", (0..365).map(|day| format!("{day},8\n")).collect::<String>()));
    assert_says(
        &folder.run_audited(&["--rate", "curve.csv", "--set", "tick=1d"])["assumptions"].to_string(),
        &["Peers:"],
    );
}

#[test]
fn the_steam_curve_agrees_with_the_figures_worked_out_for_it() {
    let Some(curve) = shared_data("rates/steam-2024-june-to-september.csv.gz") else { return };
    let stats = Folder::new().json_lines(&["trace", "stats", &curve, "--unit", "Gbps"]).remove(0);
    let plans: Value = serde_json::from_str(include_str!("../cases/plans.json")).unwrap();
    for expected in plans["series"].as_array().unwrap() {
        let found = series(&stats, expected["name"].as_str().unwrap());
        let gbps = |key: &str| int(&found[key]) as f64 / 1e9;
        assert_eq!(found["samples"], expected["samples"]);
        assert_eq!(json!([gbps("peak_bps"), gbps("p95_bps")]), json!([expected["peak_gbps"], expected["p95_gbps"]]));
    }
}
