//! `trace stats` and `trace replay`: every format, and what is wrong with real files.

use std::io::Write;
use std::process::Stdio;

use serde_json::{Value, json};

use crate::support::{Folder, assert_says, int, sample, shared_data};

fn stats(folder: &Folder, arguments: &[&str]) -> Value {
    folder.json_lines(&[&["trace", "stats"], arguments].concat()).remove(0)
}

fn counts(stats: &Value) -> [i64; 4] {
    ["requests", "objects", "bytes", "skipped"].map(|key| int(&stats[key]))
}

pub fn line(client: &str, second: u32, url: &str, bytes: u64) -> String {
    let time = format!("{:02}:{:02}:{:02}", second / 3600, second / 60 % 60, second % 60);
    format!("{client} - - [09/Jun/2026:{time} +0000] \"GET {url} HTTP/1.1\" 200 {bytes} \"-\" \"curl/8\"\n")
}

fn lines(seconds: std::ops::Range<u32>) -> String {
    seconds.map(|second| line("198.18.0.1", second, &format!("/{}", second % 7), 10)).collect()
}

fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn real_logs_give_their_known_answers() {
    let Some(answers) = shared_data("logs/answers.json") else { return };
    let answers: serde_json::Map<_, _> = serde_json::from_slice(&std::fs::read(answers).unwrap()).unwrap();
    for (name, answer) in answers {
        let stats = stats(&Folder::new(), &[&shared_data(&format!("logs/{name}")).unwrap()]);
        assert_eq!(
            json!({"requests": stats["requests"], "bytes": stats["bytes"], "skipped": stats["skipped"]}),
            answer,
            "{name}"
        );
    }
}

#[test]
fn the_same_three_requests_are_found_in_every_format() {
    for (name, format) in [
        ("caddy.jsonl", "jsonl"),
        ("cloudflare.jsonl", "jsonl"),
        ("iis.log", "w3c"),
        ("squid.log", "squid"),
        ("sheet.csv", "table"),
        ("oracle.bin", "oracle-general"),
        ("worldcup.bin", "worldcup98"),
    ] {
        let folder = Folder::new();
        folder.write("log", std::fs::read(sample(&format!("log/made-{name}"))).unwrap());
        let stats = stats(&folder, &["log"]);
        assert_eq!((counts(&stats), &stats["files"][0]["format"]), ([3, 2, 547_649, 0], &json!(format)), "{name}");
    }
}

#[test]
fn archives_of_several_members_are_read_whole_and_cut_ones_refused() {
    let folder = Folder::new();
    let zstd = |text: &str| zstd::encode_all(text.as_bytes(), 1).unwrap();
    for pack in [gzip, zstd] {
        let archive = [pack(&lines(0..500)), pack(&lines(500..900))].concat();
        folder.write("log", &archive);
        assert_eq!(counts(&stats(&folder, &["log"])), [900, 7, 9_000, 0]);
        for length in [20, archive.len() * 3 / 4, archive.len() - 1] {
            folder.write("log", &archive[..length]);
            folder.refuses(&["trace", "stats", "log"], &["cut off"]);
        }
    }
}

#[test]
fn standard_input_may_be_packed() {
    let folder = Folder::new();
    folder.write("log", gzip(&lines(0..9)));
    let input = Stdio::from(std::fs::File::open(folder.path("log")).unwrap());
    let output = folder.command(&["trace", "stats", "-", "--json"]).stdin(input).output().unwrap();
    assert_eq!(counts(&serde_json::from_slice(&output.stdout).unwrap()), [9, 7, 90, 0]);
}

#[test]
fn files_are_merged_by_time_before_a_cache_sees_them() {
    let folder = Folder::new();
    folder.write("one", line("a", 3, "/y", 10) + &line("a", 0, "/x", 10));
    folder.write("other.csv", "time,url,bytes\n2026-06-09 00:00:01,/x,10\n2026-06-09 00:00:02,/y,10\n");
    // In order of time it is x, x, y, y. In the files' order three would miss.
    let replay = &folder.json_lines(&["trace", "replay", "one", "other.csv", "--cache", "lru", "--size", "10B"])[0];
    assert_eq!([&replay["requests"], &replay["misses"]], [4, 2]);
}

#[test]
fn the_three_policies_evict_as_worked_by_hand() {
    let folder = Folder::new();
    // In room for three, d evicts a under FIFO and b otherwise. SIEVE's hand then takes the newcomers, and spares a.
    let urls = "a b c a d a e f g a".split(' ');
    folder.write(
        "log",
        (0..).zip(urls).map(|(second, url)| line("x", second, &format!("/{url}"), 10)).collect::<String>(),
    );
    let rows = folder.json_lines(&["trace", "replay", "log", "--cache", "fifo,lru,sieve", "--size", "30B"]);
    assert_eq!(rows.iter().map(|row| int(&row["misses"])).collect::<Vec<_>>(), [9, 8, 7]);
}

#[test]
fn skipped_lines_are_named_and_too_many_refused() {
    let folder = Folder::new();
    folder.write("log", lines(0..3) + "\nnonsense\n" + &lines(3..4).replace("09/Jun", "39/Jun"));
    let skipped = stats(&folder, &["log"])["files"][0]["first_skipped"].clone();
    assert_eq!([&skipped[0]["line"], &skipped[1]["line"]], [5, 6]);
    assert_says(&folder.text(&["trace", "stats", "log"]), &["Skipped 2 unreadable lines", "line 6: its time is not"]);
    for command in
        [&["trace", "stats"][..], &["trace", "replay", "--size", "1kB"], &["run", "--trace"], &["init", "--from"]]
    {
        folder.refuses(&[command, &["log", "--strict"]].concat(), &["log:5"]);
    }
    folder.write("log", lines(0..3) + &"nonsense\n".repeat(4));
    folder.refuses(&["trace", "stats", "log"], &["most lines", "4 of 7"]);
}

#[test]
fn limits_on_length_and_nesting_are_stated() {
    let folder = Folder::new();
    folder.write("long", lines(0..1) + &"x".repeat(1_000_001));
    folder.refuses(&["trace", "stats", "long"], &["long:2", "limit of 1 MB"]);
    folder.write("deep", "{\"a\":".repeat(5_000) + "1" + &"}".repeat(5_000));
    folder.refuses(&["trace", "stats", "deep"], &["deep:1", "limit of 64"]);
}

#[test]
fn unknown_fields_can_be_mapped() {
    let folder = Folder::new();
    folder.write("log", "{\"at\": 1780000000123, \"r\": {\"what\": \"/a\", \"n\": \"70\"}}\n");
    folder.refuses(&["trace", "stats", "log"], &["--field time=NAME"]);
    folder.write("list", "{\n  \"a\": \"b\",\n  \"c\": \"d\",\n  \"e\": 1\n}\n");
    folder.refuses(&["trace", "stats", "list"], &["jq -c"]);
    let mapped = stats(&folder, &["log", "--field", "time=at,url=r.what", "--field", "bytes=r.n", "--scale", "100"]);
    assert_eq!((counts(&mapped), &mapped["start"]), ([100, 1, 7_000, 0], &json!("2026-05-28T20:26:40.123Z")));
}

#[test]
fn an_ambiguous_date_names_the_option_that_settles_it() {
    let folder = Folder::new();
    folder.write("log.csv", "time,url,bytes\n03/04/2026 10:00:00,/a,1\n");
    folder.refuses(&["trace", "stats", "log.csv"], &["log.csv:2", "--date-order"]);
    for (order, start) in [("day-first", "2026-04-03T10:00:00Z"), ("month-first", "2026-03-04T10:00:00Z")] {
        assert_eq!(stats(&folder, &["log.csv", "--date-order", order])["start"], start);
    }
}

#[test]
fn clients_are_located_by_a_table_or_a_database() {
    let folder = Folder::new();
    let clients = ["198.18.9.1", "198.18.9.1", "198.18.9.1", "198.18.9.2", "198.18.9.2", "2001:db8::9"];
    folder.write("log", clients.map(|client| line(client, 0, "/", 1)).concat());
    for file in ["networks.csv", "made.mmdb"] {
        let stats = stats(&folder, &["log", "--clients", &sample(&format!("clients/{file}"))]);
        let regions = stats["regions"].as_array().unwrap().iter();
        let found: Vec<_> = regions.map(|region| json!([region["country"], region["requests"]])).collect();
        assert_eq!(json!(found), json!([["ES", 3], ["NO", 2], ["KE", 1]]), "{file}");
    }
}

#[test]
fn a_log_cannot_steer_the_terminal() {
    let folder = Folder::new();
    let hostile = "/\\u001b]0;title\\u0007\\u009b2J\\u202e\\r";
    folder.write("log", format!("{{\"time\": 1780000000, \"url\": \"{hostile}\", \"bytes\": 1, \"{hostile}\": 1}}\n"));
    for arguments in [&["log"][..], &["log", "--json"], &["log", "--field", "url=none"]] {
        let reply = folder.call(&[&["trace", "stats"], arguments].concat());
        let text = reply.stdout + &reply.stderr;
        assert!(text.contains("title") && !text.contains(['\x1b', '\x07', '\u{9b}', '\u{202e}', '\r']), "{text:?}");
    }
}

#[test]
fn docker_s_wrapping_changes_nothing_and_an_idle_field_is_pointed_out() {
    let (folder, plain) = (Folder::new(), lines(0..20));
    let wrapped =
        |line: &str| format!("{}\n", json!({"log": line, "stream": "stdout", "time": "2026-06-09T08:00:00Z"}));
    folder.write("log", plain.split_inclusive('\n').map(wrapped).collect::<String>());
    assert_eq!(counts(&stats(&folder, &["log"])), [20, 7, 200, 0]);
    let reply = folder.call(&["trace", "stats", "log", "--field", "bytes=size"]);
    assert_says(&(reply.stdout + &reply.stderr), &["`--field` does nothing"]);
}
