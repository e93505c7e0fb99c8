//! Between the server's threads and the engine: who is asking, how often, and how much.

use std::collections::HashMap;
use std::net::IpAddr;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::SyncSender;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use actix_web::dev::Payload;
use actix_web::http::header;
use actix_web::{FromRequest, HttpRequest, web};
use futures_util::future::LocalBoxFuture;
use serde::de::DeserializeOwned;
use tokio::sync::{oneshot, watch};

use super::engine::{Engine, Errand, Job};
use super::mail::{Json, Mailbox};
use super::outcome::{Failure, Outcome, Refusal, refusal};
use crate::live::bucket::Bucket;
use crate::live::lock;
use crate::live::secret::sha256;
use crate::units::{Bytes, Name};

const BURST_SECONDS: f64 = 2.0;
/// A body counts as one more request for each this many bytes.
const BYTES_PER_REQUEST: f64 = 16_000.0;
/// For each address, of requests with no valid token.
const STRANGERS_PER_SECOND: f64 = 50.0;
const MAX_BUCKETS: usize = 50_000;
const LONGEST_UPLOAD: Duration = Duration::from_secs(60);
const NO_TOKEN: &str =
    "the token is missing, wrong or revoked; send `Authorization: Bearer TOKEN` with one from the operator";

#[derive(PartialEq, Eq, Hash)]
enum Asker {
    Provider(Name),
    Stranger(Option<IpAddr>),
}

pub(super) struct Front {
    jobs: SyncSender<Job>,
    /// Providers by the hashes of their tokens, as the engine last read them.
    tokens: Mutex<HashMap<String, Name>>,
    mailboxes: Mutex<HashMap<Name, watch::Sender<Mailbox>>>,
    buckets: Mutex<HashMap<Asker, Bucket>>,
    requests_per_second: f64,
    started: Instant,
    pub requests: AtomicU64,
    pub limited: AtomicU64,
}

impl Front {
    pub fn new(jobs: SyncSender<Job>, requests_per_second: u32) -> Self {
        Self {
            jobs,
            tokens: Mutex::default(),
            mailboxes: Mutex::default(),
            buckets: Mutex::default(),
            requests_per_second: requests_per_second.into(),
            started: Instant::now(),
            requests: AtomicU64::new(0),
            limited: AtomicU64::new(0),
        }
    }

    pub fn recognise(&self, tokens: HashMap<String, Name>) {
        *lock(&self.tokens) = tokens;
    }

    fn holder(&self, token_sha256: &str) -> Option<Name> {
        lock(&self.tokens).get(token_sha256).cloned()
    }

    /// Wakes those who wait for a provider's events.
    pub fn post(&self, provider: Name, id: u64, event: Json) {
        lock(&self.mailboxes).entry(provider).or_default().send_modify(|mailbox| mailbox.add(id, event));
    }

    fn with_bucket<T>(&self, asker: Asker, act: impl FnOnce(&mut Bucket, f64) -> T) -> T {
        let (mut buckets, now) = (lock(&self.buckets), self.started.elapsed().as_secs_f64());
        if buckets.len() >= MAX_BUCKETS {
            buckets.retain(|asker, _| matches!(asker, Asker::Provider(_)));
        }
        let rate = if matches!(asker, Asker::Provider(_)) { self.requests_per_second } else { STRANGERS_PER_SECOND };
        act(buckets.entry(asker).or_insert_with(|| Bucket::new(rate, BURST_SECONDS, f64::NEG_INFINITY)), now)
    }

    fn limit(&self, asker: Asker) -> Result<(), Refusal> {
        if self.with_bucket(asker, |bucket, now| bucket.take(1.0, now)) {
            return Ok(());
        }
        self.limited.fetch_add(1, Ordering::Relaxed);
        Err(Refusal::new(429, "there are too many requests; wait a second"))
    }

    async fn ask<T: Send + 'static>(
        &self,
        question: impl FnOnce(&mut Engine) -> Outcome<T> + Send + 'static,
    ) -> Result<T, Refusal> {
        let (reply, answer) = oneshot::channel();
        let job: Job = Box::new(move |engine| {
            let result = match question(engine) {
                Ok(value) => Ok(value),
                Err(Failure::Refused(refusal)) => Err(refusal),
                Err(broken) => return Err(broken),
            };
            Ok(Box::new(move || _ = reply.send(result)))
        });
        // A job that is dropped, here or in the engine, drops `reply` too.
        _ = self.jobs.try_send(job);
        answer.await.unwrap_or_else(|_| Err(Refusal::new(503, "the exchange cannot answer now; repeat the request")))
    }

    /// For what needs no token.
    pub async fn ask_openly<T: Send + 'static>(
        &self,
        request: &HttpRequest,
        question: impl FnOnce(&mut Engine) -> Outcome<T> + Send + 'static,
    ) -> Result<T, Refusal> {
        self.limit(Asker::Stranger(request.peer_addr().map(|peer| peer.ip())))?;
        self.ask(question).await
    }
}

/// A provider whose token is good and who is within its rate.
pub(super) struct Caller {
    front: Arc<Front>,
    provider: Name,
    token_sha256: String,
}

impl FromRequest for Caller {
    type Error = Refusal;
    type Future = LocalBoxFuture<'static, Result<Self, Refusal>>;

    fn from_request(request: &HttpRequest, _: &mut Payload) -> Self::Future {
        let request = request.clone();
        Box::pin(async move {
            let unknown = || Refusal::new(401, NO_TOKEN);
            let front = request.app_data::<web::Data<Front>>().ok_or_else(unknown)?.clone().into_inner();
            let given =
                request.headers().get(header::AUTHORIZATION).and_then(|value| value.to_str().ok()?.split_once(' '));
            let token =
                given.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer")).map_or("", |(_, token)| token);
            let token_sha256 = sha256(token.trim().as_bytes());
            front.requests.fetch_add(1, Ordering::Relaxed);
            if front.holder(&token_sha256).is_none() {
                // It may have been admitted a moment ago, which the engine reads before any job.
                front.ask_openly(&request, |_| Ok(())).await?;
            }
            let provider = front.holder(&token_sha256).ok_or_else(unknown)?;
            front.limit(Asker::Provider(provider.clone()))?;
            Ok(Self { front, provider, token_sha256 })
        })
    }
}

impl Caller {
    pub async fn ask<T: Send + 'static>(
        &self,
        question: impl FnOnce(&mut Engine, &Name) -> Outcome<T> + Send + 'static,
    ) -> Result<T, Refusal> {
        let token_sha256 = self.token_sha256.clone();
        let as_holder = move |engine: &mut Engine| {
            let provider = engine.front.holder(&token_sha256).ok_or_else(|| refusal(401, NO_TOKEN))?;
            question(engine, &provider)
        };
        self.front.ask(as_holder).await
    }

    pub fn mailbox(&self) -> watch::Receiver<Mailbox> {
        lock(&self.front.mailboxes).entry(self.provider.clone()).or_default().subscribe()
    }

    /// The engine reads revocations before it posts anything, so a revoked token gets no newer event.
    pub async fn events(&self, mailbox: &mut watch::Receiver<Mailbox>, after: u64) -> Result<Vec<Json>, Refusal> {
        let at_hand = mailbox.borrow_and_update().after(after);
        match at_hand.filter(|_| self.front.holder(&self.token_sha256).is_some()) {
            Some(events) => Ok(events),
            None => self.ask(move |engine, me| engine.events(me, after)).await,
        }
    }

    pub fn charge(&self, bytes: usize) {
        self.front.with_bucket(Asker::Provider(self.provider.clone()), |bucket, now| {
            bucket.spend(bytes as f64 / BYTES_PER_REQUEST, now)
        });
    }

    pub async fn bytes(&self, payload: web::Payload, most: usize) -> Result<web::Bytes, Refusal> {
        let read = tokio::time::timeout(LONGEST_UPLOAD, payload.to_bytes_limited(most)).await;
        let read = read.map_err(|_| Refusal::new(408, "the body took over a minute; send it again"))?;
        self.charge(read.as_ref().map_or(most, |body| body.as_ref().map_or(0, web::Bytes::len)));
        read.map_err(|_| too_large(most))?.map_err(|_| Refusal::new(400, "the body is cut off; send it again"))
    }

    /// With the errand that it makes at `path`.
    pub async fn json<T: DeserializeOwned>(
        &self,
        payload: web::Payload,
        most: usize,
        path: String,
    ) -> Result<(T, Errand), Refusal> {
        let body = self.bytes(payload, most).await?;
        let mut reader = serde_json::Deserializer::from_slice(&body);
        let unfit = |cause: &dyn std::fmt::Display| {
            Refusal::new(400, &format!("the body does not fit: {cause}; send the JSON that /v1/openapi.json describes"))
        };
        let value = serde_path_to_error::deserialize(&mut reader).map_err(|cause| unfit(&cause))?;
        reader.end().map_err(|cause| unfit(&cause))?;
        Ok((value, Errand { path, sha256: sha256(&body) }))
    }
}

pub(super) fn too_large(most: usize) -> Refusal {
    Refusal::new(413, &format!("the body is over the limit of {}; send less at a time", Bytes(most as u64)))
}
