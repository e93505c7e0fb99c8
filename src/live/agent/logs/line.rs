//! One line of a cache's access log.

use std::borrow::Cow;

use serde::Deserialize;

/// One request and its answer, as the `log_format` in nginx.conf writes them.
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
    content_range: &'a str,
    /// `OK` if the whole answer was sent.
    #[serde(rename = "complete")]
    completion: &'a str,
    by_agent: &'a str,
}

impl LogLine<'_> {
    pub fn unix_ms(&self) -> u64 {
        (self.unix_seconds * 1e3).round() as u64
    }

    pub fn status(&self) -> u16 {
        self.status.parse().unwrap_or(0)
    }

    pub fn was_cached(&self) -> bool {
        self.cache_status == "HIT"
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
