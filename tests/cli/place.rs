//! `place`, `instance` and `experiment`.

use serde_json::{Value, json};

use crate::support::{Folder, assert_says};

const CASES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases/placement");
const EXAMPLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/examples/devices.json");

fn read(path: &str) -> Value {
    serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

fn place(folder: &Folder, arguments: &[&str]) -> Value {
    folder.json_lines(&[&["place"], arguments].concat()).remove(0)
}

#[test]
fn best_and_its_bound_are_near_what_highs_found() {
    for (name, answer) in read(&format!("{CASES}/answers.json")).as_object().unwrap() {
        let result = place(&Folder::new(), &[&format!("{CASES}/{name}.json"), "--effort", "0.3"]);
        if name.starts_with("qos") {
            let optimum = number(&answer["optimum"]);
            assert!((optimum - 1e-6..1.01 * optimum).contains(&number(&result["cost"])), "{}", result["cost"]);
            assert!((0.98 * optimum..optimum).contains(&number(&result["bound"])), "{}", result["bound"]);
            continue;
        }
        let gain = |profit: &Value| number(profit) - number(&answer["origin_only_profit"]);
        let (lp, attainable) = (gain(&answer["lp_bound"]), gain(answer.get("optimum").unwrap_or(&answer["lp_bound"])));
        assert!(gain(&result["origin_only_profit"]).abs() < 1e-6, "{name}");
        assert!((0.99 * attainable..attainable + 1e-6).contains(&gain(&result["profit"])), "{name}");
        assert!((lp - 1e-6..1.01 * lp).contains(&gain(&result["bound"])), "{name}");
    }
}

/// docs/placement.md works this one by hand.
#[test]
fn qualities_come_from_predicates_and_dimensions() {
    let folder = Folder::new();
    let result = place(&folder, &[EXAMPLE, "--all", "--path", "phone", "film"]);
    assert_eq!(result["replicas"], json!([{"object": "film", "surrogate": "edge", "representation": "hd"}]));
    assert!((number(&result["origin_only_profit"]) - 6.0).abs() + (number(&result["profit"]) - 78.0).abs() < 1e-9);
    let steps: Vec<_> = result["path"]["steps"].as_array().unwrap().iter().map(|step| &step["operation"]).collect();
    assert_eq!(steps, ["replica", "adapt", "transfer"]);
    assert!((number(&result["path"]["quality"]) - 0.5).abs() < 1e-12);
    assert_eq!(result["algorithms"].as_array().unwrap().len(), 3);
    assert_says(&folder.text(&["place", EXAMPLE, "--path", "phone", "film"]), &["Each request earns 5 - 1.5 = 3.5"]);
}

#[test]
fn a_fault_is_refused_at_its_place() {
    let folder = Folder::new();
    let nested = format!("{}(a=1){}", "(!".repeat(40), ")".repeat(40));
    for (from, to, words) in [
        ("(pix-y<=720)", "(pix-y<720)", ["a.json:9:", "no comparison at character 7"]),
        ("(pix-y<=720)", &nested, ["a.json:9:", "nested over the limit of 32"]),
        (r#""to": "tv""#, r#""to": "tw""#, ["a.json:16:28", "did you mean `tv`"]),
        (r#""node": "edge""#, r#""node": "tv""#, ["adaptations[0].node", "is a client"]),
        (r#""node": "origin""#, r#""node": "orign""#, ["objects[0].origins[0].node", "did you mean `origin`"]),
        (r#""unit_cost": 0.75"#, r#""unit_cost": -0.75"#, ["a.json:15:", "-0.75 is negative"]),
        (r#""sd": 2"#, r#""sd": 0"#, ["objects[0].sizes.sd", "cannot be 0"]),
        (r#""sd": 2"#, r#""hd": 2"#, ["objects[0].sizes.hd", "given twice"]),
        (r#""id": "phone""#, r#""id": "edge""#, ["clients[1].id", "already a node `edge`"]),
        (r#""rate": 8"#, r#""rate": "8""#, ["a.json:", "expected a number"]),
        (r#""storage""#, r#""storag""#, ["a.json:13:", "did you mean `storage`"]),
        (r#""pix-y": 360"#, r#""pix-x": 360"#, ["clients[0]", "`sd` has no number for the dimension `pix-y`"]),
        (r#""adaptive""#, r#""adaptiv""#, ["a.json:2:", "did you mean `adaptive`"]),
        ("]\n}", "]", ["a.json:", "the file ends in the middle of an object"]),
    ] {
        folder.write("a.json", std::fs::read(EXAMPLE).unwrap());
        folder.edit("a.json", from, to);
        folder.refuses(&["place", "a.json"], &words);
    }
    folder.write("a.json", "[".repeat(100_000));
    folder.refuses(&["place", "a.json"], &["a.json:1:"]);
    folder.refuses(&["place", EXAMPLE, "--algorithm", "ga-ga"], &["--algorithm", "plain, greedy, best"]);
    folder.refuses(&["place", EXAMPLE, "--path", "phone", "flim"], &["--path", "did you mean `film`"]);
}

fn two_clients(storage: f64, max_cost: u32) -> String {
    let wants = ["k1", "k2"].map(|object| json!({"client": "near", "object": object, "rate": 1}));
    json!({
        "model": "qos",
        "clients": [{"id": "near", "max_cost": 5, "costs": {"s": 2}}, {"id": "far", "max_cost": max_cost, "costs": {"s": 9}}],
        "surrogates": [{"id": "s", "storage": storage}],
        "objects": [{"id": "k1", "size": 0.1}, {"id": "k2", "size": 0.2}],
        "demand": [wants[0], wants[1], {"client": "far", "object": "k1", "rate": 1}],
    })
    .to_string()
}

#[test]
fn an_infeasible_instance_exits_1_and_names_what_is_uncovered() {
    let folder = Folder::new();
    for (instance, words) in [
        (two_clients(0.3, 8), ["proven infeasible: far has no surrogate within its max_cost of 8", "far: k1"]),
        (two_clients(0.25, 9), ["proven infeasible: the storage in reach is too little", "near: k2"]),
    ] {
        folder.write("q.json", instance);
        let reply = folder.call(&["place", "q.json"]);
        assert_eq!(reply.code, Some(1));
        assert_says(&reply.stdout, &words);
    }
    let short: Value = serde_json::from_str(&folder.call(&["place", "q.json", "--json"]).stdout).unwrap();
    assert_eq!((&short["infeasibility_proven"], &short["surrogates"][0]["needed"]), (&json!(true), &json!(0.3)));
    folder.write("q.json", two_clients(0.3, 9));
    assert_eq!(place(&folder, &["q.json"])["cost"], 13.0);

    let thirds = two_clients(0.3, 9).replace("0.1", "0.6666666666666666").replace("0.2", "0.6666666666666666");
    folder.write("q.json", thirds.replace("0.3", "1.3333333333333333"));
    assert_eq!(place(&folder, &["q.json"])["cost"], 13.0);

    let heuristic = folder.call(&["place", &format!("{CASES}/qos-40.json"), "--algorithm", "ga-ga", "--effort", "0.1"]);
    assert_eq!(heuristic.code, Some(1));
    assert_says(&heuristic.stdout, &["Infeasibility is not proven", "`best`"]);
}

#[test]
fn exported_and_generated_instances_can_be_placed() {
    let folder = Folder::new();
    let export = ["instance", "scenario", "flash-crowd", "--at", "0s", "--set", "placement.hot_objects=40"];
    folder.write("a.json", folder.text(&export));
    let instance = read(folder.path("a.json").to_str().unwrap());
    // TVs take 45% of London's 90 Gbps. This is the first object's share of that by Zipf's law, in objects of 1.5 GB an hour.
    let first_share = 1.0 / (1..=5_000).map(|rank| f64::from(rank).powf(-0.9)).sum::<f64>();
    let row = instance["demand"].as_array().unwrap().iter().find(|row| row["client"] == "london/tv").unwrap();
    assert!((number(&row["rate"]) / (90.0 / 8.0 * 3_600.0 * 0.45 * first_share / 1.5) - 1.0).abs() < 1e-6);
    let result = place(&folder, &["a.json"]);
    assert!(number(&result["profit"]) > number(&result["origin_only_profit"]) && result["unmet"] == json!([]));

    folder.write("q.json", folder.text(&[&export[..], &["--model", "qos"]].concat()));
    assert_eq!(place(&folder, &["q.json"])["classes"][0]["max_cost"], 80.0);
    folder.write(
        "q.json",
        folder.text(&["instance", "transit-stub", "--nodes", "60", "--objects", "30", "--storage", "1"]),
    );
    let result = place(&folder, &["q.json"]);
    assert_eq!((&result["cost"], result["surrogates"].as_array().unwrap().len()), (&result["super_optimal_cost"], 6));
    folder.refuses(&["instance", "scenario", "--provider", "nortlight"], &["did you mean `northlight`"]);
    folder.refuses(&["instance", "transit-stub", "--nodes", "10", "--surrogates", "9"], &["do not fit"]);
}

fn last_column(figure: &Value, name: &str) -> f64 {
    let row = figure["rows"].as_array().unwrap().iter().find(|row| row["name"] == name).unwrap();
    number(row["values"].as_array().unwrap().last().unwrap())
}

#[test]
fn the_experiments_rank_the_algorithms_as_the_papers_do() {
    let folder = Folder::new();
    let figures = &folder.json_lines(&[
        "experiment",
        "qos",
        "--objects",
        "100",
        "--replications",
        "1",
        "--effort",
        "0.01",
    ])[0]["figures"];
    assert!(last_column(&figures[0], "ga") < last_column(&figures[0], "ra"));
    let ranking = ["super-optimal", "best", "ga-ga", "ga-ra", "ra-ra"].map(|name| last_column(&figures[2], name));
    assert!(ranking.is_sorted(), "{ranking:?}");

    let instance = format!("{CASES}/adaptive-100.json");
    let figures = &folder.json_lines(&[
        "experiment",
        "estimates",
        &instance,
        "--replications",
        "1",
        "--effort",
        "0.02",
    ])[0]["figures"];
    assert_eq!(figures[1]["rows"][2]["values"][0], 0.0);
    assert!((0.01..0.5).contains(&last_column(&figures[1], "best")));
}
