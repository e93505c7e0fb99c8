//! How often each provider, and each address without a token, may ask.

use std::collections::HashMap;
use std::net::IpAddr;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use actix_web::http::StatusCode;

use crate::live::bucket::TokenBucket;
use crate::live::exchange::error::ApiError;
use crate::live::lock;
use crate::units::Name;

const BURST_SECONDS: f64 = 2.0;
/// A body counts as one more request for each this many bytes.
const BYTES_PER_REQUEST: f64 = 16_000.0;
/// The limit for each address, on requests with no valid token.
const ANONYMOUS_REQUESTS_PER_SECOND: f64 = 50.0;
/// At this many buckets, those of addresses are forgotten.
const MAX_BUCKETS: usize = 50_000;

/// Whose limit a request counts against.
#[derive(PartialEq, Eq, Hash)]
pub(super) enum Client {
    Provider(Name),
    Anonymous(Option<IpAddr>),
}

/// A token bucket for each client.
pub(super) struct RateLimiter {
    buckets: Mutex<HashMap<Client, TokenBucket>>,
    provider_requests_per_second: f64,
    started: Instant,
    refused: AtomicU64,
}

impl RateLimiter {
    pub fn new(provider_requests_per_second: u32) -> Self {
        Self {
            buckets: Mutex::default(),
            provider_requests_per_second: provider_requests_per_second.into(),
            started: Instant::now(),
            refused: AtomicU64::new(0),
        }
    }

    /// Counts one request, or refuses it with 429.
    pub fn admit(&self, client: Client) -> Result<(), ApiError> {
        if self.with_bucket(client, |bucket, now| bucket.take(1.0, now)) {
            return Ok(());
        }
        self.refused.fetch_add(1, Ordering::Relaxed);
        Err(ApiError::new(StatusCode::TOO_MANY_REQUESTS, "there are too many requests", "wait a second"))
    }

    /// Counts a body that was read or sent. The client may go into debt for it.
    pub fn charge(&self, client: Client, bytes: usize) {
        self.with_bucket(client, |bucket, now| bucket.spend(bytes as f64 / BYTES_PER_REQUEST, now));
    }

    /// How many requests have been refused.
    pub fn refused(&self) -> u64 {
        self.refused.load(Ordering::Relaxed)
    }

    /// Calls `update` with the client's bucket, which is full if it is new, and the time in seconds.
    fn with_bucket<T>(&self, client: Client, update: impl FnOnce(&mut TokenBucket, f64) -> T) -> T {
        let mut buckets = lock(&self.buckets);
        if buckets.len() >= MAX_BUCKETS {
            buckets.retain(|client, _| matches!(client, Client::Provider(_)));
        }
        let rate = match client {
            Client::Provider(_) => self.provider_requests_per_second,
            Client::Anonymous(_) => ANONYMOUS_REQUESTS_PER_SECOND,
        };
        let bucket = buckets.entry(client).or_insert_with(|| TokenBucket::new(rate, BURST_SECONDS, f64::NEG_INFINITY));
        update(bucket, self.started.elapsed().as_secs_f64())
    }
}
