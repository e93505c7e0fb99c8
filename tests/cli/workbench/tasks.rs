//! Work that goes on beside runs.

use serde_json::json;

use super::server::{Server, eventually};
use crate::support::{BY_HAND, Folder};

const NOISY: [&str; 3] = [BY_HAND, "--set", "demand.noise=0.2"];

#[test]
fn a_survey_has_the_figures_of_a_sweep() {
    let folder = Folder::new();
    let server = Server::start(&folder, &NOISY);
    let dearer = json!({"scenario": BY_HAND, "settings": {"pricing.psi": "1"}});
    let points = json!([["psi", [{"pricing.psi": "0"}, {"pricing.psi": "1"}]]]);
    let study = json!({"pinned": {"scenario": BY_HAND}, "points": points});
    let survey = server.ended(&server.start_task("survey", &dearer, &study))["answer"]["result"].take();

    let sweep = |seeds: &str| {
        let arguments = [&["sweep", "--vary", "pricing.psi=0,1", "--replications", seeds], &NOISY[..]].concat();
        folder.json_lines(&arguments)[0]["points"].take()
    };
    let five_seeds = sweep("5");
    let expected = &five_seeds[1]["metrics"];
    assert!(expected["gain"]["margin"].as_f64().unwrap() > 0.0);
    for key in ["mean", "margin"] {
        assert_eq!(survey["across_seeds"]["home"]["gain"][key], expected["gain"][key]);
        assert_eq!(survey["against_pinned"]["cheap"]["profit"][key], expected["profit.cheap"]["difference"][key]);
    }
    let one_seed = sweep("1");
    let gains = [0, 1].map(|point| &one_seed[point]["metrics"]["gain"]["mean"]);
    assert_eq!(survey["effects"]["psi"]["home"], json!(gains));
}

#[test]
fn a_study_goes_on_through_runs_until_it_is_stopped() {
    let folder = Folder::new();
    let server = Server::start(&folder, &[BY_HAND]);
    let sweep = json!({"setting": "pricing.psi", "from": 0, "to": 1, "steps": 25, "replications": 20});
    let task = server.start_task("sweep", &json!({"scenario": "flash-crowd"}), &sweep);
    let share_done = || server.json(&task, "")["result"]["share_done"].as_f64().unwrap();

    assert!(server.run(BY_HAND, json!({"pricing.psi": "1"}))["result"].is_object());
    let before = share_done();
    eventually(|| (share_done() > before).then_some(()));
    server.json(&format!("{task}/stop"), "{}");
    let status = server.ended(&task);
    assert_eq!([&status["is_stopped"], &status["answer"]], [&json!(true), &json!(null)]);
}

#[test]
fn a_study_can_still_be_asked_for_in_one_request() {
    let folder = Folder::new();
    let server = Server::start(&folder, &[BY_HAND]);
    let study = json!({"setting": "pricing.psi", "from": 0, "to": 1, "steps": 3, "replications": 2});
    let request = json!({"order": {"scenario": BY_HAND}, "study": study});
    assert_eq!(server.json("/api/sweeps", &request.to_string())["result"]["runs"], 6);
}
