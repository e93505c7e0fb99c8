//! The workbench's server and the report, without a browser. tests/browser has the page.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Stdio};

use serde_json::{Value, json};

use crate::support::{BY_HAND, Folder};

struct Server {
    process: Child,
    address: String,
}

impl Drop for Server {
    fn drop(&mut self) {
        self.process.kill().and_then(|()| self.process.wait()).unwrap();
    }
}

impl Server {
    fn start(folder: &Folder, arguments: &[&str]) -> Self {
        let mut process = folder
            .command(&[&["ui", "--port", "0", "--json"], arguments].concat())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let line = BufReader::new(process.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        let url = serde_json::from_str::<Value>(&line).unwrap()["url"].as_str().unwrap().to_owned();
        Self { process, address: url.trim_start_matches("http://").trim_end_matches('/').to_owned() }
    }

    /// The status and the body. A request with a body is a POST.
    fn ask(&self, path: &str, headers: &str, body: &str) -> (u16, String) {
        let (mut stream, mut reply) = (TcpStream::connect(&self.address).unwrap(), String::new());
        let (method, length) = (if body.is_empty() { "GET" } else { "POST" }, body.len());
        let host = if headers.contains("Host:") { String::new() } else { format!("Host: {}\r\n", self.address) };
        let fixed = format!("Connection: close\r\nContent-Type: application/json\r\nContent-Length: {length}");
        stream
            .write_all(format!("{method} {path} HTTP/1.1\r\n{host}{headers}{fixed}\r\n\r\n{body}").as_bytes())
            .unwrap();
        stream.read_to_string(&mut reply).unwrap();
        (reply[9..12].parse().unwrap(), reply.split_once("\r\n\r\n").unwrap().1.to_owned())
    }

    fn json(&self, path: &str, body: &str) -> Value {
        serde_json::from_str(&self.ask(path, "", body).1).unwrap()
    }

    fn run(&self, scenario: &str, settings: Value) -> Value {
        self.json("/api/runs", &json!({"scenario": scenario, "settings": settings}).to_string())
    }
}

#[test]
fn the_server_is_local_and_answers_only_its_own_page() {
    let folder = Folder::new();
    folder.write("secret.js", "secret");
    let server = Server::start(&folder, &[BY_HAND]);
    assert!(server.address.starts_with("127.0.0.1:"));
    let own_origin = format!("Origin: http://{}\r\n", server.address);
    for (path, headers, body, status) in [
        ("/", "", "", 200),
        ("/api/scenarios", &own_origin, "", 200),
        ("/", "Host: example.com\r\n", "", 403),
        ("/api/runs", "Origin: http://example.com\r\n", r#"{"scenario": "flash-crowd"}"#, 403),
        ("/secret.js", "", "", 404),
        ("/..%2F..%2F..%2Feslint.config.js", "", "", 404),
        ("/api/runs/0/auctions/1", "", "", 404),
        ("/api/runs", "", "{", 400),
        ("/api/runs", "", &" ".repeat(64_001), 413),
    ] {
        assert_eq!(server.ask(path, headers, body).0, status, "{path} {headers}");
    }
    folder.refuses(&["ui", "--port", server.address.rsplit(':').next().unwrap()], &["cannot listen", "--port"]);
}

#[test]
fn a_request_can_name_no_file_and_lengthen_no_run() {
    let folder = Folder::new();
    folder.write("other.toml", std::fs::read(BY_HAND).unwrap());
    let server = Server::start(&folder, &[BY_HAND]);
    assert_eq!(server.run("other.toml", json!({}))["complaint"]["field"], "scenario");
    for (key, value) in [
        ("demand.trace", "other.toml"),
        ("duration", "9d"),
        ("pricing.psi", "[1]"),
        ("pricing.beta", "2"),
        ("agents.nobody.pricing.psi", "1"),
        ("seed", "-1"),
    ] {
        assert_eq!(server.run(BY_HAND, json!({key: value}))["complaint"]["field"], key);
    }
}

#[test]
fn a_newer_change_cancels_a_long_run_that_shows_its_progress() {
    let folder = Folder::new();
    let server = Server::start(&folder, &["flash-crowd", "--set", "duration=60d"]);
    std::thread::scope(|scope| {
        let long = scope.spawn(|| server.run("flash-crowd", json!({})));
        while server.json("/api/progress", "")["result"] == 0.0 {
            assert!(!long.is_finished());
            std::thread::sleep(std::time::Duration::from_millis(20));
        }
        assert_eq!(server.run("seller-failure", json!({}))["result"]["summary"]["scenario"], "seller-failure");
        assert_eq!(long.join().unwrap(), json!({"superseded": true}));
    });
}

#[test]
fn a_report_replaces_nothing_unasked_and_never_a_run() {
    let folder = Folder::new();
    folder.run_by_hand(&[]);
    assert_eq!(folder.json_lines(&["report", "run.db"])[0]["auctions_in_full"], 1);
    folder.refuses(&["report", "run.db"], &["run.html", "--force"]);
    folder.refuses(&["report", "run.db", "--out", "run.db", "--force"], &["cannot take the place"]);
    folder.text(&["report", "run.db", "--force"]);
    assert_eq!(folder.names(), ["run.db", "run.html"]);
    folder.refuses(&["ui", "run.db", "--seed", "2"], &["a stored run cannot be changed"]);
}

#[test]
fn the_first_run_needs_no_second_reading_of_a_log() {
    let folder = Folder::new();
    folder.write("log.csv", "time,url,bytes\n100,/a,1000\n160,/b,2000\n");
    let digest = folder.run(&[BY_HAND, "--trace", "log.csv"])["digest"].to_string();
    let server = Server::start(&folder, &[BY_HAND, "--trace", "log.csv"]);
    std::fs::remove_file(folder.path("log.csv")).unwrap();
    assert!(server.run(BY_HAND, json!({})).to_string().contains(&digest));
}
