//! Logs as servers and vendors write them.

use serde_json::Value;

use crate::support::{Folder, assert_says, int};

pub const FIELD: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases/field");

fn stats(log: &str, options: &[&str]) -> Value {
    let folder = Folder::new();
    folder.write("access.log", log);
    folder.json_lines(&[&["trace", "stats", "access.log"], options].concat()).remove(0)
}

fn counts(stats: &Value) -> [i64; 3] {
    ["requests", "objects", "bytes"].map(|key| int(&stats[key]))
}

fn field_log(name: &str) -> String {
    std::fs::read_to_string(format!("{FIELD}/logs/{name}")).unwrap()
}

fn answers() -> Value {
    serde_json::from_slice::<Value>(&std::fs::read(format!("{FIELD}/answers.json")).unwrap()).unwrap()["logs"].take()
}

#[test]
fn every_log_gives_its_answer() {
    let answers = answers();
    for entry in std::fs::read_dir(format!("{FIELD}/logs")).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_name().unwrap().to_str().unwrap();
        let stats = Folder::new().json_lines(&["trace", "stats", path.to_str().unwrap()]).remove(0);
        assert_eq!(counts(&stats), counts(&answers[name]), "{name}");
        // A span takes in the whole of its last second.
        let seconds = int(&stats["span_ms"]) / 1_000;
        assert!((0..=2).contains(&(seconds - int(&answers[name]["seconds"]))), "{name} spans {seconds} s");
    }
}

#[test]
fn any_layout_may_stand_behind_a_shippers_prefix() {
    let answers = answers();
    for name in ["aws-alb.log", "aws-classic-elb.log", "aws-s3-access.log", "ats-squid.log", "bunny.log", "envoy.log"] {
        for prefix in ["Jun  3 12:00:00 edge-1 logs[7]: ", "2026-06-30T12:00:00.5Z stdout F "] {
            let log: String = field_log(name).lines().map(|line| format!("{prefix}{line}\n")).collect();
            assert_eq!(counts(&stats(&log, &[])), counts(&answers[name]), "{name} behind {prefix}");
        }
    }
}

#[test]
fn the_users_own_format_is_read_for_nginx_and_apache() {
    let log = "0.5 30/Jun/2026:12:00:00 +0000 \"say \\\"hi\\\"; ok\" 10.0.0.1:80, 10.0.0.2:80 100 a.example/x?v=1 192.0.2.1\n\
               0.1 30/Jun/2026:12:00:09 +0000 \"-\" - 250 b.example/x?v=1 192.0.2.2\n\
               0.1 30/Jun/2026:12:00:10 +0000 \"-\" - 100 a.example/x?v=1 192.0.2.2\n";
    for format in [
        r#"$request_time $time_local "$http_user_agent" $upstream_addr $bytes_sent $host$uri$is_args$args $remote_addr"#,
        r#"LogFormat "%T %{%d/%b/%Y:%T %z}t \"%{User-Agent}i\" %{X-Forwarded-For}i %O %v%U%q %a" mine"#,
    ] {
        let stats = stats(log, &["--log-format", format]);
        assert_eq!(counts(&stats), [3, 2, 450], "{format}");
        assert_eq!(stats["start"], "2026-06-30T12:00:00Z");

        let folder = Folder::new();
        folder.write("access.log", log);
        assert_eq!(folder.run(&["--trace", "access.log", "--scale", "1", "--log-format", format])["seed"], 1);
    }
}

#[test]
fn a_format_that_is_faulty_or_does_not_fit_is_refused() {
    let folder = Folder::new();
    folder.write("access.log", field_log("envoy.log"));
    for (format, words) in [
        ("combined", &["--log-format", "no variable"][..]),
        ("%h %t %", &["--log-format", "no letter"]),
        ("$remote_addr $request", &["--log-format", "the time"]),
        ("$msec$bytes_sent $request", &["--log-format", "`msec` from `bytes_sent`"]),
        ("$msec|$request", &["access.log:1", "--log-format"]),
    ] {
        folder.refuses(&["trace", "stats", "access.log", "--log-format", format], words);
    }
}

#[test]
fn a_cdns_own_hops_are_left_out_and_counted() {
    let stats = stats(&field_log("azure-shield.jsonl"), &[]);
    assert_eq!([&stats["skipped"], &stats["files"][0]["internal_hops"]], [0, 7]);
    let said = Folder::new().text(&["trace", "stats", &format!("{FIELD}/logs/azure-shield.jsonl")]);
    assert_says(&said, &["Left out 7 lines"]);
}

#[test]
fn a_list_that_is_cut_off_is_refused() {
    let folder = Folder::new();
    let list = field_log("google-cloud-logging.json");
    folder.write("list.json", &list[..list.len() / 2]);
    folder.refuses(&["trace", "stats", "list.json"], &["list.json", "cut off"]);
}

#[test]
fn a_headings_unit_is_obeyed() {
    let stats = stats("timestamp [us],url,size (kB)\n1000000,/a,1.5\n61000000,/b,2\n", &[]);
    assert_eq!([&stats["bytes"], &stats["span_ms"]], [3_500, 61_000]);
}

#[test]
fn columns_go_by_number_whatever_a_user_agent_holds() {
    let log = "1780000000 /a 10 \"Mozilla/5.0 (X11; Linux, like Gecko)\"\n1780000005 /b 20 \"tv; 4k, hdr\"\n";
    assert_eq!(counts(&stats(log, &["--field", "time=1,url=2,bytes=3"])), [2, 2, 30]);
}

#[test]
fn a_refusal_shows_no_clients_address() {
    let folder = Folder::new();
    folder.write("odd.log", "visit from 192.0.2.77 by tv,like Box\n".repeat(3));
    let reply = folder.call(&["trace", "stats", "odd.log"]);
    assert!(reply.code == Some(2) && !reply.stderr.contains("192.0.2.77"), "{}", reply.stderr);
}

#[test]
fn a_combined_log_is_taken_for_no_vendors() {
    let line = "192.0.2.1 - - [30/Jun/2026:12:00:00 +0000] \"GET /a HTTP/1.1\" 200 10 \"-\" \"tv\" \"-\"\n";
    for prefix in ["", "a.example:443 ", "Jun  3 12:00:00 edge-1 nginx: "] {
        assert_eq!(stats(&format!("{prefix}{line}"), &[])["files"][0]["format"], "common", "{prefix}");
    }
}

#[test]
fn istios_layout_and_cloudfronts_with_a_server_address_are_read() {
    let istio = "[2026-06-30T12:00:00.409Z] \"GET /a HTTP/1.1\" 200 - via_upstream - \"-\" 7 135 4 3 \"-\" \"tv\" \"id-1\" \
                 \"a.example\" \"192.0.2.9:80\" outbound|80||a.example 192.0.2.8:1 192.0.2.9:80 192.0.2.7:2 - default\n";
    let cloudfront = "1782820800.409\t192.0.2.7\t192.0.2.9\t0.002\t200\t135\tGET\thttps\ta.example\t/a\t7\n";
    for log in [istio, cloudfront] {
        assert_eq!(counts(&stats(log, &[])), [1, 1, 135], "{log}");
    }
}

#[test]
fn logs_that_are_months_apart_are_refused_by_their_gap() {
    let folder = Folder::new();
    folder.write("a.csv", "time,url,bytes\n2026-01-01 10:00,/a,9\n2026-01-01 10:01,/a,9\n");
    folder.write("b.csv", "time,url,bytes\n2026-08-21 10:02,/a,9\n2026-08-21 10:03,/a,9\n");
    folder.refuses(&["run", "--trace", "a.csv", "b.csv"], &["a.csv", "no request for 232 days", "2026-08-21"]);
}
