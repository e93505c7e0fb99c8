//! Files that the page gives the server.

use std::path::PathBuf;

use serde_json::json;

use super::server::{FILE_TYPE, Server, eventually};
use crate::support::{BY_HAND, Folder, assert_says, sample, september};

/// The names of all files in the servers' temporary folders, but for their locks.
fn kept_files(folder: &Folder) -> Vec<String> {
    let mut waiting: Vec<PathBuf> = folder.names().iter().map(|name| folder.path(name)).collect();
    waiting.retain(|path| path.is_dir());
    let mut names = Vec::new();
    while let Some(path) = waiting.pop() {
        match std::fs::read_dir(&path) {
            Ok(entries) => waiting.extend(entries.flatten().map(|entry| entry.path())),
            Err(_) => names.push(path.file_name().unwrap().to_str().unwrap().to_owned()),
        }
    }
    names.retain(|name| name != "in-use");
    names
}

#[test]
fn a_file_is_told_by_its_content() {
    let folder = Folder::new();
    let server = Server::start(&folder, &[BY_HAND]);
    for (content, kind) in [
        (september(), "curve"),
        (std::fs::read_to_string(sample("curve/prometheus-query-range.json")).unwrap(), "curve"),
        (std::fs::read_to_string(sample("log/made-squid.log")).unwrap(), "logs"),
        ("time,id,url,country,bytes\n100,7,/a,DE,1000\n".to_owned(), "logs"),
        ("site;city;egress\nLHR;London;120Gbps\n".to_owned(), "sites"),
    ] {
        assert_eq!(server.upload("file.txt", &content)["kind"], kind, "{content}");
    }
}

#[test]
fn a_file_that_is_refused_or_cut_off_leaves_nothing() {
    let folder = Folder::new();
    let server = Server::start(&folder, &[BY_HAND]);
    let from_elsewhere = format!("{FILE_TYPE}Origin: http://example.com\r\n");
    let too_large = format!("{FILE_TYPE}Content-Length: 2000000001\r\n");
    for (name, headers, status, words) in [
        ("a.csv", from_elsewhere.as_str(), 403, "only its own page"),
        ("a.csv", "Content-Type: text/plain\r\n", 415, "must come as"),
        ("a.csv", &too_large, 422, "up to 2 GB"),
        ("..%2Fa.csv", FILE_TYPE, 422, "no name for a file"),
        ("%2Fa.csv", FILE_TYPE, 422, "no name for a file"),
        ("..", FILE_TYPE, 422, "no name for a file"),
        ("a%00.csv", FILE_TYPE, 422, "no name for a file"),
    ] {
        let reply = server.ask(&format!("/api/files?name={name}"), headers, "time,Gbps\n");
        assert_eq!(reply.0, status, "{name} {headers}");
        assert_says(&reply.1, &[words]);
    }

    // The first part is on the disk before the rest has come.
    let half_sent = server.send("/api/files?name=a.csv", &format!("{FILE_TYPE}Content-Length: 900\r\n"), "time,Gbps\n");
    eventually(|| kept_files(&folder).pop());
    drop(half_sent);
    eventually(|| kept_files(&folder).is_empty().then_some(()));
    assert_eq!(server.json("/api/files", "")["result"]["files"], json!([]));
}

#[test]
fn no_reply_shows_where_a_file_is_kept() {
    let folder = Folder::new();
    let server = Server::start(&folder, &[BY_HAND]);
    let broken = september().replace("2026-09-02 00:00", "soon");
    folder.write("curve.csv", &broken);
    let order = json!({"scenario": "curve", "settings": {"curve": server.upload("curve.csv", &broken)["id"]}});
    let reading = server.ended(&server.start_task("reading", &order, &json!({})));
    let message = reading["answer"]["complaint"]["message"].as_str().unwrap();
    assert_eq!(format!("error: {message}\n"), folder.call(&["trace", "stats", "curve.csv"]).stderr);

    let log = server.upload("-x.csv", "time,url,bytes\n100,/a,1000\n160,/b,2000\n");
    let view = server.run(BY_HAND, json!({"logs": log["id"]}))["result"].take();
    assert!(view["command"].as_str().unwrap().ends_with(" --trace ./-x.csv"));
    let report = server.ask(&format!("/api/runs/{}/report", view["summary"]["digest"].as_str().unwrap()), "", "").1;
    for text in [view.to_string(), report] {
        assert!(text.contains("-x.csv") && !text.contains("peerbid-ui-"));
    }
}

#[cfg(unix)]
#[test]
fn the_files_go_when_the_server_does() {
    let folder = Folder::new();
    let killed = Server::start(&folder, &[BY_HAND]);
    killed.upload("killed.csv", &september());
    drop(killed);
    let running = Server::start(&folder, &[BY_HAND]);
    running.upload("running.csv", &september());
    assert_eq!(kept_files(&folder), ["running.csv"]);

    let mut stopped = Server::start(&folder, &[BY_HAND]);
    stopped.upload("stopped.csv", &september());
    assert_eq!(kept_files(&folder).len(), 2);
    folder.shell(&format!("kill -INT {}", stopped.process.id()));
    stopped.process.wait().unwrap();
    assert_eq!(kept_files(&folder), ["running.csv"]);
}
