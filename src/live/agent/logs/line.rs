//! One line of a cache's access log.

use std::borrow::Cow;

use serde::Deserialize;

use crate::units::LeaseId;

/// One request and its answer, as the `log_format` in site.conf writes them.
#[derive(Deserialize)]
pub(in crate::live::agent) struct LogLine<'a> {
    #[serde(rename = "time")]
    unix_seconds: f64,
    pub client: &'a str,
    pub method: &'a str,
    #[serde(borrow)]
    pub uri: Cow<'a, str>,
    pub protocol: &'a str,
    status: &'a str,
    #[serde(rename = "sent")]
    pub total_bytes: u64,
    #[serde(rename = "body")]
    pub body_bytes: u64,
    #[serde(rename = "seconds")]
    pub seconds_taken: f64,
    #[serde(rename = "cache")]
    cache_status: &'a str,
    #[serde(rename = "length")]
    content_length: &'a str,
    #[serde(rename = "range")]
    pub content_range: &'a str,
    /// `OK` if the whole answer was sent.
    #[serde(rename = "complete")]
    completion: &'a str,
    by_agent: &'a str,
    // A file from the first release logs none of the rest.
    #[serde(default)]
    had_token: &'a str,
    #[serde(default, borrow, rename = "asked")]
    pub range: Cow<'a, str>,
    #[serde(default, rename = "served_at")]
    pub server_address: &'a str,
    #[serde(default)]
    lease: &'a str,
    #[serde(default, borrow, rename = "leased")]
    leased_path: Cow<'a, str>,
}

impl LogLine<'_> {
    pub fn unix_ms(&self) -> u64 {
        (self.unix_seconds * 1e3).round() as u64
    }

    pub fn started_ms(&self) -> u64 {
        self.unix_ms().saturating_sub((self.seconds_taken * 1e3) as u64)
    }

    /// Whether nginx has left a viewer's token out of the `uri`.
    pub fn had_token(&self) -> bool {
        !self.had_token.is_empty()
    }

    /// The lease and the path that the gate took the request to be for.
    pub fn lease(&self) -> Option<(LeaseId, &str)> {
        Some((self.lease.parse().ok()?, &self.leased_path))
    }

    pub fn status(&self) -> u16 {
        self.status.parse().unwrap_or(0)
    }

    /// None where nginx answered before it came to its cache.
    pub fn was_cached(&self) -> Option<bool> {
        (!self.cache_status.is_empty()).then(|| self.cache_status == "HIT")
    }

    /// Whether the agent made the request itself, to load an object.
    pub fn is_by_agent(&self) -> bool {
        !self.by_agent.is_empty()
    }

    /// The size of the whole object, where the answer shows it.
    pub fn object_size(&self) -> Option<u64> {
        match self.status() {
            200 => match self.content_length.parse() {
                Ok(length) => Some(length),
                Err(_) => (self.completion == "OK").then_some(self.body_bytes),
            },
            206 => {
                let (_, size) = self.content_range.rsplit_once('/')?;
                size.parse().ok()
            }
            _ => None,
        }
    }
}
