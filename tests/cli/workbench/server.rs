//! A `peerbid ui` of a test's own, and requests to it.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Stdio};
use std::time::Duration;

use serde_json::{Value, json};

use crate::support::Folder;

pub const FILE_TYPE: &str = "Content-Type: application/octet-stream\r\n";

pub struct Server {
    pub process: Child,
    pub address: String,
}

impl Drop for Server {
    fn drop(&mut self) {
        self.process.kill().and_then(|()| self.process.wait()).unwrap();
    }
}

impl Server {
    /// Its temporary files go into `folder` too.
    pub fn start(folder: &Folder, arguments: &[&str]) -> Self {
        let mut command = folder.command(&[&["ui", "--port", "0", "--json"], arguments].concat());
        let mut process = command.env("TMPDIR", folder.path("")).stdout(Stdio::piped()).spawn().unwrap();
        let line = BufReader::new(process.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        let url = serde_json::from_str::<Value>(&line).unwrap()["url"].as_str().unwrap().to_owned();
        Self { process, address: url.trim_start_matches("http://").trim_end_matches('/').to_owned() }
    }

    /// Sends a request, with the usual headers that `headers` does not have. One with a body is a POST.
    pub fn send(&self, path: &str, headers: &str, body: &str) -> TcpStream {
        let method = if body.is_empty() { "GET" } else { "POST" };
        let mut request = format!("{method} {path} HTTP/1.1\r\nConnection: close\r\n{headers}");
        let length = body.len().to_string();
        for (name, value) in
            [("Host", &*self.address), ("Content-Type", "application/json"), ("Content-Length", &length)]
        {
            if !headers.contains(name) {
                request += &format!("{name}: {value}\r\n");
            }
        }
        let mut stream = TcpStream::connect(&self.address).unwrap();
        stream.write_all(format!("{request}\r\n{body}").as_bytes()).unwrap();
        stream
    }

    /// The status and the body.
    pub fn ask(&self, path: &str, headers: &str, body: &str) -> (u16, String) {
        let mut reply = String::new();
        self.send(path, headers, body).read_to_string(&mut reply).unwrap();
        (reply[9..12].parse().unwrap(), reply.split_once("\r\n\r\n").unwrap().1.to_owned())
    }

    pub fn json(&self, path: &str, body: &str) -> Value {
        serde_json::from_str(&self.ask(path, "", body).1).unwrap()
    }

    pub fn run(&self, scenario: &str, settings: Value) -> Value {
        self.json("/api/runs", &json!({"scenario": scenario, "settings": settings}).to_string())
    }

    /// What the server says of the file.
    pub fn upload(&self, name: &str, content: &str) -> Value {
        let (_, body) = self.ask(&format!("/api/files?name={name}"), FILE_TYPE, content);
        serde_json::from_str::<Value>(&body).unwrap()["result"].take()
    }

    /// Starts a task, and returns the path at which it can be watched.
    pub fn start_task(&self, kind: &str, order: &Value, study: &Value) -> String {
        let task = self.json(&format!("/api/tasks/{kind}"), &json!({"order": order, "study": study}).to_string());
        format!("/api/tasks/{}", task["result"]["id"])
    }

    /// A task's status once it has ended.
    pub fn ended(&self, task: &str) -> Value {
        eventually(|| Some(self.json(task, "")["result"].take()).filter(|status| status["is_running"] == false))
    }
}

/// Tries until there is an answer. The limit only keeps a broken test from hanging.
#[track_caller]
pub fn eventually<T>(mut attempt: impl FnMut() -> Option<T>) -> T {
    for _ in 0..15_000 {
        if let Some(answer) = attempt() {
            return answer;
        }
        std::thread::sleep(Duration::from_millis(20));
    }
    panic!("it did not happen in five minutes");
}
