//! What makes two requests of a log the same object.

use serde_json::{Value, json};

use crate::logs::line;
use crate::support::{Folder, assert_says};

fn case(name: &str) -> String {
    format!("{}/tests/cases/field/logs/{name}", env!("CARGO_MANIFEST_DIR"))
}

fn stats(log: &str, options: &[&str]) -> Value {
    let folder = Folder::new();
    folder.write("access.log", log);
    folder.json_lines(&[&["trace", "stats", "access.log"], options].concat()).remove(0)
}

/// 200 viewers of 5 files. `query` makes each request's query from its number.
fn log_with(query: impl Fn(u32) -> String) -> String {
    (0..1_000)
        .map(|number| line("198.18.0.1", number, &format!("/{}.ts{}", number % 5, query(number)), 1_000_000))
        .collect()
}

#[test]
fn vendors_logs_give_their_known_counts() {
    for (name, requests, objects, bytes) in [
        ("signed-token.log", 26, 7, 5_272_758),
        ("signed-cloudfront.log", 21, 8, 15_548_068),
        ("signed-hdnts.log", 26, 5, 35_323_994),
        ("signed-x-amz.log", 34, 8, 35_864_522),
        ("cmcd.log", 15, 9, 25_859_345),
        ("byte-ranges.jsonl", 33, 12, 30_916_840),
    ] {
        let stats = Folder::new().json_lines(&["trace", "stats", &case(name)]).remove(0);
        assert_eq!(
            json!([stats["requests"], stats["objects"], stats["bytes"]]),
            json!([requests, objects, bytes]),
            "{name}"
        );
    }
    let replay = Folder::new().json_lines(&["trace", "replay", &case("byte-ranges.jsonl"), "--size", "1TB"]).remove(0);
    assert_eq!(json!([replay["misses"], replay["missed_bytes"]]), json!([12, 9_891_025]));
}

#[test]
fn a_signed_log_gives_the_same_run_as_a_plain_one() {
    let run = |log: String, options: &[&str]| {
        let folder = Folder::new();
        folder.write("access.log", log);
        folder.run(&[&["--trace", "access.log"], options].concat())["digest"].clone()
    };
    let plain = run(log_with(|_| String::new()), &[]);
    assert_eq!(run(log_with(|number| format!("?token=t{number}&Expires={number}")), &[]), plain);
    assert_eq!(run(log_with(|number| format!("?pass={number}")), &["--ignore-param", "pass"]), plain);
    assert_ne!(run(log_with(|number| format!("?pass={number}")), &[]), plain);
}

#[test]
fn a_parameter_that_splits_objects_is_reported_without_its_values() {
    for (query, objects, advice) in [
        ("?w=2&pass=secret", 1_000, "`--ignore-param pass`"),
        ("?secret", 1_000, "`--ignore-param '*'`"),
        ("?token=secret", 5, "no part of an object's name: `token`"),
    ] {
        // One value serves all five of a viewer's requests.
        let stats = stats(&log_with(|number| format!("{query}{}", number / 5)), &[]);
        assert_eq!(stats["objects"], objects, "{query}");
        let notes = stats["notes"].as_array().unwrap();
        assert_eq!(notes.len(), 1, "{notes:?}");
        assert_says(notes[0].as_str().unwrap(), &[advice]);
        assert!(!notes[0].to_string().contains("secret"));
    }
    assert_eq!(stats(&log_with(|number| format!("?w={}", number % 3)), &[])["notes"], json!([]));
    let rare_search = |number| if number % 25 == 0 { format!("?q={number}") } else { String::new() };
    assert_eq!(stats(&log_with(rare_search), &[])["notes"], json!([]));
    let kept = stats(&log_with(|number| format!("?token={number}")), &["--keep-param", "token"]);
    assert_eq!(json!([kept["objects"], kept["notes"]]), json!([1_000, []]));
}

#[test]
fn a_range_is_found_in_every_layout() {
    // The first two are one object, the third is another, and the last two are the whole file.
    let requests = [("0-99", 100), ("0-99", 100), ("100-199", 100), ("0-99", 900_000), ("", 900_000)];
    let header = |range: &str| if range.is_empty() { "-".to_owned() } else { format!("bytes={range}") };
    let combined =
        |(range, bytes)| format!("{} \"{}\"\n", line("198.18.0.1", 1, "/a", bytes).trim_end(), header(range));
    let caddy = |(range, bytes)| {
        format!(
            "{}\n",
            json!({"ts": 1_780_992_000, "size": bytes, "request": {"uri": "/a", "headers": {"Range": [header(range)]}}})
        )
    };
    let cloudfront = |(range, bytes): (&str, u64)| {
        let (first, last) = range.split_once('-').unwrap_or(("-", "-"));
        format!("2026-06-09\t08:00:00\t/a\t{bytes}\t{first}\t{last}\n")
    };
    let fields = "#Version: 1.0\n#Fields: date time cs-uri-stem sc-bytes sc-range-start sc-range-end\n";
    for log in [
        requests.map(combined).concat(),
        requests.map(caddy).concat(),
        fields.to_owned() + &requests.map(cloudfront).concat(),
    ] {
        let hottest = stats(&log, &[])["hottest"].take();
        let objects: Vec<_> =
            hottest.as_array().unwrap().iter().map(|hot| json!([hot["object"], hot["requests"]])).collect();
        assert_eq!(json!(objects), json!([["/a bytes=0-99", 2], ["/a", 2], ["/a bytes=100-199", 1]]), "{log}");
    }
}

#[test]
fn a_name_that_no_parameter_could_have_is_refused() {
    let folder = Folder::new();
    folder.refuses(
        &["check", "flash-crowd", "--set", "demand.ignore_params=['token=']"],
        &["not a query parameter's name"],
    );
    let reply = folder.call(&["trace", "stats", &case("cmcd.log"), "--keep-param", "?v"]);
    assert_eq!(reply.code, Some(2));
    assert_says(&reply.stderr, &["--keep-param", "give one name alone"]);
}
