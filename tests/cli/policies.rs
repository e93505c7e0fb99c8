//! `policy check`, `policy explain`, and each kind of policy in a run.

use serde_json::{Value, json};

use crate::support::{BY_HAND, Folder, assert_says, with_settings};

#[test]
fn check_points_at_a_faulty_policy() {
    let folder = Folder::new();
    folder.text(&["init", "study"]);
    assert_says(&folder.text(&["policy", "check", "study/policies"]), &["Valid: 10 policies in 7 files"]);
    folder.edit("study/policies/reputation.cedar", "context.reputation", "context.reputaton");
    folder.refuses(&["policy", "check", "study/policies"], &["reputation.cedar:6:8", "reputaton"]);
    folder.write("ask.cedar", "forbid (principal, action == Action::\"bid\", resource) when { context.ask > 5 };");
    folder.refuses(&["policy", "check", "ask.cedar"], &["ask.cedar:1:", "`ask`"]);
    folder.write("providers/mine.cedar", "permit (principal, action, resource);");
    folder.refuses(&["policy", "check", "providers/mine.cedar"], &["mine.cedar:1:1", "forbid"]);
}

/// The answer for one site, and the policies behind one action.
fn explained(arguments: &str, action: &str) -> Value {
    let arguments: Vec<_> = ["policy", "explain"].into_iter().chain(arguments.split(' ')).collect();
    let answer = Folder::new().json_lines(&arguments).remove(0);
    let decision =
        answer["decisions"].as_array().unwrap().iter().find(|decision| decision["action"] == action).unwrap();
    json!([answer["allowed"], decision["policies"], decision["share_percent"]])
}

#[test]
fn explain_names_the_deciding_policies() {
    let records = "data-residency --content alpenedge/records --provider";
    let video = "--content northlight/video --site london --provider";
    let label = "--set agents.northlight.catalogues.video.labels";
    for (arguments, action, expected) in [
        (format!("{records} meridian --site london"), "replicate", json!([false, ["residency"], null])),
        (format!("{records} meridian --site frankfurt"), "serve", json!([true, ["open-market"], null])),
        (format!("{video} brightwire --hour 12"), "bid", json!([true, ["keep-a-fifth-at-home"], 80])),
        (format!("{video} brightwire --hour 20"), "bid", json!([true, ["brightwire-evenings"], 40])),
        (format!("{video} meridian --reputation 49"), "bid", json!([false, ["least-reputation"], null])),
        (format!("{video} thriftcast {label}=['premium']"), "replicate", json!([false, ["northlight-premium"], null])),
        (format!("{video} northlight {label}=['origin-only']"), "replicate", json!([false, ["origin-only"], null])),
    ] {
        assert_eq!(explained(&arguments, action), expected, "{arguments}");
    }
    let mistyped = ["policy", "explain", "--provider", "meridien", "--content", "northlight/video"];
    Folder::new().refuses(&mistyped, &["--provider", "did you mean `meridian`"]);
}

/// Runs and audits the scenario of docs/model.md under one more file of policies, and gives the summary.
pub fn run_under(folder: &Folder, policy: &str) -> Value {
    folder.write("hand.toml", std::fs::read(BY_HAND).unwrap());
    folder.write("mine.cedar", policy);
    folder.run_audited(&with_settings(&["hand.toml"], &["policies=['membership', 'mine.cedar']"]))
}

#[test]
fn a_policy_that_fails_to_evaluate_denies() {
    let folder = Folder::new();
    run_under(
        &folder,
        r#"@id("overflow") forbid (principal == Provider::"cheap", action == Action::"bid", resource)
           when { context.reputation * 9223372036854775807 < 0 };"#,
    );
    assert_eq!(folder.words("SELECT seller FROM awards"), ["dear"]);
    assert_says(&folder.text(&["explain", "run.db", "1"]), &["policy overflow, which failed"]);
}

#[test]
fn each_action_is_enforced() {
    let folder = Folder::new();
    for action in ["list", "bid", "replicate", "serve"] {
        run_under(
            &folder,
            &format!(r#"forbid (principal == Provider::"cheap", action == Action::"{action}", resource);"#),
        );
        assert_eq!(folder.words("SELECT seller FROM bids"), ["dear"], "{action}");
    }
    run_under(
        &folder,
        r#"forbid (principal, action == Action::"buy", resource) when { context.reserve_micros_per_gb > 4000 };"#,
    );
    // 717 GB at $0.004 is under the second ask, so it sets the price.
    assert_eq!(folder.words("SELECT seller || ' ' || payment_micros FROM awards"), ["cheap 2868000"]);
}

#[test]
fn a_forbid_that_could_never_match_is_refused() {
    let folder = Folder::new();
    folder.write("hand.toml", std::fs::read(BY_HAND).unwrap());
    for (policy, words) in [
        (r#"action == Action::"list", resource in Provider::"cheap")"#, "can never apply"),
        (r#"action == Action::"bid", resource) when { context has reputaton }"#, "can never apply"),
        (r#"action == Action::"bid", resource) when { context.site.country != "UK" }"#, r#"is "GB""#),
        (r#"action == Action::"bid", resource) when { "UK" == principal.country }"#, r#"is "GB""#),
        (r#"action == Action::"bid", resource) when { ["DE", "UK", "FR"].contains(principal.country) }"#, r#"is "GB""#),
        (r#"action == Action::"bid", resource) when { resource.residency.contains("UK") }"#, r#"is "GB""#),
        (r#"action == Action::"bid", resource) when { resource.residency.containsAny(["DE", "UK"]) }"#, r#"is "GB""#),
        (
            r#"action == Action::"bid", resource) when { ["lndon"].contains(context.site.region) }"#,
            "did you mean `london`",
        ),
        (r#"action == Action::"bid", resource) when { context.site.region == "londn" }"#, "did you mean `london`"),
    ] {
        folder.write("mine.cedar", format!("\nforbid (principal, {policy};"));
        folder
            .refuses(&with_settings(&["check", "hand.toml"], &["policies=['mine.cedar']"]), &["mine.cedar:2:", words]);
    }
    let abroad = ["check", "data-residency", "--set", "agents.alpenedge.origin.region=zurich"];
    folder.refuses(&abroad, &["residency", "leaves out CH"]);
}

#[test]
fn a_site_sells_only_up_to_the_first_share_that_is_denied() {
    let folder = Folder::new();
    let rule = |test: &str| format!(r#"forbid (principal, action == Action::"bid", resource) when {{ {test} }};"#);
    run_under(&folder, &rule("context.share_percent > 30 && context.share_percent < 50"));
    assert_eq!(folder.words("SELECT DISTINCT '' || share_percent FROM decisions WHERE action = 'bid'"), ["30"]);
    run_under(&folder, &rule("context.share_percent < 30"));
    assert_eq!(folder.number("SELECT count(*) FROM bids"), 0.0);
}

/// The one lot of the scenario is a short-term one, of several minutes and under an hour.
#[test]
fn policies_see_a_leases_length_and_term() {
    let folder = Folder::new();
    let rule = |action: &str, test: &str| {
        format!(
            r#"@id("leases") forbid (principal, action == Action::"{action}", resource)
               when {{ principal.name != "dear" && {test} }};"#
        )
    };
    for (action, test, winners) in [
        ("bid", "context.lease_seconds > 300", &["dear"][..]),
        ("bid", "context.lease_seconds > 3600", &["cheap"]),
        ("bid", r#"context.term == "short-term""#, &["dear"]),
        ("bid", r#"context.term == "long-term""#, &["cheap"]),
        ("buy", "context.lease_seconds > 30", &[]),
        ("buy", r#"context.term == "short-term""#, &[]),
    ] {
        run_under(&folder, &rule(action, test));
        assert_eq!(folder.words("SELECT DISTINCT seller FROM awards"), winners, "{action} {test}");
    }

    for action in ["bid", "buy"] {
        run_under(&folder, &rule(action, r#"(context.lease_seconds > 3600 || context.term == "long-term")"#));
        let ask = ["policy", "explain", "hand.toml", "--provider", "cheap", "--content", "home/film"];
        for (options, allowed) in
            [(["--lease", "1h"], true), (["--lease", "3600001ms"], false), (["--term", "long-term"], false)]
        {
            let arguments = with_settings(&[&ask[..], &options].concat(), &["policies=['membership', 'mine.cedar']"]);
            assert_eq!(folder.json_lines(&arguments)[0]["allowed"], allowed, "{action} {options:?}");
        }

        folder.database().execute_batch("UPDATE policy_files SET text = replace(text, '3600', '300')").unwrap();
        assert_says(&folder.call(&["audit", "run.db"]).stdout, &[&format!("`{action}` is denied: policy leases")]);
    }
}
