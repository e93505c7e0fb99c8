//! An origin obeys the policies on serving, and so do the floor and the audit.
//!
//! London's clients ask for 2 GB a second for 360 s. The owner's surrogate there sends half, and its origin in
//! Amsterdam could send the rest.

use serde_json::{Value, json};

use crate::support::{BY_HAND, Folder, assert_says, int, with_settings};

const GB: i64 = 1_000_000_000;
const SETTINGS: [&str; 3] = [
    "agents.home.origin.region=amsterdam",
    "agents.home.origin.egress=16Gbps",
    "policies=['membership', 'mine.cedar']",
];

fn forbid(action: &str, test: &str) -> Folder {
    let folder = Folder::new();
    folder.write("hand.toml", std::fs::read(BY_HAND).unwrap());
    let policy =
        format!(r#"@id("mine") forbid (principal, action == Action::"{action}", resource) when {{ {test} }};"#);
    folder.write("mine.cedar", policy);
    folder
}

fn run(folder: &Folder, settings: &[&str]) -> Value {
    folder.run_audited(&with_settings(&["hand.toml"], &[&SETTINGS, settings].concat()))
}

fn late_gb(summary: &Value, world: &str) -> i64 {
    (int(&summary[world]["late_bytes"]) + GB / 2) / GB
}

#[test]
fn an_origin_serves_no_client_that_policy_forbids_it_to() {
    let folder = forbid("serve", r#"context.site.country == "FR""#);
    assert_eq!(late_gb(&run(&folder, &[]), "no_peering"), 0);
    assert!(folder.number("SELECT sum(bytes) FROM origin_traffic") > 0.0);

    for test in [r#"context.site.country != "GB""#, "context.site.is_origin"] {
        let folder = forbid("serve", test);
        let summary = run(&folder, &[]);
        assert_eq!(late_gb(&summary, "no_peering"), 360, "{test}");
        assert_eq!(folder.number("SELECT sum(origin_bytes) + (SELECT count(*) FROM origin_traffic) FROM traffic"), 0.0);
        assert_says(
            &summary["assumptions"].to_string(),
            &["The origin may not serve home/film to london (policy mine)"],
        );

        let ask = ["policy", "explain", "hand.toml", "--provider", "home", "--content", "home/film"];
        let answers = folder.json_lines(&with_settings(&ask, &SETTINGS));
        let verdicts: Vec<_> = answers.iter().map(|answer| json!([answer["site"], answer["allowed"]])).collect();
        assert_eq!(verdicts, [json!(["london", true]), json!(["origin", false])]);
    }
}

#[test]
fn the_floor_counts_only_the_servers_that_may_serve() {
    for (test, floor_gb) in [
        (r#"context.site.country != "GB""#, 0),
        (r#"context.site.is_origin || principal.name == "cheap""#, 0),
        (r#"context.site.is_origin || principal != resource.owner"#, 360),
        (r#"context.client_country == "GB""#, 720),
    ] {
        assert_eq!(late_gb(&run(&forbid("serve", test), &[]), "floor"), floor_gb, "{test}");
    }
}

#[test]
fn the_audit_catches_an_origin_that_served_on_time_or_late() {
    // From Sydney, all that it serves is late.
    for (region, change) in [("amsterdam", "DELETE FROM origin_traffic;"), ("sydney", "")] {
        let folder = forbid("serve", r#"context.site.country == "FR""#);
        run(&folder, &[&format!("agents.home.origin.region={region}")]);
        let ban = r#"UPDATE policy_files SET text = replace(text, '== "FR"', '!= "GB"');"#;
        folder.database().execute_batch(&format!("{ban} {change}")).unwrap();
        let finding = "the origin of home/film, for clients in london: `serve` is denied: policy mine";
        assert_says(&folder.call(&["audit", "run.db"]).stdout, &[finding]);
    }
}

#[test]
fn a_ban_on_some_clients_is_told_as_that_and_spares_the_others() {
    let folder = forbid("serve", r#"context.client_country == "DE""#);
    let summary = run(&folder, &["agents.home.catalogues.film.traffic.frankfurt=8Gbps"]);
    let dropped = "None of the owner's servers may serve home/film to frankfurt (policy mine). \
                   Those requests are dropped, unless a lease serves them.";
    assert_eq!(summary["assumptions"], json!([dropped]));
    assert_eq!(["no_peering", "floor"].map(|world| late_gb(&summary, world)), [360, 360]);
    assert_eq!(folder.number("SELECT sum(bytes - late_bytes) FROM traffic WHERE region = 'frankfurt'"), 0.0);
}

#[test]
fn an_original_where_no_replica_may_be_is_pointed_out() {
    let summary = run(&forbid("replicate", r#"context.site.country != "GB""#), &[]);
    assert_says(&summary["assumptions"].to_string(), &["An origin keeps home/film in amsterdam"]);
    assert_eq!(late_gb(&summary, "no_peering"), 0);
}
