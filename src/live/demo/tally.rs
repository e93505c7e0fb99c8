//! What became of each of a crowd's requests for content.

use std::sync::Mutex;

use serde::Serialize;
use serde_json::json;

use crate::live::epoch::unix_ms_now;
use crate::live::lock;

/// How a crowd's requests were answered.
#[derive(Default, Serialize)]
pub(crate) struct CrowdReport {
    pub requests: u64,
    pub failed: u64,
    /// Answers of 200 whose bytes were not the origin's.
    pub corrupt: u64,
    pub served_by_peers: u64,
    pub bytes_from_peers: u64,
}

/// An answer of 200.
pub(super) struct Download {
    /// Where it came from, after any redirect.
    pub url: String,
    pub body: Vec<u8>,
}

/// How one request went.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Outcome {
    Failed,
    Corrupt,
    /// By the cache on this port.
    Served {
        port: u16,
        is_leased: bool,
    },
}

/// One request, as its client saw it.
#[derive(Clone)]
pub(super) struct Attempt {
    pub unix_ms: u64,
    pub path: String,
    /// The size of what it asked for.
    pub bytes: u64,
    pub outcome: Outcome,
}

/// One crowd's requests so far, which its clients' threads and the page share.
#[derive(Default)]
pub(super) struct Tally(Mutex<Vec<Attempt>>);

impl Tally {
    /// `expected` is what the origin has at `path`.
    pub fn record(&self, path: &str, download: Option<&Download>, expected: &[u8]) {
        let outcome = match download {
            None => Outcome::Failed,
            Some(download) if download.body != expected => Outcome::Corrupt,
            Some(Download { url, .. }) => {
                let port = url::Url::parse(url).ok().and_then(|url| url.port()).unwrap_or(0);
                Outcome::Served { port, is_leased: url.contains("/leased/") }
            }
        };
        lock(&self.0).push(Attempt {
            unix_ms: unix_ms_now(),
            path: path.to_owned(),
            bytes: expected.len() as u64,
            outcome,
        });
    }

    pub fn attempts(&self) -> Vec<Attempt> {
        lock(&self.0).clone()
    }

    pub fn report(&self) -> CrowdReport {
        let mut report = CrowdReport::default();
        for attempt in lock(&self.0).iter() {
            report.requests += 1;
            match attempt.outcome {
                Outcome::Failed => report.failed += 1,
                Outcome::Corrupt => report.corrupt += 1,
                Outcome::Served { is_leased: true, .. } => {
                    report.served_by_peers += 1;
                    report.bytes_from_peers += attempt.bytes;
                }
                Outcome::Served { .. } => {}
            }
        }
        report
    }

    /// All that was asked for, as JSON lines that `peerbid run --trace` reads.
    pub fn demand_log(&self) -> String {
        let line = |attempt: &Attempt| json!({"time": attempt.unix_ms as f64 / 1e3, "uri": attempt.path, "bytes": attempt.bytes});
        lock(&self.0).iter().map(|attempt| format!("{}\n", line(attempt))).collect()
    }
}

/// Gets a URL, and follows one redirect. `None` is any failure.
pub(super) fn fetch(client: &ureq::Agent, url: &str) -> Option<Download> {
    let mut url = url.to_owned();
    for _ in 0..2 {
        let mut response = client.get(&url).call().ok()?;
        // The connection can be used again only once the body is read.
        let body = response.body_mut().read_to_vec().ok()?;
        match response.headers().get("location") {
            Some(location) => url = location.to_str().ok()?.to_owned(),
            None => return (response.status() == 200).then_some(Download { url, body }),
        }
    }
    None
}
