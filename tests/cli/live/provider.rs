//! A running agent, with the test in the place of its nginx, its origin and its peer.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use serde_json::{Value, json};

use super::rig::{Client, ORIGIN, Server, eventually, free_address, now_ms, profile};
use crate::support::{Folder, with_settings};

const MULTIVARIANT_PLAYLIST: &str = "#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=8000\nmedia.m3u8\n";

/// A stand-in for a site's nginx, or for an origin. While it is up, it refuses only the token `bad`, and
/// `paid.ts` without a token.
pub struct Cache {
    pub url: String,
    pub is_up: Arc<AtomicBool>,
    /// Whether it fails all but its health checks.
    pub fails_content: Arc<AtomicBool>,
}

impl Cache {
    pub fn new() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let is_up = Arc::new(AtomicBool::new(true));
        let fails_content = Arc::new(AtomicBool::new(false));
        let url = format!("http://{}", listener.local_addr().unwrap());
        let cache = Self { url, is_up: is_up.clone(), fails_content: fails_content.clone() };
        std::thread::spawn(move || {
            for mut stream in listener.incoming().flatten() {
                let mut request = [0; 4_096];
                _ = stream.read(&mut request);
                let (status, body) = match String::from_utf8_lossy(&request) {
                    _ if !is_up.load(Ordering::Relaxed) => (500, ""),
                    request if request.contains("token=bad") => (403, ""),
                    request if request.contains("paid.ts") && !request.contains("token=") => (403, ""),
                    request if request.contains("master.m3u8") => (200, MULTIVARIANT_PLAYLIST),
                    request if fails_content.load(Ordering::Relaxed) && !request.contains("/health") => (502, ""),
                    _ => (200, ""),
                };
                let headers = format!("connection: close\r\nx-peerbid-config: 1\r\ncontent-length: {}", body.len());
                _ = stream.write_all(format!("HTTP/1.1 {status} X\r\n{headers}\r\n\r\n{body}").as_bytes());
            }
        });
        cache
    }

    pub fn set_up(&self, is_up: bool) {
        self.is_up.store(is_up, Ordering::Relaxed);
    }
}

/// The provider `own` with its agent and caches, an exchange, and a second provider for which the test speaks.
pub struct Provider {
    pub agent: Option<Server>,
    pub exchange: Server,
    pub folder: Folder,
    /// The sites `small` and `large`, of 100 and 300 Mbps.
    pub caches: [Cache; 2],
    /// The gate's address.
    pub control: String,
    pub peer: Client,
}

pub fn profile_text(exchange: &str, control: &str, [small, large]: [&str; 2]) -> String {
    format!(
        r#"country = "GB"
origin = {{ region = "london", egress = "1Gbps", cost_per_gb = 0.01 }}
surrogates.small = {{ region = "london", egress = "100Mbps", storage = "1GB", cost_per_gb = 0.005 }}
surrogates.large = {{ region = "london", egress = "300Mbps", storage = "1GB", cost_per_gb = 0.005 }}
catalogues.video = {{ objects = 10, object_size = "1kB", price_per_gb = 0.02, deadline = "80ms", penalty_per_request = 0.001 }}

[live]
exchange = "{exchange}"
token_file = "token"
listen = "127.0.0.1:0"
control = "{control}"
origins = ["{ORIGIN}"]
surrogates.small = {{ url = "{small}", access_log = "small.log" }}
surrogates.large = {{ url = "{large}", access_log = "large.log" }}
catalogues.video = {{ origin = "{ORIGIN}" }}
"#
    )
}

/// Sends a GET that a client library would tidy up, and returns the answer's status line and headers.
pub fn raw_get(url: &str, target: &str, headers: &str) -> String {
    let request = format!("GET {target} HTTP/1.1\r\nhost: evil.example\r\nconnection: close\r\n{headers}\r\n");
    let mut stream = TcpStream::connect(url.trim_start_matches("http://")).unwrap();
    stream.write_all(request.as_bytes()).unwrap();
    let mut answer = String::new();
    stream.read_to_string(&mut answer).unwrap();
    answer
}

pub fn header(answer: &str, name: &str) -> Option<String> {
    answer.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(": ")).map(str::to_owned)
}

/// A line of nginx's access log, for a request that was answered just now.
pub fn log_line(uri: &str, status: u16, bytes: u64) -> String {
    let fields = json!({
        "time": now_ms() as f64 / 1e3, "client": "127.0.0.1", "method": "GET", "uri": uri, "protocol": "HTTP/1.1",
        "status": status.to_string(), "sent": bytes + 100, "body": bytes, "seconds": 0.01, "cache": "HIT",
        "length": bytes.to_string(), "range": "", "complete": "OK", "by_agent": "",
    });
    format!("{fields}\n")
}

impl Provider {
    pub fn new() -> Self {
        Self::with_profile(|profile| profile)
    }

    /// Its catalogue comes from this origin.
    pub fn with_origin(origin: &Cache) -> Self {
        Self::with_profile(|profile| profile.replace(ORIGIN, &format!("{}/video", origin.url)))
    }

    pub fn with_profile(edit: impl FnOnce(String) -> String) -> Self {
        let folder = Folder::new();
        let terms = [
            "tick=1s",
            "market.block=80Mbps",
            "market.bid_window=2s",
            "market.reply_timeout=300ms",
            "market.lease=10m",
        ];
        let exchange =
            Server::start(&folder.path(""), &with_settings(&["exchange", "--listen", &free_address()], &terms));
        let peer = exchange.join(&folder.path(""), "peer");

        let caches = [Cache::new(), Cache::new()];
        let control = free_address();
        folder.write("token", exchange.admit(&folder.path(""), "own").token + "\r\n");
        folder.write("own.toml", edit(profile_text(&exchange.url, &control, [&caches[0].url, &caches[1].url])));

        let mut provider = Self { agent: None, exchange, folder, caches, control, peer };
        provider.restart();
        provider
    }

    /// Kills the agent if it runs, and starts it.
    pub fn restart(&mut self) {
        self.agent = None;
        self.agent = Some(Server::start(&self.folder.path(""), &["agent", "own.toml"]));
    }

    /// The router's whole answer.
    pub fn get(&self, target: &str) -> String {
        raw_get(&self.agent.as_ref().unwrap().url, target, "")
    }

    pub fn table(&self, name: &str) -> Vec<Value> {
        self.folder.json_lines(&["export", "exchange.db", name])
    }

    /// Where the router sends a client.
    pub fn route(&self, target: &str) -> Option<String> {
        header(&self.get(target), "location")
    }

    /// How many of 400 clients go to a URL.
    pub fn share_of(&self, url: &str) -> usize {
        let prefix = format!("{url}/");
        let locations = (0..400).filter_map(|_| self.route("/video/a.ts"));
        locations.filter(|location| location.starts_with(&prefix)).count()
    }

    pub fn wait_for_redirect_to_lease(&self) {
        eventually("clients are sent to the lease", || self.route("/video/a.ts").filter(|to| to.contains("/leased/")));
    }

    /// What the gate tells the nginx of either site to fetch for a client.
    pub fn gate(&self, uri: &str, client: &str) -> Option<String> {
        let headers = format!("x-original-uri: {uri}\r\nx-real-ip: {client}\r\n");
        let ask = |site| header(&raw_get(&self.control, &format!("/gate/{site}"), &headers), "x-upstream");
        ask("small").or_else(|| ask("large"))
    }

    /// Has the peer call its lot number `serial`, and returns what `peerbid explain` says of the auction.
    pub fn explain_auction(&mut self, serial: u32, lot: &Value) -> String {
        assert_eq!(self.peer.put(&format!("/v1/lots/{serial}"), lot).0, 201);
        self.peer.next("closed");
        self.folder.text(&["explain", "exchange.db", &serial.to_string()])
    }

    /// Has the peer buy its first lot from the agent, and returns the site that serves it.
    pub fn sell(&mut self, lot: &Value) -> String {
        assert_eq!(self.peer.put("/v1/lots/1", lot).0, 201);
        self.peer.next("signed")["parts"][0]["site"].as_str().unwrap().to_owned()
    }

    /// Logs 800 Mbps of requests, half of them refused, until the agent buys. Returns the lease that the peer wins.
    pub fn overload(&mut self, leased: &Cache) -> Value {
        assert_eq!(self.peer.put("/v1/profile", &profile(10_000_000_000, &leased.url)).0, 200);
        self.overload_with(|| "/video/a.ts".to_owned())
    }

    /// The same for a live stream, and a peer that hosts pull-through lots at signed URLs.
    pub fn overload_with_stream(&mut self, leased: &Cache) -> Value {
        let mut profile = profile(10_000_000_000, &leased.url);
        profile["sites"]["edge"]["services"] = json!(["pull-through"]);
        profile["checks_signatures"] = true.into();
        assert_eq!(self.peer.put("/v1/profile", &profile).0, 200);
        eventually("the agent hears of the peer", || {
            self.get("/video/live/master.m3u8").contains("peer-peer").then_some(())
        });
        self.overload_with(|| format!("/video/live/{}.ts?token=private", now_ms() / 100))
    }

    /// Logs the same load, with nobody bidding.
    pub fn log_overload_until(&self, what: &str, is_done: impl Fn(&Self) -> bool) {
        let line = |status| log_line("/video/a.ts", status, 5_000_000);
        let mut log = std::fs::File::options().create(true).append(true).open(self.folder.path("small.log")).unwrap();
        eventually(what, || {
            log.write_all((line(200).repeat(5) + &line(503).repeat(5)).as_bytes()).unwrap();
            is_done(self).then_some(())
        });
    }

    fn overload_with(&mut self, uri: impl Fn() -> String) -> Value {
        let line = |status| log_line(&uri(), status, 1_000_000);
        let mut log = std::fs::File::create(self.folder.path("large.log")).unwrap();
        eventually("a signed lease", || {
            log.write_all((line(200).repeat(5) + &line(503).repeat(5)).as_bytes()).unwrap();
            for event in self.peer.news(80) {
                let lease = &event["lease"];
                if event["type"] == "invitation" {
                    self.peer.bid(&event["auction"], 1);
                } else if lease["stage"] == "offered" {
                    self.peer.confirm(&lease["id"]);
                } else if lease["stage"] == "signed" {
                    return Some(lease.clone());
                }
            }
            None
        })
    }
}
