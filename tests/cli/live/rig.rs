//! An exchange in a process of its own, and clients of it. `benches/exchange.rs` uses this too.

use std::io::{BufRead, BufReader};
use std::net::TcpListener;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::{Duration, Instant, SystemTime};

use serde_json::{Value, json};

pub const ORIGIN: &str = "http://127.0.0.1:9/video";
const TIMEOUT: Duration = Duration::from_secs(60);

pub fn now_ms() -> u64 {
    SystemTime::UNIX_EPOCH.elapsed().unwrap().as_millis() as u64
}

/// Below the ports that the system hands out, so that it stays free while a server restarts.
pub fn free_address() -> String {
    static TAKEN: AtomicU32 = AtomicU32::new(0);
    let next =
        || format!("127.0.0.1:{}", 15_000 + (std::process::id() * 61 + TAKEN.fetch_add(1, Ordering::Relaxed)) % 15_000);
    std::iter::repeat_with(next).find(|address| TcpListener::bind(address).is_ok()).unwrap()
}

#[track_caller]
pub fn eventually<T>(what: &str, mut attempt: impl FnMut() -> Option<T>) -> T {
    let started = Instant::now();
    loop {
        if let Some(value) = attempt() {
            return value;
        }
        assert!(started.elapsed() < TIMEOUT, "never: {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

fn peerbid(folder: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_peerbid"));
    command.args(arguments).current_dir(folder);
    command
}

/// Dropping it sends SIGKILL.
pub struct Server {
    child: Child,
    pub url: String,
}

impl Server {
    /// It logs to `{first argument}.log`.
    pub fn start(folder: &Path, arguments: &[&str]) -> Self {
        Self::of(peerbid(folder, arguments), &folder.join(format!("{}.log", arguments[0])))
    }

    pub fn of(mut command: Command, log: &Path) -> Self {
        let stderr = std::fs::File::options().create(true).append(true).open(log).unwrap();
        let child = command.arg("--json").stdout(Stdio::piped()).stderr(stderr).spawn().unwrap();
        let (mut server, mut line) = (Self { child, url: String::new() }, String::new());
        BufReader::new(server.child.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
        let ready: Value =
            serde_json::from_str(&line).unwrap_or_else(|_| panic!("{}", std::fs::read_to_string(log).unwrap()));
        server.url = ready["url"].as_str().unwrap().to_owned();
        server
    }

    /// `exchange.db` must be in the folder.
    pub fn admit(&self, folder: &Path, name: &str) -> Client {
        let output = peerbid(folder, &["exchange", "admit", name, "--country", "GB"]).output().unwrap();
        assert!(output.status.success(), "{output:?}");
        Client::new(&self.url, String::from_utf8(output.stdout).unwrap().trim())
    }

    /// With one site of 100 Mbps in London, and a catalogue.
    pub fn join(&self, folder: &Path, name: &str) -> Client {
        let client = self.admit(folder, name);
        assert_eq!(client.put("/v1/profile", &profile(100_000_000, "http://127.0.0.1:9")).0, 200);
        client
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

pub fn profile(egress_bps: u64, url: &str) -> Value {
    let site =
        json!({"region": "london", "egress_bps": egress_bps, "storage_bytes": 1_000_000_000_000_u64, "url": url});
    json!({"sites": {"edge": site}, "catalogues": {"video": {}}})
}

/// One block of 80 Mbps from now on, at a dollar for each GB delivered.
pub fn call(reserve_micros: i64, term_ms: u64) -> Value {
    let now = now_ms();
    let terms = json!({
        "catalogue": "video", "region": "london", "term": "short-term", "blocks": 1, "block_bps": 80_000_000,
        "copy_from_ms": now, "upload_bps": 1_000_000_000, "start_ms": now, "end_ms": now + term_ms, "fee_per_gb": 1.0,
        "deadline_ms": 80, "availability": 0.99, "grace_ms": 60_000, "credit_share": 0.25, "break_fee_share": 0.25,
    });
    let objects = json!([{"id": 1, "path": "/a.ts", "bytes": 1_000}]);
    json!({"reserve_micros": reserve_micros, "lot": {"terms": terms, "origin": ORIGIN, "objects": objects}})
}

/// Of as many answers of 1,000 bytes.
pub fn log(requests: usize) -> String {
    let head = "#version:\tcdni/1.0\r\n#UUID:\turn:uuid:00000000-0000-4000-8000-000000000000\r\n#record-type:\tcdni_http_request_v1\r\n\
                #fields:\tdate\ttime\ttime-taken\tc-groupid\tcs-method\tu-uri\tprotocol\tsc-status\tsc-total-bytes\r\n";
    head.to_owned()
        + &format!("2026-06-30\t12:00:00\t0.1\tlondon\tGET\t{ORIGIN}/a.ts\tHTTP/1.1\t200\t1000\r\n").repeat(requests)
}

pub struct Client {
    pub http: ureq::Agent,
    pub url: String,
    pub token: String,
    last_event: u64,
}

impl Client {
    pub fn new(url: &str, token: &str) -> Self {
        let config = ureq::Agent::config_builder()
            .proxy(None)
            .max_redirects(0)
            .http_status_as_error(false)
            .timeout_per_read(Some(TIMEOUT));
        Self { http: config.build().new_agent(), url: url.to_owned(), token: token.to_owned(), last_event: 0 }
    }

    /// It repeats the request until it is answered. A body that is not JSON comes as a string.
    pub fn send(&self, method: &str, path: &str, body: &str) -> (u16, Value) {
        eventually(path, || {
            let request = ureq::http::Request::builder().method(method).uri(format!("{}{path}", self.url));
            let mut answer = self
                .http
                .run(request.header("authorization", format!("Bearer {}", self.token)).body(body).unwrap())
                .ok()?;
            let text = answer.body_mut().read_to_string().ok()?;
            Some((answer.status().as_u16(), serde_json::from_str(&text).unwrap_or(text.into())))
        })
    }

    pub fn get(&self, path: &str) -> (u16, Value) {
        self.send("GET", path, "")
    }

    pub fn put(&self, path: &str, body: &Value) -> (u16, Value) {
        self.send("PUT", path, &body.to_string())
    }

    pub fn bid(&self, auction: &Value, ask_micros: u64) -> u16 {
        self.put(&format!("/v1/auctions/{auction}/bid"), &json!({"asks_micros": [ask_micros]})).0
    }

    pub fn confirm(&self, lease: &Value) -> u16 {
        self.put(&format!("/v1/leases/{lease}/confirmation"), &json!({"parts": [{"site": "edge", "blocks": 1}]})).0
    }

    pub fn send_log(&self, lease: &Value, number: u32, requests: usize, through_ms: u64, last: bool) -> u16 {
        self.send(
            "PUT",
            &format!("/v1/leases/{lease}/logs/{number}?through_ms={through_ms}&last={last}"),
            &log(requests),
        )
        .0
    }

    pub fn judge(&self, lease: &Value, number: u32, accepted: bool) -> u16 {
        self.put(&format!("/v1/leases/{lease}/logs/{number}/verdict"), &json!({"accepted": accepted, "redirects": 7})).0
    }

    fn page(&self, wait_ms: u64) -> Vec<Value> {
        let (status, mut page) = self.get(&format!("/v1/events?after={}&wait_ms={wait_ms}", self.last_event));
        assert_eq!(status, 200, "{page}");
        serde_json::from_value(page["events"].take()).unwrap()
    }

    fn mark_read(&mut self, event: &Value) {
        self.last_event += 1;
        assert_eq!(event["id"], self.last_event, "events have no gap and no repeat");
    }

    pub fn news(&mut self, wait_ms: u64) -> Vec<Value> {
        self.page(wait_ms).into_iter().inspect(|event| self.mark_read(event)).collect()
    }

    /// The next event of this type, or the next lease at this stage.
    #[track_caller]
    pub fn next(&mut self, kind: &str) -> Value {
        let is_it = |event: &Value| event["type"] == kind || event["lease"]["stage"] == kind;
        let event =
            eventually(kind, || self.page(1_000).into_iter().inspect(|event| self.mark_read(event)).find(is_it));
        if event["type"] == "lease" { event["lease"].clone() } else { event }
    }
}
