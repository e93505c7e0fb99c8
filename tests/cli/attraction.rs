//! Attraction inside a run.

use crate::support::{Folder, SHORT_CROWD, assert_says, int, with_settings};

/// One object of 3 GB, wanted at 1 GB a second in Paris for 10 minutes and then in Berlin. A move sends 1.5 GB a tick.
/// Its class keeps it out of the caches, so only attraction can bring it.
const SCENARIO: &str = r#"
duration = "40m"
tick = "1m"
providers = ["home"]
demand.noise = 0
placement = { strategy = "attraction", move_rate = "200Mbps", attraction_half_life = "1m" }
replication.classes.all = { duplication = "prohibited", time_to_suicide = "2m" }
crowds.first = { provider = "home", catalogue = "film", region = "paris", start = "0m", hold = "10m", peak = "8Gbps", objects = 1 }
crowds.second = { provider = "home", catalogue = "film", region = "berlin", start = "10m", hold = "10m", peak = "8Gbps", objects = 1 }

[agents.home]
country = "FR"
origin = { region = "lisbon", egress = "80Gbps", cost_per_gb = 0.05 }
surrogates.paris = { egress = "80Gbps", storage = "10GB", cost_per_gb = 0.01, copy_cost_per_gb = 0.002 }
surrogates.berlin = { egress = "80Gbps", storage = "10GB", cost_per_gb = 0.01, copy_cost_per_gb = 0.004 }
catalogues.film = { objects = 1, object_size = "3GB", request_size = "1MB", price_per_gb = 0.1, deadline = "200ms", penalty_per_request = 0 }
"#;
const CONTROLLED: [&str; 2] =
    ["replication.classes.all.duplication=controlled", "replication.classes.all.max_replicas=2"];
const MOVES: &str =
    "SELECT kind || ' ' || ifnull(from_site, 'origin') || ' ' || to_site FROM replica_moves WHERE outcome = 'arrived'";

fn run(settings: &[&str]) -> Folder {
    let folder = Folder::new();
    folder.write("home.toml", SCENARIO);
    folder.run_audited(&with_settings(&["home.toml"], settings));
    folder
}

#[test]
fn a_move_takes_time_costs_money_and_is_logged_with_its_use() {
    let folder = run(&[]);
    assert_eq!(folder.words(MOVES), ["duplicate origin paris", "migrate paris berlin"]);
    let (moves, stays) = (folder.table("replica_moves"), folder.table("replica_stays"));
    assert_eq!([&moves[0]["start_ms"], &moves[0]["end_ms"]], [60_000, 180_000]);
    for (row, dollars) in moves.iter().zip([3.0 * (0.05 + 0.002), 3.0 * (0.01 + 0.004)]) {
        assert!((row["cost_dollars"].as_f64().unwrap() - dollars).abs() < 1e-9, "{row}");
    }
    assert_eq!(
        [&stays[0]["leaving"], &stays[1]["leaving"], &stays[1]["start_ms"]],
        [&"migrated".into(), &"idle".into(), &stays[0]["end_ms"]]
    );
    // All but the first three minutes of the 20 come from the replica.
    assert_eq!(stays.iter().map(|stay| int(&stay["requests"])).sum::<i64>(), 17 * 60_000);
    assert_eq!(folder.number("SELECT copied_bytes FROM results WHERE world = 'market'"), 180e9 + 6e9);
    assert_eq!(folder.number("SELECT max(cached_bytes) FROM site_storage"), 0.0);
}

#[test]
fn a_monitor_grants_a_second_copy_unless_it_is_down() {
    assert_eq!(run(&CONTROLLED).words(MOVES), ["duplicate origin paris", "duplicate paris berlin"]);
    let outage = "faults.monitor_outages.down={monitor='home',start='5m',duration='1h'}";
    assert_eq!(
        run(&[&CONTROLLED[..], &[outage]].concat()).words(MOVES),
        ["duplicate origin paris", "migrate paris berlin"]
    );
}

#[test]
fn a_move_needs_room_and_the_policies_leave() {
    assert_eq!(run(&["agents.home.surrogates.berlin.storage=3.5GB"]).words(MOVES), ["duplicate origin paris"]);
    let resident = ["agents.home.catalogues.film.residency=['FR','PT']"];
    assert_eq!(run(&resident).words(MOVES), ["duplicate origin paris"]);
}

#[test]
fn a_full_origin_still_sends_the_copy_that_relieves_it() {
    assert_eq!(run(&["agents.home.origin.egress=4Gbps"]).words(MOVES)[0], "duplicate origin paris");
}

#[test]
fn a_replica_is_idle_only_from_its_arrival() {
    let folder =
        run(&["crowds.first.hold=1m", "placement.maintenance=2m", "replication.classes.all.time_to_suicide=90s"]);
    assert!(folder.number("SELECT min(end_ms - start_ms) FROM replica_stays") >= 90_000.0);
}

#[test]
fn a_declared_metric_changes_where_a_copy_comes_from() {
    let toll = [
        "replication.metrics.toll={best=0,worst=1,links.paris.berlin=1,default=0.1}",
        "replication.classes.all.weights.toll=1",
    ];
    assert_eq!(
        run(&[&CONTROLLED[..], &toll].concat()).words(MOVES),
        ["duplicate origin paris", "duplicate origin berlin"]
    );
}

#[test]
fn the_audit_catches_a_free_move_a_quick_one_and_a_replica_too_many() {
    for (change, finding) in [
        ("UPDATE replica_moves SET cost_dollars = 0", "not paid for"),
        ("UPDATE replica_moves SET start_ms = end_ms - 60000", "faster than"),
        ("UPDATE replica_stays SET end_ms = 9000000", "more replicas than its class allows"),
        ("DELETE FROM replica_moves", "no move brought it"),
        ("UPDATE site_storage SET attracted_bytes = 11000000000", "more storage"),
    ] {
        let folder = run(&[]);
        folder.database().execute_batch(change).unwrap();
        assert_says(&folder.call(&["audit", "run.db"]).stdout, &[finding]);
    }
}

#[test]
fn attracted_replicas_give_way_to_leases_and_restricted_content_is_not_leased() {
    let guest = "agents.guest={country='FR',origin={region='paris',egress='1Gbps',cost_per_gb=0.1},surrogates={},placement.strategy='lru',\
        catalogues.show={objects=1,object_size='6GB',request_size='1MB',price_per_gb=1,deadline='30ms',penalty_per_request=0.001}}";
    let crowd =
        "crowds.show={provider='guest',catalogue='show',region='paris',start='5m',hold='9m',peak='11Gbps',objects=1}";
    // The lease takes 6 GB of the 8 that replicas may use in Paris.
    let folder = Folder::new();
    folder.write("two.toml", format!("{guest}\n{crowd}\n{}", SCENARIO.replace("[\"home\"]", "['home', 'guest']")));
    folder.run_audited(&["two.toml"]);
    assert_eq!(folder.words("SELECT site || ' ' || leaving FROM replica_stays")[0], "paris leased");

    let limited = [
        "agents.northlight.placement.attraction=true",
        "replication.classes.new={conditions.name='video/4992',duplication='prohibited'}",
    ];
    folder.run_audited(&with_settings(&SHORT_CROWD, &limited));
    let lots_with =
        |object: u32| folder.number(&format!("SELECT count(*) FROM lots, json_each(objects) WHERE value = {object}"));
    assert!(lots_with(4992) == 0.0 && lots_with(4993) > 0.0);
}

#[test]
fn a_planned_event_is_leased_for_without_its_restricted_objects() {
    let folder = Folder::new();
    // The event wants the objects from 4988 to 4999.
    let long_term_objects = |pattern: &str| {
        let class = format!("replication.classes.new={{conditions.name='{pattern}',duplication='controlled'}}");
        let settings = ["duration=10h", "agents.northlight.placement.attraction=true", &class];
        folder.run_audited(&with_settings(&["long-term"], &settings));
        folder.words(
            "SELECT DISTINCT CAST(value AS TEXT) FROM lots, json_each(objects) WHERE term = 'long-term' ORDER BY 1",
        )
    };
    let others: Vec<_> = (4988..4999).map(|object| object.to_string()).collect();
    assert_eq!(long_term_objects("video/4999"), others);
    assert!(long_term_objects("video/49*").is_empty());
}

#[test]
fn attraction_follows_a_hot_spot_that_epochs_miss() {
    let folder = Folder::new();
    let delay = |settings: &[&str]| {
        let summary = folder.run_audited(&with_settings(&["moving-hotspot", "--set", "duration=130m"], settings));
        summary["market"]["providers"][0]["delay_mean_ms"].as_f64().unwrap()
    };
    let epochs = delay(&["placement.strategy=adaptive"]);
    assert!(
        delay(&[]) < 0.9 * epochs
            && delay(&["placement.strategy=adaptive", "placement.attraction=true"]) < 0.9 * epochs
    );
}

#[test]
fn in_the_experiment_more_replicas_are_nearer() {
    let curve =
        &Folder::new().json_lines(&["experiment", "attraction", "--nodes", "60", "--trees", "2"])[0]["curves"][0];
    let distances = [0, 4, 11].map(|index| curve["points"][index]["distance"].as_f64().unwrap());
    assert!(distances[0] > distances[1] && distances[1] > distances[2], "{distances:?}");
    assert!(curve["dc_tree_difference"].as_f64().unwrap() < 1e-9);
}
