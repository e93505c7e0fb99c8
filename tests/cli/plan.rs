//! `peerbid plan`.

use serde_json::Value;

use crate::support::{Folder, assert_dollars, assert_says, case, int, profit, september, shared_data};

fn with_september() -> Folder {
    let folder = Folder::new();
    folder.write("curve.csv", september());
    folder
}

fn plan(folder: &Folder, arguments: &[&str]) -> Value {
    folder.json_lines(&[&["plan"], arguments].concat()).remove(0)
}

fn option<'a>(plan: &'a Value, name: &str) -> &'a Value {
    plan["options"].as_array().unwrap().iter().find(|option| option["name"] == name).unwrap()
}

fn cost(plan: &Value, name: &str) -> i64 {
    int(&option(plan, name)["cost_micros"])
}

#[test]
fn the_month_of_the_docs_costs_what_it_does_by_hand() {
    let folder = with_september();
    for (overflow_cost, gbps, dollars) in [("0.002", 100, 11_820.0), ("0.01", 300, 12_500.0), ("0.001", 40, 8_940.0)] {
        let plan = plan(&folder, &["--rate", "curve.csv", "--overflow-cost", overflow_cost, "--no-market"]);
        assert_dollars(&option(&plan, "own-peak")["cost_micros"], 12_500.0, 1e-9);
        assert_dollars(&option(&plan, "overflow")["cost_micros"], dollars, 1e-9);
        assert_eq!(int(&option(&plan, "overflow")["capacity_bps"]), gbps * 1_000_000_000);
    }
}

#[test]
fn a_capacity_of_the_user_s_choice_costs_what_it_does_by_hand() {
    let folder = with_september();
    for (own, dollars) in [("40Gbps", 14_880.0), ("Gbps=40Gbps", 14_880.0), ("400Gbps", 15_000.0)] {
        let plan = plan(&folder, &["--rate", "curve.csv", "--own", own, "--no-market"]);
        assert_dollars(&option(&plan, "overflow")["cost_micros"], dollars, 1e-9);
        assert_dollars(&plan["cheapest_overflow"]["cost_micros"], 11_820.0, 1e-9);
    }
    let text = folder.text(&["plan", "--rate", "curve.csv", "--own", "40Gbps", "--no-market"]);
    assert_says(&text, &["$2,380 a month (19.0%) more than owning the peak", "cheapest choice, which is 100 Gbps"]);
    folder.refuses(&["plan", "--rate", "curve.csv", "--own", "Asia=40Gbps"], &["Asia", "--own"]);
}

#[test]
fn a_capacity_is_tried_on_the_third_that_it_was_not_chosen_from() {
    let plan = plan(&with_september(), &["--rate", "curve.csv", "--no-market"]);
    // The last ten days have no launch. Owning 300 Gbps for them is 200 too many, at $25 each.
    let tested = &plan["out_of_sample"]["own_peak"];
    assert_dollars(&tested["monthly_micros"], 12_500.0, 1e-9);
    assert_dollars(&tested["monthly_in_hindsight_micros"], 7_500.0, 1e-9);
}

#[test]
fn the_first_two_options_agree_with_the_plans_for_steam() {
    let Some(curve) = shared_data("rates/steam-2024-june-to-september.csv.gz") else { return };
    let answers: Value = serde_json::from_str(include_str!("../cases/plans.json")).unwrap();
    for answer in answers["plans"].as_array().unwrap() {
        let prices =
            ["capacity", "transit", "overflow"].map(|name| format!("--{name}-cost={}", answer[format!("{name}_cost")]));
        let arguments = ["--rate", &curve, "--unit", "Gbps", "--no-market", &prices[0], &prices[1], &prices[2]];
        let plan = plan(&Folder::new(), &arguments);
        for (name, key) in [("own-peak", "own_peak_dollars"), ("overflow", "overflow_dollars")] {
            assert_dollars(&option(&plan, name)["cost_micros"], answer[key].as_f64().unwrap(), 0.005);
        }
        for site in option(&plan, "overflow")["sites"].as_array().unwrap() {
            let expected = answer["overflow_own_gbps"][site["name"].as_str().unwrap()].as_f64().unwrap();
            assert!((int(&site["capacity_bps"]) as f64 / 1e9 / expected - 1.0).abs() < 0.005, "{site}");
        }
    }
}

#[test]
fn the_market_is_a_run_that_can_be_repeated_and_audited() {
    let folder = with_september();
    let plan = plan(&folder, &["--rate", "curve.csv"]);
    assert!(cost(&plan, "market") < cost(&plan, "overflow"));

    for name in ["market", "market-lean"] {
        let site = &option(&plan, name)["sites"][0];
        let summary = folder.run_audited(&[site["scenario_file"].as_str().unwrap()]);
        // The made-up buyer has no revenue, so its loss is its cost.
        let loss = -profit(&summary, "market", "your-cdn") as f64 / 1e6;
        assert_dollars(&site["cost_micros"], loss / site["run_scale"].as_f64().unwrap(), 0.01);
    }
    let costs: Vec<_> = plan["least_prices"].as_array().unwrap().iter().map(|row| int(&row["cost_micros"])).collect();
    assert!(costs.len() == 3 && costs.is_sorted(), "{costs:?}");
}

#[test]
fn a_plan_is_the_same_on_any_number_of_threads() {
    let [one, three] =
        ["1", "3"].map(|threads| plan(&with_september(), &["--rate", "curve.csv", "--threads", threads]));
    assert_eq!(one, three);
}

#[test]
fn peers_who_ask_more_than_overflow_do_not_help() {
    let text = with_september().text(&["plan", "--rate", "curve.csv", "--least-price", "0.003"]);
    assert_says(&text, &["With made-up peers who own their peak, the market does not help", "The peers are made up"]);
    assert_says(&text, &["--capacity-cost 25", "--transit-cost 0.05", "--overflow-cost 0.002"]);
}

#[test]
fn with_no_argument_it_plans_a_fictional_example() {
    let text = Folder::new().text(&["plan"]);
    assert_says(&text, &["game-launch", "fictional", "the market saves", "peerbid run runs/plan-1/"]);
}

#[test]
fn a_log_is_planned_like_its_curve() {
    let folder = Folder::new();
    let mut log = String::new();
    for sample in 0..2 * 288 {
        let (day, hour, minute) = (1 + sample / 288, sample / 12 % 24, sample % 12 * 5);
        // 37.5 MB in five minutes are 1 Mbps.
        let bytes = if hour >= 20 { 75_000_000 } else { 37_500_000 };
        log += &format!(
            "192.0.2.1 - - [0{day}/Sep/2026:{hour:02}:{minute:02}:00 +0000] \"GET /a HTTP/1.1\" 200 {bytes}\n"
        );
    }
    folder.write("access.log", log);
    let plan = plan(&folder, &["--trace", "access.log", "--scale", "1000", "--no-market"]);
    // 2 Gbps, at $25 to own and $50 for transit.
    assert_dollars(&option(&plan, "own-peak")["monthly_micros"], 150.0, 0.01);
}

#[test]
fn the_report_is_one_file_in_which_names_stay_text() {
    let folder = Folder::new();
    folder.write("curve.csv", september().replace("time,Gbps", "time,<b>edge</b> (Gbps)"));
    let arguments = ["plan", "--rate", "curve.csv", "--no-market", "--out", "plan.html"];
    folder.text(&arguments);
    let page = std::fs::read_to_string(folder.path("plan.html")).unwrap();
    assert_says(&page, &["$11,820", "<svg", "&lt;b&gt;edge"]);
    assert!(!page.contains("<b>edge") && !page.contains("src=") && !page.contains("<link"), "{page}");
    folder.refuses(&arguments, &["--force"]);
}

#[test]
fn bad_input_is_refused_with_the_fix() {
    let folder = with_september();
    let reply = folder.call(&["plan", "--rate", "curve.csv", "--transit-cost", "-0.05"]);
    assert_eq!(reply.code, Some(2));
    assert_says(&reply.stderr, &["--transit-cost", "from 0"]);

    folder.write("no-unit.csv", september().replace("time,Gbps", "time,frankfurt"));
    folder.refuses(&["plan", "--rate", "no-unit.csv"], &["--unit"]);
    folder.write("short.csv", september().lines().take(7).collect::<Vec<_>>().join("\n"));
    folder.refuses(&["plan", "--rate", "short.csv"], &["too few to plan from", "at least a day"]);
    assert!(!folder.path("runs").exists());
}

/// An hourly curve from 1 September, with no value where `gbps` gives none.
fn hourly(days: u32, gbps: impl Fn(u32, u32) -> Option<u32>) -> Folder {
    let mut text = "time,Gbps\n".to_owned();
    for (day, hour) in (1..=days).flat_map(|day| (0..24).map(move |hour| (day, hour))) {
        let value = gbps(day, hour).map(|gbps| gbps.to_string()).unwrap_or_default();
        text += &format!("2026-09-{day:02} {hour:02}:00,{value}\n");
    }
    let folder = Folder::new();
    folder.write("curve.csv", text);
    folder
}

#[test]
fn days_without_samples_cost_what_the_others_do() {
    let folder = hourly(30, |day, hour| (!(6..21).contains(&day)).then_some(if hour == 20 { 100 } else { 40 }));
    let plan = plan(&folder, &["--rate", "curve.csv", "--overflow-cost", "0.001", "--no-market"]);
    // It owns 40 Gbps at $75, and sends 60 Gbps to overflow for an hour on each of 30 days.
    assert_dollars(&option(&plan, "overflow")["monthly_micros"], 3_000.0 + 60.0 * 30.0 * 0.45, 1e-9);
    assert_says(&plan["assumptions"].to_string(), &["Time without samples", "50.0%"]);
}

#[test]
fn peers_save_nothing_on_a_gap_between_two_peaks() {
    let folder = hourly(10, |day, hour| match (day, hour) {
        (3, 22..) | (6, ..2) => Some(200),
        (4 | 5, _) => None,
        _ => Some(40),
    });
    let plan = plan(&folder, &["--rate", "curve.csv"]);
    // 40 Gbps at $75 for a third of a month is owned in any case.
    assert!((1_000_000_000..cost(&plan, "overflow")).contains(&cost(&plan, "market")), "{plan}");
}

#[test]
fn where_overflow_is_free_the_market_does_not_help() {
    let text = with_september().text(&["plan", "--rate", "curve.csv", "--overflow-cost", "0"]);
    assert_says(&text, &["their peak, the market does not help"]);
}

#[test]
fn the_search_finds_a_capacity_between_two_dearer_ones() {
    // Runs that own 30, 40, 60 and 90 Gbps make $3,124, $3,237, $3,179 and $3,147.
    let plan = plan(&Folder::new(), &[&case("plateau")]);
    let gbps = int(&option(&plan, "market")["capacity_bps"]) / 1_000_000_000;
    assert!((35..55).contains(&gbps), "{gbps}");
}
