//! Policies that are valid Cedar and yet mistyped, and those that never decide anything.

use serde_json::{Value, json};

use crate::policies::run_under;
use crate::support::{BY_HAND, Folder, assert_says};

fn forbid_bid(test: &str) -> String {
    format!("forbid (principal, action == Action::\"bid\", resource)\nwhen {{ {test} }};\n")
}

fn warnings_on(folder: &Folder, target: &str) -> Vec<Value> {
    folder.json_lines(&["policy", "check", target])[0]["warnings"].as_array().unwrap().clone()
}

#[test]
fn each_slip_gets_one_warning_with_its_place_and_its_fix() {
    let folder = Folder::new();
    for (test, marked, fix) in [
        (r#"principal.name == "thriftcst""#, r#""thriftcst""#, "`thriftcast`"),
        (r#""vidoe" == resource.name"#, r#""vidoe""#, "`video`"),
        (r#"context.site.owner.name != "Meridian""#, r#""Meridian""#, "`meridian`"),
        (r#"["kestrel", "meridien"].contains(resource.owner["name"])"#, r#""meridien""#, "`meridian`"),
        (r#"principal in [Provider::"kestrel", Provider::"meridien"]"#, r#""meridien""#, "`meridian`"),
        (r#"context.site == Site::"meridian/lndon""#, r#""meridian/lndon""#, "`meridian/london`"),
        (r#"principal.labels.contains("budgte")"#, r#""budgte""#, "`budget`"),
        (r#"resource.labels.contains("budget")"#, r#""budget""#, "is a provider label"),
        (r#"resource.labels.containsAny(["in-house", "premum"])"#, r#""premum""#, "`premium`"),
        (r#"["suspnded"].containsAll(principal.labels)"#, r#""suspnded""#, "`suspended`"),
        (r#"context.site.services.containsAll(["transcode"])"#, r#""transcode""#, "`transcoding`"),
        (r#"if context.hour > 3 then context.site.region == "londn" else false"#, r#""londn""#, "`london`"),
        (r#"("UK") == principal.country"#, r#""UK""#, r#"is "GB""#),
        (r#"context.term == "long""#, r#""long""#, "long-term"),
        (r#"principal.name like "thrfit*""#, r#""thrfit*""#, "`thriftcast`"),
        ("context.hour >= 17 && context.hour < 6", "hour", "midnight"),
        ("17 <= context.hour && context.reputation < 90 && !(context.hour >= 6)", "hour", "midnight"),
        ("context.reputation < 50 || (context.hour > 5 && context.hour < 6)", "hour", "`||`"),
        ("context.hour >= 17 } unless { context.hour > 6", "hour", "`||`"),
        ("[23, 24].contains(context.hour)", "hour", "from 0 to 23"),
        ("context.share_percent > 100", "share_percent", "from 1 to 100"),
        ("context.lease_seconds < -5", "lease_seconds", "1 or more"),
        (r#"principal.country == "DE" && principal.country == "FR""#, "country", "`||`"),
        (r#"principal.country != "DE" || principal.country != "FR""#, "country", "`&&`"),
        ("context.hour >= 6 || context.hour < 17", "hour", "`&&`"),
    ] {
        folder.write("mine.cedar", forbid_bid(test));
        let warnings = warnings_on(&folder, "mine.cedar");
        assert_eq!(warnings.len(), 1, "{test}: {warnings:?}");
        let column = "when { ".len() + test.find(marked).unwrap() + 1;
        assert_eq!(warnings[0]["place"], format!("mine.cedar:2:{column}"), "{test}");
        assert_says(warnings[0]["fix"].as_str().unwrap(), &[fix]);
    }
}

#[test]
fn sound_policies_get_no_warning() {
    let folder = Folder::new();
    let tests = [
        "context.hour >= 22 || context.hour < 6",
        "context.hour >= 0 && context.hour < 24 && context.hour >= 23",
        "context.hour > 5 && context.hour < 7 && context.share_percent >= 100",
        "context.hour + 10 > 30 && context.hour < context.reputation",
        r#"principal.name == "meridian" && resource.owner.name == "kestrel""#,
        r#"principal.labels.contains("budget") && principal.labels.contains("regional")"#,
        r#"principal.name like "*ift*st" && principal.name like "t*" && principal.country == "XA""#,
        r#"principal.name == "a-provider-of-another-market" || principal.name like "acme-*""#,
        r#"!context.site.is_origin && resource.residency.isEmpty()"#,
    ];
    folder.write("mine.cedar", tests.map(forbid_bid).concat());
    folder.text(&["init", "study"]);
    for target in ["mine.cedar", "study", "flash-crowd", BY_HAND] {
        assert_eq!(warnings_on(&folder, target), Vec::<Value>::new(), "{target}");
    }
}

#[test]
fn words_are_held_against_the_scenario_or_the_study_that_they_are_for() {
    let folder = Folder::new();
    folder.write("study/scenarios/hand.toml", std::fs::read(BY_HAND).unwrap());
    let tests = [r#"principal.name == "chaep""#, r#"resource.name == "podcasts""#, r#"principal.name == "kestrel""#];
    folder.write("study/policies/mine.cedar", tests.map(forbid_bid).concat());

    let messages = |target| warnings_on(&folder, target).iter().map(|warning| warning["message"].clone()).collect();
    let near_miss = json!("there is no provider `chaep`, so nothing matches it");
    let unknown = json!("there is no catalogue `podcasts`, so nothing matches it");
    let [of_folder, of_scenario]: [Vec<_>; 2] = ["study/policies", "study/scenarios/hand.toml"].map(messages);
    assert_eq!(of_scenario, [near_miss.clone(), unknown]);
    assert_eq!(of_folder, [near_miss]);
}

#[test]
fn all_errors_of_all_files_are_reported_at_once() {
    let folder = Folder::new();
    folder.write("hand.toml", std::fs::read(BY_HAND).unwrap());
    let two_attributes = forbid_bid(r#"context.houre > 1 && principal.contry == "DE""#);
    folder.write("a.cedar", format!("forbid (principal action, resource);\n{two_attributes}"));
    let tests = [r#"principal.country == "UK""#, r#"principal == Provider::"chaep""#, r#"resource.name == "flim""#];
    folder.write("b.cedar", tests.map(forbid_bid).concat());
    folder.edit("hand.toml", "duration =", "policies = ['a.cedar', 'b.cedar']\nduration =");

    let errors = ["a.cedar:1:19", "a.cedar:3:8", "a.cedar:3:29", "b.cedar:2:29", "b.cedar:4:31"];
    folder.refuses(&["run", "hand.toml"], &errors);
    let reply = folder.call(&["policy", "check", "hand.toml"]);
    assert_says(&reply.stderr, &[&errors[..], &["b.cedar:6:25"]].concat());
    let count = |word| reply.stderr.matches(word).count();
    assert_eq!((reply.code, count("error:"), count("warning:")), (Some(2), 5, 1), "{}", reply.stderr);
}

#[test]
fn a_run_goes_on_and_names_the_policies_that_decided_nothing() {
    let folder = Folder::new();
    let summary = run_under(
        &folder,
        r#"@id("mistyped") forbid (principal, action, resource) when { principal.name == "chaep" };
           @id("at-night") forbid (principal, action == Action::"bid", resource) when { context.hour < 6 };
           @id("in-the-market") forbid (principal, action == Action::"bid", resource) when { context.share_percent > 90 };
           @id("at-home") forbid (principal, action == Action::"serve", resource) when { context.site.is_origin };"#,
    );
    assert_eq!(summary["idle_policies"], json!(["suspended-providers-do-not-trade", "mistyped", "at-night"]));
    assert_says(&summary["warnings"].to_string(), &["never decided anything: mistyped and at-night."]);
    assert_says(&summary["assumptions"].to_string(), &["mine.cedar:1:79", "did you mean `cheap`?"]);
}

#[test]
fn a_copy_of_a_built_in_policy_is_called_idle_only_once_it_is_changed() {
    let folder = Folder::new();
    folder.text(&["init", "study"]);
    folder.write("study/scenarios/hand.toml", std::fs::read(BY_HAND).unwrap());
    let warnings = || folder.run(&["study/scenarios/hand.toml"])["warnings"].to_string();
    assert_eq!(warnings(), "[]");
    folder.edit("study/policies/reputation.cedar", "< 50", "< 5");
    assert_says(&warnings(), &["never decided anything: least-reputation."]);
}
